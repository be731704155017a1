"""Computes history from files, into the store or into another file."""

import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from monitor.alarms.events import Event
from monitor.baseline import describe
from monitor.baseline.curves import Baseline
from monitor.catalog.signals import ANALYSERS, signal_of
from monitor.config.plant import Plant
from monitor.durations import HOUR
from monitor.pipeline import Outcome, State, field_names, outcomes
from monitor.readings.buckets import Segment
from monitor.runs.cluster import Workers
from monitor.runs.driver import compute
from monitor.runs.finishing import Finished
from monitor.runs.misdated import is_alone, origin_of, remove_misdated
from monitor.runs.overlap import LONGEST_STEP, Overlap
from monitor.runs.overlaying import overlaid
from monitor.runs.period import Period
from monitor.runs.recompute import history_from
from monitor.runs.summary import RunSummary
from monitor.runs.trial_history import why_unsound
from monitor.series.results import Results
from monitor.series.spells import runs
from monitor.sinks import export
from monitor.sources.files.gathering import Progress
from monitor.sources.files.spool import Spool, Spooled
from monitor.store import baselines, checkpoints, forgetting, summaries, tidying
from monitor.store.checkpoints import ReplayedFrom
from monitor.store.relearning import relearn_what_was_forgotten
from monitor.store.results import Store

log = logging.getLogger(__name__)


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
        with Store(plant.store.path) as store:
            _into_the_store(plant, store, replays, workers, origin_of(plant, files), replace)
    for own in replays.values():
        own.summary.warnings += why_unsound(own.spool, own.summary.totals)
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
    overlaps: dict[str, Overlap] = {}
    for boiler, own in replays.items():
        whose = origin._replace(is_alone=is_alone(store, boiler, own.span, origin))
        own.summary.notes = remove_misdated(plant, store, boiler, own.span, origin)
        overlaps[boiler] = Overlap(plant, store, boiler, own.span, whose)
    later: list[Period] = []

    def written(piece: Finished) -> None:
        own = replays[piece.boiler]
        own.spool.tail = piece.tail or own.spool.tail  # a worker may have gone through the spool
        own.note(piece, piece.span[1])

    def ended(period: Period) -> None:
        own, overlap = replays[period.boiler], overlaps[period.boiler]
        own.summary.totals, own.summary.changed_rows = period.totals, period.changed
        own.summary.notes += overlap.notes(own.spool.step, replace)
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
            forgetting.forget(plant, store, boiler, start, end, int(time.time()), keep_logbook=True)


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
        segments = overlaid(store, boiler, spooled)
    return Period(plant, store, boiler, reach, segments, live=False, summed=(start, end))


def _for_workers(spooled: Spooled) -> Iterable[Segment]:
    """Unless they can read it themselves, they are sent its segments."""
    return spooled if spooled.spool.is_shared else iter(spooled)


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
