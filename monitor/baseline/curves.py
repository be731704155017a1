"""What is normal for a boiler, as frozen curves against load. `extension.py` adds later loads and fuels."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from monitor.baseline.checks import CHECKS, cross_checks, least_limit
from monitor.catalog.fields import MAIN_FUEL, Section, field_of
from monitor.config.alarms import AlarmSettings
from monitor.config.boiler import Boiler
from monitor.physics import ZERO_CELSIUS, Array, Floats
from monitor.physics.combustion import at_reference_o2, charge, dry_o2
from monitor.physics.exchangers import CleanLine
from monitor.series.results import Mask, Results, listed

LOADS = np.linspace(0, 150, 61)  # %
QUANTITIES = ("o2", "co", "flue_temperature")
"""Dry O2 in %, `co_level`, and °C."""

LIMIT_SIGMAS = 5.5
"""A learnt limit, in standard deviations. It allows for a week showing less than all of a boiler's scatter."""

CO_OFFSET = 10.0  # ppm: keeps a rise from 1 to 5 ppm from counting as fivefold
CO_DRIFT, CO_DRIFT_OF_BIOMASS = 1.6, 2.5  # factors; a wet lot of biomass may double the CO
CO_REFERENCE_O2 = 0.03
CELL = float(LOADS[1])
"""Each of the LOADS stands for a cell of this width around it."""

CYCLING = ", cycling"
WARMING_TIME = 300.0  # s in which the flue of a cycling burner comes most of the way up


def co_level(ppm: Floats, o2_pct: Floats) -> Floats:
    level: Floats = np.log(np.maximum(at_reference_o2(ppm, o2_pct / 100, CO_REFERENCE_O2), 0) + CO_OFFSET)
    return level


def co_ppm(level: Floats, o2_pct: Floats) -> Floats:
    return at_reference_o2(np.maximum(np.exp(level) - CO_OFFSET, 0), CO_REFERENCE_O2, o2_pct / 100)


def least_limits(alarms: AlarmSettings, fuel_state: str, is_biomass: bool) -> dict[str, Floats]:
    """The smallest shifts that matter, of the quantities and of the cross-checks."""
    co = alarms.co_drift if alarms.co_drift is not None else CO_DRIFT_OF_BIOMASS if is_biomass else CO_DRIFT
    limits = 100 * alarms.o2_drift, np.log(co), alarms.flue_temperature_drift
    checks = {name: least_limit(name, fuel_state, is_biomass) for name in CHECKS}
    return dict(zip(QUANTITIES, limits, strict=True)) | checks


_OBSERVED = {
    *("o2_dry_pct", "co_dry_ppm", "flue_temperature_c", "load_pct"),
    *("air_temperature_c", "water_temperature_c", "saturation_temperature_c", "surfaces_gas_flow_kg_s"),
    *("efficiency_gap_pp", "efficiency_hhv_pct", "air_flow_measured_kg_h", "air_flow_kg_h"),
    *("feedwater_flow_kg_h", "steam_flow_kg_h", "co2_deviation_pp", "co2_dry_pct"),
}


def is_learnt_from(field: str) -> bool:
    """Whether a baseline's numbers depend on that result field, by way of `observed`."""
    return field in _OBSERVED or field.startswith("ua_")


def observed(results: Results, boiler: Boiler) -> dict[str, Array]:
    """What has a curve, and what that depends on. The load is 100 % with no signal, or cycling at an unknown rate."""
    o2, burn_time = results.number("o2_dry_pct"), results.number("burn_time_s")
    load = results.number("load_pct") if boiler.has_load else np.full(o2.shape, 100.0)
    cycling = ~np.isnan(burn_time)
    return {
        "time": np.broadcast_to(results.time.astype(np.float64), o2.shape),
        "o2": o2,
        "co": np.asarray(co_level(results.number("co_dry_ppm"), o2)),
        "flue_temperature": results.number("flue_temperature_c"),
        "load": np.where(cycling & np.isnan(load), 100.0, load),
        "warming": np.where(cycling, 100 * np.exp(-burn_time / WARMING_TIME), 0.0)
        if cycling.any()
        else np.zeros(o2.shape),
        "air": results.number("air_temperature_c"),
        "water": results.number("water_temperature_c"),
        **{name: values for name, values in results.numbers.items() if field_of(name).section is Section.SURFACES},
        "steam": results.number("saturation_temperature_c"),
        **cross_checks(results, boiler),
    }


def modes(results: Results) -> dict[str, Mask]:
    """The ways of firing that have curves of their own: each fuel or mixture, and cycling at an unknown rate."""
    unrated = ~np.isnan(results.number("burn_time_s")) & np.isnan(results.number("load_pct"))
    fuels = {MAIN_FUEL: np.ones(unrated.shape, bool)}
    if (fired := results.texts.get("fuel_fired")) is not None:
        fuels = {fuel: fired == fuel for fuel in sorted(set(fired.ravel().tolist())) if fuel}
    found = {
        fuel + ending: where & kind
        for fuel, where in fuels.items()
        for ending, kind in (("", ~unrated), (CYCLING, unrated))
    }
    return {mode: where for mode, where in found.items() if where.any()}


@dataclass(frozen=True)
class Slope:
    """How a curve moves with the air or the water temperature, or with the warming-up of a short burn."""

    per_kelvin: float
    at: float  # °C at which the curve holds as it stands
    low: float  # the range that it was learnt over
    high: float
    doubt: float  # K by which the limit widens for each K outside that range


@dataclass(frozen=True)
class Curve:
    values: list[float | None]  # at LOADS, or None at a load that has not been seen
    limit: float = 0.0  # the deviation that the reference period's own scatter calls for
    slopes: dict[str, Slope] = field(default_factory=dict)
    half_life: float = 0.0  # s, where it needs more smoothing than the settings give
    daily_limit: float | None = None  # the same for the means of whole days
    air: list[float | None] | None = None  # for O2: the °C of the air at which each value holds
    mode: str | None = None  # that it was learnt in; without one it holds wherever the main fuel leads

    def holds_in(self, mode: str) -> bool:
        if self.mode is not None:
            return mode == self.mode
        return mode.partition(", ")[0].rpartition(" % ")[2] == MAIN_FUEL


@dataclass(frozen=True)
class Baseline:
    """Learnt from the steady firing in a period. Until then it has no curves."""

    start: int
    end: int | None = None  # the end of a named period, or once learnt, when the learning ended
    curves: dict[str, Curve] | None = None
    hours: float = 0.0
    id: int = 0  # its number in the store
    surfaces: dict[str, CleanLine] = field(default_factory=dict)
    learnt_with: dict[str, str | float] = field(default_factory=dict)  # the settings on which the curves depend
    by_calendar: bool = False  # its learning ended with the tenth day, as a cycling burner's does
    tuned: int = 0  # the time of a tune-up after its start, if its curves follow that

    @property
    def state(self) -> str:
        return "learning" if self.curves is None else "ready" if self.curves else "too little steady firing"

    def dump(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "id"}

    @classmethod
    def restore(cls, data: dict[str, Any], number: int) -> Self:
        curves = data["curves"] and {
            name: Curve(**curve | {"slopes": {key: Slope(**each) for key, each in curve["slopes"].items()}})
            for name, curve in data["curves"].items()
        }
        surfaces = {name: CleanLine(*each) for name, each in data["surfaces"].items()}
        return cls(
            data["start"],
            data["end"],
            curves,
            data["hours"],
            number,
            surfaces,
            data.get("learnt_with", {}),
            data.get("by_calendar", False),
            data.get("tuned", 0),
        )


def expected_slopes(boiler: Boiler) -> dict[str, tuple[float, float]]:
    """K of flue temperature per K of air, of water and of saturation, and how unsure that is, before any data.

    The flue follows whatever last cools it: the air in an air heater, else the water.
    """
    if boiler.air_heater or "furnace_air_temperature" in boiler.meters:
        return {"air": (0.6, 0.3), "water": (0.3, 0.3), "steam": (0.1, 0.3)}
    hot_water = boiler.meters.keys() & {"water_outlet_temperature", "water_inlet_temperature"}
    return {"air": (0.1, 0.3), "water": (1.0, 0.2) if hot_water else (0.6, 0.4), "steam": (0.6, 0.5)}


def commissioned(boiler: Boiler) -> dict[str, Curve]:
    """The curves that the configuration gives, straight between their points."""
    settings = boiler.baseline
    points: dict[str, dict[float, Floats]] = {name: {} for name in QUANTITIES}
    for point in settings.curve:
        o2 = point.o2 if point.excess_air is None else dry_o2(charge(boiler.fuel.as_fired), point.excess_air)
        if o2 is not None:
            points["o2"][100 * point.load] = 100 * o2
        if point.co is not None:
            points["co"][100 * point.load] = co_level(1e6 * point.co, 100 * (CO_REFERENCE_O2 if o2 is None else o2))
        if point.flue_temperature is not None:
            points["flue_temperature"][100 * point.load] = point.flue_temperature - ZERO_CELSIUS
    slopes = {}
    for name, kelvin in (("air", settings.air_temperature), ("water", settings.water_temperature)):
        if kelvin is not None:
            at, (per_kelvin, doubt) = kelvin - ZERO_CELSIUS, expected_slopes(boiler)[name]
            slopes[name] = Slope(per_kelvin, at, at, at, doubt)
    curves = {}
    for name, given in points.items():
        if given:
            loads, values = np.array(sorted(given.items())).T
            reached = (not boiler.has_load) | (np.abs(LOADS - np.clip(LOADS, loads[0], loads[-1])) <= CELL / 2)
            curve = listed(np.where(reached, np.interp(LOADS, loads, values), np.nan))
            air = listed(np.full(len(LOADS), slopes["air"].at)) if name == "o2" and "air" in slopes else None
            curves[name] = Curve(curve, slopes=slopes if name == "flue_temperature" else {}, air=air)
    return curves
