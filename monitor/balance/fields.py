"""The heat balance as result fields. A boiler gets only those that it has the inputs for."""

from collections.abc import Callable, Set

import numpy as np

from monitor.balance import emissions, flows
from monitor.balance.combustion import ANALYSER_DISAGREEMENT
from monitor.balance.cycling import Cycles
from monitor.balance.losses import Indirect, Terms
from monitor.balance.uncertainty import Uncertainty
from monitor.catalog.fields import DETAILS, Status
from monitor.catalog.units import Dimension
from monitor.physics import NORMAL_MOLAR_VOLUME, ZERO_CELSIUS, Floats, flue, gas, losses
from monitor.physics.combustion import FlueGas, air_to_reach, at_reference_o2, diluted
from monitor.physics.species import ATOMIC_MASS, MOLAR_MASS
from monitor.physics.water import saturation_temperature
from monitor.series.results import where_known

IMPOSSIBLE_EFFICIENCY = 105.0  # %: above 100, because credits and stored heat can add a little
LEAST_EFFICIENCY = 1.0  # %: even a boiler on hot standby gives more
_OF_THE_UNCERTAINTY = (
    "efficiency_hhv_uncertainty_pp",
    "efficiency_direct_hhv_uncertainty_pp",
    "efficiency_gap_limit_pp",
)
_OF_THE_DEW_POINTS = [f"{name}_dew_point_{end}" for name in ("water", "acid") for end in ("c", "margin_k")]


def is_wanted(wanted: Set[str] | None, *names: str) -> bool:
    """Whether any of these fields is. None stands for all fields."""
    return wanted is None or not wanted.isdisjoint(names)


def numbers(
    balance: Indirect, cycles: Cycles | None, uncertainty_of: Callable[[Indirect], Uncertainty], wanted: Set[str] | None
) -> Terms:
    """Those that are `wanted`. What may add to the diagnostics is worked out in any case."""
    inputs = balance.inputs
    balance.firing.report_impossible()
    reason = f"the losses exceed the heat input; check {balance.firing.analyser}, flue_temperature and load"
    inputs.diagnostics.add(Status.INVALID, balance.useful <= 0, reason)
    found = _indirect(balance) | _surroundings(balance) | combustion_state(balance)
    found |= cross_checks(balance) | _condensation(balance)
    if is_wanted(wanted, "flue_gas_loss_lhv_pct"):
        found["flue_gas_loss_lhv_pct"] = _flue_gas_loss(balance)
    if is_wanted(wanted, *_OF_THE_DEW_POINTS):
        found |= dew_points(balance)
    if balance.has_fuel_flow:
        found |= _flows(balance)
    found |= emissions.numbers(balance) | _blowdown(balance) | _logged(balance, found)
    if inputs.settings.details and is_wanted(wanted, *DETAILS):
        found |= details(balance)
    # This comes after the rest, because it counts the errors of what they have assumed.
    uncertainty = uncertainty_of(balance) if is_wanted(wanted, *_OF_THE_UNCERTAINTY) else Uncertainty(np.nan, np.nan)
    found["efficiency_hhv_uncertainty_pp"] = uncertainty.indirect
    if balance.has_direct:
        found |= _direct(balance, uncertainty, cycles)
    return {name: values for name, values in found.items() if is_wanted(wanted, name)}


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
        supplied = fuel.hhv + credits - balance.credits.get("auxiliary", 0.0) + power
        found["efficiency_net_pct"] = 100 * balance.useful / supplied
    if sorbent := balance.firing.sorbent:
        found["sulfur_capture_pct"] = 100 * sorbent.captured * ATOMIC_MASS["S"] / fuel.sulfur
    return found


def _flue_gas_loss(balance: Indirect) -> Floats:
    inputs, wet = balance.inputs, balance.firing.stack_gas.wet
    return 100 * (inputs.flue_heats.of(wet) - inputs.air_heats.of(wet)) / balance.fuel.lhv


def _logged(balance: Indirect, ours: Terms) -> Terms:
    inputs = balance.inputs
    if "logged_efficiency" not in inputs:
        return {}
    logged, basis = 100 * inputs.measured("logged_efficiency"), inputs.design.meters["logged_efficiency"].heating_value
    if basis is None:
        return {"logged_efficiency_pct": logged}
    return {
        f"logged_efficiency_{basis}_pct": logged,
        "logged_efficiency_gap_pp": logged - ours[f"efficiency_{basis}_pct"],
    }


def _surroundings(balance: Indirect) -> Terms:
    inputs, found = balance.inputs, {}
    if "steam_flow" in inputs:
        found["steam_flow_kg_h"] = 3600 * inputs.measured("steam_flow")
    if "feedwater_flow" in inputs:
        found["feedwater_flow_kg_h"] = 3600 * flows.feedwater(inputs)
    if "air_flow" in inputs:
        found["air_flow_measured_kg_h"] = 3600 * flows.air(inputs)
    if "air_temperature" in inputs:
        found["air_temperature_c"] = inputs.measured("air_temperature") - ZERO_CELSIUS
    if inputs.water_signal:
        found["water_temperature_c"] = inputs.water_temperature - ZERO_CELSIUS
    if inputs.water_signal == "feedwater_temperature" and "steam_pressure" in inputs:
        boiling = saturation_temperature(inputs.absolute_pressure("steam_pressure"))
        found["saturation_temperature_c"] = boiling - ZERO_CELSIUS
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
        found["evaporation_ratio"] = np.where(
            balance.inputs.cycling, np.nan, balance.inputs.measured("steam_flow") / flow
        )
    if output.raises_steam:
        found |= {f"duty_{name}_kw": watts / 1000 for name, watts in output.duties().items()}
    return found


def _blowdown(balance: Indirect) -> Terms:
    inputs = balance.inputs
    if "blowdown_heat" in inputs and inputs.dimension("blowdown_heat") is Dimension.FRACTION:
        share = inputs.measured("blowdown_heat")
    elif "blowdown_heat" in inputs or "blowdown_flow" in inputs:
        blowdown = where_known(inputs.readings.get("blowdown_flow", 0.0), balance.output.blowdown)
        share = blowdown / (balance.fuel_flow * balance.fuel.hhv)
    else:
        return {}
    return {"blowdown_heat_pct": 100 * share, "efficiency_after_blowdown_hhv_pct": balance.efficiency - 100 * share}


def _direct(balance: Indirect, uncertainty: Uncertainty, cycles: Cycles | None) -> Terms:
    indirect_uncertainty, direct_uncertainty = uncertainty
    metered, indirect, cycling = balance.direct_efficiency, balance.efficiency, balance.inputs.cycling
    if cycles:
        standing, standing_uncertainty = cycles.standing_loss(balance)
        direct_uncertainty = direct_uncertainty * np.where(cycling, cycles.direct / metered, 1.0)
        indirect_uncertainty = np.hypot(indirect_uncertainty, np.where(cycling, standing_uncertainty, 0.0))
        metered, indirect = np.where(cycling, cycles.direct, metered), np.where(cycling, indirect - standing, indirect)
    impossible = (metered > IMPOSSIBLE_EFFICIENCY) | (metered < LEAST_EFFICIENCY)
    reason = "the heat output is impossible for this fuel_flow; check the meters"
    direct = balance.inputs.unless(impossible, metered, reason)
    return {
        "efficiency_direct_hhv_pct": direct,
        "efficiency_direct_lhv_pct": direct * balance.fuel.hhv / balance.fuel.lhv,
        "efficiency_direct_hhv_uncertainty_pp": where_known(direct, direct_uncertainty),
        "efficiency_gap_pp": metered - indirect,
        "efficiency_gap_limit_pp": where_known(metered, np.hypot(direct_uncertainty, indirect_uncertainty)),
    }


CO2_DISAGREEMENT = 0.01


def combustion_state(balance: Indirect) -> Terms:
    inputs, burnt = balance.inputs, balance.firing.gas
    o2 = burnt.dry_fraction("O2")
    co = where_known(inputs.measured("co"), 1e6 * burnt.dry_fraction("CO"))
    numbers = {
        "excess_air_pct": 100 * burnt.excess_air,
        "o2_dry_pct": 100 * o2,
        "co2_dry_pct": 100 * burnt.dry_fraction("CO2"),
        "co_dry_ppm": co,
        "air_fuel_ratio": burnt.air_mass,
        "flue_temperature_c": inputs.measured("flue_temperature") - ZERO_CELSIUS,
    }
    if "co" in inputs:
        numbers["co_reference_ppm"] = at_reference_o2(co, o2, inputs.settings.reference_o2_or_usual)
    return numbers


def cross_checks(balance: Indirect) -> Terms:
    """What a second analyser adds."""
    inputs, burnt, numbers = balance.inputs, balance.firing.gas, {}
    if "co2" in inputs and balance.firing.analyser != "co2":
        o2, co2 = inputs.analyser("o2"), inputs.analyser("co2")
        measured = co2.fraction * (1 + co2.wet * burnt.water / burnt.dry_total)
        deviation = measured - burnt.dry_fraction("CO2")
        reason = f"co2 does not fit {balance.firing.analyser} for this fuel: one of the three is wrong"
        inputs.diagnostics.add(Status.DEGRADED, np.abs(deviation) > CO2_DISAGREEMENT, reason)
        numbers["co2_deviation_pp"] = 100 * deviation
        if "o2" in inputs and not (o2.wet or co2.wet):
            from_fuel = (balance.fuel.nitrogen / MOLAR_MASS["N2"]) / burnt.dry_total
            orsat = flue.orsat_excess_air(o2.fraction, measured, burnt.dry_fraction("CO"), from_fuel)
            numbers["excess_air_orsat_pct"] = 100 * orsat
    if "furnace_o2" in inputs:
        leaked = -air_to_reach(burnt, inputs.analyser("furnace_o2"))
        rises = diluted(burnt, -leaked).dry_fraction("O2") > burnt.dry_fraction("O2") + ANALYSER_DISAGREEMENT
        leaked = inputs.unless(rises, leaked, "furnace_o2 is above o2: O2 cannot fall along the flue")
        numbers["air_inleakage_pct"] = 100 * leaked / burnt.theoretical_air
    if (stack := balance.firing.stack_gas) is not burnt:
        corrected = flue.without_leakage(burnt, stack, inputs.measured("flue_temperature"), inputs.air_temperature)
        numbers["air_heater_leakage_pct"] = 100 * (gas.mass(stack.wet) / gas.mass(burnt.wet) - 1)
        numbers["flue_temperature_no_leakage_c"] = corrected - ZERO_CELSIUS
    return numbers


def dew_points(balance: Indirect) -> Terms:
    inputs, stack = balance.inputs, balance.firing.stack_gas
    temperature, pressure = inputs.measured("flue_temperature"), inputs.ambient_pressure
    points = {"water": flue.water_dew_point(stack, pressure)}
    if np.any(stack.dry["SO2"] > 0) or any(np.any(fuel.as_fired.sulfur > 0) for fuel in inputs.design.fuels.values()):
        per_kmol = pressure / (stack.dry_total + stack.water)
        so3 = np.where(stack.dry["SO2"] > 0, stack.dry["SO2"], np.nan) * inputs.settings.so3_conversion
        points["acid"] = flue.acid_dew_point(stack.water * per_kmol, so3 * per_kmol)
    numbers: Terms = {}
    for name, point in points.items():
        numbers |= {f"{name}_dew_point_c": point - ZERO_CELSIUS, f"{name}_dew_point_margin_k": temperature - point}
    return numbers


def _condensation(balance: Indirect) -> Terms:
    inputs, numbers = balance.inputs, Terms()
    inputs.or_default("ambient_pressure")  # noted as assumed, also where nobody wants the dew points
    if inputs.settings.condensing or inputs.settings.details:
        numbers["condensation_recovery_pct"] = 100 * balance.recovered / balance.fuel.hhv
    if not inputs.settings.condensing and inputs.design.meters["flue_temperature"].constant is None:
        reason = "flue_temperature is below the dew point; if that is right, set condensing"
        inputs.diagnostics.add(Status.DEGRADED, np.greater(balance.condensate, 0), reason)
    return numbers


def furnace_heat(balance: Indirect, burnt: FlueGas) -> Floats:
    """J per kg of fuel that its products hold above 25 °C, before any is taken from them."""
    inputs, fuel, sorbent = balance.inputs, balance.fuel, balance.firing.sorbent
    air = inputs.air_temperature
    if "furnace_air_temperature" in inputs:
        air = inputs.measured("furnace_air_temperature")
    unburnt = sum(losses.unburnt_gas_loss(burnt, name, 0.0) for name in ("CO", "H2", "CH4") if name in burnt.dry)
    brought = sum(heat for name, heat in balance.credits.items() if name in ("fuel", "atomising_steam", "sulfation"))
    heats = gas.Heats(air)
    brought = brought + losses.air_credit(burnt, heats) + losses.air_moisture_credit(burnt, heats)
    calcination = sorbent.calcination_loss if sorbent else 0.0
    return fuel.lhv + brought - unburnt - balance.losses["unburnt_carbon"] - calcination


def furnace_gas(balance: Indirect) -> FlueGas:
    """The gas before any air has leaked into it."""
    inputs, burnt = balance.inputs, balance.firing.gas
    return diluted(burnt, air_to_reach(burnt, inputs.analyser("furnace_o2"))) if "furnace_o2" in inputs else burnt


def details(balance: Indirect) -> Terms:
    burnt, hot = balance.firing.gas, furnace_gas(balance)
    total, mass = burnt.dry_total + burnt.water, gas.mass(burnt.wet)
    wet = burnt.wet | {"N2": burnt.dry["N2"] + burnt.dry["Ar"]}
    masses = {name: amount * MOLAR_MASS[name] for name, amount in burnt.wet.items()}
    masses["N2"] = masses["N2"] + masses["Ar"]
    theoretical = diluted(burnt, burnt.theoretical_air - burnt.air)
    volumes = {
        "air_theoretical": burnt.theoretical_air,
        "air": burnt.air,
        "wet_gas_theoretical": theoretical.dry_total + theoretical.water,
        "dry_gas_theoretical": theoretical.dry_total,
        "wet_gas": total,
        "dry_gas": burnt.dry_total,
    }
    return {
        "flame_temperature_c": flue.temperature_at(hot.wet, furnace_heat(balance, hot)) - ZERO_CELSIUS,
        "n2_dry_pct": 100 * wet["N2"] / burnt.dry_total,
        "so2_dry_ppm": 1e6 * burnt.dry_fraction("SO2"),
        **{f"{name.lower()}_wet_pct": 100 * wet[name] / total for name in ("O2", "CO2", "SO2", "H2O", "N2")},
        **{f"{name.lower()}_wet_mass_pct": 100 * masses[name] / mass for name in ("O2", "CO2", "SO2", "H2O", "N2")},
        **{f"{name}_nm3_kg": kmol * NORMAL_MOLAR_VOLUME for name, kmol in volumes.items()},
        **{f"credit_{name}_pct": 100 * heat / balance.fuel.hhv for name, heat in balance.credits.items()},
    }
