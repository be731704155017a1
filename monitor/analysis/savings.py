"""What a tune-up or a cleaning has saved: the fuel that the weeks after it would have taken before, less theirs."""

from typing import NamedTuple

import numpy as np

from monitor.analysis.degradation import Estimate
from monitor.analysis.hours import Hours
from monitor.baseline.checks import AIR, CHECKS, CO2
from monitor.baseline.tune_ups import Work
from monitor.durations import DAY
from monitor.physics import Array
from monitor.series.regression import hats
from monitor.series.results import Mask

SIDE = 28 * DAY
AT_WORK = DAY // 2  # before a time that is given, in which the burner may have been half set
LEAST_DAYS = 12  # of steady firing on each side, which is two weeks less the work itself
LOAD_REACH = 3.0  # points beyond what was seen before
AIR_REACH = 5.0  # K, or as far again as the earlier range, because a temperature acts in a straight line
LEAST_ALIKE = 1 / 3  # of the later fuel
KNOT_SPACING, NEAR = 15.0, 5.0  # points of load
LEAST_FOULING = 4e-5  # of the fuel in a day, which is about 2 K a month
# Standard deviations that the days' scatter cannot show: in % of the fuel, and as shares of what each moves.
DRIFT = {"efficiency": 0.05, "direct": 0.2}
SPAN_ERROR, ERROR_OF_THE_UNLIKE, FOULING_ERROR = 0.02, 0.2, 0.2


class Combustion(NamedTuple):
    """Before and after."""

    load_pct: float
    o2_pct: tuple[float, float]
    co_ppm: tuple[float, float]


class Servicing(NamedTuple):
    """A tune-up or a cleaning, or several that are too close together to tell apart."""

    kind: str
    date: int  # of the first
    work: Work


class Saving(NamedTuple):
    """In % of the fuel."""

    job: Servicing
    by_balance: Estimate | None
    by_meter: Estimate | None
    refusal: str  # why there is none by the balance
    combustion: dict[str, Combustion]  # at "high_fire" and at the "usual_load"


def _days(hours: Hours) -> int:
    return len(np.unique(hours.time // DAY))


def saving(job: Servicing, hours: Hours, others: list[Work], end: float) -> Saving:
    """Each side stops at the nearest of the `others`. The record stops at `end`."""
    work = job.work
    start = work.start if work.end > work.start else work.start - AT_WORK
    before = hours.between(max([start - SIDE, *(each.end for each in others if each.start < work.start)]), start)
    until = min([work.end + SIDE, *(each.start - AT_WORK for each in others if each.start > work.start)])
    after = hours.between(work.end, until)
    combustion, alike = _combustion(before, after), _is_alike(before, after)
    if refusal := _refusal(before, after, alike, may_grow=end < until):
        return Saving(job, None, None, refusal, combustion)
    unlike, after = 1 - after.mean(alike.astype(np.float64)), after.where(alike)
    refusal = _probe_refusal(before, after)
    earlier, later = before.where(before.is_trusted), after.where(after.is_trusted)
    fouling = 0.0 if refusal else _fouling(earlier, later)
    by_balance = None if refusal else _estimate(earlier, later, "efficiency", unlike, fouling)
    return Saving(job, by_balance, _estimate(before, after, "direct", unlike, fouling), refusal, combustion)


def _is_alike(before: Hours, after: Hours) -> Mask:
    """The later hours whose load and weather the earlier ones have had, or nearly."""
    alike = np.ones(len(after.time), bool)
    for name, reach in (("load", LOAD_REACH), ("air", AIR_REACH), ("water", AIR_REACH)):
        if np.isfinite(earlier := getattr(before, name)).any():
            low, high = np.nanquantile(earlier, [0.005, 0.995])
            reach = reach if name == "load" else max(reach, high - low)
            alike &= (getattr(after, name) >= low - reach) & (getattr(after, name) <= high + reach)
    return alike


def _refusal(before: Hours, after: Hours, alike: Mask, *, may_grow: bool) -> str:
    had = f"{_days(before)} before and {_days(after)} after"
    counts = f"it takes {LEAST_DAYS} days of steady firing both before and after the work, and there are {had}"
    if _days(after) < LEAST_DAYS and may_grow and _days(before):
        return f"it is too early to prove a saving: {counts}"
    if min(_days(before), _days(after)) < LEAST_DAYS:
        return counts
    if _days(after.where(alike)) < LEAST_DAYS or after.mean(alike.astype(np.float64)) < LEAST_ALIKE:
        return "the load or the weather since then has been too different from before"
    return ""


def _probe_refusal(before: Hours, after: Hours) -> str:
    """Why the O2 cannot be trusted, or empty. CO2 outranks the air flow, which also follows the fuel meter."""
    for name, column in ((CO2, "co2_check"), (AIR, "air_check")):
        shift = after.mean(getattr(after, column)) - before.mean(getattr(before, column))
        if abs(shift) > CHECKS[name].least_limit:
            return f"the O2 reading has shifted against {CHECKS[name].subject} since the work"
        if np.isfinite(shift):
            break
    if min(_days(each.where(each.is_trusted)) for each in (before, after)) < LEAST_DAYS:
        return "an alarm suspected the O2 reading for much of that time"
    return ""


def _fouling(before: Hours, after: Hours) -> float:
    """The share by which the fuel for a unit of heat has grown each day, within both sides. 0 unless that matters."""
    from scipy.linalg import block_diag

    both = Hours._make(map(np.concatenate, zip(before, after, strict=True)))
    design, root = np.column_stack([block_diag(*_designs(before, after)), _age(both, after)]), np.sqrt(both.weight)
    rate = float(np.linalg.lstsq(design * root[:, None], -np.log(both.efficiency) * root, rcond=1e-6)[0][-1])
    return rate if rate > LEAST_FOULING else 0.0


def _age(hours: Hours, after: Hours) -> Array:
    """In days since the work."""
    return np.asarray((hours.time - after.time[0]) / DAY)


def _designs(before: Hours, after: Hours) -> tuple[Array, Array]:
    """The columns on which the fuel for a unit of heat depends: a curve of the load, the air and the water."""
    knots = np.zeros(1)
    if np.isfinite(before.load).all():
        low, high = np.quantile(before.load, [0.01, 0.99])
        knots = np.linspace(low, high, round((high - low) / KNOT_SPACING) + 1)

    def design(hours: Hours) -> Array:
        moved = [getattr(hours, name) - before.mean(getattr(before, name)) for name in ("air", "water")]
        return np.column_stack([hats(hours.load, knots), *np.nan_to_num(moved)])

    return design(before), design(after)


def _estimate(before: Hours, after: Hours, efficiency: str, unlike: float, fouling: float) -> Estimate | None:
    """The interval comes from leaving out one day at a time, and is widened because neighbouring days err together."""
    from scipy.special import stdtrit

    before, after = (each.where(getattr(each, efficiency) > 0) for each in (before, after))
    if min(_days(before), _days(after)) < LEAST_DAYS:
        return None
    earlier, later = _designs(before, after)
    took, takes = (100 / getattr(each, efficiency) / np.exp(fouling * _age(each, after)) for each in (before, after))
    heat = after.weight / takes

    def expected(kept: Mask) -> Array:
        root = np.sqrt(before.weight * kept)
        return np.asarray(np.linalg.lstsq(earlier * root[:, None], took * root, rcond=1e-6)[0])

    def percent(fit: Array, kept: Mask | float = 1.0) -> float:
        return float(100 * (1 - (heat * kept) @ takes / ((heat * kept) @ later @ fit)))

    fit = expected(np.ones(len(took), bool))
    value, days = percent(fit), [each.time // DAY for each in (before, after)]
    without = (
        [percent(expected(days[0] != each)) for each in np.unique(days[0])],
        [percent(fit, days[1] != each) for each in np.unique(days[1])],
    )
    together = _correlation([(before, took - earlier @ fit), (after, takes - later @ fit)])
    variance = sum((len(each) - 1) * np.var(each) for each in without) * (1 + together) / (1 - together)
    independent = sum(map(len, without)) * (1 - together) / (1 + together)
    by_fouling = 100 * fouling * (after.mean(_age(after, after)) - before.mean(_age(before, after)))
    errors = DRIFT[efficiency], value * SPAN_ERROR, value * ERROR_OF_THE_UNLIKE * unlike, by_fouling * FOULING_ERROR
    unseen = np.linalg.norm(errors)
    margin = float(np.hypot(stdtrit(max(independent, 3), 0.975) * np.sqrt(variance), 1.96 * unseen))
    return Estimate(value, value - margin, value + margin)


def _correlation(sides: list[tuple[Hours, Array]]) -> float:
    """Of each day's mean residual with the next day's. A short series shows too little of it, hence the 0.1."""
    products = squares = 0.0
    for hours, residual in sides:
        _, day = np.unique(hours.time // DAY, return_inverse=True)
        means = np.bincount(day, residual * hours.weight) / np.bincount(day, hours.weight)
        means -= means.mean()
        products += float(means[1:] @ means[:-1])
        squares += float(means @ means)
    return float(np.clip(products / max(squares, 1e-30) + 0.1, 0.0, 0.85))


def _combustion(before: Hours, after: Hours) -> dict[str, Combustion]:
    if not (len(before.time) and len(after.time)):
        return {}
    loads = {"usual_load": float(np.median(np.concatenate([before.load, after.load])))}
    if np.isfinite(loads["usual_load"]):
        loads = {"high_fire": min(float(np.quantile(each.load, 0.97)) for each in (before, after)), **loads}
    found = {}
    for name, load in loads.items():
        earlier, later = (each.where(~(np.abs(each.load - load) > NEAR)) for each in (before, after))
        if len(earlier.time) and len(later.time):
            o2, co = ((earlier.mean(getattr(earlier, gas)), later.mean(getattr(later, gas))) for gas in ("o2", "co"))
            found[name] = Combustion(load, o2, co)
    return found
