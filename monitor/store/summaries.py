"""Hourly summaries in the store. They outlive the results that they are made from.

A summary is a row as `encoding` packs it. Its numbers are compressed if they are shorter than its form implies.
"""

import json
from collections.abc import Collection, Container, Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import zstandard

from monitor.analysis.totals import by_the_hour
from monitor.durations import HOUR
from monitor.series.results import Mask, Results, Times
from monitor.store import columns, encoding
from monitor.store.database import FOREVER
from monitor.store.results import Store
from monitor.store.spans import IN_PERIOD, merged

HOURS_AT_ONCE = 240
READ_AT_ONCE = 4000  # hours
DROPPED_PREFIX = "dropped "  # of the counter that says when the last of a boiler's dropped live results ended


class HourlySummary(NamedTuple):
    time: int
    form: str
    numbers: bytes


def made_of(results: Results) -> list[HourlySummary]:
    """One for each hour of a boiler's results."""
    hours = by_the_hour(results)
    # This level only finds repeats, of which a summary has many, and is therefore quick to undo.
    compress = zstandard.ZstdCompressor(level=-1, write_checksum=True).compress
    rows = zip(hours.time.tolist(), encoding.pack_results(hours, str), strict=True)
    return [HourlySummary(time, form, min(numbers, compress(numbers), key=len)) for time, (form, numbers) in rows]


def refresh_some(store: Store, before: float = FOREVER, boiler: str | None = None) -> int:
    """Summarises some of the hours, ended by `before`, whose results have changed. Gives how many."""
    sql = "SELECT boiler, hour FROM stale WHERE hour <= ? AND boiler = coalesce(?, boiler) ORDER BY 1, 2 LIMIT 1"
    if not (found := store.query(sql, before - HOUR, boiler)):
        return 0
    name, first = found[0]
    with store.transaction():
        steps = store.count_results(name, first, first + HOUR, HOUR)
        last = min(first + HOUR * min(HOURS_AT_ONCE, 15_000 // max(steps, 1)), before - HOUR)
        due = "FROM stale WHERE boiler = ?1 AND hour <= ?2"
        store.query(f"DELETE FROM summaries WHERE boiler = ?1 AND time IN (SELECT hour {due})", name, last)
        hours = [hour for (hour,) in store.query(f"DELETE {due} RETURNING hour", name, last)]
        for results in store.read(name, first, max(hours, default=first) + HOUR, rows=FOREVER):
            _put(store, name, made_of(results), hours)
    return max(len(hours), 1)


def _put(store: Store, boiler: str, summaries: Iterable[HourlySummary], hours: Collection[int]) -> None:
    form_id, due = cache(store.form_id), {*hours}
    rows = [(boiler, time, form_id(form), numbers) for time, form, numbers in summaries if time in due]
    store.insert("INTO summaries", rows)


def offer(store: Store, boiler: str, summaries: list[HourlySummary], span: tuple[int, int], live: bool) -> None:
    """Takes the summaries of results that have just been written, for the changed hours that show those alone."""
    shown = (each for each in store.heads(boiler, *span, None) if each.live == live)
    for start, end in merged((max(each.start, span[0]), min(each.end, span[1])) for each in shown):
        sql = "DELETE FROM stale WHERE boiler = ? AND hour >= ? AND hour <= ? RETURNING hour"
        hours = [hour for (hour,) in store.query(sql, boiler, start, end - HOUR)]
        # An hour that a longer step now covers gets no summary.
        sql = "DELETE FROM summaries WHERE boiler = ? AND time IN (SELECT value FROM json_each(?))"
        store.query(sql, boiler, json.dumps(hours))
        _put(store, boiler, summaries, hours)


def refresh(store: Store, boiler: str) -> None:
    while refresh_some(store, boiler=boiler):
        pass


def in_parts(
    store: Store, boiler: str, start: float, end: float, only: Container[str] | None = None
) -> Iterator[Results]:
    """The summaries of the hours that begin in the period. Of the numbers it may take `only` some."""
    sql = f"SELECT time, form, numbers FROM summaries WHERE {IN_PERIOD} ORDER BY time LIMIT ?4"
    decompress = zstandard.ZstdDecompressor().decompress
    while rows := store.query(sql, boiler, start, end, READ_AT_ONCE):
        sizes = {form: 8 * len(store.form(form)["numbers"]) for form in {row[1] for row in rows}}
        with store.explained(), columns.checked():
            rows = [(time, form, each if len(each) == sizes[form] else decompress(each)) for time, form, each in rows]
        yield encoding.unpack_results(boiler, rows, store.form, only)
        start = rows[-1][0] + 1


def hourly(
    store: Store, boiler: str, start: float = -FOREVER, end: float = FOREVER, only: Container[str] | None = None
) -> Results | None:
    with store.snapshot():
        parts = list(in_parts(store, boiler, start, end, only))
    return encoding.joined(parts) if parts else None


def first_hour(store: Store, boiler: str, start: float, end: float) -> int | None:
    sql = f"SELECT time FROM summaries WHERE {IN_PERIOD} ORDER BY time LIMIT 1"
    return next((time for (time,) in store.query(sql, boiler, start, end)), None)


def dropped_hours(store: Store, boiler: str, start: float, end: float, at_most: int = FOREVER) -> list[int]:
    """The hours of that time whose results have been dropped, of which only the summary is left. Newest first."""
    sql = f"""SELECT time FROM summaries AS hours WHERE boiler = ?1 AND time > ?2 - {HOUR} AND time < ?3
        AND NOT EXISTS (SELECT 1 FROM results WHERE boiler = ?1 AND time BETWEEN hours.time AND hours.time + {HOUR - 1})
        AND NOT coalesce((
            SELECT end - step >= hours.time FROM blocks
            WHERE boiler = ?1 AND sequence NOTNULL AND start < hours.time + {HOUR} ORDER BY start DESC LIMIT 1
        ), 0)
        AND NOT EXISTS (SELECT 1 FROM stale WHERE boiler = ?1 AND hour = hours.time) ORDER BY time DESC LIMIT ?4"""
    return [hour for (hour,) in store.query(sql, boiler, start, end, at_most)]


def dropped_until(store: Store, boiler: str, live: bool) -> int:
    """The time before which that track may lack results that it once had."""
    ends = [hour + HOUR for hour in dropped_hours(store, boiler, -FOREVER, FOREVER, 1)]
    return max([*ends, store.cursor(DROPPED_PREFIX + boiler) if live else -FOREVER])


def may_replace(store: Store, boiler: str, time: Times, seconds: Times) -> Mask:
    """Which new steps, with these seconds of data, may be stored. A dropped hour gives way only to as much data."""
    hours, index = np.unique(time - time % HOUR, return_inverse=True)
    offered, allowed = np.bincount(index, seconds), np.ones(len(hours), bool)
    dropped = dropped_hours(store, boiler, int(time[0]), int(time[-1]) + 1)
    if dropped and (old := hourly(store, boiler, dropped[-1], dropped[0] + 1)):
        _, ours, theirs = np.intersect1d(hours, old.time, return_indices=True)
        length, empty = (np.nan_to_num(old.number(name)[0, theirs]) for name in ("duration_s", "seconds:no_data"))
        allowed[ours] = (offered[ours] >= length - empty) & (offered[ours] <= np.maximum(length, HOUR))
    return (allowed | ~np.isin(hours, dropped))[index]
