"""The slow test: the means of whole days, in which the scatter that has widened a limit averages out."""

from typing import NamedTuple

import numpy as np

from monitor.durations import DAY
from monitor.physics import Array
from monitor.series.group import FuelDesign
from monitor.series.memory import Memory, block_means
from monitor.series.results import Mask

LEAST_STEPS = 8
BIOMASS_DAYS = 3  # which make one mean, because its moisture wanders for days
WIDEST = 1.75  # times the setting, so that a lasting step of twice the setting always shows
CO_SHARE_OF_DAY = 0.2  # for which CO may be above its limit


class DailyTest(NamedTuple):
    """At the step that ends each day of judged firing, and NaN at the others."""

    residual: Array  # its mean; or where CO was often high, the mean of the high readings
    share: Array  # of the limit


def daily_test(
    name: str,
    residual: Array,
    limit: Array,
    daily_limit: Array,
    restart: Mask,
    fuel: FuelDesign,
    step: int,
    memory: Memory,
) -> DailyTest:
    """A day begins anew while the quick test is beyond its limit, so that a mended fault leaves no trace."""
    series = {"residual": residual, "share": residual / daily_limit}
    if name == "co" and fuel.state != "solid":  # a fault that shows only at some loads is diluted in the mean
        high = residual > limit
        series |= {"high": high.astype(np.float64), "excess": np.where(high, residual, 0.0)}
    length = max(DAY * (BIOMASS_DAYS if fuel.is_biomass else 1), LEAST_STEPS * step)
    means = block_means(f"drift_{name}_day", series, ~np.isnan(series["share"]), restart, length, step, memory)
    if "high" not in means:
        return DailyTest(means["residual"], means["share"])
    often = means["high"] / CO_SHARE_OF_DAY
    mean = np.where(often > 1, means["excess"] / means["high"], means["residual"])
    return DailyTest(mean, np.maximum(means["share"], often))
