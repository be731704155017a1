"""Robust curves against load."""

from collections.abc import Mapping

import numpy as np

from monitor.analysis.baseline import LOAD_MARGIN, LOADS, Curve, Slope, listed
from monitor.engine.scan import recurrence
from monitor.physics import Array

KNOT_SPACING = 7.5  # points of load
STIFFNESS = 2.0  # the readings that it takes to bend the curve at a knot
LEAST_READINGS = 12
LEAST_NEARBY = 3
LIMIT_SIGMAS = 4.5
DAY = 86400.0
# Readings minutes apart err together, so a week of them says no more about a slope than about this many would.
INDEPENDENT_READINGS = 30


def robust_sigma(values: Array) -> float:
    return float(1.4826 * np.median(np.abs(values - np.median(values))))


def hats(load: Array, knots: Array) -> Array:
    """The basis of curves that are straight between the knots and go straight on beyond them."""
    if len(knots) == 1:
        return np.ones((len(load), 1))
    position = (load - knots[0]) / (knots[1] - knots[0])
    left = np.clip(position.astype(np.intp), 0, len(knots) - 2)
    basis = np.zeros((len(load), len(knots)))
    basis[np.arange(len(load)), left] = 1 - (position - left)
    basis[np.arange(len(load)), left + 1] = position - left
    return basis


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
    further variables, each with the slope expected of it and the doubt about that.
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
