"""Enthalpy and density of water and steam on arrays, from IAPWS-IF97.

The libraries take one state at a time, so enthalpies are interpolated between cached nodes. The nodes are laid out by
pressure and by distance from saturation, so no cell straddles the phase change. A cell that fails its spot checks, as
near the critical point, is divided further. NaN stands for a state that does not exist.
"""

import math
from functools import lru_cache
from operator import itemgetter

import numpy as np
import seuif97

from monitor.physics import ZERO_CELSIUS, Array, Floats
from monitor.physics.water import CRITICAL_PRESSURE, CRITICAL_TEMPERATURE, saturation_temperature

_LOG_PRESSURE_STEP, _TEMPERATURE_STEP = 0.025, 2.5
_TOLERANCE = 30.0  # J/kg
_LIQUID, _VAPOUR = -1, 1
_NEAR_CRITICAL = 21e6  # Pa; up to here seuif97 is within 6 J/kg in region 3 too
_REGION, _ERROR_CODES = 16, -1000  # in seuif97: the number of that property, and what its errors are below
_FINEST = 16  # divisions of a cell's side, beyond which states are computed one by one


def boiling_point(pressure: Floats) -> Floats:
    """K at a pressure in Pa (IAPWS-IF97, eq. 31). Above the critical pressure, the critical temperature."""
    return np.where(pressure >= CRITICAL_PRESSURE, CRITICAL_TEMPERATURE, saturation_temperature(pressure))


@lru_cache(maxsize=100_000)
def _node(side: int, x: float, y: float) -> float:
    """At `x` steps of log pressure, and `y` steps from saturation."""
    pressure = math.exp(x * _LOG_PRESSURE_STEP)
    megapascals, boiling = pressure / 1e6, y < 1e-6 and pressure < CRITICAL_PRESSURE
    temperature = float(boiling_point(pressure)) + side * y * _TEMPERATURE_STEP
    celsius = temperature - ZERO_CELSIUS
    if pressure > _NEAR_CRITICAL and (boiling or seuif97.pt(megapascals, celsius, _REGION) == 3):
        return _near_critical(P=megapascals, **({"x": max(side, 0)} if boiling else {"T": temperature}))
    kilojoules = seuif97.px2h(megapascals, max(side, 0)) if boiling else seuif97.pt2h(megapascals, celsius)
    return 1000 * float(kilojoules) if kilojoules > _ERROR_CODES else math.nan


def _near_critical(**state: float) -> float:
    """Here seuif97 takes a short cut that errs by up to 9 kJ/kg. iapws does not, but takes half a second to load."""
    from iapws import IAPWS97

    try:
        return 1000 * float(IAPWS97(**state).h)
    except (NotImplementedError, ValueError, RuntimeError, TypeError):
        return math.nan


@lru_cache(maxsize=100_000)
def _cell(side: int, x: int, y: int, divisions: int) -> tuple[float, ...]:
    """Its four corners, or NaN if it is not flat enough."""

    def at(i: float, j: float) -> float:
        return _node(side, (x + i) / divisions, (y + j) / divisions)

    corners = a, b, c, d = tuple(at(i, j) for j in (0, 1) for i in (0, 1))
    checks = ((0.5, 0.5, (a + b + c + d) / 4), (0.5, 0, (a + b) / 2), (0, 0.5, (a + c) / 2))
    flat = all(abs(at(i, j) - between) < _TOLERANCE for i, j, between in checks)
    return corners if flat else (math.nan,) * 4


def _interpolated(side: int, x: Array, y: Array, divisions: int) -> Array:
    if divisions > _FINEST:
        return np.array([_node(side, *state) for state in zip(x.tolist(), y.tolist(), strict=True)])
    across, up = (x, y) if divisions == 1 else (x * divisions, y * divisions)
    column, row = across.astype(np.intp), up.astype(np.intp)
    left, bottom, rows = column.min(), row.min(), np.ptp(row) + 1
    cell = column * rows + (row - (left * rows + bottom))
    if divisions == 1:  # few enough to count, which is faster than sorting
        used = slots = np.flatnonzero(np.bincount(cell))
    else:
        used, cell = np.unique(cell, return_inverse=True)
        slots = np.arange(len(used))
    table = np.empty((4, slots[-1] + 1))
    for slot, index in zip(slots.tolist(), used.tolist(), strict=True):
        a, b, c, d = _cell(side, int(left + index // rows), int(bottom + index % rows), divisions)
        table[:, slot] = a, b - a, c - a, a - b - c + d
    across, up = across - column, up - row
    values: Array = table[0][cell] + table[1][cell] * across
    if up.any():
        values += (table[2][cell] + table[3][cell] * across) * up
    if (rough := np.isnan(values)).any():
        values[rough] = _interpolated(side, x[rough], np.broadcast_to(y, x.shape)[rough], 4 * divisions)
    return values


def _enthalpy(side: int, pressure: Floats, distance: Floats) -> Array:
    shape = np.broadcast_shapes(np.shape(pressure), np.shape(distance))
    known = np.broadcast_to((pressure > 700) & (pressure < 100e6) & (distance < 2000), shape)
    pick = np.ravel if known.all() else itemgetter(known)
    x = np.log(pick(np.broadcast_to(pressure, shape))) / _LOG_PRESSURE_STEP
    distances = pick(np.broadcast_to(distance, shape)) if np.ndim(distance) else np.ravel(distance)
    y = np.maximum(distances, 0) / _TEMPERATURE_STEP
    if known.all():
        return _interpolated(side, x, y, 1).reshape(shape)
    found = np.full(shape, np.nan)
    if len(x):
        found[known] = _interpolated(side, x, y, 1)
    return found


def vapour_enthalpy(pressure: Floats, temperature: Floats) -> Array:
    """J/kg of steam at this Pa and K; at or below the boiling point, of dry saturated steam (IAPWS-IF97).

    >>> print(vapour_enthalpy(3500, 700) / 1000)
    3335.7
    """
    distance = temperature - boiling_point(pressure)
    return _either_side(_VAPOUR, pressure, distance)


def liquid_enthalpy(pressure: Floats, temperature: Floats) -> Array:
    """J/kg of water at this Pa and K; at or above the boiling point, of boiling water (IAPWS-IF97).

    >>> print(liquid_enthalpy(3e6, 500) / 1000)
    975.5
    """
    return _either_side(_LIQUID, pressure, boiling_point(pressure) - temperature)


def _either_side(side: int, pressure: Floats, distance: Floats) -> Array:
    """Above the critical pressure nothing boils, so a state may lie on the other side of the line."""
    beyond = (pressure >= CRITICAL_PRESSURE) & (distance < 0)
    near = _enthalpy(side, pressure, distance)
    if not np.any(beyond):
        return near
    return np.where(beyond, _enthalpy(-side, pressure, np.where(beyond, -distance, np.nan)), near)


def saturation_enthalpies(pressure: Floats) -> tuple[Array, Array]:
    """J/kg of boiling water and of dry saturated steam, at a pressure in Pa (IAPWS-IF97)."""
    below_critical = np.where(pressure < CRITICAL_PRESSURE, pressure, np.nan)
    return _enthalpy(_LIQUID, below_critical, 0.0), _enthalpy(_VAPOUR, below_critical, 0.0)


def vapour_density(pressure: Floats, temperature: Floats) -> Array:
    """kg/m³ of steam at this Pa and K; at or below the boiling point, of dry saturated steam (IAPWS-IF97).

    >>> print(1 / vapour_density(3500, 700))
    92.30
    """
    megapascals, celsius, saturated = np.broadcast_arrays(
        pressure / 1e6, temperature - ZERO_CELSIUS, temperature < boiling_point(pressure) + 0.01
    )
    volume = np.full(megapascals.shape, np.nan)
    known = (megapascals > 7e-4) & (megapascals < 100) & np.isfinite(celsius)
    boiling, dry = known & saturated, known & ~saturated
    volume[boiling] = [seuif97.px2v(each, 1.0) for each in megapascals[boiling].tolist()]
    volume[dry] = list(map(seuif97.pt2v, megapascals[dry].tolist(), celsius[dry].tolist()))
    return 1 / np.where(volume > 0, volume, np.nan)
