"""What is normal for a boiler, as frozen curves against load."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from monitor.catalog.fields import Section, field_of
from monitor.config.alarms import AlarmSettings
from monitor.config.boiler import Boiler
from monitor.physics import ZERO_CELSIUS, Array, Floats
from monitor.physics.combustion import at_reference_o2, charge, dry_o2
from monitor.physics.exchangers import Line
from monitor.series.results import Results, listed

LOADS = np.linspace(0, 150, 61)  # %
QUANTITIES = ("o2", "co", "flue_temperature")
"""Dry O2 in %, `co_level`, and °C."""

CO_OFFSET = 10.0  # ppm: keeps a rise from 1 to 5 ppm from counting as fivefold
CO_REFERENCE_O2 = 0.03
LOAD_MARGIN = 2.5  # points by which a curve reaches beyond its loads


def co_level(ppm: Floats, o2_pct: Floats) -> Floats:
    level: Floats = np.log(np.maximum(at_reference_o2(ppm, o2_pct / 100, CO_REFERENCE_O2), 0) + CO_OFFSET)
    return level


def co_ppm(level: Floats, o2_pct: Floats) -> Floats:
    return at_reference_o2(np.maximum(np.exp(level) - CO_OFFSET, 0), CO_REFERENCE_O2, o2_pct / 100)


def least_limits(alarms: AlarmSettings) -> dict[str, Floats]:
    """The smallest shifts that matter."""
    limits = 100 * alarms.o2_drift, np.log(alarms.co_drift), alarms.flue_temperature_drift
    return dict(zip(QUANTITIES, limits, strict=True))


def observed(results: Results, has_load: bool) -> dict[str, Array]:
    """The quantities, and what they depend on. A boiler with no load signal is always at 100 %."""
    o2 = results.number("o2_dry_pct")
    return {
        "time": np.broadcast_to(results.time.astype(np.float64), o2.shape),
        "o2": o2,
        "co": np.asarray(co_level(results.number("co_dry_ppm"), o2)),
        "flue_temperature": results.number("flue_temperature_c"),
        "load": results.number("load_pct") if has_load else np.full(o2.shape, 100.0),
        "air": results.number("air_temperature_c"),
        "water": results.number("water_temperature_c"),
        **{name: values for name, values in results.numbers.items() if field_of(name).section is Section.SURFACES},
        "steam": results.number("saturation_temperature_c"),
    }


@dataclass(frozen=True)
class Slope:
    """How a curve moves with the air or the water temperature."""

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


@dataclass(frozen=True)
class Baseline:
    """Learnt from the steady firing in a period. Until then it has no curves."""

    start: int
    end: int | None = None  # the end of a named period, or once learnt, when the learning ended
    curves: dict[str, Curve] | None = None
    hours: float = 0.0
    id: int = 0  # its number in the store
    surfaces: dict[str, Line] = field(default_factory=dict)

    def dump(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "id"}

    @classmethod
    def restore(cls, data: dict[str, Any], number: int) -> Self:
        curves = data["curves"] and {
            name: Curve(**curve | {"slopes": {key: Slope(**each) for key, each in curve["slopes"].items()}})
            for name, curve in data["curves"].items()
        }
        surfaces = {name: Line(*each) for name, each in data["surfaces"].items()}
        return cls(data["start"], data["end"], curves, data["hours"], number, surfaces)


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
            reached = (not boiler.has_load) | (np.abs(LOADS - np.clip(LOADS, loads[0], loads[-1])) <= LOAD_MARGIN)
            curve = listed(np.where(reached, np.interp(LOADS, loads, values), np.nan))
            curves[name] = Curve(curve, slopes=slopes if name == "flue_temperature" else {})
    return curves
