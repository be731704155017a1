"""The limits of a permit."""

from datetime import UTC, tzinfo
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from monitor.catalog import units
from monitor.catalog.fields import field_of
from monitor.catalog.presentation import Presentation, ShownUnit
from monitor.catalog.signals import EMITTED, SIGNALS
from monitor.catalog.units import Dimension
from monitor.config.base import Table
from monitor.durations import DAY, HOUR
from monitor.errors import InputError
from monitor.physics import NORMAL_MOLAR_VOLUME
from monitor.physics.species import MOLAR_MASS


def mg_per_nm3(signal: str) -> float:
    """Of that gas, if it were pure."""
    return 1e6 * MOLAR_MASS[SIGNALS[signal].species or ""] / NORMAL_MOLAR_VOLUME


def concentration_unit(signal: str, shown: Presentation) -> ShownUnit:
    """From mg/Nm³. American permits are in ppm."""
    return ShownUnit("ppm", 1e6 / mg_per_nm3(signal)) if shown.units == "us" else ShownUnit("mg/Nm³")


def unit_of_field(name: str, shown: Presentation) -> ShownUnit:
    unit, gas = field_of(name).unit, name.partition("_")[0]
    return concentration_unit(gas, shown) if unit == "mg/Nm³" and gas in EMITTED else shown.unit(unit)


def _limit_of(signal: str) -> BeforeValidator:
    def read(text: object) -> float:
        value, dimension = units.quantity(text, Dimension.MASS_CONCENTRATION, Dimension.FRACTION)
        if value <= 0:
            raise InputError(f"must be above zero, not {text}")
        return value * mg_per_nm3(signal) if dimension is Dimension.FRACTION else 1e6 * value / NORMAL_MOLAR_VOLUME

    return BeforeValidator(read)


class Averaging(NamedTuple):
    seconds: int
    zone: tzinfo  # in whose days the periods begin


def _averaging(text: Any, info: ValidationInfo) -> Averaging:
    seconds = units.quantity(text, Dimension.TIME).si
    if seconds < HOUR or seconds % HOUR or DAY % seconds:
        raise InputError(f'must be 1, 2, 3, 4, 6, 8, 12 or 24 hours, as in "1 h", not {text}')
    return Averaging(int(seconds), (info.context or {}).get("zone", UTC))


class Limits(Table):
    """In mg/Nm³, dry and at the reference O2."""

    nox: Annotated[float, _limit_of("nox")] | None = None
    co: Annotated[float, _limit_of("co")] | None = None
    so2: Annotated[float, _limit_of("so2")] | None = None
    averaging: Annotated[Averaging, PlainValidator(_averaging)] = Field("1 h", validate_default=True)

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if not self.given:
            raise InputError('needs a limit, such as nox = "100 mg/Nm3"')
        return self

    @property
    def given(self) -> dict[str, float]:
        return {name: limit for name in EMITTED if (limit := getattr(self, name)) is not None}
