"""Simulated history. It starts at a fixed time, because the load depends on the hour and the season."""

import numpy as np

from monitor.alarms.events import paired
from monitor.baseline.curves import Baseline
from monitor.pipeline import Pipeline, State
from monitor.readings.buckets import STEPS_AT_ONCE, Segment
from monitor.simulator import faults
from monitor.simulator.history import write_csv
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import Profile
from tests.support.plants import START, boiler_table, buckets_of, group_of, measured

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


def monitored_in_parts(readings, table):
    """For a long history: only the fields that say where it was steady and judged, and the alarms."""
    buckets = readings.buckets(group := group_of(table))
    pipeline, events = pipeline_for(group, buckets), []
    kept = {name: [] for name in ("steady", "o2_deviation_pp", "co_deviation_ratio", "flue_temperature_deviation_k")}
    for first in range(0, buckets.count, STEPS_AT_ONCE):
        outcome = pipeline.advance(Segment(group.dimensions, buckets.steps(slice(first, first + STEPS_AT_ONCE))))
        events += outcome.events
        for name, parts in kept.items():
            parts.append(outcome.results.numbers[name][0])
    return {name: np.concatenate(parts) for name, parts in kept.items()}, paired(events)


def from_columns(columns, step=60, **settings):
    """The results and the alarms of the methane boiler, with these signals measured."""
    group = group_of(boiler_table(measured(*columns), **settings))
    outcome = outcome_of(group, buckets_of(group, columns, step))
    return outcome.results, paired(outcome.events)


def names(events):
    return [event.alarm for event in events]
