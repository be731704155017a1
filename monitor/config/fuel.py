"""A fuel as the user describes it, and the library of ready ones."""

import tomllib
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, Self

from pydantic import model_validator

from monitor.catalog.units import Dimension
from monitor.catalog.vocabulary import fuels_called
from monitor.config import fuel_like, fuel_own
from monitor.config.fuel_keys import Analysis, FuelKeys, FuelState
from monitor.errors import InputError
from monitor.hints import suggest
from monitor.physics.combustion import charge
from monitor.physics.fuel import Fuel


@cache
def library() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files("monitor.catalog").joinpath("fuels.toml").read_text(encoding="utf-8"))


@cache
def _from_the_library(name: str) -> Analysis:
    return fuel_own.own_analysis(FuelKeys.model_validate(library()[name]))


class FuelAnalysis(FuelKeys):
    @model_validator(mode="before")
    @classmethod
    def _named(cls, data: Any) -> Any:
        data = {"like": data} if isinstance(data, str) else data
        name = data.get("like") if isinstance(data, dict) else None
        if not (name is None or isinstance(name, Analysis) or (isinstance(name, str) and name in library())):
            hint = suggest(str(name), library(), fuels_called(str(name)))
            raise InputError(f'names the unknown fuel "{name}"; {hint}')
        return data

    @model_validator(mode="after")
    def _burns(self) -> Self:
        if charge(self.as_fired).oxygen_demand <= 0 or self.as_fired.lhv <= 0:
            raise InputError(
                "would not burn: it needs no oxygen, or its heat cannot evaporate its water; check its analysis"
            )
        return self

    @cached_property
    def analysis(self) -> Analysis:
        if self.like is None or self.gas is not None:
            return fuel_own.own_analysis(self)
        return fuel_like.amended(self, _from_the_library(self.like) if isinstance(self.like, str) else self.like)

    @property
    def as_fired(self) -> Fuel:
        return self.analysis.as_fired

    @property
    def state(self) -> FuelState:
        family = self.analysis.family
        return "solid" if family == "coal" or family == "biomass" else family

    @property
    def is_biomass(self) -> bool:
        return self.analysis.family == "biomass"

    @property
    def library_name(self) -> str | None:
        return self.like if isinstance(self.like, str) else None

    def kilograms_per(self, dimension: Dimension) -> float | None:
        molar_mass = 1 / float(self.as_fired.kmol) if self.state == "gas" else None
        return fuel_own.kilograms_per(dimension, self.analysis.density, molar_mass)

    def completed(self, entry: dict[str, Any]) -> dict[str, Any]:
        """A later analysis. One that is not whole amends this fuel."""
        if not entry.keys() & {"like", "gas", "carbon", "volatile_matter", "fixed_carbon"}:
            return entry | {"like": self.analysis}
        return ({"density": f"{self.analysis.density} kg/m³"} if self.analysis.density else {}) | entry
