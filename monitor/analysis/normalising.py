"""Daily values as they would have been at the boiler's usual load, excess air, and air and water temperatures."""

from dataclasses import dataclass

import numpy as np

from monitor.baseline.curves import expected_slopes
from monitor.config.boiler import Boiler
from monitor.durations import DAY
from monitor.physics import Array
from monitor.series.regression import hats, robust_sigma
from monitor.series.results import Results, Times

LEAST_STEADY = 2 * 3600  # s in a day
USUAL_POINTS_PER_KELVIN = 0.047
_CONDITIONS = {
    "o2": "o2_dry_pct",
    "air": "air_temperature_c",
    "water": "water_temperature_c",
    "steam": "saturation_temperature_c",
}


@dataclass(frozen=True)
class NormalisedDays:
    day: Times  # the UTC start of each day with enough steady firing
    hours: Array
    flue: Array  # °C
    efficiency: Array  # % of the HHV
    conditions: Array  # (days, conditions): how far each day's conditions were from the usual
    uncertainties: Array  # K per unit of each condition, by which its correction may be wrong
    points_per_kelvin: float


def normalise(hourly: Results, boiler: Boiler, load: Array) -> NormalisedDays | None:
    """From one boiler's hourly summaries, and the load in their steady firing.

    The corrections are fitted to changes over hours and days only. Fouling is too slow to be in those, so it is not
    corrected away with the seasons.
    """

    def steady(name: str) -> Array:
        values: Array = hourly.number(f"steady:{name}")[0]
        return values

    usable = ~np.isnan(steady("flue_temperature_c"))
    given = {name: steady(field) for name, field in _CONDITIONS.items()} | {"load": load}
    given = {name: each for name, each in given.items() if np.isfinite(each[usable]).sum() > usable.sum() / 2}
    usable &= np.isfinite(sum(given.values()))
    days, index = np.unique(hourly.time[usable] // DAY, return_inverse=True)
    seconds = hourly.numbers["seconds:steady"][0, usable]
    enough = np.bincount(index, seconds) >= LEAST_STEADY
    if enough.sum() < 2:
        return None

    conditions, (mean, uncertainty) = _conditions(boiler, {name: values[usable] for name, values in given.items()})
    flue, efficiency = steady("flue_temperature_c")[usable], steady("efficiency_hhv_pct")[usable]
    per_kelvin = _points_per_kelvin(efficiency, flue, conditions)

    def daily(values: Array) -> Array:
        return np.bincount(index, values * seconds) / np.bincount(index, seconds)

    def changes(values: Array) -> Array:
        """Within each day, and from one day to the next."""
        means = daily(values)
        return np.concatenate([values - means[index], np.diff(means)[np.diff(days) <= 3]])

    corrections, errors = _fit(np.apply_along_axis(changes, 0, conditions), changes(flue), mean, uncertainty)
    # Efficiency is the flue's own effect, and what the conditions do at a given flue temperature.
    rest = efficiency + per_kelvin * flue
    others, _ = _fit(conditions - conditions.mean(axis=0), rest - rest.mean(), 0 * mean, uncertainty)
    normal_flue = daily(flue - conditions @ corrections)
    return NormalisedDays(
        days[enough] * DAY,
        np.bincount(index, seconds)[enough] / 3600,
        normal_flue[enough],
        (daily(rest - conditions @ others) - per_kelvin * normal_flue)[enough],
        np.column_stack([daily(column) for column in conditions.T])[enough],
        # Slow changes need not act as quick ones do, so some uncertainty always remains.
        np.clip(3 * errors, np.minimum(uncertainty / 3, 1.0), uncertainty),
        per_kelvin,
    )


def _conditions(boiler: Boiler, given: dict[str, Array]) -> tuple[Array, Array]:
    """A column for each condition's distance from the usual, and the slopes to expect with their uncertainties."""
    slopes = expected_slopes(boiler) | {"o2": (2.0, 3.0)}
    columns, priors = [], []
    for name, values in given.items():
        if name != "load":
            columns.append(values - np.median(values))
            priors.append(slopes[name])
        elif (spread := np.ptp(ends := np.quantile(values, [0.01, 0.99]))) > 1:
            knots = np.linspace(ends[0], ends[1], max(round(spread / 12), 1) + 1)
            basis = (hats(values, knots) - hats(np.median(values, keepdims=True), knots))[:, 1:]
            columns += list(basis.T)
            priors += [(0.0, 50.0)] * basis.shape[1]
    return np.column_stack(columns), np.array(priors).T


def _fit(design: Array, target: Array, prior: Array, uncertainty: Array) -> tuple[Array, Array]:
    """Robust slopes and their errors, drawn towards the prior where the data say little."""
    trust, scatter = np.ones(len(target)), 1.0
    for _ in range(6):
        pull = 5 * scatter**2 / uncertainty**2  # neighbouring hours err together
        normal = design.T @ (design * trust[:, None]) + np.diag(pull)
        slopes = np.linalg.solve(normal, design.T @ (target * trust) + pull * prior)
        residual = target - design @ slopes
        moving = residual[np.any(design != 0, axis=1)]
        scatter = max(robust_sigma(moving) if len(moving) else 0.0, 0.02)
        trust = 1 / (1 + (residual / (3 * scatter)) ** 2)
    return slopes.astype(np.float64), scatter * np.sqrt(5 * np.diag(np.linalg.inv(normal)))


def _points_per_kelvin(efficiency: Array, flue: Array, conditions: Array) -> float:
    design = np.column_stack([flue - flue.mean(), conditions - conditions.mean(axis=0)])
    prior = np.array([-USUAL_POINTS_PER_KELVIN, *np.zeros(conditions.shape[1])])
    uncertainty = np.array([0.02, *np.full(conditions.shape[1], 5.0)])
    return -float(_fit(design, efficiency - efficiency.mean(), prior, uncertainty)[0][0])
