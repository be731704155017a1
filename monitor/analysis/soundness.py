"""Whether a history's readings are good enough to judge fouling and the burner's curve by."""

import re
from typing import NamedTuple

import numpy as np

from monitor.analysis.sums import KNOWN, firing_seconds, paired
from monitor.balance.fields import IMPOSSIBLE_EFFICIENCY
from monitor.baseline.misfits import load_signal
from monitor.catalog.signals import analyser_among
from monitor.config.boiler import Boiler
from monitor.durations import DAY, HOUR
from monitor.physics import Array
from monitor.series.results import Mask, Results

HEAT, FUEL = paired("step_heat_kwh", "step_fuel_kwh"), paired("step_fuel_kwh", "step_heat_kwh")
LEAST_BY_METERS = 0.6  # of the efficiency by the losses
LEAST_STEADY = 4 * HOUR  # in a day, so that the heat which a boiler stores does not count
LEAST_DEGRADED = HOUR
NEARLY_ALL = 0.95
_AMOUNTS = {"steam_flow": "step_steam_kg", "fuel_flow": "step_fuel_kwh"}
NEEDED = (HEAT, FUEL, *(KNOWN + each for each in _AMOUNTS.values()))


class Unsound(NamedTuple):
    """What is wrong with the readings for most of the firing time."""

    by_meters_pct: float | None  # the efficiency on the HHV, if it is impossible
    degraded_pct: float | None  # of the firing time, if that is most of it
    reason: str  # the commonest for being degraded, if it is still known
    spoils_advice: bool  # on fouling and on the burner's air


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


def _on_another_scale(rows: Results, boiler: Boiler) -> Mask:
    """The summaries whose load is not from the usual signal. One that stands in for a meter seldom agrees with it."""
    if (amount := _AMOUNTS.get(load_signal(boiler))) is None:
        return np.zeros(len(rows.time), bool)
    known, firing = rows.number(KNOWN + amount)[0], firing_seconds(rows)[0]
    lacks_it, has_it = known < NEARLY_ALL * firing, known > (1 - NEARLY_ALL) * firing
    return np.asarray((firing > 0) & (lacks_it if firing @ lacks_it <= firing @ has_it else has_it))


def with_a_sound_load(rows: Results, boiler: Boiler) -> Mask:
    """The summaries whose loads can be compared with each other."""
    return np.asarray(np.isnan(_impossible_by_meters(rows)) & ~_on_another_scale(rows, boiler))


def degraded_pct(rows: Results) -> float | None:
    """The share of the firing time, if it is most of that time."""
    degraded, firing = float(rows.numbers["seconds:degraded"].sum()), float(firing_seconds(rows).sum())
    return 100 * degraded / firing if degraded > max(firing / 2, LEAST_DEGRADED) else None


def unsound(rows: Results, boiler: Boiler, reason: str) -> Unsound | None:
    """`reason` is the commonest for being degraded. A signal such as CO may be lost without spoiling the advice."""
    impossible, steady = _impossible_by_meters(rows), rows.numbers["seconds:steady"][0]
    is_mostly_so = steady @ np.isfinite(impossible) > steady.sum() / 2
    by_meters, degraded = float(np.nanmedian(impossible)) if is_mostly_so else None, degraded_pct(rows)
    if by_meters is None and degraded is None:
        return None
    is_of_the_flue_gas = {analyser_among(boiler.meters), "flue_temperature"} & {*re.findall(r"\w+", reason)}
    return Unsound(by_meters, degraded, reason, bool(is_mostly_so or is_of_the_flue_gas or not reason))
