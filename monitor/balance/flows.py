"""Flows whose meters depend on the density of what flows through them."""

import numpy as np

from monitor.balance.inputs import Inputs
from monitor.catalog.signals import Fluid, spec_of
from monitor.catalog.units import Dimension
from monitor.config.meter import Meter
from monitor.physics import ATMOSPHERE, Floats, steam, water


def needs_density(name: str, meter: Meter) -> bool:
    """Volumes of water and of fuel gas are converted where they are used."""
    if (fluid := spec_of(name).fluid) is None:
        return False
    is_steam_volume = fluid.phase == "steam" and meter.unit.dimension is Dimension.VOLUME_FLOW
    if meter.orifice is None:
        return is_steam_volume
    return fluid.phase == "steam" or meter.orifice.temperature is not None


def correction(name: str, inputs: Inputs) -> Floats:
    """The factor on the meter's reading. It also turns a volume of steam into a mass.

    At one differential pressure, the mass flow goes with the root of the density (ISO 5167-1).
    """
    meter, fluid = inputs.design.meters[name], spec_of(name).fluid
    assert fluid is not None
    pressure = inputs.absolute_pressure(fluid.pressure) if fluid.pressure else ATMOSPHERE
    density = _density(fluid, pressure, inputs.readings.get(fluid.temperature))
    by_volume = meter.unit.dimension is Dimension.VOLUME_FLOW
    factor = density if by_volume and fluid.phase == "steam" else 1.0
    if orifice := meter.orifice:
        designed = _density(
            fluid,
            ATMOSPHERE if orifice.pressure is None or not fluid.pressure else orifice.pressure,
            orifice.temperature,
        )
        factor = factor * np.sqrt(designed / density if by_volume else density / designed)
    return factor


def _density(fluid: Fluid, pressure: Floats, temperature: Floats | None) -> Floats:
    """kg/m³, or for a gas a number in proportion to that. Steam with no temperature is saturated."""
    if fluid.phase == "steam":
        return steam.vapour_density(pressure, 0.0 if temperature is None else temperature)
    assert temperature is not None
    return water.liquid_density(temperature) if fluid.phase == "water" else pressure / temperature
