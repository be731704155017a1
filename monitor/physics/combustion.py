"""Air and flue gas per kg of fuel, from what the analysers read. Every amount is in kmol."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from monitor.physics import Floats, gas
from monitor.physics.fuel import Fuel
from monitor.physics.gas import DRY_AIR
from monitor.physics.species import ATOMIC_MASS, MOLAR_MASS
from monitor.physics.water import VAPOUR_TO_AIR


@dataclass(frozen=True)
class Charge:
    """What enters the furnace apart from air: the O2 it takes to burn, and the gases it then gives."""

    oxygen_demand: Floats
    co2: Floats
    so2: Floats
    n2: Floats
    argon: Floats
    water: Floats


def charge(fuel: Fuel, unburnt_carbon: Floats = 0.0) -> Charge:
    """`unburnt_carbon` is the kg per kg of fuel that stay in the ash."""
    carbon = (fuel.carbon - unburnt_carbon) / ATOMIC_MASS["C"]
    sulfur = fuel.sulfur / ATOMIC_MASS["S"]
    hydrogen = fuel.hydrogen / MOLAR_MASS["H2"]
    return Charge(
        oxygen_demand=carbon + hydrogen / 2 + sulfur - fuel.oxygen / MOLAR_MASS["O2"],
        co2=carbon,
        so2=sulfur,
        n2=fuel.nitrogen / MOLAR_MASS["N2"],
        argon=fuel.argon / MOLAR_MASS["Ar"],
        water=hydrogen + (fuel.moisture + fuel.vapour) / MOLAR_MASS["H2O"],
    )


class Reading(NamedTuple):
    """An analyser's mole fraction, in the wet gas or the dry."""

    fraction: Floats
    wet: bool = False


@dataclass(frozen=True)
class FlueGas:
    air: Floats  # dry
    air_moisture: Floats
    theoretical_air: Floats
    dry: dict[str, Floats]
    water: Floats

    @cached_property
    def dry_total(self) -> Floats:
        return sum(self.dry.values())

    @property
    def wet(self) -> dict[str, Floats]:
        return {**self.dry, "H2O": self.water}

    @property
    def excess_air(self) -> Floats:
        return self.air / self.theoretical_air - 1

    @property
    def air_mass(self) -> Floats:
        return self.air * gas.AIR_MOLAR_MASS

    def dry_fraction(self, name: str) -> Floats:
        return self.dry[name] / self.dry_total


@dataclass(frozen=True)
class _Line:
    """An amount that is linear in the kmol of dry air."""

    base: Floats
    per_air: Floats

    def plus(self, other: "_Line", times: Floats = 1.0) -> "_Line":
        return _Line(self.base + other.base * times, self.per_air + other.per_air * times)

    def times(self, factor: Floats) -> "_Line":
        return _Line(self.base * factor, self.per_air * factor)

    def at(self, air: Floats) -> Floats:
        return self.base + self.per_air * air


NO_CO = Reading(0.0)


def burn(
    fed: Charge,
    reading: Reading,
    *,
    of: Literal["O2", "CO2"] = "O2",
    co: Reading = NO_CO,
    humidity: Floats = 0.0,
) -> FlueGas:
    """The flue gas in which the analysers would read as they do. `humidity` is kg per kg of dry air.

    Each amount is linear in the air supplied, so the reading of O2 or CO2 gives that air in closed form.
    """
    water = _Line(fed.water, humidity / VAPOUR_TO_AIR)
    complete = _Line(fed.co2 + fed.so2 + fed.n2 + fed.argon - fed.oxygen_demand, 1.0)
    # Each kmol of CO leaves half a kmol of O2 unused, and so swells the gas that it is measured in.
    monoxide = (complete.plus(water) if co.wet else complete).times(co.fraction / (1 - co.fraction / 2))
    dry = complete.plus(monoxide, 0.5)
    oxygen = _Line(-fed.oxygen_demand, DRY_AIR["O2"]).plus(monoxide, 0.5)
    dioxide = _Line(fed.co2, DRY_AIR["CO2"]).plus(monoxide, -1.0)

    sampled = dry.plus(water) if reading.wet else dry
    mismatch = (oxygen if of == "O2" else dioxide).plus(sampled, -reading.fraction)
    air = -mismatch.base / mismatch.per_air
    return FlueGas(
        air=air,
        air_moisture=water.per_air * air,
        theoretical_air=fed.oxygen_demand / DRY_AIR["O2"],
        dry={
            "O2": oxygen.at(air),
            "CO2": dioxide.at(air),
            "CO": monoxide.at(air),
            "SO2": fed.so2,
            "N2": fed.n2 + DRY_AIR["N2"] * air,
            "Ar": fed.argon + DRY_AIR["Ar"] * air,
        },
        water=water.at(air),
    )


def dry_o2(fed: Charge, excess_air: Floats) -> Floats:
    """The O2 fraction of the dry gas after complete combustion with this much excess air."""
    air = (1 + excess_air) * fed.oxygen_demand / DRY_AIR["O2"]
    return excess_air * fed.oxygen_demand / (fed.co2 + fed.so2 + fed.n2 + fed.argon - fed.oxygen_demand + air)


def at_reference_o2(concentration: Floats, o2: Floats, reference: Floats) -> Floats:
    """A dry concentration, as if the gas were diluted with air to the reference O2."""
    return concentration * (DRY_AIR["O2"] - reference) / (DRY_AIR["O2"] - o2)
