"""Simulated history. It starts at a fixed time, because the load depends on the hour and the season."""

from monitor.alarms.events import paired
from monitor.baseline.curves import Baseline
from monitor.pipeline import Pipeline, State
from monitor.readings.buckets import Segment
from monitor.simulator import faults
from monitor.simulator.history import write_csv
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import Profile
from tests.support.plants import START, group_of

DAY = 86400
PROFILE = Profile()


def simulated(days, *ordered, seed=0, step=60, profile=PROFILE, start=START):
    boiler = SimulatedBoiler(profile, start, step, seed, [faults.parse(text) for text in ordered])
    return boiler.advance(round(days * DAY / step))


def write_history(path, days, *ordered):
    write_csv(path, SimulatedBoiler(PROFILE, START, 60, 0, [faults.parse(text) for text in ordered]), days * 1440)
    return path


def pipeline_for(group, buckets, window=300):
    return Pipeline(group, buckets.step, window, buckets.start, [State(Baseline(buckets.start))])


def outcome_of(group, buckets, window=300):
    return pipeline_for(group, buckets, window).advance(Segment(group.dimensions, buckets))


def monitored(readings, table=None, **settings):
    """The results, and the alarms."""
    group = group_of((table or PROFILE.settings()) | settings)
    buckets = readings.buckets(group)
    outcome = outcome_of(group, buckets)
    return outcome.results, paired(outcome.events)
