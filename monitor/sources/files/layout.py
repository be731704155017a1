"""Works out, from its first rows, where a sheet keeps its times, names, values and qualities."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from monitor.catalog import units
from monitor.errors import InputError
from monitor.sources.files import times
from monitor.sources.files.cells import unit_in
from monitor.sources.files.sheets import Sheet

_TAG = (
    r"_field|tag(name|path|id)?|varname|(point|item|signal|variable|sensor|channel|metric|"
    r"parameter)(name|id)?|name|path"
)
_VALUE = r"_value|(var|num|float|tag)?value|val|reading|wert|valor|valeur"
_QUALITY = r"(data|opc)?quality(code)?|validity|qualität|qualidade|calidad"
_UNIT = r"(eng|engineering)?units?|uom|einheit"
_TIME = r".*(time|date|stamp|epoch|zeit|datum|fecha|data|hora).*|ts?"
_BRACKETED = r"(.*?)\s*(?:[(\[]([^(\[]*(?:\([^()]*\))?)[)\]]|,\s*([^,]+))"


def plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def split_unit(heading: str) -> tuple[str, str]:
    """ "Flue (°C)", "Flue [°C]" and "Flue, °C" are each a name and a unit."""
    match = re.fullmatch(_BRACKETED, heading.strip())
    return (match[1], match[2] or match[3] or "") if match and match[1] else (heading, "")


@lru_cache(maxsize=50_000)
def spellings(heading: str) -> list[str]:
    """The names that a heading answers to, the most exact first."""
    bare = split_unit(heading)[0]
    return [plain(each) for each in (heading, bare, re.sub(r"(?i)[ ._]value ?y?$", "", bare)) if each]


def is_unit(text: str) -> bool:
    return bool(text.strip("[]() ")) and units.lookup(text.strip("[] "), list(units.Dimension)) is not None


class Column(NamedTuple):
    at: int
    headings: tuple[str, ...]  # its own, then those above it
    unit: str
    time: tuple[int, ...]  # one column, or a date and a time of day
    quality: int | None


@dataclass(frozen=True)
class Layout:
    header: list[str]
    first_row: int
    columns: list[Column]
    tag: int | None = None  # with a row per sample: the column that names it, beside one column of values
    owners: tuple[int, ...] = ()  # columns that say whose tag it is
    unit: int | None = None


def _find(header: list[str], pattern: str) -> int | None:
    """The column for the earliest alternative of the pattern."""
    names = [re.sub(r"(?<=.)[\s_.]", "", cell.casefold()) for cell in header]
    for alternative in re.split(r"\|(?![^(]*\))", pattern):
        if (index := next((n for n, name in enumerate(names) if re.fullmatch(alternative, name)), None)) is not None:
            return index
    return None


def _is_epoch(cell: str) -> bool:
    if not re.fullmatch(r"\d{5,19}([.,]\d+)?([eE]\+?\d+)?|\d[.,]\d+[eE]\+?\d+", cell):
        return False
    return bool(times.EARLIEST <= times.from_number(np.array([float(cell.replace(",", "."))]))[0][0] < times.LATEST)


def _is_word(cell: str) -> bool:
    return bool(cell) and unit_in(cell) is None and not times.is_date(cell)


def _header_row(sheet: Sheet, expected: Collection[str]) -> int:
    """The row with the most expected names, else the fullest row of words above the first time."""

    def merit(number: int) -> tuple[int, bool, int, bool, int]:
        row = [cell for cell in sheet.head[number] if cell]
        words = [cell for cell in row if _is_word(cell) and not is_unit(cell)]
        long = _find(row, _TAG) is not None and _find(row, _VALUE) is not None
        named = sum(any(name in expected for name in spellings(cell)) for cell in row)
        return named if len(words) > 1 or named > 1 else 0, long, len(words), _find(row, _TIME) is not None, -number

    def is_data(row: list[str]) -> bool:
        timed = any(times.is_date(cell) or _is_epoch(cell) for cell in row)
        return timed and sum(map(bool, row)) > 1 and not any(cell.startswith("#") for cell in row[:1])

    annotations = ("#group", "#datatype")  # InfluxDB's
    rows = [n for n, row in enumerate(sheet.head[:60]) if not is_data(row) and not row[0].startswith(annotations)]
    if not rows or not any(sheet.head[best := max(rows, key=merit)]):
        raise InputError(f"{sheet.title}: has no row of column names")
    return best


def _time_columns(header: list[str], data: list[list[str]]) -> list[tuple[int, ...]]:
    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        cells = [row[column] for row in data if row[column]][:12] if column < len(header) else []
        return bool(cells) and sum(map(test, cells)) >= len(cells) / 2

    dated = [column for column in range(len(header)) if mostly(column, times.is_date)]
    numeric = [c for c in range(len(header)) if (c == 0 or _find([header[c]], _TIME) == 0) and mostly(c, _is_epoch)]
    # A number such as 20250131 is a date only where a time would be expected.
    dated = [c for c in dated if not mostly(c, str.isdigit) or c == 0 or _find([header[c]], _TIME) == 0] or numeric
    found: list[tuple[int, ...]] = []
    for column in dated:
        clock = [each for each in (column + 1, column - 1) if each >= 0 and mostly(each, times.is_clock)]
        if found and column - max(found[-1]) == 1:  # such as start and end, or UTC and local
            if header[column] == "_time":
                found[-1] = (column,)
        else:
            found.append((column, *clock[:1]))
    return found


def detect(sheet: Sheet, expected: Collection[str]) -> Layout:
    """`expected` holds the `plain` names of the columns that are wanted."""
    top = _header_row(sheet, expected)
    header, below = sheet.head[top], sheet.head[top + 1 :]
    data = [row for row in below if any(any(map(str.isdigit, cell)) and not is_unit(cell) for cell in row)]
    if not data:
        raise InputError(f"{sheet.title}: has no rows of data")
    clocks = _time_columns(header, data)
    if not clocks:
        cure = f'write them as 2025-01-31 08:00, not "{data[0][0][:40]}"'
        raise InputError(f"{sheet.title}: has no column of times that can be read; {cure}")
    notes = below[: below.index(data[0])]
    unit_row = next((row for row in notes if any(map(is_unit, row))), [""] * len(header))

    def column(index: int, quality: int | None) -> Column:
        time = next((clock for clock in reversed(clocks) if clock[0] < index), clocks[0])
        rows = (header, *reversed(sheet.head[:top]), *notes)
        stacked = (row[index] or row[time[0]] * (len(clocks) > 1) for row in rows)
        headings = tuple(each for n, each in enumerate(stacked) if each and not (n and is_unit(each))) or ("",)
        return Column(index, headings, unit_row[index].strip("[] ") or split_unit(header[index])[1], time, quality)

    tag, value = _find(header, _TAG), _find(header, _VALUE)
    names_a_signal = any(plain(cell) in expected for cell in header)
    if tag is not None and value is not None and len(clocks) <= 2 and not names_a_signal:
        quality = _find(header, f"{_QUALITY}|status")
        after = header.index("_measurement") if "_measurement" in header else len(header)
        others = (c for c in (*range(tag), *range(after, len(header))) if c not in (tag, value, quality))
        owners = tuple(c for c in others if header[c] and _is_word(data[0][c]) and not times.is_clock(data[0][c]))
        return Layout(header, top + 1, [column(value, quality)], tag, owners, _find(header, _UNIT))

    unwanted = [c for c, cell in enumerate(header) if plain(cell) not in expected]
    qualities = [c for c in unwanted if re.search(rf"(^|[ ._:-])({_QUALITY}|status)$", header[c].casefold())]
    bare = [c for c in qualities if re.fullmatch(_QUALITY, header[c].casefold())]
    named = [c for c in qualities if not header[c].casefold().endswith("status")]

    def quality_of(index: int) -> int | None:
        own = (c for c in named if plain(re.sub(r"[ ._:-]\w+$", "", header[c])) in spellings(header[index]))
        return next(own, index + 1 if index + 1 in bare and len(bare) > 1 else bare[0] if len(bare) == 1 else None)

    timed = {index for clock in clocks for index in clock}
    filled = [c for c in range(len(header)) if c not in timed and (header[c] or any(row[c] for row in data))]
    return Layout(header, top + 1, [column(c, quality_of(c)) for c in filled])
