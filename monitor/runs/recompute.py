"""Results again, from the stored buckets and today's settings."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from monitor.alarms.events import Event, paired
from monitor.baseline.curves import Baseline
from monitor.config.plant import Plant
from monitor.pipeline import Outcome
from monitor.runs.cluster import Workers
from monitor.runs.period import RunSummary, Segment, first_baseline, outcomes
from monitor.series.results import Mask, Results
from monitor.sources.files.loading import Progress
from monitor.store import baselines, events, settings
from monitor.store.database import FOREVER
from monitor.store.results import Store


def recompute(
    plant: Plant, store: Store, boilers: Sequence[str], period: tuple[float, float], workers: Workers, tell: Progress
) -> list[RunSummary]:
    window = plant.engine.window
    jobs = ((each, plant.boilers[each], window, _segments(plant, store, each, *period)) for each in boilers)
    computed = zip(boilers, workers.spread(outcomes, jobs), strict=True)
    return [_into_store(plant, store, boiler, period, each, tell) for boiler, each in computed]


def _eras(plant: Plant, store: Store, boiler: str, start: float) -> list[tuple[Baseline, float]]:
    """The baselines to learn, each with the time at which the next takes over: where the live monitor relearnt."""
    first = store.time_after(boiler, -FOREVER) or 0
    periods, named = {first: first_baseline(plant.boilers[boiler], first)}, plant.boilers[boiler].baseline.start
    for origin, baseline in baselines.baselines(store, boiler):
        if origin in ("first", "relearnt") and baseline.start >= first and (named is None or origin != "first"):
            periods[baseline.start] = Baseline(baseline.start, baseline.end, id=baseline.id)
    return [(periods[begin], end) for begin, end in pairwise([*sorted(periods), FOREVER]) if end > start]


def _segments(plant: Plant, store: Store, boiler: str, start: float, end: float) -> Iterator[Segment]:
    """From the start of the baseline that `start` falls under, because what is normal depends on all since."""
    begin: float | None = None
    for baseline, until in _eras(plant, store, boiler, start):
        begin = (-FOREVER if baseline.id == 0 else baseline.start) if begin is None else begin
        for channels, buckets in store.stored_buckets(boiler, plant.boilers[boiler], begin, min(until, end)):
            yield Segment(baseline, channels, buckets)
        begin = until


def _with_live_alarms(store: Store, results: Results, live: Mask) -> Results:
    """What the monitor raised at the time is a matter of record."""
    if not live.any():
        return results
    recorded = store.numbers_at(results, [name for name in results.numbers if name.startswith("alarm_")])
    alarms = {name: np.where(live, np.nan_to_num(each), results.numbers[name]) for name, each in recorded.items()}
    return replace(results, numbers=results.numbers | alarms)


def _into_store(
    plant: Plant,
    store: Store,
    boiler: str,
    period: tuple[float, float],
    computed: Iterable[Outcome],
    tell: Progress,
) -> RunSummary:
    summary, ids = RunSummary(boiler, changed_rows=0), settings.register(store, plant, [boiler])
    first, last = store.extent(boiler) or (0, 0)
    changed = 0
    for outcome in computed:
        time, end = outcome.buckets.time, outcome.buckets.end
        tell(f"Computing {boiler}", (end - first) / (min(last, period[1]) + 1 - first))
        at_live = store.live_times(boiler, outcome.buckets.start, end)
        live = np.isin(time, list(at_live))
        summary.changes += [each for each in outcome.events if not (isinstance(each, Event) and each.raised in at_live)]
        for baseline in outcome.learnt.values():
            baselines.add_baseline(store, boiler, replace(baseline, id=0), "history")
        if (chosen := time >= period[0]).any():
            results = _with_live_alarms(store, outcome.results.steps(chosen), live[chosen])
            summary.totals.add(results)
            changed += store.rewrite(settings.stamped(results, ids))
    summary.changed_rows = changed
    found = [event for event in paired(summary.changes) if event.raised >= period[0]]
    summary.changes = [*found]
    # An alarm that still stands at the period's end would lose the time at which it cleared.
    cleared = {
        (s.event.alarm, s.event.raised): s.event.cleared for s in events.events(store, boiler, period[1]) if not s.live
    }
    found = [replace(event, cleared=event.cleared or cleared.get((event.alarm, event.raised))) for event in found]
    events.record_history(store, boiler, *period, found)
    return summary
