"""The keys of a fuel's table, and what they come to."""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from pydantic import InstanceOf, PlainValidator

from monitor.catalog import units
from monitor.catalog.signals import HEATING_VALUE
from monitor.catalog.units import Quantity
from monitor.config.base import Density, Percent, Table
from monitor.physics.fuel import Fuel, latent_heat
from monitor.physics.matching import Family

StatedHeat = Annotated[Quantity, PlainValidator(lambda text: units.quantity(text, *HEATING_VALUE))]
Basis = Literal["as-fired", "dry", "dry-ash-free", "organic"]
FuelState = Literal["solid", "liquid", "gas"]

ELEMENTS = ("carbon", "hydrogen", "oxygen", "nitrogen", "sulfur")
DRY_PARTS = (*ELEMENTS, "ash")
PARTS = (*DRY_PARTS, "moisture")
PARTS_ON_BASIS = {"organic": PARTS[:4], "dry-ash-free": ELEMENTS, "dry": DRY_PARTS, "as-fired": PARTS}
SULFUR_HEAT = 9.26e6  # J/kg


class Guesswork(NamedTuple):
    """How far an analysis may be off for not being measured, each as a mass fraction of hydrogen that does as much."""

    adjusted: float = 0.0  # to a heating value
    estimated: float = 0.0  # from a proximate analysis


@dataclass(frozen=True)
class Analysis:
    as_fired: Fuel
    family: Family
    gas: dict[str, float] | None = None  # % by volume, before any adjustment
    density: float | None = None
    guesswork: Guesswork = Guesswork()  # noqa: RUF009
    warning: str = ""


class FuelKeys(Table):
    like: str | InstanceOf[Analysis] | None = None  # a library name, or the fuel that a later analysis amends
    description: str | None = None
    source: str | None = None
    kind: Literal["solid", "liquid"] | None = None
    basis: Basis = "as-fired"
    carbon: Percent = 0.0
    hydrogen: Percent = 0.0
    oxygen: Percent = 0.0
    nitrogen: Percent = 0.0
    sulfur: Percent = 0.0
    ash: Percent = 0.0
    moisture: Percent = 0.0
    volatile_matter: Percent | None = None
    fixed_carbon: Percent | None = None
    gas: dict[str, Percent] | None = None
    hhv: StatedHeat | None = None
    lhv: StatedHeat | None = None
    correlation: Literal["channiwala-parikh", "dulong", "mendeleev"] = "channiwala-parikh"
    density: Density | None = None

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set and getattr(self, key) is not None]


def on_basis(fuel: Fuel, basis: Basis) -> dict[str, float]:
    """The analysis by mass in %, and the heating values in kJ/kg."""
    parts = {part: float(getattr(fuel, part)) for part in PARTS} | {"moisture": float(fuel.moisture + fuel.vapour)}
    kept = PARTS_ON_BASIS[basis]
    factor = 1 - sum(share for part, share in parts.items() if part not in kept)
    sulfur_heat = 0.0 if "sulfur" in kept else SULFUR_HEAT * parts["sulfur"]
    drying = 0.0 if "moisture" in kept else latent_heat(0.0, fuel.moisture)
    heats = {"hhv": fuel.hhv - sulfur_heat, "lhv": fuel.lhv - sulfur_heat + drying}
    shares = {part: 100 * parts[part] / factor for part in kept}
    return shares | {name: float(heat) / factor / 1000 for name, heat in heats.items()}
