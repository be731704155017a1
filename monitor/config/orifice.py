"""The design point of an orifice, or of another meter that measures a differential pressure."""

from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.config.base import Table, Temperature, absolute_pressure, measured
from monitor.errors import InputError


def _design_pressure(text: object) -> float:
    _, name = units.split(text, [Dimension.PRESSURE])
    if units.unit(name, Dimension.PRESSURE).gauge is None:
        raise InputError(f'needs a unit that says whether it is gauge or absolute, such as "{name}g" or "{name}a"')
    return absolute_pressure(text)


class Orifice(Table):
    """Without `flow` and `differential`, the transmitter has taken the root, and only the density is corrected."""

    flow: str | None = None
    differential: Annotated[float, measured(Dimension.PRESSURE)] | None = None
    pressure: Annotated[float, PlainValidator(_design_pressure)] | None = None
    temperature: Temperature | None = None

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if (self.flow is None) != (self.differential is None):
            raise InputError('needs flow and differential together, as in flow = "20 t/h", differential = "250 mbar"')
        return self
