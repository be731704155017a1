"""Ten times the history, and ten times the boilers, against once. Run as: python -m benchmarks.scaling [ROUNDS]"""

import sys

from benchmarks.measuring import MONITOR, in_turn, show, workplace
from benchmarks.plant_files import TEN, a_file_each, configured, history, table, without_store
from tests.support.plants import write_config
from tests.support.servers import HOST, free_port

START_UP = """
import sys, time
from pathlib import Path
from monitor.config.load import load
from monitor.runs.live.steps import Recorder
from monitor.store.maintenance import Upkeep
from monitor.store.results import Store
plant = load(Path(sys.argv[1]))
with Store(plant.store.path) as store:
    Recorder(plant, store, time.time())
    upkeep = Upkeep()
    while upkeep.work(plant, store, time.time()):
        pass
"""
"""All that the monitor does with its store after a start, to the end of its first round of upkeep."""


def for_running(config, boilers):
    live = table(TEN)
    live["signals"] |= {name: live["signals"][name] | {"source": "plant", "node": f"ns=2;s={name}"} for name in TEN}
    tables = {
        "boilers": {f"b{number}": live for number in range(1, boilers + 1)},
        "sources": {"plant": {"url": f"opc.tcp://{HOST}:{free_port()}"}},
        "store": {"path": f"{config.stem}.db"},
    }
    return write_config(config.parent, name=f"live-{config.name}", **tables)


def costs(folder, days, boilers, rounds):
    config, out = configured(folder, f"{boilers}-{days}", boilers=boilers), folder / "x.parquet"
    files = a_file_each(folder, days, boilers) if boilers > 1 else [history(folder, days)]
    found = in_turn({"replay": [*MONITOR, "replay", config, *files]}, rounds, lambda: without_store(config))
    commands = {
        "replay to Parquet": [*MONITOR, "replay", config, *files, "--out", out],
        "report": [*MONITOR, "report", config, "--out", folder / "report.html"],
        "export": [*MONITOR, "export", config, "--out", out],
        "export by the day": [*MONITOR, "export", config, "--by", "day", "--out", out],
        "start-up": [*MONITOR, "run", for_running(config, boilers), "--seconds", 0],
        "start-up with its upkeep": [sys.executable, "-c", START_UP, for_running(config, boilers)],
    }
    found |= in_turn(commands, rounds, lambda: out.unlink(missing_ok=True))
    without_store(config)
    return found


def main(rounds=3):
    with workplace() as folder:
        year, decade = costs(folder, 365, 1, rounds), costs(folder, 3650, 1, rounds)
        for name in year:
            show(f"Ten years against one, {name}: time", decade[name].seconds, year[name].seconds, "s", "11 at most")
            show("  memory", decade[name].megabytes, year[name].megabytes, "MB", "1.5 at most")
        few, many = costs(folder, 30, 10, rounds), costs(folder, 30, 100, rounds)
        for name in few:
            show(f"100 boilers against 10, {name}: time", many[name].seconds, few[name].seconds, "s", "11 at most")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
