"""Flows that no meter gives directly: those that depend on a density, and the steam that the feedwater shows."""

import numpy as np

from monitor.balance.inputs import Inputs
from monitor.catalog.signals import USUAL_FEEDWATER, Fluid, spec_of
from monitor.catalog.units import Dimension
from monitor.config.meter import Meter
from monitor.physics import ATMOSPHERE, GAS_CONSTANT, Array, Floats, gas, steam, water
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known

SMEARED_FOR = 3600.0  # s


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


def feedwater(inputs: Inputs) -> Floats:
    """kg/s."""
    return inputs.water_flow("feedwater_flow", inputs.readings.get("feedwater_temperature", USUAL_FEEDWATER))


def steam_from_feedwater(inputs: Inputs) -> Floats:
    """kg/s. A blowdown that is not known counts as none."""
    blowdown = first_known(inputs.measured("blowdown_flow"), 0.0)
    if inputs.dimension("blowdown_flow") is Dimension.FRACTION:
        return feedwater(inputs) / (1 + blowdown)
    return feedwater(inputs) - blowdown


def air(inputs: Inputs) -> Floats:
    """kg/s, as measured."""
    flow, dimension = inputs.measured("air_flow"), inputs.dimension("air_flow")
    if dimension is Dimension.VOLUME_FLOW:
        flow = flow * inputs.ambient_pressure / (GAS_CONSTANT * inputs.air_temperature)
    return flow if dimension is Dimension.MASS_FLOW else flow * gas.AIR_MOLAR_MASS


def is_smeared(name: str, flow: Array, flame: Array, step: int, memory: Memory) -> Mask:
    """Where a counter's flow is too low, because it has lately been spread over steps with no flame."""
    while_firing = memory.latest(f"counted_{name}", np.where(flame == 1, flow, np.nan))
    flows_on = (flame == 0) & (flow > 0.1 * while_firing)
    steps = memory.elapsed(f"counted_{name}_on", flows_on, ~flows_on)
    # One such step comes from any counter that is not read just at the end of a step.
    since = memory.elapsed(f"counted_{name}_s", step, steps >= 2, SMEARED_FOR)
    return (since < SMEARED_FOR) & (flame > 0)
