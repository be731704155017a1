"""Simulated boilers with a past, and a monitor that reads them over real OPC UA, on a fast clock."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from monitor.clock import Clock
from monitor.config.load import parse
from monitor.config.plant import Plant
from monitor.readings.buckets import Segment
from monitor.runs.live.monitor import Monitor
from monitor.runs.period import Period, compute
from monitor.series.group import alone
from monitor.simulator import serve
from monitor.simulator.faults import OrderedFault
from monitor.simulator.model import DAY, HOUR, MINUTE, SimulatedBoiler
from monitor.simulator.profile import Profile
from monitor.store import baselines, summaries
from monitor.store.results import Store

SPEED = 60.0
SAMPLE_INTERVAL = 15.0  # simulated seconds
USUAL_PORT = 8080
PAST, RECENT = 211 * DAY, 2 * DAY  # ending days before a weekly shutdown, and hours before a calibration
BOILERS = {
    Profile("b1", "Gas boiler"): [OrderedFault("excess-air", 2.0, PAST + 15 * MINUTE)],
    Profile(
        "b2", "Oil boiler", "heavy-oil", 16.0, 3.0, 6.5, co=40.0, flue_at_full_load=205.0, fuel_price="55 EUR/MWh"
    ): [
        OrderedFault("fouling", 3.2, 0.0, 150 * DAY),
        OrderedFault("fouling", 3.2, 150 * DAY),
    ],
    Profile(
        "b3", "Wood boiler", "wood-chips", 10.0, 5.0, 8.5, co=150.0, flue_at_full_load=175.0, fuel_price="25 EUR/MWh"
    ): [],
}


def free_port(preferred: int = 0) -> int:
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        return free_port() if preferred else 0


def _give_a_past(plant: Plant, store: Store, boiler: SimulatedBoiler) -> None:
    boiler_id, now = boiler.profile.id, int(boiler.start + PAST)
    group = alone(boiler_id, plant.boilers[boiler_id])
    segments = []
    for interval, seconds in ((boiler.interval, PAST - RECENT), (MINUTE, RECENT)):
        boiler.interval = interval
        segments.append(Segment(group.dimensions, boiler.advance(int(seconds / interval)).buckets(group)))
    compute(plant, store, [Period(plant, store, boiler_id, (boiler.start, now), segments, live=False)])
    summaries.refresh(store, boiler_id)
    last_month = baselines.relearn(plant, store, boiler_id, int(now - 30 * DAY), now, now)
    baselines.add(plant, store, boiler_id, last_month, baselines.RELEARNT)
    boiler.interval = SAMPLE_INTERVAL


@asynccontextmanager
async def demo(folder: Path, port: int | None) -> AsyncIterator[Monitor]:
    url = f"opc.tcp://127.0.0.1:{free_port()}"
    tables = {profile.id: profile.settings("simulator", without=()) | {"cleaning_cost": 2500} for profile in BOILERS}
    web = {"listen": f"127.0.0.1:{port or free_port(USUAL_PORT)}"}
    settings = {"engine": {"grace": f"{SPEED} s"}, "sources": {"simulator": {"url": url}}, "web": web}
    plant, now = parse(settings | {"boilers": tables}, folder), Clock().now() // HOUR * HOUR
    boilers = [SimulatedBoiler(each, now - PAST, HOUR, seed, BOILERS[each]) for seed, each in enumerate(BOILERS)]
    with Store(plant.store.path) as store:
        for boiler in boilers:
            await asyncio.to_thread(_give_a_past, plant, store, boiler)
    async with serve.opcua_server(url, list(BOILERS)) as publish:
        clock = Clock(SPEED, now)
        playing = asyncio.create_task(serve.play(boilers, [publish], clock, SAMPLE_INTERVAL))
        try:
            yield Monitor(plant, clock, simulated=True)
        finally:
            playing.cancel()
