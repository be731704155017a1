"""Which meter's load the flue may be normalised with. One that drifts would look like fouling."""

import numpy as np

from monitor.baseline.misfits import load_signal
from monitor.config.boiler import Boiler
from monitor.durations import DAY
from monitor.physics import Array
from monitor.series.results import Results

WEEK = 7
APART = 1.5  # % by which the weekly medians of two meters may move against each other
OUTPUT, FUEL = "steam or water meter", "fuel meter"


def _drift(hourly: Results, ratio: Array) -> float:
    """In %: the range of a ratio's weekly medians. NaN unless most of the steady hours have the ratio."""
    steady = np.isfinite(hourly.number("steady:load_pct")[0])
    if (known := steady & (ratio > 0) & np.isfinite(ratio)).sum() <= steady.sum() / 2:
        return np.nan
    week = (hourly.time[known] - hourly.time[0]) // (WEEK * DAY)
    weeks = [each for each in np.split(ratio[known], np.flatnonzero(np.diff(week)) + 1) if len(each) >= 24]
    return float(100 * np.ptp(np.log([np.median(each) for each in weeks]))) if weeks else np.nan


@np.errstate(all="ignore")
def loads(hourly: Results, boiler: Boiler) -> tuple[dict[str, Array], str]:
    """The load by each meter that may be right, and the meter that has drifted, if a third instrument names it."""

    def ratio(first: str, second: str) -> Array:
        return np.asarray(hourly.number(first)[0] / hourly.number(second)[0])

    load, signal = hourly.number("steady:load_pct")[0], load_signal(boiler)
    output_over_fuel = ratio("efficiency_direct_hhv_pct", "efficiency_hhv_pct")
    own = FUEL if signal == "fuel_flow" else OUTPUT
    if signal in ("load", "none") or not (apart := _drift(hourly, output_over_fuel)) > APART:
        return {own: load}, ""
    both = {own: load} | ({OUTPUT: load * output_over_fuel} if own == FUEL else {FUEL: load / output_over_fuel})
    has_feedwater = "steam_flow" in boiler.meters and not boiler.meters["steam_flow"].is_derived
    witnesses = {
        OUTPUT: _drift(hourly, ratio("feedwater_flow_kg_h", "steam_flow_kg_h")) if has_feedwater else np.nan,
        FUEL: _drift(hourly, ratio("air_flow_measured_kg_h", "air_flow_kg_h")),
    }
    if len(sound := [meter for meter, drift in witnesses.items() if drift < apart / 2]) == 1:
        return {sound[0]: both[sound[0]]}, FUEL if sound[0] == OUTPUT else OUTPUT
    # The heat in a tonne of solid fuel wanders more than any steam meter does.
    return ({OUTPUT: both[OUTPUT]} if boiler.fuel.state == "solid" else both), ""
