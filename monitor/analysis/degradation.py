"""Fouling, which cleaning recovers, and permanent loss, which it does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.analysis.normalising import NormalisedDays
from monitor.durations import DAY
from monitor.physics import Array
from monitor.series.regression import robust_sigma
from monitor.series.results import Times

DAYS_PER_MONTH, DAYS_PER_YEAR = 365.25 / 12, 365.25
LEAST_DAYS = 42
LEAST_RECOVERY = 1.0  # K
RECOVERY_SIGMAS = 4.5
# Rates below these are not worth a word, however sure.
LEAST_FOULING, LEAST_PERMANENT = 0.1, 0.3  # K per month, and per year


class Estimate(NamedTuple):
    """With its 95 % interval."""

    value: float
    low: float
    high: float

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, *sorted((self.low * factor, self.high * factor)))


class Rates(NamedTuple):
    """Per day."""

    fouling: Estimate
    permanent: Estimate | None  # it takes two cleanings to tell
    fitted: Array
    corrected: Array  # the daily values that it is fitted to, less what the fit puts down to their conditions
    fouled_for: Array  # days of firing since the last cleaning, or since the record began


@dataclass(frozen=True)
class Degradation:
    cleanings: list[int]
    flue: Rates
    efficiency: Rates

    @property
    def fouls(self) -> bool:
        return self.flue.fouling.low > 0 and self.flue.fouling.value * DAYS_PER_MONTH > LEAST_FOULING

    @property
    def wears(self) -> bool:
        permanent = self.flue.permanent
        return permanent is not None and permanent.low > 0 and permanent.value * DAYS_PER_YEAR > LEAST_PERMANENT


def find_cleanings(flue: Array) -> list[int]:
    """The indexes of the first days after sudden recoveries: large ones by short means, then small ones by long."""
    series, found = flue.copy(), list[int]()
    for width in (5, 15):
        while len(series) >= 4 * width + 2 and len(found) < len(series) // 7:
            medians = np.median(np.lib.stride_tricks.sliding_window_view(series, width), axis=1)
            change = medians[width:] - medians[:-width]
            usual = np.median(change)
            at = int(change.argmin()) + width
            drop = usual - change.min()
            if drop < max(RECOVERY_SIGMAS * robust_sigma(change), LEAST_RECOVERY):
                break
            near = np.arange(max(at - 2 * width, 0), min(at + 2 * width, len(series)))
            level = series[near] - usual / width * near
            cuts = range(max(at - width - near[0], 1), min(at + width - near[0], len(near) - 1))
            cut = min(cuts, key=lambda c: sum(np.abs(part - np.median(part)).sum() for part in (level[:c], level[c:])))
            at = int(near[cut])
            if any(abs(at - other) < width for other in found):
                break
            series[at:] += np.median(level[:cut]) - np.median(level[cut:])
            found.append(at)
    return sorted(found)


def _correlated_days(residual: Array) -> float:
    """How many days it takes to get one independent error."""
    centred = residual - residual.mean()
    products = np.correlate(centred, centred, "full")[len(centred) : len(centred) * 5 // 4]
    correlation = products / max(centred @ centred, 1e-30)
    # Fitting a curve takes the slowest errors out of the residual, hence the half as much again.
    return 1.5 * (1 + 2 * float(correlation[np.cumprod(correlation > 0) > 0].sum()))


def _rates(
    values: Array, daily: NormalisedDays, uncertainties: Array, cleanings: Sequence[int], firing_days: Array
) -> Rates:
    from scipy.special import stdtrit

    day = (daily.day - daily.day[0]) / DAY
    starts = (np.array(cleanings, np.float64) - daily.day[0]) / DAY
    cycle = np.searchsorted(starts, day, "right")
    began = np.interp(np.concatenate([[0.0], starts]), day, firing_days)
    fouled_for = firing_days - began[cycle]
    cycles = np.unique(cycle)
    # A day of cleaning is part fouled and part clean.
    weight = 1.0 * (np.abs(day[:, None] - starts + 0.5).min(axis=1, initial=9) > 1)

    def fit(columns: list[Array]) -> tuple[Array, Array, tuple[Array, Array], float]:
        design = np.column_stack([*columns, daily.conditions])
        firmness = np.concatenate([np.full(len(columns), 1e-12), uncertainties**-2])
        trust, variance, correlated = weight, float(np.var(values)) + 1e-12, 1.0
        for _ in range(6):
            normal = design.T @ (design * trust[:, None]) + np.diag(firmness * variance * correlated + 1e-12)
            solution = np.linalg.solve(normal, design.T @ (values * trust))
            residual = values - design @ solution
            limit = 3 * max(robust_sigma(residual), 1e-6)
            trust = weight * limit / np.maximum(np.abs(residual), limit)
            kept = np.clip(residual, -limit, limit)[weight > 0]
            variance = float(kept @ kept) / max(len(kept) - design.shape[1], 1) + 1e-12
            correlated = _correlated_days(kept)
        errors = np.sqrt(np.diag(np.linalg.inv(normal)) * variance * correlated)
        fitted = design[:, : len(columns)] @ solution[: len(columns)]
        fitted += np.median(values - fitted)  # what the conditions add on a usual day
        t = float(stdtrit(max(weight.sum() / correlated - len(columns), 2), 0.975))
        return solution, errors, (fitted, fitted + residual), t

    def estimate(value: float, margin: float) -> Estimate:
        return Estimate(float(value), float(value - margin), float(value + margin))

    solution, errors, drawn, t = fit([fouled_for, *(1.0 * (cycle == each) for each in cycles)])
    cleaned = cycles[cycles > 0]
    if len(cleaned) < 2:
        return Rates(estimate(solution[0], t * errors[0]), None, *drawn, fouled_for)

    # How fouled the boiler was when the record began is unknown, so the first cycle has a level of its own.
    joint, joint_errors, _, t = fit([fouled_for, day, np.ones(len(day)), 1.0 * (cycle == 0)])
    margin = t * joint_errors[1]
    if len(cleaned) > 3:  # cleanings that differ in thoroughness add uncertainty
        when, level = starts[cleaned - 1], solution[1 : 1 + len(cycles)][cycles > 0]
        scatter = np.std(level - np.polyval(np.polyfit(when, level, 1), when), ddof=2)
        margin = max(margin, float(stdtrit(len(cleaned) - 2, 0.975) * scatter / (np.std(when) * np.sqrt(len(when)))))
    fouling = estimate(solution[0] - joint[1], np.hypot(max(errors[0], joint_errors[0]) * t, margin))
    return Rates(fouling, estimate(joint[1], margin), *drawn, fouled_for)


def assess(daily: NormalisedDays, given: Sequence[int], idle_days: Times) -> Degradation | None:
    """None for too little data. Nothing fouls on `idle_days`. Cleanings are looked for unless some are `given`."""
    if len(daily.day) < LEAST_DAYS:
        return None
    within = sorted({time // DAY * DAY for time in given if daily.day[0] < time <= daily.day[-1]})
    cleanings = within if given else [int(daily.day[index]) for index in find_cleanings(daily.flue)]
    firing_days = (daily.day - daily.day[0]) / DAY - np.searchsorted(idle_days, daily.day)
    flue = _rates(daily.flue, daily, daily.uncertainties, cleanings, firing_days)
    in_points = daily.uncertainties * abs(daily.points_per_kelvin)
    return Degradation(cleanings, flue, _rates(daily.efficiency, daily, in_points, cleanings, firing_days))
