"""What a boiler's table says that is allowed, but may well not be what its writer meant."""

import re
from collections.abc import Iterator
from typing import Any

from monitor.catalog import units
from monitor.catalog.signals import signal_of, spec_of
from monitor.catalog.units import Dimension
from monitor.config.addresses import ADDRESS_FIELDS
from monitor.config.boiler_keys import BoilerKeys
from monitor.config.prices import lacks_its_basis

HEAT_PER_STEAM = (1.5e6, 4.0e6)  # J/kg: hot feedwater to wet steam, and cold water to reheated steam
OUTPUT_PER_INPUT = (0.5, 1.12)  # the top is a condensing boiler whose input is given on the LHV
_NEVER_ONE_SENSOR = {
    f"{each}_temperature" for each in ("flue", "air", "steam", "feedwater", "water_inlet", "water_outlet")
}
_KEYS_OF_NAMES = {"name", "description", "source", "column", "where", *ADDRESS_FIELDS}


def contradicting_ratings(boiler: BoilerKeys) -> Iterator[str]:
    heat, steam = boiler.rated_output or boiler.rated_input, boiler.rated_steam_flow
    if heat and steam:
        key, (least, most) = "rated_output" if boiler.rated_output else "rated_input", HEAT_PER_STEAM
        if not least <= heat / steam <= (most if boiler.rated_output else most / OUTPUT_PER_INPUT[0]):
            usual = f"{3.6 * steam:,.4g} t/h of steam takes about {_power(2.5e6 * steam)}, not {_power(heat)}"
            yield f"{key} and rated_steam_flow contradict each other: {usual}; check their units"
    output, burnt = boiler.rated_output, boiler.rated_input
    if output and burnt and not OUTPUT_PER_INPUT[0] <= output / burnt <= OUTPUT_PER_INPUT[1]:
        given = f"{_power(burnt)} of fuel cannot give {_power(output)} of heat at full load"
        yield f"rated_output and rated_input contradict each other: {given}; check their units"


def shared_tags(boiler: BoilerKeys) -> Iterator[str]:
    """One tag cannot measure two kinds of quantity. But a flag, the load or the heat may be scaled from any reading."""
    first_at: dict[str, str] = {}
    for name, signal in boiler.signals.items():
        if (
            signal.source
            and signal_of(name) not in ("load", "heat_output")
            and Dimension.FLAG not in spec_of(name).dimensions
        ):
            place = repr((signal.source, signal.address_keys, signal.where, signal.pattern))
            other = first_at.setdefault(place, name)
            are_apart = len({signal_of(other), signal_of(name)} & _NEVER_ONE_SENSOR) == 2
            if are_apart or {*spec_of(other).dimensions}.isdisjoint(spec_of(name).dimensions):
                yield f"{other} and {name} are read from the same tag; check their addresses"


def _power(watts: float) -> str:
    return f"{watts / 1e6:,.4g} MW" if watts >= 1e6 else f"{watts / 1e3:.3g} kW"


def guessed_meanings(boiler: BoilerKeys, table: dict[str, Any]) -> Iterator[str]:
    """A sentence for each value that had two meanings, of which one was taken. `table` is the boiler as written."""
    fuels = (boiler.fuel, *boiler.other_fuels.values(), *boiler.fuel_analyses)
    yield from (fuel.analysis.warning for fuel in fuels if fuel.analysis.warning)
    for fuel in (fuel for fuel in fuels if fuel.like and fuel.state == "solid"):
        for part in (part for part in ("moisture", "ash") if 0 < getattr(fuel, part) < 0.7 and not fuel.is_biomass):
            yield f"the fuel's {part} of {getattr(fuel, part):g} is read in %, and not as a fraction"
    texts = dict(_texts(table, ""))
    has_us_units = any(map(units.is_american, texts.values()))
    has_gas = any(fuel.state == "gas" for fuel, _ in boiler.fuels.values())
    for key, text in texts.items():
        if has_us_units and re.search(r"(?i)(?<![a-z])tph\b", text):
            yield f'{key} has tph, which is metric tonnes, beside US units; write "short ton/h" or "t/h"'
        if has_gas and re.search(r"hhv|lhv|price", key) and re.search(r"(?i)/[\d\s]*m\^?[3³](?!\(?n)", text):
            yield f"{key} is per m³, which for a gas is taken at 0 °C; write Nm³ for that, or Sm³ for 15 °C"
        if number := re.match(
            r"(?i)\s*([1-9]\d{0,2}\.\d00)\s*(kg/h|lb|k[WJ]|kcal|Btu|[NS]?m[3³]/h|L/h|MBH|\S+/t\b)", text
        ):
            whole = number[1].replace(".", "")
            yield f'{key} is "{text}", which is read as {float(number[1]):g}; if {whole} is meant, leave out the point'


def prices_without_basis(table: dict[str, Any]) -> Iterator[str]:
    """For a plant that works on the LHV, where a price per energy is still on the HHV unless it says otherwise."""
    for key, text in _texts(table, ""):
        if "price" in key and lacks_its_basis(text):
            yield f'{key} is taken on the HHV; to say which, write "{text} LHV" or "{text} HHV"'


def _texts(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key.removesuffix(".unit"), value
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _texts(each, key)
    elif isinstance(value, dict):
        for name, each in value.items():
            if name not in _KEYS_OF_NAMES:
                yield from _texts(each, f"{key}.{name}" if key else name)
