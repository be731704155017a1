"""How a burner came to be off, as far as the signals can tell."""

import numpy as np

from monitor.catalog.fields import Stop
from monitor.physics import Array, Floats
from monitor.series.memory import Memory
from monitor.series.results import Mask

LONGEST_STEP = 120  # s: a longer one hides the turning down before a planned stop
WELL_ABOVE_LOW_FIRE = 0.15  # of full load
STEADY = 0.025  # of full load, from one step to the next


def stops(off: Mask, load: Floats, cycling: Mask, lockout: Floats, step: int, memory: Memory) -> Array:
    """A `Stop` for each step that is off. A burner that can modulate is turned down before a planned stop."""
    firing = np.where(off, np.nan, load)
    # The last step before a stop may be partly off already.
    left_at = memory.latest("stop_left_at", np.where(off, np.nan, memory.last_known("stop_last_load", firing)))
    is_steady = np.abs(firing - left_at) < STEADY
    lowest = -memory.peak("stop_lowest_load", np.where(is_steady, -firing, np.nan), np.zeros_like(off))
    is_sudden = (left_at > lowest + WELL_ABOVE_LOW_FIRE) & (step <= LONGEST_STEP)
    kinds = [np.broadcast_to(np.greater_equal(lockout, 0.5), off.shape), cycling, is_sudden]
    return np.where(off, np.select(kinds, [Stop.LOCKOUT, Stop.PAUSE, Stop.SUDDEN], Stop.ORDINARY), np.nan)
