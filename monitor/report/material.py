"""Reads what one boiler's part of a report is made from. It never holds all the numbers of a long history."""

from collections.abc import Iterable
from datetime import datetime, tzinfo
from itertools import groupby
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from monitor.alarms.events import Event
from monitor.analysis.accounts import Account
from monitor.analysis.periods import By, CalendarPeriod, periods
from monitor.analysis.record import LongRecord
from monitor.analysis.soundness import Unsound
from monitor.analysis.totals import RunningTotals, energy_of, summarise
from monitor.config.boiler import Boiler
from monitor.config.plant import Plant
from monitor.durations import DAY, HOUR
from monitor.report.figures import Day
from monitor.series.results import Results
from monitor.store import baselines, events, logbook, summaries
from monitor.store.database import FOREVER
from monitor.store.events import OperatorAction
from monitor.store.ledger import accounts_of, extent
from monitor.store.results import Store
from monitor.store.soundness import unsound_in
from monitor.store.tuning import record

IN_DETAIL_UP_TO, DETAIL_SPAN = 2 * DAY, 300
BY_THE_HOUR_UP_TO, BY_THE_DAY_UP_TO = 7 * DAY, 31 * DAY + HOUR
_BARS = ((2, "hour", "%d %b %H:00"), (62, "day", "%d %b"), (1900, "month", "%b %Y"), (np.inf, "year", "%Y"))
"""Up to so many days, what a bar of a chart stands for, and its label."""


class Books(NamedTuple):
    """The totals of a period, of the rows of its table and of the points of its chart."""

    span: tuple[int, int]
    whole: Account
    by: By
    rows: list[tuple[CalendarPeriod, Account]]
    days: list[Day]


class Means(NamedTuple):
    """The hours and the means of a period, and of each bar of its charts."""

    whole: RunningTotals
    unit: str
    bars: dict[str, RunningTotals]


class Material(NamedTuple):
    boiler_id: str
    boiler: Boiler
    zone: ZoneInfo
    rows: Results | None
    means: Means | None
    events: list[Event]
    warnings: list[str]
    books: Books | None
    written: dict[str, Any]
    assumed: str
    record: LongRecord | None
    notes: dict[Event, list[OperatorAction]]
    logbook: list[logbook.Entry]
    unsound: Unsound | None


def _books(plant: Plant, store: Store, boiler: str, span: tuple[int, int]) -> Books | None:
    settings, length = plant.boilers[boiler], span[1] - span[0]

    def each(by: By | None, means: bool) -> Iterable[tuple[CalendarPeriod, Account]]:
        return accounts_of(store, boiler, settings, periods(by, *span, plant.timezone, plant.shifts), means=means)

    by: By = "shift" if length <= IN_DETAIL_UP_TO else "day" if length <= BY_THE_DAY_UP_TO else "month"
    days = [Day.of(*day, settings.presentation) for day in each("day", True)] if length > BY_THE_HOUR_UP_TO else []
    return next((Books(span, whole, by, list(each(by, False)), days) for _, whole in each(None, True)), None)


def _means(rows: Results, parts: Iterable[Results], zone: tzinfo) -> Means:
    """`parts` have all the numbers of those rows."""
    _, unit, form = next(each for each in _BARS if (rows.time[-1] - rows.time[0]) / DAY <= each[0])
    means, weights = Means(RunningTotals(), unit, {}), energy_of(rows)
    for part in parts:
        weight, first = weights[:, np.searchsorted(rows.time, part.time)], 0
        means.whole.add(part, weight)
        for label, members in groupby(f"{datetime.fromtimestamp(time, zone):{form}}" for time in part.time.tolist()):
            steps = slice(first, first := first + sum(1 for _ in members))
            means.bars.setdefault(label, RunningTotals()).add(part.steps(steps), weight[:, steps])
    return means


def _assumed(store: Store, boiler: str, rows: Results | None) -> str:
    """In the last of the results that have an efficiency."""
    if rows is None or not len(firing := rows.time[np.isfinite(rows.number("efficiency_hhv_pct")[0])]):
        return ""
    last = next(store.read(boiler, int(firing[-1]), int(firing[-1]) + HOUR), None)
    texts = last.texts["assumed"][np.isfinite(last.number("efficiency_hhv_pct"))].tolist() if last else [""]
    return str(texts[-1]) if texts else ""


def gather(plant: Plant, store: Store, boiler: str, start: float, end: float) -> Material:
    """All of it is of one moment, also beside a running monitor."""
    warnings = baselines.warnings(plant, store, boiler, start, end)
    with store.snapshot():
        span = extent(store, boiler, start, end)
        rows, means, earlier = _summaries(plant, store, boiler, (start, end), span)
        books, assumed = span and _books(plant, store, boiler, span), _assumed(store, boiler, rows)
        unsound = unsound_in(store, boiler, rows) if rows else None
        stored = events.events(store, boiler, start, end)
        notes = {each.event: done for each in stored if each.live and (done := events.actions(store, each.id))}
        entries = [*reversed(logbook.entries(store, boiler, start, end).values())]
        settings = boiler, logbook.with_cleanings(store, boiler, plant.boilers[boiler]), plant.timezone
    found, written = {(each.event.alarm, each.event.raised): each.event for each in stored}, plant.written[boiler]
    return Material(
        *settings, rows, means, [*found.values()], warnings, books, written, assumed, earlier, notes, entries, unsound
    )


def _summaries(
    plant: Plant, store: Store, boiler: str, asked: tuple[float, float], span: tuple[int, int] | None
) -> tuple[Results | None, Means | None, LongRecord | None]:
    """The rows of a short period have all their numbers, and those of a long one are part of its record."""
    rows, length = None, span[1] - span[0] if span else 0
    if span and length <= IN_DETAIL_UP_TO and store.first(boiler, span[0], span[0] + HOUR) is not None:
        rows = next((summarise(results, DETAIL_SPAN) for results in store.read(boiler, *asked, rows=FOREVER)), None)
    if length <= BY_THE_HOUR_UP_TO:
        if (rows := rows or summaries.hourly(store, boiler, *asked)) is None:
            return None, None, None
        return rows, _means(rows, [rows], plant.timezone), record(store, boiler, int(rows.time[0]), asked[1])
    first = summaries.first_hour(store, boiler, *asked)
    if first is None or (whole := record(store, boiler, first, asked[1])) is None:
        return None, None, None
    rows = whole.rows.steps(slice(np.searchsorted(whole.rows.time, first), None))
    return rows, _means(rows, summaries.in_parts(store, boiler, *asked), plant.timezone), whole
