"""Limestone that is fed to capture sulfur, per kg of fuel. All its carbonate is taken to calcine."""

from dataclasses import dataclass

from monitor.physics import Floats
from monitor.physics.combustion import Charge
from monitor.physics.species import ATOMIC_MASS, MOLAR_MASS

CACO3, MGCO3 = 100.087, 84.314  # kg/kmol
CACO3_HEAT, MGCO3_HEAT = 1782e3, 1517e3  # J/kg to calcine
SULFATION_HEAT = 15_660e3  # J per kg of sulfur


@dataclass(frozen=True)
class Sorbent:
    mass: Floats
    caco3: Floats  # mass fractions of the stone
    mgco3: Floats
    captured: Floats  # kmol of sulfur

    @property
    def calcium(self) -> Floats:
        return self.mass * self.caco3 / CACO3

    @property
    def co2(self) -> Floats:
        return self.calcium + self.mass * self.mgco3 / MGCO3

    @property
    def residue(self) -> Floats:
        """kg of lime, sulfate and inert stone."""
        return self.mass - self.co2 * MOLAR_MASS["CO2"] + self.captured * (MOLAR_MASS["SO2"] + ATOMIC_MASS["O"])

    @property
    def calcination_loss(self) -> Floats:
        """J/kg of fuel to drive the CO2 out of the stone (ASME PTC 4)."""
        return self.mass * (self.caco3 * CACO3_HEAT + self.mgco3 * MGCO3_HEAT)

    @property
    def sulfation_credit(self) -> Floats:
        """J/kg of fuel that the capture of sulfur releases (ASME PTC 4)."""
        return self.captured * ATOMIC_MASS["S"] * SULFATION_HEAT

    def added_to(self, fed: Charge) -> Charge:
        """The charge in kmol after calcination, and after CaO + SO2 + ½ O2 → CaSO4 (Nhambiu, eq. 5.14 and 5.15)."""
        demand = fed.oxygen_demand + self.captured / 2
        return fed._replace(oxygen_demand=demand, co2=fed.co2 + self.co2, so2=fed.so2 - self.captured)
