"""Thirty simulated days through OPC UA, MQTT, the store and InfluxDB, with the links cut daily. For Linux.

The servers share the process, so the figures include theirs. Run as: python -m benchmarks.soak
"""

import asyncio
import gc
import logging
import os
import tempfile
import threading
from pathlib import Path

from monitor.clock import Clock
from monitor.config.load import parse
from monitor.runs.live.monitor import Monitor
from tests.support.faults import Link
from tests.support.running import opcua_boiler, repeating, topic
from tests.support.servers import HOST, Influxd, Mosquitto, OpcUaServer

DAY, SPEED = 86400, 20_000


async def soak(folder, plc, broker, influxd):
    links, clock, stop = [Link(plc.port), Link(broker.port)], Clock(SPEED), asyncio.Event()
    settings = {
        "engine": {"grace": "2 h"},
        "boilers": {"b1": opcua_boiler({"co": topic("co", "ppm", max_age="6 h")})},
        "sources": {
            "dcs": {"url": f"opc.tcp://{HOST}:{links[0].port}"},
            "gateway": {"url": f"mqtt://{HOST}:{links[1].port}"},
        },
        "influxdb": {"url": influxd.url, "bucket": "boilers"},
    }
    running, start = asyncio.create_task(Monitor(parse(settings, folder), clock).run(stop, lambda _: None)), clock.now()
    with repeating(lambda: (plc.write("flue", 180 + clock.now() % 3, clock.now()), broker.publish("co", "20"))):
        for day in range(1, 31):
            await asyncio.sleep((start + day * DAY - clock.now()) / SPEED)
            if day % 5 == 0:
                gc.collect()
                megabytes = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
                tasks, files = len(asyncio.all_tasks()), len(list(Path("/proc/self/fd").iterdir()))
                print(
                    f"Day {day}: {megabytes:.0f} MB, {tasks} tasks, {threading.active_count()} threads, {files} files"
                )
            for link in links:
                link.cut()
    stop.set()
    await running
    print(
        influxd.query(
            "SELECT count(status_code) AS steps, count(efficiency_hhv_pct) AS numbers FROM "
            "boiler_performance WHERE time < now() + 99d"
        )
    )


if __name__ == "__main__":
    logging.disable()
    with (
        tempfile.TemporaryDirectory() as name,
        OpcUaServer() as a,
        Mosquitto(Path(name)) as b,
        Influxd(Path(name)) as c,
    ):
        asyncio.run(soak(Path(name), a, b, c))
