"""What the boiler is doing in each step: off, purging, calibrating or unsteady."""

from collections.abc import Collection

import numpy as np

from monitor.catalog.fields import Status
from monitor.catalog.signals import AIR_RATIOS, READS_AIR, SENSOR_DISAGREEMENT
from monitor.physics import ZERO_CELSIUS, Floats
from monitor.readings.diagnostics import Diagnostics
from monitor.readings.firing import BurnTiming, Vote
from monitor.readings.samples import Fault
from monitor.readings.steps import Steps
from monitor.readings.window import Series, Window
from monitor.series.memory import LONG_AGO, Memory
from monitor.series.results import Mask, first_known

LONGEST_PURGE = 900.0  # s
PURGES_IN_A_ROW = 4
STEADY_ANALYSER_RANGE = 0.02
STEADY_FLUE_RANGE = 15.0  # K
STEADY_FUEL_RANGE = 0.2  # of the heat
HUNTING_WINDOWS = 6
LEAST_FLUE_RISE = 5.0  # K above the air
# Only plants with regenerative feed heating have hotter feedwater, and they all have air heaters.
AIR_HEATER_FEEDWATER = ZERO_CELSIUS + 150
_ROUNDING = 1e-6


def reads_air(steps: Steps, series: dict[str, Series], shape: tuple[int, ...]) -> Mask:
    if gas := series.get(steps.analyser):
        return np.asarray((gas.fault == Fault.READS_AIR) & (gas.cover < 0.5))
    return np.broadcast_to(np.greater(steps.o2, READS_AIR), shape)


class Operation:
    """Judged from single steps, so that a step which is not firing never leaks into a window's mean."""

    def __init__(self, steps: Steps, vote: Vote, burns: BurnTiming, air: Mask, calibrating: Mask) -> None:
        self._steps, self._stops, self.burns = steps, vote.stops, burns
        self.load, self.analyser = first_known(*steps.loads.values()), steps.analyser
        self.off, self.air, self.calibrating = vote.off, air, calibrating
        self.usable = ~(self.off | self.air | self.calibrating)

    def impossible_temperatures(self, measured: Collection[str], memory: Memory) -> list[tuple[str, Mask, Fault]]:
        """Steps in which the flue is colder than a firing boiler's can be, each with the signal that is to blame."""
        steps, settings = self._steps, self._steps.settings
        least_rise = 0.0 if settings.condensing else LEAST_FLUE_RISE
        floors = [("air_temperature", steps.air_temperature + least_rise - _ROUNDING, Fault.COLDER_THAN_AIR)]
        if not (settings.condensing or settings.air_heater or "furnace_air_temperature" in steps.readings):
            name = "water_inlet_temperature" if "water_inlet_temperature" in steps.readings else "feedwater_temperature"
            water: Floats = steps.measured(name)
            if settings.air_heater is None and name == "feedwater_temperature":
                water = np.where(water > AIR_HEATER_FEEDWATER, np.nan, water)
            floors.insert(0, (name, water - SENSOR_DISAGREEMENT, Fault.COLDER_THAN_WATER))
        flue, found = steps.measured("flue_temperature"), []
        for name, floor, fault in floors:
            cold = self.usable & (flue < floor)
            if name in measured:
                # The one that has moved further since they last agreed is the wrong one.
                agreed = self.usable & (flue >= floor)
                rise, fall = (
                    sign * (value - memory.latest(f"agreed_{name}_{side}", np.where(agreed, value, np.nan)))
                    for sign, value, side in ((1, floor, "floor"), (-1, flue, "flue"))
                )
                found.append((name, cold & (rise > fall), Fault.HOTTER_THAN_FLUE))
                cold = cold & ~(rise > fall)
            found.append(("flue_temperature", cold, fault))
        return found

    def report_idle(self, window: Window, step: int, memory: Memory, diagnostics: Diagnostics) -> None:
        """Says why each step that is not usable is not."""
        steps = self._steps
        off, air, calibrating = (window.newest(mask) > 0 for mask in (self.off, self.air, self.calibrating))
        fan = window.newest(steps.measured("load") >= steps.settings.minimum_load) > 0
        flame = window.newest((steps.measured("firing") >= 0.5) | ~np.isnan(steps.loads.get("fuel_flow", np.nan))) > 0
        loaded = ~np.isnan(window.newest(self.load))
        purging = air & (fan | (loaded & ~off))
        brief = memory.elapsed("purge_s", step, ~purging) <= LONGEST_PURGE
        # Purge after purge, with never a flame between them, is a probe that shows none.
        gas = ~np.isnan(window.newest(steps.measured(self.analyser))) & ~air & ~off
        in_a_row = memory.elapsed("purges_s", min(step, int(LONGEST_PURGE)) * (purging & ~off), gas)
        brief &= in_a_row <= PURGES_IN_A_ROW * LONGEST_PURGE
        purge = (purging & brief & (off | ~(flame | calibrating))) | (air & (window.newest(self.burns.settling) > 0))

        diagnostics.add(Status.OFF, purge & fan, f"purge: {self.analyser} reads air")
        diagnostics.add(Status.OFF, purge & ~fan, f"purge, or the probe is out: {self.analyser} reads air")
        for reason, where in self._stops.items():
            diagnostics.add(Status.OFF, (window.newest(where) > 0) & ~purge, f"burner off: {reason}")
        unexplained = air & ~(off | purge | calibrating)
        diagnostics.add(Status.OFF, unexplained & ~(flame | loaded), f"burner off or purge: {self.analyser} reads air")
        diagnostics.add(Status.INVALID, unexplained, f"{self.analyser} reads air while the boiler fires")
        diagnostics.add(Status.INVALID, calibrating, "calibrating: the analysers are on test gas")

    def report_unsteady(self, window: Window, step: int, memory: Memory, diagnostics: Diagnostics) -> None:
        steps, settings = self._steps, self._steps.settings
        unjudged, cycling = np.ones((1, 1), bool), window.newest(self.burns.cycling) > 0
        for name, load in steps.loads.items():
            moving = window.swing(load) > settings.steady_load_range + _ROUNDING
            diagnostics.add(Status.TRANSIENT, unjudged & moving, f"{name} is moving")
            unjudged = unjudged & np.isnan(window.newest(load))
            if not unjudged.any():
                break
        for name, limit in ((self.analyser, STEADY_ANALYSER_RANGE), ("flue_temperature", STEADY_FLUE_RANGE)):
            moving = window.swing(steps.o2 if name in AIR_RATIOS else steps.measured(name)) > limit + _ROUNDING
            if name == "flue_temperature":  # it warms up through the whole of a short burn
                moving &= ~cycling
            # A control loop that hunts for good is how this boiler runs, and must not hide its drift.
            hunting = memory.elapsed(f"{name}_moving_s", step, ~moving) > HUNTING_WINDOWS * window.width * step
            diagnostics.add(Status.TRANSIENT, moving & ~hunting, f"{name} is moving")
        changing = np.any([window.swing(share) > STEADY_FUEL_RANGE for share in steps.fuel_shares.values()], axis=0)
        diagnostics.add(Status.TRANSIENT, changing, "the fuel is being changed")

        settle = settings.settle_seconds(window.width * step)
        lighting = self.off | (self.air & ~self.calibrating) | (steps.measured("firing") < 1 - _ROUNDING)
        for name, where in (("light-off", lighting), ("calibration", self.calibrating)):
            since = memory.elapsed(f"since_{name}_s", step, window.newest(where) > 0, LONG_AGO)
            settling = np.maximum(since - step, 0) < settle
            if name == "light-off":
                settling = np.where(cycling, window.newest(self.burns.settling) > 0, settling)
            diagnostics.add(Status.TRANSIENT, settling, f"settling after {name}")
