"""Enthalpy and mass of ideal-gas mixtures, each given as kmol by species."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from monitor.physics import GAS_CONSTANT, REFERENCE_TEMPERATURE, Floats
from monitor.physics.species import MOLAR_MASS, RANGE_BREAK, SPECIES

Mixture = Mapping[str, Floats]

DRY_AIR = {"O2": 0.2095, "N2": 0.7808, "Ar": 0.0093, "CO2": 0.0004}
AIR_MOLAR_MASS = sum(share * MOLAR_MASS[name] for name, share in DRY_AIR.items())


def polynomial(coefficients: Sequence[float], x: Floats) -> Floats:
    """The constant comes first."""
    value = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= x
    return value + coefficients[0]


def _integral(a: Sequence[float]) -> list[float]:
    """The coefficients of the enthalpy in J/kmol, from those of the heat capacity."""
    return [GAS_CONSTANT * each for each in (a[5], a[0], a[1] / 2, a[2] / 3, a[3] / 4, a[4] / 5)]


FORMATION = {name: float(polynomial(_integral(each.low), REFERENCE_TEMPERATURE)) for name, each in SPECIES.items()}
"""J/kmol at 25 °C."""


@cache
def _sensible(name: str) -> list[list[float]]:
    """The coefficients of the heat above 25 °C, for the low range and the high one."""
    mixture = DRY_AIR if name == "air" else {name: 1.0}
    ranges = np.zeros((2, 6))
    for each, share in mixture.items():
        ranges += share * np.array([_integral(SPECIES[each].low), _integral(SPECIES[each].high)])
        ranges[:, 0] -= share * FORMATION[each]
    return [np.trim_zeros(each, "b").tolist() for each in ranges]


class Heats(dict[str, Floats]):
    """J/kmol above 25 °C at one temperature, of each species and of dry "air". Each is worked out when first used."""

    def __init__(self, temperature: Floats) -> None:
        super().__init__()
        self._temperature, self._hot = temperature, np.greater(temperature, RANGE_BREAK)

    def __missing__(self, name: str) -> Floats:
        low, high = _sensible(name)
        heat = polynomial(low, self._temperature)
        self[name] = np.where(self._hot, polynomial(high, self._temperature), heat) if self._hot.any() else heat
        return self[name]

    def of(self, mixture: Mixture) -> Floats:
        """J above 25 °C in a mixture given in kmol (Justi, eq. 9.2)."""
        return sum(amount * self[name] for name, amount in mixture.items())


def sensible_heat(mixture: Mixture, temperature: Floats) -> Floats:
    """J to take a mixture in kmol from 25 °C to a temperature in K (McBride's polynomials).

    >>> print(sensible_heat({"N2": 1}, 500) / 1e6)  # the JANAF tables have 5.911 MJ/kmol
    5.91
    """
    return Heats(temperature).of(mixture)


def mass(mixture: Mixture) -> Floats:
    return sum(amount * MOLAR_MASS[name] for name, amount in mixture.items())
