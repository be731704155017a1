"""Losses and credits of the heat-loss method (ASME PTC 4.1), in J per kg of fuel, referred to 25 °C."""

import numpy as np

from monitor.physics import LATENT_HEAT, Floats, gas
from monitor.physics.combustion import FlueGas
from monitor.physics.fuel import WATER_PER_HYDROGEN, Fuel, heat_of_combustion
from monitor.physics.species import MOLAR_MASS

CO_HEAT_OF_COMBUSTION = heat_of_combustion("CO")
RESIDUE_CARBON_HEAT = 33.7e6  # J/kg


def vapour_heat(temperature: Floats) -> Floats:
    """J per kg of water vapour above 25 °C."""
    return gas.sensible_heat({"H2O": 1 / MOLAR_MASS["H2O"]}, temperature)


def dry_gas_loss(flue: FlueGas, temperature: Floats) -> Floats:
    return gas.sensible_heat(flue.dry, temperature)


def hydrogen_loss(fuel: Fuel, vapour: Floats) -> Floats:
    """The water made by burning hydrogen. `vapour` is `vapour_heat` at the flue temperature."""
    return fuel.hydrogen * WATER_PER_HYDROGEN * (LATENT_HEAT + vapour)


def fuel_moisture_loss(fuel: Fuel, vapour: Floats) -> Floats:
    return fuel.moisture * (LATENT_HEAT + vapour) + fuel.vapour * vapour


def air_moisture_loss(flue: FlueGas, vapour: Floats) -> Floats:
    return flue.air_moisture * MOLAR_MASS["H2O"] * vapour


def carbon_monoxide_loss(flue: FlueGas) -> Floats:
    return flue.dry["CO"] * CO_HEAT_OF_COMBUSTION


def unburnt_carbon(ash: Floats, carbon_share: Floats) -> Floats:
    """kg of carbon that leave with `ash` kg of ash, where `carbon_share` of the residue is carbon."""
    return ash * carbon_share / (1 - carbon_share)


def air_credit(flue: FlueGas, temperature: Floats) -> Floats:
    return flue.air * gas.sensible_heat(gas.DRY_AIR, temperature)


def air_moisture_credit(flue: FlueGas, temperature: Floats) -> Floats:
    return gas.sensible_heat({"H2O": flue.air_moisture}, temperature)


def annaratone_surface_loss(rated_output: Floats, outdoors: bool = False) -> Floats:
    """Radiation and convection at full load, as a share of the heat input (Annaratone, Steam Generators)."""
    kw = np.maximum(rated_output / 1000, 1000.0)
    return np.where(kw >= 5000, (35 if outdoors else 25) / kw**0.4, 210 / kw**0.65) / 100
