"""The running monitor, each time beside its baseline and fed by the same server. For Linux.

Run as: python -m benchmarks.live [one] [opcua] [mqtt] [thousand] [shards]
"""

import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks import fleet
from benchmarks.measuring import MONITOR, baseline, show, workplace
from monitor.config.load import load
from monitor.store.results import Store
from tests.support.servers import HOST, Influxd, Mosquitto, eventually, free_port
from tests.support.web import request

MINUTES, FLEET = 2, 5000


class Watched:
    def __init__(self, process, log):
        self._process, self._log = process, log

    @property
    def said(self):
        assert self._process.poll() is None, self._log.read_text()[-2000:]
        return self._log.read_text()

    @property
    def cpu(self):
        fields = Path(f"/proc/{self._process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    @property
    def peak_megabytes(self):
        return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self._process.pid}/status").read_text())[1]) * 1024 / 1e6


@contextmanager
def started(command, log, core=None):
    with log.open("w") as file:
        pinned = [] if core is None else ["taskset", "-c", str(core)]
        process = subprocess.Popen([*pinned, *map(str, command)], stdout=file, stderr=file)
        try:
            yield Watched(process, log)
        finally:
            process.kill()
            process.wait()


def whole_minutes(monitor, count=MINUTES):
    """The start and end of the next whole minutes, once the monitor has its first values."""
    eventually(lambda: "connected to" in monitor.said, 120)
    start = (int(time.time() + 5) // 60 + 1) * 60
    return start, start + 60 * count


def sleep_until(moment):
    time.sleep(max(moment - time.time(), 0))


def report_losses(config, start, end):
    plant = load(config)
    with Store(plant.store.path) as store:
        checked, wrong = fleet.wrong_means(plant, store, start, end)
    print(f"  Of {checked:,} minute means, {wrong:,} lack a sample")


def compare_cpu(what, folder, config, lean):
    with started([*MONITOR, "run", config], folder / "ours") as ours, started(lean, folder / "theirs") as theirs:
        start, end = whole_minutes(ours)
        sleep_until(start + 10)
        before = ours.cpu, theirs.cpu, int(theirs.said.split()[-1])
        sleep_until(end + 10)
        rate = (int(theirs.said.split()[-1]) - before[2]) / (end - start)
        shares = (
            100 * (each.cpu - earlier) / (end - start) for each, earlier in zip((ours, theirs), before, strict=False)
        )
        show(what.format(rate=rate), *shares, "% of a core")
    report_losses(config, start, end)


def lean_opcua(folder, server, boilers):
    (folder / "names").write_text("\n".join(fleet.tags(boilers)))
    return baseline("opcua_subscriber", server.url, folder / "names")


def opcua(folder):
    with fleet.Server(folder, 200) as server:
        config, lean = fleet.configured(folder, 200, server.url), lean_opcua(folder, server, 200)
        compare_cpu("OPC UA at {rate:,.0f} samples/s (1.5 times at most)", folder, config, lean)


def mqtt(folder):
    with (
        Mosquitto(folder, "allow_anonymous true\nmax_queued_messages 100000") as broker,
        started([sys.executable, "-m", "benchmarks.fleet", broker.port, 200], folder / "publisher"),
    ):
        config, lean = fleet.configured(folder, 200, broker.url), baseline("mqtt_subscriber", broker.port)
        compare_cpu("MQTT at {rate:,.0f} samples/s (2 times at most)", folder, config, lean)


def everything_on(influxd, port):
    return {"influxdb": {"url": influxd.url, "bucket": "boilers"}, "web": {"listen": f"{HOST}:{port}"}}


def one(folder):
    with fleet.Server(folder, 1) as server, Influxd(folder) as influxd:
        config = fleet.configured(folder, 1, server.url, **everything_on(influxd, port := free_port()))
        with (
            started([*MONITOR, "run", config], folder / "ours") as ours,
            started(lean_opcua(folder, server, 1), folder / "theirs") as theirs,
        ):
            sleep_until(whole_minutes(ours, 0)[0] + 10)
            for route in ("/api/plant", "/api/trend?boiler=b0", "/api/background?boiler=b0"):
                assert request(port, route).status == 200
            what = "One boiler, with InfluxDB and the page"
            show(what, ours.peak_megabytes, theirs.peak_megabytes, "MB", "4 at most")


def thousand(folder, minutes=5):
    ours_core, *others = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, others)
    with fleet.Server(folder, 1000) as server, Influxd(folder) as influxd:
        config = fleet.configured(folder, 1000, server.url, **everything_on(influxd, port := free_port()))
        with started([*MONITOR, "run", config], folder / "ours", ours_core) as ours:
            start, end = whole_minutes(ours, minutes)
            sleep_until(start)
            before, delays, looked = ours.cpu, [], 0
            with Store(folder / "boiler-monitor.db") as store:
                boilers = sorted(load(config).boilers, reverse=True)
                for minute in range(start, end, 60):
                    while any(store.first(boiler, minute) is None for boiler in boilers):
                        time.sleep(0.05)
                        if time.time() - looked > 2:  # as one open page does
                            looked = time.time()
                            assert request(port, "/api/plant").status == 200, ours.said
                    delays.append(time.time() - minute - 60)
            share = (ours.cpu - before) / (time.time() - start)
            print(f"1,000 boilers on one core: {100 * share:.0f} % of it, {ours.peak_megabytes:.0f} MB (500 at most)")
            print(f"  Stored {min(delays):.1f} to {max(delays):.1f} s after the minute's end (10 at most)")
            time.sleep(5)
        period = f"time >= {start}s AND time < {end}s"
        (sent,) = influxd.query(f"SELECT count(status_code) FROM boiler_performance WHERE {period}")
        print(f"  InfluxDB has {sent['count']:,} of {1000 * minutes:,} results")
    report_losses(config, start, end)
    os.sched_setaffinity(0, [ours_core, *others])


def shards(folder, boilers=FLEET, minutes=5):
    """All on two cores: the shards, each with its own store and an open page, the server and InfluxDB."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with fleet.QuickServer(folder, boilers) as server, Influxd(folder) as influxd, ExitStack() as stack:
        ports, configs, monitors = (free_port(), free_port()), [], []
        for number, port in enumerate(ports):
            (own := folder / str(number)).mkdir()
            configs.append(config := fleet.configured(own, boilers, server.url, **everything_on(influxd, port)))
            command = [*MONITOR, "run", config, "--shard", f"{number}/2"]
            monitors.append(stack.enter_context(started(command, own / "log")))
        start, end = [whole_minutes(each, minutes) for each in monitors][-1]
        sleep_until(start)
        watched = [*monitors, *(Watched(each.process, folder / "0/log") for each in (server, influxd))]
        before = [each.cpu for each in watched]
        while time.time() < end + 30:
            for port, monitor in zip(ports, monitors, strict=True):
                assert request(port, "/api/plant").status == 200, monitor.said
            time.sleep(2)
        shares = [100 * (each.cpu - cpu) / (time.time() - start) for each, cpu in zip(watched, before, strict=True)]
        memory = " and ".join(f"{each.peak_megabytes:.0f}" for each in monitors)
        print(f"{boilers:,} boilers as two shards: {shares[0]:.0f} % and {shares[1]:.0f} % of a core, {memory} MB")
        print(f"  The server took {shares[2]:.0f} % of a core, and InfluxDB {shares[3]:.0f} %")
        period = f"time >= {start}s AND time < {end}s"
        (sent,) = influxd.query(f"SELECT count(status_code) FROM boiler_performance WHERE {period}")
        print(f"  InfluxDB has {sent['count']:,} of {boilers * minutes:,} results")
    for config in configs:
        report_losses(config, start, end)


if __name__ == "__main__":
    for case in (one, opcua, mqtt, thousand, shards):
        if case.__name__ in sys.argv or not sys.argv[1:]:
            with workplace() as place:
                case(place)
