"""Finds the columns that give a row its time."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from monitor.catalog.vocabulary import words_of
from monitor.config.plant import FileSettings
from monitor.sources.files import times
from monitor.sources.files.sheets import NoDataError

_TIME = r".*(time|date|stamp|epoch|zeit|datum|fecha|data|hora|heure).*|hour(no|nr|number|ending)?|ts?|day|dia|jour"
_HEADINGS = {
    "year": "year|yr|yyyy|ano|jahr|annee",
    "month": "month|mes|monat|mois",
    "day": "day|dia|tag|jour",
    "hour": "(op )?hour( (n[or]|number|ending|beginning|of day))?|h[rhe]?|hhmm|time|hora|stunde|(uhr)?zeit|heure",
    "minute": "minute|min|minuto",
    "second": "second|sec|segundo|sekunde|seconde",
}
_COUNTED = ("hour", "minute", "second")
_OF_THE_DAY = "|".join([*(_HEADINGS[part] for part in _COUNTED), "shift|turno|schicht|poste|period|interval"])
_SAMPLE, MOST_LABELS = 12, 12


class TimeColumns(NamedTuple):
    """Where a row has its time."""

    date: tuple[int, ...]  # a column, or year, month and day; none in a log of clock times
    clock: int | None = None  # a time of day such as 08:30
    counted: tuple[int, ...] = ()  # the hour as a number, then any minute and second

    @property
    def columns(self) -> tuple[int, ...]:
        return (*self.date, *([] if self.clock is None else [self.clock]), *self.counted)


def names_a_time(heading: str) -> bool:
    return re.fullmatch(_TIME, words_of(heading).replace(" ", "")) is not None


def is_epoch(cell: str) -> bool:
    if not re.fullmatch(r"\d{5,19}([.,]\d+)?([eE]\+?\d+)?|\d[.,]\d+[eE]\+?\d+", cell):
        return False
    return bool(times.EARLIEST <= times.from_number(np.array([float(cell.replace(",", "."))]))[0][0] < times.LATEST)


def _is_below_60(cell: str) -> bool:
    return re.fullmatch(r"[0-5]?\d([.,]\d+)?", cell) is not None


def _is_count(cell: str) -> bool:
    return re.fullmatch(r"\d{1,4}([.,]\d+)?", cell) is not None


class _Finder:
    def __init__(self, header: list[str], data: list[list[str]]) -> None:
        self.header, self.data, self.all = header, data, range(len(header))

    def mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        cells = [row[column] for row in self.data if row[column]][:_SAMPLE] if column in self.all else []
        return bool(cells) and sum(map(test, cells)) >= len(cells) / 2

    def headed(self, *parts: str) -> tuple[int, ...]:
        """The columns of numbers for these parts of a time, up to the first part that has none."""
        found = []
        for part in parts:
            named = (c for c in self.all if re.fullmatch(_HEADINGS[part], words_of(self.header[c])))
            if (column := next((c for c in named if self.mostly(c, _is_count)), None)) is None:
                break
            found.append(column)
        return tuple(found)

    def with_time_of_day(self, date: tuple[int, ...]) -> TimeColumns:
        """Only where days repeat is it sought further off, or "Hours" might be the hours run on that day."""
        if (beside := self.clock_among((date[-1] + 1, date[0] - 1))) is not None:
            return TimeColumns(date, beside)
        days = [" ".join(row[c] for c in date) for row in self.data if row[date[0]]]
        is_written_once = len(days) < len(self.data) / 2  # for all the rows of its day, as in merged cells
        if (len({*days}) == len(days) and not is_written_once) or any(
            re.search(r"[1-9]\d?:\d\d|:(?!00)\d\d", day) for day in days
        ):
            return TimeColumns(date)
        if any(self.is_a_label(column, days=date) for column in self.all):
            return TimeColumns(date)
        if (clock := self.clock_among(c for c in self.all if names_a_time(self.header[c]))) is not None:
            return TimeColumns(date, clock)
        counted = self.headed(*_COUNTED)
        # A column "Min" may well be a minimum.
        is_part = [n == 0 or all(_is_below_60(row[c]) for row in self.data if row[c]) for n, c in enumerate(counted)]
        return TimeColumns(date, counted=counted[: is_part.index(False)] if False in is_part else counted)

    def is_a_label(self, column: int, days: tuple[int, ...]) -> bool:
        """Whether it says why each day has several rows, as the name of a boiler does."""
        heading, cells = self.header[column], [row[column] for row in self.data]
        if column in days or names_a_time(heading) or re.fullmatch(_OF_THE_DAY, words_of(heading)):
            return False
        per_day = Counter(tuple(row[c] for c in days) for row in self.data)
        rows = {(*(row[c] for c in days), row[column]) for row in self.data}
        return len(rows) == len(cells) and len({*cells}) == max(per_day.values()) <= MOST_LABELS

    def clock_among(self, columns: Iterable[int]) -> int | None:
        return next((column for column in columns if self.mostly(column, times.is_clock)), None)

    def by_content(self) -> list[TimeColumns]:
        # A number such as 20250131 is a date only where a time would be expected.
        likely = [c for c in self.all if c == 0 or names_a_time(self.header[c])]
        dated = [
            c for c in self.all if self.mostly(c, times.is_date) and (c in likely or not self.mostly(c, str.isdigit))
        ]
        found: list[TimeColumns] = []
        for column in dated or [c for c in likely if self.mostly(c, is_epoch)]:
            if not found or column - max(found[-1].columns) != 1:  # else such as start and end, or UTC and local
                found.append(self.with_time_of_day((column,)))
            elif self.header[column] == "_time":
                found[-1] = TimeColumns((column,))
        if not found and len(parts := self.headed("year", "month", "day")) == 3:
            return [self.with_time_of_day(parts)]
        return found or [TimeColumns((), column) for column in likely if self.mostly(column, times.is_clock)]

    def named(self, columns: list[int]) -> TimeColumns:
        """In their order: the date, or year, month and day; then a time of day, or the hour and so on."""
        if self.mostly(columns[0], times.is_clock):
            return TimeColumns((), columns[0])
        length = 3 if len(columns) >= 3 and self.mostly(columns[0], _is_count) else 1
        date, rest = tuple(columns[:length]), columns[length:]
        return (
            TimeColumns(date, rest[0])
            if self.clock_among(rest[:1]) is not None
            else TimeColumns(date, counted=tuple(rest[:3]))
        )


def time_columns(
    title: str, header: list[str], data: list[list[str]], named: list[int], files: FileSettings
) -> list[TimeColumns]:
    """One for the sheet, or one for each tag. `named` has the columns of files.time_column."""
    finder, form = _Finder(header, data), files.time_format
    if form:
        found = [TimeColumns(each) for each in ([tuple(named)] if named else [(column,) for column in finder.all])]
        texts = {when: [" ".join(row[c] for c in when.date) for row in data[:_SAMPLE]] for when in found}
        if fitting := [when for when in found if any(times.in_format(text, form) is not None for text in texts[when])]:
            return fitting
        example = texts[found[0]][0] if named else _likeliest(header, data)
        raise NoDataError(f'{title}: has no times that fit files.time_format "{form}"; the first is "{example[:40]}"')
    if found := [finder.named(named)] if named else finder.by_content():
        return found
    cure = 'write them as 2025-01-31 08:00, or set files.time_column and files.time_format, such as "%d%m%Y %H%M"'
    raise NoDataError(
        f'{title}: has no column of times that can be read, such as "{_likeliest(header, data)[:40]}"; {cure}'
    )


def _likeliest(header: list[str], data: list[list[str]]) -> str:
    return data[0][next((c for c, heading in enumerate(header) if names_a_time(heading)), 0)]
