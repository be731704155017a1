"""History from files, into the store or into another file."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from monitor.alarms.events import paired
from monitor.config.plant import Plant
from monitor.pipeline import Outcome, field_names
from monitor.runs.cluster import Workers
from monitor.runs.period import RunSummary, Segment, first_baseline, outcomes
from monitor.series.group import Group
from monitor.sinks import export
from monitor.sources.files.loading import Progress
from monitor.sources.files.spool import Spool
from monitor.store import baselines, events, settings
from monitor.store.results import Rank, Store


def replay(
    plant: Plant, spools: Sequence[Spool], out: Path | None, workers: Workers, tell: Progress
) -> list[RunSummary]:
    run_summaries = [RunSummary(spool.group.ids[0]) for spool in spools]
    jobs = ((spool.group.ids[0], spool.boiler, plant.engine.window, _segments(spool)) for spool in spools)
    computed = (
        _summed_up(*each, tell) for each in zip(spools, run_summaries, workers.spread(outcomes, jobs), strict=True)
    )
    if out:
        names = field_names({spool.group.ids[0]: spool.boiler for spool in spools})
        export.write(out, names, (outcome.results for each in computed for outcome in each))
    else:
        with Store(plant.store.path) as store:
            for spool, summary, each in zip(spools, run_summaries, computed, strict=True):
                into_store(plant, store, spool.group, summary, each)
    return run_summaries


def _segments(spool: Spool) -> Iterator[Segment]:
    baseline = None
    for buckets in spool.buckets():
        baseline = baseline or first_baseline(spool.boiler, buckets.start)
        yield Segment(baseline, spool.group.channels, buckets)


def _summed_up(spool: Spool, summary: RunSummary, computed: Iterable[Outcome], tell: Progress) -> Iterator[Outcome]:
    for outcome in computed:
        summary.add(outcome)
        yield outcome
        tell(f"Computing {summary.boiler}", (outcome.buckets.end - spool.first) / (spool.last + 1 - spool.first))


def into_store(plant: Plant, store: Store, group: Group, summary: RunSummary, computed: Iterable[Outcome]) -> None:
    """Nothing here touches the live baseline or alarms."""
    summary.changed_rows, edges = 0, []
    ids = settings.register(store, plant, group.ids)
    for outcome in computed:
        summary.changed_rows += store.write(
            settings.stamped(outcome.results, ids), outcome.buckets, group, Rank.REPLAYED
        )
        edges += [outcome.buckets.start, outcome.buckets.end]
        for baseline in outcome.learnt.values():
            baselines.add_baseline(store, summary.boiler, baseline, "history")
    events.record_history(store, summary.boiler, edges[0], edges[-1], paired(summary.changes))
