"""Balances from readings of which none follows another in time."""

from collections.abc import Set

import numpy as np

from monitor.balance.evaluate import Engine, Evaluation
from monitor.physics import Array
from monitor.readings.buckets import Buckets
from monitor.readings.samples import Samples
from monitor.readings.screen import Screen
from monitor.series.group import Group


def samples_of(values: Array) -> Samples:
    """`values` has a row for each channel of one boiler, and a column for each balance."""
    channels, zeros = np.repeat(np.arange(len(values)), values.shape[1]), np.zeros(values.size)
    return Samples(channels, zeros, values.ravel(), zeros.astype(np.uint8), zeros)


def evaluated(group: Group, conditioned: Samples, count: int, wanted: Set[str] | None = None) -> Evaluation:
    """That many balances of one boiler."""
    shape = (len(group.channels), 1, count)
    screened = Screen(group.flat_meters())(conditioned)
    fault = screened.fault.reshape(shape)
    buckets = Buckets(0, 1, np.where(fault, np.nan, screened.value.reshape(shape)), 1.0 * (fault == 0), fault)
    return Engine(group, 1, 1, timeless=True).advance(buckets, wanted=wanted)
