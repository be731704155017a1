"""The cross-checks between a boiler's instruments. Each has a curve in the baseline, so that fixed errors cancel."""

from typing import NamedTuple

import numpy as np

from monitor.catalog.fields import Status
from monitor.config.boiler import Boiler
from monitor.physics import Array
from monitor.series.results import Results, where_known

FUEL, CO2, AIR, WATER = "check_fuel", "check_co2", "check_air", "check_water"
HALF_LIFE = 3 * 3600.0  # s, over which stored heat and the drum's level average out
WET_LOT = 7 * 86400.0  # s: the half-life for biomass, whose moisture changes from one lot to the next
_OF_SOLID_FUEL, _OF_BIOMASS = 2.5, 5.0  # times the limit of a check that follows the fuel's quality


class Check(NamedTuple):
    """By how many % one instrument reads above what the others imply."""

    subject: str
    reference: str
    least_limit: float  # %
    instrument: str  # that a boiler without this check lacks
    signals: tuple[str, ...]  # whose settings it depends on
    follows_the_fuel: bool = False


CHECKS = {
    FUEL: Check(
        "the heat output", "the fuel flow", 3.5, "meters for fuel and for steam", ("fuel_flow", "steam_flow"), True
    ),
    CO2: Check("the CO2", "the O2", 2.5, "a CO2 analyser", ("o2", "co2")),
    AIR: Check("the air flow", "the O2 and the fuel", 3.5, "an air-flow meter", ("o2", "air_flow", "fuel_flow"), True),
    WATER: Check("the feedwater", "the steam", 2.5, "a feedwater meter", ("steam_flow", "feedwater_flow")),
}


def least_limit(name: str, fuel_state: str, is_biomass: bool) -> float:
    factor = _OF_BIOMASS if is_biomass else _OF_SOLID_FUEL if fuel_state == "solid" else 1.0
    return CHECKS[name].least_limit * (factor if CHECKS[name].follows_the_fuel else 1.0)


@np.errstate(all="ignore")
def cross_checks(results: Results, boiler: Boiler) -> dict[str, Array]:
    """In %, for those that the boiler has the instruments for."""
    numbers, meters, flows = results.numbers, boiler.meters, {}
    measured = {name for name, meter in meters.items() if meter.constant is None and not meter.is_derived}
    if "efficiency_gap_pp" in numbers and "fuel_flow" in measured:
        flows[FUEL] = 100 * numbers["efficiency_gap_pp"] / numbers["efficiency_hhv_pct"]
    if {"air_flow_measured_kg_h", "air_flow_kg_h"} <= numbers.keys() and "air_flow" in measured:
        flows[AIR] = 100 * (numbers["air_flow_measured_kg_h"] / numbers["air_flow_kg_h"] - 1)
    if {"feedwater_flow_kg_h", "steam_flow_kg_h"} <= numbers.keys() and {"feedwater_flow", "steam_flow"} <= measured:
        flows[WATER] = 100 * (numbers["feedwater_flow_kg_h"] / numbers["steam_flow_kg_h"] - 1)
    if flows:
        useless = ~np.isnan(results.number("burn_time_s")) | _has_lost_a_flow(results)
        flows = {name: np.where(useless, np.nan, where_known(each, each)) for name, each in flows.items()}
    if "co2_deviation_pp" in numbers and {"o2", "co2"} <= measured:
        return flows | {CO2: 100 * numbers["co2_deviation_pp"] / numbers["co2_dry_pct"]}
    return flows


def _has_lost_a_flow(results: Results) -> Array:
    """Another meter then stands in for it, and would only be compared with itself."""
    lost = results.numbers["status_code"] == Status.DEGRADED
    lost[lost] = ["_flow" in reason for reason in results.texts["reason"][lost].tolist()]
    return np.asarray(lost)
