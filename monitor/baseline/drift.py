"""How far a group's results are from their baselines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.baseline.curves import CO_OFFSET, LOADS, Curve, least_limits
from monitor.config.alarms import AlarmSettings
from monitor.physics import Array, Floats
from monitor.series.results import Mask, where_known
from monitor.series.running import Memory

CLIP_LIMITS = 3.0
"""A reading counts for this many limits at most, so that no single spike raises an alarm."""

LOST_SENSOR_RANGE = 15.0
"""K by which the air or water may have moved unseen."""

FLUE_PER_O2 = 3.0
"""K by which the flue's limit widens per point of extra O2, which has its own alarm and warms the flue too."""


class Curves:
    """One quantity's curve for each boiler of a group, as arrays."""

    def __init__(self, curves: Sequence[Curve | None], since: Sequence[float]) -> None:
        blank = [None] * len(LOADS)
        self.exists = np.array([[curve is not None] for curve in curves])
        self._since = np.array(since, np.float64)[:, None]
        self._values = np.array([curve.values if curve else blank for curve in curves], np.float64)
        self._limit = np.array([[curve.limit if curve else np.nan] for curve in curves])
        self.half_life = np.array([[curve.half_life if curve else 0.0] for curve in curves])
        self._slopes = {}
        # Sorted, because the order of a set differs from one process to the next, and with it the rounding of a sum.
        for name in sorted({name for curve in curves if curve for name in curve.slopes}):
            slopes = [curve.slopes.get(name) if curve else None for curve in curves]
            rows = [(s.per_kelvin, s.at, s.low, s.high, s.doubt) if s else (np.nan,) * 5 for s in slopes]
            self._slopes[name] = np.array(rows).T[..., None]

    def in_force(self, time: Array) -> Mask:
        in_force: Mask = self.exists & (time >= self._since)
        return in_force

    def expect(self, seen: dict[str, Array], floor: Floats) -> tuple[Array, Array]:
        """The expected value and the limit, or NaN where there is no verdict."""
        load = seen["load"]
        known = self.in_force(seen["time"]) & (load >= 0) & (load < LOADS[-1])
        position = np.where(known, load, 0.0) / LOADS[1]
        left = position.astype(np.intp)
        below, above = (np.take_along_axis(self._values, index, axis=1) for index in (left, left + 1))
        between = np.where(position == left, below, below + (above - below) * (position - left))
        expected = np.where(known, between, np.nan)
        limit = np.maximum(self._limit, floor)
        for name, (per_kelvin, at, low, high, doubt) in self._slopes.items():
            applies = ~np.isnan(per_kelvin)
            lost = np.isnan(seen[name])
            outside = np.where(lost, LOST_SENSOR_RANGE, np.abs(seen[name] - np.clip(seen[name], low, high)))
            expected = expected + np.where(applies & ~lost, per_kelvin * (seen[name] - at), 0.0)
            limit = limit + np.where(applies, (doubt + lost * np.abs(per_kelvin)) * outside, 0.0)
        return expected, where_known(expected, limit)


@dataclass(frozen=True)
class Drift:
    """One quantity, in the terms of its curve."""

    expected: Array
    residual: Array  # NaN in steps that are not judged
    deviation: Array  # the residual, clipped and smoothed
    limit: Array
    half_life: Array

    def where_known(self, measured: Array) -> "Drift":
        """Empty in the steps that lack a measured or an expected value."""
        shown = np.stack([self.expected, self.deviation, self.limit])
        expected, deviation, limit = where_known(measured + self.expected, shown)
        return Drift(expected, self.residual, deviation, limit, self.half_life)


def drifts(
    curves: dict[str, Curves],
    seen: dict[str, Array],
    steady: Mask,
    alarms: AlarmSettings,
    step: int,
    half_life: Floats,
    memory: Memory,
) -> dict[str, Drift]:
    found: dict[str, Drift] = {}
    for name, curve in curves.items():
        expected, limit = curve.expect(seen, least_limits(alarms)[name])
        if name == "co":
            limit = np.maximum(limit, np.log1p(1e6 * alarms.co_drift_least / np.maximum(np.exp(expected), CO_OFFSET)))
        elif name == "flue_temperature":
            limit = limit + FLUE_PER_O2 * np.maximum(found["o2"].deviation, 0)
        residual = np.where(steady, seen[name] - expected, np.nan)
        clipped = np.clip(residual, -CLIP_LIMITS * limit, CLIP_LIMITS * limit)
        smoothing = np.maximum(curve.half_life, half_life)
        deviation = memory.smoothed(f"drift_{name}", clipped, 1 - 0.5 ** (step / smoothing))
        found[name] = Drift(expected, residual, deviation, limit, smoothing)
    return found
