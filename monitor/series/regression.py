"""Fits that a few wild readings do not spoil."""

import numpy as np

from monitor.physics import Array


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
