"""Simulated boilers with a past, and a monitor that reads them over real OPC UA, on a fast clock."""

import asyncio
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from monitor.analysis.tuning import CLEANING, TUNE_UP
from monitor.clock import Clock
from monitor.config.load import parse
from monitor.config.plant import Plant
from monitor.durations import DAY, HOUR, MINUTE
from monitor.readings.buckets import Segment
from monitor.runs.driver import compute
from monitor.runs.live.monitor import Monitor
from monitor.runs.period import Period
from monitor.series.group import alone
from monitor.simulator import serve
from monitor.simulator.faults import OrderedFault
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import Profile
from monitor.store import baselines, checkpoints, logbook, summaries
from monitor.store.results import Store

SPEED = 60.0
SAMPLE_INTERVAL = 15.0  # simulated seconds
USUAL_PORT = 8080
PAST, RECENT = 211 * DAY, 2 * DAY  # ending days before a weekly shutdown, and hours before a calibration
TUNED, CLEANED = PAST - 22 * DAY, 150 * DAY


class Story(NamedTuple):
    """Its times are in seconds since its past began."""

    profile: Profile
    faults: Sequence[OrderedFault] = ()
    logbook: Sequence[tuple[float, str, str]] = ()  # time, kind and note
    baseline: tuple[float, float] = (PAST - 30 * DAY, PAST)
    past: float = PAST


STORIES = (
    Story(
        Profile("b1", "Gas boiler", poor_mixing=0.9),
        [
            OrderedFault("excess-air", -1.5, 90 * DAY, 12 * DAY),
            OrderedFault("excess-air", 2.5, 102 * DAY, TUNED - 102 * DAY),
            OrderedFault("excess-air", 2.0, PAST + 15 * MINUTE),
        ],
        [(TUNED, TUNE_UP, "The linkage was set again over the whole range.")],
        baseline=(TUNED + DAY, PAST),
    ),
    Story(
        Profile(
            "b2", "Oil boiler", "heavy-oil", 16.0, 3.0, 6.5, co=40.0, flue_at_full_load=205.0, fuel_price="55 EUR/MWh"
        ),
        [
            OrderedFault("fouling", 3.2, 0.0, CLEANED),
            OrderedFault("fouling", 3.2, CLEANED),
            OrderedFault("co", 30.0, PAST + 2 * MINUTE, 12 * MINUTE),
            OrderedFault("trip", 0.0, PAST + 100 * MINUTE, HOUR),
        ],
        [(CLEANED, CLEANING, "The fire tubes were brushed.")],
        baseline=(CLEANED + DAY, CLEANED + 31 * DAY),
    ),
    Story(
        Profile(
            "b3",
            "Wood boiler",
            "wood-chips",
            10.0,
            6.0,
            8.5,
            co=150.0,
            flue_at_full_load=175.0,
            fuel_price="25 EUR/MWh",
        ),
        logbook=[(PAST - 3 * HOUR, logbook.NOTE, "A new load of chips has come, and it looks dry.")],
    ),
    Story(
        Profile("b4", "Cycling boiler", rated_steam_flow=4.0, demand=0.3, least_fire=1.0),
        baseline=(0.0, 4 * DAY),
        past=4 * DAY,
    ),
    Story(
        Profile(
            "b5",
            "Badly tuned boiler",
            rated_steam_flow=12.0,
            o2_at_full_load=7.0,
            o2_at_quarter_load=10.0,
            flue_at_full_load=215.0,
        ),
        baseline=(15 * DAY, 45 * DAY),
        past=45 * DAY,
    ),
)


def free_port(preferred: int = 0) -> int:
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        return free_port() if preferred else 0


def _give_a_past(plant: Plant, store: Store, story: Story, boiler: SimulatedBoiler) -> None:
    """By the hour, but for the last days. Hourly rows would not show the burns of a boiler that cycles."""
    boiler_id, start, now = boiler.profile.id, int(boiler.start), int(boiler.start + story.past)
    for time, kind, note in story.logbook:
        logbook.add(store, logbook.Entry(boiler_id, kind, start + int(time), start + int(time), note, "the demo"))
    group, segments = alone(boiler_id, plant.boilers[boiler_id]), []
    recent = story.past if story.profile.least_fire else RECENT
    for interval, seconds in ((HOUR, story.past - recent), (MINUTE, recent)):
        boiler.interval = interval
        if seconds:
            segments.append(Segment(group.dimensions, boiler.advance(int(seconds / interval)).buckets(group)))
    compute(plant, store, [Period(plant, store, boiler_id, (start, now), segments, live=False)])
    summaries.refresh(store, boiler_id)
    first, after = (start + int(each) for each in story.baseline)
    learnt = baselines.relearn(plant, store, boiler_id, first, after, now)
    baselines.add(plant, store, boiler_id, learnt, baselines.RELEARNT)
    # The monitor goes on as if it had been running, and so knows how each burner is fired.
    _, memory = checkpoints.latest(store, boiler_id, False, now)
    checkpoints.add(store, [checkpoints.Checkpoint(boiler_id, now, checkpoints.encoded(memory))], live=True)
    boiler.interval = SAMPLE_INTERVAL


@asynccontextmanager
async def demo(folder: Path, port: int | None) -> AsyncIterator[Monitor]:
    url = f"opc.tcp://127.0.0.1:{free_port()}"
    profiles = [story.profile for story in STORIES]
    tables = {profile.id: profile.settings("simulator", without=()) | {"cleaning_cost": 2500} for profile in profiles}
    tables["b4"]["baseline"] = {"learn_for": "3 h"}
    web = {"listen": f"127.0.0.1:{port or free_port(USUAL_PORT)}"}
    settings = {"engine": {"grace": f"{SPEED} s"}, "sources": {"simulator": {"url": url}}, "web": web}
    plant, now = parse(settings | {"boilers": tables}, folder), Clock().now() // HOUR * HOUR
    boilers = [SimulatedBoiler(each.profile, now - each.past, HOUR, n, each.faults) for n, each in enumerate(STORIES)]
    with Store(plant.store.path) as store:
        for story, boiler in zip(STORIES, boilers, strict=True):
            await asyncio.to_thread(_give_a_past, plant, store, story, boiler)
    async with serve.opcua_server(url, profiles) as publish:
        clock = Clock(SPEED, now)
        playing = asyncio.create_task(serve.play(boilers, [publish], clock, SAMPLE_INTERVAL))
        try:
            yield Monitor(plant, clock, simulated=True)
        finally:
            playing.cancel()
