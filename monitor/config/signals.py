"""The table of signals: what a boiler can be given, and what stands in for what it is not given."""

import math
from typing import NamedTuple

from monitor.config.units import Dimension
from monitor.physics import ATMOSPHERE, REFERENCE_TEMPERATURE, ZERO_CELSIUS

READS_AIR = 0.18
"""An O2 fraction above this is air, not flue gas."""

DEFAULT_RELATIVE_HUMIDITY = 0.6


class Kind(NamedTuple):
    meaning: str
    dimensions: tuple[Dimension, ...]
    low: float = -math.inf  # the plausible range, in SI
    high: float = math.inf
    default: float | None = None
    species: str | None = None  # of an analyser, which reads wet or dry


def _temperature(meaning: str, low: float, high: float, default: float | None = None) -> Kind:
    return Kind(meaning, (Dimension.TEMPERATURE,), low + ZERO_CELSIUS, high + ZERO_CELSIUS, default)


def _fraction(meaning: str, low: float, high: float, default: float | None = None, species: str | None = None) -> Kind:
    return Kind(meaning, (Dimension.FRACTION,), low, high, default, species)


def _trace(meaning: str, species: str, default: float | None = None) -> Kind:
    # A sound analyser's zero drifts by a few ppm either way.
    return Kind(meaning, (Dimension.FRACTION, Dimension.MASS_CONCENTRATION), -5e-6, 0.1, default, species)


def _pressure(meaning: str, low: float, high: float, default: float | None = None) -> Kind:
    return Kind(meaning, (Dimension.PRESSURE,), low, high, default)


def _flag(meaning: str) -> Kind:
    return Kind(meaning, (Dimension.FLAG,), 0.0, 1.0)


_MASS = (Dimension.MASS_FLOW,)
_WATER = (Dimension.MASS_FLOW, Dimension.VOLUME_FLOW)

SIGNALS = {
    "o2": _fraction("O2 in the flue gas", 0.0, 0.22, species="O2"),
    "co2": _fraction("CO2 in the flue gas; serves in place of o2", 0.0, 0.4, species="CO2"),
    "flue_temperature": _temperature("Flue gas after the last heat recovery", -30, 1000),
    "co": _trace("CO in the flue gas", "CO", default=0.0),
    "air_temperature": _temperature("Air entering the plant, before any air heater", -60, 450, REFERENCE_TEMPERATURE),
    "furnace_air_temperature": _temperature("Hot air at the windbox", -60, 700),
    "relative_humidity": _fraction("Of the air, at air_temperature", 0.0, 1.05, DEFAULT_RELATIVE_HUMIDITY),
    "humidity_ratio": _fraction("Water per dry air, by mass", 0.0, 0.1),
    "ambient_pressure": _pressure("Barometric pressure", 50e3, 115e3, ATMOSPHERE),
    "fuel_temperature": _temperature("Fuel entering the plant", -60, 400, REFERENCE_TEMPERATURE),
    "fuel_flow": Kind("Fuel as fired", (*_WATER, Dimension.GAS_FLOW)),
    "fuel_pressure": _pressure("Gas at its meter, where that reads actual volume", -20e3, 10e6),
    "carbon_in_ash": _fraction("Carbon's share of the residue, by mass", 0.0, 0.9, 0.0),
    "steam_flow": Kind("Steam leaving the boiler", _MASS),
    "steam_pressure": _pressure("Steam leaving the boiler", -100e3, 40e6),
    "steam_temperature": _temperature("Superheated steam leaving the boiler", 0, 750),
    "feedwater_temperature": _temperature("Water entering a steam boiler or its economiser", 0, 360),
    "water_inlet_temperature": _temperature("Water entering a hot-water boiler", 0, 300),
    "water_outlet_temperature": _temperature("Water leaving a hot-water boiler", 0, 300),
    "water_flow": Kind("Water through a hot-water boiler", _WATER),
    "load": _fraction("Firing rate", -0.05, 1.5, 1.0),
    "firing": _flag("1 while the flame is on"),
    "calibrating": _flag("1 while the analysers are on test gas"),
}

ANALYSERS = tuple(name for name, kind in SIGNALS.items() if kind.species)
HUMIDITY_SIGNALS = ("humidity_ratio", "relative_humidity")


def kind_of(name: str) -> Kind:
    return SIGNALS[name]
