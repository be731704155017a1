"""One boiler's results again, from its stored buckets and today's settings."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from monitor.analysis.advice import Event, paired
from monitor.analysis.baseline import Baseline
from monitor.analysis.pipeline import Outcome, Pipeline
from monitor.config.plant import Plant
from monitor.engine.group import alone
from monitor.engine.results import Mask, Results
from monitor.errors import InputError
from monitor.history.reading import Progress
from monitor.history.replay import Digest
from monitor.outputs import journal, provenance
from monitor.outputs.store import FOREVER, Rank, Store, StoredRun


def eras(plant: Plant, store: Store, boiler: str, start: float) -> list[tuple[Baseline, float]]:
    """The baselines to learn, each with the time at which the next takes over: where the live monitor relearnt."""
    first = store.time_after(boiler, -FOREVER) or 0
    named_start, named_end = plant.boilers[boiler].baseline.period
    periods = {first: Baseline(first if named_start is None else named_start, named_end)}
    for origin, baseline in journal.baselines(store, boiler):
        if origin in ("first", "relearnt") and baseline.start >= first and (named_start is None or origin != "first"):
            periods[baseline.start] = Baseline(baseline.start, baseline.end, id=baseline.id)
    return [(periods[begin], end) for begin, end in pairwise([*sorted(periods), FOREVER]) if end > start]


def outcomes(
    plant: Plant, boiler: str, runs: Iterable[tuple[Baseline, StoredRun]]
) -> Iterator[tuple[Outcome, StoredRun]]:
    pipeline, era, settings = None, None, plant.boilers[boiler]
    for baseline, run in runs:
        try:
            group = alone(boiler, settings.with_signals(dict.fromkeys({*settings.channels} - {*run.channels})))
        except InputError as error:
            raise InputError(
                f"the stored readings of {boiler} lack a signal, or have it in another kind of unit: it {error}"
            ) from None
        if pipeline is None:
            pipeline = Pipeline(group, run.buckets.step, plant.engine.window, [baseline])
        elif (pipeline.group.channels, pipeline.engine.step) != (group.channels, run.buckets.step):
            pipeline = pipeline.continued(group, run.buckets.step)
        if era not in (None, baseline):
            pipeline.adopt(0, baseline)
        era = baseline
        yield pipeline.advance(run.buckets), run


def stored_runs(
    plant: Plant, store: Store, boiler: str, start: float, end: float
) -> Iterator[tuple[Baseline, StoredRun]]:
    """From the start of the baseline that `start` falls under, because what is normal depends on all since."""
    begin: float | None = None
    for baseline, until in eras(plant, store, boiler, start):
        begin = (-FOREVER if baseline.id == 0 else baseline.start) if begin is None else begin
        for run in store.stored_buckets(boiler, plant.boilers[boiler], begin, min(until, end)):
            yield baseline, run
        begin = until


def _with_live_alarms(store: Store, results: Results, live: Mask) -> Results:
    """What the monitor raised at the time is a matter of record."""
    numbers = dict(results.numbers)
    for stored in store.read(results.boilers[0], int(results.time[0]), int(results.time[-1]) + 1) if live.any() else ():
        _, ours, theirs = np.intersect1d(np.where(live, results.time, -1), stored.time, return_indices=True)
        for name in (name for name in numbers if name.startswith("alarm_")):
            numbers[name] = numbers[name].copy()
            numbers[name][0, ours] = np.nan_to_num(stored.number(name)[0, theirs])
    return replace(results, numbers=numbers)


def into_store(
    plant: Plant,
    store: Store,
    boiler: str,
    period: tuple[float, float],
    computed: Iterable[tuple[Outcome, StoredRun]],
    progress: Progress,
) -> Digest:
    digest, settings = Digest(boiler, changed_rows=0), provenance.register(store, plant, [boiler])
    first, last = store.extent(boiler) or (0, 0)
    changed = 0
    for outcome, run in computed:
        progress(f"Computing {boiler}", min((run.buckets.end - first) / (min(last, period[1]) + 1 - first), 1.0))
        live, time = np.isin(run.rank, (Rank.LIVE, Rank.EMPTY_LIVE)), run.buckets.time
        at_live = set(time[live].tolist())
        digest.changes += [each for each in outcome.events if not (isinstance(each, Event) and each.raised in at_live)]
        for baseline in outcome.learnt.values():
            journal.add_baseline(store, boiler, replace(baseline, id=0), "history")
        if (chosen := time >= period[0]).any():
            results = _with_live_alarms(store, outcome.results.steps(chosen), live[chosen])
            digest.totals.add(results)
            changed += store.rewrite(provenance.stamped(results, settings))
    digest.changed_rows = changed
    events = [event for event in paired(digest.changes) if event.raised >= period[0]]
    digest.changes = [*events]
    # An alarm that still stands at the period's end would lose the time at which it cleared.
    cleared = {
        (s.event.alarm, s.event.raised): s.event.cleared for s in journal.events(store, boiler, period[1]) if not s.live
    }
    events = [replace(event, cleared=event.cleared or cleared.get((event.alarm, event.raised))) for event in events]
    journal.record_history(store, boiler, *period, events)
    return digest
