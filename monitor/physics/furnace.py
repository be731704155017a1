"""A well-stirred furnace, with Johnson's three grey gases (as Marques gives them from the VDI Heat Atlas)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.physics import Floats
from monitor.physics.losses import STEFAN_BOLTZMANN

# Weight at 0 K and its slope; absorption of CO2 + H2O in 1/(m bar), and of soot in m²/kg.
GREY_GASES = ((0.130, 265e-6, 0.0, 3460.0), (0.595, -150e-6, 0.824, 960.0), (0.275, -115e-6, 25.907, 960.0))
GAS_DENSITY = 0.241  # kg/m³ at furnace temperatures


def _particle_absorption(efficiency: float, density: float, diameter: float, spread: float = 1.5) -> float:
    """m²/kg of particles in a Rosin-Rammler distribution."""
    return efficiency * 3 / (2 * density * diameter) * math.pi / (spread * math.sin(math.pi / spread))


ASH_ABSORPTION, CHAR_ABSORPTION = _particle_absorption(0.2, 2200, 16.8e-6), _particle_absorption(0.85, 850, 65e-6)


def gas_emissivities(
    beam_length: Floats, radiating_pressure: Floats, soot: Floats, ash: Floats, char: Floats
) -> list[Floats]:
    """Of each grey gas, from the beam in m, the Pa of CO2 and H2O together, and particles in kg/m³ (Marques, eq. 9)."""
    particles = ASH_ABSORPTION * ash + CHAR_ABSORPTION * char
    absorptions = (gas * radiating_pressure / 1e5 + k * soot + particles for _, _, gas, k in GREY_GASES)
    return [1 - np.exp(-each * beam_length) for each in absorptions]


@dataclass(frozen=True)
class Walls:
    area: Floats
    temperature: Floats
    emissivity: Floats
    convection: Floats  # W/(m² K)

    def uptake(self, emissivities: list[Floats]) -> Callable[[Floats], Floats]:
        """Gives the W that clean walls take from gas at a temperature in K (Marques, eq. 5, 7 and 8)."""
        exchange = [self.emissivity * each / (1 - (1 - self.emissivity) * (1 - each)) for each in emissivities]
        level, slope = (sum(factor * gas[n] for factor, gas in zip(exchange, GREY_GASES, strict=True)) for n in (0, 1))

        def flux(t: Floats) -> Floats:
            return STEFAN_BOLTZMANN * (level + slope * t) * (t * t) * (t * t) + self.convection * t

        returned = flux(self.temperature)
        return lambda temperature: self.area * (flux(temperature) - returned)


def exit_temperature(surplus: Callable[[Floats], Floats], wall: Floats, flame: Floats) -> Floats:
    """The K at which the `surplus` of W released over W taken away is zero (Marques, eq. 3).

    That lies between the wall and the adiabatic flame temperatures, and halving that range cannot diverge.
    """
    low, high = np.minimum(wall, flame), np.maximum(wall, flame)
    for _ in range(12):
        middle = (low + high) / 2
        hotter = surplus(middle) > 0
        low, high = np.where(hotter, middle, low), np.where(hotter, high, middle)
    above, below = surplus(low), surplus(high)
    temperature: Floats = low + (high - low) * np.clip(above / (above - below), 0, 1)
    return temperature
