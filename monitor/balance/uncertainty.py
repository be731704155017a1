"""Uncertainty as the root sum of squares of each input's effect. Errors are taken as independent, at about 95 %."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from monitor.balance.fuel import Feed
from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect, Terms, direct_efficiency
from monitor.balance.output import Output
from monitor.catalog.signals import SIGNALS, Accuracy, Side, signal_of, spec_of
from monitor.catalog.units import Dimension
from monitor.physics import Floats
from monitor.readings.diagnostics import Diagnostics
from monitor.series.group import Design
from monitor.series.results import Mask, Times
from monitor.series.running import Memory, hold

NUDGE = 1e-3  # of an error: small, so that what is measured is a slope

# The heating value (as a share of itself), hydrogen and moisture: of an analysis, and of a library fuel.
FUEL = {
    "gas": ((0.005, 0.0, 0.0), (0.02, 0.0, 0.0)),
    "liquid": ((0.005, 0.002, 0.0), (0.015, 0.005, 0.0)),
    "solid": ((0.01, 0.002, 0.01), (0.03, 0.004, 0.05)),
}
SURFACE_LOSS = 0.3  # as a share of itself

BLOCK = 15  # steps. The clock fixes the blocks, so that it does not matter how a history is cut up
TERM_TOLERANCE = 0.015  # as a share of the term


def errors(balance: Indirect, side: Side) -> Terms:
    """The errors that count towards one side's efficiency, by the names that `Inputs.shifted` takes."""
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
    usual = {
        "hhv": 0.0 if "fuel_hhv" in inputs or "fuel_lhv" in inputs else hhv,
        "moisture": 0.0 if "fuel_moisture" in inputs else moisture,
        **({"hydrogen": hydrogen, "surface_loss": SURFACE_LOSS} if side is Side.FIRE else {}),
    }
    for name, default in usual.items():
        found[name] = default * stated.defaults if getattr(stated, name) is None else getattr(stated, name)
    for name in inputs.diagnostics.assumed(among=np.isfinite(balance.useful)) if stated.defaults else ():
        if name in SIGNALS and side in SIGNALS[name].side:
            found[f"assumed {name}"] = SIGNALS[name].default_error
    return {name: error for name, error in found.items() if np.any(error > 0)}


def _effects(balance: Indirect, side: Side, base: Floats, efficiency: Callable[[Inputs], Floats]) -> Terms:
    moved = {name: balance.inputs.shifted(name, NUDGE * error) for name, error in errors(balance, side).items()}
    return {name: np.fmax(np.abs(efficiency(each) - base) / NUDGE, 0.0) for name, each in moved.items()}


def contributions(balance: Indirect) -> tuple[Terms, Terms]:
    """Points of efficiency by input, for the indirect method and for the direct one."""
    indirect = _effects(balance, Side.FIRE, balance.efficiency, lambda moved: Indirect(moved).efficiency)
    if not balance.has_direct:
        return indirect, {}
    base = balance.direct_efficiency
    return indirect, _effects(balance, Side.WATER, base, lambda moved: direct_efficiency(Feed(moved), Output(moved)))


def exact(balance: Indirect) -> list[Floats]:
    """The uncertainty of the indirect efficiency and of the direct one, in points."""
    return [np.sqrt(sum(effect * effect for effect in effects.values())) for effects in contributions(balance)]


def _watched(balance: Indirect) -> Iterator[tuple[str, Floats, Accuracy]]:
    """What the uncertainty depends on, and how far each may move before the uncertainty is worked out again."""
    for name, meter in balance.inputs.design.meters.items():
        if meter.constant is None:
            yield name, balance.inputs.measured(name), spec_of(name).accuracy_in(meter.unit.dimension)
    terms = {name: balance.losses[name] for name in ("dry_gas", "surface")}
    terms |= {"useful": balance.useful, "direct": balance.direct_efficiency, "condensate": balance.condensate}
    for name, values in terms.items():
        yield name, values, Accuracy(of_reading=TERM_TOLERANCE)


def _anchors(balance: Indirect, time: Times, step: int, memory: Memory) -> Mask:
    """The first step of each block, and each step at which something has moved since the latest anchor."""
    (boilers, count), lead = balance.inputs.diagnostics.shape, time[0] // step % BLOCK
    names, values, tolerances = zip(("block", time // (BLOCK * step), Accuracy()), *_watched(balance), strict=True)
    absolute, share = np.array(tolerances).T[..., None, None]
    # Whole blocks, to go through side by side. The steps before this call read as their latest anchor did.
    padded = np.zeros((len(names), boilers, math.ceil((lead + count) / BLOCK) * BLOCK))
    for row, name, each in zip(padded, names, values, strict=True):
        row[:, :lead], row[:, lead : lead + count] = memory.get(f"anchor_{name}", np.nan), each
    anchored, *later = np.moveaxis(padded.reshape(len(names), boilers, -1, BLOCK), -1, 0).copy()
    found = [np.ones(anchored.shape[1:], bool)]
    for now in later:
        moved = np.abs(now - anchored) > absolute + share * np.abs(anchored)
        found.append((moved | (np.isnan(now) != np.isnan(anchored))).any(axis=0))
        anchored = np.where(found[-1], now, anchored)
    anchors = np.stack(found, axis=-1).reshape(boilers, -1)
    latest = np.maximum.accumulate(np.where(anchors.ravel(), np.arange(anchors.size), 0)).reshape(boilers, -1)
    for row, name in zip(padded, names, strict=True):
        memory.keep(f"anchor_{name}", row.take(latest[:, lead : lead + count]))
    return anchors[:, lead : lead + count]


def held(balance: Indirect, design: Design, time: Times, step: int, memory: Memory) -> list[Floats]:
    """As `exact` to about 2 %, but worked out only at the anchor steps and held between. `design` is the group's."""
    anchors = _anchors(balance, time, step, memory)
    fresh = np.full((2, *anchors.shape), np.nan)
    if len(steps := np.flatnonzero((anchors & ~np.isnan(balance.useful)).any(axis=0))):
        readings = {
            name: np.take(values, steps, axis=1) if np.shape(values) == anchors.shape else values
            for name, values in balance.inputs.readings.items()
        }
        inputs = Inputs(design.at(time[steps]), readings, Diagnostics((len(anchors), len(steps))))
        fresh[0][:, steps], fresh[1][:, steps] = exact(Indirect(inputs))
    found: list[Floats] = []
    for name, values in zip(("indirect_uncertainty", "direct_uncertainty"), fresh, strict=True):
        found.append(series := hold(values, anchors, memory.get(name, np.nan)))
        memory.keep(name, series)
    return found
