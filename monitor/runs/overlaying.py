"""Lays a file's readings over those that the store has of replayed history."""

from collections.abc import Iterable, Iterator

import numpy as np

from monitor.readings.buckets import Segment
from monitor.readings.samples import Fault
from monitor.runs.overlap import LONGEST_STEP
from monitor.series.results import Mask
from monitor.series.spells import runs
from monitor.store import summaries
from monitor.store.database import FOREVER
from monitor.store.results import Store


def overlaid(store: Store, boiler: str, segments: Iterable[Segment]) -> Iterator[Segment]:
    """New readings in place of history's. Stored ones stay where they are finer. Silence replaces no result at all.

    What it has yielded may not be stored yet, so it keeps its own account of how far that reaches.
    """
    done = reached = -FOREVER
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
        wanted &= new.buckets.time >= reached  # a stored row that has stayed may reach into these steps
        parts = [*_runs(new, wanted), *(run for old in stored for run in _runs(old, ~_overlap(old, new, wanted)))]
        yield from sorted(parts, key=lambda each: each.buckets.start)
        done, reached = end, max([reached, *(each.buckets.end for each in parts)])


def _has_data(segment: Segment) -> Mask:
    return np.asarray(((segment.buckets.cover > 0) | (segment.buckets.fault != Fault.SILENT)).any(axis=(0, 1)))


def _overlap(segment: Segment, other: Segment, among: Mask) -> Mask:
    """Which steps of a segment share some time with these steps of another."""
    ours, others = segment.buckets.time, other.buckets.time[among]
    after = np.searchsorted(others, ours + segment.buckets.step)
    return after > np.searchsorted(others + other.buckets.step, ours, "right")


def _runs(segment: Segment, among: Mask) -> Iterator[Segment]:
    return (segment._replace(buckets=segment.buckets.steps(slice(*run))) for run in runs(among))
