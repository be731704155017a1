"""Temperatures that follow from the flue gas, and what condenses out of it."""

import numpy as np

from monitor.physics import GAS_CONSTANT, LATENT_HEAT, REFERENCE_TEMPERATURE, Floats, gas, water
from monitor.physics.combustion import FlueGas
from monitor.physics.fuel import WATER_HEAT_CAPACITY
from monitor.physics.species import MOLAR_MASS, RANGE_BREAK, SPECIES

MM_HG = 133.322387


def temperature_at(mixture: gas.Mixture, sensible_heat: Floats) -> Floats:
    """The K at which a mixture in kmol holds this many J above 25 °C, by Newton's method (McBride's enthalpies)."""
    target = (sensible_heat + sum(amount * gas.FORMATION[name] for name, amount in mixture.items())) / GAS_CONSTANT

    def solve(side: str, t: Floats) -> Floats:
        a = [sum(amount * getattr(SPECIES[name], side)[k] for name, amount in mixture.items()) for k in range(6)]
        for _ in range(4):
            heat = a[5] + t * (a[0] + t * (a[1] / 2 + t * (a[2] / 3 + t * (a[3] / 4 + t * a[4] / 5))))
            t = t - (heat - target) / (a[0] + t * (a[1] + t * (a[2] + t * (a[3] + t * a[4]))))
        return t

    hot = solve("high", 2000.0)
    cool = np.less(hot, RANGE_BREAK)
    return np.where(cool, solve("low", 700.0), hot) if cool.any() else hot


def water_dew_point(flue: FlueGas, pressure: Floats) -> Floats:
    """The K at which the gas is saturated, at this total pressure in Pa (IAPWS-IF97, eq. 31)."""
    return water.saturation_temperature(pressure * flue.water / (flue.water + flue.dry_total))


def acid_dew_point(water_pressure: Floats, so3_pressure: Floats) -> Floats:
    """The K at which sulfuric acid condenses, from partial pressures in Pa (Verhoff and Banchero).

    >>> print(acid_dew_point(93.44 * MM_HG, 0.0024917 * MM_HG) - 273.15)
    128.7
    """
    a, b = np.log(water_pressure / MM_HG), np.log(so3_pressure / MM_HG)
    temperature: Floats = 1000 / (2.276 - 0.0294 * a - 0.0858 * b + 0.0062 * a * b)
    return temperature


def condensate(flue: FlueGas, temperature: Floats, pressure: Floats) -> Floats:
    """kg of water per kg of fuel that the gas cannot hold as vapour, at this K and Pa (IAPWS-IF97, eq. 30)."""
    saturated = water.saturation_pressure(temperature)
    held = np.where(saturated < pressure, flue.dry_total * saturated / (pressure - saturated), np.inf)
    return MOLAR_MASS["H2O"] * np.maximum(flue.water - held, 0.0)


def condensation_heat(temperature: Floats, vapour: Floats) -> Floats:
    """J per kg that condenses at this K, where `vapour` is its J/kg above 25 °C (Justi, eq. 4.1, reversed)."""
    return LATENT_HEAT + vapour - WATER_HEAT_CAPACITY * (temperature - REFERENCE_TEMPERATURE)


def without_leakage(inlet: FlueGas, outlet: FlueGas, exit_temperature: Floats, air_temperature: Floats) -> Floats:
    """The K at which the gas would leave an air heater that did not leak, from the gas's and the air's (ASME PTC 4)."""
    leaked = {name: amount - inlet.wet[name] for name, amount in outlet.wet.items()}
    heat = gas.sensible_heat(outlet.wet, exit_temperature) - gas.sensible_heat(leaked, air_temperature)
    return temperature_at(inlet.wet, heat)


def orsat_excess_air(o2: Floats, co2: Floats, co: Floats, fuel_nitrogen: Floats) -> Floats:
    """Excess air as a fraction, from dry mole fractions with the nitrogen by difference (Justi, eq. 11.2 and 11.4).

    >>> print(orsat_excess_air(o2=0.03, co2=0.10069, co=0, fuel_nitrogen=0))  # methane; the air's own CO2 is left out
    0.150
    """
    spare = o2 - co / 2
    supplied = (1 - o2 - co2 - co - fuel_nitrogen) * gas.DRY_AIR["O2"] / (gas.DRY_AIR["N2"] + gas.DRY_AIR["Ar"])
    return spare / (supplied - spare)
