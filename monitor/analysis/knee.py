"""The CO knee: the O2 at which CO takes off, in each band of load. It is never extrapolated to."""

from typing import NamedTuple

import numpy as np

from monitor.analysis.hours import Hours
from monitor.baseline.curves import CO_OFFSET, LOADS
from monitor.baseline.target import CURVE, KNEE, UNKNOWN_LOAD, Target
from monitor.baseline.weather import by_density
from monitor.catalog.fields import MAIN_FUEL
from monitor.durations import DAY, HOUR
from monitor.physics import Array
from monitor.series.regression import robust_sigma
from monitor.series.results import Mask, Results, Times

LOAD_BAND = 10.0  # points of load, for the knees, the waste and the tuning view
SLOTS = 12  # in an hour, so that a dip of five minutes is not averaged away
EMPTY = -1.0  # NaN would give the store another form for each pattern of empty slots
RISE = 100.0  # ppm above the floor; for a fuel whose floor is higher than that, the floor again
LEAST_SECONDS, LEAST_ABOVE, LEAST_DAYS = 6 * HOUR, 4, 3
MOST_STRAY = 0.05  # of the samples with most air; if more have high CO, it is not the air that makes it
LEAST_MARGIN, MARGIN_SIGMAS = 0.5, 2.5
SUMMER_AIR = 30.0  # °C, unless warmer air has been seen
_SAMPLED = ("load_pct", "o2_dry_pct", "co_dry_ppm")


class Knee(NamedTuple):
    load_pct: float
    o2_pct: float
    scatter: float  # of O2 in that band, as a standard deviation


def _name(field: str, slot: int) -> str:
    return f"sample:{slot}:{field}"


def samples(results: Results, hours: Times) -> dict[str, Array]:
    """For the summaries of these hours: load, O2 and CO of the last steady result in each slot."""
    load, o2, co = (results.number(name)[0] for name in _SAMPLED)
    is_main = results.texts["fuel_fired"][0] == MAIN_FUEL if "fuel_fired" in results.texts else True
    if not len(usable := np.flatnonzero((results.number("steady")[0] == 1) & np.isfinite(o2 + co) & is_main)):
        return {}
    time = results.time[usable]
    place = SLOTS * np.searchsorted(hours, time - time % HOUR) + time % HOUR * SLOTS // HOUR
    is_last = np.diff(place, append=-1) != 0
    table = np.full((len(_SAMPLED), len(hours), SLOTS), np.nan)
    table[:, np.unique(place // SLOTS)] = EMPTY
    values = np.stack([np.nan_to_num(load, nan=UNKNOWN_LOAD), o2, co])[:, usable[is_last]]
    table.reshape(len(_SAMPLED), -1)[:, place[is_last]] = values
    return {_name(name, slot): table[None, n, :, slot] for n, name in enumerate(_SAMPLED) for slot in range(SLOTS)}


def sampled(rows: Results) -> Array:
    """The load, O2 and CO in each slot of each hour. Where there is none, the load is EMPTY or NaN."""
    return np.array([[rows.number(_name(name, slot))[0] for slot in range(SLOTS)] for name in _SAMPLED])


def knees(rows: Results, believed: Mask) -> list[Knee]:
    """From the hourly summaries, where their O2 can be `believed`."""
    load, o2, co = sampled(rows)
    filled = (load >= 0) & believed
    seconds = np.broadcast_to(rows.number("seconds:steady") / np.maximum(filled.sum(axis=0), 1), load.shape)
    day, found = np.broadcast_to(rows.time // DAY, load.shape), []
    for band in np.unique(load[filled] // LOAD_BAND):
        here = filled & (load // LOAD_BAND == band)
        if seconds[here].sum() >= LEAST_SECONDS and (knee := _crossing(o2[here], co[here], day[here])):
            found.append(Knee(round(float(load[here].mean()), 1), round(knee, 2), _scatter(o2[here], day[here])))
    return found


def _scatter(o2: Array, day: Times) -> float:
    """About each week's median, because the step of a tune-up is no scatter."""
    weeks = [o2[day // 7 == week] for week in np.unique(day // 7)]
    return robust_sigma(np.concatenate([each - np.median(each) for each in weeks]))


def _crossing(o2: Array, co: Array, day: Times) -> float | None:
    """Where a curve of CO that never rises with O2 comes down to RISE above its floor."""
    with_most_air = co[o2 >= np.quantile(o2, 0.75)]
    floor = max(float(np.median(with_most_air)), 0.0)
    if np.mean(with_most_air > (threshold := floor + max(RISE, floor))) > MOST_STRAY:
        return None
    if np.sum(co > threshold) < LEAST_ABOVE:
        return None
    from scipy.optimize import isotonic_regression  # which takes longer to load than all the rest takes to run

    levels, index, counts = np.unique(o2, return_inverse=True, return_counts=True)
    means = np.bincount(index, np.log(np.maximum(co, 0) + CO_OFFSET)) / counts
    fitted = isotonic_regression(means, weights=counts, increasing=False).x
    above = int(np.sum(fitted > np.log(threshold + CO_OFFSET)))
    if not 0 < above < len(levels):
        return None
    beyond = (o2 < levels[above]) & (co > threshold)
    if beyond.sum() < LEAST_ABOVE or len(np.unique(day[beyond])) < LEAST_DAYS:
        return None
    return float(np.interp(np.log(threshold + CO_OFFSET), fitted[[above, above - 1]], levels[[above, above - 1]]))


def target_from(found: list[Knee], stated: Target, hours: Hours, follows_the_weather: bool) -> Target:
    """The knees plus a margin. Beyond their bands it is never below the generic curve, which CO has not tested."""
    if stated.kind == CURVE or not found:
        return stated
    load, knee, scatter = np.array(found).T
    safe = knee + np.maximum(LEAST_MARGIN, MARGIN_SIGMAS * scatter)
    if follows_the_weather and np.isfinite(usual := hours.mean(hours.air)):
        safe -= by_density(safe, usual, max(SUMMER_AIR, np.nanmax(hours.air)))
    o2 = np.interp(LOADS, load, safe)
    return Target(KNEE, np.where(np.isin(LOADS // LOAD_BAND, load // LOAD_BAND), o2, np.maximum(o2, stated.o2)))
