"""Expected values are from Cantera, iapws, the published works, or arithmetic that is shown."""

import cantera
import numpy as np
import pytest
from iapws import IAPWS97
from pytest import approx

from monitor import heat_balance
from tests.support.cases import CASES, by_mass
from tests.support.plants import DRY_O2, alike, balance, balance_of, boiler_table, group_of, minutes

COAL = by_mass(66, 4, 7, 1, 2, 10, 10, hhv=27_000)
STEAM = {"steam_flow": "36 t/h", "steam_pressure": "4 MPaa", "feedwater_temperature": "105 degC"}
SUPERHEATED = STEAM | {"steam_temperature": "400 degC"}
GASES = ["CH4", "C2H6", "C3H8", "H2", "CO", "CO2", "H2O", "O2", "N2", "Ar"]


def h(mpa, celsius=None, x=None):
    return (IAPWS97(P=mpa, x=x) if celsius is None else IAPWS97(P=mpa, T=celsius + 273.15)).h


def o2(value, basis="dry"):
    return {"value": value, "unit": "%", "basis": basis}


def mixture(celsius, kmol):
    species = [each for each in cantera.Species.list_from_file("nasa_gas.yaml") if each.name in GASES]
    gas = cantera.Solution(thermo="ideal-gas", species=species)
    gas.TPX = celsius + 273.15, 101325, kmol
    return gas


def enthalpy(celsius, kmol):
    return mixture(celsius, kmol).enthalpy_mole * sum(kmol.values())


def air(kmol):
    return {"O2": 0.2095 * kmol, "N2": 0.7808 * kmol, "Ar": 0.0093 * kmol, "CO2": 0.0004 * kmol}


def burnt_methane(kmol_of_air, co=0.0, h2=0.0, ch4=0.0):
    gas = air(kmol_of_air) | {"CO": co, "H2": h2, "CH4": ch4, "H2O": 2 - h2 - 2 * ch4}
    return gas | {"CO2": gas["CO2"] + 1 - co - ch4, "O2": gas["O2"] - 2 + co / 2 + h2 / 2 + 2 * ch4}


def dry_percent(gas, name):
    return 100 * gas[name] / (sum(gas.values()) - gas["H2O"])


DRY_AIR = {"humidity_ratio": "0 kg/kg"}
METHANE_HHV = 890.53e6


def test_unburnt_gases_leave_the_heat_that_cantera_finds_in_them():
    gas = burnt_methane(11, co=0.02, h2=0.03, ch4=0.01)
    read = {"co": f"{dry_percent(gas, 'CO')} %", "hydrocarbons": f"{dry_percent(gas, 'CH4')} %"}
    wet_h2 = {"value": 100 * gas["H2"] / sum(gas.values()), "unit": "%", "basis": "wet"}
    row = balance(DRY_AIR | read | {"o2": o2(dry_percent(gas, "O2")), "h2": wet_h2})
    released = enthalpy(25, {"CH4": 1}) + enthalpy(20, air(11)) - enthalpy(180, gas)
    assert row["efficiency_hhv_pct"] == approx(100 * released / METHANE_HHV, abs=0.005)
    assert row["excess_air_pct"] == approx(100 * (11 * 0.2095 / 2 - 1), abs=1e-6)
    assert row["loss_unburnt_hydrocarbons_pct"] == approx(0.9, abs=0.02)


@pytest.mark.parametrize(("kmol", "windbox"), [(10.0, 20), (11.5, 300), (45.0, 20)])
def test_the_flame_temperature_is_canteras_at_frozen_composition(kmol, windbox):
    gas = burnt_methane(kmol)
    products = mixture(1000, gas)
    products.HP = (
        (enthalpy(25, {"CH4": 1}) + enthalpy(windbox, air(kmol))) / sum(gas.values()) / products.mean_molecular_weight,
        101325,
    )
    row = balance(
        DRY_AIR | {"o2": o2(dry_percent(gas, "O2")), "furnace_air_temperature": f"{windbox} degC"}, details=True
    )
    assert row["flame_temperature_c"] == approx(products.T - 273.15, abs=0.5)


@pytest.mark.parametrize("given_as", ["o2_after_air_heater", "air_heater_leakage"])
def test_air_heater_leakage_dilutes_the_stack_gas_and_hides_its_heat(given_as):
    before, after = burnt_methane(11), burnt_methane(12)
    leakage = 100 * 28.966 / (16.043 + 11 * 28.966)
    given = o2(dry_percent(after, "O2")) if given_as == "o2_after_air_heater" else f"{leakage} %"
    row = balance(DRY_AIR | {"o2": o2(dry_percent(before, "O2")), given_as: given})
    assert row["air_heater_leakage_pct"] == approx(leakage, abs=0.01)
    released = enthalpy(25, {"CH4": 1}) + enthalpy(20, air(12)) - enthalpy(180, after)
    assert row["efficiency_hhv_pct"] == approx(100 * released / METHANE_HHV, abs=0.005)
    mixed = enthalpy(row["flue_temperature_no_leakage_c"], before) + enthalpy(20, air(1))
    assert mixed == approx(enthalpy(180, after), rel=1e-6)


def test_air_inleakage_is_the_rise_in_excess_air():
    furnace, stack = (o2(dry_percent(burnt_methane(kmol), "O2")) for kmol in (10, 11))
    assert balance({"o2": stack, "furnace_o2": furnace})["air_inleakage_pct"] == approx(100 * 0.2095 / 2)


def test_an_orsat_analysis_checks_itself():
    row = balance({"co2": "10.069 %"})
    assert (row["status"], row["co2_deviation_pp"], row["excess_air_orsat_pct"]) == (
        "ok",
        approx(0, abs=1e-3),
        approx(14.96, abs=0.02),
    )
    assert "co2 does not fit o2" in balance({"co2": "8 %"})["reason"]


@pytest.mark.parametrize(("flue", "efficiency"), [(30, 97.35), (40, 95.17), (50, 91.8), (55, 89.41)])
def test_condensing(flue, efficiency):
    row = balance(DRY_AIR | {"flue_temperature": f"{flue} degC"}, condensing=True)
    assert row["efficiency_hhv_pct"] == approx(efficiency, abs=0.1)
    assert (row["water_dew_point_c"], row["water_dew_point_margin_k"]) == approx((56.5, flue - 56.5), abs=0.1)


def test_a_measured_flue_below_the_dew_point_is_doubted_unless_the_boiler_condenses():
    assert "set condensing" in minutes({"flue_temperature": [45] * 5})[-1]["reason"]
    assert minutes({"flue_temperature": [45] * 5}, condensing=True)[-1]["status"] == "ok"


def test_the_acid_dew_point_follows_from_the_gas():
    row = balance(fuel=COAL, details=True, so3_conversion="2 %")
    a, b = np.log(7.6 * row["h2o_wet_pct"]), np.log(7.6 * row["so2_wet_pct"] * 0.02)
    assert row["acid_dew_point_c"] + 273.15 == approx(1000 / (2.276 - 0.0294 * a - 0.0858 * b + 0.0062 * a * b))
    assert "acid_dew_point_c" not in balance()


def test_the_pecem_makers_flue_gas():
    row = balance({"o2": o2(3.57), "humidity_ratio": "0.02 kg/kg"}, fuel=CASES["Marques, coal"].fuel, details=True)
    maker = {"o2": 3.48, "co2": 20.77, "so2": 0.12, "h2o": 6.22, "n2": 69.4}
    assert {name: row[f"{name}_wet_mass_pct"] for name in maker} == approx(maker, abs=0.1)


def test_volumes_follow_nhambius_formulas():
    row = balance(DRY_AIR, fuel=COAL, details=True)
    theoretical = 0.0889 * (66 + 0.375 * 2) + 0.265 * 4 - 0.0333 * 7
    gas = 0.01866 * (66 + 0.375 * 2) + 0.79 * theoretical + 0.008 * 1 + 0.111 * 4 + 0.0124 * 10
    assert (row["air_theoretical_nm3_kg"], row["wet_gas_theoretical_nm3_kg"]) == approx((theoretical, gas), rel=4e-3)
    assert row["wet_gas_nm3_kg"] == approx(gas + row["excess_air_pct"] / 100 * theoretical, rel=4e-3)


def test_wet_bulb_humidity_and_co_at_a_reference_o2():
    # Psychrometric chart: 30 °C dry and 20 °C wet is 10.5 g/kg.
    warm = {"air_temperature": "30 degC", "co": "100 ppm", "o2": o2(9)}
    row = balance(warm | {"humidity_ratio": None, "wet_bulb_temperature": "20 degC"})
    assert row["loss_air_moisture_pct"] == approx(
        balance(warm | {"humidity_ratio": "10.5 g/kg"})["loss_air_moisture_pct"], rel=0.005
    )
    assert row["co_reference_ppm"] == approx(100 * 17.95 / 11.95)


def test_the_ash_losses():
    signals = {"carbon_in_bottom_ash": "20 %", "carbon_in_fly_ash": "4 %", "bottom_ash_temperature": "825 degC"}
    row = balance(signals, fuel=COAL, bottom_ash_share="20 %")
    bottom, fly = 0.02 / 0.8, 0.08 / 0.96
    expected = ((bottom + fly - 0.1) * 33_700, bottom * 1.25 * 800, fly * 1.25 * 155)
    assert [270 * row[f"loss_{name}_pct"] for name in ("unburnt_carbon", "bottom_ash", "fly_ash")] == approx(expected)


def test_terms_by_the_hour_are_set_against_the_fuel_burnt():
    signals = {
        "fuel_flow": "1 kg/s",
        "mill_rejects_flow": "18 kg/h",
        "mill_rejects_hhv": "10800 kJ/kg",
        "ash_pit_loss": "81 kW",
        "unaccounted_loss": "0.5 %",
        "cooling_water_flow": "1 L/s",
        "cooling_water_inlet_temperature": "20 degC",
        "cooling_water_outlet_temperature": "40 degC",
        "auxiliary_power": "300 kW",
        "external_auxiliary_power": "400 kW",
        "surface_temperature": "60 degC",
    }
    row = balance(signals, fuel=COAL, surface_area="200 m²", details=True)
    casing = 0.2 * (0.9 * 5.67e-8 * (333.15**4 - 293.15**4) + 1.957 * 40**1.25)
    kw = {"mill_rejects": 54, "ash_pit": 81, "unaccounted": 135, "cooling_water": 0.9982 * 4.18 * 20, "surface": casing}
    assert {name: 270 * row[f"loss_{name}_pct"] for name in kw} == approx(kw, rel=1e-3)
    assert row["credit_auxiliary_pct"] == approx(1)
    heat_in = 27_000 + 270 * (row["credits_pct"] - 1) + 700
    assert row["efficiency_net_pct"] == approx(row["efficiency_hhv_pct"] * 27_000 / heat_in)


def test_with_no_fuel_meter_the_fuel_flow_closes_the_balance_with_the_steam():
    extras = {
        "ash_pit_loss": "200 kW",
        "auxiliary_power": "100 kW",
        "atomising_steam_flow": "300 kg/h",
        "atomising_steam_pressure": "8 bara",
    }
    row = balance(SUPERHEATED | extras | {"o2": o2(3, "wet")}, fuel="heavy-oil")
    assert row["heat_input_kw"] * row["efficiency_hhv_pct"] / 100 == approx(10 * (h(4, 400) - h(4, 105)), rel=1e-4)
    assert "efficiency_direct_hhv_pct" not in row
    metered = balance(
        SUPERHEATED | extras | {"o2": o2(3, "wet"), "fuel_flow": f"{row['fuel_flow_kg_h']} kg/h"}, fuel="heavy-oil"
    )
    assert (metered["efficiency_hhv_pct"], metered["efficiency_gap_pp"]) == approx(
        (row["efficiency_hhv_pct"], 0), abs=1e-4
    )


def test_atomising_steam_brings_heat_in_and_takes_heat_out():
    row = balance(
        {"atomising_steam_flow": "0.2 kg/kg", "atomising_steam_pressure": "1 MPaa"}, fuel="heavy-oil", details=True
    )
    at_25 = IAPWS97(T=298.15, x=1).h
    assert 428.03 * row["credit_atomising_steam_pct"] == approx(0.2 * (h(1, x=1) - at_25), rel=1e-3)
    assert 428.03 * row["loss_atomising_steam_pct"] == approx(0.2 * (h(0.003, 180) - at_25), rel=5e-3)


@pytest.mark.parametrize(
    ("firing", "flow", "percent"), [("grate", 30, 1.0), ("pulverised", 800, 0.3), ("burner", 10, 1.3)]
)
def test_the_din_table(firing, flow, percent):
    row = balance(surface_loss="din", firing_system=firing, rated_steam_flow=f"{flow} t/h")
    assert row["loss_surface_pct"] == approx(percent)


def test_limestone_takes_heat_to_calcine_and_gives_heat_to_sulfate():
    stone = {"calcium_to_sulfur": 2.0, "caco3": "90 %", "mgco3": "4 %"}
    plain, row = (
        balance(fuel=COAL, details=True),
        balance({"sulfur_capture": "80 %"}, fuel=COAL, limestone=stone, details=True),
    )
    caco3 = 2 * 0.02 / 32.06 * 100.087
    assert 270 * row["loss_calcination_pct"] == approx(caco3 * (1782 + 1517 * 4 / 90))
    assert 270 * row["credit_sulfation_pct"] == approx(0.016 * 15_660)
    assert row["so2_dry_ppm"] == approx(0.2 * plain["so2_dry_ppm"], rel=0.02)
    measured = balance({"so2": f"{row['so2_dry_ppm']} ppm"}, fuel=COAL, limestone=stone)
    assert measured["sulfur_capture_pct"] == approx(80, abs=0.1)


@pytest.mark.parametrize(
    ("signals", "kw"),
    [
        (STEAM, 10 * (h(4, x=1) - h(4, 105))),
        (STEAM | {"steam_quality": "97 %", "steam_temperature": "250 degC"}, 10 * (h(4, x=0.97) - h(4, 105))),
        (SUPERHEATED | {"blowdown_flow": "3 %"}, 10 * (h(4, 400) - h(4, 105)) + 0.3 * (h(4, x=0) - h(4, 105))),
        (
            SUPERHEATED | {"spray_flow": "1 kg/s", "spray_temperature": "60 degC"},
            10 * h(4, 400) - 9 * h(4, 105) - h(4, 60),
        ),
        (
            SUPERHEATED
            | {"reheat_flow": "8 kg/s", "reheat_inlet_pressure": "10 bara", "reheat_inlet_temperature": "250 degC"}
            | {"reheat_outlet_temperature": "350 degC", "reheat_spray_flow": "0.1 kg/s"},
            10 * (h(4, 400) - h(4, 105)) + 8.1 * h(1, 350) - 8 * h(1, 250) - 0.1 * h(4, 105),
        ),
        (
            {"water_flow": "200 L/s", "water_inlet_temperature": "70 degC", "water_outlet_temperature": "100 degC"},
            0.2 * 977.75 * (h(1, 100) - h(1, 70)),
        ),
        ({"heat_output": "25 MW"}, 25_000),
        (STEAM | {"blowdown_heat": "300 kW"}, 10 * (h(4, x=1) - h(4, 105)) + 300),
    ],
)
def test_the_direct_method(signals, kw):
    row = balance(signals | {"fuel_flow": "0.65 kg/s"})
    assert row["heat_output_kw"] == approx(kw, rel=3e-4)
    assert row["efficiency_direct_hhv_pct"] == approx(100 * kw / (0.65 * 55_509), rel=3e-4)


def test_duties_are_split_at_saturation_and_blowdown_stays_out_of_the_headline():
    row = balance(SUPERHEATED | {"fuel_flow": "0.65 kg/s", "blowdown_flow": "0.5 kg/s"})
    duties = (10.5 * (h(4, x=0) - h(4, 105)), 10 * (h(4, x=1) - h(4, x=0)), 10 * (h(4, 400) - h(4, x=1)))
    assert [row[f"duty_{name}_kw"] for name in ("preheating", "boiling", "superheating")] == approx(duties, rel=2e-4)
    assert row["efficiency_hhv_pct"] == approx(83.421, abs=0.005)
    assert row["blowdown_heat_pct"] == approx(100 * 0.5 * (h(4, x=0) - h(4, 105)) / (0.65 * 55_509), rel=2e-4)
    assert row["evaporation_ratio"] == approx(10 / 0.65)
    assert row["flue_gas_flow_kg_h"] == approx(0.65 * 3600 * (1 + 19.816 * 1.007), rel=1e-4)


@pytest.mark.parametrize(
    ("signals", "status", "reason", "missing"),
    [
        (
            STEAM | {"steam_temperature": "200 degC"},
            "degraded",
            "steam_temperature is below saturation",
            "efficiency_direct_hhv_pct",
        ),
        (SUPERHEATED | {"steam_quality": "90 %"}, "degraded", "steam_quality says wet", "efficiency_direct_hhv_pct"),
        (STEAM | {"feedwater_temperature": "280 degC"}, "degraded", "above boiling", "efficiency_direct_hhv_pct"),
        (STEAM | {"steam_flow": "90 t/h"}, "degraded", "check the meters", "efficiency_direct_hhv_pct"),
        (STEAM | {"drum_pressure": "2 barg"}, "degraded", "towards higher pressure", "efficiency_direct_hhv_pct"),
        (STEAM | {"blowdown_flow": "-2 t/h"}, "degraded", "negative", "blowdown_heat_pct"),
        ({"furnace_o2": o2(4)}, "degraded", "furnace_o2 is above o2", "air_inleakage_pct"),
    ],
)
def test_impossible_input_is_named_and_never_computed_through(signals, status, reason, missing):
    row = balance(signals | {"fuel_flow": "0.65 kg/s"})
    assert (row["status"], row[missing]) == (status, None)
    assert reason in row["reason"]


@pytest.mark.parametrize(
    ("correlation", "kj"),
    [
        ("channiwala-parikh", 349.1 * 66 + 1178.3 * 4 + 100.5 * 2 - 103.4 * 7 - 15.1 - 211),
        ("dulong", 4.1868 * (80.8 * 66 + 344.6 * (4 - 7 / 8) + 22.5 * 2)),
        ("mendeleev", 4.1868 * (81 * 66 + 300 * 4 - 26 * 5)),
    ],
)
def test_the_correlations(correlation, kj):
    assert balance(fuel=by_mass(66, 4, 7, 1, 2, 10, 10) | {"correlation": correlation})["hhv_kj_kg"] == approx(kj)


def main_figures(row):
    return {
        name: value
        for name, value in row.items()
        if name.startswith("loss") or name in ("efficiency_lhv_pct", "hhv_kj_kg")
    }


@pytest.mark.parametrize(
    ("signals", "fuel", "same_as"),
    [
        ({"fuel_moisture": "45 %"}, "bagasse", {"like": "bagasse", "moisture": 45}),
        ({"fuel_lhv": "39 MJ/kg"}, "heavy-oil", {"like": "heavy-oil", "lhv": "39 MJ/kg"}),
        ({"fuel_hhv": "40.5 MJ/Nm³"}, "methane", {"like": "methane", "hhv": "40.5 MJ/Nm³"}),
        ({"gas_ch4": "50 %"}, {"gas": {"CH4": 60, "CO2": 36, "N2": 4}}, {"gas": {"CH4": 50, "CO2": 45, "N2": 5}}),
        ({"gas_h2": "20 %"}, "methane", {"gas": {"CH4": 80, "H2": 20}}),
    ],
)
def test_a_live_property_of_the_fuel_is_as_good_as_a_configured_one(signals, fuel, same_as):
    assert main_figures(balance(signals, fuel=fuel)) == approx(main_figures(balance(fuel=same_as)))


def test_a_failed_fuel_analyser_falls_back_to_the_configured_fuel_and_says_so():
    row = minutes({"gas_ch4": [62] * 5 + [None]}, fuel="biogas")[-1]
    assert (row["status"], row["hhv_kj_kg"]) == ("degraded", approx(balance(fuel="biogas")["hhv_kj_kg"]))
    assert "gas composition" in row["assumed"]


def test_fuels_fired_together_burn_as_their_mixture():
    flows = {"fuel_flow": "700 Nm³/h", "fuel_flow_h2": "300 Nm³/h"}
    mixed = balance(flows, other_fuels={"h2": "hydrogen"}, rated_input="20 MW")
    one = balance({"fuel_flow": "1000 Nm³/h"}, fuel={"gas": {"CH4": 70, "H2": 30}}, rated_input="20 MW")
    assert main_figures(mixed) | {"load": mixed["load_pct"]} == approx(main_figures(one) | {"load": one["load_pct"]})
    rows = minutes({"fuel_flow": [0] * 6, "fuel_flow_oil": [900] * 5 + [None]}, other_fuels={"oil": "heavy-oil"})
    assert main_figures(rows[4]) == approx(main_figures(balance(fuel="heavy-oil")))
    assert (rows[5]["status"], rows[5]["reason"]) == ("degraded", "fuel_flow_oil has no recent value")
    assert rows[5]["efficiency_hhv_pct"] == approx(rows[4]["efficiency_hhv_pct"])


def test_the_median_of_several_probes_counts_and_a_dissenting_or_failed_one_is_named():
    columns = {"o2#1": [3.0] * 16, "o2#2": [3.2] * 15 + [None], "o2#3": [2.9] * 5 + [7.0] * 5 + [None] * 6}
    rows = minutes(columns, signals={"o2": [DRY_O2] * 3} | dict.fromkeys(columns))
    assert [rows[n]["o2_dry_pct"] for n in (4, 9, 14)] == approx([3.0, 3.2, 3.1])
    assert [rows[n]["reason"] for n in (4, 9, 14)] == [
        "",
        "o2#3 disagrees with the other probes",
        "o2#3 has no recent value",
    ]
    assert rows[15]["status"] == "degraded"
    assert balance({"o2": [o2(3), o2(5)]})["reason"].count("disagrees") == 2


def test_two_percent_on_the_hhv_at_80_percent_is_1_6_points_direct():
    signals = {"heat_output": f"{0.8 * 27} MW", "fuel_flow": "1 kg/s"}
    row = balance(signals, fuel=COAL, uncertainty={"defaults": False, "hhv": "2 %"})
    assert (row["efficiency_direct_hhv_pct"], row["efficiency_direct_hhv_uncertainty_pp"]) == approx(
        (80, 1.6), abs=1e-3
    )


@pytest.mark.parametrize("accuracy", [1.8, "3.6 degF", "2 K", "1 % of reading", "0.5 % of span"])
def test_an_accuracy_is_absolute_or_of_reading_or_of_span(accuracy):
    kelvin = 1.8 if accuracy in (1.8, "1 % of reading") else 2.0
    flue = {"value": 180, "unit": "degC", "accuracy": accuracy, "span": [0, 400]}
    row = balance({"flue_temperature": flue}, uncertainty={"defaults": False})
    hotter = balance({"flue_temperature": f"{180 + kelvin} degC"})
    assert row["efficiency_hhv_uncertainty_pp"] == approx(
        row["efficiency_hhv_pct"] - hotter["efficiency_hhv_pct"], rel=2e-3
    )


def test_the_stated_uncertainty_agrees_with_a_monte_carlo_run():
    signals = {
        "o2": (5, "%", 0.4),
        "flue_temperature": (170, "degC", 5),
        "air_temperature": (20, "degC", 3),
        "carbon_in_ash": (8, "%", 2),
        "fuel_moisture": (12, "%", 1.5),
        "fuel_hhv": (26_400, "kJ/kg", 300),
        "fuel_flow": (1.2, "kg/s", 0.02),
        "steam_flow": (10, "kg/s", 0.15),
        "steam_pressure": (40, "bara", 0.5),
        "steam_temperature": (400, "degC", 4),
        "feedwater_temperature": (105, "degC", 2),
    }
    random = np.random.default_rng(0)

    def compute(count):
        tables = {
            name: {
                "value": value + (error / 2 * random.standard_normal(count) if count else 0),
                "unit": unit,
                "accuracy": error,
            }
            for name, (value, unit, error) in signals.items()
        }
        tables["o2"]["basis"] = "wet"
        return heat_balance(COAL, surface_loss="1 %", uncertainty={"defaults": False}, **tables)

    stated, drawn = compute(0), compute(20_000)
    for method in ("", "direct_"):
        assert stated[f"efficiency_{method}hhv_uncertainty_pp"] == approx(
            2 * drawn[f"efficiency_{method}hhv_pct"].std(), rel=0.03
        )


def test_a_default_in_place_of_a_sensor_widens_the_uncertainty():
    assert (
        balance({"air_temperature": None})["efficiency_hhv_uncertainty_pp"]
        > 1.5 * balance()["efficiency_hhv_uncertainty_pp"]
    )


def test_the_python_api_gives_the_same_balance_for_scalars_and_arrays():
    fixed = {"air_temperature": "20 degC", "humidity_ratio": (7, "g/kg"), "surface_loss": "0 %"}
    one = heat_balance("methane", o2=(3, "%", "dry"), flue_temperature="180 degC", **fixed)
    assert (one["status"], one["efficiency_hhv_pct"]) == ("ok", approx(83.421, abs=0.005))
    grid = heat_balance("methane", o2=([20.9, 3, -4], "%", "dry"), flue_temperature=([[140], [180]], "degC"), **fixed)
    assert grid["status"].tolist() == [["off", "ok", "invalid"]] * 2
    known = {name: value for name, value in one.items() if value == value}
    assert {name: grid[name][1, 1] for name in known} == alike(known, 1e-9)
    with pytest.raises(ValueError, match='did you mean "flue_temperature"'):
        heat_balance("methane", o2=(3, "%", "dry"), flue_temp="180 degC")


def test_the_heat_output_gives_the_load_where_nothing_else_does():
    assert balance({"heat_output": "5 MW"}, rated_output="20 MW")["load_pct"] == approx(25)


@pytest.mark.parametrize(
    ("signals", "fuel", "reason"),
    [
        ({"o2_after_air_heater": o2(2)}, "methane", "O2 cannot fall across an air heater"),
        ({"carbon_in_ash": "89 %"}, "lignite", "more carbon than the fuel has"),
        ({"relative_humidity": "100 %", "air_temperature": "70 degC", "humidity_ratio": None}, "methane", "humidity"),
    ],
)
def test_an_optional_signal_that_cannot_be_true_is_left_out_and_named(signals, fuel, reason):
    row, without = balance(signals, fuel=fuel), balance(signals | {next(iter(signals)): None}, fuel=fuel)
    assert (row["status"], row["efficiency_hhv_pct"]) == ("degraded", approx(without["efficiency_hhv_pct"]))
    assert reason in row["reason"]


REHEATER = {
    "steam_flow": "100 t/h",
    "steam_pressure": "160 bara",
    "steam_temperature": "540 degC",
    "feedwater_temperature": "250 degC",
    "reheat_inlet_pressure": "40 bara",
    "reheat_inlet_temperature": "350 degC",
    "reheat_outlet_temperature": "540 degC",
    "fuel_flow": "5.6 t/h",
}


def test_a_reheater_with_no_flow_is_estimated_and_listed():
    """At 40 bar the steam tables give 3,093 kJ/kg at 350 °C and 3,537 at 540 °C."""
    row, metered = balance(REHEATER), balance(REHEATER | {"reheat_flow": "90 t/h"})
    assert row["duty_reheating_kw"] == approx(90 / 3.6 * (3537 - 3093), rel=0.003)
    assert "reheat_flow" in row["assumed"]
    assert row["efficiency_direct_hhv_uncertainty_pp"] > metered["efficiency_direct_hhv_uncertainty_pp"] + 0.1


@pytest.mark.parametrize("lacking", ["reheat_outlet_temperature", "feedwater_temperature"])
def test_an_output_that_is_partly_given_has_no_number_and_a_warning(lacking):
    table = boiler_table(REHEATER | {lacking: None}, rated_steam_flow="120 t/h")
    assert "efficiency_direct_hhv_pct" not in balance_of(table)
    assert group_of(table).boilers["b1"].warnings == [
        f"there is no measured heat output or direct efficiency without {lacking}"
    ]


@pytest.mark.parametrize(
    "signal",
    [
        {"excess_air": "14.962 %"},
        {"lambda": {"value": 1.14962}},
        {"lambda": "114.962 %"},
        {"excess_air": {"value": 1.14962, "unit": "lambda"}},
    ],
)
def test_excess_air_or_lambda_stands_in_for_o2(signal):
    row, expected = balance({"o2": None} | signal), CASES["Methane, dry O2"].expected
    for name in ("efficiency_hhv_pct", "o2_dry_pct", "excess_air_pct"):
        assert row[name] == approx(expected[name], abs=0.002)


def test_lambda_shows_a_purge_a_dead_analyser_and_a_swing_as_o2_does():
    readings = [1.15] * 5 + [1.2, 1.4] + [25] * 2 + [0] * 5
    rows = minutes({"lambda": readings}, signals={"o2": None, "lambda": {}})
    assert [(rows[n]["status"], rows[n]["reason"]) for n in (5, 6, 8, 13)] == [
        ("ok", ""),
        ("transient", "lambda is moving"),
        ("off", "burner off or purge: lambda reads air"),
        ("invalid", "lambda is out of range"),
    ]
