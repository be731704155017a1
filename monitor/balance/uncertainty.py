"""Uncertainty as the root sum of squares of each input's effect. Errors are taken as independent, at about 95 %."""

from typing import NamedTuple

import numpy as np

from monitor.balance.fuel import Feed
from monitor.balance.losses import Indirect, Terms, direct_efficiency
from monitor.catalog.signals import SIGNALS, Side, signal_of, spec_of
from monitor.catalog.units import Dimension
from monitor.physics import Floats
from monitor.series.results import first_known

NUDGE = 1e-3  # of an error: small, so that what is measured is a slope

# The heating value (as a share of itself), hydrogen and moisture: of an analysis, and of a library fuel.
FUEL = {
    "gas": ((0.005, 0.0, 0.0), (0.02, 0.0, 0.0)),
    "liquid": ((0.005, 0.002, 0.0), (0.015, 0.005, 0.0)),
    "solid": ((0.01, 0.002, 0.01), (0.03, 0.004, 0.05)),
}
BIOMASS_MOISTURE = 0.05  # it changes with the weather, whatever one analysis has said
SURFACE_LOSS = 0.3  # as a share of itself
REHEAT_FLOW = 0.08  # as a share of the main steam, where it is assumed


class Errors(NamedTuple):
    """Those that count towards each method's efficiency, by the names that `Inputs.shifted` takes."""

    indirect: Terms
    direct: Terms


class Uncertainty(NamedTuple):
    """In points of the HHV."""

    indirect: Floats
    direct: Floats


def errors(balance: Indirect) -> Errors:
    return Errors(_errors(balance, Side.FIRE), _errors(balance, Side.WATER) if balance.has_direct else {})


def _errors(balance: Indirect, side: Side) -> Terms:
    found: Terms = {}
    inputs = balance.inputs
    stated, fuel = inputs.settings.uncertainty, inputs.design.fuel
    for name, meter in inputs.design.meters.items():
        spec, unit = spec_of(name), meter.unit
        accuracy = meter.accuracy or (spec.accuracy_in(unit.dimension) if stated.defaults else None)
        if accuracy and side in spec.side and name == signal_of(name):
            # A temperature's share is of its reading in the plant's own unit, not in kelvin.
            reading = inputs.measured(name) - (unit.offset if unit.dimension is Dimension.TEMPERATURE else 0.0)
            found[name] = accuracy.absolute + accuracy.of_reading * np.abs(reading)
    hhv, hydrogen, moisture = FUEL[fuel.state][fuel.from_library]
    moisture = max(moisture, BIOMASS_MOISTURE) if fuel.is_biomass else moisture
    # The direct method needs only the heating value. The losses still rest on an analysis that may not fit it.
    matters = side is Side.FIRE or np.isnan(first_known(inputs.measured("fuel_hhv"), inputs.measured("fuel_lhv")))
    usual = {
        "hhv": hhv * matters,
        "moisture": 0.0 if "fuel_moisture" in inputs else moisture * matters,
        **({"hydrogen": hydrogen, "surface_loss": SURFACE_LOSS} if side is Side.FIRE else {}),
    }
    for name, default in usual.items():
        found[name] = default * stated.defaults if getattr(stated, name) is None else getattr(stated, name)
    if side is Side.FIRE and stated.defaults:
        found["fuel analysis"] = combined(balance.feed.guesswork)
    for name in inputs.diagnostics.assumed(among=np.isfinite(balance.useful)) if stated.defaults else ():
        if name in SIGNALS and side in SIGNALS[name].side:
            found[f"assumed {name}"] = SIGNALS[name].default_error
    if "assumed reheat_flow" in found:
        found["assumed reheat_flow"] = REHEAT_FLOW * inputs.measured("steam_flow")
    return {name: error for name, error in found.items() if np.any(error > 0)}


def effects(balance: Indirect, errors: Errors) -> tuple[Terms, Terms]:
    """Points of efficiency by input, for the indirect method and for the direct one."""
    indirect, direct = {}, {}
    for name, error in errors.indirect.items():
        moved = balance.inputs.shifted(name, NUDGE * error)
        indirect[name] = _effect(Indirect(moved).efficiency - balance.efficiency)
    for name, error in errors.direct.items():
        before, moved = balance.direct_efficiency, balance.inputs.shifted(name, NUDGE * error)
        direct[name] = _effect(direct_efficiency(Feed(moved), balance.output.moved_to(moved, name)) - before)
    return indirect, direct


def contributions(balance: Indirect) -> tuple[Terms, Terms]:
    """The effects of all the errors that this balance has."""
    return effects(balance, errors(balance))


def exact(balance: Indirect) -> Uncertainty:
    return Uncertainty(*map(combined, contributions(balance)))


def _effect(change: Floats) -> Floats:
    return np.fmax(np.abs(change) / NUDGE, 0.0)


def combined(effects: Terms) -> Floats:
    root: Floats = np.sqrt(sum(effect * effect for effect in effects.values()))
    return root
