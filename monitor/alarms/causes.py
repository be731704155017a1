"""What an alarm says: what happened, its likely cause, and what to do."""

import math

from monitor.alarms.events import Event
from monitor.alarms.latch import DRIFT_ALARMS, co_high_limit
from monitor.catalog.alarms import ALARMS
from monitor.config.boiler import Boiler
from monitor.series.results import Row

LOW_FIRE = 50.0  # % of load
COOLER = -1.0  # K


def _share(row: Row, deviation: str, limit: str, neutral: float = 0.0) -> float:
    """The deviation as a share of its limit, or 0 with no verdict."""
    share = (row.get(deviation, math.nan) - neutral) / (row.get(limit, math.nan) - neutral)
    return 0.0 if math.isnan(share) else float(share)


def _diagnosis(alarm: str, row: Row, boiler: Boiler) -> tuple[str, str]:
    o2 = _share(row, "o2_deviation_pp", "o2_limit_pp")
    co_up = _share(row, "co_deviation_ratio", "co_limit_ratio", 1.0) > 0.5 or alarm in ("co_drift", "co_high")
    co_up = co_up or row["co_dry_ppm"] > co_high_limit(boiler.alarms, boiler.fuel.state)
    starved = o2 < -0.5 or row["o2_dry_pct"] < 100 * boiler.alarms.o2_low
    if co_up and "o2 is out of range" in row["reason"] and alarm in ("co_high", "sensor_lost"):
        return (
            "Too little air: O2 reads nothing while CO is up.",
            "Check the flame and the air supply now, then the probe.",
        )
    if alarm == "metering_fault":
        meters = (
            "high or the fuel meter low."
            if row["efficiency_gap_pp"] > 0
            else "low or the fuel meter high, or water leaks."
        )
        return f"The steam or water meter reads {meters}", ALARMS[alarm].action
    if alarm == "sensor_lost":
        return "A failed sensor, analyser or link.", ALARMS[alarm].action
    if alarm == "flue_temperature_drift" and "water_temperature_c" not in row:
        action = (
            "Check first whether the water temperature or steam pressure was raised, and give the monitor that signal."
        )
        return "Unknown, because no signal gives the water's temperature.", f"{action} {ALARMS[alarm].action}"
    if alarm == "flue_temperature_drift":
        return "Fouling, or gas bypassing a heating surface.", ALARMS[alarm].action
    if alarm == "o2_low":
        return "Too little air." if co_up else "Too little air, or a probe that reads low.", ALARMS[alarm].action
    if co_up and starved:
        return "Too little air.", "Add air until CO is back to normal. Check the fan, dampers and fuel pressure."
    if co_up:
        action = "Do not cut air. Inspect the burner and its flame."
        return "A burner or mixing fault; if it shows only at this load, a bad point on the burner's curve.", action
    if starved:
        action = "Restore the air before CO rises. Check linkage, O2 trim, fuel pressure and the probe's calibration."
        return "The air-fuel ratio has shifted towards too little air.", action
    if row.get("flue_temperature_deviation_k", 0.0) < COOLER and not row["load_pct"] > LOW_FIRE:
        return (
            "Air leaking in before the probe.",
            "Do not cut air. Look for leaks at doors, seals and the probe's flange.",
        )
    action = "Check the probe's calibration, then linkage, O2 trim and fuel pressure. Trim air only while watching CO."
    return "The air-fuel ratio has shifted towards too much air.", action


def _finding(alarm: str, row: Row, boiler: Boiler) -> tuple[str, float, str, float]:
    """Message, size, its unit, and cost per hour."""

    def cost(part: str) -> float:
        return float(row.get(f"controllable_{part}cost_per_h", math.nan))

    o2, co = row["o2_dry_pct"], row["co_dry_ppm"]
    if alarm == "excess_air_drift":
        size = o2 - row["o2_expected_pct"]
        message = (
            f"Excess air is {'high' if row['o2_deviation_pp'] > 0 else 'low'}: {row['excess_air_pct']:.0f} % against "
            f"{row['excess_air_expected_pct']:.0f} % expected (dry O2 {o2:.1f} against {row['o2_expected_pct']:.1f} %)"
        )
        return message, size, "points of O2", cost("excess_air_")
    if alarm == "co_drift":
        expected = row["co_expected_ppm"]
        return f"CO is up: {co:.0f} ppm against {expected:.0f} expected", co - expected, "ppm", cost("co_")
    if alarm == "flue_temperature_drift":
        flue, expected = row["flue_temperature_c"], row["flue_temperature_expected_c"]
        return (
            f"The flue is hot: {flue:.0f} °C against {expected:.0f} expected",
            flue - expected,
            "K",
            cost("flue_temperature_"),
        )
    if alarm == "metering_fault":
        gap, limit = row["efficiency_gap_pp"], row["efficiency_gap_limit_pp"]
        return (
            f"Direct less indirect efficiency is {gap:+.1f} points, beyond their ±{limit:.1f}",
            gap,
            "points",
            math.nan,
        )
    unburnt = row["loss_co_pct"] / 100 * row.get("heat_input_kw", math.nan) * 3.6e6 * row["price"]
    if alarm == "co_high":
        limit = co_high_limit(boiler.alarms, boiler.fuel.state)
        return f"CO is {row['co_dry_ppm']:.0f} ppm, above its limit of {limit:.0f}", co, "ppm", unburnt
    if alarm == "o2_low":
        return f"Dry O2 is {o2:.1f} %, below its limit of {100 * boiler.alarms.o2_low:g}", o2, "% O2", unburnt
    return f"No result: {row['reason']}", math.nan, "", math.nan


def event(boiler_id: str, boiler: Boiler, alarm: str, time: int, row: Row) -> Event:
    """`row` is the result that raised the alarm, with O2 and CO as read, and the fuel's `price` per J."""
    message, size, unit, per_hour = _finding(alarm, row, boiler)
    if not math.isnan(row["load_pct"]) and alarm != "sensor_lost":
        message += f", at {row['load_pct']:.0f} % load"
    # Running short of air saves fuel, which is no reason to go on.
    cost = round(24 * per_hour, 2) if per_hour >= 0 else None
    currency = boiler.fuel_price.currency if boiler.fuel_price and cost is not None else ""
    cause, action = _diagnosis(alarm, row, boiler)
    if alarm in DRIFT_ALARMS and not boiler.has_load:
        cause += " Or the load has changed, which no signal shows."
    return Event(
        boiler_id,
        alarm,
        time,
        message + ".",
        cause,
        action,
        None if math.isnan(size) else round(size, 2),
        unit,
        cost,
        currency,
    )
