"""The signal that a column's heading or a tag's name seems to be, as a line for the configuration."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from monitor.catalog import units
from monitor.catalog.signals import AIR_RATIOS, SIGNALS
from monitor.catalog.units import Dimension, Unit
from monitor.catalog.vocabulary import ideas_in, is_of_the_boiler, signals_meant

UNKNOWN = "?"
_ONLY_ONE_UNIT_IS_USUAL = (Dimension.TEMPERATURE, Dimension.FRACTION, Dimension.FLAG)
_BY_MASS = ("kg/kg", "g/kg", "lb/lb")
_MULTIPLIER = r"(?i)(?<![a-z\d.-])(x ?10+|10[0^³]\S*|1,000|0[.,]0*1|mm?|k|mil|thousand)[\s_]+[^\s_]+$|[x×*/] ?10+\W*$"
_UNIT_LIKE_WORDS = (
    "h",
    "d",
    "s",
    "m",
    "g",
    "l",
    "t",
    "w",
    "j",
    "1",
    "min",
    "day",
    "days",
    "hour",
    "sec",
    "flag",
    "bool",
)


class Proposal(NamedTuple):
    signal: str
    keys: dict[str, object]  # all but where it is read
    guesses: list[str]  # what the user must confirm
    is_complete: bool  # or else it has a key that only the user can fill in


def name_and_unit(heading: str, written: str = "") -> tuple[str, str]:
    """`written` is what stood where units do. If that is none, the heading may hold one, as "steam_t_h" does."""
    if not heading:
        return heading, written
    if _unit(written):
        return re.sub(rf"[(\[,]\s*{re.escape(written)}\s*[)\]]?\s*$", "", heading), written
    is_temperature = "temperature" in ideas_in(heading)
    for start, end in _places(heading[:300]):
        text = heading[start:end].strip()
        if text.lower() in _UNIT_LIKE_WORDS or (len(text) == 1 and text.isalpha() and not is_temperature):
            continue
        if unit := next(filter(_unit, (text, text.replace("_", "/"), re.sub("(?i)^(pct|perc)$", "%", text))), None):
            name = re.sub(r"(?i)[\s_]+((in|en|em)[\s_]+)?$", "", heading[:start])
            return f"{name} {heading[end:]}".strip(), unit
    return heading, written


def _places(heading: str) -> Iterator[tuple[int, int]]:
    """Where a unit may stand: between brackets or commas, at the end of the name, and anywhere if it is a sign.

    What follows a multiplier, as in "1000 lb/h", is not the unit.
    """
    if not (parts := [*re.finditer(r"[^,()\[\]]+", heading)]) or re.search(_MULTIPLIER, heading):
        return
    name, *rest = parts
    yield from (part.span() for part in reversed(rest))
    gaps = re.finditer(r"[\s_]+|(?<=[a-z])(?=[A-Z])", name[0])
    yield from ((name.start() + gap.end(), name.end()) for gap in gaps)
    yield from (sign.span() for sign in re.finditer(r"[°º] ?[CF]\b|[℃℉%]|ppm", heading))


def _unit(written: str) -> Unit | None:
    return units.lookup(written, list(Dimension)) if written.strip("1 ") else None


def proposals(heading: str, written: str = "", temperature_unit: str = "degC", description: str = "") -> list[Proposal]:
    """One for each signal that the heading with its description may mean, and that its unit does not contradict."""
    name, written = name_and_unit(heading, written)
    described, written = name_and_unit(description, written)
    exact = re.sub(r"[\s-]+", "_", name.strip().lower())
    judged = [heading] if exact in SIGNALS or not description else [heading, description]
    if not all(is_of_the_boiler(re.sub(r"(?i)/\s*min\b", "", text)) for text in judged):
        return []
    unit = _unit(written)
    if not unit and (scaled := re.search(_MULTIPLIER, heading) or re.search(_MULTIPLIER, description)):
        written = written or scaled[0]
    name = f"{described} {name}".strip()
    signals = [exact] if exact in SIGNALS else signals_meant(name, unit.dimension if unit else None)
    if unit and unit.name in _BY_MASS:
        signals = ["humidity_ratio" if signal == "relative_humidity" else signal for signal in signals]
    if unit and unit.name.startswith("ppm"):  # as oxygen is in the feedwater
        signals = [signal for signal in signals if Dimension.MASS_CONCENTRATION in SIGNALS[signal].dimensions]
    return [each for signal in signals if (each := _proposal(signal, ideas_in(name), written, temperature_unit))]


def _proposal(signal: str, ideas: set[str], written: str, temperature_unit: str) -> Proposal | None:
    spec = SIGNALS[signal]
    keys: dict[str, object] = {}
    guesses, is_complete = [], True
    amounts = [units.AMOUNTS[each] for each in spec.dimensions if each in units.AMOUNTS]
    if unit := units.lookup(written, spec.dimensions) if _unit(written) else None:
        keys["unit"] = unit.name
    elif amount := units.lookup(written, amounts):
        keys, is_complete = {"unit": amount.name, "counter": True}, False
        guesses.append("that this is a running total, and not the amount of each row")
    elif _unit(written):
        return None
    elif signal != "lambda" and spec.dimensions != (Dimension.FLAG,):
        is_complete = spec.dimensions[0] in _ONLY_ONE_UNIT_IS_USUAL and not written
        usual = temperature_unit if spec.dimensions[0] is Dimension.TEMPERATURE else "%"
        keys["unit"] = ("ppm" if Dimension.MASS_CONCENTRATION in spec.dimensions else usual) if is_complete else UNKNOWN
        unread = f'the unit, since "{written}" is not a known unit' if written else "the unit, which is not given"
        guesses.append(unread if is_complete else f"{unread}; use one such as {units.examples(spec.dimensions)}")
    if spec.species == "O2" or (spec.species and "wet" in ideas):
        keys["basis"] = "wet" if "wet" in ideas else "dry"
        if ideas.isdisjoint({"wet", "dry"}):
            guesses.append('the basis: "wet" for an in-situ zirconia probe, "dry" for an extractive analyser')
    if unit and unit.dimension is Dimension.PRESSURE and unit.gauge is None and signal != "ambient_pressure":
        keys["gauge"] = "absolute" not in ideas
        guesses.append("gauge or absolute")
    is_fuel_heat = signal == "fuel_flow" and unit is not None and unit.dimension is Dimension.POWER
    if (is_fuel_heat or signal == "logged_efficiency") and len(bases := ideas & {"hhv", "lhv"}) == 1:
        keys["heating_value"] = bases.pop()
    elif is_fuel_heat:
        guesses.append('that this is on the HHV; if not, add heating_value = "lhv"')
    if signal == "air_temperature":
        guesses.append("that this is before any air heater")
    if signal in AIR_RATIOS:
        guesses.append("that there is no O2 signal, which would be more accurate")
    return Proposal(signal, keys, guesses, is_complete)
