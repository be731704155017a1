"""Results and their summaries as columns that may be added up over any period."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.catalog.fields import STATUS_NAMES, Status, Summary, field_of
from monitor.physics import Array
from monitor.series.results import Results, first_known

SUM, KNOWN, PAIRED = "sum:", "known:", "paired:"
FROM_MEANS = f"{SUM}from_means_s"
RATIOS = (
    ("step_fired_heat_kwh", "step_fuel_kwh"),
    ("step_heat_kwh", "step_fuel_kwh"),
    ("step_steam_kg", "step_fuel_kg"),
    ("step_cost", "step_steam_kg"),
)
"""Each of a pair is also summed over the steps in which the other is known, so that a lost meter spoils no ratio."""
_RATES = {
    "step_fuel_kwh": "heat_input_kw",
    "step_fuel_kg": "fuel_flow_kg_h",
    "step_co2_kg": "co2_emitted_kg_h",
    "step_heat_kwh": "heat_output_kw",
    "step_steam_kg": "steam_flow_kg_h",
}


def paired(name: str, other: str) -> str:
    return f"{PAIRED}{name}:{other}"


def firing_seconds(summaries: Results) -> Array:
    """The seconds of each summary whose results have an efficiency."""
    return np.asarray(sum(summaries.numbers[f"seconds:{name}"] for name in STATUS_NAMES[: Status.OFF]))


def direct_over_cycles(sums: Mapping[str, float], means: dict[str, Any]) -> dict[str, Any]:
    """The means, with the direct efficiency from the sums if the burner cycles. Its burns alone give none."""
    is_cycling = sums.get(f"{SUM}step_starts", 0.0) >= max(sums.get(f"{SUM}step_firing_s", 0.0) / 3600, 2)
    fuel = sums.get(paired("step_fuel_kwh", "step_heat_kwh"))
    if not (is_cycling and fuel and means.get("efficiency_direct_hhv_pct") and means.get("efficiency_hhv_pct")):
        return means
    direct = 100 * sums[paired("step_heat_kwh", "step_fuel_kwh")] / fuel
    on_the_lhv = direct * means["efficiency_lhv_pct"] / means["efficiency_hhv_pct"]
    return means | {"efficiency_direct_hhv_pct": direct, "efficiency_direct_lhv_pct": on_the_lhv}


def additive(rows: Results) -> dict[str, Array]:
    """For each amount its sum and the seconds for which it is known, and the sums for `RATIOS`. There is no NaN."""
    numbers = rows.numbers
    if "seconds:ok" in numbers:
        kept = {name: np.nan_to_num(each) for name, each in numbers.items() if name.startswith((SUM, KNOWN, PAIRED))}
        firing, off = firing_seconds(rows), numbers["seconds:off"]
        is_older = np.isnan(rows.number(f"{KNOWN}step_firing_s"))
    else:
        amounts = {name: each for name, each in numbers.items() if field_of(name).summary is Summary.SUM}
        kept = _columns(amounts, numbers["duration_s"])
        code = numbers["status_code"]
        firing, off = numbers["duration_s"] * (code < Status.OFF), numbers["duration_s"] * (code == Status.OFF)
        is_older = np.isnan(rows.number("step_firing_s"))
    if not np.any(seconds := is_older * (firing + off)):
        return kept
    older = _columns(_from_means(rows, np.where(seconds > 0, firing, np.nan)), seconds) | {FROM_MEANS: seconds}
    return kept | {name: kept.get(name, 0.0) + each for name, each in older.items()}


def _columns(amounts: dict[str, Array], seconds: Array) -> dict[str, Array]:
    known = {name: np.isfinite(each) for name, each in amounts.items()}
    found = {f"{SUM}{name}": np.where(known[name], each, 0.0) for name, each in amounts.items()}
    found |= {f"{KNOWN}{name}": seconds * each for name, each in known.items()}
    for first, second in (pair for pair in RATIOS if amounts.keys() >= {*pair}):
        found[paired(first, second)] = found[f"{SUM}{first}"] * known[second]
        found[paired(second, first)] = found[f"{SUM}{second}"] * known[first]
    return found


@np.errstate(all="ignore")
def _from_means(rows: Results, firing: Array) -> dict[str, Array]:
    """The amounts of results that were stored without any, from their rates. Without a load, those were assumed."""
    has_load = np.isfinite(first_known(*map(rows.number, ("load_pct", "efficiency_direct_hhv_pct", "duty_boiling_kw"))))
    hours = np.where((firing > 0) & ~has_load, np.nan, firing / 3600)
    rates = {name: rows.number(rate) for name, rate in _RATES.items() if rate in rows.numbers}
    if "step_fuel_kwh" in rates:
        fired = rates["step_fuel_kwh"] * rows.number("efficiency_hhv_pct") / 100
        rates |= {"step_fired_heat_kwh": fired, "step_fuel_lhv_kwh": 100 * fired / rows.number("efficiency_lhv_pct")}
    found = {name: np.where(hours == 0, 0.0, rate * hours) for name, rate in rates.items()}
    return found | {"step_firing_s": firing}
