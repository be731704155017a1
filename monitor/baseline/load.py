"""The load at which a result is compared with its baseline."""

import numpy as np

from monitor.physics import Array, Floats
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known


def on_one_scale(loads: dict[str, Floats], steady: Mask, cycling: Mask, memory: Memory) -> Array:
    """In %. A signal that stands in for the preferred one is scaled by how the two have compared.

    Ratings seldom agree, so without this the loss of a steam meter would move the boiler along its curves.
    """
    (_, preferred), *others = loads.items()
    found, never = [preferred], np.zeros(steady.shape, bool)
    for name, load in others:
        both = steady & np.isfinite(preferred + load)
        ours = memory.elapsed(f"drift_load_{name}_preferred", np.where(both, preferred, 0.0), never)
        theirs = memory.elapsed(f"drift_load_{name}", np.where(both, load, 0.0), never)
        found.append(load * np.where((theirs > 0) & ~cycling, ours / theirs, 1.0))
    return np.broadcast_to(100 * first_known(*found), steady.shape)
