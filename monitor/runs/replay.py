"""History from files, into the store or into another file."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from monitor.alarms.events import paired
from monitor.baseline.curves import Baseline
from monitor.config.plant import Plant
from monitor.pipeline import Outcome, Pipeline
from monitor.runs.cluster import Workers
from monitor.runs.period import Digest, Stretch, first_baseline, outcomes
from monitor.series.group import Group, groups
from monitor.sinks import export
from monitor.sources.files.loading import Progress
from monitor.sources.files.spool import Spool
from monitor.store import baselines, events, settings
from monitor.store.results import Rank, Store


def replay(plant: Plant, spools: Sequence[Spool], out: Path | None, workers: Workers, tell: Progress) -> list[Digest]:
    digests = [Digest(spool.group.ids[0]) for spool in spools]
    jobs = ((spool.group.ids[0], spool.boiler, plant.engine.window, _stretches(spool)) for spool in spools)
    computed = (_digested(*each, tell) for each in zip(spools, digests, workers.spread(outcomes, jobs), strict=True))
    if out:
        alike = groups({spool.group.ids[0]: spool.boiler for spool in spools})
        names = {name for group in alike for name in _field_names(group, plant.engine.window)}
        export.write(out, names, (outcome.results for each in computed for outcome in each))
    else:
        with Store(plant.store.path) as store:
            for spool, digest, each in zip(spools, digests, computed, strict=True):
                into_store(plant, store, spool.group, digest, each)
    return digests


def _stretches(spool: Spool) -> Iterator[Stretch]:
    baseline = None
    for buckets in spool.buckets():
        baseline = baseline or first_baseline(spool.boiler, buckets.start)
        yield Stretch(baseline, spool.group.channels, buckets)


def _digested(spool: Spool, digest: Digest, computed: Iterable[Outcome], tell: Progress) -> Iterator[Outcome]:
    for outcome in computed:
        digest.add(outcome)
        yield outcome
        tell(f"Computing {digest.boiler}", (outcome.buckets.end - spool.first) / (spool.last + 1 - spool.first))


def into_store(plant: Plant, store: Store, group: Group, digest: Digest, computed: Iterable[Outcome]) -> None:
    """Nothing here touches the live baseline or alarms."""
    digest.changed_rows, edges = 0, []
    ids = settings.register(store, plant, group.ids)
    for outcome in computed:
        digest.changed_rows += store.write(
            settings.stamped(outcome.results, ids), outcome.buckets, group, Rank.REPLAYED
        )
        edges += [outcome.buckets.start, outcome.buckets.end]
        for baseline in outcome.learnt.values():
            baselines.add_baseline(store, digest.boiler, baseline, "history")
    events.record_history(store, digest.boiler, edges[0], edges[-1], paired(digest.changes))


def _field_names(group: Group, window: float) -> set[str]:
    pipeline = Pipeline(group, 1, window, [Baseline(0)] * len(group.ids))
    results = pipeline.advance(pipeline.engine.nothing(0, 1)).results
    return {*results.numbers, *results.texts}
