"""The heat balance of a group, as result fields."""

import numpy as np

from monitor.config.signals import SIGNALS
from monitor.engine.fields import Status
from monitor.engine.inputs import Inputs, first_known
from monitor.physics import ZERO_CELSIUS, Floats, losses
from monitor.physics.combustion import burn, charge
from monitor.physics.gas import DRY_AIR
from monitor.physics.species import MOLAR_MASS

Numbers = dict[str, Floats]
UNRATED_SURFACE_LOSS = 0.01


def heat_balance(inputs: Inputs) -> Numbers:
    fuel, flue_temperature = inputs.fuel, inputs.measured("flue_temperature")
    has_ash = np.any(fuel.ash > 0)
    unburnt = losses.unburnt_carbon(fuel.ash, inputs.or_default("carbon_in_ash")) if has_ash else 0.0
    of = "o2" if "o2" in inputs else "co2"
    flue = burn(
        charge(fuel, unburnt),
        inputs.analyser(of),
        of="O2" if of == "o2" else "CO2",
        co=inputs.analyser("co"),
        humidity=inputs.humidity,
    )
    vapour = losses.vapour_heat(flue_temperature)
    lost = {
        "dry_gas": losses.dry_gas_loss(flue, flue_temperature),
        "hydrogen": losses.hydrogen_loss(fuel, vapour),
        "fuel_moisture": losses.fuel_moisture_loss(fuel, vapour),
        "air_moisture": losses.air_moisture_loss(flue, vapour),
        "co": losses.carbon_monoxide_loss(flue),
        "unburnt_carbon": unburnt * losses.RESIDUE_CARBON_HEAT,
        "surface": _surface_share(inputs) * fuel.hhv,
    }
    credits = (
        losses.air_credit(flue, inputs.air_temperature)
        + losses.air_moisture_credit(flue, inputs.air_temperature)
        + fuel.sensible_heat(inputs.or_default("fuel_temperature"))
    )
    total = sum(lost.values())
    output = fuel.hhv - total + credits

    impossible = {
        "carbon_in_ash leaves more carbon than the fuel has": unburnt > fuel.carbon,
        f"{of} and co are more than this fuel can give": (flue.dry["O2"] < -1e-12) | (flue.dry["CO2"] < 0),
        "the humidity of the air is impossible": (inputs.humidity < 0)
        | (inputs.humidity > SIGNALS["humidity_ratio"].high),
        f"the losses exceed the heat input; check {of}, flue_temperature and load": (output <= 0) | (flue.air <= 0),
    }
    for reason, where in impossible.items():
        inputs.findings.add(Status.INVALID, where, reason)

    percent = 100 / fuel.hhv
    return {
        "efficiency_hhv_pct": output * percent,
        "efficiency_lhv_pct": 100 * output / fuel.lhv,
        "efficiency_gross_pct": 100 * output / (fuel.hhv + credits),
        **{f"loss_{name}_pct": heat * percent for name, heat in lost.items()},
        "credits_pct": credits * percent,
        "excess_air_pct": 100 * flue.excess_air,
        "o2_dry_pct": 100 * flue.dry_fraction("O2"),
        "co2_dry_pct": 100 * flue.dry_fraction("CO2"),
        "co_dry_ppm": np.where(np.isnan(inputs.measured("co")), np.nan, 1e6 * flue.dry_fraction("CO")),
        "air_fuel_ratio": flue.air_mass,
        "flue_temperature_c": flue_temperature - ZERO_CELSIUS,
        "hhv_kj_kg": fuel.hhv / 1000,
        "lhv_kj_kg": fuel.lhv / 1000,
        **_surroundings(inputs),
        **_flows(inputs, output, flue.dry["CO2"] - DRY_AIR["CO2"] * flue.air),
    }


def _surroundings(inputs: Inputs) -> Numbers:
    numbers = (
        {"air_temperature_c": inputs.measured("air_temperature") - ZERO_CELSIUS} if "air_temperature" in inputs else {}
    )
    return numbers | ({"water_temperature_c": inputs.water_temperature - ZERO_CELSIUS} if inputs.water_signal else {})


def _flows(inputs: Inputs, output: Floats, co2: Floats) -> Numbers:
    """From the fuel meter, or else from the load and a rating. `output` and `co2` are per kg of fuel."""
    settings, hhv = inputs.settings, inputs.fuel.hhv
    flows = [inputs.fuel_flow] if "fuel_flow" in inputs else []
    if settings.rated_input is not None:
        flows.append(inputs.or_default("load", inputs.load) * settings.rated_input / hhv)
    elif settings.rated_output is not None:
        flows.append(inputs.or_default("load", inputs.load) * settings.rated_output / output)
    if not flows:
        return {}
    flow = first_known(*flows)
    return {
        "fuel_flow_kg_h": 3600 * flow,
        "heat_input_kw": flow * hhv / 1000,
        "co2_emitted_kg_h": 3600 * flow * co2 * MOLAR_MASS["CO2"],
    }


def _surface_share(inputs: Inputs) -> Floats:
    """The casing loses the same kW at any load, so its share grows as the load falls."""
    settings = inputs.settings
    at_full_load: Floats | None = settings.surface_loss
    if at_full_load is None:
        inputs.findings.assume("surface_loss")
        rated = settings.rated_output if settings.rated_output is not None else settings.rated_input
        at_full_load = (
            UNRATED_SURFACE_LOSS if rated is None else losses.annaratone_surface_loss(rated, settings.outdoors)
        )
    return at_full_load / inputs.or_default("load", inputs.load)
