"""One boiler's history from files."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from monitor.analysis.advice import Clearing, Event, paired
from monitor.analysis.baseline import Baseline
from monitor.analysis.pipeline import Outcome, Pipeline
from monitor.analysis.totals import Totals
from monitor.config.plant import Plant
from monitor.engine.group import Group
from monitor.history.reading import Progress
from monitor.outputs import journal, provenance
from monitor.outputs.store import Rank, Store
from monitor.sources.files.spool import Spool

log = logging.getLogger(__name__)


@dataclass
class Digest:
    """What a history came to."""

    boiler: str
    totals: Totals = field(default_factory=Totals)
    changes: list[Event | Clearing] = field(default_factory=list)
    changed_rows: int | None = None

    def add(self, outcome: Outcome) -> None:
        self.totals.add(outcome.results)
        self.changes += outcome.events
        if any(not baseline.curves for baseline in outcome.learnt.values()):
            log.warning(
                "%s: the baseline's period has too little steady firing, so there are no drift alarms", self.boiler
            )


def pipeline_for(plant: Plant, group: Group, step: int, first: int) -> Pipeline:
    """History learns a baseline of its own, from its start or from the configured period."""
    start, end = plant.boilers[group.ids[0]].baseline.period
    return Pipeline(group, step, plant.engine.window, [Baseline(first if start is None else start, end)])


def replay(plant: Plant, spool: Spool, digest: Digest, progress: Progress) -> Iterator[Outcome]:
    pipeline = None
    for buckets in spool.buckets():
        pipeline = pipeline or pipeline_for(plant, spool.group, buckets.step, buckets.start)
        digest.add(outcome := pipeline.advance(buckets))
        yield outcome
        progress(f"Computing {digest.boiler}", min((buckets.end - spool.first) / (spool.last + 1 - spool.first), 1.0))


def into_store(plant: Plant, store: Store, group: Group, digest: Digest, outcomes: Iterable[Outcome]) -> None:
    """Nothing here touches the live baseline or alarms."""
    digest.changed_rows, edges = 0, []
    settings = provenance.register(store, plant, group.ids)
    for outcome in outcomes:
        digest.changed_rows += store.write(
            provenance.stamped(outcome.results, settings), outcome.buckets, group, Rank.REPLAYED
        )
        edges += [outcome.buckets.start, outcome.buckets.end]
        for baseline in outcome.learnt.values():
            journal.add_baseline(store, digest.boiler, baseline, "history")
    journal.record_history(store, digest.boiler, edges[0], edges[-1], paired(digest.changes))


def field_names(plant: Plant, group: Group) -> set[str]:
    pipeline = pipeline_for(plant, group, 1, 0)
    results = pipeline.advance(pipeline.engine.nothing(0, 1)).results
    return {*results.numbers, *results.texts}
