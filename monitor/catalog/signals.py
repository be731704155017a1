"""The table of signals: what a boiler can be given, and what stands in for what it is not given."""

import math
from collections.abc import Container, Iterable
from enum import Enum, Flag, auto
from typing import Any, Literal, NamedTuple

from monitor.catalog.units import Dimension
from monitor.physics import ATMOSPHERE, REFERENCE_TEMPERATURE, ZERO_CELSIUS
from monitor.physics.species import SPECIES

READS_AIR = 0.18
"""An O2 fraction above this is air, not flue gas."""
EXCESS_AIR_READS_AIR = 5.5  # which gives about that O2

DEFAULT_RELATIVE_HUMIDITY = 0.6
USUAL_FEEDWATER = ZERO_CELSIUS + 90  # for the density of a volume whose temperature is not given
OPEN_PT100 = 850.0  # °C, the end of its range


class Accuracy(NamedTuple):
    absolute: float = 0.0  # in SI
    of_reading: float = 0.0


class Side(Flag):
    """Which efficiency an error in a signal counts towards: the fire's is the indirect one, the water's the direct."""

    NEITHER, FIRE, WATER, BOTH = range(4)


class Pace(Enum):
    """How a sound signal moves, which says when a flat one is frozen."""

    UNKNOWN = auto()  # it may be flat for ever
    WITH_THE_FIRE = auto()
    WITH_THE_DAY = auto()


class Fluid(NamedTuple):
    """What a flow meter has in it, and the signals for its state there."""

    phase: Literal["steam", "water", "gas"]
    pressure: str | None
    temperature: str


class SignalSpec(NamedTuple):
    meaning: str
    dimensions: tuple[Dimension, ...]
    low: float = -math.inf  # the plausible range, in SI
    high: float = math.inf
    default: float | None = None
    species: str | None = None  # of an analyser, which reads wet or dry
    accuracy: Accuracy | None = None  # of a plant's instrument, where that is not USUAL_ACCURACY
    default_error: float = 0.0  # how far what stands in for it may be from the truth, in SI; for humidity, in kg/kg
    side: Side = Side.FIRE
    needs: tuple[str, ...] = ()  # the signals without which it means nothing
    needs_fuel_flow: bool = False  # unless it is given as a share
    feeds_furnace: bool = False  # so the fuel flow is needed before the combustion can be worked out
    pace: Pace = Pace.UNKNOWN
    fluid: Fluid | None = None  # of a flow that can be corrected for its density
    celsius_codes: tuple[float, ...] = ()  # what its usual sensors show when they are broken
    is_only_shown: bool = False  # so a result is as sound without it

    def accuracy_in(self, dimension: Dimension) -> Accuracy:
        return self.accuracy or USUAL_ACCURACY.get(dimension, Accuracy(0.0, 0.02))


def _temperature(meaning: str, low: float, high: float, default: float | None = None, **more: Any) -> SignalSpec:
    return SignalSpec(meaning, (Dimension.TEMPERATURE,), low + ZERO_CELSIUS, high + ZERO_CELSIUS, default, **more)


def _fraction(meaning: str, low: float, high: float, default: float | None = None, **more: Any) -> SignalSpec:
    return SignalSpec(meaning, (Dimension.FRACTION,), low, high, default, **more)


def _o2(meaning: str, **more: Any) -> SignalSpec:
    return _fraction(meaning, 0.0, 0.22, species="O2", accuracy=Accuracy(0.002), **more)


def _excess_air(meaning: str) -> SignalSpec:
    # Analysers work it out from their O2, often as 21 / (21 − O2), which for gas is a tenth too much excess.
    return _fraction(meaning, 0.0, 1000.0, accuracy=Accuracy(0.012, 0.1), pace=_LIVELY)


def _trace(meaning: str, species: str, **more: Any) -> SignalSpec:
    # A sound analyser's zero drifts either way. NAMUR NE 43 signals a failure only below −2.5 % of the span.
    return SignalSpec(meaning, (Dimension.FRACTION, Dimension.MASS_CONCENTRATION), -50e-6, 0.1, species=species, **more)


def _flag(meaning: str) -> SignalSpec:
    return SignalSpec(meaning, (Dimension.FLAG,), 0.0, 1.0, side=Side.NEITHER)


def _pressure(meaning: str, low: float = -100e3, high: float = 40e6, **more: Any) -> SignalSpec:
    return SignalSpec(meaning, (Dimension.PRESSURE,), low, high, **more)


def _given(meaning: str, **more: Any) -> SignalSpec:
    dimensions = (Dimension.FRACTION, Dimension.POWER)
    return SignalSpec(f"{meaning}. Give it as % of the HHV or as power", dimensions, 0.0, needs_fuel_flow=True, **more)


def _fed(what: str, **more: Any) -> SignalSpec:
    meaning = f"{what}, as a flow or as kg per kg of fuel"
    return SignalSpec(meaning, _MASS_OR_SHARE, 0.0, needs_fuel_flow=True, feeds_furnace=True, **more)


_MASS, _POWER, _PER_KG = (Dimension.MASS_FLOW,), (Dimension.POWER,), (Dimension.ENERGY_PER_MASS,)
_MASS_OR_VOLUME = (Dimension.MASS_FLOW, Dimension.VOLUME_FLOW)
_MASS_OR_SHARE = (Dimension.MASS_FLOW, Dimension.FRACTION)
_FUEL = (*_MASS_OR_VOLUME, Dimension.GAS_FLOW, Dimension.POWER)
_LIVELY = Pace.WITH_THE_FIRE
_DRUM = ("steam_flow", "steam_pressure", "feedwater_temperature")
REHEATER = ("reheat_inlet_pressure", "reheat_inlet_temperature", "reheat_outlet_temperature")
HEATING_VALUE = (Dimension.ENERGY_PER_MASS, Dimension.ENERGY_PER_GAS, Dimension.ENERGY_PER_VOLUME)
USUAL_ACCURACY = {
    Dimension.TEMPERATURE: Accuracy(2.0),
    Dimension.PRESSURE: Accuracy(0.0, 0.01),
    Dimension.FRACTION: Accuracy(0.0, 0.1),
    **dict.fromkeys(HEATING_VALUE, Accuracy(0.0, 0.005)),
}

_FIRE_SIDE = {
    # The flue gas
    "o2": _o2("O2 in the flue gas, measured before any air heater", pace=_LIVELY),
    "excess_air": _excess_air("Excess air, as an analyser or the control system gives it. It can replace o2"),
    "lambda": _excess_air(
        "The air supplied divided by the theoretical air, such as 1.15. It can replace o2, and needs no unit"
    ),
    "co2": _fraction(
        "CO2 in the flue gas. It can replace o2, or cross-check it",
        0,
        0.4,
        species="CO2",
        accuracy=Accuracy(0.003),
        pace=_LIVELY,
    ),
    "flue_temperature": _temperature(
        "The flue gas after the last economiser or air heater",
        -30,
        1000,
        accuracy=Accuracy(3.0),
        pace=_LIVELY,
        celsius_codes=(OPEN_PT100, 999.0),
    ),
    "co": _trace(
        "CO in the flue gas", "CO", default=0.0, accuracy=Accuracy(10e-6, 0.05), default_error=100e-6, pace=_LIVELY
    ),
    "h2": _trace("Unburnt hydrogen in the flue gas", "H2", default=0.0),
    "hydrocarbons": _trace("Unburnt hydrocarbons in the flue gas, counted as methane", "CH4", default=0.0),
    "so2": _trace("SO2 in the flue gas. With limestone, it also gives the sulfur capture", "SO2"),
    "nox": _trace(
        "NO and NO2 in the flue gas. Their mass is counted as NO2",
        "NO2",
        side=Side.NEITHER,
        is_only_shown=True,
        pace=_LIVELY,
    ),
    "furnace_o2": _o2(
        "O2 at the furnace exit. It gives the air that leaks in between there and the o2 probe", side=Side.NEITHER
    ),
    "o2_after_air_heater": _o2("O2 after the air heater. It gives the air heater's leakage"),
    "air_heater_leakage": _fraction(
        "The air heater's leakage, as a share of the wet gas that enters it", 0.0, 0.6, 0.0, default_error=0.1
    ),
    # The air
    "air_temperature": _temperature(
        "Air entering the plant, before any air heater",
        -60,
        450,
        REFERENCE_TEMPERATURE,
        default_error=15.0,
        pace=Pace.WITH_THE_DAY,
        celsius_codes=(127.0, 128.0),
    ),
    "furnace_air_temperature": _temperature(
        "Hot air at the windbox. It gives the flame temperature", -60, 700, side=Side.NEITHER
    ),
    "relative_humidity": _fraction(
        "The relative humidity of the air, at air_temperature",
        0.0,
        1.05,
        DEFAULT_RELATIVE_HUMIDITY,
        accuracy=Accuracy(0.05),
        default_error=0.008,
    ),
    "humidity_ratio": _fraction("The mass of water per mass of dry air", 0.0, 0.1, default_error=0.008),
    "wet_bulb_temperature": _temperature(
        "The wet-bulb temperature of the air, where air_temperature is measured",
        -40,
        50,
        accuracy=Accuracy(0.5),
        default_error=0.008,
        needs=("air_temperature",),
    ),
    "ambient_pressure": _pressure("Barometric pressure", 50e3, 115e3, default=ATMOSPHERE, side=Side.BOTH),
    # The fuel
    "fuel_temperature": _temperature(
        "Fuel entering the plant", -60, 400, REFERENCE_TEMPERATURE, default_error=15.0, side=Side.BOTH
    ),
    "fuel_flow": SignalSpec(
        "The fuel as fired, as a flow or as power",
        _FUEL,
        side=Side.BOTH,
        pace=_LIVELY,
        fluid=Fluid("gas", "fuel_pressure", "fuel_temperature"),
    ),
    "fuel_flow_NAME": SignalSpec(
        "The flow of the fuel that other_fuels calls NAME", _FUEL, side=Side.BOTH, pace=_LIVELY
    ),
    "fuel_pressure": _pressure(
        "The pressure of the fuel gas at its meter, if that meter reads actual volume", -20e3, 10e6, side=Side.BOTH
    ),
    "fuel_moisture": _fraction(
        "The moisture of the fuel as fired. It replaces the moisture in the fuel's analysis",
        0.0,
        0.8,
        accuracy=Accuracy(0.02),
        default_error=0.05,
        side=Side.BOTH,
    ),
    "fuel_ash": _fraction(
        "The ash of the fuel as fired. It replaces the ash in the fuel's analysis",
        0.0,
        0.7,
        accuracy=Accuracy(0.01),
        default_error=0.05,
        side=Side.BOTH,
    ),
    "fuel_hhv": SignalSpec(
        "The higher heating value as fired. The fuel's analysis is adjusted to match it",
        HEATING_VALUE,
        0.0,
        side=Side.BOTH,
    ),
    "fuel_lhv": SignalSpec(
        "The lower heating value as fired. The fuel's analysis is adjusted to match it",
        HEATING_VALUE,
        0.0,
        side=Side.BOTH,
    ),
    "gas_SPECIES": _fraction(
        "The share of one species in the fuel gas by volume, such as gas_ch4",
        -0.001,
        1.02,
        accuracy=Accuracy(0.0, 0.005),
        side=Side.BOTH,
    ),
    "atomising_steam_flow": _fed("Steam that atomises the oil", default=0.0, needs=("atomising_steam_pressure",)),
    "atomising_steam_pressure": _pressure("The pressure of the atomising steam"),
    "atomising_steam_temperature": _temperature("The temperature of the atomising steam, if it is superheated", 0, 750),
    "limestone_flow": _fed("Limestone that is fed"),
    "sulfur_capture": _fraction("The share of the fuel's sulfur that the limestone captures", 0.0, 1.0, 0.0),
    # What is left of it
    "carbon_in_ash": _fraction(
        "The share of unburnt carbon in all the ash, by mass", 0.0, 0.9, 0.0, default_error=0.05
    ),
    "carbon_in_bottom_ash": _fraction("The share of unburnt carbon in the bottom ash, by mass", 0.0, 0.9),
    "carbon_in_fly_ash": _fraction("The share of unburnt carbon in the fly ash, by mass", 0.0, 0.9),
    "bottom_ash_temperature": _temperature(
        "The bottom ash as it leaves the furnace", 0, 1700, ZERO_CELSIUS + 700, default_error=250.0
    ),
    "mill_rejects_flow": _fed("Coal that the mills reject", needs=("mill_rejects_hhv",)),
    "mill_rejects_hhv": SignalSpec("The higher heating value of the mill rejects", _PER_KG, 0.0, 40e6),
    # Other losses and credits
    "surface_temperature": _temperature(
        "The mean temperature of the casing. It needs the key surface_area", -30, 400, needs_fuel_flow=True
    ),
    "room_temperature": _temperature("The air around the casing. By default, air_temperature is used", -60, 70),
    "cooling_water_flow": SignalSpec(
        "Water that cools grates, doors or seals",
        _MASS_OR_VOLUME,
        needs=("cooling_water_inlet_temperature", "cooling_water_outlet_temperature"),
        needs_fuel_flow=True,
    ),
    "cooling_water_inlet_temperature": _temperature("The cooling water as it enters", 0, 370),
    "cooling_water_outlet_temperature": _temperature("The cooling water as it leaves", 0, 370),
    "ash_pit_loss": _given("Radiation to the ash pit"),
    "unburnt_carbon_loss": _given("The loss to unburnt carbon, in place of carbon_in_ash", feeds_furnace=True),
    "unaccounted_loss": _given("An agreed allowance for other losses"),
    "blowdown_heat": _given("The heat in the blowdown, in place of blowdown_flow", side=Side.WATER),
    "auxiliary_power": SignalSpec(
        "The power of drives inside the heat balance's boundary, such as mills and circulating pumps",
        _POWER,
        0.0,
        needs_fuel_flow=True,
    ),
    "external_auxiliary_power": SignalSpec(
        "The power of drives outside the heat balance's boundary, such as draught fans and precipitators",
        _POWER,
        0.0,
        side=Side.NEITHER,
        needs_fuel_flow=True,
    ),
}
_WATER_SIDE = {
    # Steam
    "steam_pressure": _pressure("Steam leaving the boiler"),
    "steam_temperature": _temperature("Superheated steam leaving the boiler", 0, 750),
    "steam_quality": _fraction(
        "The dryness of saturated steam", 0.5, 1.0, 1.0, accuracy=Accuracy(0.005), default_error=0.02
    ),
    "steam_enthalpy": SignalSpec(
        "The steam's enthalpy, in place of its pressure, temperature and quality", _PER_KG, 1.5e6, 4.2e6
    ),
    "drum_pressure": _pressure("The pressure in the drum. By default, steam_pressure is used"),
    "feedwater_temperature": _temperature(
        "Water entering a steam boiler or its economiser", 0, 370, accuracy=Accuracy(1.0)
    ),
    "feedwater_pressure": _pressure("The pressure of the feedwater. By default, the drum's pressure is used"),
    "feedwater_enthalpy": SignalSpec(
        "The feedwater's enthalpy, in place of its temperature and pressure", _PER_KG, 0.0, 1.8e6
    ),
    "blowdown_flow": SignalSpec(
        "The blowdown, as a flow or as a share of steam_flow", _MASS_OR_SHARE, default=0.0, needs=_DRUM
    ),
    "spray_flow": SignalSpec("Water that is sprayed into the superheater", _MASS),
    "spray_temperature": _temperature(
        "The spray water of the superheater and the reheater. By default, the feedwater's temperature is used", 0, 370
    ),
    "reheat_flow": SignalSpec(
        "Steam entering the reheater. By default it is 90 % of steam_flow, give or take 8 points", _MASS, needs=REHEATER
    ),
    "reheat_inlet_pressure": _pressure("Steam entering the reheater"),
    "reheat_inlet_temperature": _temperature("Steam entering the reheater", 0, 750),
    "reheat_outlet_pressure": _pressure("Steam leaving the reheater. By default, reheat_inlet_pressure is used"),
    "reheat_outlet_temperature": _temperature("Steam leaving the reheater", 0, 750),
    "reheat_spray_flow": SignalSpec("Water that is sprayed into the reheater", _MASS, needs=REHEATER),
    # Hot water
    "water_inlet_temperature": _temperature(
        "Water entering a hot-water boiler", 0, 300, accuracy=Accuracy(0.2), pace=Pace.WITH_THE_DAY
    ),
    "water_outlet_temperature": _temperature(
        "Water leaving a hot-water boiler", 0, 300, accuracy=Accuracy(0.2), pace=Pace.WITH_THE_DAY
    ),
    "water_flow": SignalSpec(
        "Water through a hot-water boiler. A flow by volume is taken to be at the inlet temperature",
        _MASS_OR_VOLUME,
        fluid=Fluid("water", None, "water_inlet_temperature"),
    ),
    "heat_output": SignalSpec("The output from a heat meter, in place of the steam or water signals", _POWER),
}
_INSIDE = {
    "furnace_exit_temperature": _temperature("Gas leaving the furnace", 200, 1900),
    "air_heater_inlet_temperature": _temperature("Gas leaving the last surface, where an air heater follows", 50, 700),
    "SURFACE_gas_inlet_temperature": _temperature("Gas entering the heating surface named SURFACE", 20, 1900),
    "SURFACE_gas_outlet_temperature": _temperature("Gas leaving the heating surface named SURFACE", 20, 1900),
    "SURFACE_water_inlet_temperature": _temperature(
        "Water or steam entering the heating surface named SURFACE, after any spray", 0, 750
    ),
    "SURFACE_water_outlet_temperature": _temperature(
        "Water or steam leaving the heating surface named SURFACE", 0, 750
    ),
    "SURFACE_spray_flow": SignalSpec("Water that is sprayed in before the heating surface named SURFACE", _MASS),
}
SIGNALS = {
    **_FIRE_SIDE,
    "steam_flow": SignalSpec(
        "Steam leaving the boiler, including any spray water",
        _MASS_OR_VOLUME,
        side=Side.BOTH,
        pace=_LIVELY,
        fluid=Fluid("steam", "steam_pressure", "steam_temperature"),
    ),
    "feedwater_flow": SignalSpec(
        "Water entering a steam boiler, including any spray water. Without steam_flow, the steam is taken as "
        "this flow less the blowdown",
        _MASS_OR_VOLUME,
        side=Side.NEITHER,
        pace=_LIVELY,
        fluid=Fluid("water", None, "feedwater_temperature"),
    ),
    "air_flow": SignalSpec(
        "Combustion air from a flow meter, not from a damper's position. It cross-checks the O2 and the fuel flow",
        (*_MASS_OR_VOLUME, Dimension.GAS_FLOW),
        side=Side.NEITHER,
        fluid=Fluid("gas", None, "air_temperature"),
    ),
    "logged_efficiency": _fraction(
        "The efficiency that the plant's own system gives. It is only shown for comparison",
        0.01,
        1.2,
        side=Side.NEITHER,
        is_only_shown=True,
    ),
    **{name: spec._replace(side=Side.WATER) for name, spec in _WATER_SIDE.items()},
    **{name: spec._replace(side=Side.NEITHER) for name, spec in _INSIDE.items()},
    # The boiler's state
    "load": SignalSpec(
        "The firing rate in %, or a power that is compared with the key rated_load",
        (Dimension.FRACTION, Dimension.POWER),
        -0.05,
        1.5,
        1.0,
        accuracy=Accuracy(0.02),
        default_error=0.4,
        pace=_LIVELY,
    ),
    "firing": _flag("1 while the flame is on"),
    "firing_NAME": _flag("1 while the fuel that other_fuels calls NAME is being fired"),
    "lockout": _flag("1 while the burner is locked out after a trip. The page shows it")._replace(is_only_shown=True),
    "calibrating": _flag("1 while the analysers are on test gas"),
    "soot_blowing": _flag("1 while soot is being blown"),
    "grate_cleaning": _flag("1 while the grate is being cleaned"),
    "heartbeat": SignalSpec(
        "Any number from the PLC that keeps changing, which shows that the PLC's values still arrive",
        (Dimension.FLAG,),
        -1e300,
        1e300,
        side=Side.NEITHER,
    ),
}
AIR_RATIOS = ("excess_air", "lambda")
"""Both are held as the excess over the theoretical air."""
ANALYSERS = ("o2", *AIR_RATIOS, "co2")
"""The signals that say how much air there is. The first that a boiler has counts."""
EMITTED = {"nox": "NOx", "co": "CO", "so2": "SO2"}
"""The signals that a permit may limit, with their labels."""
ROUTINE_SIGNALS = ("soot_blowing", "grate_cleaning")
WITNESSES = ("firing", "fuel_flow", "steam_flow", "load")
"""The signals that say whether the boiler fires, beside its O2."""

HUMIDITY_SIGNALS = ("humidity_ratio", "wet_bulb_temperature", "relative_humidity")
GAS_SIGNALS = {f"gas_{species.lower()}": species for species in SPECIES}

EITHER = (
    HUMIDITY_SIGNALS,
    ("o2", *AIR_RATIOS),
    ("fuel_hhv", "fuel_lhv"),
    ("o2_after_air_heater", "air_heater_leakage"),
    ("so2", "sulfur_capture"),
    ("steam_enthalpy", "steam_temperature"),
    ("steam_enthalpy", "steam_quality"),
    ("blowdown_flow", "blowdown_heat"),
    *(("unburnt_carbon_loss", name) for name in ("carbon_in_ash", "carbon_in_bottom_ash", "carbon_in_fly_ash")),
)
"""Signals that say the same thing, of which a boiler may have one."""


def signal_of(channel: str) -> str:
    """The second probe of o2 is the channel "o2#2"."""
    return channel.partition("#")[0]


def analyser_among(signals: Container[str]) -> str:
    return next((name for name in ANALYSERS if name in signals), ANALYSERS[0])


def selector_of(fuel_flow: str) -> str:
    """That of fuel_flow_oil is firing_oil. The main fuel has none."""
    return fuel_flow.replace("fuel_flow_", "firing_", 1) if fuel_flow != "fuel_flow" else ""


def spec_of(channel: str) -> SignalSpec:
    name = signal_of(channel)
    if name in GAS_SIGNALS or name in SIGNALS:
        return SIGNALS.get(name, SIGNALS["gas_SPECIES"])
    if (of_a_surface := f"SURFACE_{name.partition('_')[2]}") in SIGNALS:
        return SIGNALS[of_a_surface]
    return SIGNALS["fuel_flow_NAME" if name.startswith("fuel_flow_") else "firing_NAME"]


def known_signals(other_fuels: Iterable[str], surfaces: Iterable[str]) -> list[str]:
    return [
        *filter(str.islower, SIGNALS),
        *GAS_SIGNALS,
        *(f"{kind}_{name}" for name in other_fuels for kind in ("fuel_flow", "firing")),
        *(name.replace("SURFACE", surface) for surface in surfaces for name in SIGNALS if "SURFACE" in name),
    ]


SENSOR_DISAGREEMENT = 3.0  # K that two sound thermometers may differ by
