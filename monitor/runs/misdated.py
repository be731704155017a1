"""Deals with what an earlier replay has put at the wrong times, once the time zone or a key for times is corrected.

A replay replaces only its own period. Files that are read with other times cover another period, so a part of their
earlier results would stay beside the new ones, and would count twice.
"""

import time
from collections.abc import Sequence
from pathlib import Path

from monitor.clock import local
from monitor.config.plant import Plant
from monitor.store import checkpoints, forgetting, settings, summaries
from monitor.store.checkpoints import ReplayedFrom
from monitor.store.database import FOREVER
from monitor.store.results import Store
from monitor.store.spans import Span, outside, overlap


def origin_of(plant: Plant, files: Sequence[Path]) -> ReplayedFrom:
    keys = plant.files
    return ReplayedFrom(
        configuration=plant.path.name if plant.path else "",
        files=[each.name for each in files],
        versions=[_version(each) for each in files],
        zone=plant.timezone.key,
        time_keys=repr((plant.timezone.key, keys.date_order, keys.time_column, keys.time_format)),
    )


def _version(path: Path) -> str:
    """It does not open the file, whose reading may be left to a cluster's workers."""
    status = path.stat()
    return f"{path.name} {status.st_size} {status.st_mtime_ns}"


def _has_the_files_of(origin: ReplayedFrom, earlier: ReplayedFrom) -> bool:
    return bool(earlier.versions) and {*earlier.versions} <= {*origin.versions}


def is_alone(store: Store, boiler: str, span: Span, origin: ReplayedFrom) -> bool:
    """Before a replay of `span`: whether no other file's results are there, which might stay in the replay's gaps."""
    earlier = {period: each for each, period in checkpoints.replays(store, boiler) if overlap(period, span)}
    if not all(each.is_alone and _has_the_files_of(origin, each) for each in earlier.values()):
        return False
    counts = (each for rest in outside(span, [*earlier]) for each in settings.census(store, boiler, *rest, FOREVER))
    return all(each.live for each in counts) and not summaries.dropped_hours(store, boiler, *span, 1)


def remove_misdated(plant: Plant, store: Store, boiler: str, span: Span, origin: ReplayedFrom) -> list[str]:
    """Before a replay of `span`. Removes only what this replay's files hold, and returns the notes for its summary."""
    notes, taken = [], [span]
    for earlier, period in checkpoints.replays(store, boiler):
        is_read_anew = _has_the_files_of(origin, earlier) and earlier.time_keys != origin.time_keys
        was_in_another_zone = earlier.zone not in ("", origin.zone) and overlap(period, span)
        for rest in outside(period, taken) if is_read_anew or was_in_another_zone else ():
            notes += _remove_or_name(plant, store, boiler, rest, may_remove=is_read_anew and earlier.is_alone)
        taken.append(period)
    return notes


def _remove_or_name(plant: Plant, store: Store, boiler: str, period: Span, *, may_remove: bool) -> list[str]:
    if not (
        replayed := sum(each.results for each in settings.census(store, boiler, *period, FOREVER) if not each.live)
    ):
        return []
    since, until = (local(each, plant.timezone) for each in period)
    what = f"{replayed:,} replayed results between {since} and {until}"
    why = "an earlier replay used another time zone or format"
    if may_remove and store.first(boiler, *period, live=True) is None:
        forgetting.forget(plant, store, boiler, *period, int(time.time()), keep_logbook=True)
        return [f"Removed: {what}, where {why} for the same files"]
    return [f'Left as they were: {what}, where {why}. If some have wrong times, "forget" those days, and replay them']
