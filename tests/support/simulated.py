"""Simulated history straight through the pipeline, with no file between."""

import numpy as np

from monitor.analysis.advice import paired
from monitor.analysis.baseline import Baseline
from monitor.analysis.pipeline import Pipeline
from monitor.engine.buckets import Bucketer, Samples
from monitor.simulator import faults
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import Profile
from tests.support.plants import START, group_of

DAY = 86400
PROFILE = Profile()


def simulated(days, *ordered, seed=0, step=60, profile=PROFILE, start=START):
    boiler = SimulatedBoiler(profile, start, step, seed, [faults.parse(text) for text in ordered])
    return boiler.advance(round(days * DAY / step))


def as_buckets(group, readings):
    step = int(readings.time[1] - readings.time[0])
    bucketer = Bucketer(group.flat_meters(), int(readings.time[0]), step)
    for channel, name in enumerate(group.channels):
        fault = np.broadcast_to(readings.bad.get(name, False), readings.time.shape).astype(np.uint8) * 4
        bucketer.add(
            Samples(np.full(len(fault), channel), readings.time, readings.values[name], fault, readings.time + step)
        )
    return bucketer.close(len(readings.time)).part(0, len(group.channels), 1)


def pipeline_for(group, buckets):
    return Pipeline(group, buckets.step, 300, [Baseline(buckets.start)])


def monitored(readings, table=None, **settings):
    """The results, and the alarms."""
    group = group_of((table or PROFILE.settings()) | settings)
    buckets = as_buckets(group, readings)
    outcome = pipeline_for(group, buckets).advance(buckets)
    return outcome.results, paired(outcome.events)
