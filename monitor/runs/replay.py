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
from monitor.baseline.curves import Baseline
from monitor.catalog.signals import ANALYSERS, signal_of
from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.pipeline import Outcome, State, field_names, outcomes
from monitor.readings.buckets import Segment
from monitor.runs.cluster import Workers
from monitor.runs.driver import compute
from monitor.runs.finishing import Finished
from monitor.runs.overlap import LONGEST_STEP, Overlap
from monitor.runs.overlaying import overlaid
from monitor.runs.period import Period
from monitor.series.results import Results
from monitor.series.running import runs
from monitor.sinks import export
from monitor.sources.files.gathering import Progress
from monitor.sources.files.reader import prefetched
from monitor.sources.files.spool import Spool, Spooled
from monitor.store import baselines, checkpoints, events, forgetting, settings, summaries, tidying
from monitor.store.checkpoints import ReplayedFrom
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
    replays = {spool.boiler_id: _Replay(plant, spool, tell) for spool in spools}
    if out:
        _to_a_file(plant, replays, out, workers)
    else:
        origin = ReplayedFrom(plant.path.name if plant.path else "", [each.name for each in files])
        with Store(plant.store.path) as store:
            _into_the_store(plant, store, replays, workers, origin, replace)
    return [each.summary for each in replays.values()]


class _Replay:
    """One boiler's, with what has come of it so far."""

    def __init__(self, plant: Plant, spool: Spool, tell: Progress) -> None:
        self.spool, self.span, self.summary = spool, spool.span, RunSummary(spool.boiler_id)
        self._boiler, self._tell = plant.boilers[spool.boiler_id], tell

    def note(self, piece: Outcome | Finished, reached: int) -> None:
        name, (start, end) = self.summary.boiler, self.span
        self.summary.alarms += [each for each in piece.events if isinstance(each, Event)]
        for baseline in piece.learnt.values():
            if not baseline.curves:
                text = "%s: the baseline's period has too little steady firing, so there are no drift alarms"
                log.warning(text, name)
            self.note_baseline(baseline)
        self._tell(f"Computing {name}", (reached - start) / (end - start))

    def note_baseline(self, baseline: Baseline) -> None:
        self.summary.warnings = list(describe.warnings(self._boiler, baseline))


def _to_a_file(plant: Plant, replays: dict[str, _Replay], out: Path, workers: Workers) -> None:
    def job(own: _Replay) -> tuple[object, ...]:
        state = State(baselines.planned(own.spool.boiler, own.span[0]))
        return own.spool.group, plant.engine.window, [state], True, _for_workers(Spooled(own.spool))

    def computed() -> Iterator[Results]:
        for own, pieces in zip(replays.values(), workers.spread(outcomes, map(job, replays.values())), strict=True):
            for outcome, _ in pieces:
                own.summary.totals.add_between(outcome.results, *own.span)
                own.note(outcome, outcome.results.end)
                yield outcome.results

    export.write(out, field_names({boiler: own.spool.boiler for boiler, own in replays.items()}), computed())


def _into_the_store(
    plant: Plant, store: Store, replays: dict[str, _Replay], workers: Workers, origin: ReplayedFrom, replace: bool
) -> None:
    overlaps = {boiler: Overlap(plant, store, boiler, own.span, origin) for boiler, own in replays.items()}
    later: list[Period] = []

    def written(piece: Finished) -> None:
        own = replays[piece.boiler]
        own.spool.tail = piece.tail or own.spool.tail  # a worker may have gone through the spool
        own.note(piece, piece.span[1])

    def ended(period: Period) -> None:
        own, overlap = replays[period.boiler], overlaps[period.boiler]
        own.summary.totals, own.summary.changed_rows = period.totals, period.changed
        own.summary.notes = list(overlap.notes(own.spool.step, replace))
        own.note_baseline(period.state.baseline)
        assert own.spool.tail is not None
        whose = overlap.origin_now(own.spool.step) if period.changed else None
        checkpoints.add_replay(store, period.boiler, own.span[0], own.spool.tail, whose)
        if following := _what_follows(plant, store, period):
            later.append(following)
        else:
            conclude(period.boiler, 0)

    def conclude(boiler: str, changed_later: int) -> None:
        summary = replays[boiler].summary
        summary.changed_rows = (summary.changed_rows or 0) + changed_later
        summary.notes += relearn_what_was_forgotten(plant, store, boiler, int(time.time()))
        tidying.tidy(plant, store, boiler)

    for own in replays.values() if replace else ():
        _make_room(plant, store, own.spool)
    compute(plant, store, [_period_of(plant, store, own.spool) for own in replays.values()], written, workers, ended)
    compute(plant, store, later, workers=workers, ended=lambda period: conclude(period.boiler, period.changed))


def _make_room(plant: Plant, store: Store, spool: Spool) -> None:
    boiler = spool.boiler_id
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
    boiler = spool.boiler_id
    start, end = spool.span
    earlier, later = checkpoints.neighbours(store, boiler, start, end)
    earlier = earlier if earlier and not _is_taken(store, boiler, earlier.time + earlier.step, start) else None
    later = later if later and not _is_taken(store, boiler, end, later + 1) else None
    spooled, reach = Spooled(spool, earlier, later), spool.reach(earlier, later)
    if store.is_free(boiler, *reach) and not summaries.dropped_hours(store, boiler, *reach, 1):
        segments = _for_workers(spooled)
    else:
        segments = overlaid(store, boiler, prefetched(iter(spooled)))
    return Period(plant, store, boiler, reach, segments, live=False, summed=(start, end))


def _for_workers(spooled: Spooled) -> Iterable[Segment]:
    """Unless they can read it themselves, it is read here on a second thread."""
    return spooled if spooled.spool.is_shared else prefetched(iter(spooled))


def _is_taken(store: Store, boiler: str, start: int, end: int) -> bool:
    """Whether the time between two replays has, or once had, results that are not theirs."""
    has_live = store.first(boiler, start, end, live=True) is not None
    return has_live or (start < end and bool(summaries.dropped_hours(store, boiler, start, end, 1)))


def _what_follows(plant: Plant, store: Store, period: Period) -> Period | None:
    """The later history that has to be computed again, if any."""
    boiler, end = period.boiler, period.end
    if store.first(boiler, end, live=False) is None:
        return None
    if period.changed or store.first(boiler, period.start, end, live=True) is not None:  # which hides a change
        return history_from(plant, store, boiler, end)
    return None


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

    def show_progress(piece: Finished) -> None:
        first, last = store.first(piece.boiler, span[0]) or 0, store.last(piece.boiler, *span)
        tell(f"Computing {piece.boiler}", (piece.span[1] - first) / (last.end - first) if last else 1.0)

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
        totals = Totals()
        for results in store.read(boiler, *span):
            totals.add(results)
    found = {(each.event.alarm, each.event.raised): each.event for each in events.events(store, boiler, *span)}
    raised, changed = [each for each in found.values() if each.raised >= span[0]], sum(each.changed for each in done)
    return RunSummary(boiler, totals, raised, changed, baselines.warnings(plant, store, boiler, *span))
