"""A fan with no O2 trim moves a fixed volume, so O2 follows the density of the air.

Whether a burner does that is learnt from how its O2 has moved with the air from hour to hour and from day to day.
"""

from typing import NamedTuple

import numpy as np

from monitor.baseline.curves import LIMIT_SIGMAS
from monitor.physics import ZERO_CELSIUS, Array, Floats
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known
from monitor.series.smoothing import step_weight

O2_IN_AIR = 20.95  # %
DRY_GAS_PER_AIR = 0.92  # with no excess air: 0.90 for natural gas, and 0.98 for coal
TREND_HALF_LIFE = 86400.0  # s: what is slower may be a drift, and is no evidence
ERRORS_LAST = 12 * 3600.0  # s over which the errors of O2 go together
SURE = 2.5  # standard errors between the evidence and the halfway mark
LOST_SENSOR_SHIFT = 0.9  # points of O2, for 15 K by which the air may have moved unseen


FINDING = (
    "O2 follows the weather, as it does with no O2 trim: it falls by about 0.06 points for each kelvin of warmer air. "
    "The drift alarm allows for that, but in summer the burner really gets less air, so watch CO then."
)


def air_ratio(o2: Floats) -> Floats:
    """1 + the excess air at a dry O2 in %, near enough for any fuel."""
    return 1 + DRY_GAS_PER_AIR * o2 / (O2_IN_AIR - o2)


def o2_at(ratio: Floats) -> Array:
    """The dry O2 in % at an air ratio."""
    return np.asarray(O2_IN_AIR * (ratio - 1) / (ratio - 1 + DRY_GAS_PER_AIR))


def by_density(o2: Floats, learnt_at: Floats, air: Floats) -> Array:
    """The points by which a dry O2 moves, with no trim, from one air temperature in °C to another."""
    return np.asarray(o2_at(air_ratio(o2) * (ZERO_CELSIUS + learnt_at) / (ZERO_CELSIUS + air)) - o2)


class Weather(NamedTuple):
    shift: Array  # points to add to the expected O2
    widening: Array  # points to add to its limit
    follows: Mask  # where it is settled that O2 follows the air


def weather(possible: Array, residual: Array, limit: Array, air_is_lost: Mask, step: int, memory: Memory) -> Weather:
    """Takes the shift that no trim would give, and the residual without it. Until the evidence has settled the
    matter, half of that shift is expected, and the limit allows for the other half.
    """
    between = np.clip(residual, np.minimum(possible, 0), np.maximum(possible, 0))
    telling = (np.abs(residual - between) < limit) & ~air_is_lost  # anything else is a fault either way
    weight = step_weight(step, TREND_HALF_LIFE)
    series: dict[str, Floats] = {"air": possible, "o2": residual, "weight": 1.0}
    trend = {
        name: memory.smoothed(f"drift_o2_trend_{name}", np.where(telling, each, np.nan), weight)
        for name, each in series.items()
    }
    air, o2 = (np.where(telling, series[name] - trend[name] / trend["weight"], 0.0) for name in ("air", "o2"))
    never = np.zeros(telling.shape, bool)
    spread = memory.elapsed("drift_o2_air_spread", air * air * step, never)
    agreement = memory.elapsed("drift_o2_air_agreement", air * o2 * step, never)
    # The evidence is the slope of O2 on the air's effect, which is 0 or 1.
    sure_by = SURE * limit / LIMIT_SIGMAS * np.sqrt(ERRORS_LAST * spread)
    follows, trimmed = agreement - spread / 2 > sure_by, spread / 2 - agreement > sure_by
    share, shift = np.where(follows, 1.0, np.where(trimmed, 0.0, 0.5)), first_known(possible, 0.0)
    unsure = np.where(follows | trimmed, 0.0, np.abs(shift) / 2)
    return Weather(share * shift, unsure + share * LOST_SENSOR_SHIFT * (air_is_lost & ~np.isnan(possible)), follows)
