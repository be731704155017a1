"""History from files, into the store or into another file; and the store's results again, with today's settings."""

import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from monitor.alarms.events import Event
from monitor.analysis.totals import Totals
from monitor.baseline import describe
from monitor.catalog.signals import ANALYSERS, signal_of
from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.pipeline import Outcome, State, field_names, outcomes
from monitor.readings.buckets import Segment, Tail
from monitor.readings.samples import Fault
from monitor.runs.cluster import Workers
from monitor.runs.driver import compute
from monitor.runs.finishing import Finished
from monitor.runs.overlap import LONGEST_STEP, Overlap
from monitor.runs.period import Period
from monitor.series.results import Mask, Results
from monitor.series.running import runs
from monitor.sinks import export
from monitor.sources.files.gathering import Progress
from monitor.sources.files.reader import prefetched
from monitor.sources.files.spool import Spool, Spooled
from monitor.store import baselines, checkpoints, events, forgetting, settings, summaries
from monitor.store.database import FOREVER
from monitor.store.relearning import relearn_what_was_forgotten
from monitor.store.results import HOUR, Store

log = logging.getLogger(__name__)


@dataclass
class RunSummary:
    """What a boiler's history came to."""

    boiler: str
    totals: Totals = field(default_factory=Totals)
    alarms: list[Event] = field(default_factory=list)
    changed_rows: int | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on what the store had in that period


def replay(
    plant: Plant,
    spools: Sequence[Spool],
    out: Path | None,
    workers: Workers,
    tell: Progress,
    *,
    files: Sequence[Path] = (),
    replace: bool = False,
) -> list[RunSummary]:
    """With `replace`, whatever the store has for the time that the `files` cover is forgotten first."""
    spans = {spool.group.ids[0]: spool.span for spool in spools}
    by_boiler = {boiler: RunSummary(boiler) for boiler in spans}
    tails: dict[str, Tail | None] = {}  # of the spools that a worker has gone through

    def noted(boiler: str, piece: Outcome | Finished, reached: int) -> None:
        summary, (start, end) = by_boiler[boiler], spans[boiler]
        summary.alarms += [each for each in piece.events if isinstance(each, Event)]
        if any(not baseline.curves for baseline in piece.learnt.values()):
            log.warning("%s: the baseline's period has too little steady firing, so there are no drift alarms", boiler)
        for baseline in piece.learnt.values():
            summary.warnings = list(describe.warnings(plant.boilers[boiler], baseline))
        tell(f"Computing {boiler}", (reached - start) / (end - start))

    def summed_up(outcome: Outcome) -> Results:
        (boiler,) = outcome.results.boilers
        by_boiler[boiler].totals.add_between(outcome.results, *spans[boiler])
        noted(boiler, outcome, outcome.results.end)
        return outcome.results

    def written(piece: Finished) -> None:
        tails[piece.boiler] = piece.tail
        noted(piece.boiler, piece, piece.span[1])

    if out:
        states = ([State(baselines.planned(each.boiler, each.span[0]))] for each in spools)
        jobs = ((each.group, plant.engine.window, next(states), True, _for_workers(Spooled(each))) for each in spools)
        computed = (summed_up(outcome) for each in workers.spread(outcomes, jobs) for outcome, _ in each)
        export.write(out, field_names({each.group.ids[0]: each.boiler for each in spools}), computed)
        return list(by_boiler.values())
    with Store(plant.store.path) as store:
        origin = checkpoints.ReplayedFrom(plant.path.name if plant.path else "", [each.name for each in files])
        overlaps = [Overlap(plant, store, boiler, span, origin) for boiler, span in spans.items()]
        for spool in spools if replace else ():
            _make_room(plant, store, spool)
        periods = [_period_of(plant, store, spool) for spool in spools]
        for period in periods:
            period.summed = spans[period.boiler]
        compute(plant, store, periods, written, workers)
        for spool, period, overlap in zip(spools, periods, overlaps, strict=True):
            by_boiler[period.boiler].notes = list(overlap.notes(spool.step, replace))
            whose = overlap.origin_now(spool.step) if period.changed else None
            tail = tails.get(period.boiler) or spool.tail
            assert tail is not None
            checkpoints.add_replay(store, period.boiler, spool.span[0], tail, whose)
        later = [_what_follows(plant, store, each) for each in periods]
        compute(plant, store, later, workers=workers)
        for boiler, summary in by_boiler.items():
            summary.notes += relearn_what_was_forgotten(plant, store, boiler, int(time.time()))
    for period, following in zip(periods, later, strict=True):
        by_boiler[period.boiler].totals = period.totals
        by_boiler[period.boiler].changed_rows = period.changed + following.changed
        by_boiler[period.boiler].warnings = list(describe.warnings(plant.boilers[period.boiler], period.state.baseline))
    return list(by_boiler.values())


def _make_room(plant: Plant, store: Store, spool: Spool) -> None:
    (boiler,) = spool.group.ids
    for start, end in _covered(spool):
        if (before := store.last(boiler, start - LONGEST_STEP, start)) and before.end > start:
            start = int(before.time[0])
        if not forgetting.contents(store, boiler, start, end).is_empty:
            forgetting.forget(plant, store, boiler, start, end, int(time.time()))


def _covered(spool: Spool) -> list[list[int]]:
    """The periods for which the files have what a balance needs. A gap of up to an hour does not end one."""
    periods: list[list[int]] = []
    for dimensions, buckets, _ in spool.segments():
        signals, has_reading = np.array([signal_of(name) for name in dimensions]), np.isfinite(buckets.mean[:, 0])
        needs = (np.isin(signals, each) for each in (ANALYSERS, ("flue_temperature",)))
        usable = np.all(
            [has_reading.any(axis=0), *(has_reading[each].any(axis=0) for each in needs if each.any())], axis=0
        )
        for start, end in (buckets.start + buckets.step * np.array(run) for run in runs(usable)):
            if periods and start - periods[-1][1] <= HOUR:
                periods[-1][1] = int(end)
            else:
                periods.append([int(start), int(end)])
    return periods


def _period_of(plant: Plant, store: Store, spool: Spool) -> Period:
    (boiler,) = spool.group.ids
    start, end = spool.span
    earlier, later = checkpoints.neighbours(store, boiler, start, end)
    earlier = earlier if earlier and not _is_taken(store, boiler, earlier.time + earlier.step, start) else None
    later = later if later and not _is_taken(store, boiler, end, later + 1) else None
    spooled, reach = Spooled(spool, earlier, later), spool.reach(earlier, later)
    if store.is_free(boiler, *reach) and not summaries.dropped_hours(store, boiler, *reach, 1):
        return Period(plant, store, boiler, reach, _for_workers(spooled), live=False)
    return Period(plant, store, boiler, reach, _overlaid(store, boiler, prefetched(iter(spooled))), live=False)


def _for_workers(spooled: Spooled) -> Iterable[Segment]:
    """Unless they can read it themselves, it is read here on a second thread."""
    return spooled if spooled.spool.is_shared else prefetched(iter(spooled))


def _is_taken(store: Store, boiler: str, start: int, end: int) -> bool:
    """Whether the time between two replays has, or once had, results that are not theirs."""
    has_live = store.first(boiler, start, end, live=True) is not None
    return has_live or (start < end and bool(summaries.dropped_hours(store, boiler, start, end, 1)))


def _what_follows(plant: Plant, store: Store, period: Period) -> Period:
    boiler, end = period.boiler, period.end
    if period.changed or store.first(boiler, period.start, end, live=True) is not None:  # which hides a change
        return history_from(plant, store, boiler, end)
    return Period(plant, store, boiler, (end, end), live=False)


def history_from(plant: Plant, store: Store, boiler: str, start: int) -> Period:
    """Later history depends on what has changed. Results of other settings are left, since those may be right."""
    end = settings.first_with_others(store, boiler, start, settings.register(store, plant, [boiler])[boiler])
    if end < FOREVER:
        text = '%s: the history from %s was replayed with other settings, and stays; "recompute" would redo it'
        log.warning(text, boiler, iso(end))
    return Period(plant, store, boiler, (start, end), live=False)


def _overlaid(store: Store, boiler: str, segments: Iterable[Segment]) -> Iterator[Segment]:
    """New readings in place of history's. Stored ones stay where they are finer. Silence replaces no result at all."""
    done = -FOREVER
    for new in segments:
        start, end, step = new.buckets.start, new.buckets.end, new.buckets.step
        before = store.last(boiler, start - LONGEST_STEP, start, live=False)
        first = int(before.time[0]) if before and before.end > start and before.time[0] >= done else start
        stored, filled = list(store.segments(boiler, first, end, live=False)), _has_data(new)
        wanted = summaries.may_replace(store, boiler, new.buckets.time, step * filled)
        if not filled.all():
            for live in store.segments(boiler, start, end, live=True):
                wanted &= filled | ~_overlap(new, live, np.ones(live.buckets.count, bool))
        for old in stored:
            lasting = _has_data(old)
            if old.buckets.step >= step:
                lasting &= ~_overlap(old, new, filled)
            wanted &= ~_overlap(new, old, lasting)
            known = old.laid_out(new.dimensions, start, step, new.buckets.count)
            fuller = (new.buckets.fault == Fault.SILENT) & (known.cover > new.buckets.cover)
            new = new._replace(buckets=new.buckets.mixed(fuller, known))
        if before and first == start < before.end:  # a stored row that has stayed reaches into these steps
            wanted &= new.buckets.time >= before.end
        parts = [*_runs(new, wanted), *(run for old in stored for run in _runs(old, ~_overlap(old, new, wanted)))]
        yield from sorted(parts, key=lambda each: each.buckets.start)
        done = end


def _has_data(segment: Segment) -> Mask:
    return np.asarray(((segment.buckets.cover > 0) | (segment.buckets.fault != Fault.SILENT)).any(axis=(0, 1)))


def _overlap(segment: Segment, other: Segment, among: Mask) -> Mask:
    """Which steps of a segment share some time with these steps of another."""
    ours, others = segment.buckets.time, other.buckets.time[among]
    after = np.searchsorted(others, ours + segment.buckets.step)
    return after > np.searchsorted(others + other.buckets.step, ours, "right")


def _runs(segment: Segment, among: Mask) -> Iterator[Segment]:
    return (segment._replace(buckets=segment.buckets.steps(slice(*run))) for run in runs(among))


def recompute(
    plant: Plant, store: Store, boilers: Sequence[str], span: tuple[float, float], workers: Workers, tell: Progress
) -> list[RunSummary]:
    done: dict[str, list[Period]] = {boiler: [] for boiler in boilers}

    def show_progress(piece: Finished) -> None:
        first, last = store.first(piece.boiler, span[0]) or 0, store.last(piece.boiler, *span)
        tell(f"Computing {piece.boiler}", (piece.span[1] - first) / (last.end - first) if last else 1.0)

    for live in (False, True):  # a live baseline may have been learnt from history
        periods = [Period(plant, store, b, span, live=live) for b in boilers if store.first(b, *span, live) is not None]
        for period in periods:
            period.summed = span
        compute(plant, store, periods, show_progress, workers)
        for period in periods:
            done[period.boiler].append(period)
            if live and period.changed:
                baselines.revise(store, period.state.baseline)
    return [_summary_of(plant, store, boiler, span, periods) for boiler, periods in done.items()]


def _summary_of(plant: Plant, store: Store, boiler: str, span: tuple[float, float], done: list[Period]) -> RunSummary:
    """It is of the results that are shown. Those are read again unless they are just those that were computed."""
    if len(done) == 1 and done[0].totals.start == store.first(boiler, *span):
        totals = done[0].totals
    else:
        totals = Totals()
        for results in store.read(boiler, *span):
            totals.add(results)
    found = {(each.event.alarm, each.event.raised): each.event for each in events.events(store, boiler, *span)}
    raised, changed = [each for each in found.values() if each.raised >= span[0]], sum(each.changed for each in done)
    return RunSummary(boiler, totals, raised, changed, baselines.warnings(plant, store, boiler, *span))
