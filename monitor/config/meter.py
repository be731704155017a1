"""How the readings of one signal are understood."""

import math
from typing import NamedTuple

from monitor.catalog import units
from monitor.catalog.signals import (
    AIR_RATIOS,
    EXCESS_AIR_READS_AIR,
    READS_AIR,
    USUAL_FEEDWATER,
    Accuracy,
    SignalSpec,
    signal_of,
    spec_of,
)
from monitor.catalog.units import Dimension, Unit
from monitor.config.conditioning import Conditioning, Wording, conditioning, wording
from monitor.config.orifice import Orifice
from monitor.config.signal import Signal
from monitor.errors import InputError, reworded
from monitor.physics.species import MOLAR_MASS
from monitor.physics.water import liquid_density

LOWEST_FLOW = -990.0  # in any unit: failed meters send -999 or -9999


class Meter(NamedTuple):
    """How a signal's readings are understood. Its range and constant are in SI."""

    unit: Unit  # of its readings: a counter's increase in an hour, or an orifice's flow at its design density
    low: float
    high: float
    wet: bool
    gauge: bool
    constant: float | None
    accuracy: Accuracy | None
    tolerance: float | None  # between its probes
    heating_value: str | None = None  # that a fuel's power or the plant's own efficiency is on
    is_part: bool = False  # of a sum
    is_subtracted: bool = False
    orifice: Orifice | None = None  # the state that it was designed for
    conditioning: Conditioning = Conditioning()
    wording: Wording = Wording()
    counts: str = ""  # a counter's unit
    is_derived: bool = False  # it has no instrument, and is worked out from other signals

    @property
    def on_the_lhv(self) -> bool:
        return self.heating_value == "lhv"

    def without_conditioning(self) -> "Meter":
        """Conditioning is done before the pipeline begins, so boilers that differ only in that can form a group."""
        return self._replace(conditioning=Conditioning(), wording=Wording())


def steam_from(feedwater: Meter) -> Meter:
    accuracy = feedwater.accuracy
    if accuracy and feedwater.unit.dimension is Dimension.VOLUME_FLOW:
        accuracy = accuracy._replace(absolute=accuracy.absolute * float(liquid_density(USUAL_FEEDWATER)))
    unit = units.unit("kg/s", Dimension.MASS_FLOW)
    return Meter(unit, -math.inf, math.inf, False, False, None, accuracy, None, is_derived=True)


def meter(name: str, signal: Signal, rating: float | None = None) -> Meter:
    """Checks the signal against its row in the table of signals. `rating` is its value at full load, in SI."""
    spec = spec_of(name)
    written = _air_ratio_unit(name, signal) if signal_of(name) in AIR_RATIOS else _written_unit(spec, signal)
    unit = _unit_of_readings(spec, signal, written)
    is_fuel_power = name.startswith("fuel_flow") and unit.dimension is Dimension.POWER
    if signal.heating_value and not (is_fuel_power or signal_of(name) == "logged_efficiency"):
        applies = "a fuel that is metered as power or energy, and to logged_efficiency"
        raise InputError(f"has heating_value, which applies only to {applies}")
    if signal_of(name) == "load" and unit.dimension is Dimension.POWER:
        if rating is None:
            raise InputError(f'is in {unit.name}, so the boiler needs rated_load, as in rated_load = "300 MW"')
        unit = Unit(unit.name, Dimension.FRACTION, unit.scale / rating)
    # A transmitter at rest reads a little below zero.
    plausible = (-0.05 * rating, 1.5 * rating) if rating and unit.dimension is Dimension.MASS_FLOW else None
    if signal.basis and not spec.species:
        raise InputError("has a basis, which applies only to a flue-gas analyser")
    if spec.species == "O2" and not signal.basis:
        raise InputError('needs basis = "wet" (in-situ zirconia probe) or "dry" (extractive analyser)')
    low, high = (float(unit.to_si(end)) for end in signal.range) if signal.range else plausible or (spec.low, spec.high)
    if unit.dimension is Dimension.FRACTION and math.isinf(high):
        low, high = 0.0, 1.0
    elif math.isinf(low):
        low = float(unit.to_si(LOWEST_FLOW))
    if signal.is_part and unit.dimension not in units.AMOUNTS:
        raise InputError("is in a sum, which applies only to flows and powers; for several probes, use a plain list")
    steps, value = conditioning(signal, spec, written), signal.value
    if value is not None and steps.root:
        value = math.copysign(steps.root * math.sqrt(abs(value)), value)
    constant = None if value is None else float(unit.to_si(value))
    if constant is not None:
        top = READS_AIR if spec.species == "O2" else EXCESS_AIR_READS_AIR if signal_of(name) in AIR_RATIOS else high
        if not low <= constant <= top:
            limits = f"{unit.from_si(low):.4g} to {unit.from_si(top):.4g} {unit.name}"
            raise InputError(f"is {value:g} {unit.name}, outside its plausible {limits}; check value and unit")
    return Meter(
        unit=unit,
        low=low,
        high=high,
        wet=signal.basis == "wet",
        gauge=_gauge(name, signal, unit),
        constant=constant,
        accuracy=_accuracy(signal, unit),
        tolerance=signal.tolerance and signal.tolerance * unit.scale,
        heating_value=signal.heating_value,
        is_part=signal.is_part,
        is_subtracted=signal.subtract,
        orifice=signal.orifice and signal.orifice.model_copy(update={"flow": None, "differential": None}),
        conditioning=steps,
        wording=wording(signal, spec, written),
        counts=written.name if signal.counter else "",
    )


def _accuracy(signal: Signal, unit: Unit) -> Accuracy | None:
    if not isinstance(signal.accuracy, str):
        return None if signal.accuracy is None else Accuracy(signal.accuracy * unit.scale)
    text, _, of = (part.strip() for part in signal.accuracy.lstrip("± ").partition(" of "))
    # On a signal that is itself a share, a bare percentage is in points.
    if of or (text.endswith("%") and unit.dimension is not Dimension.FRACTION):
        share = abs(units.quantity(text, Dimension.FRACTION).si)
        if of in ("", "reading"):
            return Accuracy(0.0, share)
        if of != "span":
            raise InputError('needs an accuracy such as "2 K", "1 % of reading" or "0.5 % of span"')
        if signal.counter or (signal.orifice and signal.orifice.flow):
            raise InputError('has no span of flow; give its accuracy as in "1 % of reading"')
        if (span := signal.span) is None:
            raise InputError("has an accuracy of span, so it needs span = [low, high]")
        return Accuracy(share * abs(span[1] - span[0]) * unit.scale)
    number, name = units.split(text, [unit.dimension])
    return Accuracy(abs(number) * (unit if name == unit.name else units.unit(name, unit.dimension)).scale)


def _unit_of_readings(spec: SignalSpec, signal: Signal, written: Unit) -> Unit:
    if signal.orifice and signal.orifice.flow:
        with reworded("has an orifice whose flow "):
            flow, name = units.split(signal.orifice.flow, spec.dimensions)
            if flow <= 0:
                raise InputError("must be above zero")
            return units.unit(name, *spec.dimensions)
    return units.unit(f"{written.name}/h", *spec.dimensions) if signal.counter else written


def _air_ratio_unit(name: str, signal: Signal) -> Unit:
    if (signal.unit or "").casefold() in ("lambda", "λ") or (signal_of(name) == "lambda" and not signal.unit):
        return Unit("", Dimension.FRACTION, 1.0, -1.0)
    unit = _written_unit(spec_of(name), signal)
    return unit._replace(offset=-1.0) if signal_of(name) == "lambda" else unit


def _written_unit(spec: SignalSpec, signal: Signal) -> Unit:
    amounts = [units.AMOUNTS[each] for each in spec.dimensions if each in units.AMOUNTS]
    if signal.orifice and not amounts:
        raise InputError("has an orifice, which applies only to a flow; remove it")
    if signal.orifice and signal.orifice.flow:
        if not (differential := units.lookup(signal.unit or "", [Dimension.PRESSURE])):
            raise InputError('has an orifice with a differential, so it needs a unit of pressure, such as "mbar"')
        return differential
    if amounts and units.lookup(signal.unit or "", [Dimension.PRESSURE]):
        example = 'orifice = { flow = "20 t/h", differential = "250 mbar", pressure = "10 barg" }'
        raise InputError(f"is a differential pressure, so it needs its design point, as in {example}")
    if signal.counter:
        if not amounts:
            raise InputError("has counter, which applies only to a flow or a power; remove it")
        if signal.unit is None or units.lookup(signal.unit, spec.dimensions):
            raise InputError(f"is a counter, so it needs the unit that it counts, such as {units.examples(amounts)}")
        return units.unit(signal.unit, *amounts)
    if signal.unit and not units.lookup(signal.unit, spec.dimensions) and units.lookup(signal.unit, amounts):
        raise InputError(f'has the unit "{signal.unit}", which is an amount; for a totaliser, add counter = true')
    if signal.unit is None and spec.dimensions != (Dimension.FLAG,):
        raise InputError(f"needs a unit, such as {units.examples(spec.dimensions)}")
    unit = units.unit(signal.unit or "", *spec.dimensions)
    if unit.dimension is Dimension.MASS_CONCENTRATION and spec.species:
        return Unit(unit.name, Dimension.FRACTION, unit.scale / MOLAR_MASS[spec.species])
    return unit


def _gauge(name: str, signal: Signal, unit: Unit) -> bool:
    if unit.dimension is not Dimension.PRESSURE:
        if signal.gauge is not None:
            raise InputError("has gauge, which applies only to a pressure")
        return False
    said = {unit.gauge, signal.gauge} - {None}
    if len(said) > 1:
        raise InputError(f"has the unit {unit.name}, which contradicts gauge = {str(signal.gauge).lower()}")
    if signal_of(name) == "ambient_pressure":
        if True in said:
            raise InputError("must be absolute, not gauge")
    elif not said:
        raise InputError(f'needs gauge = true or false, or a unit that says which, such as "{unit.name}g"')
    return True in said
