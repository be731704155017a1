"""Boilers that are described alike, and so can be computed together."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from monitor.catalog.fields import currency_code
from monitor.catalog.signals import GAS_SIGNALS
from monitor.config.boiler import Boiler
from monitor.config.boiler_keys import NOT_IN_DESIGN
from monitor.config.fuel import FuelAnalysis
from monitor.config.meter import Meter
from monitor.config.prices import Price, Tariff
from monitor.physics.fuel import Fuel
from monitor.physics.matching import Family
from monitor.series.results import Mask, Times


@dataclass(frozen=True)
class FuelDesign:
    as_fired: Fuel
    state: str
    from_library: bool
    family: Family
    density: float | None
    adjusted: float  # these two as in `Guesswork`
    estimated: float
    tariff: Tariff | None
    gas: dict[str, float] | None  # fractions, where signals replace some of them

    @property
    def is_biomass(self) -> bool:
        return self.family == "biomass"


def fuel_design(fuel: FuelAnalysis, tariff: Tariff | None = None, gas: dict[str, float] | None = None) -> FuelDesign:
    analysis = fuel.analysis
    return FuelDesign(
        as_fired=fuel.as_fired,
        state=fuel.state,
        from_library=bool(fuel.library_name),
        family=analysis.family,
        density=analysis.density,
        adjusted=analysis.guesswork.adjusted,
        estimated=analysis.guesswork.estimated,
        tariff=tariff,
        gas=gas,
    )


@dataclass(frozen=True)
class Design:
    """What the engine needs to know of a group.

    Where a number differs between its boilers it is a column of (boilers, 1), though annotated as float. So code that
    reads a design branches only on what is not a number: flags, texts, and whether a setting is None.
    """

    settings: Boiler
    meters: dict[str, Meter]
    fuels: dict[str, FuelDesign]  # by the signal for the flow of each
    firing: str
    changes: tuple[tuple[float, dict[str, FuelDesign]], ...]  # the fuels from each time of a later analysis or price
    currency_code: float | None

    @property
    def fuel(self) -> FuelDesign:
        return self.fuels["fuel_flow"]

    @classmethod
    def of(cls, boiler: Boiler) -> "Design":
        currencies = {price.currency for _, price in boiler.fuels.values() if price}

        def design(fuel: FuelAnalysis, price: Price | None) -> FuelDesign:
            analysed = fuel.analysis.gas if fuel is boiler.fuel and boiler.meters.keys() & GAS_SIGNALS.keys() else None
            gas = analysed and {name: share / sum(analysed.values()) for name, share in analysed.items()}
            return fuel_design(fuel, price.tariff(fuel) if price and len(currencies) == 1 else None, gas)

        fuels = {flow: design(*fuel) for flow, fuel in boiler.fuels.items()}
        starts = [each.start for each in boiler.fuel_analyses]
        starts += [each.start for prices in boiler.later_prices.values() for each in prices]
        changes = tuple(
            (time, {flow: design(*fuel) for flow, fuel in boiler.at(time).fuels.items()})
            for time in sorted({start.timestamp() for start in starts})
        )
        meters = {name: meter.without_conditioning() for name, meter in boiler.meters.items()}
        code = float(currency_code(boiler.currency)) if boiler.currency else None
        return cls(boiler, meters, fuels, boiler.firing, changes, code)

    def at(self, time: Times) -> "Design":
        """With the analysis and the prices that hold at each of these steps."""
        fuels = self.fuels
        for since, later in self.changes:
            if np.any(begun := time >= since):
                fuels = {flow: _where(begun, later[flow], fuel) for flow, fuel in fuels.items()}
        return replace(self, fuels=fuels)


def _where(chosen: Mask, new: Any, old: Any) -> Any:
    if is_dataclass(old) and not isinstance(old, type):
        return replace(old, **{f.name: _where(chosen, getattr(new, f.name), getattr(old, f.name)) for f in fields(old)})
    if not isinstance(old, float | np.ndarray) or new is None:
        return old
    return new if chosen.all() else np.where(chosen, new, old)


@dataclass(frozen=True)
class Group:
    boilers: dict[str, Boiler]
    design: Design

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(self.boilers)

    @property
    def channels(self) -> tuple[str, ...]:
        return next(iter(self.boilers.values())).channels

    @property
    def dimensions(self) -> dict[str, str]:
        """What each channel measures, such as a mass flow."""
        return {name: self.design.meters[name].unit.dimension for name in self.channels}

    def flat_channels(self) -> list[tuple[str, str]]:
        """Boiler and signal, in the order that `Buckets.grouped` expects."""
        return [(boiler, name) for name in self.channels for boiler in self.boilers]

    def flat_meters(self) -> list[tuple[str, Meter]]:
        return [(name, self.boilers[boiler].meters[name]) for boiler, name in self.flat_channels()]


def alone(boiler_id: str, boiler: Boiler) -> Group:
    return Group({boiler_id: boiler}, Design.of(boiler))


def groups(boilers: Mapping[str, Boiler]) -> list[Group]:
    alike: dict[Hashable, dict[str, Design]] = {}
    for boiler_id, boiler in boilers.items():
        design = Design.of(boiler)
        alike.setdefault(_shape(design), {})[boiler_id] = design
    return [
        Group({boiler_id: boilers[boiler_id] for boiler_id in designs}, _stack(list(designs.values())))
        for designs in alike.values()
    ]


def _parts(value: Any) -> dict[Any, Any] | None:
    if isinstance(value, BaseModel):
        keys = type(value).model_fields
        return {name: getattr(value, name) for name, key in keys.items() if NOT_IN_DESIGN not in key.metadata}
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, tuple):
        return dict(enumerate(value))
    return value if isinstance(value, dict) else None


def _shape(value: Any) -> Hashable:
    """Everything about a value but its numbers."""
    if (parts := _parts(value)) is not None:
        return frozenset((name, _shape(part)) for name, part in parts.items())
    return float if isinstance(value, float) else value


def _stack(values: Sequence[Any]) -> Any:
    first = values[0]
    if isinstance(first, float):
        return first if all(value == first for value in values) else np.array(values)[:, None]
    if (names := _parts(first)) is None:
        return first
    every = [_parts(value) or {} for value in values]
    stacked = {name: _stack([parts[name] for parts in every]) for name in names}
    if isinstance(first, BaseModel):
        return first.model_copy(update=stacked)
    if isinstance(first, tuple):
        return getattr(first, "_make", tuple)(stacked.values())
    return stacked if isinstance(first, dict) else replace(first, **stacked)
