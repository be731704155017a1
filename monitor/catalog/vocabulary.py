"""Which signal a heading, a tag or a mistaken name stands for, by the meaning of its words."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from monitor.catalog.units import Dimension


class Meaning(NamedTuple):
    """Of the ideas in words.toml. `needs` has alternatives, in each of which "+" joins ideas that must all be there."""

    signal: str
    needs: str
    unless: str = ""

    def fits(self, ideas: set[str]) -> bool:
        is_named = any(ideas >= {*each.split("+")} for each in self.needs.split())
        return is_named and ideas.isdisjoint(self.unless.split())


_NOT_THE_WATER = "feedwater steam flue air spray blowdown economiser fuel"
_NOT_THE_STEAM = "reheat spray blowdown feedwater flue"
_NOT_AS_FIRED = "dry of_a_dried_sample"
MEANINGS = (
    Meaning("o2", "o2", "temperature pressure flow feedwater water furnace"),
    Meaning("furnace_o2", "o2+furnace", "temperature pressure flow"),
    Meaning("excess_air", "excess+air", "o2 ratio"),
    Meaning("lambda", "lambda excess+air+ratio", "o2 temperature"),
    Meaning("co2", "co2", "fuel temperature pressure flow"),
    Meaning("co", "co", "fuel temperature pressure flow"),
    Meaning("nox", "nox", "temperature pressure flow inlet"),
    Meaning("so2", "so2", "temperature pressure flow inlet"),
    Meaning("flue_temperature", "temperature+flue temperature+gas", "furnace natural supply"),
    Meaning("furnace_exit_temperature", "temperature+furnace+outlet"),
    Meaning("air_temperature", "temperature+air temperature+ambient", "flue hot outlet furnace air_heater steam water"),
    Meaning("furnace_air_temperature", "temperature+air+hot temperature+air+furnace", "flue"),
    Meaning("relative_humidity", "humidity", "fuel flue steam temperature pressure flow o2"),
    Meaning("ambient_pressure", "barometer pressure+ambient", "temperature"),
    Meaning("air_flow", "flow+air", "hot flue fuel temperature pressure"),
    Meaning("fuel_flow", "flow+fuel power+fuel", "flue air steam water temperature pressure"),
    Meaning("fuel_pressure", "pressure+fuel", "flue air steam furnace"),
    Meaning("fuel_temperature", "temperature+fuel", "flue air steam furnace inlet outlet economiser air_heater"),
    Meaning("fuel_moisture", "moisture+fuel humidity+fuel", f"flue air {_NOT_AS_FIRED}"),
    Meaning("fuel_ash", "ash+fuel", f"temperature flow {_NOT_AS_FIRED}"),
    Meaning("fuel_hhv", "hhv", f"efficiency flow power {_NOT_AS_FIRED}"),
    Meaning("fuel_lhv", "lhv", f"efficiency flow power {_NOT_AS_FIRED}"),
    Meaning("steam_flow", "flow+steam", f"temperature pressure {_NOT_THE_STEAM}"),
    Meaning("steam_pressure", "pressure+steam pressure+drum pressure+boiler", f"fuel air furnace {_NOT_THE_STEAM}"),
    Meaning("steam_temperature", "temperature+steam", _NOT_THE_STEAM),
    Meaning("feedwater_temperature", "temperature+feedwater", "flue"),
    Meaning("feedwater_flow", "flow+feedwater", "temperature pressure"),
    Meaning("feedwater_pressure", "pressure+feedwater"),
    Meaning("blowdown_flow", "flow+blowdown", "temperature pressure air"),
    Meaning("spray_flow", "flow+spray", "temperature pressure reheat"),
    Meaning("water_inlet_temperature", "temperature+water+inlet temperature+return", _NOT_THE_WATER),
    Meaning(
        "water_outlet_temperature",
        "temperature+water+outlet temperature+supply temperature+flow",
        f"return inlet {_NOT_THE_WATER}",
    ),
    Meaning("water_flow", "flow+water", f"temperature pressure {_NOT_THE_WATER}"),
    Meaning("logged_efficiency", "efficiency"),
    Meaning("load", "load", "temperature pressure flow o2 co"),
    Meaning("firing", "flame", "load temperature pressure flow duration"),
)
_OF_A_UNIT = {
    Dimension.TEMPERATURE: "temperature",
    Dimension.PRESSURE: "pressure",
    Dimension.POWER: "power",
    **dict.fromkeys((Dimension.MASS_FLOW, Dimension.VOLUME_FLOW, Dimension.GAS_FLOW), "flow"),
    **dict.fromkeys((Dimension.MASS, Dimension.VOLUME, Dimension.GAS_AMOUNT), "flow"),  # of a counter
}


_MEASURED = {"temperature", "pressure", "flow", "power", "o2", "co", "co2", "nox", "so2", "humidity", "load", "flame"}
_KKS_CODE = r"(?<![a-z])([a-z]{3}) ?\d\d ?(c[a-z]) ?\d{3}(?!\d)"  # a system and a measurement, as in 10LBA10CP001
_BURNERS_NUMBER = r"\b(burner|queimador|quemador|brenner|bruleur) \d+"  # which parts the words of "burner 2 on"
_LOOP_TAG = r"(?<![a-z])([a-z]{2,5}) ?(\d{2,6})(?!\d)"  # an instrument's letters and its loop, as in TT-4102


def words_of(text: str) -> str:
    """In lower case, without accents or punctuation, and with FlueGasTemp as three words."""
    text = "".join(c for c in unicodedata.normalize("NFKD", text[:300]) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z\d])(?=[A-Z][a-z]{2})", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


@cache
def _patterns(table: str) -> dict[str, re.Pattern[str]]:
    written = tomllib.loads(files("monitor.catalog").joinpath("words.toml").read_text(encoding="utf-8"))[table]
    patterns = {name: "|".join(words.split()).replace("_", " ").replace("*", r"\w*") for name, words in written.items()}
    return {name: re.compile(rf"\b(?:{pattern})\b") for name, pattern in patterns.items()}


def _found(table: str, words: str) -> set[str]:
    return {idea for idea, pattern in _patterns(table).items() if pattern.search(words)}


class Heading(NamedTuple):
    """A heading or a tag's name, taken apart."""

    words: str  # without the instruments' codes, and with BLR1O2 as "blr 1 o2"
    coded: set[str]  # the ideas that those codes stand for
    loops: list[str]  # the numbers of those instruments


def taken_apart(text: str) -> Heading:
    coded: set[str] = set()
    loops: list[str] = []

    def take_kks_code(code: re.Match[str]) -> str:
        coded.update(_found("kks", f"{code[1]} {code[2]}"))
        return " "

    def take_loop_tag(tag: re.Match[str]) -> str:
        if not (ideas := _found("instruments", tag[1])):
            return tag[0]
        coded.update(ideas)
        loops.append(tag[2])
        return " "

    words = re.sub(_LOOP_TAG, take_loop_tag, re.sub(_KKS_CODE, take_kks_code, words_of(text)))
    words = re.sub(r"(?<=\d)(?=[a-z])|(?<=[a-z]{3})(?=\d)", " ", words)
    return Heading(" ".join(words.split()), coded, loops)


def fuel_in(text: str) -> str | None:
    """The library's name for the fuel that it speaks of. Flue gas is no fuel."""
    heading = taken_apart(text)
    if "flue" in heading.coded or _patterns("ideas")["flue"].search(heading.words):
        return None
    return next((name for name, pattern in _patterns("fuels").items() if pattern.search(heading.words)), None)


def fuels_called(name: str) -> list[str]:
    """The library's names for a fuel of which this is the whole name. So palm oil is not light oil."""
    words = words_of(name)
    return [fuel for fuel, pattern in _patterns("fuels").items() if words and not pattern.sub("", words).strip()]


def ideas_in(text: str) -> set[str]:
    """An instrument's code says what is measured only where the words do not, since a PT100 is a thermometer."""
    heading = taken_apart(text)
    found = _found("ideas", re.sub(_BURNERS_NUMBER, r"\1", heading.words))
    found |= heading.coded - _MEASURED if found & _MEASURED else heading.coded
    return found | {"fuel"} if fuel_in(text) else found


def is_of_the_boiler(text: str) -> bool:
    """Whether it may be a reading of the boiler, and not a setpoint, a valve or a reading of the condenser."""
    is_corrected = re.search(r"(?i)(@|\bat|\ba|\bbei)\s*\d+([.,]\d+)?\s*%", text)  # as to 3 % O2
    return not is_corrected and ideas_in(text).isdisjoint({"no_reading", "other_circuit"})


def signals_meant(text: str, dimension: Dimension | None = None) -> list[str]:
    """`dimension` is that of its unit, which says what "Steam (t/h)" measures."""
    if not is_of_the_boiler(text):
        return []
    ideas = ideas_in(text)
    if dimension in _OF_A_UNIT:
        ideas.add(_OF_A_UNIT[dimension])
    return [meaning.signal for meaning in MEANINGS if meaning.fits(ideas)]
