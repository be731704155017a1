"""Trials of the advice, on the plant of `fired_plant.py`."""

from tests.support.fired_plant import ALL, FAULTS, Plant, table
from tests.support.plants import START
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
