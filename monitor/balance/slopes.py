"""The uncertainty along a history, with its slopes worked out at some steps and carried over the steps between.

Each input's effect is nearly in proportion to a quantity that the balance has at every step, which is its scale. What
is carried is the effects over their scales. They are worked out again each half hour, and whenever the operating point
changes. That is decided from the step and the one before it, so how a history is cut up does not matter.
"""

from collections.abc import Iterator
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from monitor.balance import uncertainty
from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect, Terms
from monitor.balance.uncertainty import Errors, Uncertainty
from monitor.catalog.signals import ANALYSERS, HUMIDITY_SIGNALS
from monitor.catalog.units import Dimension
from monitor.physics import Array, Floats
from monitor.readings.diagnostics import Where
from monitor.series.group import Design
from monitor.series.memory import Memory
from monitor.series.results import Times, first_known
from monitor.series.running import hold, with_first

HELD_FOR = 1800  # s at most
LONGEST_STEP = 120  # s: between longer steps the boiler moves too far for anything to be carried
NARROW, WIDE = 0.015, 0.04  # the widths of the bands, as shares. Wide ones do for what a scale allows for
SMALL_LOSS = 0.02  # of the HHV: a loss well below this has bands of a fixed width
_FOLLOWERS = {
    "surface": ("surface_loss", "steam_flow", "fuel_flow"),
    "load": ("load",),
    "losses": ("hhv", "fuel_hhv", "fuel_lhv", "moisture", "fuel_moisture"),
    "gas": ("flue_temperature", "air_temperature", "co", "h2", "hydrocarbons"),
    "heat": ("air_heater_leakage", *HUMIDITY_SIGNALS),
    "analyser": (*ANALYSERS, "o2_after_air_heater"),
}
"""By scale, the inputs whose effects go with it, be they measured or assumed. The other effects are "fixed"."""
_SCALE_OF = {name: scale for scale, names in _FOLLOWERS.items() for name in names}


def carried(balance: Indirect, design: Design, time: Times, step: int, memory: Memory) -> Uncertainty:
    """`design` is the group's, before the analyses and prices of these steps were put in."""
    if step > LONGEST_STEP:
        return uncertainty.exact(balance)
    errors, scales = uncertainty.errors(balance), _scales(balance)
    has_result = np.broadcast_to(np.isfinite(balance.useful), (memory.boilers, len(time)))
    point = np.where(has_result, _operating_point(balance, errors, scales), 0.0)
    is_due = (point != memory.last_known("uncertainty_point", point)) | (time % HELD_FOR < step)
    # Slopes jump at the dew point, and change quickly below it.
    is_due = has_result & (is_due | np.greater(balance.condensate, 0))

    steps = np.flatnonzero(any_is_due := is_due.any(axis=0))
    effects = _effects(balance, errors, design, time, steps) if len(steps) else {}
    latest, is_due, variances = any_is_due.cumsum(), is_due[:, steps], {}
    for name, scale in scales.items():
        ratios = memory.get(key := f"uncertainty_{name}", np.nan)
        if len(steps):
            fresh = uncertainty.combined(effects.get(name, {})) / _at(scale, steps) + np.zeros(is_due.shape)
            held = hold(np.where(np.isfinite(fresh), fresh, 0.0), is_due, ratios)
            memory.keep_at(steps, {key: held})
            ratios = with_first(ratios, held).take(latest, axis=-1)
        variances[name] = np.square(ratios * scale)
    direct = variances.pop("direct", np.nan)
    return Uncertainty(np.sqrt(sum(variances.values())), np.sqrt(direct))


def _scales(balance: Indirect) -> Terms:
    """In any unit. None is zero where an effect that goes with it is not."""
    stack, surface, floor = balance.firing.stack_gas, balance.losses["surface"], 1.0  # J/kg
    rise = np.abs(balance.inputs.measured("flue_temperature") - balance.inputs.air_temperature) + 0.1
    scales = {
        "surface": surface + floor,
        "load": (surface + floor) / first_known(balance.feed.load, 1.0),
        "gas": stack.dry_total + stack.water,
        "heat": stack.dry_total * rise,
        "analyser": stack.dry_total**2 * rise,
        "losses": np.abs(balance.fuel.hhv - balance.useful - surface) + floor,
        "fixed": 1.0,
    }
    return scales | ({"direct": balance.direct_efficiency} if balance.has_direct else {})


def _effects(
    balance: Indirect, errors: Errors, design: Design, time: Times, steps: NDArray[np.intp]
) -> dict[str, Terms]:
    """At these steps, by their scales."""
    if len(steps) < len(time):
        readings = {name: _at(values, steps) for name, values in balance.inputs.readings.items()}
        errors = Errors(*({name: _at(error, steps) for name, error in side.items()} for side in errors))
        balance = Indirect(Inputs(design.at(time[steps]), readings))
    indirect, direct = uncertainty.effects(balance, errors)
    effects = {"direct": direct}
    for name, effect in indirect.items():
        effects.setdefault(_SCALE_OF.get(name.removeprefix("assumed "), "fixed"), {})[name] = effect
    return effects


def _at(values: Any, steps: NDArray[np.intp]) -> Any:
    return values if np.shape(values)[-1:] in ((), (1,)) else values.take(steps, axis=-1)


def _operating_point(balance: Indirect, errors: Errors, scales: Terms) -> Array:
    """A checksum of the bands and the conditions. It is a whole number, so the order of its terms does not matter."""
    point = np.ones(np.shape(balance.useful))
    for name, value, width in _quantities(balance, errors, scales):
        band = np.rint(np.log(value) * (1 / width)) + 0.5
        point = point + crc32(name.encode()) * 2 * np.where(np.isfinite(band), band, 0.0)
    for name, where in _conditions(balance):
        if np.count_nonzero(where):
            point = point + float(crc32(name.encode())) * where
    return point


def _quantities(balance: Indirect, errors: Errors, scales: Terms) -> Iterator[tuple[str, Floats, float]]:
    """What the slopes and the errors depend on, each with the width of its bands. One that is absent counts as NaN."""
    inputs, hhv = balance.inputs, balance.fuel.hhv
    yield "hhv", hhv, NARROW
    yield "surface", scales["surface"], WIDE
    yield "gas", balance.firing.stack_gas.dry_total, WIDE
    yield "analyser", scales["analyser"], WIDE
    for name, loss in balance.losses.items():
        if name not in ("surface", "dry_gas"):
            yield f"loss {name}", np.abs(loss) / hhv + SMALL_LOSS, NARROW
    for name, share in balance.feed.heat_shares.items():
        yield f"share {name}", share + 1, NARROW
    for name, error in errors.indirect.items():
        if name in inputs and name not in ("co", *_FOLLOWERS["surface"]):  # for which their losses speak
            yield f"error {name}", error, NARROW
    if not balance.has_direct:
        return
    output = balance.output
    yield "direct", balance.direct_efficiency, WIDE
    yield "heat per kg", output.total / inputs.measured("steam_flow" if output.raises_steam else "water_flow"), NARROW
    if output.raises_steam:
        yield "pressure", inputs.drum_pressure, WIDE
        yield "reheat", output.reheat / output.total + 1, NARROW
    for name, error in errors.direct.items():
        if name in inputs:
            is_a_temperature = inputs.dimension(name) is Dimension.TEMPERATURE
            yield f"direct error {name}", error if is_a_temperature else error / np.abs(inputs.measured(name)), NARROW


def _conditions(balance: Indirect) -> Iterator[tuple[str, Where]]:
    inputs = balance.inputs
    yield "cycling", inputs.cycling
    yield "condensing", np.greater(balance.condensate, 0)
    for name, values in inputs.readings.items():
        yield f"failed {name}", np.isnan(values)
    for name, where in inputs.diagnostics.assumptions.items():
        yield f"assumed {name}", where
