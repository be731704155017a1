"""Learns baselines from steady firing, as robust curves against load."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace

import numpy as np

from monitor.baseline.curves import (
    LOAD_MARGIN,
    LOADS,
    QUANTITIES,
    Baseline,
    Curve,
    Slope,
    expected_slopes,
    least_limits,
    observed,
)
from monitor.config.alarms import AlarmSettings
from monitor.config.boiler import Boiler
from monitor.physics import Array, Floats
from monitor.physics.exchangers import fit_line
from monitor.series.regression import hats, robust_sigma
from monitor.series.results import Mask, Results, listed
from monitor.series.running import recurrence

KNOT_SPACING = 7.5  # points of load
STIFFNESS = 2.0  # the readings that it takes to bend the curve at a knot
LEAST_READINGS = 12
LEAST_NEARBY = 3
LIMIT_SIGMAS = 4.5
DAY = 86400.0
# Readings minutes apart err together, so a week of them says no more about a slope than about this many would.
INDEPENDENT_READINGS = 30


def fit_curve(
    load: Array,
    values: Array,
    spacing: float,
    half_life: float,
    floor: float,
    others: Mapping[str, tuple[Array, float, float]] | None = None,
) -> Curve | None:
    """Fits readings that are in order of time, or gives None if they are too few.

    They are `spacing` seconds apart. The limit is for smoothing by `half_life`, and at least `floor`. `others` gives
    further variables, each with the slope expected of it and the uncertainty about that.
    """
    others = {name: other for name, other in (others or {}).items() if np.isfinite(other[0]).mean() > 0.5}
    known = np.isfinite(load + values + sum(other[0] for other in others.values()))
    load, values = load[known], values[known]
    seen = (np.abs(load - LOADS[:, None]) <= 2 * LOAD_MARGIN).sum(axis=1) >= LEAST_NEARBY
    if len(values) < LEAST_READINGS or not seen.any():
        return None
    low, high = np.quantile(load, [0.005, 0.995])
    seen &= (low - 2 * LOAD_MARGIN < LOADS) & (high + 2 * LOAD_MARGIN > LOADS)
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

    slopes = {}
    for name, slope in zip(others, solution[len(knots) :].tolist(), strict=True):
        least, most = np.quantile(variables[name], [0.01, 0.99]).tolist()
        slopes[name] = Slope(slope, centres[name], least, most, others[name][2])
    curve = np.where(seen, hats(LOADS, knots) @ solution[: len(knots)], np.nan)
    limit = _limit(residual, spacing / half_life)
    if len(knots) == 1 and limit > 2 * floor:
        # A swing that no load signal explains would make the limit too wide to see anything. Over days it averages out.
        slow = max(_limit(residual - residual.mean(), spacing / DAY), 2 * floor)
        if slow < limit:
            return Curve(listed(curve + residual.mean()), slow, slopes, DAY)
    return Curve(listed(curve), limit, slopes)


def _limit(residual: Array, half_lives_apart: float) -> float:
    keep = 0.5**half_lives_apart
    return LIMIT_SIGMAS * robust_sigma(recurrence(np.array(keep), (1 - keep) * residual, 0.0))


READINGS = 1000
"""About this many readings are kept, evenly spread, whatever the step."""

HALF_LIFE_WINDOWS = 9
LEAST_HALF_LIFE_STEPS = 3


def half_life(alarms: AlarmSettings, step: float, window: float) -> Floats:
    """Long enough that one coarse row cannot raise an alarm."""
    wanted = HALF_LIFE_WINDOWS * window if alarms.half_life is None else alarms.half_life
    seconds: Floats = np.maximum(wanted, LEAST_HALF_LIFE_STEPS * step)
    return seconds


class BaselineLearner:
    """The readings that one boiler's baseline will be learnt from."""

    def __init__(self, boiler: Boiler, baseline: Baseline, window: float) -> None:
        self.boiler, self.baseline, self._window = boiler, baseline, window
        self._wanted = boiler.baseline.learn_for if baseline.end is None else baseline.end - baseline.start
        self._seconds, self._step = 0.0, 1.0
        self.due: int | None = None
        """Once it has enough readings, the time from which its baseline holds. Then it only has to `finish`."""
        self._readings: dict[str, array[float]] = {}  # which a thousand boilers keep for a week

    @property
    def hours(self) -> float:
        return self._seconds / 3600

    def _steady(self, results: Results, row: int, seen: dict[str, Array]) -> Mask:
        steady: Mask = (results.number("steady")[row] == 1) & ~np.isnan(seen["load"][row])
        return steady & (results.time >= self.baseline.start)

    def rewound(self, time: float, since: Iterable[Results]) -> "BaselineLearner":
        """A copy as it was at that time, given the results that it has taken since."""
        earlier, count = copy(self), bisect_left(self._readings.get("time", ()), time)
        earlier._readings = {name: values[:count] for name, values in self._readings.items()}
        for results in since:
            steady = self._steady(results, 0, observed(results, self.boiler.has_load))
            earlier._seconds -= float(results.numbers["duration_s"][0] @ steady)
        return earlier

    def take(self, results: Results, row: int, seen: dict[str, Array]) -> Array:
        """Learns from one boiler's row of results, until it has enough. Gives the progress at each step, in %."""
        time, duration = results.time, results.numbers["duration_s"][row]
        if self.due is not None:
            return np.full(len(time), 100.0)
        start, end = self.baseline.start, self.baseline.end
        steady = self._steady(results, row, seen)
        seconds = self._seconds + np.cumsum(steady * duration)
        progress: Array = (seconds if end is None else np.maximum(time + duration - start, 0)) / self._wanted
        done = progress >= 1
        if end is None:
            done &= seconds >= LEAST_READINGS * duration
        count = int(done.argmax()) + 1 if done.any() else len(time)

        spacing = self._wanted / READINGS
        kept = steady & (seconds // spacing > (seconds - duration) // spacing) & (time < (end or np.inf))
        if len(picks := np.flatnonzero(kept[:count])):
            names = self._readings.keys() & seen.keys() if self._readings else seen.keys()
            self._readings = {name: self._readings.get(name, array("d")) for name in names}
            for name, kept_so_far in self._readings.items():
                kept_so_far.extend(seen[name][row, picks].tolist())
            self._step = float(duration[picks[-1]])
        self._seconds = float(seconds[count - 1])
        if done.any():
            self.due = end or int(time[count - 1] + duration[count - 1])
        return 100 * np.minimum(progress, 1)

    def finish(self, end: int) -> None:
        """A quantity with too few readings gets no curve."""
        curves, lines, alarms = {}, {}, self.boiler.alarms
        if self._readings:
            seen = {name: np.array(values) for name, values in self._readings.items()}
            spacing = max(self._wanted / READINGS, self._step)
            smoothing = float(half_life(alarms, self._step, self._window))
            others = {name: (seen[name], *slope) for name, slope in expected_slopes(self.boiler).items()}
            for name in QUANTITIES:
                floor = float(least_limits(alarms)[name])
                if curve := fit_curve(
                    seen["load"], seen[name], spacing, smoothing, floor, others if name == "flue_temperature" else {}
                ):
                    curves[name] = curve
            for name in self.boiler.surfaces:
                ua = 1000 * seen.get(f"ua_{name}_kw_k", np.array([]))
                if (known := np.isfinite(ua)).sum() >= LEAST_READINGS:
                    lines[name] = fit_line(seen["surfaces_gas_flow_kg_s"][known], ua[known])
        self.baseline = replace(self.baseline, end=end, curves=curves, hours=self.hours, surfaces=lines)
        self._readings = {}

    def add(self, results: Results) -> None:
        """Learns from one boiler's stored results."""
        if self.baseline.curves is None:
            self.take(results, 0, observed(results, self.boiler.has_load))
            if self.due is not None:
                self.finish(self.due)
