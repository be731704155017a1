"""What a boiler's totals are added up from: its hourly summaries, and its results where an hour will not do."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monitor.analysis.accounts import Account, Ledger, accounts, combined, in_all
from monitor.analysis.periods import By, CalendarPeriod, periods
from monitor.analysis.totals import summarise
from monitor.config.boiler import Boiler
from monitor.config.plant import Plant
from monitor.durations import HOUR
from monitor.series.results import Results
from monitor.store import encoding, summaries
from monitor.store.database import FOREVER
from monitor.store.results import Store

PERIODS_AT_ONCE, SECONDS_AT_ONCE = 1000, 93 * 86400
_END = "end"


def extent(store: Store, boiler: str, start: float, end: float) -> tuple[int, int] | None:
    """The part of that period between the boiler's first and last results, kept or dropped."""
    first, last = store.first(boiler, -FOREVER), store.last(boiler, -FOREVER, FOREVER)
    ((oldest, newest),) = store.query("SELECT min(time), max(time) FROM summaries WHERE boiler = ?", boiler)
    if oldest is not None and (first is None or oldest + HOUR <= first):
        first = oldest
    if last is None and newest is not None:
        last = summaries.hourly(store, boiler, newest)
    if first is None or last is None or max(start, first) >= min(end, last.end):
        return None
    return int(max(start, first)), int(min(end, last.end))


def ledger(store: Store, boiler: str, edges: Sequence[int]) -> Ledger | None:
    """From the first edge to the last. An hour that an edge cuts comes step by step, unless it has been dropped."""
    before = store.value("SELECT max(time) FROM summaries WHERE boiler = ? AND time <= ?", boiler, edges[0])
    start, end = edges[0] - edges[0] % HOUR if before is None else before, edges[-1]
    stale = store.query("SELECT hour FROM stale WHERE boiler = ? AND hour >= ? AND hour < ?", boiler, start, end)
    cut, changed = {edge - edge % HOUR for edge in edges if edge % HOUR}, {hour for (hour,) in stale}
    parts: list[tuple[Results, int]] = []
    for hour in sorted(cut | changed):
        if results := next(store.read(boiler, hour, hour + HOUR, rows=FOREVER), None):
            span = 1 if hour in cut else HOUR
            parts.append((summarise(results, span), span))
            changed.add(hour)
    if (hourly := summaries.hourly(store, boiler, start, end)) is not None:
        parts.append((hourly.steps(~np.isin(hourly.time, [*changed])), HOUR))
    if not (filled := [_with_ends(rows, span) for rows, span in parts if len(rows.time)]):
        return None
    rows = encoding.joined(filled)
    ends = rows.numbers.pop(_END)[0].astype(np.int64)
    ends[:-1] = np.minimum(ends[:-1], rows.time[1:])
    return Ledger(rows, ends)


def _with_ends(rows: Results, span: int) -> Results:
    """With the time at which each row ends, and with no text but the reason. A row stands for at least `span`."""
    ends = np.maximum(rows.numbers["duration_s"], span) + rows.time.astype(np.float64)
    return replace(rows, numbers=rows.numbers | {_END: ends}, texts={"reason": rows.texts["reason"]})


def totals(
    plant: Plant, store: Store, boiler: str, span: tuple[float, float], by: By | None = None, *, means: bool = False
) -> Iterator[tuple[CalendarPeriod, Account]]:
    """For that span, or for each of its hours, shifts, days or months. None if the store has nothing of it."""
    if covered := extent(store, boiler, *span):
        parts = periods(by, *covered, plant.timezone, plant.shifts)
        yield from accounts_of(store, boiler, plant.boilers.get(boiler), parts, means=means)


def accounts_of(
    store: Store, boiler_id: str, boiler: Boiler | None, parts: Sequence[CalendarPeriod], *, means: bool = False
) -> Iterator[tuple[CalendarPeriod, Account]]:
    """For periods that follow each other. It reads a few months at a time, however long they are."""

    def read(some: Sequence[CalendarPeriod]) -> list[Account]:
        found = ledger(store, boiler_id, [*(each.start for each in some), some[-1].end])
        return accounts(found, boiler, some, means=means) if found else []

    for some in _in_batches(parts):
        start, end = some[0].start, some[-1].end
        if end - start <= SECONDS_AT_ONCE:
            yield from zip(some, read(some), strict=False)
            continue
        edges = [start, *range(start - start % HOUR + SECONDS_AT_ONCE, end, SECONDS_AT_ONCE), end]
        pieces = [each for first, after in pairwise(edges) for each in read([CalendarPeriod(first, after, first)])]
        if pieces:
            yield some[0], in_all(pieces, end - start, boiler)


def _in_batches(parts: Sequence[CalendarPeriod]) -> Iterator[list[CalendarPeriod]]:
    """A period that is too long for one is alone in it."""
    batch: list[CalendarPeriod] = []
    for period in parts:
        if batch and (len(batch) == PERIODS_AT_ONCE or period.end - batch[0].start > SECONDS_AT_ONCE):
            yield batch
            batch = []
        batch.append(period)
    if batch:
        yield batch


class StatementLine(NamedTuple):
    boiler: str | None  # None for the plant
    period: CalendarPeriod
    account: Account

    @property
    def whose(self) -> str:
        return "Plant" if self.boiler is None else self.boiler


def statement(
    plant: Plant, store: Store, boilers: Sequence[str], span: tuple[float, float], by: By | None
) -> list[StatementLine]:
    """Each boiler's periods and its whole, and then the same for the plant if several boilers have results."""
    entries = [
        StatementLine(boiler, period, account)
        for boiler in boilers
        for each in dict.fromkeys((by, None))
        for period, account in totals(plant, store, boiler, span, each)
    ]
    alike: dict[float, list[StatementLine]] = {}
    for entry in entries if len({each.boiler for each in entries}) > 1 else ():
        alike.setdefault(entry.period.begins if entry.period.label else math.inf, []).append(entry)
    for _, own in sorted(alike.items()):
        start, end = min(each.period.start for each in own), max(each.period.end for each in own)
        period = own[0].period._replace(start=start, end=end, is_whole=any(each.period.is_whole for each in own))
        entries.append(StatementLine(None, period, combined(each.account for each in own)))
    return entries
