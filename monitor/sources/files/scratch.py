"""One file's samples on the disk, with an index by boiler, channel and time."""

from collections import Counter
from contextlib import AbstractContextManager, nullcontext
from itertools import pairwise
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from monitor.physics import Array
from monitor.readings.samples import Faults, Samples
from monitor.series.results import Times
from monitor.sources.files.stretches import FAR, Piece

SLOT = 6 * 3600  # s; the index says where each of these begins
MOST_SAMPLED = 100  # runs, of which some times are kept
_COLUMNS: list[np.dtype[Any]] = [np.dtype("f8"), np.dtype("f8"), np.dtype("u1")]  # time, value and fault

Scratch = IO[bytes] | Path
"""A file with no name goes with its process, however that ends. Only one with a name can be shared with workers."""


def _opened(scratch: Scratch) -> AbstractContextManager[IO[bytes]]:
    return scratch.open("r+b") if isinstance(scratch, Path) else nullcontext(scratch)


class Run(NamedTuple):
    """Samples of one channel of one file, in order of time, a column after another."""

    series: tuple[int, int]  # the file's number and the channel's
    scratch: Scratch
    offset: int
    length: int
    slots: Times
    firsts: Times  # the index of each slot's first sample, then that after the last slot's last

    def within(self, first: float, last: float) -> "Run":
        begin, end = np.searchsorted(self.slots, (first // SLOT, last // SLOT + 1)).tolist()
        return self._replace(slots=self.slots[begin:end], firsts=self.firsts[begin : end + 1])

    def read(self, first: int, after: int, hold: float) -> Samples:
        """Those of these slots, each holding for so many seconds."""
        begin, end = self.firsts[np.searchsorted(self.slots, (first, after))].tolist()
        offset, columns = self.offset, []
        with _opened(self.scratch) as file:
            for kind in _COLUMNS:
                file.seek(offset + begin * kind.itemsize)
                columns.append(np.frombuffer(file.read((end - begin) * kind.itemsize), kind))
                offset += self.length * kind.itemsize
        time, value, fault = columns
        return Samples(np.zeros(len(time), np.intp), time, value, fault, time + hold)


class Index:
    """Of what one file has for one boiler."""

    def __init__(self, file: int, scratch: Scratch) -> None:
        self.file, self._scratch = file, scratch
        self.runs: list[Run] = []
        self.gaps: dict[tuple[int, int], Counter[float]] = {}  # s between the samples of each series
        self.some_times: list[Array] = []
        self.pieces: list[Piece] = []
        self.repeating: set[int] = set()  # the channels with a time twice in one run

    def add(self, channel: int, time: Array, value: Array, fault: Faults) -> None:
        """Takes one sample or more."""
        gaps = np.diff(time)
        if np.any(gaps < 0):
            order = np.argsort(time, kind="stable")
            time, value, fault = time[order], value[order], fault[order]
            gaps = np.diff(time)
        if not gaps.all():
            self.repeating.add(channel)

        for begin, end in pairwise([0, *(np.flatnonzero(gaps > FAR) + 1).tolist(), len(time)]):
            self.pieces.append(Piece(float(time[begin]), float(time[end - 1]), end - begin, channel))

        thin = slice(None, None, len(time) // 1000 + 1)
        gaps = np.round(gaps[gaps > 0][thin], 1)
        self.gaps.setdefault((self.file, channel), Counter()).update(np.maximum(gaps, 0.1).tolist())
        if len(self.some_times) < MOST_SAMPLED:
            self.some_times.append(time[thin].copy())

        slots = np.arange(time[0] // SLOT, time[-1] // SLOT + 2, dtype=np.int64)
        firsts = np.searchsorted(time, slots * SLOT)
        filled = np.flatnonzero(np.diff(firsts))
        with _opened(self._scratch) as file:
            offset = file.seek(0, 2)
            for column, kind in zip((time, value, fault), _COLUMNS, strict=True):
                file.write(np.ascontiguousarray(column, kind).data)
        index = slots[filled], np.append(firsts[filled], len(time))
        self.runs.append(Run((self.file, channel), self._scratch, offset, len(time), *index))
