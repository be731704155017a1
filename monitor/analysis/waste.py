"""The fuel that a burner takes beyond what it would take at its target O2, for the same heat."""

from typing import NamedTuple

import numpy as np

from monitor.analysis.hours import Hours, main_fuel
from monitor.analysis.knee import LOAD_BAND
from monitor.analysis.sums import KNOWN
from monitor.balance.plain import USUAL_AIR, flue_per_air, plain_balance
from monitor.baseline.target import UNKNOWN_LOAD, Target
from monitor.baseline.weather import air_ratio
from monitor.config.boiler import Boiler
from monitor.durations import DAY, HOUR
from monitor.physics import Array
from monitor.series.group import fuel_design
from monitor.series.results import Results, Times

YEAR = 365 * DAY
ON_TARGET = 0.1  # points of O2 above it, which no technician could take out
LEAST_STEADY = HOUR / 2
HOURS_AT_ONCE = 10_000  # a balance holds dozens of arrays


class Waste(NamedTuple):
    fuel_pct: float
    efficiency_pp: float  # of the HHV
    o2_pct: float
    target_o2_pct: float  # at the same loads


class Yearly(NamedTuple):
    """The main fuel of a year like the days that it is scaled up from."""

    fuel_mwh: float  # HHV
    cost: float | None
    days: float

    def cost_of(self, percent: float) -> float | None:
        return None if self.cost is None else self.cost * percent / 100


def _gain(boiler: Boiler, hours: Hours, o2: Array) -> Array:
    """Points of efficiency in each hour, had it had that O2. Less air also leaves the flue cooler."""
    fuel, air = fuel_design(boiler.at(hours.time[-1]).fuel), np.nan_to_num(hours.air, nan=USUAL_AIR)
    flue = hours.flue + flue_per_air(hours.flue, air) * np.log(air_ratio(o2) / air_ratio(hours.o2))

    def efficiency(o2: Array, flue: Array) -> Array:
        some = (slice(first, first + HOURS_AT_ONCE) for first in range(0, len(o2), HOURS_AT_ONCE))
        return np.hstack([plain_balance(fuel, o2[each], flue[each], air[each]).efficiency for each in some])

    return efficiency(o2, flue) - efficiency(hours.o2, hours.flue)


def _wastes(boiler: Boiler, hours: Hours, target: Target, period: Times) -> dict[int, Waste]:
    """For each period that the hours belong to. Within a band of load, hours below the target offset those above."""
    hours, period = hours.where(hours.is_trusted), period[hours.is_trusted]
    if not len(hours.time):
        return {}
    wanted = target.at(hours.load)
    gain, band = _gain(boiler, hours, wanted), np.nan_to_num(hours.load, nan=UNKNOWN_LOAD) // LOAD_BAND
    periods, index = np.unique(period, return_inverse=True)
    _, cell = np.unique(np.column_stack([index, band]), axis=0, return_inverse=True)

    def means(values: Array, by: Times) -> Array:
        return np.asarray(np.bincount(by, values * hours.weight) / np.bincount(by, hours.weight))

    gain = np.where((means(hours.o2 - wanted, cell) > ON_TARGET) & (means(gain, cell) > 0), 1.0, 0.0)[cell] * gain
    columns = [means(each, index) for each in (100 * gain / (hours.efficiency + gain), gain, hours.o2, wanted)]
    rows = zip(periods.tolist(), np.bincount(index, hours.steady), np.column_stack(columns).tolist(), strict=True)
    return {each: Waste(max(fuel, 0.0), *rest) for each, steady, (fuel, *rest) in rows if steady >= LEAST_STEADY}


def waste_of(boiler: Boiler, hours: Hours, target: Target) -> Waste | None:
    return _wastes(boiler, hours, target, np.zeros_like(hours.time)).get(0)


def daily_waste(boiler: Boiler, hours: Hours, target: Target) -> dict[int, Waste]:
    """By the start of each UTC day."""
    return _wastes(boiler, hours, target, hours.time // DAY * DAY)


class FuelUse:
    """Adds the hours up once, so that any day can ask for the year before it."""

    def __init__(self, boiler: Boiler, rows: Results) -> None:
        self._boiler, self._time = boiler, rows.time
        amounts = main_fuel(rows), rows.number(f"{KNOWN}step_fuel_kwh")[0]
        self._sums = np.cumsum(np.pad(np.nan_to_num(amounts), ((0, 0), (1, 0))), axis=1)

    def yearly(self, end: float) -> Yearly | None:
        """From the year before that time, stops included, at the price that holds then."""
        kwh, seconds = np.diff(self._sums[:, np.searchsorted(self._time, (end - YEAR, end))])[:, 0].tolist()
        if not (kwh > 0 and seconds > 0):
            return None
        mwh, boiler = kwh / 1000 * YEAR / seconds, self._boiler.at(end - 1)
        return Yearly(mwh, boiler.fuel_price and mwh * 3.6e9 * boiler.fuel_price.per_joule(boiler.fuel), seconds / DAY)
