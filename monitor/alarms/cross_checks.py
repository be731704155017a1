"""The alarms that instruments disagree: the two efficiencies, and the cross-checks since the baseline."""

import numpy as np

from monitor.alarms import blindness
from monitor.alarms.latch import JUST_LIT, NO_RESULT, UNSTEADY, Switch, Watch
from monitor.baseline.checks import AIR, CHECKS, FUEL, WATER, WET_LOT
from monitor.baseline.drift import CLIP_LIMITS
from monitor.series.results import Mask, Row
from monitor.series.smoothing import step_weight

METERING_HALF_LIVES = 6
_SHARE = 0.5  # of a check's change, at which another alarm's quantity accounts for it


def _goes_with(watch: Watch, name: str, other: str, smoothing: str) -> Mask:
    if other not in watch.residuals:
        return np.zeros(watch.off.shape, bool)
    ours, theirs = (np.abs(getattr(watch.residuals[each], smoothing)) for each in (name, other))
    return np.asarray(theirs > _SHARE * ours)


def _is_of_the_meters(watch: Watch, name: str) -> Mask:
    """Where a check has moved because the fuel meter or the steam meter has."""
    if name not in (AIR, WATER) or (fuel := watch.drifts.get(FUEL)) is None:
        return np.full(watch.off.shape, name == FUEL)
    return _goes_with(watch, name, FUEL, "slow") & (np.abs(fuel.deviation) > fuel.limit / 2)


def _gap(watch: Watch) -> Switch:
    """The direct and indirect figures must agree within their uncertainties, once stored heat has averaged out."""
    share = watch.results.number("efficiency_gap_pp") / watch.results.number("efficiency_gap_limit_pp")
    storing = watch.evaluation.is_storing_heat
    judged = watch.steady & np.isfinite(share) & ~storing
    share = np.where(judged, np.clip(share, -CLIP_LIMITS, CLIP_LIMITS), np.nan)
    inputs = watch.evaluation.inputs
    unknown_fuel = inputs.design.fuel.is_biomass and np.ndim(inputs.measured("fuel_moisture")) == 0
    half_life = np.maximum(METERING_HALF_LIVES * watch.half_life, WET_LOT if unknown_fuel else 0.0)
    weight = step_weight(watch.step, half_life)
    gap = np.abs(watch.memory.smoothed("metering", share, weight))
    reasons = {
        **watch.disturbances,
        NO_RESULT: ~watch.has_result,
        "the fuel or the heat output has no value": blindness.lost_meter(watch),
        "there is no direct efficiency": np.isnan(watch.results.number("efficiency_gap_limit_pp")),
        JUST_LIT: storing,
        UNSTEADY: ~judged,
    }
    return Switch(judged & (gap > 1), judged & (gap < 0.5), unwatched=reasons)


def metering(watch: Watch) -> Switch:
    """It also takes the checks that have moved with the fuel's, so that one meter's fault is one alarm."""
    gap = _gap(watch)
    if FUEL not in watch.drifts:
        return gap
    on, stands = gap.on, watch.latched("metering_gap", gap.on, gap.off)
    for name, check in watch.checks.items():
        is_ours = _is_of_the_meters(watch, name)
        on, stands = on | (check.on & is_ours), stands | (~check.off & is_ours)
    judged = ~np.any([*gap.unwatched.values()], axis=0)
    shown = {"gap_is_over": gap.on.astype(np.float64), FUEL: watch.residuals[FUEL].quick}
    return gap._replace(on=on, off=judged & ~stands, shown=shown)


def disagreement(watch: Watch) -> Switch:
    """A check that has moved with O2 is left to the alarm for excess air, which names the probe or the leak."""
    on = stands = np.zeros(watch.off.shape, bool)
    told_as_air, reasons, shown = watch.results.numbers["alarm_excess_air_drift"] == 1, dict[str, Mask](), {}
    for name, check in ((name, check) for name, check in watch.checks.items() if name != FUEL):
        is_told = _is_of_the_meters(watch, name) & (watch.results.numbers["alarm_metering_fault"] == 1)
        is_told |= told_as_air & _goes_with(watch, name, "o2", "quick") & (name != WATER)
        on, stands = on | (check.on & ~is_told), stands | ~check.off
        shown[name] = np.where(check.on & ~is_told, watch.residuals[name].quick, np.nan)
        for reason, where in check.unwatched.items():
            reasons[reason] = reasons.get(reason, False) | where
    return Switch(on, ~stands, watch.new_curve(AIR), reasons, shown)


def has_moved(name: str, percent: float) -> str:
    check, side = CHECKS[name], "higher" if percent > 0 else "lower"
    return f"compared with {check.reference}, {check.subject} reads {abs(percent):.1f} % {side} than in the baseline"


def apart_in(row: Row) -> dict[str, float]:
    """The checks that have raised the alarm."""
    return {name: row[name] for name in CHECKS if np.isfinite(row.get(name, np.nan))}
