"""A boiler-year of minutes against a pandas script, and ten years against one.

Run as: python -m benchmarks.replay [ROUNDS]
"""

import sys
import tomllib

from benchmarks.measuring import MONITOR, baseline, cost, in_turn, show, workplace

STEAM_SIDE = """
steam_pressure = { unit = "barg" }
feedwater_temperature = { unit = "degC" }
fuel_flow = { unit = "kg/h" }
load = { unit = "%" }
"""


def main(rounds=9):
    with workplace() as folder:
        six, ten, year, out = (folder / name for name in ("six.toml", "ten.toml", "year.csv", "x.parquet"))
        cost([*MONITOR, "init", six])
        ten.write_text(six.read_text().replace("[boilers.b1.signals]", f"[boilers.b1.signals]{STEAM_SIDE}"))
        cost([*MONITOR, "simulate", "--out", year, "--days", 365])

        def tidy():
            out.unlink(missing_ok=True)

        for config in (six, ten):
            signals = tomllib.loads(config.read_text())["boilers"]["b1"]["signals"]
            columns = [name for name, signal in signals.items() if "value" not in signal]
            commands = {engine: baseline("pandas_replay", engine, year, out, *columns) for engine in ("c", "pyarrow")}
            costs = in_turn(commands | {"ours": [*MONITOR, "replay", config, year, "--out", out]}, rounds, tidy)
            quickest = min(commands, key=lambda engine: costs[engine].seconds)
            what = f"A year of {len(columns)} signals, against pandas with its {quickest} reader"
            show(what, costs["ours"].seconds, costs[quickest].seconds, "s", "2 at most")

        cost([*MONITOR, "simulate", "--out", folder / "decade.csv", "--days", 3650])
        commands = {
            name: [*MONITOR, "replay", six, folder / f"{name}.csv", "--out", out] for name in ("year", "decade")
        }
        one, many = in_turn(commands, 3, tidy).values()
        show("Ten years against one, time", many.seconds, one.seconds, "s", "11 at most")
        show("Ten years against one, memory", many.megabytes, one.megabytes, "MB", "1.5 at most")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
