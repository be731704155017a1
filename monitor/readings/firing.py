"""Whether the burner fires, by a vote of flame, fuel, firing rate, steam and O2; and whether it is cycling."""

from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.physics import ZERO_CELSIUS, Array, Floats
from monitor.readings.steps import Steps
from monitor.series.memory import LONG_AGO, Memory
from monitor.series.results import Mask, first_known
from monitor.series.running import with_first

DEMANDS = ("steam_flow", "the heat output")
"""The loads that say what is drawn from the boiler, rather than how hard it is fired."""

DEAD = 0.02  # of full load: a meter below this shows nothing at all
FAR_ABOVE = 2.0  # times minimum_load
BURNING_O2, BURNING_CO2 = 0.13, 0.04  # gas beyond these has come from a flame
FLUE_COOLED = 60.0  # K below its last value in undisputed firing
USUAL_FLUE = ZERO_CELSIUS + 160  # stands in for that value until there is one
LAGGING, COASTING = 600.0, 3600.0  # s for which a meter may lag, and for which steam may flow on after the flame
SHORT_BURN, LONG_BURN, LEAST_BURNS = 3600.0, 3 * 3600.0, 3
LONGEST_CYCLING_STEP = 300  # s: longer steps do not show single burns
CYCLING_SETTLE = 60.0  # s
_ROUNDING = 1e-6


class Vote:
    """One witness that says "off" is enough, because each of the others also says "firing" at times when it is not:
    steam flows on after the flame is out, the firing rate is high during a purge, and an analyser may hold its value.
    But flame or fuel outranks a low steam flow at once, and a lasting majority outvotes any witness.
    """

    def __init__(self, steps: Steps, air: Mask, gas_moved: Mask, step: int, memory: Memory) -> None:
        self._steps, self._step, self._memory, self._shape = steps, step, memory, air.shape
        least, flame = steps.settings.minimum_load - 1e-12, steps.measured("firing")
        loads = {name: np.broadcast_to(load, air.shape) for name, load in steps.loads.items()}
        self._says_firing = {name: (load >= least) & (load > 0) for name, load in loads.items()}
        self._says_off = {name: (load < least) | (load <= 0) for name, load in loads.items()}
        self._dead = {name: self._says_off[name] & (load < DEAD) for name, load in loads.items()}
        self._far_below = {name: self._is_far_below(name, loads) for name in loads}
        self._reasons = {name: f"{name} is below minimum_load" for name in loads}
        for name, flow in (("steam_flow", steps.measured("steam_flow")), ("fuel_flow", steps.fuel_flow)):
            if name not in loads and name in steps.readings:  # with no rating, a small flow may be a meter's offset
                self._add(name, f"{name} is 0", False, flow <= 0, flow <= 0)
        if "firing" in steps.readings:
            self._add("firing", "firing is 0", (flame >= 0.5) & (np.ndim(flame) > 0), flame < 0.5, flame == 0)

        self.outvoted: dict[str, Mask] = {}
        """By witness, where it says "off" although the burner fires."""
        if self._says_off:
            burning = self._burning(gas_moved)
            self.outvoted = {name: self._outvoted(name, air, burning) for name in self._says_off}
        in_order = sorted(self._says_off, key=lambda name: name != "firing")
        self.stops = {self._reasons[name]: self._says_off[name] & ~self.outvoted[name] for name in in_order}
        self.off: Mask = reduce(np.logical_or, self.stops.values(), np.zeros(air.shape, bool))

    def _is_far_below(self, name: str, loads: dict[str, Array]) -> Mask:
        """Where a low load has fallen at once from a high one, or another flow shows a high one: a meter may die so."""
        high, found = FAR_ABOVE * self._steps.settings.minimum_load, np.zeros(self._shape, bool)
        if name in DEMANDS:
            found = (
                self._memory.latest(f"firing_{name}", np.where(self._says_firing[name], loads[name], np.nan)) >= high
            )
        for other in loads.keys() - {name, "load"}:
            found = found | (loads[other] >= high)
        return found & self._says_off[name]

    def _add(self, name: str, reason: str, firing: Mask | bool, off: Mask | bool, dead: Mask | bool) -> None:
        self._reasons[name] = reason
        for table, where in ((self._says_firing, firing), (self._says_off, off), (self._dead, dead)):
            table[name] = np.broadcast_to(where, self._shape)

    def _count(self, table: dict[str, Mask], *names: str) -> NDArray[np.int8]:
        return reduce(np.add, (table[name] for name in names if name in table), np.zeros(self._shape, np.int8))

    def _burning(self, moved: Mask) -> Mask:
        """Where a live analyser and a warm flue show a flame."""
        steps, memory = self._steps, self._memory
        agreed = self._count(self._says_off, *self._says_off) == 0
        gas = steps.measured("co2") > BURNING_CO2 if steps.analyser == "co2" else steps.o2 < BURNING_O2
        moves = memory.elapsed("disputed_moves", moved, agreed)
        live = moved | ((moves >= 3) & (memory.elapsed("gas_still_s", self._step, moved) <= COASTING))
        flue = steps.measured("flue_temperature")
        usual = first_known(memory.latest("firing_flue", np.where(agreed & gas, flue, np.nan)), USUAL_FLUE)
        burning: Mask = gas & live & np.logical_not(flue < usual - FLUE_COOLED)
        return burning

    def _outvoted(self, name: str, air: Mask, burning: Mask) -> Mask:
        fire = self._count(self._says_firing, "firing", "fuel_flow")
        suspect = self._dead[name] | self._far_below.get(name, False)
        if name in DEMANDS:
            seconds = self._seconds(name, burning & suspect, suspect)
            shown_firing = self._dead[name] | (self._count(self._says_firing, "load") > 0) | (seconds > COASTING)
            return np.asarray(self._says_off[name] & ((fire > air) | (burning & shown_firing)))
        support = fire + self._count(self._says_firing, *DEMANDS)
        against = self._count(self._dead, *self._dead) + (suspect & ~self._dead[name])
        disputed = suspect & burning & (support >= against)
        return np.asarray(disputed & (self._seconds(name, disputed, suspect) > np.where(fire > 0, LAGGING, COASTING)))

    def _seconds(self, name: str, disputed: Mask, suspect: Mask) -> Array:
        return self._memory.elapsed(f"disputed_{name}_s", self._step * disputed, ~suspect)

    def failed(self, cycling: Mask) -> dict[str, Mask]:
        """By witness, where its reading cannot be true. A cycling burner may fire hard for very little steam."""
        found = {name: where & ~self.off for name, where in self.outvoted.items()}
        fired = first_known(*(load for name, load in self._steps.loads.items() if name not in DEMANDS))
        for name in found.keys() & DEMANDS:
            unexplained = self._far_below.get(name, False) & np.isnan(fired)
            found[name] &= ~cycling & (
                self._dead[name] | unexplained | (self._steps.loads.get(name, np.nan) < fired / 2)
            )
        return found


class BurnTiming(NamedTuple):
    seconds: Array  # since light-off, to the end of each step
    cycling: Mask
    settling: Mask  # the first part of each burn, while it cycles


def burns(stopped: Mask, flame: Floats, settle: Floats | None, step: int, memory: Memory) -> BurnTiming:
    """A burner is cycling once it has had some short burns, and until it has a long one."""
    before = memory.get("burn_s", LONG_AGO)
    seconds = memory.elapsed("burn_s", step, stopped, LONG_AGO)
    lasted = np.where(stopped, with_first(before, seconds)[:, :-1], 0.0)
    short = memory.elapsed("burns", (lasted > 0) & (lasted < SHORT_BURN), seconds >= LONG_BURN)
    cycling = (short >= LEAST_BURNS) & (step <= LONGEST_CYCLING_STEP)
    whole = memory.elapsed("burn_whole_s", step, stopped | (flame < 1 - _ROUNDING), LONG_AGO)
    return BurnTiming(
        seconds, cycling, cycling & ~stopped & (whole - step < (CYCLING_SETTLE if settle is None else settle))
    )
