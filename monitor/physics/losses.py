"""Losses and credits of the heat-loss method (ASME PTC 4.1), in J per kg of fuel, referred to 25 °C."""

import numpy as np

from monitor.physics import LATENT_HEAT, REFERENCE_TEMPERATURE, Floats, gas
from monitor.physics.combustion import FlueGas
from monitor.physics.fuel import WATER_PER_HYDROGEN, Fuel, heat_of_combustion
from monitor.physics.species import MOLAR_MASS, SPECIES

ASH_HEAT_CAPACITY = 1250.0  # J/(kg K)
SATURATED_VAPOUR_AT_25 = 2_546_500.0  # J/kg in the steam tables
STEFAN_BOLTZMANN = 5.670374e-8

# DIN 1942, as Justi tabulates it: % at full load, by t/h of steam.
DIN_SURFACE_LOSS = {
    "pulverised": {20: 1.3, 40: 1.0, 60: 0.9, 80: 0.75, 100: 0.7, 200: 0.55, 400: 0.4, 600: 0.35, 800: 0.3},
    "grate": {10: 1.5, 20: 1.1, 40: 0.9, 60: 0.7},
    "burner": {10: 1.3, 20: 0.9, 40: 0.7, 60: 0.6, 80: 0.55, 100: 0.4, 200: 0.3, 400: 0.25, 600: 0.2, 800: 0.2},
}
RESIDUE_CARBON_HEAT = 33.7e6  # J/kg


def vapour_heat(heats: gas.Heats) -> Floats:
    """J per kg of water vapour above 25 °C."""
    return heats["H2O"] / MOLAR_MASS["H2O"]


def dry_gas_loss(flue: FlueGas, heats: gas.Heats) -> Floats:
    return heats.of(flue.dry)


def hydrogen_loss(fuel: Fuel, vapour: Floats) -> Floats:
    """The water made by burning hydrogen. `vapour` is `vapour_heat` at the flue temperature."""
    return fuel.hydrogen * WATER_PER_HYDROGEN * (LATENT_HEAT + vapour)


def fuel_moisture_loss(fuel: Fuel, vapour: Floats) -> Floats:
    return fuel.moisture * LATENT_HEAT + (fuel.moisture + fuel.vapour) * vapour


def air_moisture_loss(flue: FlueGas, vapour: Floats) -> Floats:
    return flue.air_moisture * MOLAR_MASS["H2O"] * vapour


def unburnt_gas_loss(flue: FlueGas, name: str, vapour: Floats) -> Floats:
    """Heat left unreleased in CO, H2 or CH4, less the water loss that the hydrogen term has already charged for it."""
    water = SPECIES[name].atoms.get("H", 0) / 2 * MOLAR_MASS["H2O"]
    return flue.dry[name] * (heat_of_combustion(name) - (water * (LATENT_HEAT + vapour) if water else 0.0))


def unburnt_carbon(ash: Floats, carbon_share: Floats) -> Floats:
    """kg of carbon that leave with `ash` kg of ash, where `carbon_share` of the residue is carbon."""
    return ash * carbon_share / (1 - carbon_share)


def air_credit(flue: FlueGas, heats: gas.Heats) -> Floats:
    return flue.air * heats["air"]


def air_moisture_credit(flue: FlueGas, heats: gas.Heats) -> Floats:
    return flue.air_moisture * heats["H2O"]


def annaratone_surface_loss(rated_output: Floats, outdoors: bool = False) -> Floats:
    """Radiation and convection at full load, as a share of the heat input (Annaratone, Steam Generators)."""
    kw = np.maximum(rated_output / 1000, 1000.0)
    return np.where(kw >= 5000, (35 if outdoors else 25) / kw**0.4, 210 / kw**0.65) / 100


def din_surface_loss(rated_steam_flow: Floats, firing: str) -> Floats:
    """The same by DIN 1942, or NaN beyond its table."""
    flows, percent = zip(*DIN_SURFACE_LOSS[firing].items(), strict=True)
    share: Floats = np.interp(np.round(3.6 * rated_steam_flow, 9), flows, percent, left=np.nan, right=np.nan) / 100
    return share


def casing_heat_flux(surface: Floats, room: Floats, emissivity: Floats) -> Floats:
    """W/m² by radiation and by natural convection into still air."""
    rise = surface - room
    flux: Floats = emissivity * STEFAN_BOLTZMANN * (surface**4 - room**4) + 1.957 * rise * np.abs(rise) ** 0.25
    return flux


def ash_heat(mass: Floats, temperature: Floats) -> Floats:
    return mass * ASH_HEAT_CAPACITY * (temperature - REFERENCE_TEMPERATURE)
