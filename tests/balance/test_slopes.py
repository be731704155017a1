"""The uncertainty along a history, against that of each step's balance by itself."""

from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

from monitor.balance import slopes, uncertainty
from monitor.balance.evaluate import Engine
from monitor.config.load import parse
from monitor.readings.buckets import Buckets
from monitor.series.group import groups
from monitor.simulator.profile import PLANTS
from tests.support.plants import DRY_O2, boiler_table, buckets_of, group_of
from tests.support.simulated import PROFILE, simulated

FIELDS = ("efficiency_hhv_uncertainty_pp", "efficiency_direct_hhv_uncertainty_pp", "efficiency_gap_limit_pp")
FAULTS = (
    *("trip@2h+1h", "co-lost@247min+50min", "air-lost@367min+2h", "steam-dead@10h+3h", "bad-quality@14h+20min"),
    *("excess-air=4@967min+2h", "co=60@1147min+1h", "flue-temperature=40@1267min+1h", "fuel-meter=15@1387min+1h"),
)
STATED = {  # a single error hides behind no other
    "usual": ({}, {}),
    "a formal test": ({"hhv": "0.1 %", "surface_loss": "2 %"}, {}),
    "o2 alone": ({"defaults": False}, {"o2": {"accuracy": "10 % of reading"}}),
    "flue alone": ({"defaults": False}, {"flue_temperature": {"accuracy": "2 % of reading"}}),
    "steam alone": ({"defaults": False}, {"steam_flow": {"accuracy": "1 % of span", "span": [0, 30]}}),
}


def assert_is_near_the_exact(group, buckets, points=1e-6):
    carried = Engine(group, 60, 300).advance(buckets).results
    with patch.object(slopes, "carried", lambda balance, *_: uncertainty.exact(balance)):
        exact = Engine(group, 60, 300).advance(buckets).results
    assert np.isfinite(exact.numbers[FIELDS[0]]).any()
    for name in FIELDS:
        np.testing.assert_allclose(carried.number(name), exact.number(name), rtol=0.02, atol=points, err_msg=name)
    return exact


@pytest.mark.parametrize("stated", STATED)
@pytest.mark.parametrize("plant", PLANTS)
def test_it_is_within_two_percent_through_starts_ramps_cycling_and_failed_sensors(plant, stated):
    table, (settings, signals) = PLANTS[plant].settings(), STATED[stated]
    table["signals"] = {name: keys | signals.get(name, {}) for name, keys in table["signals"].items()}
    group = group_of(table | {"uncertainty": settings})
    assert_is_near_the_exact(group, simulated(3, *FAULTS, profile=PLANTS[plant]).buckets(group))


def test_the_error_of_co_alone_is_followed_to_thousandths_of_a_point():
    table = PROFILE.settings() | {"uncertainty": {"defaults": False}}
    table["signals"]["co"]["accuracy"] = "10 % of reading"
    assert_is_near_the_exact(group := group_of(table), simulated(3, *FAULTS).buckets(group), points=0.005)


RAMPS = {
    "hot water that condenses": (
        {"condensing": True, "rated_output": "2 MW"},
        {
            "flue_temperature": ("degC", 45, 75),
            "water_flow": ("t/h", 60, 60),
            "water_inlet_temperature": ("degC", 35, 35),
            "water_outlet_temperature": ("degC", 39, 60),
            "fuel_flow": ("kg/h", 21, 131),
        },
    ),
    "hot water": (
        {"rated_output": "2 MW"},
        {
            "water_flow": ("t/h", 200, 40),
            "water_inlet_temperature": ("degC", 70, 70),
            "water_outlet_temperature": ("degC", 72, 80),
            "fuel_flow": ("kg/h", 60, 60),
        },
    ),
    "gas that gives way to oil": (
        {"other_fuels": {"oil": {"like": "light-oil"}}, "rated_output": "2 MW"},
        {"fuel_flow": ("kg/h", 100, 0), "fuel_flow_oil": ("kg/h", 0, 120), "heat_output": ("kW", 1250, 1250)},
    ),
    "bagasse that gets wet": ({"fuel": "bagasse"}, {"fuel_moisture": ("%", 30, 60), "carbon_in_ash": ("%", 2, 40)}),
    "coal with a swinging flue": ({"fuel": "bituminous-coal"}, {"flue_temperature": ("degC", 130, 330)}),
    "a leaking air heater": (
        {"uncertainty": {"hhv": "0.1 %", "surface_loss": "1 %"}},
        {"flue_temperature": ("degC", 110, 200), "air_heater_leakage": ("%", 20, 25)},
    ),
    "a firing rate that gives the load": (
        {"fuel": "hydrogen", "uncertainty": {"hhv": "0.1 %", "surface_loss": "1 %"}},
        {"load": ("%", 12, 30)},
    ),
    "sliding pressure": (
        {"rated_steam_flow": "400 t/h"},
        {
            "steam_flow": ("t/h", 300, 300),
            "steam_pressure": ("bara", 40, 190),
            "feedwater_temperature": ("degC", 130, 130),
            "fuel_flow": ("kg/h", 15_000, 13_000),
        },
    ),
}


@pytest.mark.parametrize("case", RAMPS)
def test_it_is_within_two_percent_while_other_inputs_swing(case):
    settings, ramps = RAMPS[case]
    swing = (1 - np.cos(np.arange(600) / 40)) / 2
    columns = {name: low + (high - low) * swing for name, (_, low, high) in ramps.items()}
    signals = {name: {"unit": unit} for name, (unit, _, _) in ramps.items()}
    group = group_of(boiler_table(signals | {"o2": DRY_O2}, surface_loss="1 %", **settings))
    exact = assert_is_near_the_exact(group, buckets_of(group, columns | {"o2": 3 + swing / 100}))
    assert np.isfinite(exact.number(FIELDS[1])).any() == ("fuel_flow" in ramps)


def test_an_effect_that_does_not_grow_with_the_losses_is_not_scaled_with_them():
    signals = {"flue_temperature": {"unit": "degC"}, "carbon_in_ash": {"value": 10, "unit": "%", "accuracy": 5}}
    group = group_of(boiler_table(signals, fuel="bituminous-coal", uncertainty={"defaults": False}))
    assert_is_near_the_exact(group, buckets_of(group, {"flue_temperature": np.linspace(130, 330, 200)}))


def test_a_new_analysis_of_the_fuel_counts_from_its_first_step():
    later = {"from": "2025-01-01T00:10:00Z", "gas": {"CH4": 60, "CO2": 40}}
    group = group_of(boiler_table({"o2": DRY_O2}, fuel={"gas": {"H2": 100}}, fuel_analyses=[later]))
    exact = assert_is_near_the_exact(group, buckets_of(group, {"o2": np.full(20, 3.0)}))
    assert exact.numbers[FIELDS[0]][0, 10] != approx(exact.numbers[FIELDS[0]][0, 9], rel=0.03)


def test_the_slopes_are_worked_out_at_few_steps(monkeypatch):
    steps, effects = [], uncertainty.effects

    def counted(balance, errors):
        steps.append(np.size(balance.useful))
        return effects(balance, errors)

    monkeypatch.setattr(uncertainty, "effects", counted)
    group = group_of(PROFILE.settings())
    Engine(group, 60, 300).advance(simulated(2).buckets(group))
    assert 2 * 48 <= sum(steps) < 2 * 1440 / 4


def test_neither_cuts_nor_restarts_nor_other_boilers_change_it():
    tables = {"a": PROFILE.settings(), "b": PROFILE.settings() | {"surface_loss": "2 %"}}
    (both,), first = groups(parse({"boilers": tables}).boilers), group_of(tables["a"])
    own, other = simulated(0.3, *FAULTS).buckets(first), simulated(0.3, "air-lost@1h+1h", seed=1).buckets(first)
    expected = Engine(first, 60, 300).advance(own).results.numbers
    whole = Buckets.stacked([each.take(np.s_[:, 0]) for each in (own, other)], axis=1)
    for size in (1, 47):
        engine, parts = Engine(both, 60, 300), []
        for start in range(0, whole.count, size):
            parts.append(engine.advance(whole.steps(slice(start, start + size))).results.numbers)
            before, engine = engine, Engine(both, 60, 300)
            engine.recent = before.recent
            for row in range(2):
                engine.memory.restore(row, before.memory.dump(row))
        for name in FIELDS:
            np.testing.assert_allclose(np.hstack([each[name][0] for each in parts]), expected[name][0], rtol=1e-9)
