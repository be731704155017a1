"""Exponential smoothing along the steps. What it carries in is a column of (boilers, 1), as in `running.py`."""

from functools import lru_cache

import numpy as np

from monitor.physics import Array, Floats

LONG_SERIES, BLOCK = 2000, 16  # steps: a series of that length is quicker to smooth in blocks


def step_weight(step: float, half_life: Floats) -> Floats:
    """The share that each new value gets in smoothing with that half-life. Both times are in s."""
    weight: Floats = 1 - 0.5 ** (step / half_life)
    return weight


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
