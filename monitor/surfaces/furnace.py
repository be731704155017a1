"""The furnace's exit temperature, or its walls' cleanliness where that temperature is measured."""

import numpy as np

from monitor.balance.fields import furnace_gas, furnace_heat
from monitor.balance.losses import Indirect
from monitor.config.surfaces import Furnace
from monitor.physics import Floats, flue, furnace, gas, water
from monitor.series.results import first_known

SOOT = {"gas": 0.0, "liquid": 163.5e-6, "solid": 163.5e-6}  # kg/m³


def exit_state(balance: Indirect, box: Furnace) -> tuple[Floats, Floats]:
    """The exit temperature and, only if that is measured, what the walls take up over what clean ones would."""
    inputs, burnt, flow = balance.inputs, furnace_gas(balance), balance.fuel_flow
    area = 2 * (box.width * box.depth + (box.width + box.depth) * box.height) if box.area is None else box.area
    boiling = water.saturation_temperature(inputs.drum_pressure)
    behind_the_wall = first_known(boiling, inputs.measured("water_outlet_temperature"))
    wall = behind_the_wall if box.wall_temperature is None else box.wall_temperature
    emissivities = furnace.gas_emissivities(
        3.6 * box.width * box.depth * box.height / area,
        inputs.ambient_pressure * (burnt.dry["CO2"] + burnt.water) / (burnt.dry_total + burnt.water),
        SOOT[inputs.design.fuel.state] if box.soot is None else box.soot,
        furnace.GAS_DENSITY * balance.fuel.ash / gas.mass(burnt.wet) if box.ash is None else box.ash,
        box.char,
    )
    uptake = furnace.Walls(area, wall, box.wall_emissivity, box.convection).uptake(emissivities)
    released = furnace_heat(balance, burnt)

    def given_up(temperature: Floats) -> Floats:
        return flow * (released - gas.sensible_heat(burnt.wet, temperature))

    flame, measured = flue.temperature_at(burnt.wet, released), inputs.measured("furnace_exit_temperature")
    computed = furnace.exit_temperature(lambda t: given_up(t) - uptake(t), wall, flame)
    possible = (measured > wall) & (measured < flame)
    return first_known(measured, computed), np.where(possible, given_up(measured) / uptake(measured), np.nan)
