"""What the boiler is doing in each step: off, purging, calibrating, unsteady, or firing with a frozen analyser."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from monitor.catalog.fields import Status
from monitor.catalog.signals import READS_AIR, SENSOR_DISAGREEMENT
from monitor.config.boiler import Boiler
from monitor.physics import ZERO_CELSIUS, Floats
from monitor.readings.buckets import Fault
from monitor.readings.diagnostics import Diagnostics
from monitor.readings.window import Series, Window
from monitor.series.results import Mask, Readings, first_known
from monitor.series.running import Memory

LONGEST_PURGE = 900.0  # s
STEADY_ANALYSER_RANGE = 0.02
STEADY_FLUE_RANGE = 15.0  # K
HUNTING_WINDOWS = 6
FROZEN_LOAD_RANGE = 0.1
LEAST_FLUE_RISE = 5.0  # K above the air
# Only plants with regenerative feed heating have hotter feedwater, and they all have air heaters.
AIR_HEATER_FEEDWATER = ZERO_CELSIUS + 150
_LONG_AGO = 1e9
_ROUNDING = 1e-6


class Steps(NamedTuple):
    """The means of single steps, and what follows from them."""

    settings: Boiler
    readings: Readings
    loads: dict[str, Floats]  # the share of full load by each signal that gives one, the preferred first
    fuel_flow: Floats
    air_temperature: Floats

    def measured(self, name: str) -> Floats:
        return self.readings.get(name, np.nan)


class Operation:
    """Judged from single steps, so that a step which is not firing never leaks into a window's mean."""

    def __init__(self, steps: Steps, series: dict[str, Series], shape: tuple[int, ...]) -> None:
        self._steps, self._series, self._shape = steps, series, shape
        self.load = first_known(*steps.loads.values())
        self.analyser = "o2" if "o2" in steps.readings else "co2"
        self._stopped = self._stop_signs()
        self.off = reduce(np.logical_or, self._stopped.values(), np.zeros(shape, bool))
        self.air = self._everywhere(steps.measured("o2") > READS_AIR)
        if gas := series.get(self.analyser):
            self.air = (gas.fault == Fault.READS_AIR) & (gas.cover < 0.5)
        self.calibrating = self._everywhere(steps.measured("calibrating") > 0)
        self.usable = ~(self.off | self.air | self.calibrating)

    def _everywhere(self, where: Mask | bool) -> Mask:
        return np.broadcast_to(where, self._shape)

    def _stop_signs(self) -> dict[str, Mask]:
        """Any one will do: steam flows on after the flame is out, and a firing rate is high during a purge."""
        steps = self._steps
        signs = {"firing is 0": steps.measured("firing") < 0.5}
        for name, load in steps.loads.items():
            signs[f"{name} is below minimum_load"] = (load < steps.settings.minimum_load - 1e-12) | (load <= 0)
        for name, flow in (("steam_flow", steps.measured("steam_flow")), ("fuel_flow", steps.fuel_flow)):
            if name not in steps.loads:
                signs[f"{name} is 0"] = flow <= 0
        return {reason: self._everywhere(where) for reason, where in signs.items() if np.any(where)}

    def cold_flue(self) -> dict[Fault, Mask]:
        """Steps in which the flue is colder than a firing boiler's can be."""
        steps, settings = self._steps, self._steps.settings
        flue = steps.measured("flue_temperature")
        water: Floats = np.nan
        if not (settings.condensing or settings.air_heater or "furnace_air_temperature" in steps.readings):
            feedwater = steps.measured("feedwater_temperature")
            if settings.air_heater is None:
                feedwater = np.where(feedwater > AIR_HEATER_FEEDWATER, np.nan, feedwater)
            water = first_known(steps.measured("water_inlet_temperature"), feedwater)
        least_rise = 0.0 if settings.condensing else LEAST_FLUE_RISE
        return {
            Fault.COLDER_THAN_WATER: self.usable & (flue < water - SENSOR_DISAGREEMENT),
            Fault.COLDER_THAN_AIR: self.usable & (flue - steps.air_temperature < least_rise - _ROUNDING),
        }

    def report_idle(self, window: Window, step: int, memory: Memory, diagnostics: Diagnostics) -> None:
        """Says why each step that is not usable is not."""
        steps = self._steps
        off, air, calibrating = (window.newest(mask) > 0 for mask in (self.off, self.air, self.calibrating))
        fan = window.newest(steps.measured("load") >= steps.settings.minimum_load) > 0
        flame = window.newest((steps.measured("firing") >= 0.5) | ~np.isnan(steps.loads.get("fuel_flow", np.nan))) > 0
        loaded = ~np.isnan(window.newest(self.load))
        purging = air & (fan | (loaded & ~off))
        brief = memory.elapsed("purge_s", step, ~purging) <= LONGEST_PURGE
        purge = purging & brief & (off | ~(flame | calibrating))

        diagnostics.add(Status.OFF, purge & fan, f"purge: {self.analyser} reads air")
        diagnostics.add(Status.OFF, purge & ~fan, f"purge, or the probe is out: {self.analyser} reads air")
        for reason, where in self._stopped.items():
            diagnostics.add(Status.OFF, (window.newest(where) > 0) & ~purge, f"burner off: {reason}")
        unexplained = air & ~(off | purge | calibrating)
        diagnostics.add(Status.OFF, unexplained & ~(flame | loaded), f"burner off or purge: {self.analyser} reads air")
        diagnostics.add(Status.INVALID, unexplained, f"{self.analyser} reads air while the boiler fires")
        diagnostics.add(Status.INVALID, calibrating, "calibrating: the analysers are on test gas")

    def report_unsteady(self, window: Window, step: int, memory: Memory, diagnostics: Diagnostics) -> None:
        steps, settings = self._steps, self._steps.settings
        unjudged = np.ones((1, 1), bool)
        for name, load in steps.loads.items():
            moving = window.swing(load) > settings.steady_load_range + _ROUNDING
            diagnostics.add(Status.TRANSIENT, unjudged & moving, f"{name} is moving")
            unjudged = unjudged & np.isnan(window.newest(load))
            if not unjudged.any():
                break
        for name, limit in ((self.analyser, STEADY_ANALYSER_RANGE), ("flue_temperature", STEADY_FLUE_RANGE)):
            moving = window.swing(steps.measured(name)) > limit + _ROUNDING
            # A control loop that hunts for good is how this boiler runs, and must not hide its drift.
            hunting = memory.elapsed(f"{name}_moving_s", step, ~moving) > HUNTING_WINDOWS * window.width * step
            diagnostics.add(Status.TRANSIENT, moving & ~hunting, f"{name} is moving")

        settle = 2 * window.width * step if settings.settle is None else settings.settle
        lighting = self.off | (self.air & ~self.calibrating) | (steps.measured("firing") < 1 - _ROUNDING)
        for name, where in (("light-off", lighting), ("calibration", self.calibrating)):
            since = memory.elapsed(f"since_{name}_s", step, window.newest(where) > 0, _LONG_AGO)
            diagnostics.add(Status.TRANSIENT, np.maximum(since - step, 0) < settle, f"settling after {name}")

    def report_frozen(self, window: Window, step: int, memory: Memory, diagnostics: Diagnostics) -> None:
        """Flat alone is not frozen: both readings must stay flat while the load moves."""
        names = (self.analyser, "flue_temperature")
        if not self._steps.loads or any(name not in self._series for name in names):
            return
        moved, known = np.zeros((1, 1), bool), np.ones((1, 1), bool)
        for name in names:
            now = window.newest(self._steps.measured(name))
            same = np.abs(now - memory.last_known(f"last_{name}", now)) <= 1e-9 * np.abs(now)
            moved, known = moved | ~(same | np.isnan(now)), known & ~np.isnan(now)
        flat_for = memory.elapsed("flat_s", step * known.astype(np.float64), moved)
        load = np.where(known, window.newest(np.where(self.usable, np.minimum(self.load, 5.0), np.nan)), np.nan)
        swing = memory.peak("flat_load_high", load, moved) + memory.peak("flat_load_low", -load, moved)
        frozen = known & (flat_for >= self._steps.settings.frozen_after) & (swing > FROZEN_LOAD_RANGE - _ROUNDING)
        reason = f"{self.analyser} and flue_temperature are frozen: flat while the load moves"
        diagnostics.add(Status.INVALID, frozen, reason)
