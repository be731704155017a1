"""Finds readings that were wrong for most of a history, and keeps its load on one scale."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.analysis.sums import KNOWN, firing_seconds, paired
from monitor.balance.fields import IMPOSSIBLE_EFFICIENCY
from monitor.baseline.misfits import load_signal
from monitor.config.boiler import Boiler
from monitor.durations import DAY, HOUR
from monitor.physics import Array
from monitor.series.results import Results

HEAT, FUEL = paired("step_heat_kwh", "step_fuel_kwh"), paired("step_fuel_kwh", "step_heat_kwh")
LEAST_BY_METERS = 0.6  # of the efficiency by the losses
LEAST_STEADY = 4 * HOUR  # in a day, so that the heat which a boiler stores does not count
LEAST_DEGRADED = HOUR
NEARLY_ALL = 0.95
_OF_A_WRONG_UNIT = "out of range|impossible|shows no firing|is below|is not above"
_AMOUNTS = {"steam_flow": "step_steam_kg", "fuel_flow": "step_fuel_kwh"}
NEEDED = (HEAT, FUEL, *(KNOWN + each for each in _AMOUNTS.values()))


class Unsound(NamedTuple):
    """What is wrong with the readings for most of the firing time."""

    by_meters_pct: float | None  # the efficiency on the HHV, if it is impossible
    degraded_pct: float | None  # of the firing time, if that is most of it
    reason: str  # the commonest for being degraded, if it is still known

    @property
    def may_be_a_wrong_unit(self) -> bool:
        """A signal that is merely lost has an alarm of its own."""
        return self.by_meters_pct is not None or re.search(_OF_A_WRONG_UNIT, self.reason) is not None


@np.errstate(all="ignore")
def _impossible_by_meters(rows: Results) -> Array:
    """For each summary, its day's efficiency by the meters in steady firing if that cannot be true, and else NaN."""
    heat, fuel, efficiency = (rows.number(name)[0] for name in (HEAT, FUEL, "efficiency_hhv_pct"))
    steady, day = rows.numbers["seconds:steady"][0], rows.time // DAY - rows.time[0] // DAY
    counts = (steady >= NEARLY_ALL * rows.numbers["duration_s"][0]) & (fuel > 0)
    counts &= "efficiency_direct_hhv_pct" in rows.numbers

    def daily(values: Array) -> Array:
        return np.asarray(np.bincount(day, np.where(counts, values, 0.0))[day])

    by_meters, by_losses = 100 * daily(heat) / daily(fuel), daily(efficiency * fuel) / daily(fuel)
    is_impossible = (by_meters > IMPOSSIBLE_EFFICIENCY) | (by_meters < LEAST_BY_METERS * by_losses)
    return np.where(is_impossible & (daily(steady) >= LEAST_STEADY), by_meters, np.nan)


@np.errstate(all="ignore")
def with_one_scale_of_load(rows: Results, boiler: Boiler) -> Results:
    """Where another signal stood in for the meter that gives the load, the load is put on that meter's scale.

    The two seldom agree, and their difference would look like fouling. The heat input is what they are compared by.
    """
    if (amount := _AMOUNTS.get(load_signal(boiler))) is None:
        return rows
    is_metered = rows.number(KNOWN + amount) >= NEARLY_ALL * firing_seconds(rows)
    per_kw = rows.number("load_pct") / rows.number("heat_input_kw")
    is_known = np.isfinite(per_kw) & (per_kw > 0)
    if not ((is_known & is_metered).any() and (is_known & ~is_metered).any()):
        return rows
    factor = np.where(is_known & ~is_metered, np.median(per_kw[is_known & is_metered]) / per_kw, 1.0)
    loads = {name: factor * rows.number(name) for name in ("load_pct", "steady:load_pct")}
    return replace(rows, numbers=rows.numbers | loads)


def degraded_pct(rows: Results) -> float | None:
    """The share of the firing time, if it is most of that time."""
    degraded, firing = float(rows.numbers["seconds:degraded"].sum()), float(firing_seconds(rows).sum())
    return 100 * degraded / firing if degraded > max(firing / 2, LEAST_DEGRADED) else None


def unsound(rows: Results, reason: str) -> Unsound | None:
    """`reason` is the commonest for being degraded."""
    impossible, steady = _impossible_by_meters(rows), rows.numbers["seconds:steady"][0]
    is_mostly_so = steady @ np.isfinite(impossible) > steady.sum() / 2
    by_meters, degraded = float(np.nanmedian(impossible)) if is_mostly_so else None, degraded_pct(rows)
    return None if by_meters is None and degraded is None else Unsound(by_meters, degraded, reason)
