"""Learns baselines from steady firing, as robust curves against load."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace

import numpy as np

from monitor.baseline import checks
from monitor.baseline.curves import (
    CELL,
    LIMIT_SIGMAS,
    LOADS,
    Baseline,
    Curve,
    Slope,
    expected_slopes,
    least_limits,
    modes,
    observed,
)
from monitor.baseline.misfits import learnt_with
from monitor.baseline.weather import by_density
from monitor.config.alarms import AlarmSettings
from monitor.config.boiler import Boiler
from monitor.durations import DAY
from monitor.physics import Array, Floats
from monitor.physics.exchangers import fit_line
from monitor.series.regression import hats, robust_sigma
from monitor.series.results import Mask, Results, listed
from monitor.series.smoothing import recurrence

KNOT_SPACING = 7.5  # points of load
STIFFNESS = 2.0  # the readings that it takes to bend the curve at a knot
LEAST_READINGS = 12
LEAST_NEARBY = 3
BURNER_CO_SIGMAS = 5.0  # only a rise counts, and a burner's CO does not wander from week to week as O2 does
DAILY_SIGMAS = 4.0
LEAST_DAYS = 4  # a shorter period is cut into this many parts, which stand in for days
EDGE = 0.02  # the share of the readings at each end of the loads that is too thin to fit
# Readings minutes apart err together, so a week of them says no more about a slope than about this many would.
INDEPENDENT_READINGS = 30


def fit_curve(
    load: Array,
    values: Array,
    spacing: float,
    half_life: float,
    floor: float,
    others: Mapping[str, tuple[Array, float, float]] | None = None,
    air: Array | None = None,
    *,
    through_the_mean: bool = False,
) -> Curve | None:
    """Fits readings that are in order of time, or gives None if they are too few.

    They are `spacing` seconds apart. The limit is for smoothing by `half_life`, and at least `floor`. `others` gives
    further variables, each with the slope expected of it and the uncertainty about that. O2 has `air`, the
    temperatures whose density it may follow. A flow that comes in spurts is right only as a mean, so its curve must go
    `through_the_mean`.
    """
    others = {name: other for name, other in (others or {}).items() if np.isfinite(other[0]).mean() > 0.5}
    known = np.isfinite(load + values + sum(other[0] for other in others.values()))
    load, values = load[known], values[known]
    seen = (np.abs(load - LOADS[:, None]) <= 2 * CELL).sum(axis=1) >= LEAST_NEARBY
    if len(values) < LEAST_READINGS or not seen.any():
        return None
    low, high = np.quantile(load, [0.005, 0.995])
    lowest, highest = np.quantile(load, [EDGE, 1 - EDGE])
    seen &= (lowest - CELL / 2 <= LOADS) & (highest + CELL / 2 >= LOADS)
    knots = np.linspace(low, high, round((high - low) / KNOT_SPACING) + 1)

    variables = {name: other[0][known] for name, other in others.items()}
    centres = {name: float(np.median(variable)) for name, variable in variables.items()}
    design = np.column_stack([hats(load, knots), *(variables[name] - centres[name] for name in others)])
    bends = np.diff(np.eye(len(knots), design.shape[1]), 2, axis=0)
    prior = np.array([0.0] * len(knots) + [other[1] for other in others.values()])
    firmness = np.array([0.0] * len(knots) + [other[2] ** -2 for other in others.values()])
    trust, scatter = np.ones(len(values)), floor / 4
    for _ in range(12):
        pull = firmness * scatter**2 * max(len(values) / INDEPENDENT_READINGS, 1)
        normal = design.T @ (design * trust[:, None]) + STIFFNESS * bends.T @ bends + np.diag(pull + 1e-9)
        solution = np.linalg.solve(normal, design.T @ (values * trust) + pull * prior)
        residual = values - design @ solution
        scatter = max(robust_sigma(residual), floor / 20)
        trust = 1 / (1 + (residual / (2.4 * scatter)) ** 2)  # Cauchy's weights

    if through_the_mean:
        offset = np.clip(residual, *np.quantile(residual, [EDGE, 1 - EDGE])).mean()
        solution[: len(knots)] += offset
        residual -= offset
    slopes = {}
    for name, slope in zip(others, solution[len(knots) :].tolist(), strict=True):
        least, most = np.quantile(variables[name], [0.01, 0.99]).tolist()
        slopes[name] = Slope(slope, centres[name], least, most, others[name][2])
    curve = np.where(seen, hats(LOADS, knots) @ solution[: len(knots)], np.nan)
    usual_air = None
    if air is not None and np.isfinite(air := air[known]).mean() > 0.5:
        air = np.where(np.isnan(air), np.nanmedian(air), air)
        by_load = np.linalg.solve(normal, design.T @ (air * trust))
        usual_air = listed(np.where(seen, hats(LOADS, knots) @ by_load, np.nan))
        if_untrimmed = residual - by_density(design @ solution, design @ by_load, air)
        residual = min(residual, if_untrimmed, key=lambda each: _limit(each, spacing / half_life))
    limit, daily = _limit(residual, spacing / half_life), _daily_limit(residual, DAY / spacing)
    if len(knots) == 1 and limit > 2 * floor:
        # A swing that no load signal explains would make the limit too wide to see anything. Over days it averages out.
        slow = max(_limit(residual - residual.mean(), spacing / DAY), 2 * floor)
        if slow < limit:
            return Curve(listed(curve + residual.mean()), slow, slopes, float(DAY), max(daily, slow), usual_air)
    return Curve(listed(curve), limit, slopes, 0.0, daily, usual_air)


def _daily_limit(residual: Array, readings_a_day: float) -> float:
    days = max(round(len(residual) / readings_a_day), LEAST_DAYS)
    means = np.array([part.mean() for part in np.array_split(residual, min(days, len(residual)))])
    return DAILY_SIGMAS * float(np.sqrt(np.sum(means**2) / (len(means) - 1)))


def _limit(residual: Array, half_lives_apart: float) -> float:
    keep = 0.5**half_lives_apart
    return LIMIT_SIGMAS * robust_sigma(recurrence(np.array(keep), (1 - keep) * residual, 0.0))


READINGS = 1000
"""About this many readings are kept, evenly spread, whatever the step."""

HALF_LIFE_WINDOWS = 6
LEAST_HALF_LIFE_STEPS = 4
SOLID_CO_HALF_LIFE, BIOMASS_CO_HALF_LIFE = 2 * 3600.0, 12 * 3600.0  # CO comes off a grate or a bed in puffs
CALENDAR_TIME, LEAST_BURNS, LEAST_STEADY = 10 * DAY, 30, 3600.0  # which end a cycling burner's learning
CYCLING_DENSITY = 6  # it has few steady minutes, so this many times more of them are kept
WARMING_SLOPE = (-0.3, 0.3)  # K of flue for each % of its warming-up that is still to come, and how unsure that is


def half_life(alarms: AlarmSettings, step: float, window: float) -> Floats:
    """Long enough that two wild rows of a coarse file cannot raise an alarm."""
    wanted = HALF_LIFE_WINDOWS * window if alarms.half_life is None else alarms.half_life
    seconds: Floats = np.maximum(wanted, LEAST_HALF_LIFE_STEPS * step)
    return seconds


def half_lives(usual: Floats, fuel_state: str, is_biomass: bool) -> dict[str, Floats]:
    co = BIOMASS_CO_HALF_LIFE if is_biomass else SOLID_CO_HALF_LIFE if fuel_state == "solid" else 0.0
    of_checks = {
        name: np.maximum(usual, checks.WET_LOT if is_biomass and check.follows_the_fuel else checks.HALF_LIFE)
        for name, check in checks.CHECKS.items()
    }
    return {"o2": usual, "co": np.maximum(usual, co), "flue_temperature": usual, **of_checks}


class BaselineLearner:
    """The readings that one boiler's baseline will be learnt from."""

    def __init__(self, boiler: Boiler, baseline: Baseline, window: float) -> None:
        self.boiler, self.baseline, self._window = boiler, baseline, window
        self._wanted = boiler.baseline.learn_for if baseline.end is None else baseline.end - baseline.start
        self._step = 1.0
        self._totals = np.zeros(3)  # steady seconds, those of them in which it was cycling, and its starts then
        self.due: int | None = None
        """Once it has enough readings, the time from which its baseline holds. Then it only has to `finish`."""
        self._readings: dict[str, array[float]] = {}  # which a thousand boilers keep for a week
        self._modes: dict[str, int] = {}

    @property
    def hours(self) -> float:
        return float(self._totals[0]) / 3600

    def _counts(self, results: Results, row: int, seen: dict[str, Array]) -> Array:
        """What each step adds to the totals."""
        duration, burn_time = results.numbers["duration_s"][row], results.number("burn_time_s")[row]
        steady = duration * ((results.number("steady")[row] == 1) & ~np.isnan(seen["load"][row]))
        counts: Array = np.stack([steady, steady * (burn_time > 0), burn_time == duration])
        return counts * (results.time >= self.baseline.start)

    def rewound(self, time: float, since: Iterable[Results]) -> "BaselineLearner":
        """A copy as it was at that time, given the results that it has taken since."""
        earlier, count = copy(self), bisect_left(self._readings.get("time", ()), time)
        earlier._readings = {name: values[:count] for name, values in self._readings.items()}
        for results in since:
            earlier._totals = earlier._totals - self._counts(results, 0, observed(results, self.boiler)).sum(axis=1)
        return earlier

    def take(self, results: Results, row: int, seen: dict[str, Array], firing_modes: dict[str, Mask]) -> Array:
        """Learns from one boiler's row of results, until it has enough. Gives the progress at each step, in %."""
        time, duration = results.time, results.numbers["duration_s"][row]
        if self.due is not None:
            return np.full(len(time), 100.0)
        start, end, counts = self.baseline.start, self.baseline.end, self._counts(results, row, seen)
        seconds, cycling, burns = totals = self._totals[:, None] + np.cumsum(counts, axis=1)
        progress: Array = (seconds if end is None else np.maximum(time + duration - start, 0)) / self._wanted
        if end is None and "learn_for" not in self.boiler.baseline.model_fields_set:
            by_calendar = np.min(
                [(time + duration - start) / CALENDAR_TIME, burns / LEAST_BURNS, seconds / LEAST_STEADY], axis=0
            )
            progress = np.maximum(progress, by_calendar)
        done = progress >= 1
        if end is None:
            done &= seconds >= LEAST_READINGS * duration
        count = int(done.argmax()) + 1 if done.any() else len(time)

        spacing = self._wanted / READINGS
        weighted, added = seconds + (CYCLING_DENSITY - 1) * cycling, counts[0] + (CYCLING_DENSITY - 1) * counts[1]
        kept = (weighted // spacing > (weighted - added) // spacing) & (time < (end or np.inf))
        if len(picks := np.flatnonzero(kept[:count])):
            self._keep(
                {name: values[row, picks] for name, values in seen.items()},
                {mode: where[row, picks] for mode, where in firing_modes.items()},
            )
            self._step = float(duration[picks[-1]])
        self._totals = totals[:, count - 1]
        if done.any():
            self.due = end or int(time[count - 1] + duration[count - 1])
        return 100 * np.minimum(progress, 1)

    def _keep(self, seen: dict[str, Array], firing_modes: dict[str, Mask]) -> None:
        numbers = (self._modes.setdefault(mode, len(self._modes) + 1) * where for mode, where in firing_modes.items())
        seen["mode"] = np.zeros(len(seen["time"])) + sum(numbers)
        names = self._readings.keys() & seen.keys() if self._readings else seen.keys()
        self._readings = {name: self._readings.get(name, array("d")) for name in names}
        for name, kept_so_far in self._readings.items():
            kept_so_far.extend(seen[name].tolist())

    def finish(self, end: int) -> None:
        curves, lines = {}, {}
        if self._readings:
            seen = {name: np.array(values) for name, values in self._readings.items()}
            curves = self._curves(seen)
            for name in self.boiler.surfaces:
                ua = 1000 * seen.get(f"ua_{name}_kw_k", np.array([]))
                if (known := np.isfinite(ua)).sum() >= LEAST_READINGS:
                    lines[name] = fit_line(seen["surfaces_gas_flow_kg_s"][known], ua[known])
        by_calendar = self.baseline.end is None and self._totals[0] < self._wanted
        found = replace(self.baseline, end=end, curves=curves, hours=self.hours, surfaces=lines)
        self.baseline = replace(found, learnt_with=learnt_with(self.boiler), by_calendar=bool(by_calendar))
        self._readings = {}

    def _curves(self, seen: dict[str, Array]) -> dict[str, Curve]:
        """Of the usual mode. The other modes, and a quantity that missed most of the time, are learnt later."""
        alarms, fuel, curves = self.boiler.alarms, self.boiler.fuel, {}
        spacing = max(
            self._wanted / READINGS / (CYCLING_DENSITY if self._totals[1] > self._totals[0] / 2 else 1), self._step
        )
        mode = max(sorted(self._modes), key=lambda each: np.sum(seen["mode"] == self._modes[each]), default=None)
        if mode is not None:
            seen = {name: values[seen["mode"] == self._modes[mode]] for name, values in seen.items()}
        smoothing = half_lives(half_life(alarms, self._step, self._window), fuel.state, fuel.is_biomass)
        slopes = expected_slopes(self.boiler) | ({"warming": WARMING_SLOPE} if seen["warming"].any() else {})
        floors = least_limits(alarms, fuel.state, fuel.is_biomass)
        for name in (name for name in floors if name in seen and np.isfinite(seen[name]).mean() > 0.5):
            others = {key: (seen[key], *slope) for key, slope in slopes.items()} if name == "flue_temperature" else {}
            settings = spacing, float(smoothing[name]), float(floors[name])
            air, is_check = seen["air"] if name == "o2" else None, name in checks.CHECKS
            if curve := fit_curve(seen["load"], seen[name], *settings, others, air, through_the_mean=is_check):
                share = BURNER_CO_SIGMAS / LIMIT_SIGMAS if name == "co" and fuel.state != "solid" else 1.0
                curves[name] = replace(curve, limit=share * curve.limit, mode=mode)
        return curves

    def add(self, results: Results) -> None:
        """Learns from one boiler's stored results."""
        if self.baseline.curves is None:
            self.take(results, 0, observed(results, self.boiler), modes(results))
            if self.due is not None:
                self.finish(self.due)
