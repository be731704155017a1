"""Times as people and historians spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime
from itertools import pairwise
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from monitor.physics import Array
from monitor.series.results import Mask

DateOrder = Literal["day-first", "month-first", "year-first"]
Fields = tuple[str, str, str]

EARLIEST, LATEST = 631_152_000, 4_102_444_800  # 1990 and 2100
_EXCEL_EPOCH = 25_569  # days

_MONTHS = (
    "jan ene gen jän",
    "feb fev fév",
    "mar mär mrz mrt maa",
    "apr abr avr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug ago aoû aou",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec dez dic déc",
)
_MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_NAME = rf"(?:{'|'.join(_MONTH)})[a-zéûç]*"
_GAP = r"(?:st|nd|rd|th)?(?:[-/., 年月]| de )+"
_CLOCK = r"(?P<h>\d{1,2})[:.h]?(?P<m>\d\d)(?:[:.]?(?P<s>\d\d)(?:[.,:](?P<f>\d+))?)?\s*(?:(?P<half>[ap])\.? ?m\.?)?"
_WHEN = (
    rf"^(?:[a-zà-ü-]{{2,14}}\.?,?\s+)??(?P<a>\d{{1,4}}|{_NAME}){_GAP}(?P<b>\d{{1,2}}|{_NAME}){_GAP}(?P<c>\d{{4}}|\d{{1,2}})[.日]?"
    rf"(?:(?:[t ,_:-]+| at ){_CLOCK})?\s*(?P<zone>[a-z]{{1,5}})"
    r"?\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?(?:[ \[][a-z_/+ -]+\]?)?$"
)
_COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[t _]?(\d{4}|\d{6})(z|[+-]\d{4})?)?$"
_ISO = ("%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%d %H:%M:%S%.f%#z", "%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%d %H:%M:%S%.f")
_WHOLE_SECONDS = len("2025-01-31T08:00:00")
# Excel holds a time of day as a time on its day zero.
EXCEL_DAY_ZERO = r"^1(?:899-12-3[01]|900-01-00) "


def is_date(cell: str) -> bool:
    text = cell.lower().lstrip("'")
    return bool(re.match(_WHEN, text) or re.match(_COMPACT, text)) and not re.match(EXCEL_DAY_ZERO, text)


def is_clock(cell: str) -> bool:
    return ":" in cell and bool(re.match(rf"{_CLOCK}\s*(z|[-+–]\s*[\d:]+)?$", re.sub(EXCEL_DAY_ZERO, "", cell.lower())))


def from_number(value: Array) -> tuple[Array, Mask]:
    """Epoch time in any unit, or Excel's days, which their size tells apart. Also gives which are local."""
    excel = value < 1e6
    seconds = np.where(excel, np.round((value - _EXCEL_EPOCH) * 86400, 2), value)
    for _ in range(3):
        seconds = np.where(seconds > 1e11, seconds / 1000, seconds)
    return seconds, excel


def _parts(cells: pl.Series) -> pl.DataFrame:
    text = cells.str.to_lowercase().str.strip_chars(" '\t").str.replace_all(r"[\u00a0\u202f]", " ")
    text = text.str.replace(_COMPACT, "${1}-${2}-${3} ${4}${5}").str.strip_chars()
    return text.str.extract_groups(_WHEN).struct.unnest()


def date_fields(cells: pl.Series) -> set[Fields]:
    """The distinct dates that could be read in more than one order."""
    unsure = _parts(cells).select("a", "b", "c").drop_nulls().unique()
    return {row for row in unsure.rows() if len(row[0]) <= 2 and row[0].isdigit() and row[1].isdigit()}


def _dates(fields: Iterable[Fields], order: DateOrder) -> list[date]:
    found = []
    for a, b, c in fields:
        year, month, day = map(int, {"day-first": (c, b, a), "month-first": (c, a, b), "year-first": (a, b, c)}[order])
        with suppress(ValueError):  # it is no date in this order
            found.append(date(year if year > 99 else year + (1900 if year > 69 else 2000), month, day))
    return sorted(found)


def possible_orders(fields: set[Fields], sample: str) -> list[DateOrder]:
    """The orders that read the most dates, less any that only repeat another."""
    orders: list[DateOrder] = ["day-first"]
    if not re.match(r"\D*\d+\.\s?\d+\.", sample):  # nobody who writes dots puts the month first
        orders.append("month-first")
    if "-" in sample[:8] and all(len(c) == 2 for _, _, c in fields):
        orders.append("year-first")
    read = {order: _dates(fields, order) for order in orders}
    most = max(map(len, read.values()))
    distinct = {
        tuple(_dates([each], order)[0] for each in sorted(fields) if _dates([each], order)): order
        for order in reversed(orders)
        if len(read[order]) == most
    }
    return list(distinct.values())


def continuous_order(fields: set[Fields], orders: list[DateOrder]) -> DateOrder | None:
    """The one order in which the days follow each other, where the others would leap by months."""
    longest = {order: max(((b - a).days for a, b in pairwise(_dates(fields, order))), default=0) for order in orders}
    smooth = [order for order, days in longest.items() if days < 25]
    return smooth[0] if len(smooth) == 1 and longest[smooth[0]] == 1 else None


class Parsed(NamedTuple):
    seconds: Array  # since the epoch, or NaN
    local: Mask  # where they are still by the wall clock


def parse(cells: pl.Series, order: DateOrder, zone: ZoneInfo) -> Parsed:
    seconds, local = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    if re.match(r"\d{4}-", first := str(cells.drop_nulls().first())):
        if re.fullmatch(r".{10}[T ]\d\d:\d\d:\d\d(Z|[+-]\d\d:\d\d)?", first):
            zoned = len(first) > _WHOLE_SECONDS
            seconds, local[:] = _whole_seconds(cells, first[10], zoned=zoned), not zoned
        elif form := next((each for each in _ISO if not np.isnan(_formatted(pl.Series([first]), each)[0])), None):
            seconds, local[:] = _formatted(cells, form), not form.endswith("z")
    for read in (lambda rest: _spelt(rest, order, zone), _numeric):
        if len(rest := np.flatnonzero(np.isnan(seconds) & cells.is_not_null().to_numpy())):
            seconds[rest], local[rest] = read(cells.gather(rest))
    return Parsed(seconds, local)


def _with_leading_zeros(cell: str, form: str) -> str:
    """A spreadsheet drops them from a number such as 01032025."""
    if not (cell.isdigit() and re.fullmatch("(%[YymdjHMS])+", form)):
        return cell
    return cell.zfill(len(form) + 2 * form.count("Y") + form.count("j"))


def in_format(cell: str, form: str) -> float | None:
    """Seconds since the epoch, by the wall clock unless it has an offset. `form` has the codes of strptime."""
    if len(cells := cell.split(" ")) == len(forms := form.split(" ")):
        cell = " ".join(map(_with_leading_zeros, cells, forms))
    try:
        moment = datetime.strptime(cell, form)  # noqa: DTZ007
    except ValueError:
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def by_format(cells: pl.Series, form: str) -> Parsed:
    read = {cell: in_format(cell, form) for cell in cells.drop_nulls().unique()}
    found = cells.replace_strict(read, default=None, return_dtype=pl.Float64).cast(pl.Float64)
    return Parsed(found.to_numpy(), np.full(len(cells), "%z" not in form))


def _formatted(cells: pl.Series, form: str) -> Array:
    micros = cells.str.to_datetime(form, strict=False, time_unit="us", cache=False).dt.epoch("us")
    seconds: Array = micros.to_numpy() / 1e6
    return seconds


def _whole_seconds(cells: pl.Series, between: str, *, zoned: bool) -> Array:
    """Several times faster than a format with an offset in it, since a file has only a few different offsets."""
    wall = _formatted(cells.str.head(_WHOLE_SECONDS), f"%Y-%m-%d{between}%H:%M:%S")
    lengths, ends = cells.str.slice(_WHOLE_SECONDS).fill_null("?").rle().struct.unnest()
    offsets = -_formatted("1970-01-01T00:00:00" + ends, _ISO[0]) if zoned else np.where(ends == "", 0.0, np.nan)
    seconds: Array = wall - np.repeat(offsets, lengths)
    return seconds


def _numeric(cells: pl.Series) -> tuple[Array, Mask]:
    return from_number(cells.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy())


def _spelt(cells: pl.Series, order: DateOrder, zone: ZoneInfo) -> tuple[Array, Mask]:
    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False)

    def month(name: str) -> pl.Expr:
        starts = (pl.col(name).str.head(length) for length in (4, 3))
        return pl.coalesce(each.replace_strict(_MONTH, default=None, return_dtype=pl.Int64) for each in starts)

    a, b, c = map(number, "abc")
    named = month("a").is_not_null() | month("b").is_not_null()
    year_first = (pl.col("a").str.len_chars() == 4) & a.is_not_null() | (~named & pl.lit(order == "year-first"))
    month_first = ~year_first & (month("a").is_not_null() | (~named & pl.lit(order == "month-first")))
    year = pl.when(year_first).then(a).otherwise(c)
    year = pl.when(year > 99).then(year).when(year > 69).then(year + 1900).otherwise(year + 2000)
    its_month = pl.coalesce(month("a"), month("b"), pl.when(month_first).then(a).otherwise(b))
    day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
    days = pl.format("{}-{}-{}", year, its_month, day).str.to_date("%Y-%m-%d", strict=False).cast(pl.Int64)

    hour, minute, second = (number(name).fill_null(0) for name in "hms")
    sound = (hour <= 24) & (minute < 60) & (second <= 60)
    hour = pl.when(pl.col("half").is_null()).then(hour).otherwise(hour % 12 + 12 * (pl.col("half") == "p"))
    fraction = ("0." + pl.col("f")).cast(pl.Float64).fill_null(0)

    # Abbreviations are not unique, so only those of the plant's own zone are known.
    seasons = (datetime(2025, each, 15, tzinfo=zone) for each in (1, 7))
    names = {f"{m:%Z}".lower(): (m.utcoffset() or m - m).total_seconds() for m in seasons}
    names |= dict.fromkeys(("z", "utc", "gmt"), 0.0)
    digits = pl.col("offset").str.extract_groups(r"([+-])(\d\d?):?(\d\d)?$")
    size = digits.struct[1].cast(pl.Int64) * 3600 + digits.struct[2].cast(pl.Int64).fill_null(0) * 60
    stated = pl.when(digits.struct[0] == "-").then(-size).otherwise(size)
    offset = pl.coalesce(stated, pl.col("zone").replace_strict(names, default=np.nan, return_dtype=pl.Float64))
    local = pl.col("zone").is_null() & pl.col("offset").is_null()
    wall = days * 86400 + hour * 3600 + minute * 60 + second + fraction
    seconds = pl.when(sound).then(pl.when(local).then(wall).otherwise(wall - offset))
    found = _parts(cells).select(seconds=seconds, local=local)
    return found["seconds"].cast(pl.Float64).to_numpy(), found["local"].to_numpy()


def to_utc(parsed: Parsed, zone: ZoneInfo) -> tuple[Array, Array]:
    """The earliest and latest that each time can mean. They differ in the repeated hour, and are NaN in the skipped."""
    seconds, local = parsed
    if zone.key == "UTC" or not len(which := np.flatnonzero(local & (seconds >= EARLIEST) & (seconds < LATEST))):
        return seconds, seconds
    wall = pl.Series(np.round(seconds[which] * 1e6).astype(np.int64)).cast(pl.Datetime("us"))
    earliest, latest = seconds.copy(), seconds.copy()
    for found, side in ((earliest, "earliest"), (latest, "latest")):
        zoned = wall.dt.replace_time_zone(zone.key, ambiguous=pl.Series([side]), non_existent="null")
        found[which] = zoned.dt.epoch("us").to_numpy() / 1e6
    return earliest, latest


def second_pass(earliest: Array, newest_first: bool) -> Mask:
    """Which of one series' rows in a repeated hour come after the clock was put back, by their order in the file."""
    times = earliest[::-1] if newest_first else earliest
    later = np.zeros(len(times), bool)
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        later[back[0] + 1 :] = True
    else:  # hourly rows, or rows sorted by the wall clock: each time comes twice
        first, after = (np.searchsorted(times, times, side) for side in ("left", "right"))
        later = np.arange(len(times)) - first >= (after - first) / 2
    return later[::-1] if newest_first else later
