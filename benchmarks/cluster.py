"""History on two local Dask workers against one process, start-up included. Run as: python -m benchmarks.cluster"""

import os
import tomllib

from benchmarks.measuring import MONITOR, ROOT, cost, in_turn, show, workplace
from monitor.simulator.profile import Profile
from tests.support.plants import write_config


def with_surfaces():
    """The Pecém boiler, with its furnace and seven surfaces, on the simulator's O2."""
    (table,) = tomllib.loads((ROOT / "config/examples/pecem.toml").read_text())["boilers"].values()
    table["signals"]["o2"] = {"unit": "%", "basis": "wet"}
    return table


def fleet(folder, name, table, boilers, days):
    history = folder / f"{name}.csv"
    cost([*MONITOR, "simulate", "--out", history, "--days", days])
    kinds = {name: table | {"ids": [f"b{{1..{boilers}}}"]}}
    return write_config(folder, name=f"{name}.toml", boilers={}, kinds=kinds, store={"path": f"{name}.db"}), history


def compare(what, command, between=lambda: None):
    commands = {"one": [*MONITOR, *command], "two": [*MONITOR, *command, "--cluster", "local"]}
    one, two = in_turn(commands, 3, between).values()
    show(f"{what}, one process against two workers", one.seconds, two.seconds, "s")


def main():
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])  # a local cluster has a worker for each core
    with workplace() as folder:
        for name, table, days in (("plain", Profile().settings(), 45), ("surfaces", with_surfaces(), 7)):
            config, history = fleet(folder, name, table, 8, days)
            what = f"8 {name} boilers, {days} days"
            compare(f"replay of {what}", ["replay", config, history], lambda n=name: (folder / f"{n}.db").unlink(True))
            compare(f"recompute of {what}", ["recompute", config])

        config, history = fleet(folder, "hourly", Profile().settings(), 60, 730)
        header, *rows = history.read_text().splitlines(keepends=True)
        history.write_text("".join([header, *rows[::60]]))
        cost([*MONITOR, "replay", config, history])
        compare("report on 60 boilers, two years", ["report", config, "--out", folder / "report.html"])


if __name__ == "__main__":
    main()
