"""Simulated years with planted rates of fouling and permanent loss."""

from typing import NamedTuple

import numpy as np

from monitor.analysis.degradation import DAYS_PER_MONTH, DAYS_PER_YEAR
from monitor.analysis.review import review
from monitor.analysis.totals import summarise
from monitor.balance.evaluate import Engine
from monitor.series.smoothing import recurrence
from tests.support.plants import START, group_of
from tests.support.simulated import DAY, PROFILE, simulated

TABLE = PROFILE.settings(without=("calibrating", "fuel_flow", "steam_pressure")) | {
    "rated_output": "18.2 MW",
    "cleaning_cost": 3000,
}


class Planted(NamedTuple):
    fouling: float  # K per month
    permanent: float  # K per year
    cleanings: list[float]


def aged(seed, days=1096, healthy=False, step=3600):
    """Beside the simulator's seasons, the load moves to a new level every few weeks, and the flue wanders by 0.5 K."""
    random = np.random.default_rng([seed, 1])
    readings = simulated(days, seed=seed, step=step, start=START + 1800)
    age, values = (readings.time - START) / DAY, readings.values
    cleanings = np.cumsum(random.uniform(90, 240, 20))
    planted = (
        Planted(0, 0, [])
        if healthy
        else Planted(random.uniform(1, 4), random.uniform(0.5, 3), [*cleanings[cleanings < days - 20]])
    )
    fouled = age - np.array([-40.0, *planted.cleanings])[np.searchsorted(planted.cleanings, age)]
    level = random.uniform(0.7, 1.05, 200)[np.searchsorted(np.cumsum(random.uniform(10, 60, 199)), age)]
    keep = np.exp(-step / (3 * DAY))
    wander = recurrence(np.array(keep), 0.5 * np.sqrt(1 - keep**2) * random.standard_normal(len(age)), 0.0)
    extra = (
        planted.fouling * fouled / DAYS_PER_MONTH
        + planted.permanent * age / DAYS_PER_YEAR
        + wander
        + 0.5 * values["load"] * (level - 1)
    )
    values["flue_temperature"] = values["flue_temperature"] + extra * values["firing"]
    for name in ("load", "steam_flow"):
        values[name] = values[name] * level
    return readings, planted._replace(cleanings=[START + DAY * each for each in planted.cleanings])


def reviewed(readings, table=TABLE):
    group = group_of(table)
    buckets = readings.buckets(group)
    return review(group.boilers["b1"], summarise(Engine(group, buckets.step, 300).advance(buckets).results, 3600))
