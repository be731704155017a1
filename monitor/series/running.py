"""Running computations along the steps, without a Python loop over them.

Those that remember take what they carry in as a column of (boilers, 1): the last column of their previous output.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Array, Floats
from monitor.series.results import Mask

Counts = Floats | Mask | NDArray[np.integer]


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


def with_first(carried: Any, values: NDArray[Any]) -> NDArray[Any]:
    joined = np.empty((*values.shape[:-1], values.shape[-1] + 1), values.dtype)
    joined[..., :1], joined[..., 1:] = carried, values
    return joined


def runs_of(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The value and the length of each run of equal values, in an array of one dimension that is not empty."""
    firsts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return values[firsts], np.diff(firsts, append=len(values))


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
