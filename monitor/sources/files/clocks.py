"""Reads the times of a sheet's rows."""

import json
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from monitor.config.conditioning import Wording
from monitor.config.plant import FileSettings
from monitor.durations import DAY
from monitor.errors import InputError
from monitor.physics import Array
from monitor.series.results import Mask
from monitor.sources.files import times
from monitor.sources.files.cells import NumberReader
from monitor.sources.files.layout import SheetLayout
from monitor.sources.files.sheets import Sheet
from monitor.sources.files.time_columns import TimeColumns

log = logging.getLogger(__name__)

_END_OF_A_SPAN = r"(\d:\d\d)\s*[-–]\s*(\d\d?:\d\d)$"


class RowTimes(NamedTuple):
    earliest: Array
    latest: Array
    unusable: dict[str, Mask]


class _DayCounter:
    """Counts the days of a log of clock times. A new one begins where the clock goes back by over an hour."""

    def __init__(self) -> None:
        self._last, self.days, self._direction = np.nan, 0, 0

    def count(self, of_the_day: Array) -> Array:
        days, known = np.zeros(len(of_the_day)), np.flatnonzero(np.isfinite(of_the_day))
        if len(known):
            steps = np.nan_to_num(np.diff(of_the_day[known], prepend=self._last))
            self._direction = self._direction or (-1 if np.sign(steps).sum() < 0 else 1)
            days[known] = self.days + self._direction * np.cumsum(self._direction * steps < -3600)
            self._last, self.days = of_the_day[known[-1]], int(days[known[-1]])
        return days


def _counts(frame: pl.DataFrame, column: int) -> Array:
    cells = frame[str(column)].cast(pl.String).str.strip_chars().str.replace(",", ".")
    return cells.cast(pl.Float64, strict=False).to_numpy()


def _joined(parts: list[pl.Series], between: str) -> pl.Series:
    """A spreadsheet's 2025.0 is 2025."""
    whole = (part.str.strip_chars().str.replace(r"^(\d+)[.,]0$", "$1") for part in parts)
    return pl.select(pl.concat_str(map(pl.lit, whole), separator=between)).to_series()


class SheetTimes:
    def __init__(
        self, sheet: Sheet, layout: SheetLayout, clocks: set[TimeColumns], settings: FileSettings, zone: ZoneInfo
    ) -> None:
        self._sheet, self._layout, self._settings, self._zone = sheet, layout, settings, zone
        self._data = sheet.head[layout.first_row :]
        form = settings.time_format
        self.is_undated = not re.search("%[Yycx]", form) if form else not all(clock.date for clock in clocks)
        if self.is_undated and settings.date is None:
            cure = "set files.date to the day of its first row, as in date = 2025-01-31"
            raise InputError(f"{sheet.title}: has clock times only; {cure}")
        self._order = self._date_order({clock.date[0] for clock in clocks if len(clock.date) == 1 and not form})
        self._hours = {clock.counted[0]: self._hour_counting(clock.counted[0]) for clock in clocks if clock.counted}
        self._days = {clock: _DayCounter() for clock in clocks}
        self._last_dates: dict[TimeColumns, pl.Series] = {}
        cells = (row[column] for clock in clocks for column in clock.columns for row in self._data)
        # Unlike an offset from UTC, the end of a span such as 08:00-09:00 changes from row to row.
        self._has_spans = len({match[2] for cell in cells if (match := re.search(_END_OF_A_SPAN, cell))}) > 2
        self.direction = 0  # below zero where the newest row comes first

    @property
    def days_counted(self) -> int:
        """In a log of clock times."""
        return 1 + max(abs(each.days) for each in self._days.values())

    def _whole_columns(self, columns: Iterable[int]) -> Iterator[pl.DataFrame]:
        return (frame for frame, _ in self._sheet.blocks(self._layout.first_row, sorted(columns)))

    def _hour_counting(self, column: int) -> Callable[[Array], Array]:
        """What turns that column into seconds after midnight, by the values that the whole sheet has."""
        seen = np.unique(np.concatenate([np.unique(_counts(frame, column)) for frame in self._whole_columns([column])]))
        seen, heading = seen[np.isfinite(seen)], self._layout.header[column]
        if np.count_nonzero(seen >= 100) > 1 and np.all(seen % 100 < 60):  # such as 830 for 08:30
            return lambda value: value // 100 * 3600 + value % 100 * 60
        if np.all(seen <= 1) and np.any(seen % 1):  # Excel's part of a day
            return lambda value: np.round(value * DAY)
        hundredths = {*np.round(seen % 1 * 100).tolist()}
        if max(hundredths, default=0) < 60 and hundredths - {0, 25, 50}:  # such as 8.15 for 08:15
            return lambda value: value // 1 * 3600 + np.round(value % 1 * 100) * 60
        if 0 not in seen and (1 in seen or 24 in seen or re.search(r"(?i)ending|^he$", heading)):
            log.info('%s: "%s" counts from 1 to 24, so its hour 1 is 00:00 to 01:00', self._sheet.title, heading)
            return lambda value: np.where(value > 24, np.nan, value - 1) * 3600
        return lambda value: value * 3600

    def _parsed(self, frame: pl.DataFrame, when: TimeColumns) -> times.Parsed:
        dates = [frame[str(column)].cast(pl.String) for column in when.date]
        if len(dates) == 1 and (when.counted or when.clock is not None):  # a date may stand once for its whole day
            has_time = frame[str(when.columns[1])].is_not_null()
            filled = pl.concat([self._last_dates.get(when, dates[0].clear(1)), dates[0]]).forward_fill()
            self._last_dates[when], dates = filled.tail(1), [filled.tail(-1).zip_with(has_time, dates[0])]
        if form := self._settings.time_format:
            return times.by_format(_joined(dates, " "), form)
        cells = dates[0] if len(dates) == 1 else _joined(dates, "-") if dates else pl.Series(["2000-01-01"])
        if when.clock is not None:
            clock = frame[str(when.clock)].str.strip_chars().str.replace(times.EXCEL_DAY_ZERO, "")
            cells = cells.str.strip_chars().str.replace(r"[ T]00:00(:00)?$", "") + " " + clock
        if self._has_spans:
            cells = cells.str.replace(_END_OF_A_SPAN, "${1}")
        parsed = times.parse(cells, "year-first" if len(dates) > 1 else self._order, self._zone)
        if not when.counted:
            return parsed
        hours, *rest = (_counts(frame, column) for column in when.counted)
        of_the_day = self._hours[when.counted[0]](hours) + sum(a * b for a, b in zip(rest, (60, 1), strict=False))
        is_of_that_day = (of_the_day >= 0) & (of_the_day <= DAY)
        return parsed._replace(seconds=np.where(is_of_that_day, parsed.seconds + of_the_day, np.nan))

    def _date_order(self, columns: set[int]) -> times.DateOrder:
        """Settled by the whole sheet, if its first rows leave it open."""
        if self._settings.date_order:
            return self._settings.date_order
        dates = [row[column] for column in columns for row in self._data if times.is_date(row[column])]
        if not (fields := times.date_fields(pl.Series(dates, dtype=pl.String))):
            return "day-first"
        for frame in self._whole_columns(columns):
            fields |= {each for cells in frame.iter_columns() for each in times.date_fields(cells.cast(pl.String))}
            if len(orders := times.possible_orders(fields, dates[0])) == 1 and len(fields) > 1:
                break
        if len(orders) == 1:
            return orders[0]
        order = times.continuous_order(fields, orders) or self._order_by_serial(dates[0], orders)
        if order is None:
            cure = f"set files.date_order to {' or '.join(map(json.dumps, sorted(orders)))}"
            raise InputError(f'{self._sheet.title}: a date such as "{dates[0]}" could be day or month first; {cure}')
        return order

    def _order_by_serial(self, cell: str, orders: list[times.DateOrder]) -> times.DateOrder | None:
        """WinCC gives each time again, in millionths of Excel's days."""
        if "Time_ms" not in self._layout.header:
            return None
        serial = pl.Series([self._data[0][self._layout.header.index("Time_ms")]])
        moment = times.from_number(NumberReader("", None, ";").read(serial, Wording()).value / 1e6)[0][0]
        read = {order: times.parse(pl.Series([cell]), order, self._zone).seconds[0] for order in orders}
        return next((order for order in orders if abs(read[order] - moment) < 86400), None)

    def stamps(self, frame: pl.DataFrame, when: TimeColumns) -> RowTimes:
        """For the blocks in their order."""
        parsed = self._parsed(frame, when)
        if self.is_undated and self._settings.date:
            first_day = (self._settings.date - date(1970, 1, 1)).days
            of_the_day = parsed.seconds % DAY
            parsed = parsed._replace(seconds=of_the_day + DAY * (first_day + self._days[when].count(of_the_day)))
        earliest, latest = times.to_utc(parsed, self._zone)
        unread = np.isnan(parsed.seconds)
        self.direction += int(np.sign(np.diff(parsed.seconds[~unread])).sum())
        unusable = {
            "in a row with no readable time": unread,
            "dated before 1990 or after 2099": (earliest < times.EARLIEST) | (earliest >= times.LATEST),
            f"at a time that the clocks of {self._zone.key} skipped (is timezone right?)": np.isnan(earliest) & ~unread,
        }
        return RowTimes(earliest, latest, {reason: where for reason, where in unusable.items() if where.any()})
