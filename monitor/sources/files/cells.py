"""Readings as historians and spreadsheets write them."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import polars as pl

from monitor.catalog import units
from monitor.catalog.units import Unit
from monitor.config.conditioning import Wording
from monitor.errors import InputError
from monitor.physics import Array
from monitor.readings.samples import Fault, Faults
from monitor.readings.texts import FLAGS, raw_number
from monitor.series.results import Mask

_CELL = r"^(?P<number>[-+]?(?:\d[\d.,' ]*\d|\d|[.,]\d+)\.?(?:e[-+]?\d+)?)\s*(?P<unit>[^\d\s.,:/-][^:]{0,12})?$"
_BLANKS = ("", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "\\n")


def unit_in(cell: str) -> str | None:
    """What follows the number in a cell: "" for nothing, and None if there is no number."""
    match = re.match(_CELL, cell.strip(), re.IGNORECASE)
    return match and (match["unit"] or "")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """By the cells that can be read one way only, which 1,234 cannot."""
    votes: Counter[str] = Counter()
    for cell in cells:
        number = (match := re.match(_CELL, cell.lower())) and match["number"].lstrip("+-").partition("e")[0]
        if number and (marks := re.findall(r"[.,]", number)):
            if len(marks) > 1 and len(set(marks)) == 1:
                votes["." if marks[0] == "," else ","] += bool(re.fullmatch(r"\d{1,3}([.,]\d{3})+", number))
            elif not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number):
                votes[marks[-1]] += 1
    return votes.most_common(1)[0][0] if +votes else None


class Cells(NamedTuple):
    present: Mask
    value: Array
    fault: Faults
    states: Counter[str]  # texts that stood in place of a number


def _states(texts: pl.Series) -> Counter[str]:
    states = Counter(dict(texts.str.head(40).value_counts(sort=True).head(20).rows()))
    if unnamed := len(texts) - states.total():
        states["other text"] += unnamed
    return states


class NumberReader:
    """For one sheet, which has one decimal mark."""

    def __init__(self, title: str, decimal: str | None, separator: str) -> None:
        self._title, self._decimal, self._separator = title, decimal, separator

    def ready(self, frame: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
        """With those of these columns that hold only plain numbers already read, all at once."""
        if self._decimal != ".":
            return frame
        plain = frame.select(pl.col(*columns).cast(pl.Float64, strict=False))
        return frame.with_columns(each for each in plain if each.null_count() == frame[each.name].null_count())

    def read(self, cells: pl.Series, wording: Wording) -> Cells:
        if cells.dtype == pl.String and wording != Wording(wording.unit, wording.is_scaled):
            return self._worded(cells, wording)
        if cells.dtype == pl.Float64 and not cells.has_nulls():
            return Cells(np.ones(len(cells), bool), cells.to_numpy(), np.zeros(len(cells), np.uint8), Counter())
        present = cells.is_not_null().to_numpy().copy()
        fault, states = np.zeros(len(cells), np.uint8), Counter[str]()
        plain = cells.cast(pl.Float64, strict=False)
        value = plain.to_numpy().copy()
        odd = present & plain.is_null().to_numpy()
        if self._decimal == "," and cells.dtype == pl.String:
            odd |= cells.str.contains(".", literal=True).fill_null(False).to_numpy()
        if len(rest := np.flatnonzero(odd)):
            written = cells.gather(rest).str.strip_chars(" \t\u00a0'\"=")
            text = written.str.normalize("NFKC").str.to_lowercase()
            text = text.str.replace_all("[−–]", "-").str.replace_all(r"[\u00a0\u202f\u2019]", " ")
            words = text.replace_strict(FLAGS | {"nan": np.nan}, default=None, return_dtype=pl.Float64)
            numbers = self._spelt(text, wording).fill_null(words)
            blank = text.is_in(_BLANKS).to_numpy()
            state = numbers.is_null().to_numpy() & ~blank
            value[rest], present[rest], fault[rest] = numbers.to_numpy(), ~blank, state * Fault.BAD_QUALITY
            states = _states(written.filter(state))
        return Cells(present, value, fault, states)

    def _worded(self, cells: pl.Series, wording: Wording) -> Cells:
        """For a signal that says how its texts are read."""
        wording, texts = (
            wording._replace(decimal=wording.decimal or self._decimal),
            cells.str.strip_chars().fill_null(""),
        )
        numbers = {text: raw_number(text, wording) for text in texts.unique()}
        value = texts.replace_strict(numbers, return_dtype=pl.Float64).to_numpy()
        present = ~texts.str.to_lowercase().is_in(_BLANKS).to_numpy()
        unread = present & np.isnan(value)
        return Cells(present, value, (unread * Fault.BAD_QUALITY).astype(np.uint8), _states(texts.filter(unread)))

    def _spelt(self, text: pl.Series, wording: Wording) -> pl.Series:
        parts = text.str.replace(r"^\((.*)\)$", "-$1").str.extract_groups(_CELL).struct.unnest()
        digits = parts["number"].str.replace_all("[' ]", "")
        commas = digits.filter(digits.str.contains(","))
        if self._decimal is None and len(commas):
            self._decimal = decimal_mark(digits.drop_nulls().head(5000)) or ("," if self._separator == ";" else None)
            if self._decimal is None:
                raise InputError(f'{self._title}: "{commas[0]}" can be read two ways; set files.decimal to "," or "."')
        group = r"\." if self._decimal == "," else ","
        grouped = digits.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+([^\d{group}]|$)")
        digits = digits.str.replace_all(group, "").zip_with(grouped.fill_null(False), digits)
        numbers = digits.str.replace(",", ".").cast(pl.Float64, strict=False)
        for name in parts["unit"].drop_nulls().unique().head(50) if wording.unit else ():
            if wording.unit and not wording.is_scaled:
                named = self._converted(numbers, name, wording.unit)
            else:
                named = numbers.clear(len(numbers)) if math.isnan(raw_number(f"1 {name}", wording)) else numbers
            numbers = named.zip_with(parts["unit"].eq_missing(name), numbers)
        return numbers

    def _converted(self, numbers: pl.Series, written: str, unit: Unit) -> pl.Series:
        """No number where what follows it is no unit."""
        if theirs := units.lookup(written, [unit.dimension]):
            alike = (theirs.scale, theirs.offset) == (unit.scale, unit.offset)
            return numbers if alike else (numbers * theirs.scale + theirs.offset - unit.offset) / unit.scale
        known = units.lookup(written, list(units.Dimension))
        if known and known.name != unit.name:
            raise InputError(f"{self._title}: has cells in {known.name}, but the configuration says {unit.name}")
        return numbers if known else numbers.clear(len(numbers))
