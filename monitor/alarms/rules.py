"""A rule for each alarm in the table: when it switches, what it then says, and where its cause is looked for."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.alarms import blindness, causes, cross_checks
from monitor.alarms.evidence import Inquiry
from monitor.alarms.latch import CO_IS_STILL, JUST_LIT, NO_RESULT, SOLID_SPELL, Switch, Watch
from monitor.balance.emissions import MOST_O2
from monitor.baseline.checks import AIR, CO2, FUEL, WATER
from monitor.baseline.curves import CO_OFFSET
from monitor.catalog.signals import EMITTED
from monitor.config.boiler import Boiler
from monitor.config.limits import concentration_unit
from monitor.durations import HOUR
from monitor.physics import Array
from monitor.series.memory import LONG_AGO, block_means
from monitor.series.results import Row, where_known

# These are in multiples of the delay, which is one window by default.
LIGHT_OFF_SMOKE = 3
O2_LOW_DELAY = 2  # outlasts the low test gas of a calibration that no signal announces

SOLID_CO_PEAK = 5.0  # times the limit for hourly means
CO_HIGH_CLEARS = 0.75  # of the limit
O2_LOW_CLEARS = 0.3  # points above the limit
EMISSION_CLEARS = 6 * HOUR  # of valid means
UNBURNT_COST = "unburnt_cost_per_h"  # which is not stored, but added by `with_unburnt_cost`
_LASTING = "as a mean over a day or more"


class Symptom(NamedTuple):
    message: str
    size: float = math.nan
    unit: str = ""


class Rule(NamedTuple):
    switch: Callable[[Watch], Switch]
    describe: Callable[[Row, Boiler], Symptom]
    advise: causes.Adviser | Inquiry
    remembers: str  # how the keys of its memory begin
    cost: str = ""  # the field that has its cost per hour


def with_unburnt_cost(row: Row, fuel_cost_per_h: float) -> Row:
    """The row, with what the fuel that leaves as CO costs per hour. That is NaN without a heat balance."""
    return row | {UNBURNT_COST: row.get("loss_co_pct", math.nan) / 100 * fuel_cost_per_h}


def _hourly(watch: Watch, co: Array) -> Array:
    """The lower of the last two means over an hour of firing."""
    never = np.zeros(co.shape, bool)
    mean = block_means("co_high_hour", {"co": co}, ~np.isnan(co), never, HOUR, watch.step, watch.memory)["co"]
    return watch.memory.latest("co_high_hours", np.minimum(mean, watch.memory.last_known("co_high_last_hour", mean)))


def _co_high(watch: Watch) -> Switch:
    limit = watch.settings.alarms.co_high_ppm(watch.evaluation.inputs.design.fuel.state)
    firing_for = watch.memory.elapsed("firing_s", watch.step, watch.off, LONG_AGO) - watch.step
    smoke = (firing_for < LIGHT_OFF_SMOKE * watch.delay) & ~watch.evaluation.cycling
    co = np.where(smoke, np.nan, watch.as_read["co_dry_ppm"])
    if watch.burns_solid_fuel:
        co = where_known(co, np.where(co > SOLID_CO_PEAK * limit, co, _hourly(watch, co)))
    switch = watch.above("co_high", co, limit, CO_HIGH_CLEARS * limit, 1)
    if watch.burns_solid_fuel:
        quiet = watch.memory.elapsed("co_high_calm_s", np.where(np.isnan(co), 0.0, watch.step), co > limit)
        switch = switch._replace(off=switch.off & (quiet >= SOLID_SPELL))
    lost = np.isnan(watch.as_read["co_dry_ppm"])
    reasons = {**watch.disturbances, NO_RESULT: lost & ~watch.has_result, "co has no value": lost}
    reasons |= {JUST_LIT: reasons[JUST_LIT] | (smoke & ~lost), CO_IS_STILL: watch.evaluation.co_is_still}
    return switch._replace(unwatched=reasons, shown={"co_dry_ppm": co})


def _o2_low(watch: Watch) -> Switch:
    limit, o2 = 100 * watch.settings.alarms.o2_low, watch.as_read["o2_dry_pct"]
    switch = watch.above("o2_low", -o2, -limit, -limit - O2_LOW_CLEARS, O2_LOW_DELAY)
    return switch._replace(unwatched={**watch.disturbances, NO_RESULT: np.isnan(o2)})


def _emission_limit(watch: Watch) -> Switch:
    """A gas that hovers at its limit should be one alarm, so it clears only after some hours within it."""
    limits, evaluation = watch.settings.limits, watch.evaluation
    over, judged = np.zeros(watch.off.shape, bool), np.isfinite(watch.results.number("limit_used_pct"))
    reasons = {**watch.disturbances, NO_RESULT: ~watch.has_result}
    for gas, limit in limits.given.items() if limits else ():
        mean = watch.results.number(f"{gas}_mean_mg_nm3")
        over |= watch.memory.latest(f"emission_{gas}", where_known(mean, mean / limit)) > 1
        reasons[f"{gas} has no value"] = np.isnan(evaluation.inputs.measured(gas)) & watch.has_result
        reasons["O2 is above 15 %"] = watch.results.numbers["o2_dry_pct"] > 100 * MOST_O2
    reasons["the burner cycles, so its means may not be valid"] = evaluation.cycling
    too_coarse = {"the rows are further apart than the limits' averaging": np.ones_like(over)}
    reasons = too_coarse if limits and watch.step > limits.averaging.seconds else reasons
    judged_for = judged * np.float64(limits.averaging.seconds if limits else 0)
    within = watch.memory.elapsed("emission_within_s", judged_for, over)
    return Switch(judged & over, judged & (within >= EMISSION_CLEARS), unwatched=reasons)


def daily_deviation(row: Row) -> float | None:
    """The deviation that the slow test found, if it was that test which raised the alarm."""
    return None if math.isnan(daily := row.get("daily", math.nan)) else daily


def _air_is_off(row: Row, _boiler: Boiler) -> Symptom:
    if (swing := 2 * row.get("swing", math.nan)) > 0:
        message = f"Excess air swings: dry O2 is {swing:.1f} points higher after the load has fallen than after a rise"
        return Symptom(message, swing, "points of O2")
    if (daily := daily_deviation(row)) is not None:
        side = "high" if daily > 0 else "low"
        message = f"Excess air is {side}: {_LASTING}, dry O2 has been {daily:+.1f} points from its baseline"
        return Symptom(message, daily, "points of O2")
    o2, expected = row["o2_dry_pct"], row["o2_expected_pct"]
    message = (
        f"Excess air is {'high' if row['o2_deviation_pp'] > 0 else 'low'}: {row['excess_air_pct']:.0f} % against "
        f"{row['excess_air_expected_pct']:.0f} % expected (dry O2 {o2:.1f} against {expected:.1f} %)"
    )
    return Symptom(message, o2 - expected, "points of O2")


def _co_is_up(row: Row, _boiler: Boiler) -> Symptom:
    co, expected = row["co_dry_ppm"], row["co_expected_ppm"]
    if (daily := daily_deviation(row)) is not None:
        co = (expected + CO_OFFSET) * math.exp(daily) - CO_OFFSET
        message = f"CO is up: for much of a day or more it has been about {co:.0f} ppm, against {expected:.0f} expected"
        return Symptom(message, co - expected, "ppm")
    message = f"CO is up: {co:.0f} ppm against {expected:.0f} expected"
    return Symptom(message, co - expected, "ppm")


def _flue_is_hot(row: Row, boiler: Boiler) -> Symptom:
    shown = boiler.presentation
    if (daily := daily_deviation(row)) is not None:
        message = f"The flue is hot: {_LASTING}, it has been {shown.text(daily, 'K')} above its baseline"
        return Symptom(message, daily, "K")
    flue, expected = row["flue_temperature_c"], row["flue_temperature_expected_c"]
    message = f"The flue is hot: {shown.text(flue, '°C')} against {shown.unit('°C').of(expected):.0f} expected"
    return Symptom(message, flue - expected, "K")


def _co_is_high(row: Row, boiler: Boiler) -> Symptom:
    co, limit = row["co_dry_ppm"], boiler.alarms.co_high_ppm(boiler.fuel.state)
    return Symptom(f"CO is {co:.0f} ppm, above its limit of {limit:.0f}", co, "ppm")


def _o2_is_low(row: Row, boiler: Boiler) -> Symptom:
    o2, limit = row["o2_dry_pct"], 100 * boiler.alarms.o2_low
    return Symptom(f"Dry O2 is {o2:.1f} %, below its limit of {limit:g}", o2, "% O2")


def _methods_differ(row: Row, boiler: Boiler) -> Symptom:
    shown = boiler.presentation
    if row.get("gap_is_over") == 0:
        return Symptom(f"The meters have drifted apart: {cross_checks.has_moved(FUEL, row[FUEL])}", row[FUEL], "%")
    gap, limit = (shown.factor(row) * row[name] for name in ("efficiency_gap_pp", "efficiency_gap_limit_pp"))
    message = (
        f"The direct efficiency is {abs(gap):.1f} points {'above' if gap > 0 else 'below'} the indirect efficiency "
        f"on the {shown.basis}, against an uncertainty of ±{limit:.1f}"
    )
    return Symptom(message, row["efficiency_gap_pp"], "points")


def _instruments_differ(row: Row, _boiler: Boiler) -> Symptom:
    apart = cross_checks.apart_in(row)
    moved = "; ".join(cross_checks.has_moved(*each) for each in apart.items())
    return Symptom(f"The instruments disagree: {moved}", max(apart.values(), key=abs), "%")


def _emits_too_much(row: Row, boiler: Boiler) -> Symptom:
    assert boiler.limits
    means = []
    for gas, limit in boiler.limits.given.items():
        if (mean := row[f"{gas}_mean_mg_nm3"]) > limit:
            unit = concentration_unit(gas, boiler.presentation)
            means.append(f"{EMITTED[gas]} was {unit.of(mean):.1f} {unit.name} against a limit of {unit.of(limit):.4g}")
    basis = (
        f"as a mean over {boiler.limits.averaging.seconds / HOUR:g} h at {100 * boiler.reference_o2_or_usual:g} % O2"
    )
    return Symptom(f"{' and '.join(means) or 'An emission is over its limit'}, {basis}", row["limit_used_pct"], "%")


def _has_no_result(row: Row, _boiler: Boiler) -> Symptom:
    return Symptom(f"No result: {row['reason']}")


def _is_blind(row: Row, _boiler: Boiler) -> Symptom:
    return Symptom(blindness.what_is_blind(row))


def _drift_rule(quantity: str, describe: Callable[[Row, Boiler], Symptom], inquiry: Inquiry) -> Rule:
    cost = f"controllable_{'excess_air' if quantity == 'o2' else quantity}_cost_per_h"
    return Rule(lambda watch: watch.drift(quantity), describe, inquiry, f"drift_{quantity}", cost)


RULES = {
    "excess_air_drift": _drift_rule("o2", _air_is_off, Inquiry(("o2", "swing"))),
    "co_drift": _drift_rule("co", _co_is_up, Inquiry(("co",), of_shortage=True)),
    "flue_temperature_drift": _drift_rule("flue_temperature", _flue_is_hot, Inquiry(("flue_temperature",))),
    "co_high": Rule(_co_high, _co_is_high, Inquiry(("co",), of_shortage=True), "co_high", UNBURNT_COST),
    "o2_low": Rule(_o2_low, _o2_is_low, Inquiry(("o2",), of_shortage=True), "o2_low", UNBURNT_COST),
    "sensor_lost": Rule(blindness.sensor_lost, _has_no_result, causes.lost_sensor, "sensor_"),
    "blind_spot": Rule(blindness.blind_spot, _is_blind, causes.blind_spot, "blind_"),
    "metering_fault": Rule(cross_checks.metering, _methods_differ, Inquiry((FUEL,)), "metering"),
    "emission_limit": Rule(_emission_limit, _emits_too_much, causes.emissions, "emission_"),
    "instruments_disagree": Rule(cross_checks.disagreement, _instruments_differ, Inquiry((CO2, AIR, WATER)), "apart_"),
}
