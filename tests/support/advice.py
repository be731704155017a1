"""Trials of the advice, on the plant of `fired_plant.py`."""

import numpy as np

from monitor.alarms.events import paired
from monitor.analysis.record import LongRecord
from monitor.analysis.review import review
from monitor.analysis.totals import by_the_hour
from monitor.baseline.curves import Baseline
from monitor.clock import iso
from monitor.pipeline import State, outcomes
from monitor.readings.buckets import Segment
from monitor.series.results import Results
from tests.support.fired_plant import ALL, FAULTS, FEW, Plant, good_o2, table
from tests.support.plants import START, group_of
from tests.support.simulated import DAY, monitored

ONSET, WATCHED = 10, 3  # days


def alarms_of(plant, signals=ALL, **settings):
    return monitored(plant.readings(), table(signals, **settings))[1]


def with_fault(name, seed, share=1.0, **more):
    """A meter reads high for even seeds, and low for odd ones. The fault begins at any time of day."""
    sign = -1 if seed % 2 and ("meter" in name or "analyser" in name) else 1
    size = FAULTS[name][0] ** share if name == "burner" else sign * share * FAULTS[name][0]
    return Plant(ONSET + WATCHED + 1, seed, faults={name: (size, ONSET + seed * 0.37 % 1)}, **more)


def verdict(events):
    """The causes of the alarm that has stood longest since the onset, or None if there was none."""
    later = [each for each in events if each.raised >= START + ONSET * DAY]
    longest = max(later, key=lambda each: (each.cleared or START + 99 * DAY) - each.raised, default=None)
    return longest and longest.causes


def reviewed(plant, signals=FEW, **settings):
    """The review of all of its days."""
    group = group_of(table(signals, **settings))
    whole = Segment(group.dimensions, plant.readings().buckets(group))
    parts = [each for each, _ in outcomes(group, 300, [State(Baseline(START))], False, [whole])]
    hours = [by_the_hour(each.results) for each in parts]
    numbers = {name: np.hstack([each.number(name) for each in hours]) for part in hours for name in part.numbers}
    reasons = {"reason": np.hstack([each.texts["reason"] for each in hours])}
    rows = Results(group.ids, np.concatenate([each.time for each in hours]), numbers, reasons)
    events = paired(change for each in parts for change in each.events)
    return review(group.boilers["b1"], rows, LongRecord(rows, rows, events, {}))


def date(day):
    return iso(START + day * DAY)[:10]


def good_curve():
    """The commissioning curve of the plant with no extra O2."""
    return {"curve": [{"load": f"{load} %", "o2": f"{good_o2(load / 100):.3f} %"} for load in range(25, 105, 5)]}


def true_waste(plant):
    """In % of the fuel."""
    return 100 * (1 - plant.truth(extra_o2=0.0)[3].sum() / plant.truth()[3].sum())


WORK = 22  # the day of the work in the plants below


def with_work(seed, fault=None, size=0.0):
    """Three weeks on each side of the day that ends the fault. The load and the weather shift on that day too."""
    random = np.random.default_rng([seed, 7])
    shift = WORK, random.uniform(-0.15, 0.15), random.uniform(-8, 8)
    return Plant(2 * WORK, seed, faults={fault: (size, 0, WORK + 0.5)} if fault else {}, shift=shift)


def true_saving(plant):
    """In % of the fuel that the later days would have taken, had the fault gone on."""
    lasting = {name: (size, 0) for name, (size, *_) in plant.faults.items()}
    as_before, later = Plant(plant.days, plant.seed, faults=lasting, shift=plant.shift), plant.day >= WORK + 1
    return 100 * (1 - plant.truth()[3][later].sum() / as_before.truth()[3][later].sum())
