"""One boiler's history through the pipeline. It touches no file and no store, so it can run anywhere, and twice."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.alarms.events import Clearing, Event
from monitor.allocator import keep_freed_memory
from monitor.analysis.totals import Totals
from monitor.baseline.curves import Baseline
from monitor.config.boiler import Boiler
from monitor.errors import InputError
from monitor.pipeline import Outcome, Pipeline
from monitor.readings.buckets import Buckets
from monitor.series.group import alone

log = logging.getLogger(__name__)


class Segment(NamedTuple):
    """Steps of one length, that have the same signals and fall under one baseline."""

    baseline: Baseline
    channels: tuple[str, ...]
    buckets: Buckets


def first_baseline(boiler: Boiler, first: int) -> Baseline:
    """History learns a baseline of its own, from its start or from the configured period."""
    start, end = boiler.baseline.period
    return Baseline(first if start is None else start, end)


def outcomes(boiler_id: str, boiler: Boiler, window: float, segments: Iterable[Segment]) -> Iterator[Outcome]:
    keep_freed_memory()
    pipeline, era = None, None
    for baseline, channels, buckets in segments:
        if pipeline is None or (pipeline.group.channels, pipeline.engine.step) != (channels, buckets.step):
            try:
                group = alone(boiler_id, boiler.with_signals(dict.fromkeys({*boiler.channels} - {*channels})))
            except InputError as error:
                raise InputError(
                    f"the stored readings of {boiler_id} lack a signal, or have it in another kind of unit: it {error}"
                ) from None
            step = buckets.step
            pipeline = pipeline.continued(group, step) if pipeline else Pipeline(group, step, window, [baseline])
        if era not in (None, baseline):
            pipeline.adopt(0, baseline)
        era = baseline
        yield pipeline.advance(buckets)


@dataclass
class RunSummary:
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
