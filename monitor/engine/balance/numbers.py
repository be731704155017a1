"""The heat balance as result fields. A boiler gets only those that it has the inputs for."""

import numpy as np

from monitor.catalog.fields import Status
from monitor.catalog.units import Dimension
from monitor.engine.balance import gas_state, uncertainty
from monitor.engine.balance.indirect import Indirect, Terms
from monitor.physics import ZERO_CELSIUS, Floats, gas
from monitor.physics.species import ATOMIC_MASS, MOLAR_MASS
from monitor.physics.water import saturation_temperature

IMPOSSIBLE_EFFICIENCY = 105.0  # %: above 100, because credits and stored heat can add a little


def numbers(balance: Indirect) -> Terms:
    inputs = balance.inputs
    balance.firing.report_impossible()
    reason = f"the losses exceed the heat input; check {balance.firing.analyser}, flue_temperature and load"
    inputs.findings.add(Status.INVALID, balance.useful <= 0, reason)
    found = _indirect(balance) | _surroundings(balance) | gas_state.combustion_state(balance)
    found |= gas_state.cross_checks(balance) | gas_state.dew_points(balance)
    if balance.has_fuel_flow:
        found |= _flows(balance)
    found |= _blowdown(balance)
    if inputs.settings.details:
        found |= gas_state.details(balance)
    indirect, direct = uncertainty.contributions(balance)
    found["efficiency_hhv_uncertainty_pp"] = uncertainty.combined(indirect)
    if balance.output.exists and balance.feed.flows:
        found |= _direct(balance, uncertainty.combined(direct), found["efficiency_hhv_uncertainty_pp"])
    return found


def _indirect(balance: Indirect) -> Terms:
    fuel, credits, percent = balance.fuel, sum(balance.credits.values()), 100 / balance.fuel.hhv
    found = {
        "efficiency_hhv_pct": balance.efficiency,
        "efficiency_lhv_pct": 100 * balance.useful / fuel.lhv,
        "efficiency_gross_pct": 100 * balance.useful / (fuel.hhv + credits),
        **{f"loss_{name}_pct": heat * percent for name, heat in balance.losses.items()},
        "credits_pct": credits * percent,
        "hhv_kj_kg": fuel.hhv / 1000,
        "lhv_kj_kg": fuel.lhv / 1000,
    }
    if drives := [name for name in ("auxiliary_power", "external_auxiliary_power") if name in balance.inputs]:
        power = sum(map(balance.inputs.measured, drives)) / balance.fuel_flow
        found["efficiency_net_pct"] = (
            100 * balance.useful / (fuel.hhv + credits - balance.credits.get("auxiliary", 0.0) + power)
        )
    if sorbent := balance.firing.sorbent:
        found["sulfur_capture_pct"] = 100 * sorbent.captured * ATOMIC_MASS["S"] / fuel.sulfur
    return found


def _surroundings(balance: Indirect) -> Terms:
    inputs, found = balance.inputs, {}
    if "air_temperature" in inputs:
        found["air_temperature_c"] = inputs.measured("air_temperature") - ZERO_CELSIUS
    if inputs.water_signal:
        found["water_temperature_c"] = inputs.water_temperature - ZERO_CELSIUS
    if inputs.water_signal == "feedwater_temperature" and "steam_pressure" in inputs:
        found["saturation_temperature_c"] = (
            inputs.once(saturation_temperature, inputs.absolute_pressure("steam_pressure")) - ZERO_CELSIUS
        )
    return found


def _flows(balance: Indirect) -> Terms:
    flow, stack, output = balance.fuel_flow, balance.firing.stack_gas, balance.output
    found = {
        "fuel_flow_kg_h": 3600 * flow,
        "heat_input_kw": flow * balance.fuel.hhv / 1000,
        "heat_output_kw": (output.total if output.exists else flow * balance.useful) / 1000,
        "air_flow_kg_h": 3600 * flow * balance.firing.gas.air_mass,
        "flue_gas_flow_kg_h": 3600 * flow * (gas.mass(stack.wet) - balance.condensate),
        "co2_emitted_kg_h": 3600 * flow * (stack.dry["CO2"] - gas.DRY_AIR["CO2"] * stack.air) * MOLAR_MASS["CO2"],
    }
    if "steam_flow" in balance.inputs and (balance.feed.flows or output.raises_steam):
        found["evaporation_ratio"] = balance.inputs.measured("steam_flow") / flow
    if output.raises_steam:
        found |= {f"duty_{name}_kw": watts / 1000 for name, watts in output.duties().items()}
    return found


def _blowdown(balance: Indirect) -> Terms:
    inputs = balance.inputs
    if "blowdown_heat" in inputs and inputs.dimension("blowdown_heat") is Dimension.FRACTION:
        share = inputs.measured("blowdown_heat")
    elif "blowdown_heat" in inputs or "blowdown_flow" in inputs:
        share = balance.output.blowdown / (balance.fuel_flow * balance.fuel.hhv) + 0 * inputs.readings.get(
            "blowdown_flow", 0.0
        )
    else:
        return {}
    return {"blowdown_heat_pct": 100 * share, "efficiency_after_blowdown_hhv_pct": balance.efficiency - 100 * share}


def _direct(balance: Indirect, doubt: Floats, indirect_doubt: Floats) -> Terms:
    metered = balance.direct_efficiency
    impossible = (metered > IMPOSSIBLE_EFFICIENCY) | (metered <= 0)
    direct = balance.inputs.unless(
        impossible, metered, "the heat output is impossible for this fuel_flow; check the meters"
    )
    return {
        "efficiency_direct_hhv_pct": direct,
        "efficiency_direct_lhv_pct": direct * balance.fuel.hhv / balance.fuel.lhv,
        "efficiency_direct_hhv_uncertainty_pp": doubt + 0 * direct,
        "efficiency_gap_pp": metered - balance.efficiency,
        "efficiency_gap_limit_pp": np.hypot(doubt, indirect_doubt) + 0 * metered,
    }
