"""Works out, from its first rows, where a sheet keeps its times, names, values and qualities."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from monitor.config.plant import FileSettings
from monitor.errors import InputError
from monitor.hints import suggest
from monitor.sources.files import times
from monitor.sources.files.cells import unit_in
from monitor.sources.files.headings import UNIT_HEADING, Label, is_number, is_unit, labels, split_unit
from monitor.sources.files.sheets import NoDataError, Sheet
from monitor.sources.files.time_columns import TimeColumns, is_epoch, names_a_time, time_columns

_TAG = (
    r"_field|tag(name|path|id)?|varname|(point|item|signal|variable|sensor|channel|metric|"
    r"parameter)(name|id)?|name|path"
)
_VALUE = r"_value|(var|num|float|tag)?value|val|reading|wert|valor|valeur"
_DESCRIPTION = (
    r"(tag|point)?(descr?|description|descriptor)|beschreibung|bezeichnung|descrição|descripción|libellé|comment"
)
_QUALITY = r"(data|opc)?quality(code)?|validity|qualität|qualidade|calidad"


def plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


@lru_cache(maxsize=50_000)
def spellings(heading: str) -> list[str]:
    """The names that a heading answers to, the most exact first."""
    bare = split_unit(heading)[0]
    return [plain(each) for each in (heading, bare, re.sub(r"(?i)[ ._]value ?y?$", "", bare)) if each]


class SheetColumn(NamedTuple):
    at: int
    label: Label
    time: TimeColumns
    quality: int | None


@dataclass(frozen=True)
class SheetLayout:
    header: list[str]
    first_row: int
    columns: list[SheetColumn]
    tag: int | None = None  # with a row per sample: the column that names it, beside one column of values
    owners: tuple[int, ...] = ()  # columns that say whose tag it is
    unit: int | None = None
    description: int | None = None


def _find(header: list[str], pattern: str) -> int | None:
    """The column for the earliest alternative of the pattern."""
    names = [re.sub(r"(?<=.)[\s_.]", "", cell.casefold()) for cell in header]
    for alternative in re.split(r"\|(?![^(]*\))", pattern):
        if (index := next((n for n, name in enumerate(names) if re.fullmatch(alternative, name)), None)) is not None:
            return index
    return None


def _is_word(cell: str) -> bool:
    return bool(cell) and unit_in(cell) is None and not times.is_date(cell)


def _header_row(sheet: Sheet, expected: Collection[str]) -> int | None:
    """The row with the most expected names, else the fullest row of words that has no time in it."""

    def merit(number: int) -> tuple[int, bool, int, bool, int]:
        row = [cell for cell in sheet.head[number] if cell]
        words = [cell for cell in row if _is_word(cell) and not is_unit(cell)]
        long = _find(row, _TAG) is not None and _find(row, _VALUE) is not None
        named = sum(any(name in expected for name in spellings(cell)) for cell in row)
        return named if len(words) > 1 or named > 1 else 0, long, len(words), any(map(names_a_time, row)), -number

    def is_data(row: list[str]) -> bool:
        timed = any(times.is_date(cell) or times.is_clock(cell) or is_epoch(cell) for cell in row)
        return timed and sum(map(bool, row)) > 1 and not any(cell.startswith("#") for cell in row[:1])

    annotations = ("#group", "#datatype")  # InfluxDB's
    rows = [n for n, row in enumerate(sheet.head[:60]) if not is_data(row) and not row[0].startswith(annotations)]
    return max((n for n in rows if any(map(_is_word, sheet.head[n]))), key=merit, default=None)


def headings_of(sheet: Sheet) -> list[str]:
    """For a sheet whose layout cannot be worked out."""
    top = _header_row(sheet, ())
    return [] if top is None else [*filter(None, sheet.head[top])]


def _header(sheet: Sheet, expected: Collection[str], files: FileSettings) -> tuple[list[str], int]:
    """The names of the columns, and the number of the first row after them."""
    top, width = _header_row(sheet, {*expected, *map(plain, files.time_column)}), len(sheet.head[0])
    own = [] if top is None else sheet.head[top]
    if files.header and not any(name in expected for cell in own for name in spellings(cell)):
        filled = max(column + 1 for row in sheet.head for column, cell in enumerate(row) if cell or not column)
        if not filled <= len(files.header) <= width:
            raise InputError(f"{sheet.title}: has {filled} columns, but files.header has {len(files.header)} names")
        names = [*files.header, *[""] * (width - len(files.header))]
        if top is None or sum(map(bool, own)) < filled - 1:  # no names, or only a title
            return names, 0
        in_units = zip(names, (split_unit(cell)[1] for cell in own), strict=True)
        return [f"{name} ({unit})" if name and is_unit(unit) else name for name, unit in in_units], top + 1
    if top is None:
        cure = 'add one, or give them as files.header, such as ["time", "o2", "flue_temperature"]'
        raise NoDataError(f"{sheet.title}: has no row of column names; {cure}")
    return own, top + 1


def _named_times(title: str, header: list[str], files: FileSettings) -> list[int]:
    places = {name: column for column, cell in reversed([*enumerate(header)]) for name in spellings(cell)}
    for name in files.time_column:
        if plain(name) not in places:
            hint = suggest(name, filter(None, header))
            raise NoDataError(f'{title}: has no column "{name}" for files.time_column; {hint}')
    return [places[plain(name)] for name in files.time_column]


def _is_a_time(cell: str, files: FileSettings) -> bool:
    """Or a part of one, such as the year."""
    if files.time_format and times.in_format(cell, files.time_format) is not None:
        return True
    return times.is_date(cell) or times.is_clock(cell) or is_number(cell)


def _has_data(row: list[str], files: FileSettings) -> bool:
    """A digit is not enough, since descriptions such as "Boiler 2 O2" have digits too."""
    return any(_is_a_time(cell, files) and not is_unit(cell) for cell in row)


def detect(sheet: Sheet, expected: Collection[str], files: FileSettings) -> SheetLayout:
    """`expected` holds the `plain` names of the columns that are wanted."""
    header, after_names = _header(sheet, expected, files)
    above, below = sheet.head[: max(after_names - 1, 0)], sheet.head[after_names:]
    data = [row for row in below if _has_data(row, files)]
    data = data or [row for row in below if any(any(map(str.isdigit, cell)) and not is_unit(cell) for cell in row)]
    if not data:
        raise NoDataError(f"{sheet.title}: has no rows of data")
    worded = below[: below.index(data[0])]
    first_row = after_names + len(worded)
    # The heading of a column of hours, or of boilers, need not be in the row that has the tags.
    filled_in = [own or next((row[c] for row in (*worded, *above[::-1]) if row[c]), "") for c, own in enumerate(header)]
    clocks = time_columns(sheet.title, filled_in, data, _named_times(sheet.title, filled_in, files), files)
    timed = {index for clock in clocks for index in clock.columns}
    # Rows of numbers with no time, such as the instruments' ranges, may stand among the headings.
    notes = [*takewhile(lambda row: not any(_is_a_time(row[c], files) for c in timed), below)]
    notes = notes if len(notes) < len(below) else worded
    data = [row for row in data if row not in notes] or data

    def columns(qualities: dict[int, int | None]) -> list[SheetColumn]:
        time = {at: next((each for each in reversed(clocks) if each.columns[0] < at), clocks[0]) for at in qualities}
        found = labels(header, above, notes, {at: clock.columns[0] for at, clock in time.items()})
        return [SheetColumn(at, found[at], time[at], quality) for at, quality in qualities.items()]

    tag, value = _find(header, _TAG), _find(header, _VALUE)
    names_a_signal = any(plain(cell) in expected for cell in header)
    if tag is not None and value is not None and len(clocks) <= 2 and not names_a_signal:
        quality = _find(header, f"{_QUALITY}|status")
        after = header.index("_measurement") if "_measurement" in header else len(header)
        others = (c for c in (*range(tag), *range(after, len(header))) if c not in (tag, value, quality))
        owners = tuple(c for c in others if header[c] and _is_word(data[0][c]) and not times.is_clock(data[0][c]))
        unit, description = _find(header, UNIT_HEADING), _find(header, _DESCRIPTION)
        return SheetLayout(filled_in, first_row, columns({value: quality}), tag, owners, unit, description)

    unwanted = [c for c, cell in enumerate(header) if plain(cell) not in expected]
    qualities = [c for c in unwanted if re.search(rf"(^|[ ._:-])({_QUALITY}|status)$", header[c].casefold())]
    bare = [c for c in qualities if re.fullmatch(_QUALITY, header[c].casefold())]
    named = [c for c in qualities if not header[c].casefold().endswith("status")]

    def quality_of(index: int) -> int | None:
        own = (c for c in named if plain(re.sub(r"[ ._:-]\w+$", "", header[c])) in spellings(header[index]))
        return next(own, index + 1 if index + 1 in bare and len(bare) > 1 else bare[0] if len(bare) == 1 else None)

    filled = [c for c in range(len(header)) if c not in timed and (header[c] or any(row[c] for row in data))]
    return SheetLayout(filled_in, first_row, columns({c: quality_of(c) for c in filled}))
