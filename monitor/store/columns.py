"""A table of doubles as compressed bytes, and back again bit for bit.

Each column is kept in the first of these ways that fits it:

1. A constant: its one value.
2. A multiple of another column, as a cost is of a flow: the factor, and by how many ordinals each number misses.
3. Numbers of seven digits: the differences between their ordinals.
4. Any other: the differences between the doubles' bits.

The differences are small, so their bytes are sorted by significance before Zstandard compresses them.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray

from monitor.physics import Array
from monitor.series.digits import NO_ORDINAL, ordinals_and_rounded, ordinals_of, rounded, values_of

_HEAD = np.dtype([("way", "u1"), ("of", "<u2"), ("number", "<f8")])  # the constant, or the factor and its column
_COUNTS = np.dtype([("columns", "<u4"), ("rows", "<u4")])
ALIKE = 1e-7  # how far the centres of two columns may differ, for one to be tried as a multiple of the other

Integers = NDArray[Any]


class Way(IntEnum):
    CONSTANT = 0
    MULTIPLE = 1
    DIGITS = 2
    DOUBLES = 3


class GarbledError(Exception):
    """The bytes are not those that were written."""


def compressed(parts: Iterable[Any]) -> bytes:
    """One frame with a checksum. Each part is coded by its own statistics."""
    stream, done = zstandard.ZstdCompressor(level=1, write_checksum=True).compressobj(), list[bytes]()
    for part in parts:
        done += stream.compress(part), stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)
    return b"".join([*done, stream.flush()])


@contextmanager
def checked() -> Iterator[None]:
    """For decompressing what may be damaged."""
    try:
        yield
    except (zstandard.ZstdError, TypeError) as error:
        raise GarbledError(f"some of its data are garbled ({error})") from None


def decompressed(data: bytes) -> bytes:
    stream = zstandard.ZstdDecompressor().decompressobj()
    with checked():
        whole = stream.decompress(data)
    if not stream.eof:
        raise GarbledError("some of its data are cut short")
    return whole


def is_sound(*frames: bytes) -> bool:
    """Whether their checksums hold."""
    try:
        return all(decompressed(each) for each in frames)
    except GarbledError:
        return False


def pack(table: Array, *, round_first: bool = False) -> bytes:
    """`table` is of (columns, rows). `round_first` rounds it to seven digits in place, which costs nothing more."""
    heads, bits = np.zeros(len(table), _HEAD), table.view(np.int64)
    is_constant = (bits == bits[:, :1]).all(axis=1)
    varying = np.flatnonzero(~is_constant)
    if round_first:
        ordinals, values = ordinals_and_rounded(table[varying])
        table[is_constant], table[varying] = rounded(table[is_constant, :1]), values
        fits = ~((ordinals == NO_ORDINAL) & np.isfinite(values)).any(axis=1)
    else:
        ordinals = ordinals_of(table[varying])
        fits = (values_of(ordinals).view(np.int64) == bits[varying]).all(axis=1)
    heads["number"] = table[:, 0]
    heads["way"][varying] = np.where(fits, Way.DIGITS, Way.DOUBLES)
    _find_multiples(table, heads)
    ways = heads["way"][varying]
    misses = ordinals[ways == Way.MULTIPLE] - _expected_ordinals(table, heads[heads["way"] == Way.MULTIPLE])
    groups = misses, _differences(ordinals[ways == Way.DIGITS]), _differences(bits[varying[~fits]])
    counts = np.array([table.shape], "<u4").view(_COUNTS)
    return compressed([counts.tobytes() + heads.tobytes(), *(plane for each in groups for plane in _planes(each))])


def unpack(data: bytes, wanted: Iterable[int] | None = None) -> Array:
    """The table, or those of its columns."""
    whole = decompressed(data)
    columns, rows = np.frombuffer(whole, _COUNTS, 1).item()
    heads = np.frombuffer(whole, _HEAD, columns, _COUNTS.itemsize)
    chosen = np.arange(columns) if wanted is None else np.fromiter(wanted, np.intp)
    is_needed = np.zeros(columns, bool)
    is_needed[chosen] = True
    is_needed[heads["of"][is_needed & (heads["way"] == Way.MULTIPLE)]] = True

    offset, stored = _COUNTS.itemsize + heads.nbytes, {}
    for way, size in ((Way.MULTIPLE, 4), (Way.DIGITS, 4), (Way.DOUBLES, 8)):
        own = np.flatnonzero(heads["way"] == way)
        planes = np.frombuffer(whole, np.uint8, size * len(own) * rows, offset).reshape(size, len(own), rows)
        stored[way] = own[is_needed[own]], _from_planes(planes, is_needed[own])
        offset += planes.nbytes

    table = np.empty((columns, rows))
    constants = is_needed & (heads["way"] == Way.CONSTANT)
    table[constants] = heads["number"][constants, None]
    which, differences = stored[Way.DOUBLES]
    table[which] = np.cumsum(differences, axis=1).view(np.float64)
    which, differences = stored[Way.DIGITS]
    table[which] = values_of(np.cumsum(differences, axis=1, dtype=np.int32))
    which, misses = stored[Way.MULTIPLE]
    table[which] = values_of(misses + _expected_ordinals(table, heads[which]))
    return table if wanted is None else table[chosen]


@np.errstate(all="ignore")
def _find_multiples(table: Array, heads: NDArray[Any]) -> None:
    """Multiples of each other have the same centre of gravity. A wrong find would cost only space."""
    columns = np.flatnonzero(heads["way"] == Way.DIGITS)
    sizes = np.fmax(np.abs(table[columns]), 0.0)
    totals = sizes.sum(axis=1)
    centres = sizes @ np.linspace(0.0, 1.0, table.shape[1]) / totals
    order = np.argsort(centres)
    follows = np.diff(centres[order], prepend=-1.0) < ALIKE
    firsts = np.maximum.accumulate(np.where(follows, 0, np.arange(len(order))))
    multiples, originals = order[follows], order[firsts[follows]]
    heads["way"][columns[multiples]] = Way.MULTIPLE
    heads["of"][columns[multiples]] = columns[originals]
    heads["number"][columns[multiples]] = totals[multiples] / totals[originals]


def _expected_ordinals(table: Array, multiples: NDArray[Any]) -> Integers:
    return ordinals_of(table[multiples["of"]] * multiples["number"][:, None])


def _differences(integers: Integers) -> Integers:
    """They wrap around, as the sums that undo them do."""
    differences = integers.copy()
    differences[:, 1:] -= integers[:, :-1]
    return differences


def _planes(integers: Integers) -> list[bytes]:
    """The lowest bytes of all, then the next. The sign goes to the lowest bit, so that small ones end in zeros."""
    size = integers.itemsize
    folded = (integers << 1) ^ (integers >> (8 * size - 1))
    return [(folded >> 8 * byte).astype(np.uint8).tobytes() for byte in range(size)]


def _from_planes(planes: NDArray[np.uint8], columns: NDArray[np.bool_]) -> Integers:
    size = len(planes)
    folded = np.zeros((np.count_nonzero(columns), planes.shape[2]), f"u{size}")
    for plane in planes[::-1]:
        folded <<= 8
        folded |= plane[columns]
    integers: Integers = (folded >> 1).view(f"i{size}") ^ -(folded & 1).view(f"i{size}")
    return integers
