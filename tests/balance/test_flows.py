"""Flows that are measured in a roundabout way. Densities and heating values are from published tables."""

import pytest
from pytest import approx

from monitor.errors import InputError
from tests.support.plants import balance, boiler_table, group_of, minutes

STEAM = {"steam_pressure": "10 bara", "feedwater_temperature": "100 degC"}
TONNES = {"unit": "t/h"}


def test_meters_are_added_up_and_the_sum_fails_with_any_of_them():
    steam = {"sum": [{}, {"unit": "kg/h"}, {"scale": -1}], "unit": "t/h"}
    columns = {"steam_flow#1": 12, "steam_flow#2": [3000] * 6 + [None] * 3, "steam_flow#3": 2}
    signals = dict.fromkeys(columns) | {"steam_flow": steam}
    rows = minutes(columns, signals=signals, rated_steam_flow="20 t/h")
    assert (rows[5]["status"], rows[5]["steam_flow_kg_h"]) == ("ok", approx(13_000))
    assert (rows[8]["steam_flow_kg_h"], "steam_flow#2 has no recent value" in rows[8]["reason"]) == (None, True)


def test_a_sum_is_left_out_whole_where_one_meter_has_no_source():
    boiler = group_of(boiler_table({"steam_flow": {"sum": [TONNES, TONNES]}})).boilers["b1"]
    assert "steam_flow" not in boiler.with_signals({"steam_flow#2": None}).meters


@pytest.mark.parametrize(("keys", "per_kg"), [({}, 55.51), ({"heating_value": "lhv"}, 50.03)])
def test_fuel_that_is_metered_as_power(keys, per_kg):
    row = balance({"fuel_flow": {"value": 10, "unit": "MW", **keys}})
    assert row["fuel_flow_kg_h"] == approx(3600 * 10 / per_kg, rel=1e-3)


def test_a_generators_power_is_a_load():
    assert balance({"load": "210 MW"}, rated_load="300 MW")["load_pct"] == approx(70)


@pytest.mark.parametrize(
    ("signals", "message"),
    [
        ({"load": "210 MW"}, "signals.load is in MW, so the boiler needs rated_load"),
        ({"fuel_flow": {"unit": "kg/h", "heating_value": "lhv"}}, "signals.fuel_flow has heating_value, which applies"),
        ({"steam_flow": {"sum": TONNES}}, "steam_flow.sum must be a list of meters"),
        ({"flue_temperature": {"sum": [{}, {}], "unit": "degC"}}, "flue_temperature#1 is in a sum, which applies only"),
    ],
)
def test_a_flow_that_cannot_be_worked_out_is_refused_with_its_cure(signals, message):
    with pytest.raises(InputError, match=message):
        group_of(boiler_table(signals))
