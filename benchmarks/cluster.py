"""History on two local Dask workers, start-up included, against one process.

Run as: python -m benchmarks.cluster [ROUNDS]
"""

import os
import sys
import tomllib

from benchmarks.measuring import MONITOR, ROOT, in_turn, show, workplace
from benchmarks.plant_files import a_file_each, configured, history, without_store
from tests.support.plants import write_config

BOILERS = 8


def with_surfaces(folder):
    """The Pecém boiler, with its furnace and seven surfaces, on the simulator's O2."""
    (table,) = tomllib.loads((ROOT / "config/examples/pecem.toml").read_text())["boilers"].values()
    table["signals"]["o2"], table["surface_loss"] = {"unit": "%", "basis": "wet"}, "0.2 %"
    kinds = {"pecem": table | {"ids": [f"b{{1..{BOILERS}}}"]}}
    return write_config(folder, name="surfaces.toml", boilers={}, kinds=kinds, store={"path": "surfaces.db"})


def compare(what, command, rounds, between, aim=""):
    commands = {
        "on one core": ["taskset", "-c", min(os.sched_getaffinity(0)), *MONITOR, *command],
        "on both cores": [*MONITOR, *command],
        "workers": [*MONITOR, *command, "--cluster", "local"],
    }
    *alone, (_, workers) = in_turn(commands, rounds, between).items()
    for (where, one), target in zip(alone, (aim, ""), strict=True):
        show(f"{what}, one process {where} against two workers", one.seconds, workers.seconds, "s", target)


def measure(what, config, files, rounds, aim=""):
    def correct_the_settings():
        """So that every result changes."""
        config.write_text(config.read_text().replace('surface_loss = "0.', 'surface_loss = "0.1'))

    compare(f"replay of {what}", ["replay", config, *files], rounds, lambda: without_store(config), aim)
    compare(f"recompute of {what}", ["recompute", config], rounds, correct_the_settings, aim)


def main(rounds=3):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])  # a local cluster has a worker for each core
    with workplace() as folder:
        plain, files = configured(folder, "plain", boilers=BOILERS), a_file_each(folder, 365, BOILERS)
        measure(f"{BOILERS} plain boiler-years", plain, files, rounds, "1.3 at least")
        report = ["report", plain, "--out", folder / "report.html"]
        compare(f"report on {BOILERS} boiler-years", report, rounds, lambda: None)
        measure(f"{BOILERS} boilers with surfaces, 7 days", with_surfaces(folder), [history(folder, 7)], rounds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
