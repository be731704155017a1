"""The furnace, and the network of heating surfaces behind it."""

import re
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.config.base import Area, MassFlow, Portion, SubKeyError, Table, Temperature, absolute_pressure, measured
from monitor.errors import InputError
from monitor.hints import suggest

Length = Annotated[float, measured(Dimension.LENGTH)]
Burden = Annotated[float, measured(Dimension.DENSITY, zero=True)]
Split = Annotated[dict[str, Portion], BeforeValidator(lambda to: {to: "100 %"} if isinstance(to, str) else to)]
Stream = Literal["feedwater", "drum", "reheat", "water"]

STACK, WATER_ENDS = "stack", ("drum", "outlet")
STREAM_NEEDS = {
    "feedwater": ("steam_flow", "steam_pressure", "feedwater_temperature"),
    "drum": ("steam_flow", "steam_pressure"),
    "reheat": ("reheat_flow",),
    "water": ("water_flow", "water_inlet_temperature"),
}


class Furnace(Table):
    width: Length
    depth: Length
    height: Length
    area: Area | None = None
    wall_temperature: Temperature | None = None
    wall_emissivity: Annotated[float, Field(gt=0, le=1)] = 0.85
    convection: Annotated[float, measured(Dimension.CONDUCTANCE_PER_AREA, zero=True)] = 5.8
    soot: Burden | None = None
    ash: Burden | None = None
    char: Burden = 0.0


class DesignCase(Table):
    gas_flow: MassFlow
    ua: Annotated[float, measured(Dimension.CONDUCTANCE)]


class Surface(Table):
    flow: Literal["counter", "cross", "parallel"] = "counter"
    gas_to: Split | None = None
    water_from: Stream | None = None
    water_share: Portion = 1.0
    water_to: Split | None = None
    pressure: Annotated[float, BeforeValidator(absolute_pressure)] | None = None
    ua: Annotated[float, BeforeValidator(lambda text: units.quantity(text, Dimension.CONDUCTANCE).si)] | None = None
    ua_per_gas_flow: Annotated[float, measured(Dimension.HEAT_CAPACITY, zero=True)] = 0.0
    design_cases: tuple[DesignCase, ...] = ()

    @model_validator(mode="after")
    def _one_ua(self) -> Self:
        if self.design_cases and (self.ua is not None or len({case.gas_flow for case in self.design_cases}) < 2):
            raise InputError("needs either ua, or design_cases at two or more gas flows")
        if self.ua is not None and self.ua <= 0 and not self.ua_per_gas_flow:
            raise InputError("needs a ua above zero")
        return self


def completed(surfaces: dict[str, Surface]) -> dict[str, Surface]:
    """Checks that every stream leads somewhere. A lone surface is an economiser, and needs no routes."""
    if len(surfaces) == 1:
        ((name, lone),) = surfaces.items()
        routes = {"gas_to": {STACK: 1.0}, "water_to": {"outlet": 1.0}, "water_from": "feedwater"}
        lacking = {key: value for key, value in routes.items() if getattr(lone, key) is None}
        surfaces = {name: lone.model_copy(update=lacking)}
    for name in surfaces:
        _check_routes(name, surfaces)
    for stream in {surface.water_from for surface in surfaces.values()} - {None}:
        if (total := sum(s.water_share for s in surfaces.values() if s.water_from == stream)) > 1 + 1e-6 or total <= 0:
            raise InputError(f"take {100 * total:g} % of the {stream} stream; set water_share on those that divide it")
    for key in ("gas_to", "water_to"):
        order(surfaces, key)
    if len(firsts := [name for name in surfaces if not feeders(surfaces, "gas_to", name)]) > 1:
        rule = "every surface but the first needs a gas_to that leads to it"
        raise InputError(f"get gas from nowhere at {' and '.join(firsts)}; {rule}")
    return surfaces


def _check_routes(name: str, surfaces: dict[str, Surface]) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9]{0,19}", name) or name in (STACK, "furnace", *WATER_ENDS):
        raise SubKeyError(name, "needs another name, of small letters and digits, such as sh1")
    for key, ends in (("gas_to", (STACK,)), ("water_to", WATER_ENDS)):
        route, targets = f"{name}.{key}", [*surfaces, *ends]
        if not (split := getattr(surfaces[name], key)):
            raise SubKeyError(name, f"has a stream that goes nowhere; set {key} to a surface or to {' or '.join(ends)}")
        for target in split.keys() - targets:
            raise SubKeyError(route, f'leads nowhere: there is no "{target}"; {suggest(target, targets)}')
        if abs((total := sum(split.values())) - 1) > 1e-6 or not all(split.values()):
            raise SubKeyError(route, f"has shares that sum to {100 * total:g} %; they must sum to 100 %, and none be 0")
    if bool(feeders(surfaces, "water_to", name)) == bool(surfaces[name].water_from):
        raise SubKeyError(name, "needs either water_from, or another surface's water_to leading to it, but not both")


def feeders(surfaces: dict[str, Surface], key: str, target: str) -> dict[str, float]:
    """The surfaces whose gas or water goes to `target`, each with the share that does."""
    splits = {name: getattr(surface, key) or {} for name, surface in surfaces.items()}
    return {name: split[target] for name, split in splits.items() if target in split}


def order(surfaces: dict[str, Surface], key: str) -> list[str]:
    """Upstream first."""
    try:
        return list(TopologicalSorter({name: feeders(surfaces, key, name) for name in surfaces}).static_order())
    except CycleError as error:
        raise InputError(f"have a {key} that goes in a circle, through {', '.join(error.args[1][1:])}") from None
