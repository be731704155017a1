"""A boiler-year of minutes: to Parquet against a pandas script, into the store against Parquet, and the store's size.

Run as: python -m benchmarks.replay [ROUNDS]
"""

import sys

from benchmarks.measuring import MONITOR, baseline, in_turn, show, workplace
from benchmarks.plant_files import FIVE, TEN, configured, history, without_store


def measure(folder, signals, most, rounds):
    config, year, out = configured(folder, "year", signals), history(folder, 365), folder / "x.parquet"

    def tidy():
        out.unlink(missing_ok=True)
        without_store(config)

    scripts = {engine: baseline("pandas_replay", engine, year, out, *signals) for engine in ("c", "pyarrow")}
    ours = {"parquet": [*MONITOR, "replay", config, year, "--out", out], "store": [*MONITOR, "replay", config, year]}
    costs = in_turn(scripts | ours, rounds, tidy)
    quickest, what = min(scripts, key=lambda engine: costs[engine].seconds), f"A year of {len(signals)} signals"
    to_parquet, into_store = (costs[name].seconds for name in ours)
    show(f"{what} to Parquet, against pandas ({quickest})", to_parquet, costs[quickest].seconds, "s", "1.5 at most")
    show(f"{what} into the store, against Parquet", into_store, to_parquet, "s", "2 at most")
    print(f"{what} takes {config.with_suffix('.db').stat().st_size / 1e6:.1f} MB in the store ({most} at most)")


def main(rounds=9):
    with workplace() as folder:
        measure(folder, FIVE, 100, rounds)
        measure(folder, TEN, 150, rounds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
