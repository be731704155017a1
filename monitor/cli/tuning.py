"""The command that records a tune-up."""

from __future__ import annotations

import time
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import BoilerId, Config, chosen_in, plant_from, store_of, time_in
from monitor.cli.sending import then_sending
from monitor.clock import day, local
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.baseline.tune_ups import Work
    from monitor.config.plant import Plant
    from monitor.store.results import Store


def tune_up(
    config: Config,
    boiler: BoilerId = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="The date of the tune-up, or the time at which it ended. The default is when the active excess- "
            "air alarm was raised, or else now.",
        ),
    ] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="What was done, for the report.")] = "",
    undo: Annotated[
        bool, typer.Option("--undo", help="Take back the last recorded tune-up, or the one that --at names.")
    ] = False,
) -> None:
    """Record that a burner has been tuned.

    The monitor then learns the new O2 and CO as normal, and the report works out the saving. If the configuration has
    several boilers, give --boiler.
    """
    from monitor.analysis.tuning import TUNE_UP
    from monitor.baseline.tune_ups import Work
    from monitor.runs.driver import compute
    from monitor.runs.recompute import history_from
    from monitor.store import logbook, tidying

    plant, now = plant_from(config), int(time.time())
    given = None if at is None else Work.at(datetime.fromtimestamp(time_in(plant, "--at", at), plant.timezone))
    with then_sending(plant), store_of(plant) as store:
        if len(boilers := chosen_in(store, plant, boiler)) != 1:
            raise InputError("the configuration has several boilers; say which one was tuned, with --boiler")
        (boiler,) = boilers
        if undo:
            number, work = _to_undo(plant, store, boiler, given)
            logbook.remove(store, number)
            print(f"{boiler}: the tune-up of {_when(plant, work)} is taken back.")
        else:
            work = _to_record(plant, store, boiler, given, now)
            logbook.add(store, logbook.Entry(boiler, TUNE_UP, *work, note))
            print(f"{boiler}: a tune-up is recorded for {_when(plant, work)}.", *_effects(plant, boiler), sep="\n")
        if store.first(boiler, work.start, live=False) is not None:
            compute(plant, store, [history_from(plant, store, boiler, work.start)])
        tidying.tidy(plant, store, boiler)


def _when(plant: Plant, work: Work) -> str:
    return day(work.start, plant.timezone) if work.end > work.start else local(work.start, plant.timezone)


def _to_record(plant: Plant, store: Store, boiler: str, given: Work | None, now: int) -> Work:
    from monitor.baseline.tune_ups import Work
    from monitor.durations import DAY
    from monitor.store import events
    from monitor.store.database import FOREVER

    if given:
        if given.start > now:
            raise InputError(f"--at {_when(plant, given)} has not come yet; record a tune-up once it is done")
        return given
    stored = events.events(store, boiler, now)
    if asking := [each.event.raised for each in stored if each.event.alarm == "excess_air_drift"]:
        return Work(asking[-1], asking[-1])
    if store.first(boiler, now - DAY, FOREVER) is None:
        raise InputError(
            f"{boiler} has no results from the last 24 hours and no active excess-air alarm, "
            "so the time of its tune-up is not known; give the date with --at"
        )
    return Work(now, now)


def _to_undo(plant: Plant, store: Store, boiler: str, given: Work | None) -> tuple[int, Work]:
    from monitor.analysis.tuning import TUNE_UP
    from monitor.store import logbook

    recorded = {number: each.work for number, each in logbook.of_kind(store, boiler, TUNE_UP).items()}
    for number, each in reversed(recorded.items()):
        if given is None or given.start <= each.start < max(given.end, given.start + 60):
            return number, each
    has = ", ".join(_when(plant, each) for each in recorded.values()) or "none"
    cure = "if it is listed under tune_ups in the configuration, remove it there"
    raise InputError(f"the store has no such tune-up of {boiler} (it has {has}); {cure}")


def _effects(plant: Plant, boiler: str) -> list[str]:
    from monitor.baseline.curves import commissioned

    given = sorted(name.upper() for name in commissioned(plant.boilers[boiler]).keys() & {"o2", "co"})
    learning = (
        f"The commissioning curve still holds for {' and '.join(given)}. If it has changed, change baseline.curve."
        if given
        else "O2 and CO are learnt again from then on. Each load is judged after about four hours at it."
    )
    return [learning, "The report shows the saving once there are two weeks of results on each side."]
