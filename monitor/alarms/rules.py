"""A rule for each alarm in the table: when it switches, what it then says, and where its cause is looked for."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from monitor.alarms import causes
from monitor.alarms.events import Clearing, Event
from monitor.alarms.latch import Switch, Watch
from monitor.baseline.drift import CLIP_LIMITS
from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import Status
from monitor.config.boiler import Boiler
from monitor.series.group import Group
from monitor.series.results import Row
from monitor.series.running import hold, with_first

# These are in multiples of the delay, which is one window by default.
LIGHT_OFF_SMOKE = 3
O2_LOW_DELAY = 2  # outlasts the low test gas of a calibration that no signal announces
SENSOR_LOST_DELAY = 3

METERING_HALF_LIVES = 4
CO_HIGH_CLEARS = 0.75  # of the limit
O2_LOW_CLEARS = 0.3  # points above the limit
LONGEST_CALIBRATION = 8  # times the delay for a lost sensor


class Symptom(NamedTuple):
    message: str
    size: float = math.nan
    unit: str = ""
    cost: str = ""  # the field that has its cost per hour


class Rule(NamedTuple):
    switch: Callable[[Watch], Switch]
    describe: Callable[[Row, Boiler], Symptom]
    advise: causes.Adviser
    remembers: str  # how the keys of its memory begin
    by_curve: bool = False


def _co_high(watch: Watch) -> Switch:
    limit = watch.settings.alarms.co_high_ppm(watch.evaluation.inputs.design.fuel.state)
    warm = watch.memory.elapsed("firing_s", watch.step, watch.off, 1e9) - watch.step >= LIGHT_OFF_SMOKE * watch.delay
    return watch.above("co_high", np.where(warm, watch.as_read["co_dry_ppm"], np.nan), limit, CO_HIGH_CLEARS * limit, 1)


def _o2_low(watch: Watch) -> Switch:
    limit = 100 * watch.settings.alarms.o2_low
    return watch.above("o2_low", -watch.as_read["o2_dry_pct"], -limit, -limit - O2_LOW_CLEARS, O2_LOW_DELAY)


def _sensor_lost(watch: Watch) -> Switch:
    code = watch.results.numbers["status_code"]
    failed, sound = (code >= Status.INVALID) & watch.was_running, code < Status.OFF
    rate = np.where(watch.evaluation.calibrating, 1 / LONGEST_CALIBRATION, 1.0)
    on = watch.lasted("sensor_lost", failed, ~failed, SENSOR_LOST_DELAY, rate)
    return Switch(on, watch.lasted("sensor_back", sound, failed, SENSOR_LOST_DELAY))


def _metering(watch: Watch) -> Switch:
    """The direct and indirect figures must agree within their uncertainties, once stored heat has averaged out."""
    share = watch.results.number("efficiency_gap_pp") / watch.results.number("efficiency_gap_limit_pp")
    judged = (watch.results.numbers["steady"] == 1) & np.isfinite(share)
    share = np.where(judged, np.clip(share, -CLIP_LIMITS, CLIP_LIMITS), np.nan)
    weight = 1 - 0.5 ** (watch.step / (METERING_HALF_LIVES * watch.half_life))
    gap = np.abs(watch.memory.smoothed("metering", share, weight))
    return Switch(judged & (gap > 1), judged & (gap < 0.5))


def _air_is_off(row: Row, _boiler: Boiler) -> Symptom:
    o2, expected = row["o2_dry_pct"], row["o2_expected_pct"]
    message = (
        f"Excess air is {'high' if row['o2_deviation_pp'] > 0 else 'low'}: {row['excess_air_pct']:.0f} % against "
        f"{row['excess_air_expected_pct']:.0f} % expected (dry O2 {o2:.1f} against {expected:.1f} %)"
    )
    return Symptom(message, o2 - expected, "points of O2", "controllable_excess_air_cost_per_h")


def _co_is_up(row: Row, _boiler: Boiler) -> Symptom:
    co, expected = row["co_dry_ppm"], row["co_expected_ppm"]
    message = f"CO is up: {co:.0f} ppm against {expected:.0f} expected"
    return Symptom(message, co - expected, "ppm", "controllable_co_cost_per_h")


def _flue_is_hot(row: Row, _boiler: Boiler) -> Symptom:
    flue, expected = row["flue_temperature_c"], row["flue_temperature_expected_c"]
    message = f"The flue is hot: {flue:.0f} °C against {expected:.0f} expected"
    return Symptom(message, flue - expected, "K", "controllable_flue_temperature_cost_per_h")


def _co_is_high(row: Row, boiler: Boiler) -> Symptom:
    co, limit = row["co_dry_ppm"], boiler.alarms.co_high_ppm(boiler.fuel.state)
    return Symptom(f"CO is {co:.0f} ppm, above its limit of {limit:.0f}", co, "ppm", "unburnt_cost_per_h")


def _o2_is_low(row: Row, boiler: Boiler) -> Symptom:
    o2, limit = row["o2_dry_pct"], 100 * boiler.alarms.o2_low
    return Symptom(f"Dry O2 is {o2:.1f} %, below its limit of {limit:g}", o2, "% O2", "unburnt_cost_per_h")


def _methods_differ(row: Row, _boiler: Boiler) -> Symptom:
    gap, limit = row["efficiency_gap_pp"], row["efficiency_gap_limit_pp"]
    return Symptom(f"Direct less indirect efficiency is {gap:+.1f} points, beyond their ±{limit:.1f}", gap, "points")


def _drift_rule(quantity: str, describe: Callable[[Row, Boiler], Symptom], advise: causes.Adviser) -> Rule:
    return Rule(lambda watch: watch.drift(quantity), describe, advise, f"drift_{quantity}", by_curve=True)


RULES = {
    "excess_air_drift": _drift_rule("o2", _air_is_off, causes.combustion),
    "co_drift": _drift_rule("co", _co_is_up, causes.combustion),
    "flue_temperature_drift": _drift_rule("flue_temperature", _flue_is_hot, causes.hot_flue),
    "co_high": Rule(_co_high, _co_is_high, causes.combustion, "co_high"),
    "o2_low": Rule(_o2_low, _o2_is_low, causes.low_o2, "o2_low"),
    "sensor_lost": Rule(_sensor_lost, lambda r, _: Symptom(f"No result: {r['reason']}"), causes.lost_sensor, "sensor_"),
    "metering_fault": Rule(_metering, _methods_differ, causes.meters, "metering"),
}


def switched(group: Group, watch: Watch) -> Iterator[Event | Clearing]:
    """Adds the alarm fields to the results, and yields each change."""
    results, has = watch.results, group.design.meters.keys() | watch.results.numbers.keys()
    for alarm in ALARMS:
        on, off, ends = RULES[alarm].switch(watch)
        lacking = [f"the configuration no longer gives {name}" for name in ALARMS[alarm].needs if name not in has]
        disabled = ["it is disabled"] if alarm in watch.settings.alarms.disabled else []
        ends = {**{why: np.ones_like(on) for why in lacking + disabled}, **ends}
        if lacking:  # what a faulty instrument has left must not count against the next one
            watch.memory.forget(RULES[alarm].remembers)
        for where in ends.values():
            on, off = on & ~where, off | where
        before = watch.memory.get(f"alarm_{alarm}", 0.0)
        standing = results.numbers[f"alarm_{alarm}"] = hold(on.astype(np.float64), on | off, before)
        watch.memory.keep(f"alarm_{alarm}", standing)
        for row, step in np.argwhere(np.diff(with_first(before, standing))).tolist():
            if standing[row, step]:
                yield _event(group, watch, alarm, row, step)
            else:
                because = next((why for why, where in ends.items() if where[row, step]), "")
                yield Clearing(group.ids[row], alarm, int(results.time[step]), because)


def _event(group: Group, watch: Watch, alarm: str, row: int, step: int) -> Event:
    rule, boiler, price = RULES[alarm], group.boilers[group.ids[row]], watch.evaluation.balance.feed.price
    fields = watch.results.row(row, step) | {name: values.item(row, step) for name, values in watch.as_read.items()}
    per_kwh = 3.6e6 * np.broadcast_to(np.nan if price is None else price, watch.off.shape).item(row, step)
    fields["unburnt_cost_per_h"] = fields["loss_co_pct"] / 100 * fields.get("heat_input_kw", math.nan) * per_kwh
    (message, size, unit, cost_field), (cause, action) = rule.describe(fields, boiler), rule.advise(fields, boiler)
    if not math.isnan(fields["load_pct"] + size):
        message += f", at {fields['load_pct']:.0f} % load"
    if rule.by_curve and not boiler.has_load:
        cause += " Or the load has changed, which no signal shows."
    # Running short of air saves fuel, which is no reason to go on.
    cost = round(24 * per_hour, 2) if (per_hour := fields.get(cost_field, math.nan)) >= 0 else None
    currency = boiler.fuel_price.currency if boiler.fuel_price and cost is not None else ""
    texts = message + ".", cause, action or ALARMS[alarm].action
    rounded = None if math.isnan(size) else round(size, 2)
    return Event(group.ids[row], alarm, int(watch.results.time[step]), *texts, rounded, unit, cost, currency)
