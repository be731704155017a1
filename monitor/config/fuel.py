"""A fuel as the user describes it, and the library of ready ones."""

import tomllib
from dataclasses import replace
from functools import cache, cached_property
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from monitor.catalog import units
from monitor.catalog.signals import HEATING_VALUE
from monitor.catalog.units import Dimension, Quantity
from monitor.config.base import Density, Percent, Table
from monitor.errors import InputError, suggest
from monitor.physics import gas
from monitor.physics.combustion import charge
from monitor.physics.fuel import CORRELATIONS, WATER_HEAT_CAPACITY, Fuel, gas_fuel, latent_heat
from monitor.physics.species import SPECIES

HeatingValue = Annotated[Quantity, PlainValidator(lambda text: units.quantity(text, *HEATING_VALUE))]
Basis = Literal["as-fired", "dry", "dry-ash-free", "organic"]

PARTS = ("carbon", "hydrogen", "oxygen", "nitrogen", "sulfur", "ash", "moisture")
_PARTS_ON_BASIS = {"organic": 4, "dry-ash-free": 5, "dry": 6, "as-fired": 7}
_DRY_HEAT_CAPACITY = {"solid": 1300.0, "liquid": 1900.0}  # J/(kg K)
_SULFUR_HEAT = 9.26e6  # J/kg
_SUM_TOLERANCE = 2.0


@cache
def library() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files("monitor.catalog").joinpath("fuels.toml").read_text(encoding="utf-8"))


class FuelAnalysis(Table):
    like: str | None = None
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
    gas: dict[str, Percent] | None = None
    hhv: HeatingValue | None = None
    lhv: HeatingValue | None = None
    correlation: Literal["channiwala-parikh", "dulong", "mendeleev"] = "channiwala-parikh"
    density: Density | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_library(cls, data: Any) -> Any:
        data = {"like": data} if isinstance(data, str) else data
        if not isinstance(data, dict) or not isinstance(name := data.get("like"), str):
            return data
        if name not in library():
            raise InputError(f'names the unknown fuel "{name}"; {suggest(name, library())}')
        entry = dict(library()[name])
        if data.keys() & {"hhv", "lhv", "correlation"}:
            entry.pop("hhv", None)
            entry.pop("lhv", None)
        if "moisture" in data and "gas" not in entry and entry.get("basis", "as-fired") == "as-fired":
            entry = _dried(entry)
        return entry | data

    @model_validator(mode="after")
    def _burns(self) -> Self:
        fuel = self.as_fired
        if charge(fuel).oxygen_demand <= 0 or fuel.lhv <= 0:
            raise InputError("would not burn: it takes no oxygen, or gives less heat than its water needs")
        return self

    @property
    def state(self) -> Literal["solid", "liquid", "gas"]:
        if self.gas is not None:
            return "gas"
        return self.kind or ("liquid" if self.density or (self.ash < 0.5 and self.hydrogen > 9) else "solid")

    @property
    def is_biomass(self) -> bool:
        """Wood and bagasse have 0.8 kg of oxygen per kg of carbon, and lignite 0.3."""
        return self.state == "solid" and self.oxygen > 0.55 * self.carbon

    @property
    def molar_mass(self) -> float | None:
        return None if self.gas is None else float(gas.mass(self.gas)) / sum(self.gas.values())

    def kilograms_per(self, dimension: Dimension) -> float | None:
        """Per SI unit of the amount that a flow, a heating value or a price is counted in, if this fuel has such."""
        if dimension in (Dimension.GAS_AMOUNT, Dimension.GAS_FLOW, Dimension.ENERGY_PER_GAS):
            return self.molar_mass
        if dimension in (Dimension.VOLUME, Dimension.VOLUME_FLOW, Dimension.ENERGY_PER_VOLUME):
            return self.density
        return 1.0

    def amended(self, entry: dict[str, Any]) -> dict[str, Any]:
        """A later analysis in full. One that gives only moisture or a heating value, as fired, is of this same fuel."""
        kept = {"density": f"{self.density} kg/m³"} if self.density else {}
        moisture = entry.get("moisture", self.moisture)
        if entry.keys() & {"like", "gas", "carbon"} or not isinstance(moisture, int | float):
            return kept | entry
        if self.gas:
            return {"gas": self.gas} | entry
        dry, share = self.on_basis("dry"), 1 - moisture / 100
        heat = {} if entry.keys() & {"hhv", "lhv"} else {"hhv": f"{dry['hhv'] * share} kJ/kg"}
        parts = {part: dry[part] * share for part in PARTS[:6]}
        return kept | parts | heat | {"kind": self.state, "moisture": moisture} | entry

    def on_basis(self, basis: Basis) -> dict[str, float]:
        """The analysis by mass in %, and the heating values in kJ/kg, on any basis."""
        fuel = self.as_fired
        parts = {part: float(getattr(fuel, part)) for part in PARTS} | {"moisture": float(fuel.moisture + fuel.vapour)}
        kept = PARTS[: _PARTS_ON_BASIS[basis]]
        factor = 1 - sum(share for part, share in parts.items() if part not in kept)
        sulfur_heat = 0.0 if "sulfur" in kept else _SULFUR_HEAT * parts["sulfur"]
        drying = 0.0 if "moisture" in kept else latent_heat(0.0, fuel.moisture)
        heats = {"hhv": fuel.hhv - sulfur_heat, "lhv": fuel.lhv - sulfur_heat + drying}
        shares = {part: 100 * parts[part] / factor for part in kept}
        return shares | {name: float(heat) / factor / 1000 for name, heat in heats.items()}

    @cached_property
    def as_fired(self) -> Fuel:
        return self._by_mass() if self.gas is None else self._by_volume(self.gas)

    def _by_volume(self, composition: dict[str, float]) -> Fuel:
        by_mass = (*PARTS, "basis", "kind", "density", "correlation")
        if mixed := [key for key in by_mass if key in self.model_fields_set]:
            raise InputError(f"has both gas (by volume) and {mixed[0]} (by mass); keep one analysis")
        for name in composition:
            if name not in SPECIES:
                raise InputError(f'has the unknown gas "{name}"; {suggest(name, SPECIES)}')
        _check_sum(sum(composition.values()), "its gases")
        fuel = gas_fuel(composition)
        hhv, lhv = self._heating_values(float(fuel.hhv), float(fuel.hhv - fuel.lhv))
        return replace(fuel, hhv=hhv, lhv=lhv)

    def _by_mass(self) -> Fuel:
        on_basis = PARTS[: _PARTS_ON_BASIS[self.basis]]
        total = sum(getattr(self, part) for part in on_basis)
        _check_sum(total, f"{', '.join(on_basis)} ({self.basis})")
        # What the basis leaves out is given as fired, and dilutes the rest.
        left_out = {part: getattr(self, part) / 100 for part in PARTS if part not in on_basis}
        factor = 1 - sum(left_out.values())
        if factor <= 0:
            raise InputError(f"is all {' and '.join(left_out)}")
        given = dict.fromkeys(PARTS, 0.0) | {part: getattr(self, part) / total for part in on_basis}
        estimate = float(CORRELATIONS[self.correlation](*(given[part] for part in PARTS[:6])))
        hhv, lhv = self._heating_values(estimate, float(latent_heat(given["hydrogen"], given["moisture"])))
        fired = {part: given[part] * factor for part in on_basis} | left_out
        sulfur_heat = _SULFUR_HEAT * left_out.get("sulfur", 0.0)
        dry_heat_capacity = _DRY_HEAT_CAPACITY[self.state]
        return Fuel(
            **fired,
            hhv=hhv * factor + sulfur_heat,
            lhv=lhv * factor + sulfur_heat - latent_heat(0.0, left_out.get("moisture", 0.0)),
            heat_capacity=dry_heat_capacity + fired["moisture"] * (WATER_HEAT_CAPACITY - dry_heat_capacity),
        )

    def _heating_values(self, estimate: float, latent: float) -> tuple[float, float]:
        """HHV and LHV on the analysis's basis: as stated, from each other, or estimated."""
        higher, lower = self._per_kg("hhv", self.hhv), self._per_kg("lhv", self.lhv)
        hhv = higher if higher is not None else estimate if lower is None else lower + latent
        lhv = hhv - latent if lower is None else lower
        if (higher, lower) != (None, None) and abs(hhv - estimate) > 0.25 * estimate:
            clash = f"makes its HHV {hhv / 1e3:,.0f} kJ/kg, but its analysis implies about {estimate / 1e3:,.0f}"
            raise InputError(f"has a heating value that {clash}; check the unit and the basis")
        if lhv > hhv or abs(hhv - latent - lhv) > 0.03 * abs(hhv):
            clash = f"{lhv / 1e3:,.0f} kJ/kg, but its hhv and water give {(hhv - latent) / 1e3:,.0f}"
            raise InputError(f"has an lhv of {clash}; check them, or give only one")
        return hhv, lhv

    def _per_kg(self, key: str, stated: Quantity | None) -> float | None:
        if stated is None:
            return None
        if (kilograms := self.kilograms_per(stated.dimension)) is None:
            needed = "a gas analysis" if stated.dimension is Dimension.ENERGY_PER_GAS else "a density"
            raise InputError(f"gives its {key} per volume, which needs {needed}")
        return stated.si / kilograms


def _dried(entry: dict[str, Any]) -> dict[str, Any]:
    """An as-fired library entry on the dry basis, so that another moisture can be put in."""
    dry = FuelAnalysis.model_validate(entry).on_basis("dry")
    kept = {key: value for key, value in entry.items() if key not in ("hhv", "lhv")}
    heat = {"hhv": f"{dry['hhv']} kJ/kg"} if len(kept) < len(entry) else {}
    return kept | {part: dry[part] for part in PARTS[:6]} | heat | {"basis": "dry"}


def _check_sum(total: float, what: str) -> None:
    if abs(total - 100) > _SUM_TOLERANCE + 1e-9:
        raise InputError(f"does not add up: {what} sum to {total:.4g} %, and must be within 2 of 100")
