"""Numbers of seven significant digits, and their ordinals as integers.

The ordinal of a number is its place among all such numbers, so near numbers have near ordinals. Nothing is rounded to
less than 15 decimals, nor to more than a whole number. The store's format rests on these functions.
"""

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Array

Ordinals = NDArray[np.int32]

MOST_DECIMALS = 15
LARGEST = 1e9  # from here on a number has no ordinal, and is not rounded
NO_ORDINAL = -(2**31)
AT_ONCE = 30_000  # numbers, which stay in the processor's cache
_FIRST, _IN_A_DECADE = 1_000_000, 9_000_000  # the digits run from 1000000 to 9999999
_SCALES = np.array([float(10**decimals) for decimals in range(MOST_DECIMALS, -1, -1)])


@np.errstate(all="ignore")
def ordinals_of(values: Array) -> Ordinals:
    """Of the nearest numbers that have one."""
    size = np.abs(values)
    has_none = ~(size < LARGEST)
    size[has_none] = 0.0
    decade = np.log10(np.clip(size, 10.0 ** (6 - MOST_DECIMALS), _FIRST))
    decade = (decade + (MOST_DECIMALS - 6)).astype(np.intp)
    size *= _SCALES.take(decade)
    np.rint(size, out=size)
    size += decade * float(_IN_A_DECADE)
    ordinals: Ordinals = np.copysign(size, values, out=size).astype(np.int32)
    ordinals[has_none] = NO_ORDINAL
    return ordinals


def values_of(ordinals: Ordinals) -> Array:
    decade = np.clip((np.abs(ordinals) - _FIRST) // _IN_A_DECADE, 0, MOST_DECIMALS)
    values: Array = (ordinals - np.sign(ordinals) * decade * _IN_A_DECADE).astype(np.float64)
    values /= _SCALES.take(decade)
    values[ordinals == NO_ORDINAL] = np.nan
    return values


def rounded(values: Array) -> Array:
    """To seven digits. What is not finite becomes NaN."""
    flat = values.ravel()
    parts = (flat[first : first + AT_ONCE] for first in range(0, len(flat), AT_ONCE))
    return np.concatenate([flat[:0], *(ordinals_and_rounded(each)[1] for each in parts)]).reshape(values.shape)


def ordinals_and_rounded(values: Array) -> tuple[Ordinals, Array]:
    """Their ordinals, and what they are once rounded."""
    result = values_of(ordinals := ordinals_of(values))
    if (has_none := ordinals == NO_ORDINAL).any():
        np.copyto(result, values, where=has_none & np.isfinite(values))
    return ordinals, result
