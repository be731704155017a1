"""The O2 that a burner should have, as far as the configuration can tell. `analysis/knee.py` adds what CO shows."""

from typing import NamedTuple

import numpy as np

from monitor.baseline.curves import LOADS, commissioned
from monitor.config.boiler import Boiler
from monitor.physics import Array, Floats

CURVE, KNEE, GENERIC = "curve", "knee", "generic"
TARGETS = {CURVE: "Commissioning curve", KNEE: "CO knee plus margin", GENERIC: "Generic target"}
LOW_FIRE, UNKNOWN_LOAD = 30.0, 50.0  # %


class Practice(NamedTuple):
    """Dry O2 in %."""

    high_fire: float
    low_fire: float


PRACTICE = {
    "gas": Practice(3.0, 5.5),
    "liquid": Practice(3.5, 6.0),
    "pulverised": Practice(3.5, 6.5),
    "circulating-bed": Practice(4.0, 8.0),
    "bubbling-bed": Practice(6.0, 9.0),
    "grate": Practice(7.0, 10.0),
}


class Target(NamedTuple):
    kind: str
    o2: Array  # dry %, at the LOADS

    def at(self, load: Floats) -> Array:
        return np.asarray(np.interp(np.where(np.isnan(load), UNKNOWN_LOAD, load), LOADS, self.o2))


def practice_of(boiler: Boiler) -> Practice:
    state = boiler.fuel.state
    return PRACTICE.get(boiler.firing, PRACTICE["pulverised"]) if state == "solid" else PRACTICE[state]


def generic(boiler: Boiler) -> Target:
    """A parabola, because mixing worsens ever faster as the fire is turned down."""
    high, low = practice_of(boiler)
    loads = np.minimum(LOADS, 100.0) if boiler.has_load else np.full(len(LOADS), UNKNOWN_LOAD)
    return Target(GENERIC, high + (low - high) * ((100 - loads) / (100 - LOW_FIRE)) ** 2)


def stated_target(boiler: Boiler) -> Target:
    """The commissioning curve, which goes on beyond its ends as the generic one does; else the generic one."""
    usual = generic(boiler)
    if (curve := commissioned(boiler).get("o2")) is None:
        return usual
    given = np.array(curve.values, np.float64)
    known = ~np.isnan(given)
    return Target(CURVE, usual.o2 + np.interp(LOADS, LOADS[known], (given - usual.o2)[known]))
