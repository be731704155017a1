"""Makes a boiler's history ready for the store. It needs no store, so that a worker can do it."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.alarms.events import AlarmChange
from monitor.analysis.totals import RunningTotals
from monitor.baseline.curves import Baseline
from monitor.physics import Array
from monitor.pipeline import Outcome, State, outcomes
from monitor.readings.buckets import Segment, Tail
from monitor.series.group import Group
from monitor.series.results import Results, first_known
from monitor.sources.files.spool import Spooled
from monitor.store import blocks, checkpoints, encoding, settings, summaries
from monitor.store.blocks import Block
from monitor.store.checkpoints import Checkpoint
from monitor.store.scales import Scale
from monitor.store.summaries import HourlySummary


class Job(NamedTuple):
    """All that one boiler's leg needs beside its readings."""

    group: Group
    window: float
    state: State
    live: bool
    settings: str  # their id
    scales: dict[str, Scale] | None
    is_written: bool  # or it only catches up
    summed: tuple[float, float] | None  # the period whose totals are wanted
    totals: RunningTotals  # of the earlier legs


class Recorded(NamedTuple):
    """Readings, with fields of their results that are to stay as the store has them where it has a number."""

    segment: Segment
    numbers: dict[str, Array]


@dataclass(frozen=True)
class Finished:
    """Some steps that follow each other."""

    boiler: str
    blocks: list[Block]
    hours: list[HourlySummary]
    last: Results  # the last step's
    was_running: bool
    events: list[AlarmChange]
    learnt: dict[str, Baseline]
    checkpoints: list[Checkpoint]
    totals: RunningTotals  # so far
    tail: Tail | None  # of the files, once their last step is reached

    @property
    def span(self) -> tuple[int, int]:
        return self.blocks[0].start, self.blocks[-1].end


def finished(job: Job, readings: Iterable[Segment | Recorded]) -> Iterator[tuple[Finished | None, State]]:
    """Yields each piece with the state after it. A leg that only catches up has only the states."""
    states, totals = [job.state], deepcopy(job.totals)
    for item in readings:
        segment, recorded = item if isinstance(item, Recorded) else (item, {})
        for outcome, after in outcomes(job.group, job.window, states, not job.live, [segment]):
            states, tail = after, readings.spool.tail if isinstance(readings, Spooled) else None
            piece = _finish(job, totals, _with_the_record(outcome, segment, recorded), tail) if job.is_written else None
            yield piece, states[0]


def _with_the_record(outcome: Outcome, whole: Segment, recorded: dict[str, Array]) -> Outcome:
    results, first = outcome.results, (outcome.segment.buckets.start - whole.buckets.start) // whole.buckets.step
    steps = slice(first, first + len(results.time))
    kept = {name: np.asarray(first_known(each[:, steps], results.numbers[name])) for name, each in recorded.items()}
    return replace(outcome, results=replace(results, numbers=results.numbers | kept))


def _finish(job: Job, totals: RunningTotals, outcome: Outcome, tail: Tail | None) -> Finished:
    (boiler,), segment = job.group.ids, outcome.segment
    results, form = settings.stamped(outcome.results, {boiler: job.settings}), encoding.bucket_form(segment, job.scales)
    made, results = blocks.of_new(results, segment.buckets, job.live, form)
    if job.summed:
        totals.add_between(results, *job.summed)
    return Finished(
        boiler,
        made,
        summaries.made_of(results),
        results.steps(results.time == results.time[-1]),
        segment.was_running,
        outcome.events,
        outcome.learnt,
        checkpoints.made_of(outcome.checkpoints),
        totals,
        tail,
    )
