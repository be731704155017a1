"""One boiler over a period: everything that a report says, as data."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.analysis.ageing import ageing
from monitor.analysis.degradation import Degradation
from monitor.analysis.normalising import NormalisedDays
from monitor.analysis.record import LongRecord
from monitor.analysis.soundness import Unsound, with_one_scale_of_load
from monitor.analysis.sums import firing_seconds
from monitor.analysis.totals import RunningTotals
from monitor.analysis.tuning import Tuning, tuning
from monitor.catalog.fields import STATUS_NAMES, Status
from monitor.config.boiler import Boiler
from monitor.durations import DAY
from monitor.physics import Array
from monitor.series.results import Mask, Results, Times
from monitor.series.spells import runs

NARROW_BAND = 5.0  # points of load, in which O2 or CO may be out of line
LEAST_IN_BAND = 12
O2_OUT_OF_LINE = 0.5
LEAST_VISITS = 3  # to a band, in each of which it was out of line
SHORTEST_OUTAGE = 2 * 3600


class FlaggedBand(NamedTuple):
    quantity: str  # "co" or "excess_air"
    low_pct: float
    high_pct: float
    found: float  # ppm at the worst, or points of O2 off the curve
    usual: float


class Outage(NamedTuple):
    start: int
    end: int
    hours: float
    reason: str


class Cost(NamedTuple):
    fuel_mwh: float
    money: float | None


@dataclass(frozen=True)
class Review:
    boiler: Boiler
    rows: Results  # summaries
    totals: RunningTotals
    daily: NormalisedDays | None
    degradation: Degradation | None
    drifted: tuple[str, ...]  # the meter that has, or the two of which one has
    bands: list[FlaggedBand]
    outages: list[Outage]
    costs: dict[str, Cost]  # of "fouling" and of "permanent" loss so far
    next_cleaning: int | None
    fouling_per_day: float | None  # what it costs by now
    tuning: Tuning | None
    unsound: Unsound | None = None

    @property
    def hours_without_result(self) -> float:
        """In the outages, and in the spells that are too short to be one."""
        return sum(self.totals.hours[name] for name in STATUS_NAMES[Status.INVALID :]) - self.totals.coverage.gap_hours

    def longest_outages(self, count: int) -> list[Outage]:
        """In order of time."""
        return sorted(sorted(self.outages, key=lambda each: -each.hours)[:count])

    @property
    def has_just_been_cleaned(self) -> bool:
        """Too lately for the daily values to show it."""
        since, until = self.daily.day[-1] if self.daily else 0, self.tuning.until if self.tuning else 0
        return any(since < each.timestamp() + DAY // 2 and each.timestamp() < until for each in self.boiler.cleanings)


def _comes_with_the_load(odd: Mask, inside: Mask) -> bool:
    """Whether the odd rows in a band come and go with the visits to it. In a passing fault they last at other loads."""
    spells = [inside[first:after] for first, after in runs(odd)]
    visits = [spell for spell in spells if spell.mean() >= 0.5]
    return bool(len(visits) >= LEAST_VISITS and sum(map(np.sum, visits)) > np.sum(odd & inside) / 2)


def out_of_line(rows: Results, o2_since: float) -> list[FlaggedBand]:
    """O2 is judged only since its curve last changed."""
    load, co, o2 = (rows.number(f"steady:{name}")[0] for name in ("load_pct", "co_dry_ppm", "o2_dry_pct"))
    members = [(load >= low) & (load < low + NARROW_BAND) for low in np.arange(0, 150, NARROW_BAND)]
    counts, bands = np.array([member.sum() for member in members]), []
    filled = counts >= LEAST_IN_BAND
    if filled.sum() < 4:
        return []
    if np.isfinite(co).any():
        usual = float(np.nanmedian(co))
        is_high, known = co > 3 * usual + 20, np.isfinite(load + co)
        high = np.array([(member & is_high).sum() for member in members])
        share = high / np.maximum(counts, 1)
        for first, after in runs(filled & (high >= 5) & (share > 4 * np.median(share[filled]) + 0.015)):
            inside = np.any(members[first:after], axis=0)
            if _comes_with_the_load(is_high[known], inside[known]):
                worst = float(np.nanmax(co[inside]))
                bands.append(FlaggedBand("co", first * NARROW_BAND, after * NARROW_BAND, worst, usual))
    # O2 rises smoothly towards low fire, so a band is judged against a parabola through the other bands.
    members = [member & (rows.time >= o2_since) for member in members]
    filled = np.array([member.sum() for member in members]) >= LEAST_IN_BAND
    centres = (np.arange(len(members)) + 0.5) * NARROW_BAND
    medians = np.array([np.median(o2[each]) if each.sum() >= LEAST_IN_BAND else np.nan for each in members])
    if filled.sum() < 6:
        return bands
    sound = filled
    for _ in range(3):
        curve = np.polyfit(centres[sound], medians[sound], 2)
        away = medians - np.polyval(curve, centres)
        sound = filled & (np.abs(away) <= max(O2_OUT_OF_LINE / 2, float(np.nanquantile(np.abs(away), 0.7))))
    odd = np.isin(np.arange(len(members)), np.flatnonzero(filled)[1:-1]) & (np.abs(away) > O2_OUT_OF_LINE)
    known = np.isfinite(load + o2) & (rows.time >= o2_since)
    is_off = np.abs(o2 - np.polyval(curve, load)) > O2_OUT_OF_LINE
    for first, after in runs(odd):
        if not _comes_with_the_load(is_off[known], np.any(members[first:after], axis=0)[known]):
            continue
        worst = first + int(np.abs(away[first:after]).argmax())
        usual = float(medians[worst] - away[worst])
        bands.append(FlaggedBand("excess_air", first * NARROW_BAND, after * NARROW_BAND, float(away[worst]), usual))
    return bands


def outages(rows: Results) -> list[Outage]:
    """Spells without a number that are neither the boiler's being off nor a file's gap. Those do not end one."""
    failed = sum(rows.numbers[f"seconds:{name}"][0] for name in STATUS_NAMES[Status.INVALID :])
    failed = failed - np.nan_to_num(rows.number("seconds:gap")[0])
    sound = firing_seconds(rows)[0]
    judged = np.flatnonzero(np.add(failed, sound) > 0)
    found = []
    for first, after in runs(np.greater(failed, sound)[judged]):
        spell = judged[first:after]
        if (seconds := float(np.asarray(failed)[spell].sum())) >= SHORTEST_OUTAGE:
            reasons, counts = np.unique(rows.texts["reason"][0, spell].astype(str), return_counts=True)
            end = int(rows.time[spell[-1]] + rows.numbers["duration_s"][0, spell[-1]])
            found.append(Outage(int(rows.time[spell[0]]), end, seconds / 3600, str(reasons[counts.argmax()])))
    return found


def _per_day(rows: Results, values: Array, days: Times) -> Array:
    first = rows.time[0] // DAY
    totals: Array = np.bincount(rows.time // DAY - first, np.nan_to_num(values))[days // DAY - first]
    return totals


class _Economics(NamedTuple):
    costs: dict[str, Cost]
    next_cleaning: int | None = None
    fouling_per_day: float | None = None


def _economics(boiler: Boiler, rows: Results, daily: NormalisedDays, found: Degradation) -> _Economics:
    firing = firing_seconds(rows)[0]
    burnt = _per_day(rows, rows.number("heat_input_kw")[0] * firing / 3.6e6, daily.day)  # MWh
    if not burnt.any():
        return _Economics({})
    per_kelvin = burnt * daily.points_per_kelvin / daily.efficiency
    latest = boiler.at(rows.end)
    price = latest.fuel_price and latest.fuel_price.per_joule(latest.fuel) * 3.6e9
    kelvins = {"fouling": found.flue.fouling.value * found.flue.fouled_for} if found.fouls else {}
    if found.wears and found.flue.permanent:
        kelvins["permanent"] = found.flue.permanent.value * (daily.day - daily.day[0]) / DAY
    wasted = {name: float(per_kelvin @ each) for name, each in kelvins.items()}
    costs = {name: Cost(mwh, mwh * price if price else None) for name, mwh in wasted.items()}
    per_day = float(per_kelvin[-30:].mean() * kelvins["fouling"][-1] * price) if found.fouls and price else None
    if not (found.fouls and price and boiler.cleaning_cost):
        return _Economics(costs, None, per_day)
    growth = found.flue.fouling.value * float(per_kelvin[-365:].mean()) * price  # money per day, per day
    days_left = math.sqrt(2 * boiler.cleaning_cost / growth) - found.flue.fouled_for[-1]
    return _Economics(costs, int(daily.day[-1] + round(min(days_left, 3650)) * DAY), per_day)


def review(
    boiler: Boiler,
    rows: Results,
    record: LongRecord | None = None,
    tuned_since: float = -np.inf,
    totals: RunningTotals | None = None,
    unsound: Unsound | None = None,
) -> Review:
    """`rows` need only the numbers OF_EVERY_HOUR. Without `totals`, those are of the numbers that the rows have."""
    if totals is None:
        totals = RunningTotals()
        totals.add(rows)
    daily, found, drifted = ageing(boiler, rows)
    economics = _economics(boiler, rows, daily, found) if daily and found else _Economics({})
    tuned = record and tuning(boiler, record, max(totals.start, tuned_since), found.cleanings if found else ())
    bands: list[FlaggedBand] = []
    if unsound is None or unsound.by_meters_pct is None:  # or else the loads of the bands may be wrong
        lately = with_one_scale_of_load(rows, boiler).steps(slice(np.searchsorted(rows.time, tuned_since), None))
        bands = out_of_line(lately, tuned.changed.end if tuned and tuned.changed else -np.inf)
    return Review(boiler, rows, totals, daily, found, drifted, bands, outages(rows), *economics, tuned, unsound)
