"""Enthalpy and mass of ideal-gas mixtures, each given as kmol by species."""

from collections.abc import Mapping

import numpy as np

from monitor.physics import GAS_CONSTANT, REFERENCE_TEMPERATURE, Floats
from monitor.physics.species import MOLAR_MASS, RANGE_BREAK, SPECIES

Mixture = Mapping[str, Floats]

DRY_AIR = {"O2": 0.2095, "N2": 0.7808, "Ar": 0.0093, "CO2": 0.0004}
AIR_MOLAR_MASS = sum(share * MOLAR_MASS[name] for name, share in DRY_AIR.items())


def _integral(a: tuple[float, ...], t: Floats) -> Floats:
    r = GAS_CONSTANT
    return r * a[5] + t * (r * a[0] + t * (r * a[1] / 2 + t * (r * a[2] / 3 + t * (r * a[3] / 4 + t * (r * a[4] / 5)))))


def enthalpy(name: str, temperature: Floats) -> Floats:
    """J/kmol, with the heat of formation."""
    species = SPECIES[name]
    low = _integral(species.low, temperature)
    hot = np.greater(temperature, RANGE_BREAK)
    return np.where(hot, _integral(species.high, temperature), low) if hot.any() else low


FORMATION = {name: float(enthalpy(name, REFERENCE_TEMPERATURE)) for name in SPECIES}


def sensible_heat(mixture: Mixture, temperature: Floats) -> Floats:
    """J to take the mixture from 25 °C to `temperature`."""
    return sum(amount * (enthalpy(name, temperature) - FORMATION[name]) for name, amount in mixture.items())


def mass(mixture: Mixture) -> Floats:
    return sum(amount * MOLAR_MASS[name] for name, amount in mixture.items())
