"""A group's signals as the physics wants them: absolute, by mass, and with defaults that are owned up to."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from monitor.config.signals import DEFAULT_RELATIVE_HUMIDITY, kind_of
from monitor.config.units import Dimension
from monitor.engine.findings import Findings
from monitor.engine.group import Design
from monitor.physics import GAS_CONSTANT, REFERENCE_TEMPERATURE, Floats, water
from monitor.physics.combustion import Reading
from monitor.physics.fuel import Fuel

Readings = dict[str, Floats]


def first_known(*candidates: Floats) -> Floats:
    """At each step, the first candidate that is not NaN."""
    known, *others = candidates or (np.nan,)
    for other in others:
        missing = np.isnan(known)
        if missing.all():
            known = other
        elif missing.any():
            known = np.where(missing, other, known)
    return known


class Inputs:
    """`readings` are in SI, with NaN where a sensor has failed. A signal that is not configured is not among them."""

    def __init__(self, design: Design, readings: Readings, findings: Findings | None = None) -> None:
        self.design, self.settings, self.readings = design, design.settings, readings
        self.findings = findings or Findings(())

    def __contains__(self, name: str) -> bool:
        return name in self.readings

    def with_dry(self, readings: Readings) -> "Inputs":
        """The same inputs but for these readings, of which an analyser's is dry. It reports no findings."""
        meters = {name: m._replace(wet=m.wet and name not in readings) for name, m in self.design.meters.items()}
        return Inputs(replace(self.design, meters=meters), self.readings | readings)

    def measured(self, name: str) -> Floats:
        return self.readings.get(name, np.nan)

    def or_default(self, name: str, value: Floats | None = None, default: Floats | None = None) -> Floats:
        """The signal (or `value`), with the table's default (or `default`) where it is missing."""
        value = self.measured(name) if value is None else value
        default = kind_of(name).default if default is None else default
        assert default is not None
        self.findings.assume(name, np.isnan(value))
        return first_known(value, default)

    def analyser(self, name: str) -> Reading:
        value = self.measured(name) if kind_of(name).default is None else self.or_default(name)
        return Reading(value, name in self.design.meters and self.design.meters[name].wet)

    def absolute_pressure(self, name: str) -> Floats:
        gauge = name in self and self.design.meters[name].gauge
        return self.measured(name) + self.or_default("ambient_pressure") if gauge else self.measured(name)

    @cached_property
    def fuel(self) -> Fuel:
        return self.design.fuel

    @cached_property
    def air_temperature(self) -> Floats:
        return self.or_default("air_temperature")

    @cached_property
    def humidity(self) -> Floats:
        """kg of water per kg of dry air."""
        if "humidity_ratio" in self:
            name, ratio = "humidity_ratio", self.measured("humidity_ratio")
        else:
            name, ratio = "relative_humidity", np.nan
            if name in self:
                ratio = self._humidity_ratio(self.measured(name), self.air_temperature)
        if not np.any(np.isnan(ratio)):
            return ratio
        # Warming the air adds no water to it, so the default stops growing at 25 °C.
        mild = np.minimum(self.air_temperature, REFERENCE_TEMPERATURE)
        return self.or_default(name, ratio, self._humidity_ratio(DEFAULT_RELATIVE_HUMIDITY, mild))

    def _humidity_ratio(self, relative: Floats, temperature: Floats) -> Floats:
        vapour = relative * water.saturation_pressure(temperature)
        return water.humidity_ratio(vapour, self.or_default("ambient_pressure"))

    @cached_property
    def fuel_flow(self) -> Floats:
        """kg/s as metered, else NaN."""
        flow = self.measured("fuel_flow")
        if "fuel_flow" not in self:
            return flow
        dimension, molar_mass = self.design.meters["fuel_flow"].unit.dimension, self.design.fuel_molar_mass
        if dimension is Dimension.MASS_FLOW:
            return flow
        if molar_mass is None:
            assert self.design.fuel_density is not None
            return flow * self.design.fuel_density
        if dimension is Dimension.VOLUME_FLOW:
            flow = flow * self.absolute_pressure("fuel_pressure") / (GAS_CONSTANT * self.measured("fuel_temperature"))
        return flow * molar_mass

    @cached_property
    def loads(self) -> dict[str, Floats]:
        """The share of full load by each signal that gives one, the preferred first."""
        loads = {}
        if "steam_flow" in self and self.settings.rated_steam_flow is not None:
            loads["steam_flow"] = self.measured("steam_flow") / self.settings.rated_steam_flow
        if "fuel_flow" in self and self.settings.rated_input is not None:
            loads["fuel_flow"] = self.fuel_flow * self.fuel.hhv / self.settings.rated_input
        if "load" in self:
            loads["load"] = self.measured("load")
        return loads

    @cached_property
    def load(self) -> Floats:
        return first_known(*self.loads.values())

    @cached_property
    def water_signal(self) -> str | None:
        """The signal for the water that the flue temperature follows."""
        names = ("water_outlet_temperature", "water_inlet_temperature", "feedwater_temperature", "steam_pressure")
        return next((name for name in names if name in self), None)

    @property
    def water_temperature(self) -> Floats:
        if self.water_signal == "steam_pressure":
            return water.saturation_temperature(self.absolute_pressure("steam_pressure"))
        return self.measured(self.water_signal or "")
