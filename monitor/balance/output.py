"""The heat that the water or steam takes up, for the direct (input-output) method of ASME PTC 4.1."""

from functools import cached_property

import numpy as np

from monitor.balance.inputs import Inputs
from monitor.catalog.signals import SENSOR_DISAGREEMENT, SIGNALS
from monitor.catalog.units import Dimension
from monitor.config.consistency import gives_output
from monitor.physics import Floats, steam, water
from monitor.series.results import first_known, where_known

LEAST_WATER_PRESSURE = 1e6  # Pa, and more if the water would boil; a difference of enthalpies hardly depends on it
REHEAT_SHARE = 0.9  # of the main steam: the rest is bled to the top feed heaters, or leaks past the turbine's glands
_ENTHALPY_SIGNALS = {  # what each depends on, beside the pressures
    "_drum": (),
    "_feedwater": ("feedwater_temperature", "feedwater_enthalpy"),
    "_steam": ("steam_temperature", "steam_quality", "steam_enthalpy"),
}


def steam_enthalpy(inputs: Inputs, name: str, pressure: Floats) -> Floats:
    """At the temperature signal `name`, which must not be that of water."""
    temperature = inputs.measured(name)
    too_cold = temperature < water.saturation_temperature(pressure) - SENSOR_DISAGREEMENT
    too_cold |= (pressure >= water.CRITICAL_PRESSURE) & (temperature < water.CRITICAL_TEMPERATURE)
    reason = f"{name} is below saturation at its pressure, so that is not superheated steam"
    return steam.vapour_enthalpy(pressure, inputs.unless(too_cold, temperature, reason))


def water_heat(inputs: Inputs, name: str) -> Floats:
    """W taken up by a stream of water, from the signals NAME_flow, NAME_inlet_temperature and so on."""
    inlet, outlet = (inputs.measured(f"{name}_{end}_temperature") for end in ("inlet", "outlet"))
    cools = outlet < inlet - SENSOR_DISAGREEMENT
    outlet = inputs.unless(cools, outlet, f"{name}_outlet_temperature is below its inlet")
    pressure = np.maximum(LEAST_WATER_PRESSURE, 1.2 * water.saturation_pressure(outlet))
    rise = steam.liquid_enthalpy(pressure, outlet) - steam.liquid_enthalpy(pressure, inlet)
    return inputs.water_flow(f"{name}_flow", inlet) * rise


class Output:
    """Heats are in W, and NaN where they cannot be known."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.exists = gives_output(inputs.readings)
        self.raises_steam = gives_output(inputs.readings.keys() - {"heat_output", "water_flow"})
        self._reheats = "reheat_inlet_temperature" in inputs

    def moved_to(self, inputs: Inputs, name: str) -> "Output":
        """The output of inputs in which only `name` has moved, with the enthalpies that it does not reach."""
        moved, signal = Output(inputs), name.removeprefix("assumed ")
        if self.raises_steam and not (signal in SIGNALS and Dimension.PRESSURE in SIGNALS[signal].dimensions):
            for state, signals in _ENTHALPY_SIGNALS.items():
                if state in vars(self) and signal not in signals:
                    setattr(moved, state, getattr(self, state))
        return moved

    @cached_property
    def total(self) -> Floats:
        """With the blowdown, which is useful heat as far as the fire is concerned."""
        total = self.taken_up
        if "heat_output" in self._inputs:
            return total
        return self._inputs.unless(total <= 0, total, "the water or steam takes up no heat; check its temperatures")

    @cached_property
    def taken_up(self) -> Floats:
        """The total, also where it is zero or less, as it may be between two burns."""
        inputs = self._inputs
        if "heat_output" in inputs or not self.exists:
            return inputs.measured("heat_output")
        return self._main_steam + self.reheat + self.blowdown if self.raises_steam else water_heat(inputs, "water")

    @property
    def blowdown_share(self) -> Floats:
        """Of the fuel's heat, where it is given so, and is therefore not in `total`."""
        given = self._inputs.dimension("blowdown_heat") is Dimension.FRACTION and "heat_output" not in self._inputs
        return self._inputs.or_default("blowdown_heat", default=0.0) if given else 0.0

    @cached_property
    def _pressure(self) -> Floats:
        return self._inputs.absolute_pressure("steam_pressure")

    def _pressure_of(self, name: str, otherwise: Floats, *, downstream: bool = False) -> Floats:
        """Pressure falls along the flow, give or take what two sound gauges differ by."""
        if name not in self._inputs:
            return otherwise
        pressure = first_known(self._inputs.absolute_pressure(name), otherwise)
        uphill = pressure > 1.03 * otherwise if downstream else pressure < 0.97 * otherwise
        reason = f"{name} would have the water or steam flow towards higher pressure"
        return self._inputs.unless(uphill, pressure, reason)

    @cached_property
    def _drum(self) -> tuple[Floats, Floats]:
        return steam.saturation_enthalpies(self._pressure_of("drum_pressure", self._pressure))

    def _water(self, name: str) -> Floats:
        inputs = self._inputs
        pressure = self._pressure_of("feedwater_pressure", self._pressure_of("drum_pressure", self._pressure))
        boiling = inputs.measured(name) > water.saturation_temperature(pressure) + SENSOR_DISAGREEMENT
        temperature = inputs.unless(boiling, inputs.measured(name), f"{name} is above boiling")
        return steam.liquid_enthalpy(pressure, temperature)

    @cached_property
    def _feedwater(self) -> Floats:
        given = "feedwater_enthalpy" in self._inputs
        return self._inputs.measured("feedwater_enthalpy") if given else self._water("feedwater_temperature")

    @cached_property
    def _spray(self) -> Floats:
        return self._water("spray_temperature") if "spray_temperature" in self._inputs else self._feedwater

    @cached_property
    def _steam(self) -> Floats:
        inputs = self._inputs
        if "steam_enthalpy" in inputs:
            return inputs.measured("steam_enthalpy")
        if "steam_temperature" in inputs and "steam_quality" not in inputs:
            return steam_enthalpy(inputs, "steam_temperature", self._pressure)
        boiling, dry = steam.saturation_enthalpies(self._pressure) if "drum_pressure" in inputs else self._drum
        saturated = boiling + inputs.or_default("steam_quality") * (dry - boiling)
        if "steam_temperature" not in inputs:
            reason = "steam_pressure is supercritical, so steam_temperature is needed"
            return inputs.unless(self._pressure >= water.CRITICAL_PRESSURE, saturated, reason)
        heated = steam_enthalpy(inputs, "steam_temperature", self._pressure)
        wet = inputs.measured("steam_temperature") < water.saturation_temperature(self._pressure) + SENSOR_DISAGREEMENT
        contrary = np.logical_not(wet) & (inputs.measured("steam_quality") < 0.999)
        heated = inputs.unless(contrary, heated, "steam_quality says wet, but steam_temperature superheated")
        return np.where(wet, where_known(heated, saturated), heated)

    def _flow(self, name: str) -> Floats:
        return self._inputs.measured(name) if name in self._inputs else 0.0

    @cached_property
    def _through_the_drum(self) -> Floats:
        if "spray_flow" not in self._inputs:
            return self._inputs.measured("steam_flow")
        rest = self._inputs.measured("steam_flow") - self._flow("spray_flow")
        too_much = (rest < 0) & (self._flow("spray_flow") > 0)
        return self._inputs.unless(too_much, rest, "spray_flow is more than steam_flow")

    @cached_property
    def _main_steam(self) -> Floats:
        boiled = self._through_the_drum * (self._steam - self._feedwater)
        if "spray_flow" not in self._inputs:
            alone = "spray_temperature" in self._inputs and "reheat_spray_flow" not in self._inputs
            self._inputs.diagnostics.assume("spray_flow", alone)
            return boiled
        return boiled + self._flow("spray_flow") * (self._steam - self._spray)

    @cached_property
    def reheat(self) -> Floats:
        inputs = self._inputs
        if not self._reheats:
            return 0.0
        pressure = inputs.absolute_pressure("reheat_inlet_pressure")
        cold = steam_enthalpy(inputs, "reheat_inlet_temperature", pressure)
        outlet_pressure = self._pressure_of("reheat_outlet_pressure", pressure, downstream=True)
        hot = steam_enthalpy(inputs, "reheat_outlet_temperature", outlet_pressure)
        hot = inputs.unless(hot < cold, hot, "reheat_outlet_temperature is below its inlet")
        flow = inputs.or_default("reheat_flow", default=REHEAT_SHARE * inputs.measured("steam_flow"))
        return flow * (hot - cold) + self._flow("reheat_spray_flow") * (hot - self._spray)

    @cached_property
    def blowdown_flow(self) -> Floats:
        inputs = self._inputs
        if "blowdown_flow" not in inputs:
            return 0.0
        flow, steam_flow = inputs.or_default("blowdown_flow"), inputs.measured("steam_flow")
        flow = flow * steam_flow if inputs.dimension("blowdown_flow") is Dimension.FRACTION else flow
        return inputs.unless(flow < -0.002 * steam_flow, flow, "blowdown_flow is negative")

    @cached_property
    def blowdown(self) -> Floats:
        if self._inputs.dimension("blowdown_heat") is Dimension.POWER:
            return self._inputs.or_default("blowdown_heat", default=0.0)
        return self.blowdown_flow * (self._drum[0] - self._feedwater) if "blowdown_flow" in self._inputs else 0.0

    def duties(self) -> dict[str, Floats]:
        """The total, split where the water starts to boil and where it is dry."""
        boiling, dry = self._drum
        duties = {
            "preheating": self._through_the_drum * (boiling - self._feedwater) + self.blowdown,
            "boiling": self._through_the_drum * (np.minimum(self._steam, dry) - boiling),
        }
        duties["superheating"] = self._main_steam + self.blowdown - sum(duties.values())
        return duties | ({"reheating": self.reheat} if self._reheats else {})
