"""The keys that turn what a plant sends into a reading in the signal's unit."""

import math
import re
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from monitor.catalog import units
from monitor.catalog.signals import SIGNALS, SignalSpec
from monitor.catalog.units import Dimension, Unit
from monitor.config.base import Table
from monitor.config.orifice import Orifice
from monitor.errors import InputError
from monitor.hints import did_you_mean, suggest

NumberType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
# As the makers of PLCs and meters write them, in small letters and without spaces.
_TYPES_IN_MANUALS = {
    "int16": "int integer short sint16 s16 i16 signed16bit",
    "uint16": "uint word ushort u16 unsigned16bit",
    "int32": "dint long sint32 s32 i32 signed32bit",
    "uint32": "udint dword ulong u32 unsigned32bit",
    "int64": "lint s64 i64",
    "uint64": "ulint lword u64",
    "float32": "real float single real32 f32",
    "float64": "lreal double real64 f64",
}

# What instruments and gateways send in place of a reading, also in tenths, hundredths and thousandths.
_ENDS_OF_INTEGERS = (32767, 32768, -32767, -32768, 65535, 2**31 - 1, -(2**31), 2**32 - 1)
USUAL_CODES = (
    *(code * scale for code in _ENDS_OF_INTEGERS for scale in (10.0, 1.0, 0.1, 0.01, 0.001)),
    *(-99999.0, -9999.9, -9999.0, -999.9, -999.0, -99.99, 99999.0),
)
# Failures too, but a gas analyser shows them at the top of its range, which is a real reading and must raise its alarm.
FULL_DISPLAYS = (999.9, 9999.0, 9999.9)
CODES_OF_WORDS = (32767.0, 65535.0, -9999.0)  # any other pattern of bits may be a status

# NAMUR NE 43 has readings from 3.8 to 20.5 mA, and failures at or below 3.6 mA and at or above 21 mA.
LOWEST_MILLIAMPS, HIGHEST_MILLIAMPS = 3.7, 20.75
ELECTRICAL = ("ma", "mv", "v", "hz")  # units of raw values, in small letters
SIEMENS_RANGE = (0, 27648)  # of a card that gives 0 for 4 mA, and less for a broken wire


def _regular_expression(pattern: str) -> str:
    try:
        groups = re.compile(pattern).groups
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"is not a regular expression: {error}") from None
    if groups != 1:
        raise InputError("needs one pair of round brackets, around the value, as in 'flue=([-0-9.]+)'")
    return pattern


def _number_or_text(value: object) -> float | str:
    if not isinstance(value, str | int | float):
        raise InputError('must hold only numbers and texts, as in [4, 5, "Run"]')
    try:
        return float(value)
    except ValueError:
        return str(value).strip().casefold()


NumberOrText = Annotated[float | str, PlainValidator(_number_or_text)]


class ConditioningKeys(Table):
    decimal: Literal[".", ","] | None = None
    pattern: Annotated[str, AfterValidator(_regular_expression)] | None = None
    type: NumberType | None = None
    scale: float | None = None
    offset: float | None = None
    raw: tuple[float, float] | None = None
    span: tuple[float, float] | None = None
    failure_values: tuple[NumberOrText, ...] = ()
    bit: Annotated[int, Field(ge=0, le=47)] | None = None
    true_when: Annotated[tuple[NumberOrText, ...], Field(min_length=1)] | None = None
    invert: bool = False
    counter: bool = False
    rollover: Annotated[float, Field(gt=0)] | None = None
    orifice: Orifice | None = None

    @field_validator("type", mode="before")
    @classmethod
    def _known_type(cls, name: object) -> object:
        if name is None or name in get_args(NumberType):
            return name
        written = re.sub(r"[\W_]", "", str(name).lower())
        meant = [each for each, others in _TYPES_IN_MANUALS.items() if written in others.split()]
        hint = did_you_mean(meant) if meant else suggest(str(name), get_args(NumberType))
        raise InputError(f'names the unknown type "{name}"; {hint}')

    def given(self, *keys: str) -> list[str]:
        """Those of these keys that the file sets."""
        return [key for key in keys if getattr(self, key) not in (None, ()) and getattr(self, key) is not False]

    @property
    def bits(self) -> int:
        """Of its type, or else of one register."""
        return int(self.type[-2:]) if self.type else 16

    @property
    def is_scaled(self) -> bool:
        """Whether its raw numbers are in another unit than its own. An offset alone only corrects them."""
        return self.raw is not None or self.scale not in (None, 1)

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        if self.raw and (both := self.given("scale", "offset")):
            raise InputError(f"has both raw and {both[0]}; keep raw with span, or scale with offset")
        if self.raw and not self.span:
            raise InputError("has raw, so it needs span = [low, high], the readings at the two ends of raw")
        if self.raw and self.span and (self.raw[0] == self.raw[1] or self.span[0] == self.span[1]):
            raise InputError("needs two different ends in both raw and span")
        if self.scale == 0:
            raise InputError("has a scale of 0, which leaves nothing of the reading; use value for a constant")
        if self.counter and self.orifice and self.orifice.flow:
            raise InputError("is a counter, not a differential pressure; remove flow and differential from its orifice")
        if self.rollover and not self.counter:
            raise InputError("has rollover, which needs counter = true")
        if self.counter and (self.raw or (self.scale or 1) < 0):
            raise InputError("is a counter, which can only rise; give the size of a count as a positive scale")
        if len(self.given("bit", "true_when")) > 1:
            raise InputError("has both bit and true_when; keep one")
        if (picks := self.given("bit", "true_when")) and self.given("scale", "offset", "raw"):
            raise InputError(f"has {picks[0]}, which looks at the raw value; remove scale, offset and raw")
        if self.bit is not None and self.type and (self.type.startswith("float") or self.bit >= self.bits):
            raise InputError(f"has bit = {self.bit}, which its type {self.type} does not have; bit 0 is the lowest")
        return self


class Wording(NamedTuple):
    """How a text that a plant sends is read."""

    unit: Unit | None = None  # into which a text that names another is converted
    is_scaled: bool = False  # then a text may name only that unit, or that of an electrical signal
    decimal: str | None = None
    pattern: str | None = None
    true_texts: frozenset[str] = frozenset()
    failure_texts: frozenset[str] = frozenset()

    def contradicts(self, written: str) -> bool:
        """Whether a file or a server gives the values another unit. A scale may be meant to convert that one."""
        if self.unit is None:
            return False
        if self.is_scaled:  # but hardly ever between two scales of temperature
            is_a_temperature = units.lookup(written, [Dimension.TEMPERATURE]) is not None
            return (
                is_a_temperature
                and self.unit.dimension is Dimension.TEMPERATURE
                and units.contradicts(written, self.unit)
            )
        return units.contradicts(written, self.unit)


class Conditioning(NamedTuple):
    """The steps from a raw number to a reading, in their order."""

    signed_bits: int = 0  # of a signed integer that may come unsigned
    failure_values: tuple[float, ...] = ()
    failure_codes: tuple[float, ...] = ()  # failures too, unless the signal was already near them
    raw_limits: tuple[float, float] | None = None
    scale: float = 1.0
    offset: float = 0.0
    root: float | None = None  # the flow at a differential pressure of 1
    bit: int | None = None
    true_when: tuple[float, ...] | None = None
    invert: bool = False
    counter: bool = False
    rollover: float | None = None  # after scaling


def _numbers(values: tuple[float | str, ...]) -> tuple[float, ...]:
    return tuple(each for each in values if not isinstance(each, str))


def _texts(values: tuple[float | str, ...] | None) -> frozenset[str]:
    return frozenset(each for each in values or () if isinstance(each, str))


def wording(keys: ConditioningKeys, spec: SignalSpec, unit: Unit) -> Wording:
    own_unit = None if spec is SIGNALS["heartbeat"] else unit
    return Wording(
        own_unit, keys.is_scaled, keys.decimal, keys.pattern, _texts(keys.true_when), _texts(keys.failure_values)
    )


def conditioning(keys: ConditioningKeys, spec: SignalSpec, unit: Unit) -> Conditioning:
    """`unit` is the one that the file gives the signal."""
    if unit.dimension is not Dimension.FLAG and (of_flags := keys.given("bit", "true_when", "invert")):
        raise InputError(f"has {of_flags[0]}, which applies only to a flag such as firing; remove it")
    scale, offset = keys.scale or 1.0, keys.offset or 0.0
    if keys.raw and keys.span:
        scale = (keys.span[1] - keys.span[0]) / (keys.raw[1] - keys.raw[0])
        offset = keys.span[0] - keys.raw[0] * scale
    is_integer = keys.type is not None and "int" in keys.type
    rollover = keys.rollover or (2.0**keys.bits if keys.counter and is_integer else None)
    return Conditioning(
        signed_bits=keys.bits if keys.type and keys.type.startswith("int") else 0,
        failure_values=_numbers(keys.failure_values),
        failure_codes=_failure_codes(keys, spec, unit, scale, offset),
        raw_limits=_raw_limits(keys.raw),
        scale=scale,
        offset=offset,
        root=_root(keys.orifice, spec, unit),
        bit=keys.bit,
        true_when=None if keys.true_when is None else _numbers(keys.true_when),
        invert=keys.invert,
        counter=keys.counter,
        rollover=rollover and rollover * scale,
    )


def _failure_codes(
    keys: ConditioningKeys, spec: SignalSpec, unit: Unit, scale: float, offset: float
) -> tuple[float, ...]:
    if unit.dimension is Dimension.FLAG:
        is_heartbeat = spec is SIGNALS["heartbeat"]
        return () if is_heartbeat else tuple(code for code in CODES_OF_WORDS if code not in (keys.true_when or ()))
    of_the_sensor = ((code - offset) / scale for code in spec.celsius_codes if unit.name == "degC")
    return (*USUAL_CODES, *(() if spec.species else FULL_DISPLAYS), *of_the_sensor)


def _root(orifice: Orifice | None, spec: SignalSpec, unit: Unit) -> float | None:
    if orifice is None or orifice.differential is None:
        return None
    return units.split(orifice.flow, spec.dimensions)[0] * math.sqrt(unit.scale / orifice.differential)


def _raw_limits(raw: tuple[float, float] | None) -> tuple[float, float] | None:
    """Only a live-zero signal has any: 4 to 20 mA, 1 to 5 V, or counts in the same proportion."""
    if raw is None:
        return None
    low, high = sorted(raw)
    if (low, high) != SIEMENS_RANGE and not 0 < 0.15 * high < low < 0.25 * high:
        return None
    per_milliamp = (high - low) / 16
    return low + (LOWEST_MILLIAMPS - 4) * per_milliamp, low + (HIGHEST_MILLIAMPS - 4) * per_milliamp
