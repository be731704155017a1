"""The time to serve a year's trend against a day's, from a store with a year of minutes.

Run as: python -m benchmarks.trend
"""

import statistics
import tempfile
import time
from pathlib import Path

from tests.support.plants import cli, write_config
from tests.support.running import running
from tests.support.servers import eventually, free_port, listening
from tests.support.simulated import DAY, PROFILE
from tests.support.web import request


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        sources = {"dcs": {"url": f"opc.tcp://127.0.0.1:{free_port()}"}}
        config = write_config(folder, PROFILE.settings("dcs"), sources=sources, web={"listen": f"127.0.0.1:{port}"})
        cli("simulate", "--out", folder / "year.csv", "--days", 365)
        cli("replay", config, folder / "year.csv")
        megabytes, end = (folder / "boiler-monitor.db").stat().st_size / 1e6, time.time() // DAY * DAY

        def seconds(days):
            start = time.perf_counter()
            assert len(request(port, f"/api/trend?boiler=b1&from={end - days * DAY}&to={end}").json()["time"]) > 400
            return time.perf_counter() - start

        with running(config):
            eventually(lambda: listening(port))
            day, year = map(statistics.median, zip(*((seconds(1), seconds(365)) for _ in range(30)), strict=True))
    print(
        f"A day: {1000 * day:.0f} ms. A year: {1000 * year:.0f} ms. Ratio {year / day:.1f}. Store: {megabytes:.0f} MB."
    )


if __name__ == "__main__":
    main()
