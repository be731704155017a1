"""Play in a linkage: the damper lags, so O2 is low after the load has risen and high after it has fallen."""

from typing import NamedTuple

import numpy as np

from monitor.baseline.drift import Drift
from monitor.durations import HOUR
from monitor.physics import Array
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known, where_known
from monitor.series.smoothing import step_weight

LOAD_HALF_LIFE, LEAST_MOVE = HOUR / 2, 2.0  # the load has moved when it is that many points from its smoothed value
MOVE_IS_FORGOTTEN = 12 * HOUR
HALF_LIFE, LEAST_STEPS = 2 * HOUR, 4  # of the time for which the load moves in each direction
# A step of the air looks like a swing until both directions have caught up with it. These keep it below the limit.
LIMIT, CLIP = 0.35, 1.5  # of the limit for O2
LASTS = 1.5  # half-lives in each direction


class Play(NamedTuple):
    direction: Array  # of the load's last move: 1 up, -1 down, or 0 if it was long ago
    moving: Array  # the same, but 0 unless the move is going on, which makes its direction sure
    swing: Array  # points of O2: half of what the deviation is higher after a fall than after a rise
    stands: Mask
    half_life: float


def play(load: Array, o2: Drift, step: int, memory: Memory) -> Play:
    moving, half_life = _moving(load, step, memory), max(HALF_LIFE, LEAST_STEPS * step)
    last = memory.latest("load_direction", np.where(moving == 0, np.nan, moving))
    is_recent = memory.elapsed("load_still_s", step, moving != 0) < MOVE_IS_FORGOTTEN
    residual = np.clip(o2.residual, -CLIP * o2.limit, CLIP * o2.limit)
    sides = {"up": (moving > 0) & ~np.isnan(residual), "down": (moving < 0) & ~np.isnan(residual)}
    means = {
        side: memory.smoothed(f"drift_o2_{side}", np.where(where, residual, np.nan), step_weight(step, half_life))
        for side, where in sides.items()
    }
    swing, limit = (means["down"] - means["up"]) / 2, LIMIT * memory.latest("drift_o2_play_limit", o2.limit)
    has_lasted = [
        memory.elapsed(f"drift_o2_{side}_s", step * where, ~(swing > limit), 0.0) >= LASTS * half_life
        for side, where in sides.items()
    ]
    turns = np.select([np.all(has_lasted, axis=0), swing < limit / 2], [1.0, 0.0], np.nan)
    direction = np.where(is_recent, first_known(last, 0.0), 0.0)
    return Play(direction, moving, swing, memory.latest("drift_o2_play", turns) == 1, half_life)


def _moving(load: Array, step: int, memory: Memory) -> Array:
    weight = step_weight(step, max(LOAD_HALF_LIFE, 2 * step))
    total = memory.smoothed("load_smoothed", load, weight)
    move = load - total / memory.smoothed("load_smoothed_weight", where_known(load, 1.0), weight)
    return np.where(np.abs(move) > LEAST_MOVE, np.sign(move), 0.0)
