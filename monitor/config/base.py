"""What all configuration tables share.

A validator's message continues a sentence that starts with the key, as in "boilers.b1.fuel needs ...".
"""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, tzinfo
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationInfo, model_validator

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.catalog.vocabulary import ideas_in
from monitor.durations import DAY, HOUR, MINUTE
from monitor.errors import InputError
from monitor.hints import suggest
from monitor.physics import ATMOSPHERE


class SubKeyError(InputError):
    """A complaint about a key below the table that found it."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in keys:
                    raise InputError(f'has the unknown key "{key}"; {suggest(str(key), keys, [*ideas_in(str(key))])}')
        return data


def measured(dimension: Dimension, *, zero: bool = False, below: str | None = None) -> BeforeValidator:
    """Reads a text such as "20 MW" as SI. It must be positive, or zero where `zero` allows, and under `below`."""

    def read(text: object) -> float:
        value = units.quantity(text, dimension).si
        if value < 0 or (value == 0 and not zero):
            raise InputError(f"must be {'zero or more' if zero else 'above zero'}, not {text}")
        if below is not None and value >= units.quantity(below, dimension).si:
            raise InputError(f"must be below {below}, not {text}")
        return value

    return BeforeValidator(read)


def absolute_pressure(text: object) -> float:
    """Pa, from a text such as "10 barg". It is absolute already unless its unit says gauge."""
    value, name = units.split(text, [Dimension.PRESSURE])
    unit = units.unit(name, Dimension.PRESSURE)
    if (pascals := float(unit.to_si(value)) + (ATMOSPHERE if unit.gauge else 0.0)) <= 0:
        raise InputError(f"must be above a vacuum, not {text}")
    return pascals


def _moment(value: Any, info: ValidationInfo) -> datetime:
    """In the plant's zone, unless it has its own."""
    try:
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value)
    except (TypeError, ValueError):
        raise InputError("must be a date or time, such as 2025-01-31 or 2025-01-31T08:00:00") from None
    if not 1970 < moment.year < 2200:
        raise InputError(f"is in the year {moment.year}; give a date from 1971 to 2199")
    return moment if moment.tzinfo else moment.replace(tzinfo=(info.context or {}).get("zone", UTC))


@dataclass(frozen=True)
class DailySpan:
    start: int  # s after midnight
    seconds: int
    zone: tzinfo


def _daily_span(text: Any, info: ValidationInfo) -> DailySpan:
    clock = r"\s*([01]?\d|2[0-4]):([0-5]\d)\s*"
    if not (match := re.fullmatch(clock + "[-–]" + clock, str(text))):
        raise InputError(f'must be a span of the day, such as "03:00-03:20", not {text}')
    start, end = (HOUR * int(match[n]) + MINUTE * int(match[n + 1]) for n in (1, 3))
    if not 0 < (seconds := (end - start) % DAY) <= 90 * MINUTE:
        raise InputError(f"is {text}, but must end after its start and last 90 minutes at most")
    return DailySpan(start, seconds, (info.context or {}).get("zone", UTC))


DailyTime = Annotated[DailySpan, PlainValidator(_daily_span)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
Duration = Annotated[float, measured(Dimension.TIME, below="3700 d")]
MassFlow = Annotated[float, measured(Dimension.MASS_FLOW)]
Density = Annotated[float, measured(Dimension.DENSITY)]
Percent = Annotated[float, Field(ge=0, le=102, strict=True)]
Temperature = Annotated[float, measured(Dimension.TEMPERATURE, below="2500 K")]
TemperatureDifference = Annotated[float, measured(Dimension.TEMPERATURE_DIFFERENCE)]
Area = Annotated[float, measured(Dimension.AREA)]
Portion = Annotated[float, measured(Dimension.FRACTION, zero=True, below="100.0001 %")]
