"""A boiler's flue over the months, normalised with a load that no drifting meter has spoilt."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.analysis.degradation import Degradation, Estimate, Rates, assess
from monitor.analysis.meters import loads
from monitor.analysis.normalising import NormalisedDays, normalise
from monitor.analysis.soundness import with_one_scale_of_load
from monitor.config.boiler import Boiler
from monitor.durations import DAY
from monitor.series.results import Results

BOTH_MAY_DRIFT = 0.1  # of the difference between the two meters' rates, by which the truth may lie outside them


class Ageing(NamedTuple):
    daily: NormalisedDays | None = None
    degradation: Degradation | None = None
    drifted: tuple[str, ...] = ()  # the meter that has, or the two of which one has


def ageing(boiler: Boiler, hourly: Results) -> Ageing:
    """Where nothing says which meter has drifted, it takes the one that shows less, and the intervals cover both."""
    days, index = np.unique(hourly.time // DAY * DAY, return_inverse=True)
    idle = days[np.bincount(index, np.nan_to_num(hourly.numbers["seconds:off"][0])) > 0.95 * DAY]
    cleanings = [int(each.timestamp()) + DAY // 2 for each in boiler.cleanings]
    hourly = with_one_scale_of_load(hourly, boiler)
    by_meter, named = loads(hourly, boiler)
    dailies = [daily for load in by_meter.values() if (daily := normalise(hourly, boiler, load))]
    assessed = [(daily, found) for daily in dailies if (found := assess(daily, cleanings, idle))]
    if not assessed:
        return Ageing(next(iter(dailies), None))
    (daily, found), *others = sorted(assessed, key=lambda each: abs(each[1].flue.fouling.value))
    if others:
        _, other = others[0]
        flue, efficiency = _covering(found.flue, other.flue), _covering(found.efficiency, other.efficiency)
        return Ageing(daily, replace(found, flue=flue, efficiency=efficiency), tuple(by_meter))
    return Ageing(daily, found, (named,) if named else ())


def _covering(ours: Rates, theirs: Rates) -> Rates:
    def cover(first: Estimate, second: Estimate | None) -> Estimate:
        second = second or first
        more = BOTH_MAY_DRIFT * abs(first.value - second.value)
        return Estimate(first.value, min(first.low, second.low) - more, max(first.high, second.high) + more)

    permanent = ours.permanent and cover(ours.permanent, theirs.permanent)
    return ours._replace(fouling=cover(ours.fouling, theirs.fouling), permanent=permanent)
