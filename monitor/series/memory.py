"""What the running computations carry from one call to the next, so that a history may be cut anywhere."""

import math
from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Array, Floats
from monitor.series.results import Mask, first_known
from monitor.series.running import Counts, elapsed, hold, passes_a_multiple, peak, with_first
from monitor.series.smoothing import smoothed

LONG_AGO = 1e9  # the `initial` of a count since something that has not yet happened


class Memory:
    """What the running computations of some boilers carry from one call to the next, by name."""

    def __init__(self, boilers: int) -> None:
        self.boilers = boilers
        self._columns: dict[str, Array] = {}
        self._by_prefix: dict[str, tuple[int, list[str]]] = {}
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
        for name in self._names_with(prefix):
            self._columns[name][boiler] = self.marked[name][boiler] = np.nan

    def _names_with(self, prefix: str) -> list[str]:
        """Alarms ask at every step. No column is ever removed, so an answer holds until there are more columns."""
        count, names = self._by_prefix.get(prefix, (0, []))
        if count != len(self._columns):
            names = [name for name in self._columns if name.startswith(prefix)]
            self._by_prefix[prefix] = len(self._columns), names
        return names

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
