"""What a fuel costs."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from pydantic import Field, PlainValidator

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.config.base import Moment, Table
from monitor.config.fuel import FuelAnalysis
from monitor.errors import InputError
from monitor.physics import Floats
from monitor.physics.fuel import Fuel


@dataclass(frozen=True)
class Tariff:
    """A price by what it is charged on, so that it follows a measured heating value or moisture. One is not zero."""

    per_hhv: float = 0.0  # J
    per_lhv: float = 0.0
    per_kg: float = 0.0
    per_kmol: float = 0.0

    def of(self, fuel: Fuel) -> Floats:
        """What a kg of that fuel costs."""
        return self.per_hhv * fuel.hhv + self.per_lhv * fuel.lhv + self.per_kg + self.per_kmol * fuel.kmol


class Price(NamedTuple):
    currency: str
    amount: float  # per SI unit of `per`
    per: Dimension
    on_the_lhv: bool = False
    as_gas: "Price | None" = None  # of a price per m³ or ft³, which for a gas means a standard volume

    def tariff(self, fuel: FuelAnalysis) -> Tariff:
        if self.as_gas and fuel.state == "gas":
            return self.as_gas.tariff(fuel)
        if self.per is Dimension.ENERGY:
            return Tariff(per_lhv=self.amount) if self.on_the_lhv else Tariff(per_hhv=self.amount)
        if (kilograms := fuel.kilograms_per(self.per)) is None:
            raise InputError(f"is per {self.per}, which does not suit this fuel; give it per mass, energy or Nm³")
        is_by_the_kmol = self.per is Dimension.GAS_AMOUNT
        return Tariff(per_kmol=self.amount) if is_by_the_kmol else Tariff(per_kg=self.amount / kilograms)

    def per_joule(self, fuel: FuelAnalysis) -> float:
        """Of the higher heating value."""
        return float(self.tariff(fuel).of(fuel.as_fired) / fuel.as_fired.hhv)


_PRICE = (
    r"\s*(?P<before>[^\d\s./-]*)\s*(?P<amount>\d+\.?\d*)\s*(?P<after>[^\d\s.,/]*)\s*(?:/| per )"
    r"\s*(?P<count>10+)?(?P<unit>.+?)(?:[\s_(]+(?P<basis>hhv|gcv|pcs|hs|ho|lhv|ncv|pci|hi|hu)\)?)?\s*"
)
_STANDARD_VOLUMES = {"m³": "Nm³", "ft³": "scf"}


def lacks_its_basis(text: str) -> bool:
    """Whether it is a price per energy that names no heating value."""
    match = re.fullmatch(_PRICE, text, re.IGNORECASE)
    return bool(match and not match["basis"] and units.lookup(match["unit"], [Dimension.ENERGY]))


def _price(text: Any) -> Price:
    units.refuse_marks_in_number(text)
    match = re.fullmatch(_PRICE, str(text), re.IGNORECASE)
    if not match or bool(match["before"]) == bool(match["after"]):
        raise InputError('needs an amount, a currency and a unit, such as "40 EUR/MWh" or "120 USD/t"')
    unit = units.unit(match["unit"], Dimension.ENERGY, Dimension.MASS, Dimension.GAS_AMOUNT, Dimension.VOLUME)
    currency, amount = match["before"] or match["after"], float(match["amount"]) / float(match["count"] or 1)
    on_the_lhv = (match["basis"] or "").lower() in ("lhv", "ncv", "pci", "hi", "hu")
    as_gas = None
    if unit.name in _STANDARD_VOLUMES:
        standard = units.unit(_STANDARD_VOLUMES[unit.name], Dimension.GAS_AMOUNT)
        as_gas = Price(currency, amount / standard.scale, standard.dimension)
    return Price(currency, amount / unit.scale, unit.dimension, on_the_lhv, as_gas)


FuelPrice = Annotated[Price, PlainValidator(_price)]


class DatedPrice(Table):
    start: Moment = Field(alias="from")
    price: FuelPrice
