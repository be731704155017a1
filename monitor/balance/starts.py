"""For how much of each step the burner fires, and when it starts."""

from typing import NamedTuple

import numpy as np

from monitor.balance.emissions import MOST_O2
from monitor.balance.evaluate import Evaluation
from monitor.balance.fuel import Feed
from monitor.balance.inputs import Inputs
from monitor.catalog.fields import Status
from monitor.physics import Array
from monitor.readings.firing import DEAD, DEMANDS
from monitor.series.memory import LONG_AGO, Memory
from monitor.series.results import Mask, first_known

FINE_STEP = 60  # s: longer steps may have whole burns inside them
DOUBTFUL_FOR = 20  # steps after a sign that burns are being missed
LEAST_DEMAND, SUSPICIOUS_STEPS = 0.05, 3


class Flame(NamedTuple):
    """NaN where nothing shows it."""

    share: Array  # of the step
    starts: Array  # NaN also where the rows are too far apart to show every burn


def flame_of(evaluation: Evaluation, feed: Feed, step: int, memory: Memory) -> Flame:
    """`feed` is that of `evaluation.each_step`."""
    share = np.round(_share(evaluation, feed, memory), 6)
    # A pause within a step shows as a dip, so a start is any rise that follows a fall.
    change = share - memory.last_known("flame_share", share)
    direction = np.where(share == 0, -1.0, np.where(change == 0, np.nan, np.sign(change)))
    starts = (direction > 0) & (memory.last_known("flame_direction", direction) < 0)
    sign = _misses_burns(share, change, evaluation.each_step, feed, step, memory)
    is_doubtful = memory.elapsed("flame_doubtful", 1.0, sign, LONG_AGO) < DOUBTFUL_FOR
    return Flame(share, np.where(np.isnan(share) | is_doubtful, np.nan, starts))


def _share(evaluation: Evaluation, feed: Feed, memory: Memory) -> Array:
    inputs, burns = evaluation.each_step, evaluation.burn_time > 0
    has_a_state = evaluation.results.numbers["status_code"] <= Status.OFF
    is_shown = has_a_state | np.isfinite(first_known(feed.load, feed.flow))
    share = np.where(is_shown & ~evaluation.gap, 1.0 * burns, np.nan)
    if "firing" in inputs and inputs.design.meters["firing"].constant is None:
        return np.asarray(first_known(inputs.measured("firing"), share))
    if "fuel_flow" not in feed.loads:
        return share
    # A cycling burner fires at one rate, so a step with less fuel than the last burn's best is only partly lit.
    load = np.broadcast_to(feed.loads["fuel_flow"], share.shape)
    lighting = burns & (memory.last_known("flame_burns", burns.astype(np.float64)) != 1)
    best = memory.latest("flame_best", np.where(burns, np.nan, memory.peak("flame_peak", load, lighting)))
    partly = evaluation.cycling & (load > DEAD) & (load < 0.9 * best)
    return np.where(partly, load / best, share)


def _misses_burns(share: Array, change: Array, inputs: Inputs, feed: Feed, step: int, memory: Memory) -> Mask:
    """Where the rows show that they are over half a burn apart."""
    before = share - change
    two_before = memory.last_known("flame_before", before)
    lone_burn = (share == 0) & (before == 1) & (two_before == 0)
    if step <= FINE_STEP:
        return np.asarray(lone_burn)
    lone_pause = (share == 1) & (before == 0) & (two_before == 1)
    is_partly_lit = (share % 1 > 0) & (before % 1 > 0)
    # Rows that always catch one part of the cycle show steam with no flame, or far too much fuel for the steam.
    demand = first_known(*(load for name, load in feed.loads.items() if name in DEMANDS))
    unfit = np.where(share == 0, demand > LEAST_DEMAND, feed.loads.get("fuel_flow", np.nan) > 3 * demand)
    # Means over whole cycles show a flame throughout, and mostly air at the probe.
    unfit = unfit | ((share == 1) & (inputs.measured("o2") > MOST_O2) & ("firing" not in inputs))
    is_aliased = memory.elapsed("flame_unfit", 1.0, ~unfit) >= SUSPICIOUS_STEPS
    return np.asarray(lone_burn | lone_pause | is_partly_lit | is_aliased)
