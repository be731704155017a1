"""Trends of any length in a bounded number of points, with their peaks and their gaps."""

import math
from datetime import tzinfo

import numpy as np

from monitor.analysis.periods import periods
from monitor.catalog.fields import FIELDS, STATUS_NAMES, Status
from monitor.durations import DAY, HOUR
from monitor.physics import Array
from monitor.series.results import Results, first_known, listed
from monitor.store import summaries
from monitor.store.results import Store
from monitor.web.models import Spark, Trend

MOST_RESULTS = 5000  # that one request reads
_FIRING = [f"seconds:{name}" for name in STATUS_NAMES[: Status.OFF]]
PEAKS = [name for name, field in FIELDS.items() if field.peaks]
MEANS = (
    *PEAKS,
    "efficiency_lhv_pct",
    *("expected_efficiency_hhv_pct", "o2_expected_pct", "o2_limit_pp", "co_expected_ppm", "co_limit_ratio"),
    *("flue_temperature_expected_c", "flue_temperature_limit_k"),
)
_WANTED = {*MEANS, *(f"{end}:{name}" for end in ("min", "max") for name in PEAKS), "duration_s", *_FIRING}
SPARK_SECONDS, SPARK_POINTS = 4 * HOUR, 48


def _parts(store: Store, boiler: str, start: float, end: float) -> list[Results]:
    """The results themselves while they are few. Else hourly summaries, then the results that came since."""
    first = store.first(boiler, 0) or math.inf
    hourly = None
    if store.count_results(boiler, start, end, MOST_RESULTS + 1) > MOST_RESULTS:
        hourly = summaries.hourly(store, boiler, start // HOUR * HOUR, end, _WANTED)
    elif start < first:
        until = min(first // HOUR * HOUR, end) if first < math.inf else end
        hourly = summaries.hourly(store, boiler, start // HOUR * HOUR, until, _WANTED)
    since = max(start, int(hourly.time[-1]) + HOUR) if hourly else start
    rest = next(store.read(boiler, since, end, MOST_RESULTS, only=_WANTED), None)
    return [part for part in (hourly, rest) if part]


@np.errstate(all="ignore")
def trend(store: Store, boiler: str, start: float, end: float, points: int, days_of: tzinfo | None = None) -> Trend:
    """With `days_of`, each point is a day in that zone."""
    span = DAY if days_of else math.ceil((end - start) / points)
    if not (parts := _parts(store, boiler, start, end)):
        return Trend(span_s=span, time=[], series={})

    def column(*names: str) -> Array:
        return np.concatenate([part.number(next((n for n in names if n in part.numbers), ""))[0] for part in parts])

    time, seconds = np.concatenate([part.time for part in parts]), column("duration_s")
    midnights = [each.start for each in periods("day", int(time[0]), int(time[-1]) + 1, days_of)] if days_of else []
    firsts = np.flatnonzero(np.diff(np.searchsorted(midnights, time, "right") if days_of else time // span, prepend=-1))
    firing = np.asarray(first_known(np.sum([column(name) for name in _FIRING], axis=0), seconds))
    series = {}
    for name in MEANS:
        values = column(name)
        weight = np.where(np.isnan(values), 0.0, firing)
        series[name] = np.add.reduceat(np.nan_to_num(values) * weight, firsts) / np.add.reduceat(weight, firsts)
    for name in PEAKS:
        for end_of, extreme in (("min", np.fmin), ("max", np.fmax)):
            series[f"{end_of}:{name}"] = extreme.reduceat(column(f"{end_of}:{name}", name), firsts)
    factor = series["efficiency_lhv_pct"] / series["efficiency_hhv_pct"]
    for name in ("expected_efficiency_{}_pct", "min:efficiency_{}_pct", "max:efficiency_{}_pct"):
        series[name.format("lhv")] = series[name.format("hhv")] * factor
    # Where rows are missing altogether, a point with no values breaks the line.
    ends = np.maximum.reduceat(time + seconds, firsts)
    gaps = np.flatnonzero(time[firsts[1:]] - ends[:-1] > span) + 1
    times = np.insert(time[firsts], gaps, ends[gaps - 1].astype(np.int64)).tolist()
    lines = {name: listed(np.insert(values, gaps, np.nan), 3) for name, values in series.items()}
    return Trend(span_s=span, time=times, series=lines)


@np.errstate(all="ignore")
def spark(store: Store, boiler: str, now: int) -> Spark:
    start, length = now - SPARK_SECONDS, SPARK_SECONDS // SPARK_POINTS
    slots = [(first, first + length) for first in range(start, now, length)]
    values, names = np.full((3, SPARK_POINTS), np.nan), ("o2_dry_pct", "o2_expected_pct", "o2_limit_pp")
    if found := store.last_in_each(boiler, slots, 5, names):
        columns = np.array([found.number(name)[0] for name in names])
        fired = np.flatnonzero(np.isfinite(columns[0]))
        values[:, (found.time[fired] - start) // length] = columns[:, fired]
    o2, expected, limit = values
    return Spark(o2_pct=listed(o2, 2), low_pct=listed(expected - limit, 2), high_pct=listed(expected + limit, 2))
