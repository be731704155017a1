import math
import tomllib

import numpy as np
import pytest
from iapws import IAPWS97
from pytest import approx

from monitor.baseline.cleanliness import fit_sentence, fits
from monitor.config.load import load, parse
from monitor.errors import InputError
from monitor.physics import exchangers, furnace, gas, steam
from monitor.runs.calc import sheet
from monitor.surfaces import measurement, prediction
from tests.support.pecem import EXAMPLE, PRINTED, pecem, with_printed_lhv
from tests.support.plants import boiler_table, buckets_of, cli, group_of, measured
from tests.support.simulated import outcome_of

STEAM = {
    "fuel_flow": "0.4 kg/s",
    "steam_flow": "6 kg/s",
    "steam_pressure": {"value": 4, "unit": "MPa", "gauge": False},
    "feedwater_temperature": "105 degC",
    "load": "100 %",
}
PAIR = {
    "sh": {"gas_to": "eco", "water_from": "drum", "water_to": "outlet", "ua": "6 kW/K"},
    "eco": {"gas_to": "stack", "water_from": "feedwater", "water_to": "drum", "ua": "9 kW/K"},
}


def calc(signals, surfaces, **settings):
    table = boiler_table(STEAM | signals, surfaces=surfaces, **settings)
    return sheet("b1", parse({"boilers": {"b1": table}}).boilers["b1"])


def test_pecem_furnace(tmp_path):
    assert pecem()["furnace_exit_temperature_c"] + 273.15 == approx(1474, abs=25)
    assert with_printed_lhv(tmp_path)["furnace_exit_temperature_c"] + 273.15 == approx(1541, abs=25)
    assert "Furnace exit" in cli("calc", EXAMPLE).stdout


def test_a_measured_exit_temperature_gives_the_walls_cleanliness():
    computed = pecem()["furnace_exit_temperature_c"]
    assert pecem(furnace_exit_temperature=f"{computed} degC")["cleanliness_furnace_pct"] == approx(100, abs=0.01)
    assert 60 < pecem(furnace_exit_temperature=f"{computed + 50} degC")["cleanliness_furnace_pct"] < 90
    impossible = pecem(furnace_exit_temperature="300 degC")
    assert impossible["cleanliness_furnace_pct"] is None
    assert "between" in impossible["surfaces_reason"]


def test_the_furnace_solver_finds_a_root_at_any_scale():
    roots = np.random.default_rng(0).uniform(401, 2499, 1000)
    for scale in (1e-9, 1, 1e12):
        found = furnace.exit_temperature(lambda t, k=scale: k * (roots**4 - t**4), 400.0, 2500.0)
        assert found == approx(roots, abs=1e-3)


def test_energy_closes_over_each_surface_and_the_whole():
    row = pecem(sh2_gas_inlet_temperature="1372 degC")
    mixture = {name: row[f"{name.lower()}_wet_pct"] for name in ("O2", "CO2", "SO2", "H2O", "N2")}
    mixture["Ar"] = 0.93 * row["air_nm3_kg"] / row["wet_gas_nm3_kg"]
    mixture["N2"] -= mixture["Ar"]

    def water(name, end, pressure):
        temperature = row[f"model_{name}_water_{end}_c"] + 273.15
        ours = (steam.liquid_enthalpy if "eco" in name else steam.vapour_enthalpy)(1e6 * pressure, temperature) / 1000
        assert ours == approx(IAPWS97(P=pressure, T=temperature).h, abs=0.05)
        return ours

    def hot(name, end):
        heat = gas.sensible_heat(mixture, row[f"model_{name}_gas_{end}_c"] + 273.15)
        return row["surfaces_gas_flow_kg_s"] * heat / gas.mass(mixture) / 1000

    boiled = 330 - 7.3
    sides = {
        "sh2": (1, boiled, 18),
        "sh3": (1, 330, 17.5),
        "rh2": (1, 365, 3.6),
        "rh1": (0.53, 365, 3.6),
        "sh1": (0.47, boiled, 18.5),
        "eco1": (0.47, 0.29 * boiled, 19.5),
        "eco2": (0.53, 0.71 * boiled, 19.5),
    }
    for name, (share, flow, pressure) in sides.items():
        duty = row[f"model_{name}_duty_kw"]
        assert share * (hot(name, "inlet") - hot(name, "outlet")) == approx(duty, rel=1e-6), name
        assert flow * (water(name, "outlet", pressure) - water(name, "inlet", pressure)) == approx(duty, rel=1e-6), name
    given = hot("sh2", "inlet") - 0.47 * hot("eco1", "outlet") - 0.53 * hot("eco2", "outlet")
    assert given == approx(sum(row[f"model_{name}_duty_kw"] for name in sides), rel=1e-6)
    mixed = boiled * water("sh2", "outlet", 18) + 7.3 * steam.liquid_enthalpy(19.5e6, 550.55) / 1000
    assert mixed == approx(330 * water("sh3", "inlet", 17.5), rel=1e-6)
    assert all(row[f"model_{name}_c"] for name in PRINTED)


@pytest.mark.parametrize(
    ("flow", "cold_rate", "expected"),
    [
        ("counter", 1, 2 / 3),
        ("counter", 2, (1 - math.exp(-1)) / (1 - 0.5 * math.exp(-1))),
        ("parallel", 2, (1 - math.exp(-3)) / 1.5),
        ("cross", 2, 1 - math.exp(-2 * (1 - math.exp(-1)))),
        ("cross", 1e15, 1 - math.exp(-2)),
    ],
)
def test_effectiveness_and_its_reverse(flow, cold_rate, expected):
    assert exchangers.effectiveness(flow, 2.0, 1.0, cold_rate) == approx(expected)
    if cold_rate < 9:
        hot, cold = (1.0, 1 - expected), (0.0, expected / cold_rate)
        assert exchangers.conductance(flow, expected, hot, cold) == approx(2)


def test_two_halves_in_counter_flow_are_one_exchanger():
    half = np.array([[0.5, 0.5], [0.5, 0.5]])  # NTU 1 at equal rates
    links = np.zeros((4, 4))
    links[2, 0] = links[1, 3] = 1
    outlets = exchangers.outlet_temperatures(np.kron(np.eye(2), half), links, np.array([400.0, 0, 0, 100]))
    assert outlets == approx([300, 300, 200, 200])  # NTU 2 passes two thirds of 300 K


def test_a_superheater_and_an_economiser_match_tespy():
    """TESPy 0.11.3 with CoolProp 8.1, given the same streams and kA."""
    row = calc({"sh_gas_inlet_temperature": "600 degC"}, PAIR)
    theirs = {"sh_gas": 461.32, "eco_gas": 266.07, "sh_water": 329.21, "eco_water": 180.40}
    assert {name: row[f"model_{name}_outlet_c"] for name in theirs} == approx(theirs, abs=0.3)
    assert (row["model_sh_duty_kw"], row["model_eco_duty_kw"]) == approx((1437.8, 1939.2), rel=1e-3)


def test_gas_temperatures_are_worked_back_from_the_stack():
    readings = {"flue_temperature": 266.07, "eco_water_outlet_temperature": 180.40, "steam_temperature": 329.21}
    row = calc({name: f"{value} degC" for name, value in readings.items()}, PAIR)
    assert (row["ua_sh_kw_k"], row["ua_eco_kw_k"]) == approx((6, 9), rel=3e-3)
    assert (row["cleanliness_sh_pct"], row["cleanliness_eco_pct"], row["clean_first"]) == approx(
        (100, 100, ""), abs=0.3
    )


def test_a_lone_economiser_needs_no_routes_and_cleaning_gains_what_it_says():
    inlet = {"eco_gas_inlet_temperature": "300 degC"}
    clean, fouled = (calc(inlet, {"eco": {"ua": f"{ua} kW/K"}})["model_eco_gas_outlet_c"] for ua in (9, 6.3))
    before, after = (
        calc(inlet | {"flue_temperature": f"{t} degC"}, {"eco": {"ua": "9 kW/K"}}) for t in (fouled, clean)
    )
    assert (before["cleanliness_eco_pct"], before["clean_first"]) == (approx(70, abs=0.1), "eco")
    gain = after["efficiency_hhv_pct"] - before["efficiency_hhv_pct"]
    assert before["cleaning_gain_eco_pp"] == approx(gain, rel=0.02)


def test_design_cases_are_fitted_and_a_poor_fit_is_flagged():
    def fitted(uas):
        cases = [{"gas_flow": f"{flow} kg/s", "ua": f"{ua} kW/K"} for flow, ua in zip((2, 4, 6, 8), uas, strict=True)]
        boiler = group_of(boiler_table(STEAM, surfaces={"eco": {"design_cases": cases}})).boilers["b1"]
        return fits(boiler, {})["eco"]

    good = {
        "ua_kw_k": 4.1,
        "ua_per_gas_flow": 0.48,
        "standard_deviation_kw_k": 0.016**0.5,
        "r_squared": 1 - 0.032 / 4.64,
    }
    assert fitted((5.1, 5.9, 7.1, 7.9)) == approx(good | {"poor": False})
    assert fitted((5, 8, 5, 8))["poor"]
    assert fit_sentence("eco", fitted((5.1, 5.9, 7.1, 7.9))) == (
        "The fitted clean UA of eco is 4.1 kW/K, plus 0.48 kW/K for each kg/s of flue gas "
        "(standard deviation 0.126 kW/K, r² 0.993)."
    )
    assert "is 8.9 kW/K, minus 0.48 kW/K for each" in fit_sentence("eco", fitted((7.9, 7.1, 5.9, 5.1)))
    assert "WARNING" in fit_sentence("eco", fitted((5, 8, 5, 8)))


def swinging_pecem(fouled):
    """Three days in which the load swings. On the last, one surface has lost 15 %. Thermometers scatter by 0.1 K."""
    table = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))["boilers"]["pecem"]
    step, count, random = 600, 432, np.random.default_rng(7)
    load_ = 0.85 + 0.15 * np.sin(np.arange(count) / 17)
    flows = {"fuel_flow": 124 * load_, "steam_flow": 1188 * load_, "reheat_flow": 1314 * load_}

    def run(table, columns):
        group = group_of(table)
        buckets = buckets_of(group, columns, step)
        return buckets, group

    truth = table | {"signals": table["signals"] | {name: {"unit": "t/h"} for name in flows}}
    states = []
    for factor in (1, 0.85):
        surface = truth["surfaces"][fouled]
        scaled = {
            key: f"{factor * float(surface[key].split()[0])} {surface[key].split(' ', 1)[1]}"
            for key in surface
            if "ua" in key
        }
        buckets, group = run(truth | {"surfaces": truth["surfaces"] | {fouled: surface | scaled}}, flows)
        states.append(outcome_of(group, buckets, step).results.numbers)
    late = np.arange(count) >= 288

    def thermometer(field):
        return np.where(late, states[1][field][0], states[0][field][0]) + 0.1 * random.standard_normal(count)

    readings = {
        f"{name}_water_outlet_temperature": thermometer(f"model_{name}_water_outlet_c") for name in table["surfaces"]
    }
    readings["air_heater_inlet_temperature"] = 0.47 * thermometer("model_eco1_gas_outlet_c") + 0.53 * thermometer(
        "model_eco2_gas_outlet_c"
    )
    unstated = {
        name: {key: value for key, value in each.items() if "ua" not in key} for name, each in table["surfaces"].items()
    }
    watched = truth | {
        "signals": truth["signals"] | measured(*readings),
        "surfaces": unstated,
        "baseline": {"learn_for": "24 h"},
    }
    buckets, group = run(watched, flows | readings)
    return [row for _, _, row in outcome_of(group, buckets, step).results.rows()]


@pytest.mark.parametrize("fouled", ["sh3", "rh1", "eco2"])
def test_the_fouled_surface_is_named_and_no_other(fouled):
    rows = swinging_pecem(fouled)
    assert {row["clean_first"] for row in rows[:288]} == {""}
    assert {row["clean_first"] for row in rows[288:]} <= {"", fouled}
    assert rows[-1]["clean_first"] == fouled
    for name in load(EXAMPLE).boilers["pecem"].surfaces:
        assert rows[-1][f"cleanliness_{name}_pct"] == approx(85 if name == fouled else 100, abs=3), name


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gas_to": None}, "a stream that goes nowhere"),
        ({"gas_to": "ecco"}, 'there is no "ecco"'),
        ({"gas_to": {"eco": "60 %", "stack": "30 %"}}, "sum to 90 %"),
        ({"gas_to": "sh"}, "circle"),
        ({"gas_to": "stack"}, "gas from nowhere"),
        ({"water_from": None}, "water_from"),
        ({"water_from": "feedwater"}, "200 % of the feedwater"),
    ],
)
def test_a_wrong_arrangement_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        calc({}, PAIR | {"sh": PAIR["sh"] | change})


def test_crossed_temperatures_are_explained_and_leave_the_efficiency():
    signals = {"eco_gas_inlet_temperature": "200 degC", "eco_water_outlet_temperature": "210 degC"}
    row = calc(signals, {"eco": {"ua": "9 kW/K"}})
    assert "eco are crossed" in row["surfaces_reason"]
    assert row["cleanliness_eco_pct"] is None
    assert row["efficiency_hhv_pct"] == approx(calc({}, {})["efficiency_hhv_pct"])


@pytest.mark.parametrize(("module", "name"), [(measurement, "measure"), (prediction, "predict")])
def test_a_crash_leaves_the_efficiency(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_: 1 / 0)
    row = calc({}, PAIR)
    assert (row["surfaces_reason"], row["efficiency_hhv_pct"]) == (
        "the calculation failed",
        calc({}, {})["efficiency_hhv_pct"],
    )
