"""What is lost against the baseline."""

import numpy as np

from monitor.balance.evaluate import Evaluation
from monitor.balance.losses import Indirect
from monitor.baseline.curves import co_ppm
from monitor.baseline.drift import Drift
from monitor.catalog.fields import FOLLOW_COMBUSTION
from monitor.physics import ZERO_CELSIUS, Array
from monitor.series.results import Readings, first_known, where_known

_FLOWS = {"fuel_kg_h": "fuel_flow_kg_h", "co2_kg_h": "co2_emitted_kg_h", "cost_per_h": "heat_input_kw"}


def controllable(evaluation: Evaluation, drifts: dict[str, Drift]) -> dict[str, Array]:
    """Puts O2, CO and flue temperature back to their baselines one after another, so that the parts add up."""
    numbers, inputs = evaluation.results.numbers, evaluation.inputs
    o2 = first_known(drifts["o2"].expected, numbers["o2_dry_pct"])
    expected = {
        "excess_air": ("o2", drifts["o2"].expected / 100),
        "co": ("co", where_known(numbers["co_dry_ppm"], co_ppm(drifts["co"].expected, o2) / 1e6)),
        "flue_temperature": ("flue_temperature", drifts["flue_temperature"].expected + ZERO_CELSIUS),
    }
    state: Readings = {"o2": numbers["o2_dry_pct"] / 100, "co": numbers["co_dry_ppm"] / 1e6}
    if "air_heater_leakage_pct" in numbers:  # the O2 after the heater would move with the O2 before it
        state["air_heater_leakage"] = numbers["air_heater_leakage_pct"] / 100
    efficiency, fields, points = numbers["efficiency_hhv_pct"], {}, {}
    fields["excess_air_expected_pct"] = np.full(efficiency.shape, np.nan)
    balance = evaluation.balance
    for part, (signal, value) in expected.items():
        target, better = where_known(efficiency, value), efficiency
        if not np.isnan(target).all():
            state[signal] = first_known(value, state.get(signal, inputs.measured(signal)))
            balance = Indirect(balance.inputs.with_dry(state))
            better = where_known(efficiency, balance.efficiency)
            if part == "excess_air":
                fields["excess_air_expected_pct"] = where_known(target, 100 * balance.firing.gas.excess_air)
        points[f"{part}_"], efficiency = where_known(target, better - efficiency), better
    judged = np.any([~np.isnan(each) for each in points.values()], axis=0)
    points[""] = np.where(judged, efficiency - numbers["efficiency_hhv_pct"], np.nan)

    fields["expected_efficiency_hhv_pct"] = where_known(points[""], efficiency)
    for name in FOLLOW_COMBUSTION:
        fields[f"expected_loss_{name}_pct"] = where_known(points[""], 100 * balance.losses[name] / balance.fuel.hhv)

    price = evaluation.balance.feed.price
    scales = {"fuel_kg_h": 1.0, "co2_kg_h": 1.0} | ({} if price is None else {"cost_per_h": 3.6e6 * price})
    for part, lost in points.items():
        fields[f"controllable_{part}pp"] = lost
        for ending, flow in _FLOWS.items():
            if flow in numbers and ending in scales:
                # The same steam would take this much less fuel.
                fields[f"controllable_{part}{ending}"] = lost / efficiency * numbers[flow] * scales[ending]
    return fields
