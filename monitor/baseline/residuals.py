"""Each residual (a reading less its baseline), smoothed over minutes, hours and days. Causes are found from these."""

from typing import NamedTuple

import numpy as np

from monitor.baseline.drift import Drift
from monitor.baseline.weather import air_ratio
from monitor.physics import Array, Floats
from monitor.series.memory import Memory
from monitor.series.results import Mask, where_known
from monitor.series.smoothing import step_weight

QUICK, SLOW, STANDING = 600.0, 6 * 3600.0, 3 * 86400.0  # s: half-lives
WANDER, LEAST_WEIGHT = 14 * 86400.0, 0.3  # a long memory, so that a new fault is not taken for wander
FIRST_DAY = 86400.0


class SmoothedResidual(NamedTuple):
    """Of a quantity or a cross-check, not clipped. O2 is in % of the air ratio, in which a fault is much the same at
    any load. All instruments are smoothed alike, so that a fault keeps its proportions while it comes into view.
    """

    now: Array
    quick: Array
    slow: Array
    standing: Array  # what has been there for days
    wander: Array  # of the quick value about that, as a standard deviation
    inherited: Array  # from a commissioning curve: what was there while the other curves were learnt; else NaN


def as_air(points: Floats, o2: Floats) -> Array:
    """The % of air ratio that takes a dry O2 up by so many points."""
    return np.asarray(100 * np.log(air_ratio(o2 + points) / air_ratio(o2)))


def _inherited(name: str, now: Array, learning: Mask, step: int, memory: Memory) -> Array:
    """The mean while the baseline is learnt, and over the first day of a baseline that needs no learning."""
    known, never = ~np.isnan(now), np.zeros(now.shape, bool)
    seconds = memory.elapsed(f"drift_{name}_judged_s", step * known, never)
    counted = known & (learning | (seconds <= FIRST_DAY))
    total = memory.elapsed(f"drift_{name}_inherited", np.where(counted, now, 0.0), never)
    return total / memory.elapsed(f"drift_{name}_inherited_steps", counted, never)


def smoothed_residuals(
    drifts: dict[str, Drift], seen: dict[str, Array], learning: Mask, half_life: Floats, step: int, memory: Memory
) -> dict[str, SmoothedResidual]:
    """`half_life` is that of the drift alarms, which the quick value must not lag behind."""
    found, paces = {}, dict[str, Floats](quick=np.minimum(QUICK, half_life / 3), slow=SLOW, standing=STANDING)
    for name, drift in drifts.items():
        now = as_air(drift.residual, drift.expected) if name == "o2" else drift.residual
        smoothed = (
            memory.smoothed(f"drift_{name}_{pace}", now, step_weight(step, each)) for pace, each in paces.items()
        )
        is_read = drift.expected + seen[name]
        inherited = np.full(now.shape, np.nan)
        if drift.is_given.any():
            inherited = _inherited(name, np.where(drift.is_given, now, np.nan), learning, step, memory)
        quick, slow, standing = (where_known(is_read, each) for each in smoothed)
        away = where_known(now, np.sqrt(np.pi / 2) * np.abs(quick - standing))
        total, weight = (
            memory.smoothed(f"drift_{name}_wander{key}", each, step_weight(step, WANDER))
            for key, each in (("", away), ("_weight", where_known(away, 1.0)))
        )
        wander = total / np.maximum(weight, LEAST_WEIGHT)
        found[name] = SmoothedResidual(now, quick, slow, standing, wander, inherited)
    return found
