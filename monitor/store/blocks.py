"""A block: one boiler's results and buckets over up to 1,440 steps that follow each other, as compressed columns.

Its steps have one length, one track, and the same fields and channels. Making a block needs no store, so a worker can.
"""

import json
import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Array
from monitor.readings.buckets import Buckets, Segment
from monitor.series.results import Mask, Results
from monitor.series.running import runs_of
from monitor.store import columns, encoding, precision
from monitor.store.encoding import Form, StoredRow

STEPS = 1440
"""A block lies between two multiples of this many steps. For steps of a minute, that is a day in UTC."""

Ranks = NDArray[np.intp]


class Block(NamedTuple):
    start: int
    end: int
    step: int
    live: bool
    form: str  # that of a row with the same fields, but with no numbers and empty texts
    bucket_form: str
    texts: bytes  # JSON: the ranks, and then the texts by their field, each as values and how often each repeats
    numbers: bytes  # a column for each field
    buckets: bytes  # each channel's means, then their covers, then their faults

    @property
    def steps(self) -> int:
        return (self.end - self.start) // self.step


def day_of(time: int, step: int) -> tuple[int, int]:
    """The bounds of the block that a step at this time belongs to."""
    start = time - time % (STEPS * step)
    return start, start + STEPS * step


def make(results: Results, ranks: Ranks, buckets: Buckets, bucket_form: str) -> Block:
    """Of one boiler's stored results, whose numbers are kept as they are."""
    return _block(results, ranks, columns.pack(_table(results)), buckets, bucket_form)


def of_new(results: Results, buckets: Buckets, live: bool, bucket_form: str) -> tuple[list[Block], Results]:
    """One boiler's new results as blocks, of which the first and the last may be short; and as they are in those."""
    table, days = _table(results), results.time // (STEPS * buckets.step)
    firsts, made = np.flatnonzero(np.diff(days, prepend=days[0] - 1)).tolist(), []
    for steps in map(slice, firsts, [*firsts[1:], len(days)]):
        day = results.steps(steps)
        if is_learning := precision.is_learning(day).any():
            table[:, steps] = _table(precision.as_stored(day))
        numbers = columns.pack(table[:, steps], round_first=not is_learning)
        made.append(_block(day, encoding.ranks_of(day, live)[0], numbers, buckets.steps(steps), bucket_form))
    return made, replace(results, numbers={name: table[at : at + 1] for at, name in enumerate(sorted(results.numbers))})


def _table(results: Results) -> Array:
    return np.concatenate([results.numbers[name] for name in sorted(results.numbers)], dtype=np.float64)


def _block(results: Results, ranks: Ranks, numbers: bytes, buckets: Buckets, bucket_form: str) -> Block:
    texts = {name: _runs(results.texts[name][0]) for name in sorted(results.texts)}
    form = json.dumps(Form([], sorted(results.numbers), dict.fromkeys(texts, ""))._asdict())
    readings = columns.pack(np.concatenate([buckets.mean[:, 0], buckets.cover[:, 0], buckets.fault[:, 0]]))
    contents = columns.compressed([json.dumps([_runs(ranks), texts]).encode()]), numbers, readings
    return Block(buckets.start, buckets.end, buckets.step, bool(ranks[0] % 2), form, bucket_form, *contents)


def _runs(values: NDArray[Any]) -> tuple[list[Any], list[int]]:
    repeated, lengths = runs_of(values)
    return repeated.tolist(), lengths.tolist()


def results_in(block: Block, boiler: str, only: Collection[str] | None = None) -> Results:
    """Of the numbers it may take `only` some."""
    wanted = {name: at for at, name in enumerate(json.loads(block.form)["empty"]) if only is None or name in only}
    table = columns.unpack(block.numbers, None if only is None else wanted.values()) if wanted else np.empty((0, 0))
    _, runs = json.loads(columns.decompressed(block.texts))
    texts = {name: np.repeat(np.array(values, object), counts)[None] for name, (values, counts) in runs.items()}
    time = np.arange(block.start, block.end, block.step, dtype=np.int64)
    return Results((boiler,), time, {name: table[at : at + 1] for at, name in enumerate(wanted)}, texts)


def ranks_in(block: Block) -> Ranks:
    (ranks, counts), _ = json.loads(columns.decompressed(block.texts))
    return np.repeat(ranks, counts)


def segment_in(block: Block) -> Segment:
    mean, cover, fault = columns.unpack(block.buckets).reshape(3, -1, 1, block.steps)
    buckets = Buckets(block.start, block.step, mean, cover, fault.astype(np.uint8))
    return encoding.segment_of(json.loads(block.bucket_form), buckets)


def rows_in(block: Block, form_id: Callable[[str], int]) -> list[StoredRow]:
    results, buckets, bucket_form = results_in(block, ""), segment_in(block).buckets, form_id(block.bucket_form)
    packed = encoding.pack_results(results, form_id), encoding.pack_buckets(buckets)
    return [
        StoredRow(time, rank, *result, bucket_form, readings, time + block.step)
        for time, rank, result, readings in zip(results.time.tolist(), ranks_in(block).tolist(), *packed, strict=True)
    ]


class Difference(NamedTuple):
    changed: int  # steps that differ by more than rounding
    is_reshaped: bool  # some step has other texts, or numbers for other fields


def difference(old: Block, new: Block) -> Difference:
    """Between two blocks of the same steps and channels."""
    if old == new or old.form != new.form:
        return Difference(0, False) if old == new else Difference(new.steps, True)
    texts = [results_in(each, "", ()).texts.values() for each in (old, new)]
    reshaped: Mask = np.any([ours[0] != theirs[0] for ours, theirs in zip(*texts, strict=True)], axis=0)
    if reshaped.all():
        return Difference(new.steps, True)
    ours, theirs = (columns.unpack(each.numbers) for each in (old, new))
    reshaped |= (np.isnan(ours) != np.isnan(theirs)).any(axis=0)
    changed = reshaped | ~encoding.is_close(ours, theirs).all(axis=0)
    if old.buckets != new.buckets:
        ours, theirs = (columns.unpack(each.buckets) for each in (old, new))
        changed |= (ours.view(np.int64) != theirs.view(np.int64)).any(axis=0)
    return Difference(int(changed.sum()), bool(reshaped.any()))


def in_whole_days(segments: Iterable[Segment]) -> Iterator[Segment]:
    """The same steps, cut so that no block is split between two segments that follow each other."""
    rest: Segment | None = None
    for segment in segments:
        if rest and rest.buckets.end == segment.buckets.start:
            segment = segment._replace(buckets=segment.buckets.after(rest.buckets))
        elif rest:
            yield rest
        edge = day_of(segment.buckets.end, segment.buckets.step)[0]
        whole, left = segment.between(-math.inf, edge), segment.between(edge, math.inf)
        if whole.buckets.count:
            yield whole
        rest = left if left.buckets.count else None
    if rest:
        yield rest
