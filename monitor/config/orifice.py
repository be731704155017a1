"""The design point of an orifice, or of another meter that measures a differential pressure."""

from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.config.base import Table, Temperature, measured
from monitor.errors import InputError
from monitor.physics import ATMOSPHERE


def _absolute_pressure(text: object) -> float:
    value, name = units.split(text, [Dimension.PRESSURE])
    unit = units.unit(name, Dimension.PRESSURE)
    if unit.gauge is None:
        raise InputError(f'needs a unit that says whether it is gauge or absolute, such as "{name}g" or "{name}a"')
    if (pascals := float(unit.to_si(value)) + ATMOSPHERE * unit.gauge) <= 0:
        raise InputError(f"must be above a vacuum, not {text}")
    return pascals


class Orifice(Table):
    """Without `flow` and `differential`, the transmitter has taken the root, and only the density is corrected."""

    flow: str | None = None
    differential: Annotated[float, measured(Dimension.PRESSURE)] | None = None
    pressure: Annotated[float, PlainValidator(_absolute_pressure)] | None = None
    temperature: Temperature | None = None

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if (self.flow is None) != (self.differential is None):
            raise InputError('needs flow and differential together, as in flow = "20 t/h", differential = "250 mbar"')
        return self
