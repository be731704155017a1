"""Names the causes of an alarm when it is raised, and again as the evidence gathers."""

import math
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.alarms import causes
from monitor.alarms.events import Diagnosis
from monitor.alarms.evidence import ABOVE_O2_LOW, Evidence, Inquiry
from monitor.alarms.latch import Watch
from monitor.alarms.reconciling import SHOWS, MeanResiduals, strength, suspects, would_settle
from monitor.alarms.signatures import RESIDUALS, Situation
from monitor.balance.plain import USUAL_AIR
from monitor.baseline.curves import LOADS, commissioned
from monitor.baseline.misfits import load_signal
from monitor.baseline.residuals import as_air
from monitor.baseline.target import UNKNOWN_LOAD, stated_target
from monitor.baseline.weather import air_ratio, o2_at
from monitor.catalog.causes import CAUSES
from monitor.durations import HOUR
from monitor.physics import Array
from monitor.series.group import fuel_design
from monitor.series.results import Mask, Row
from monitor.series.running import with_first

LOOKS_AGAIN_AT = np.array([1, 2, 4, 8, 12, 18, 24, 36, 48]) * HOUR  # of evidence, and from then on every day
MAY_BE_CHANCE = 8 * HOUR  # of evidence, for a drift that never showed clearly
USUAL_O2, USUAL_FLUE = 3.0, 180.0  # for the signatures, while there is no balance
OVERSHOOT, LEAST_OVERSHOOT = 0.5, 0.3  # of the former excess, and in points, by which a tune-up may pass the target
_METERS = {"steam_flow": "steam_meter", "the heat output": "steam_meter", "fuel_flow": "fuel_meter"}
_BEAR_ON_ADVICE = ("co_drift", "co_high", "o2_low", "blind_spot", "instruments_disagree")

Place = tuple[int, int]
"""A boiler's row, and a step."""


def places(where: Mask) -> list[Place]:
    return [(row, step) for row, step in np.argwhere(where).tolist()]


class Diagnoses(NamedTuple):
    new: dict[Place, Diagnosis]  # where the alarm is raised, and where its diagnosis changes
    blames_an_instrument: Mask
    blames_the_probe: Mask


def diagnoses(
    alarm: str, inquiry: Inquiry, cost_field: str, watch: Watch, was_standing: Mask, row_at: Callable[[Place], Row]
) -> Diagnoses:
    standing, memory = watch.results.numbers[f"alarm_{alarm}"] == 1, watch.memory
    carried = {key: memory.get(f"cause_{alarm}_{key}", np.nan) for key in ("age", "cost", "words", "shown")}
    begins = standing & ~was_standing
    begins[:, :1] |= standing[:, :1] & np.isnan(carried["age"])  # it was raised by an earlier version
    evidence, clears = Evidence(alarm, inquiry, watch, standing, begins), was_standing & ~standing
    looks = begins | clears | (standing & _has_news(alarm, watch, evidence, carried["age"]))

    new = {}
    found = {key: np.full(standing.shape, np.nan) for key in ("cost", "words", "shown", "instrument", "probe")}
    for at in places(looks):
        row, residuals = row_at(at), evidence.mean_residuals(*at)
        shows = strength(residuals, inquiry.symptoms) >= SHOWS
        has_shown = shows or (not begins[at] and carried["shown"][at[0], 0] == 1)
        carried["shown"][at[0]] = found["shown"][at] = has_shown
        if clears[at]:
            if alarm.endswith("_drift") and not has_shown and evidence.age[at] < MAY_BE_CHANCE:
                new[at] = causes.PASSED
            continue
        if begins[at]:
            carried["cost"][at[0]] = found["cost"][at] = row.get(cost_field, math.nan)
        diagnosis = _diagnosis(alarm, inquiry, watch, evidence, at, row, residuals)
        are_instruments = [CAUSES[each].is_instrument for each in diagnosis.causes] or [False]
        cost = carried["cost"][at[0], 0] if not are_instruments[0] else 0.0 if all(are_instruments) else math.nan
        diagnosis = _priced(diagnosis, cost, watch, at[0])
        words = zlib.crc32(repr(diagnosis).encode())
        if begins[at] or words != carried["words"][at[0], 0]:
            new[at] = diagnosis
        carried["words"][at[0]] = found["words"][at] = words
        found["instrument"][at] = shows and all(are_instruments)
        found["probe"][at] = shows and diagnosis.causes == ("probe",)
    found["cost"][begins & np.isnan(found["cost"])] = -1.0  # none, in place of an earlier alarm's
    held = {key: evidence.held(key, values) for key, values in found.items()}
    return Diagnoses(new, standing & (held["instrument"] == 1), standing & (held["probe"] == 1))


def _priced(diagnosis: Diagnosis, per_hour: float, watch: Watch, row: int) -> Diagnosis:
    """Running short of air saves fuel, which is no reason to go on, so a cost is never negative."""
    if not (per_hour >= 0 and (price := watch.boilers[row].fuel_price)):
        return diagnosis
    return diagnosis._replace(cost_per_day=round(24 * float(per_hour), 2), currency=price.currency)


def _has_news(alarm: str, watch: Watch, evidence: Evidence, carried_age: Array) -> Mask:
    """Where enough further evidence has come, or something that bears on the advice has changed."""
    age = with_first(np.nan_to_num(carried_age), evidence.age)
    has_aged = np.diff(np.searchsorted(LOOKS_AGAIN_AT, age, "right") + age // (24 * HOUR)) > 0
    flags = [watch.results.numbers[f"alarm_{name}"] for name in _BEAR_ON_ADVICE] + [watch.play.stands]
    state = np.sum([2.0**place * each for place, each in enumerate(flags)], axis=0)
    before = with_first(watch.memory.get(f"cause_{alarm}_others", np.nan), evidence.held("others", state))[:, :-1]
    return np.asarray(has_aged | (state != before))


def _diagnosis(
    alarm: str, inquiry: Inquiry, watch: Watch, evidence: Evidence, at: Place, row: Row, residuals: MeanResiduals
) -> Diagnosis:
    boiler, situation = watch.boilers[at[0]], _situation(watch, evidence, at, row, residuals)
    found = suspects(
        residuals, inquiry.symptoms, situation._replace(is_starved=situation.is_starved or inquiry.of_shortage)
    )
    has = {*watch.drifts} - ({"co"} - boiler.meters.keys())
    lacking = [name for name in would_settle(found, residuals) if name not in has]
    diagnosis = causes.reconciled(alarm, found, lacking, situation, row, boiler)
    if alarm.endswith("_drift") and not boiler.has_load:
        return diagnosis._replace(cause=f"{diagnosis.cause} Or the load has changed, which no signal shows.")
    return diagnosis


def _situation(watch: Watch, evidence: Evidence, at: Place, row: Row, residuals: MeanResiduals) -> Situation:
    def mean(name: str, otherwise: float) -> float:
        return float(np.nan_to_num(evidence.means[name][at], nan=otherwise))

    boiler, o2, load = watch.boilers[at[0]], mean("o2_read", USUAL_O2), mean("load", UNKNOWN_LOAD)
    target = float(stated_target(boiler).at(load))
    excess = float(o2_at(air_ratio(o2) / np.exp(residuals.size[RESIDUALS.index("o2")] / 100))) - target
    by_load = [load / 100 * _slope(watch, name, at) for name in ("o2", "flue_temperature")]
    return Situation(
        fuel=fuel_design(boiler.fuel),
        o2=o2,
        flue=mean("flue", USUAL_FLUE),
        air=mean("air", USUAL_AIR),
        direction=mean("direction", 0.0),
        load_meter=_METERS.get(load_signal(boiler), ""),
        fuel_is_metered="fuel_flow" in boiler.meters,
        slopes=(float(as_air(by_load[0], o2)), by_load[1]),
        may_have_trim=math.isnan(row["o2_weather_pp"]),
        may_leak=boiler.firing != "pressurised-burner",
        knows_its_water="water_temperature_c" in row,
        is_starved=bool(
            causes.co_is_up(row, boiler) or row["alarm_o2_low"] or o2 < 100 * boiler.alarms.o2_low + ABOVE_O2_LOW / 2
        ),
        has_low_co=causes.has_live_co(row, boiler) and causes.is_low_co(row["co_dry_ppm"], boiler),
        has_neared_its_target=excess > 0 and target - o2 < max(OVERSHOOT * excess, LEAST_OVERSHOOT),
    )


def _slope(watch: Watch, name: str, at: Place) -> float:
    """Of the baseline's curve as a whole, for a point of load."""
    curves = (watch.baselines[at[0]].curves or {}) | commissioned(watch.boilers[at[0]])
    if name not in curves or not watch.drifts[name].in_force[at]:
        return 0.0
    values = np.array(curves[name].values, np.float64)
    known = ~np.isnan(values)
    return float(np.polyfit(LOADS[known], values[known], 1)[0]) if known.sum() > 2 else 0.0
