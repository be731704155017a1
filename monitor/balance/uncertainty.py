"""Uncertainty as the root sum of squares of each input's effect. Errors are taken as independent, at about 95 %."""

from collections.abc import Callable

import numpy as np

from monitor.balance.fuel import Feed
from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect, Terms, direct_efficiency
from monitor.balance.output import Output
from monitor.catalog.signals import GAS_SIGNALS, HUMIDITY_SIGNALS, SIGNALS, Accuracy, spec_of
from monitor.catalog.units import Dimension
from monitor.physics import Floats
from monitor.physics.arithmetic import is_zero, total

NUDGE = 1e-3  # of an error: small, so that what is measured is a slope

ACCURACY = {
    "o2": Accuracy(0.002),
    "co2": Accuracy(0.003),
    "co": Accuracy(10e-6, 0.05),
    "flue_temperature": Accuracy(3.0),
    "steam_flow": Accuracy(0.0, 0.02),
    "relative_humidity": Accuracy(0.05),
    "fuel_moisture": Accuracy(0.02),
    "steam_quality": Accuracy(0.005),
    "feedwater_temperature": Accuracy(1.0),
    "water_inlet_temperature": Accuracy(0.2),
    "water_outlet_temperature": Accuracy(0.2),
    "wet_bulb_temperature": Accuracy(0.5),
    "o2_after_air_heater": Accuracy(0.002),
    "load": Accuracy(0.02),
}
_BY_DIMENSION = {
    Dimension.TEMPERATURE: Accuracy(2.0),
    Dimension.PRESSURE: Accuracy(0.0, 0.01),
    Dimension.FRACTION: Accuracy(0.0, 0.1),
    **dict.fromkeys(
        (Dimension.ENERGY_PER_MASS, Dimension.ENERGY_PER_GAS, Dimension.ENERGY_PER_VOLUME), Accuracy(0.0, 0.005)
    ),
}
OTHER_ACCURACY = Accuracy(0.0, 0.02)
GAS_ACCURACY = Accuracy(0.0, 0.005)

ASSUMED = {
    "air_temperature": 15.0,
    "fuel_temperature": 15.0,
    "co": 100e-6,
    "carbon_in_ash": 0.05,
    "load": 0.4,
    "steam_quality": 0.02,
    "bottom_ash_temperature": 250.0,
    "fuel_moisture": 0.05,
    "air_heater_leakage": 0.1,
    **dict.fromkeys(HUMIDITY_SIGNALS, 0.008),
}
"""How far a default may be from the truth."""

# The heating value (as a share of itself), hydrogen and moisture: of an analysis, and of a library fuel.
FUEL = {
    "gas": ((0.005, 0.0, 0.0), (0.02, 0.0, 0.0)),
    "liquid": ((0.005, 0.002, 0.0), (0.015, 0.005, 0.0)),
    "solid": ((0.01, 0.002, 0.01), (0.03, 0.004, 0.05)),
}
SURFACE_LOSS = 0.3  # as a share of itself

_STEAM_SIDE = ("steam_", "feedwater_", "drum_", "blowdown_", "spray_", "reheat_", "water_", "heat_output")
_FUEL_SIDE = ("fuel_", "gas_", "hhv", "moisture", "ambient_pressure")
_NO_EFFECT = ("firing", "calibrating", "furnace_", "external_auxiliary_power")


def _accuracy(inputs: Inputs, name: str) -> Accuracy | None:
    meter = inputs.design.meters[name]
    if meter.accuracy is not None or not inputs.settings.uncertainty.defaults:
        return meter.accuracy
    return ACCURACY.get(name) or (
        GAS_ACCURACY if name in GAS_SIGNALS else _BY_DIMENSION.get(meter.unit.dimension, OTHER_ACCURACY)
    )


def errors(balance: Indirect) -> Terms:
    """By the names that `Inputs.shifted` takes."""
    found: Terms = {}
    inputs = balance.inputs
    stated, fuel = inputs.settings.uncertainty, inputs.design.fuel
    for name, reading in inputs.readings.items():
        inside = name.partition("_")[0] in inputs.settings.surfaces and name not in SIGNALS
        if not ("#" in name or inside or name.startswith(_NO_EFFECT)) and (accuracy := _accuracy(inputs, name)):
            # A temperature's share is of its reading in the plant's own unit, not in kelvin.
            zero = (
                inputs.design.meters[name].unit.offset if spec_of(name).dimensions == (Dimension.TEMPERATURE,) else 0.0
            )
            found[name] = accuracy.absolute + (
                0.0 if is_zero(accuracy.of_reading) else accuracy.of_reading * np.abs(reading - zero)
            )
    hhv, hydrogen, moisture = FUEL[fuel.state][fuel.from_library]
    usual = {
        "hhv": 0.0 if "fuel_hhv" in inputs or "fuel_lhv" in inputs else hhv,
        "hydrogen": hydrogen,
        "moisture": 0.0 if "fuel_moisture" in inputs else moisture,
        "surface_loss": SURFACE_LOSS,
    }
    for name, default in usual.items():
        found[name] = default * stated.defaults if getattr(stated, name) is None else getattr(stated, name)
    if stated.defaults:
        assumed = inputs.diagnostics.assumed(among=np.isfinite(balance.useful))
        found |= {f"assumed {name}": ASSUMED[name] for name in assumed if name in ASSUMED}
    return {name: error for name, error in found.items() if np.any(error > 0)}


def _effects(inputs: Inputs, base: Floats, wrong_by: Terms, efficiency: Callable[[Inputs], Floats]) -> Terms:
    return {
        name: np.fmax(np.abs(efficiency(inputs.shifted(name, NUDGE * error)) - base) / NUDGE, 0.0)
        for name, error in wrong_by.items()
    }


def _bare(name: str) -> str:
    return name.removeprefix("assumed ")


def contributions(balance: Indirect) -> tuple[Terms, Terms]:
    """Points of efficiency by input, for the indirect method and for the direct one."""
    inputs = balance.inputs
    direct = balance.direct_efficiency if balance.output.exists and balance.feed.flows else None
    wrong_by = errors(balance)
    fire_side = {
        name: error
        for name, error in wrong_by.items()
        if name == "steam_flow" or not _bare(name).startswith(_STEAM_SIDE)
    }
    indirect = _effects(inputs, balance.efficiency, fire_side, lambda moved: Indirect(moved).efficiency)
    if direct is None:
        return indirect, {}
    water_side = {name: error for name, error in wrong_by.items() if _bare(name).startswith(_STEAM_SIDE + _FUEL_SIDE)}
    return indirect, _effects(inputs, direct, water_side, lambda moved: direct_efficiency(Feed(moved), Output(moved)))


def combined(effects: Terms) -> Floats:
    root: Floats = np.sqrt(total(effect * effect for effect in effects.values()))
    return root
