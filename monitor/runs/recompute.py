"""Computes stored results again from their stored readings, with today's settings."""

import logging
from collections.abc import Sequence
from functools import cache

from monitor.analysis.totals import RunningTotals
from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.runs.cluster import Workers
from monitor.runs.driver import compute
from monitor.runs.finishing import Finished
from monitor.runs.period import Period
from monitor.runs.summary import RunSummary
from monitor.sources.files.gathering import Progress
from monitor.store import baselines, events, settings, tidying
from monitor.store.database import FOREVER
from monitor.store.results import Store

log = logging.getLogger(__name__)


def history_from(plant: Plant, store: Store, boiler: str, start: int) -> Period:
    """Later history depends on what has changed. Results of other settings are left, since those may be right."""
    end = settings.first_with_others(store, boiler, start, settings.register(store, plant, [boiler])[boiler])
    if end < FOREVER:
        text = '%s: the history from %s was replayed with other settings, and stays; "recompute" would redo it'
        log.warning(text, boiler, iso(end))
    return Period(plant, store, boiler, (start, end), live=False)


def recompute(
    plant: Plant, store: Store, boilers: Sequence[str], span: tuple[float, float], workers: Workers, tell: Progress
) -> list[RunSummary]:
    done: dict[str, list[Period]] = {boiler: [] for boiler in boilers}

    @cache
    def extent(boiler: str) -> tuple[int, int | None]:
        last = store.last(boiler, *span)
        return store.first(boiler, span[0]) or 0, last.end if last else None

    def show_progress(piece: Finished) -> None:
        start, end = extent(piece.boiler)
        tell(f"Computing {piece.boiler}", 1.0 if end is None else (piece.span[1] - start) / (end - start))

    def ended(period: Period) -> None:
        done[period.boiler].append(period)
        if period.live and period.changed:
            baselines.revise(store, period.state.baseline)
        if period.live or store.first(period.boiler, *span, live=True) is None:
            tidying.tidy(plant, store, period.boiler)

    for live in (False, True):  # a live baseline may have been learnt from history
        due = (boiler for boiler in boilers if store.first(boiler, *span, live) is not None)
        periods = [Period(plant, store, boiler, span, live=live, summed=span) for boiler in due]
        compute(plant, store, periods, show_progress, workers, ended)
    for boiler in (each for each in boilers if not done[each]):  # its daily values still follow today's settings
        tidying.tidy(plant, store, boiler)
    return [_summary_of(plant, store, boiler, span, periods) for boiler, periods in done.items()]


def _summary_of(plant: Plant, store: Store, boiler: str, span: tuple[float, float], done: list[Period]) -> RunSummary:
    """It is of the results that are shown. Those are read again unless they are just those that were computed."""
    if len(done) == 1 and done[0].totals.start == store.first(boiler, *span):
        totals = done[0].totals
    else:
        totals = RunningTotals()
        for results in store.read(boiler, *span):
            totals.add(results)
    found = {(each.event.alarm, each.event.raised): each.event for each in events.events(store, boiler, *span)}
    raised, changed = [each for each in found.values() if each.raised >= span[0]], sum(each.changed for each in done)
    return RunSummary(boiler, totals, raised, changed, baselines.warnings(plant, store, boiler, *span))
