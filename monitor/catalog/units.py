"""Units as plants write them, each a scale and an offset to SI."""

import math
import re
import unicodedata
from collections.abc import Sequence
from enum import StrEnum
from functools import cache, lru_cache
from typing import NamedTuple

from monitor.errors import InputError
from monitor.hints import did_you_mean
from monitor.physics import ATMOSPHERE, GAS_CONSTANT, NORMAL_MOLAR_VOLUME, ZERO_CELSIUS, Floats


class Dimension(StrEnum):
    TEMPERATURE = "temperature"
    TEMPERATURE_DIFFERENCE = "temperature difference"
    FRACTION = "fraction"
    MASS_CONCENTRATION = "mass per gas volume"
    PRESSURE = "pressure"
    MASS = "mass"
    VOLUME = "volume"
    GAS_AMOUNT = "normal or standard gas volume"
    ENERGY = "energy"
    MASS_FLOW = "mass flow"
    VOLUME_FLOW = "volume flow"
    GAS_FLOW = "normal or standard gas flow"
    POWER = "power"
    ENERGY_PER_MASS = "energy per mass"
    ENERGY_PER_VOLUME = "energy per liquid volume"
    ENERGY_PER_GAS = "energy per gas volume"
    DENSITY = "density"
    AREA = "area"
    LENGTH = "length"
    CONDUCTANCE = "conductance"
    CONDUCTANCE_PER_AREA = "conductance per area"
    HEAT_CAPACITY = "heat capacity"
    TIME = "time"
    FLAG = "flag"


class Unit(NamedTuple):
    name: str
    dimension: Dimension
    scale: float
    offset: float = 0.0
    gauge: bool | None = None  # None where a pressure unit does not say

    def to_si(self, value: Floats) -> Floats:
        return value * self.scale + self.offset

    def from_si(self, value: Floats) -> Floats:
        return (value - self.offset) / self.scale


class Quantity(NamedTuple):
    si: float
    dimension: Dimension


_LB, _FT3, _BTU, _KCAL = 0.45359237, 0.3048**3, 1055.05585262, 4186.8
_SCF = _FT3 * ATMOSPHERE / (GAS_CONSTANT * (60 + 459.67) / 1.8)  # kmol at 60 °F
_SM3 = ATMOSPHERE / (GAS_CONSTANT * 288.15)  # kmol at 15 °C

_MASS = {"kg": 1.0, "g": 1e-3, "t": 1e3, "tonne": 1e3, "lb": _LB, "klb": 1e3 * _LB, "short ton": 2000 * _LB}
_VOLUME = {"m³": 1.0, "L": 1e-3, "gal": 3.785411784e-3, "ft³": _FT3}
_GAS = {
    **{"Nm³": 1 / NORMAL_MOLAR_VOLUME, "kNm³": 1e3 / NORMAL_MOLAR_VOLUME, "Sm³": _SM3},
    **{"scf": _SCF, "ccf": 100 * _SCF, "kscf": 1e3 * _SCF, "Mcf": 1e3 * _SCF, "MMcf": 1e6 * _SCF, "MMscf": 1e6 * _SCF},
}
_ENERGY = {
    **{"J": 1.0, "kJ": 1e3, "MJ": 1e6, "GJ": 1e9, "kWh": 3.6e6, "MWh": 3.6e9},
    **{"kcal": _KCAL, "Mcal": 1e3 * _KCAL, "Gcal": 1e6 * _KCAL},
    **{"Btu": _BTU, "kBtu": 1e3 * _BTU, "MMBtu": 1e6 * _BTU, "therm": 1e5 * _BTU, "Dth": 1e6 * _BTU},
}
_TIME = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_PRESSURE = {
    **{"Pa": 1.0, "hPa": 100.0, "kPa": 1e3, "MPa": 1e6, "mbar": 100.0, "bar": 1e5, "psi": 6894.757293168},
    **{"kgf/cm²": 98066.5, "kg/cm²": 98066.5, "atm": ATMOSPHERE, "mmHg": 133.322387, "inHg": 3386.389},
    **{"mmH2O": 9.80665, "inH2O": 249.08891},
}


def _per(top: dict[str, float], bottom: dict[str, float]) -> dict[str, float]:
    return {f"{a}/{b}": x / y for a, x in top.items() for b, y in bottom.items()}


def _aliases(units: dict[str, float], **aliases: str) -> dict[str, float]:
    return units | {alias: units[name] for alias, name in aliases.items()}


_MASS_FLOW = _aliases(_per(_MASS, _TIME), tph="t/h", pph="lb/h", kpph="klb/h", stph="short ton/h")
_VOLUME_FLOW = _aliases(_per(_VOLUME, _TIME), gpm="gal/min", gph="gal/h", acfh="ft³/h", acfm="ft³/min")
_GAS_FLOW = _aliases(_per(_GAS, _TIME), scfh="scf/h", scfm="scf/min", kscfh="kscf/h", Mcfh="Mcf/h")
_POWER = {"MW": 1e6, "kW": 1e3, "W": 1.0, "BHP": 9809.5} | _aliases(
    _per(_ENERGY, {"h": 3600.0}), MBH="kBtu/h", MMBH="MMBtu/h", Btuh="Btu/h"
)
_PERCENT = {"%": 0.01, "%RH": 0.01, "percent": 0.01, "ppm": 1e-6, "ppmv": 1e-6}
_RATIO = {"fraction": 1.0, "1": 1.0, "kg/kg": 1.0, "lb/lb": 1.0, "g/kg": 1e-3}
_KELVIN_AT_ZERO = {"degC": ZERO_CELSIUS, "degF": 459.67 / 1.8, "K": 0.0}
# For each dimension: the examples that a message gives, and the size of each unit in SI.
_TABLE = {
    Dimension.TEMPERATURE: ("degC, degF, K", {"degC": 1.0, "degF": 1 / 1.8, "K": 1.0}),
    Dimension.TEMPERATURE_DIFFERENCE: ("K, degF", {"K": 1.0, "degC": 1.0, "degF": 1 / 1.8}),
    Dimension.FRACTION: ("%, ppm, kg/kg", _PERCENT | _RATIO),
    Dimension.MASS_CONCENTRATION: ("mg/Nm³", {"mg/Nm³": 1e-6 * NORMAL_MOLAR_VOLUME}),
    Dimension.PRESSURE: ("barg, bara, psig, kPa, kgf/cm²", _PRESSURE),
    Dimension.MASS: ("kg, t, lb", _MASS),
    Dimension.VOLUME: ("L, m³, gal", _VOLUME),
    Dimension.GAS_AMOUNT: ("Nm³, scf", _GAS),
    Dimension.ENERGY: ("GJ, MWh, MMBtu", _ENERGY),
    Dimension.MASS_FLOW: ("t/h, kg/s, klb/h", _MASS_FLOW),
    Dimension.VOLUME_FLOW: ("L/h, m³/h, gpm", _VOLUME_FLOW),
    Dimension.GAS_FLOW: ("Nm³/h, Sm³/h, scfh", _GAS_FLOW),
    Dimension.POWER: ("MW, kW, MMBtu/h", _POWER),
    Dimension.ENERGY_PER_MASS: ("kJ/kg, kcal/kg, Btu/lb", _per(_ENERGY, _MASS)),
    Dimension.ENERGY_PER_VOLUME: ("MJ/L, Btu/gal", _per(_ENERGY, {"L": _VOLUME["L"], "gal": _VOLUME["gal"]})),
    Dimension.ENERGY_PER_GAS: ("MJ/Nm³, Btu/scf", _per(_ENERGY, _GAS)),
    Dimension.DENSITY: ("kg/m³, kg/L, lb/gal", _per(_MASS, _VOLUME)),
    Dimension.LENGTH: ("m, ft", {"m": 1.0, "mm": 1e-3, "ft": 0.3048}),
    Dimension.CONDUCTANCE: ("kW/K", {"W/K": 1.0, "kW/K": 1e3, "Btu/h/F": _BTU / 2000}),
    Dimension.CONDUCTANCE_PER_AREA: ("W/m²K", {"W/m²K": 1.0, "kW/m²K": 1e3}),
    Dimension.HEAT_CAPACITY: ("kW/K per kg/s", {"kJ/kgK": 1e3, "kW/K per kg/s": 1e3}),
    Dimension.AREA: ("m², ft²", {"m²": 1.0, "ft²": 0.3048**2}),
    Dimension.TIME: ("s, min, h, d", _aliases(_TIME, sec="s", hour="h", hours="h", day="d", days="d") | {"ms": 1e-3}),
    Dimension.FLAG: ("flag", {"flag": 1.0, "bool": 1.0, "1": 1.0, "": 1.0}),
}


AMOUNTS = {
    Dimension.MASS_FLOW: Dimension.MASS,
    Dimension.VOLUME_FLOW: Dimension.VOLUME,
    Dimension.GAS_FLOW: Dimension.GAS_AMOUNT,
    Dimension.POWER: Dimension.ENERGY,
}
"""What a counter of each kind of flow counts."""


_SPELLINGS = {
    r"/(hr|hour|hora|std)$": "/h",
    "celsius": "c",
    "fahrenheit": "f",
    r"(lb|therm|tonne|shortton)s\b": r"\1",
    r"^(us|s|sh)tons?\b": "shortton",
    r"^vol\.?-?%$|^%(vol\.?|v/v|o2|co2)$": "%",
    r"m3n\b": "nm3",
    r"^(kw|mw)(th|t)$": r"\1",
    r"^bar(ü|rel|e)$": "barg",
    r"^mm(ca|ws|ce|wc)": "mmh2o",
    r"^inw\.?c\.?": "inh2o",
    # Nobody gives these per actual volume.
    r"(^mg|j|wh|cal)/m3$": r"\1/nm3",
    r"btu/(ft3|cf|cuft)$": "btu/scf",
}
"""Other ways to write a unit, in lower case and without spaces."""
_IN_WORDS = {
    r" (per|por|par|pro) ": "/",
    r"lit(re|er|ro)s?|ltrs?|lts?": "l",
    r"gallons?|gals": "gal",
    r"kilo(gramm?e?|grama|gramo)?s?|kgs": "kg",
    r"pounds?": "lb",
    r"metric ton(ne)?s?|tonnen|toneladas?": "t",
    r"cubic met(re|er)s?|cbm|cu\.? ?m": "m3",
    r"cubic f(ee|oo)t|cu\.? ?ft": "ft3",
    r"normal m3": "nm3",
    r"standard ft3": "scf",
    r"standard m3": "sm3",
    r"hours?|hrs?|heure|stunde": "h",
    r"minutes?|mins": "min",
    r"seconds?|secs?": "s",
    r"days?": "d",
    r"kilowatts?": "kw",
    r"megawatts?": "mw",
    r"kelvin": "k",
    r"centigrade": "c",
    r"per ?cent|pct|prozent": "%",
    r"bars": "bar",
    r"gauge": "g",
    r"absolute": "a",
    r"lph": "l/h",
    r"lpm": "l/min",
}
"""Words for which a message suggests a unit's sign."""
_AMBIGUOUS = {
    r"mbtu": "is a thousand Btu to some and a million to others; write kBtu or MMBtu",
    r"mlb": "is a thousand pounds to some and a million to others; write klb",
    r"mscf": "is a thousand scf to some and a million to others; write kscf or MMscf",
    r"[km]wel?$": "is electric power; write MW, and give a generator's rating as rated_load",
    r"tons?\b": 'may be metric or American; write "t" for 1,000 kg, or "short ton" for 2,000 lb',
}


@lru_cache(maxsize=10_000)
def _plain(text: str) -> str:
    """One spelling for °C, deg C and C, or for Nm³/hr and nm3/h."""
    text = unicodedata.normalize("NFKC", re.sub(r"º|˚|^o(?=[CF]$)", "°", text)).lower()
    text = re.sub(r"^(deg(rees?|r[eé]s?|s)?|grad(os?)?|graus?)\.?", "", re.sub(r"[\s°^()_]", "", text))
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    return text


@cache
def _units(dimension: Dimension) -> dict[str, Unit]:
    units = [Unit(name, dimension, scale) for name, scale in _TABLE[dimension][1].items()]
    if dimension is Dimension.TEMPERATURE:
        units = [each._replace(offset=_KELVIN_AT_ZERO[each.name]) for each in units]
    elif dimension is Dimension.PRESSURE:
        endings = {"": None, "g": True, "a": False, " abs": False}
        units = [each._replace(name=each.name + end, gauge=gauge) for each in units for end, gauge in endings.items()]
    return {_plain(unit.name): unit for unit in units}


def lookup(text: str, dimensions: Sequence[Dimension]) -> Unit | None:
    key = _plain(text)
    return next((units[key] for units in map(_units, dimensions) if key in units), None)


def contradicts(written: str, ours: Unit) -> bool:
    """Whether the unit that a file or a server gives is known, and is another than ours."""
    if ours.dimension is Dimension.FLAG or not written.strip("1"):
        return False
    theirs = lookup(written, [ours.dimension] if len(written) == 1 else [ours.dimension, *Dimension])
    if theirs is None or theirs.name == ours.name:
        return False
    return theirs[1:4] != ours[1:4] or {theirs.gauge, ours.gauge} == {True, False}


def is_american(text: str) -> bool:
    """Of a unit, or of a number with its unit."""
    return re.search(r"(?i)(deg ?|°\s?|^|\d ?)F$|lb|psi|btu|scf|mcf|gpm|gal\b|pph|MBH", text) is not None


def examples(dimensions: Sequence[Dimension]) -> str:
    return ", ".join(_TABLE[dimension][0] for dimension in dimensions)


@cache
def unit(text: str, *dimensions: Dimension) -> Unit:
    """The unit that `text` names. The error continues a sentence that starts with a key."""
    if found := lookup(text, dimensions):
        return found
    wanted = f"use a unit such as {examples(dimensions)}"
    if other := lookup(text, list(Dimension)):
        raise InputError(f'has the unit "{text}", which measures {other.dimension}; {wanted}')
    for start, explanation in _AMBIGUOUS.items():
        if re.match(start, _plain(text)):
            raise InputError(f'has the unit "{text.strip()}", which {explanation}')
    meant = lookup(_in_signs(text), dimensions)
    hint = did_you_mean([meant.name]) if meant else wanted
    raise InputError(f'has the unknown unit "{text}"; {hint}')


def _in_signs(text: str) -> str:
    text = text.lower()
    for words, sign in _IN_WORDS.items():
        text = re.sub(rf"\b({words})\b", sign, text)
    return text


def refuse_marks_in_number(text: object) -> None:
    """A comma is a decimal mark in one country and parts thousands in another, so no number may have one."""
    if not isinstance(text, str) or not (match := re.search(r"\d[\d.]*(?:[,'\s]\d[\d.]*)+", text.partition("/")[0])):
        return
    number, readings = match[0], []
    if re.fullmatch(r"[1-9]\d{0,2}([,'\s]\d{3})+(\.\d+)?", number):
        readings.append(re.sub(r"[,'\s]", "", number))
    if re.fullmatch(r"[\d.'\s]+,\d+", number):
        readings.append(re.sub(r"[.'\s]", "", number).replace(",", ".").rstrip("0").rstrip("."))
    cure = " or ".join(f'"{text.replace(number, each)}"' for each in readings) or "digits and a decimal point only"
    mark = "a comma" if "," in number else "a mark between thousands"
    raise InputError(f'has {mark} in the number "{number}"; write {cure}')


def split(text: object, dimensions: Sequence[Dimension]) -> tuple[float, str]:
    """The number and the unit of a text such as "20 MW"."""
    refuse_marks_in_number(text)
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*?)\s*", str(text))
    if not isinstance(text, str) or not match or not math.isfinite(float(match[1])):
        example = examples(dimensions).split(",")[0]
        raise InputError(f'needs a number and its unit in quotes, such as "10 {example}", not {text!r}')
    return float(match[1]), match[2]


def quantity(text: object, *dimensions: Dimension) -> Quantity:
    if text == 0 and text is not False and Dimension.TEMPERATURE not in dimensions:
        return Quantity(0.0, dimensions[0])
    number, name = split(text, dimensions)
    found = unit(name, *dimensions)
    return Quantity(float(found.to_si(number)), found.dimension)
