"""Running computations along the steps, without a Python loop over them.

Those that remember take what they carry in as a column of (boilers, 1): the last column of their previous output.
"""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Array, Floats
from monitor.series.results import Mask, first_known

Counts = Floats | Mask | NDArray[np.integer]

LONG_SERIES, BLOCK = 2000, 16  # steps: a series of that length is quicker to smooth in blocks


def rolling(combine: np.ufunc, values: Array, width: int) -> Array:
    """`combine` over each run of `width` steps. The output lacks the first `width` − 1 steps.

    Doubling keeps the order of additions the same however a series is cut up, which a cumulative sum would not.
    """
    count = values.shape[-1] - width + 1
    result, done, span = None, 0, 1
    while True:
        if width & span:
            part = values[..., done : done + count]
            result = part if result is None else combine(result, part)
            done += span
        if result is not None and done == width:
            return result
        values = combine(values[..., :-span], values[..., span:])
        span *= 2


def runs(where: Mask) -> list[tuple[int, int]]:
    """The index of the first step of each run of true ones, and of the step after it."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], where, [0]])))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


class Spells:
    """The runs of cells in which none of some masks changes. What follows from the masks is found once for each."""

    def __init__(self, masks: Iterable[Mask], shape: tuple[int, ...]) -> None:
        self._shape, begins = shape, np.zeros(math.prod(shape), bool)
        begins[:1] = True
        for cells in map(self._cells, masks):
            begins[1:] |= cells[1:] != cells[:-1]
        self._firsts = np.flatnonzero(begins)
        self.count = len(self._firsts)

    def _cells(self, mask: Mask) -> Mask:
        return (mask if mask.shape == self._shape else np.broadcast_to(mask, self._shape)).ravel()

    def of(self, mask: Mask) -> Mask:
        """Its value in each spell."""
        return self._cells(mask)[self._firsts]

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """A value for each spell, as one for each cell."""
        return values.repeat(np.diff(self._firsts, append=math.prod(self._shape))).reshape(self._shape)


def with_first(carried: Any, values: NDArray[Any]) -> NDArray[Any]:
    joined = np.empty((*values.shape[:-1], values.shape[-1] + 1), values.dtype)
    joined[..., :1], joined[..., 1:] = carried, values
    return joined


def hold(values: NDArray[Any], where: Mask, carried: Any) -> NDArray[Any]:
    """At each step, the value at the latest step of `where`."""
    if values.shape[-1] == 1:  # a live step
        return np.where(where, values, np.asarray(carried, values.dtype))
    if not (count := np.count_nonzero(where)):
        return np.full(values.shape, carried, values.dtype)
    held = with_first(carried, values)
    if count == where.size:
        return held[..., 1:]
    flat, gaps = held.reshape(-1), np.zeros(held.size, bool)
    np.logical_not(where, out=gaps.reshape(held.shape)[..., 1:])
    edges = np.append(np.flatnonzero(gaps[1:] != gaps[:-1]), len(gaps) - 1)
    before, last = edges[:-1:2], edges[1::2]
    flat[gaps] = flat[before].repeat(last - before)
    return held[..., 1:]


def elapsed(counts: Counts, reset: Mask, carried: Floats) -> Array:
    """The sum of `counts` since the latest `reset`, at which it is 0.

    Give whole counts as integers or as a mask, such as `step * where`: those add up several times faster.
    """
    if reset.shape[-1] == 1 and np.shape(counts)[-1:] in ((), (1,)):  # a live step
        return np.where(reset, 0.0, carried + counts)
    shape = (max(len(reset), np.size(carried)), reset.shape[-1])
    resets = np.count_nonzero(reset)
    if resets == reset.size:
        return np.zeros(shape)
    total = np.empty(shape)
    if not np.any(counts):
        total[:] = carried
    elif np.shape(counts)[-1:] in ((), (1,)):
        np.add(carried, counts * np.arange(1.0, shape[-1] + 1), out=total)
    else:
        np.add(carried, np.cumsum(counts, axis=-1), out=total)
    if resets:
        total -= hold(total, reset, 0.0)
    return total


def passes_a_multiple(total: Array, added: Floats, of: float) -> Mask:
    """Where a running total has reached the next multiple of a number with what its step has added."""
    passes: Mask = np.floor(total / of) > np.floor((total - added) / of)  # many times faster than //
    return passes


def peak(values: Array, restart: Mask, carried: Floats) -> Array:
    """The greatest value from the latest `restart` on, passing over NaN. For values within ±10."""
    lift = 100.0 * np.cumsum(restart, axis=-1)
    highest = np.fmax.accumulate(with_first(carried, values + lift), axis=-1)[..., 1:] - lift
    return np.where(highest < -50, np.nan, highest)


def recurrence(keep: Array, add: Array, carried: Floats) -> Array:
    """y[t] = keep[t] y[t−1] + add[t], which is exponential smoothing at any rate.

    It has a closed form while the product of `keep` does not underflow, and otherwise takes log2(steps) passes.
    """
    if add.shape[-1] == 1:
        return keep * carried + add
    keep = np.broadcast_to(keep, add.shape)
    if (kept := np.cumprod(keep, axis=-1))[..., -1].min() > 1e-280:
        closed: Array = kept * (carried + np.cumsum(add / kept, axis=-1))
        return closed
    keep, add = keep.copy(), add.copy()
    span = 1
    while span < add.shape[-1]:
        add[..., span:] += keep[..., span:] * add[..., :-span]
        keep[..., span:] *= keep[..., :-span]
        if keep[..., span:].max() < 1e-18:
            break
        span *= 2
    return add + keep * carried


def smoothed(values: Array, weight: Floats, carried: Array) -> Array:
    """Exponential smoothing, which stands still over NaN. `weight` is the share that each new value gets."""
    missing = np.isnan(values)
    if missing.all():
        return carried + np.zeros(values.shape)
    is_long = values.shape[-1] >= LONG_SERIES and len(values) == len(carried)
    if is_long and np.shape(weight)[-1:] in ((), (1,)) and not np.isinf(values).any():
        series = np.empty(values.shape)
        for row, share in enumerate((weight + np.zeros(carried.shape))[:, 0].tolist()):
            known = ~missing[row]
            levels = _decaying_sums(carried.item(row), share * values[row][known], 1 - share)
            levels.take(known.cumsum(), out=series[row], mode="clip")  # the mode that needs no buffer
        return series
    weights = np.where(missing, 0.0, weight)
    return recurrence(1 - weights, np.where(weights > 0, values, 0.0) * weights, carried)


def _decaying_sums(first: float, add: Array, keep: float) -> Array:
    """y[0] = first, and y[t + 1] = keep y[t] + add[t], for one series of finite numbers.

    Within a block of steps that is a product with a matrix. The blocks' ends follow the same rule, more slowly.
    """
    count, decay = len(add) + 1, _decay(keep)
    blocks = np.concatenate([[first], add, np.zeros(-count % BLOCK)]).reshape(-1, BLOCK)
    if len(blocks) > 1:
        blocks[:, 0] += keep * _decaying_sums(0.0, blocks[:-1] @ decay[:, -1], keep**BLOCK)
    sums: Array = (blocks @ decay).reshape(-1)
    return sums[:count]


@lru_cache(maxsize=256)
def _decay(keep: float) -> Array:
    """By step i and step j of a block, the share of what i adds that is left at j."""
    steps = np.arange(BLOCK)
    decay: Array = np.triu(keep ** np.abs(steps - steps[:, None]))
    return decay


class Memory:
    """What the running computations of some boilers carry from one call to the next, by name."""

    def __init__(self, boilers: int) -> None:
        self.boilers = boilers
        self._columns: dict[str, Array] = {}
        self._first = 0
        self._count: int | None = None
        self.mark(np.empty(0, np.intp))

    def over(self, first: int, count: int) -> "Memory":
        """The same memory, for series whose first `count` columns stand for its steps from `first` on.

        That serves for a part of the steps. It also serves for series that begin a window earlier, whose memory is
        then always a window behind.
        """
        view = copy(self)
        view._first, view._count = self._first + first, count
        return view

    def mark(self, steps: NDArray[np.intp]) -> None:
        """Has `marked` take what is remembered after each of these steps of the next call, a column for each."""
        self._marks = steps
        self.marked = {name: column.repeat(len(steps), axis=1) for name, column in self._columns.items()}

    def get(self, name: str, initial: float) -> Array:
        if (column := self._columns.get(name)) is None:
            return np.full((self.boilers, 1), float(initial))
        return column.copy() if math.isnan(initial) else np.where(np.isnan(column), initial, column)

    def keep(self, name: str, series: NDArray[Any]) -> None:
        series = series[:, : self._count]
        self._columns[name] = series[:, -1:].astype(np.float64)
        marked = self._marked(name)
        if len(self._marks):
            first, after = self._marks.searchsorted((self._first, self._first + series.shape[1]))
            marked[:, first:after] = series[:, self._marks[first:after] - self._first]
            marked[:, after:] = self._columns[name]

    def keep_at(self, steps: NDArray[np.intp], values: Mapping[str, Array]) -> None:
        """Keeps series that change only at these steps, and have a column for each of them."""
        latest = steps.searchsorted(self._marks - self._first, "right") - 1
        first = latest.searchsorted(0)
        for name, columns in values.items():
            self._columns[name] = columns[:, -1:].copy()
            self._marked(name)[:, first:] = columns[:, latest[first:]]

    def _marked(self, name: str) -> Array:
        if name not in self.marked:
            self.marked[name] = np.full((self.boilers, len(self._marks)), np.nan)
        return self.marked[name]

    def table(self, prefix: str, width: int) -> Array:
        """The columns whose names are this prefix and an index. NaN where there is none."""
        table = np.full((self.boilers, width), np.nan)
        for index in range(width):
            if (column := self._columns.get(f"{prefix}{index}")) is not None:
                table[:, index] = column[:, 0]
        return table

    def elapsed(self, name: str, counts: Counts, reset: Mask, initial: float = 0.0) -> Array:
        series = elapsed(counts, reset, self.get(name, initial))
        self.keep(name, series)
        return series

    def smoothed(self, name: str, values: Array, weight: Floats) -> Array:
        """Exponential smoothing from 0, which stands still over NaN."""
        series = smoothed(values, weight, self.get(name, 0.0))
        self.keep(name, series)
        return series

    def peak(self, name: str, values: Array, restart: Mask) -> Array:
        series = peak(values, restart, self.get(name, np.nan))
        self.keep(name, series)
        return series

    def forget(self, prefix: str, boiler: int | slice = slice(None)) -> None:
        for name, column in self._columns.items():
            if name.startswith(prefix):
                column[boiler] = self.marked[name][boiler] = np.nan

    def last_known(self, name: str, series: Array) -> Array:
        """At each step, the latest value before it that is not NaN."""
        carried = self.get(name, np.nan)
        return with_first(carried, self.latest(name, series))[:, :-1]

    def latest(self, name: str, series: Array) -> Array:
        """At each step, the latest value that is not NaN, which may be its own."""
        held = hold(series, ~np.isnan(series), self.get(name, np.nan))
        self.keep(name, held)
        return held

    def dump(self, boiler: int) -> dict[str, float]:
        return {name: value for name, column in self._columns.items() if (value := column.item(boiler)) == value}

    def restore(self, boiler: int, values: Mapping[str, float]) -> None:
        for column in self._columns.values():
            column[boiler] = np.nan
        for name, value in values.items():
            if name not in self._columns:
                self._columns[name] = np.full((self.boilers, 1), np.nan)
            self._columns[name][boiler] = value


def block_means(
    name: str, series: Mapping[str, Array], counted: Mask, restart: Mask, length: float, step: int, memory: Memory
) -> dict[str, Array]:
    """The mean of each series, at the steps that complete a block of so many counted seconds. NaN at the others."""
    seconds = memory.elapsed(f"{name}_s", step * counted, restart)
    ends = counted & ~restart & passes_a_multiple(seconds, step, length)

    def in_block(key: str, total: Array) -> Array:
        before = memory.last_known(f"{name}_{key}_before", np.where(ends | restart, total, np.nan))
        return np.where(ends, total - first_known(before, 0.0), np.nan)

    time = in_block("s", seconds)
    totals = {
        key: memory.elapsed(f"{name}_{key}", np.where(counted, step * each, 0.0), restart)
        for key, each in series.items()
    }
    return {key: in_block(key, total) / time for key, total in totals.items()}
