"""Times whole processes in turn, so that a busy machine slows both sides of a ratio. For Linux."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
MONITOR = [sys.executable, "-m", "monitor"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # at the peak; never less than the process that started it has


def baseline(name, *arguments):
    return [sys.executable, ROOT / "benchmarks/baselines" / f"{name}.py", *arguments]


@contextmanager
def workplace():
    compileall.compile_dir(ROOT / "monitor", quiet=1)  # as pip does when it installs
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def cost(command):
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        log.seek(0)
        assert status == 0, log.read().decode()
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)


def in_turn(commands, rounds, between=lambda: None):
    """The median cost of each command, by its name."""
    costs = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            between()
            costs[name].append(cost(command))
    return {name: Cost(*map(statistics.median, zip(*each, strict=True))) for name, each in costs.items()}


def show(what, ours, theirs, unit, target=""):
    print(f"{what}: {ours:.4g} {unit} against {theirs:.4g}: {ours / theirs:.2f} times" + f" ({target})" * bool(target))
