"""Deals with what an earlier replay has put at the wrong times, once the time zone or a key for times is corrected.

A replay replaces only its own period. Files that are read with other times cover another period, so a part of their
earlier results would stay beside the new ones, and would count twice.
"""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from monitor.clock import local
from monitor.config.plant import Plant
from monitor.store import checkpoints, forgetting, settings
from monitor.store.checkpoints import ReplayedFrom
from monitor.store.database import FOREVER
from monitor.store.results import Store

Span = tuple[int, int]


def origin_of(plant: Plant, files: Sequence[Path]) -> ReplayedFrom:
    keys = plant.files
    return ReplayedFrom(
        configuration=plant.path.name if plant.path else "",
        files=[each.name for each in files],
        versions=[_version(each) for each in files],
        time_keys=repr((plant.timezone.key, keys.date_order, keys.time_column, keys.time_format)),
    )


def _version(path: Path) -> str:
    """It does not open the file, whose reading may be left to a cluster's workers."""
    status = path.stat()
    return f"{path.name} {status.st_size} {status.st_mtime_ns}"


def remove_misdated(plant: Plant, store: Store, boiler: str, span: Span, origin: ReplayedFrom) -> list[str]:
    """Before a replay of `span`. Removes only what this replay's files hold, and returns the notes for its summary."""
    notes, taken = [], [span]
    for earlier, period in checkpoints.replays(store, boiler):
        is_read_again = bool(earlier.versions) and {*earlier.versions} <= {*origin.versions}
        overlaps = period[0] < span[1] and span[0] < period[1]
        if earlier.time_keys not in ("", origin.time_keys) and (is_read_again or overlaps):
            for rest in _outside(period, taken):
                notes += _remove_or_name(plant, store, boiler, rest, is_read_again)
        taken.append(period)
    return notes


def _outside(period: Span, others: list[Span]) -> Iterator[Span]:
    start, end = period
    for first, after in sorted(others):
        if start < min(first, end):
            yield start, min(first, end)
        start = max(start, after)
    if start < end:
        yield start, end


def _remove_or_name(plant: Plant, store: Store, boiler: str, period: Span, is_read_again: bool) -> list[str]:
    counts = settings.census(store, boiler, *period, FOREVER)
    if not (replayed := sum(each.results for each in counts if not each.live)):
        return []
    since, until = (local(each, plant.timezone) for each in period)
    what = (
        f"{replayed:,} replayed results between {since} and {until}, which were read with another time zone or format"
    )
    has_others = store.first(boiler, *period, live=True) is not None or len({each.step for each in counts}) > 1
    if is_read_again and not has_others:
        forgetting.forget(plant, store, boiler, *period, int(time.time()), keep_logbook=True)
        return [f"Removed: {what}, from the same files"]
    return [f'Left as they were: {what}. If their times are wrong, replay their own files again, or "forget" them']
