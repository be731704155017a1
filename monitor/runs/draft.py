"""Drafts a configuration from the columns of a file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from monitor.catalog import units
from monitor.catalog.signals import ANALYSERS, SIGNALS
from monitor.catalog.units import Dimension
from monitor.catalog.vocabulary import MEANINGS, fuel_in, ideas_in, taken_apart, words_of
from monitor.config.boiler import Boiler
from monitor.config.inline import inline
from monitor.config.load import checked
from monitor.config.meter import meter
from monitor.config.proposals import UNKNOWN, Proposal, name_and_unit, proposals
from monitor.config.signal import Signal
from monitor.errors import InputError
from monitor.sources.files import survey
from monitor.sources.files.headings import Label, split_unit

MOST_RIVALS, MOST_UNUSED = 12, 200
WARMEST_COLD_AIR = 323.0  # K
_ORDER = [*dict.fromkeys([*(meaning.signal for meaning in MEANINGS), *SIGNALS])]
_OF_THE_FUEL = ("fuel_flow", "fuel_moisture", "fuel_ash", "fuel_hhv", "fuel_lhv", "fuel_pressure")
_HOT_WATER = ("water_flow", "water_inlet_temperature", "water_outlet_temperature")


class Marks(NamedTuple):
    """What in a heading may say which boiler it is of."""

    numbers: tuple[int, ...] = ()  # in their order, as in "Unit 3 B2"; an instrument's own number is not among them
    series: str = ""  # of an instrument's number, as the 2 of TT-201
    described: tuple[int, ...] = ()  # the numbers in its description

    def contradict(self, other: "Marks") -> bool:
        pairs = (*zip(self.numbers, other.numbers, strict=False), *zip(self.described, other.described, strict=False))
        numbers_differ = any(ours != theirs for ours, theirs in pairs)
        return numbers_differ or bool(self.series and other.series and self.series != other.series)


def _numbers_in(name: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", re.sub(r"\b[cs]?o2\b", "", taken_apart(name).words))))


def _all_words(label: Label) -> str:
    return f"{label.description} {label.name}".strip()


@dataclass
class Candidate:
    """A column for a signal."""

    label: Label
    proposal: Proposal
    has_two_meanings: bool
    median: float = math.nan
    objection: str = ""  # why it is left as a comment

    @property
    def column(self) -> str:
        return self.label.name

    @property
    def keys(self) -> dict[str, object]:
        return {"column": self.column} | self.proposal.keys

    @property
    def is_implausible(self) -> bool:
        try:
            found = meter(self.proposal.signal, Signal.model_validate(self.keys))
        except InputError:
            return False
        return bool((typical := found.unit.to_si(self.median)) < found.low or typical > found.high)

    @property
    def marks(self) -> Marks:
        """Of a tag and its description, one that has no word of the trade, as S831, is only a serial number."""
        texts = [name_and_unit(each)[0] for each in (self.column, self.label.description)]
        name, description = (each if not all(texts) or ideas_in(each) else "" for each in texts)
        loops = taken_apart(name).loops
        return Marks(_numbers_in(name), loops[0][:-2] if loops else "", _numbers_in(description))

    def rank(self, owner: Marks) -> tuple[bool, bool, bool, int, int]:
        """The lowest is the likeliest. `owner` has the analyser's marks. More words usually mean a smaller part."""
        name, place = name_and_unit(self.column)[0], 0
        is_named_so = words_of(name) == words_of(self.proposal.signal)
        name = f"{name_and_unit(self.label.description)[0]} {name}"
        if self.proposal.signal == "flue_temperature":
            ideas = ideas_in(name)
            place = (
                1 if "inlet" in ideas else -("outlet" in ideas and not ideas.isdisjoint({"economiser", "air_heater"}))
            )
        words = 0 if is_named_so else len(words_of(name).split())
        return self.is_implausible, self.has_two_meanings, self.marks.contradict(owner), place, words


def _candidates(path: Path, columns: list[Label]) -> dict[str, list[Candidate]]:
    """By signal, the likeliest first."""
    written = [name_and_unit(column.name, column.unit)[1] for column in columns]
    usual = "degF" if any(map(units.is_american, written)) else "degC"
    scales = [unit.name for each in written if each and (unit := units.lookup(each, [Dimension.TEMPERATURE]))]
    found: dict[str, list[Candidate]] = {}
    usual = max(scales, key=scales.count, default=usual)
    for column in columns:
        for proposal in (meant := proposals(column.name, column.unit, usual, column.description)):
            found.setdefault(proposal.signal, []).append(Candidate(column, proposal, len(meant) > 1))
    found = {name: found[name][: MOST_RIVALS + 1] for name in _ORDER if name in found}
    medians = survey.medians(path, {each.column for rivals in found.values() for each in rivals})
    for rivals in found.values():
        for each in rivals:
            each.median = medians.get(each.column, math.nan)
        rivals.sort(key=lambda each: each.rank(Marks()))
    _take_cold_air_as_such(found)
    owner = _owner(found)
    return {name: sorted(rivals, key=lambda each: each.rank(owner)) for name, rivals in found.items()}


def _take_cold_air_as_such(candidates: dict[str, list[Candidate]]) -> None:
    """Primary air is hot only behind an air heater. If it is not, it is the air that the balance needs."""
    if "air_temperature" in candidates or not (rivals := candidates.get("furnace_air_temperature")):
        return
    best = rivals[0]
    unit = units.lookup(str(best.keys.get("unit")), [Dimension.TEMPERATURE])
    if unit and unit.to_si(best.median) < WARMEST_COLD_AIR:
        guesses = [*best.proposal.guesses, "that this is before any air heater"]
        best.proposal = best.proposal._replace(signal="air_temperature", guesses=guesses)
        candidates["air_temperature"] = [rivals.pop(0)]
        if not rivals:
            del candidates["furnace_air_temperature"]


def _owner(candidates: dict[str, list[Candidate]]) -> Marks:
    """The likeliest analyser's marks. Its series counts only if another analyser differs from it in nothing else."""
    analysers = next(([each.marks for each in candidates[name]] for name in ANALYSERS if name in candidates), [Marks()])
    first = analysers[0]
    numbers = first._replace(series="")
    is_by_series = any(each._replace(series="") == numbers and each.contradict(first) for each in analysers)
    return first if is_by_series else numbers


def _fuels(candidates: dict[str, list[Candidate]], columns: list[Label]) -> dict[str, str]:
    """The fuels that the headings speak of, each with such a heading. Gas and oil have other uses than burning."""
    fuel_of = {column: fuel_in(_all_words(column)) for column in columns}
    groups = [[each.label for each in candidates[name]] for name in _OF_THE_FUEL if name in candidates]
    telling = [column for rivals in groups if fuel_of[rivals[0]] for column in rivals]
    found: dict[str, str] = {}
    for column in telling or [each for each in columns if fuel_of[each] not in ("natural-gas", "light-oil")]:
        if fuel := fuel_of[column]:
            found.setdefault(fuel, column.name if fuel_in(column.name) == fuel else column.description)
    return found


def _objection(name: str, candidates: dict[str, list[Candidate]]) -> str:
    """To an optional signal's likeliest column."""
    (best, *rivals), owner = candidates[name], _owner(candidates)
    if best.marks.contradict(owner):
        return "it may be of another boiler than the O2"
    if best.is_implausible:
        return "its values are not plausible in that unit"
    if best.has_two_meanings:
        return "the heading may mean another signal too"
    if name == "fuel_flow" and len({fuel_in(_all_words(each.label)) for each in candidates[name]} - {None}) > 1:
        return "there are several fuels, and the others go into other_fuels"
    if rivals and (rivals[0].rank(owner) == best.rank(owner) or name.endswith("_flow")):
        return "other columns fit as well"
    if name in _HOT_WATER and any(each.startswith("steam_") for each in candidates):
        return "this is a signal of hot-water boilers, and the file has steam"
    return "" if best.proposal.is_complete else "it needs to be confirmed first"


def _make_usable(candidates: dict[str, list[Candidate]], name: str, unit: str) -> None:
    """No configuration loads without this signal."""
    if name not in candidates:
        guess = "the column, since no heading is known to mean this"
        blank = proposals(name)[0]
        candidates[name] = [Candidate(Label(UNKNOWN), blank._replace(guesses=[guess, *blank.guesses]), False)]
    best = candidates[name][0]
    if best.keys.get("unit") == UNKNOWN:
        best.proposal.keys["unit"] = unit


def _choose(candidates: dict[str, list[Candidate]], fuel: str) -> None:
    """Gives an objection to each likeliest column that is unsure, or with which the draft would not load."""
    analyser = next((name for name in ANALYSERS if name in candidates), "o2")
    _make_usable(candidates, analyser, "%")
    _make_usable(candidates, "flue_temperature", "degC")
    signals: dict[str, Any] = {name: candidates[name][0].keys for name in (analyser, "flue_temperature")}
    optional = {name: rivals[0] for name, rivals in candidates.items() if name not in signals}
    for name, best in optional.items():
        best.objection = _objection(name, candidates)
    sure = [name for name, best in optional.items() if not best.objection]
    for name in sure * 2:  # since one may need another that comes after it
        try:
            checked(Boiler, {"fuel": fuel, "signals": signals | {name: optional[name].keys}})
        except InputError as error:
            optional[name].objection = str(error).removeprefix("signals.")
        else:
            signals[name], optional[name].objection = optional[name].keys, ""


def _particulars(column: Label, median: float) -> str:
    """What the file says of a column beside its name, to follow that name."""
    parts = [f", described as {inline(column.description)}"] if column.description else []
    if column.unit and column.unit not in (split_unit(each)[1] for each in (column.name, column.description)):
        parts.append(f", in {column.unit}")
    if not math.isnan(median):
        parts.append(f", whose median is {np.format_float_positional(median, 4, fractional=False, trim='-')}")
    return "".join(parts)


def _unused_lines(path: Path, unused: list[Label]) -> Iterator[str]:
    listed = unused[:MOST_UNUSED]
    medians = survey.medians(path, [each.name for each in listed if each.name], thorough=False)
    yield from ("", "# Columns that are not used:")
    yield from (f"#   {inline(each.name)}{_particulars(each, medians.get(each.name, math.nan))}" for each in listed)
    if len(unused) > len(listed):
        yield f"#   and {len(unused) - len(listed):,} more"


def _signal_lines(name: str, rivals: list[Candidate]) -> Iterator[str]:
    best = rivals[0]
    column = [] if best.column == UNKNOWN else [f"the column{_particulars(best.label, best.median)}"]
    column += ["that it does not mean another signal"] if best.has_two_meanings else []
    yield f"# CONFIRM {'; '.join([*best.proposal.guesses, *column])}"
    if best.objection:
        yield f"# Not used until you remove the # below, because {best.objection}."
    elif best.is_implausible:
        yield "# Its values are not plausible in that unit."
    yield f"{'# ' if best.objection else ''}{name} = {inline(best.keys)}"
    yield from (
        f"#   or the column {inline(each.column)}{_particulars(each.label, each.median)}" for each in rivals[1:]
    )


def draft(path: Path, store: str) -> str:
    columns, problem = survey.columns(path)
    candidates = _candidates(path, columns)
    fuels = _fuels(candidates, columns)
    fuel = next(iter(fuels), "natural-gas")
    _choose(candidates, fuel)

    source = " and ".join(map(inline, fuels.values())) if fuels else "no heading"
    lines = [
        f"# Drafted from {inline(path.name)}. Check each line marked CONFIRM, then replay the file.",
        *([f"# CONFIRM the times: {problem}"] if problem else []),
        "",
        'timezone = "UTC"           # CONFIRM, if the times in the file carry no zone',
        "",
        "[store]",
        f"path = {inline(store)}",
        "",
        "[boilers.b1]",
        '# name = "Boiler 1"',
        f"# CONFIRM the fuel, which {source} names; docs/set-up/fuels.md lists the library",
        f"fuel = {inline(fuel)}",
        '# rated_output = "10 MW"   # CONFIRM; gives the surface loss, and with fuel_price the costs',
        '# fuel_price = "40 EUR/MWh"   # on the higher heating value; or "44 EUR/MWh LHV", or "90 EUR/t"',
    ]
    if candidates.keys() & {"steam_flow", "feedwater_flow"}:
        lines.append('# rated_steam_flow = "20 t/h"   # CONFIRM; turns the steam flow into a load')
    lines += ["", "[boilers.b1.signals]"]
    for name in (name for name in _ORDER if name in candidates):
        lines += _signal_lines(name, candidates[name])
    used = {each.column for rivals in candidates.values() for each in rivals}
    if unused := [column for column in columns if column.name not in used]:
        lines += _unused_lines(path, unused)
    return "".join(f"{_as_text(line)}\n" for line in lines)


def _as_text(line: str) -> str:
    """A heading may hold a line break, which would end a comment, or what looks like an environment variable."""
    line = "".join(each if each.isprintable() or not line.startswith("#") else " " for each in line)
    return line.replace("${", "${NO_VARIABLE:-$}{")
