"""The baselines of a group's boilers, as arrays."""

from collections.abc import Sequence

import numpy as np

from monitor.baseline.curves import LOADS, Baseline, Curve, commissioned
from monitor.baseline.misfits import misfits
from monitor.config.boiler import Boiler
from monitor.physics import Array
from monitor.series.results import Mask

LOST_SENSOR_RANGE = 15.0
"""K by which the air or water may have moved unseen."""

LONGEST_TRIAL = 7 * 86400.0


def _column(values: Sequence[float | None]) -> Array:
    return np.array(values, np.float64)[:, None]


def _without_its_edges(curve: Curve) -> Array:
    """A curve that was stored in format 1 reaches a cell or two beyond the loads that it was learnt at."""
    values = np.array(curve.values, np.float64)
    if curve.limit and curve.daily_limit is None and len(known := np.flatnonzero(~np.isnan(values))) > 2:
        values[known[[0, -1]]] = np.nan
    return values


class Normal:
    """One quantity. A commissioning curve holds from the start, and a learnt one from the end of its period."""

    def __init__(self, quantity: str, boilers: Sequence[Boiler], baselines: Sequence[Baseline]) -> None:
        given = [commissioned(boiler).get(quantity) for boiler in boilers]
        self._curves = curves = [
            ours or (each.curves or {}).get(quantity) for ours, each in zip(given, baselines, strict=True)
        ]
        rows = list(zip(boilers, baselines, given, strict=True))
        self._since = _column([-np.inf if ours else each.end if each.curves else np.inf for _, each, ours in rows])
        self.is_given: Mask = np.array([[ours is not None] for ours in given])
        self.misfits = ["" if ours else misfits(boiler, each).get(quantity, "") for boiler, each, ours in rows]
        """For each boiler, the setting whose change has made its curve useless, if any."""
        self.fits: Mask = np.array([[not each] for each in self.misfits])
        self.limit = _column([curve.limit if curve else None for curve in curves])
        self.daily_limit = _column([curve.daily_limit if curve else None for curve in curves])
        self.half_life = _column([curve.half_life if curve else 0.0 for curve in curves])
        trials = (min(3600 * each.hours, LONGEST_TRIAL) for each in baselines)
        self.trial = _column([0.0 if curve else seconds for curve, seconds in zip(curves, trials, strict=True)])
        """The steady seconds in which a signal that missed the baseline's period learns its own limit."""
        self._tables: dict[str, tuple[Array, Array]] = {}
        self._slopes = {}
        # Sorted, because the order of a set differs from one process to the next, and with it the rounding of a sum.
        for name in sorted({name for curve in curves if curve for name in curve.slopes}):
            slopes = [curve.slopes.get(name) if curve else None for curve in curves]
            numbers = [(s.per_kelvin, s.at, s.low, s.high, s.doubt) if s else (np.nan,) * 5 for s in slopes]
            self._slopes[name] = np.array(numbers).T[..., None]

    def in_force(self, time: Array) -> Mask:
        in_force: Mask = time >= self._since
        return in_force

    def tables(self, mode: str) -> tuple[Array, Array]:
        """The values at the LOADS, and the air temperatures at which they hold."""
        if mode not in self._tables:
            blank = np.full(len(LOADS), np.nan)
            holding = [curve if curve and curve.holds_in(mode) else None for curve in self._curves]
            values = [_without_its_edges(curve) if curve else blank for curve in holding]
            air = [np.array(curve.air, np.float64) if curve and curve.air else blank for curve in holding]
            self._tables[mode] = np.array(values), np.array(air)
        return self._tables[mode]

    def surroundings(self, seen: dict[str, Array]) -> tuple[Array, Array]:
        """What the air, the water and a short burn add to the expected value, and to the limit."""
        shift = widening = np.zeros(seen["load"].shape)
        for name, (per_kelvin, at, low, high, doubt) in self._slopes.items():
            applies, lost = ~np.isnan(per_kelvin), np.isnan(seen[name])
            outside = np.where(lost, LOST_SENSOR_RANGE, np.abs(seen[name] - np.clip(seen[name], low, high)))
            shift = shift + np.where(applies & ~lost, per_kelvin * (seen[name] - at), 0.0)
            widening = widening + np.where(applies, (doubt + lost * np.abs(per_kelvin)) * outside, 0.0)
        return shift, widening
