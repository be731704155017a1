"""Means over the rolling window, and which signals have failed in it."""

from dataclasses import dataclass

import numpy as np

from monitor.catalog.fields import Status
from monitor.physics import Array, Floats
from monitor.readings.diagnostics import Diagnostics
from monitor.readings.samples import ABSENT, FAULT_TEXT, Fault, Faults
from monitor.series.results import Mask
from monitor.series.running import rolling


@dataclass
class Series:
    """One signal's buckets, each array of (boilers, steps)."""

    mean: Array
    cover: Array
    fault: Faults

    @classmethod
    def constant(cls, value: Floats, shape: tuple[int, ...]) -> "Series":
        return cls(np.broadcast_to(value, shape), np.ones(shape), np.zeros(shape, np.uint8))

    def reject(self, where: Mask, fault: Fault) -> None:
        if np.any(where):
            self.mean = np.where(where, np.nan, self.mean)
            self.cover = np.where(where, 0.0, self.cover)
            self.fault = np.where(where, np.uint8(fault), self.fault)

    def fill(self, where: Mask, value: Floats) -> None:
        self.mean, self.cover = np.where(where, value, self.mean), np.where(where, 1.0, self.cover)
        self.fault = np.where(where, np.uint8(Fault.NONE), self.fault)


class Window:
    """Takes series that begin `width` − 1 steps before the first result. Only the `usable` steps count in it.

    Of those, the ones that are `settling` count only where it has no others.
    """

    def __init__(self, width: int, usable: Mask, settling: Mask) -> None:
        self.width, self._usable, self._settled = width, usable, usable & ~settling
        self._weight = np.where(settling, 1e-9, 1.0) * usable
        self._steps = rolling(np.add, self._weight, width)

    def newest(self, values: Floats | Mask) -> Array:
        return np.broadcast_to(values, self._usable.shape)[:, self.width - 1 :]

    def mean(self, series: Series) -> Array:
        """NaN unless the signal covers most of the window, and some of its newest step."""
        weight = series.cover * self._weight
        covered = rolling(np.add, weight, self.width)
        total = rolling(np.add, np.where(weight > 0, series.mean, 0.0) * weight, self.width)
        sound = (covered > self._steps / 2) & (self.newest(weight) > 0)
        return np.where(sound, total / covered, np.nan)

    def swing(self, values: Floats) -> Array:
        counted = np.where(self._settled, values, np.nan)
        return rolling(np.fmax, counted, self.width) - rolling(np.fmin, counted, self.width)

    def explain(self, name: str, series: Series, lacking: Mask, required: bool, diagnostics: Diagnostics) -> None:
        """Names the fault wherever a usable step is lacking its mean."""
        failed = lacking & (self.newest(self._usable) > 0)
        if not failed.any():
            return
        # The newest fault in the window, since a signal that has just come back still lacks its mean for that reason.
        ranked = np.where(self._usable & (series.fault > 0), np.arange(series.fault.shape[1]) * 256.0 + series.fault, 0)
        cause = np.maximum(rolling(np.maximum, ranked, self.width)[failed] % 256, Fault.SILENT)
        for fault in map(Fault, np.unique(cause).astype(int).tolist()):
            where = np.zeros_like(failed)
            where[failed] = cause == fault
            status = Status.DEGRADED if not required else Status.NO_DATA if fault in ABSENT else Status.INVALID
            if fault is Fault.SILENT:
                back = self.newest(series.cover) > 0
                diagnostics.add(status, where & back, f"{name} does not yet cover the window")
                where &= ~back
            diagnostics.add(status, where, f"{name} {FAULT_TEXT[fault]}")
