"""Hours, shifts, days and months by the plant's clock."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Literal, NamedTuple

from monitor.durations import HOUR

By = Literal["hour", "shift", "day", "month"]
_LABELS = {"hour": "%Y-%m-%d %H:%M", "shift": "%Y-%m-%d %H:%M", "day": "%Y-%m-%d", "month": "%Y-%m"}


class CalendarPeriod(NamedTuple):
    start: int
    end: int
    begins: int  # where it would begin if it were whole
    label: str = ""
    is_whole: bool = True

    @property
    def name(self) -> str:
        return (self.label or "in all") + ("" if self.is_whole else " (part)")


def periods(by: By | None, start: int, end: int, zone: tzinfo, shifts: Sequence[int] = (0,)) -> list[CalendarPeriod]:
    """Those that share some time with `start` to `end`, cut to that. `shifts` begin so many s after midnight."""
    if by is None:
        return [CalendarPeriod(start, end, start)]
    edges = sorted(set(_edges(by, start, end, zone, shifts)))
    found = []
    for begins, ends in pairwise(edges):
        if begins < end and ends > start:
            label = f"{datetime.fromtimestamp(begins, zone):{_LABELS[by]}}"
            found.append(
                CalendarPeriod(max(begins, start), min(ends, end), begins, label, start <= begins and ends <= end)
            )
    return found


def _edges(by: By, start: int, end: int, zone: tzinfo, shifts: Sequence[int]) -> Iterator[int]:
    """They reach beyond both ends."""
    first, last = (datetime.fromtimestamp(each, zone) for each in (start, end))
    if by == "hour":
        yield from range(start - 60 * first.minute - first.second, end + HOUR, HOUR)
    elif by == "month":
        for month in range(12 * first.year + first.month - 1, 12 * last.year + last.month + 1):
            yield _moment(date(month // 12, month % 12 + 1, 1), 0, zone)
    else:
        for day in range(first.toordinal() - 1, last.toordinal() + 2):
            yield from (_moment(date.fromordinal(day), each, zone) for each in (shifts if by == "shift" else (0,)))


def _moment(day: date, seconds: int, zone: tzinfo) -> int:
    return int((datetime.combine(day, time(), zone) + timedelta(seconds=seconds)).timestamp())
