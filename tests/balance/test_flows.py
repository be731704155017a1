"""Flows that are measured in a roundabout way. Densities and heating values are from published tables."""

import pytest
from pytest import approx

from monitor.errors import InputError
from tests.support.plants import balance, boiler_table, group_of, minutes

STEAM = {"steam_pressure": "10 bara", "feedwater_temperature": "100 degC"}
TONNES = {"unit": "t/h"}


def test_meters_are_added_up_and_the_sum_fails_with_any_of_them():
    steam = {"sum": [{}, {"unit": "kg/h"}, {"subtract": True}], "unit": "t/h"}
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
    ("signals", "steam"),
    [
        ({"feedwater_flow": "10.5 t/h", "blowdown_flow": "5 %"}, 10_000),
        ({"feedwater_flow": "10.5 t/h", "blowdown_flow": "300 kg/h"}, 10_200),
        ({"feedwater_flow": "10 m3/h"}, 9584),  # water at 100 °C
    ],
)
def test_feedwater_less_blowdown_gives_the_balance_that_a_steam_meter_would(signals, steam):
    rest = STEAM | {"fuel_flow": "520 kg/h"} | signals
    row, metered = balance(rest), balance(rest | {"feedwater_flow": None, "steam_flow": f"{steam} kg/h"})
    assert (row["status"], row["steam_flow_kg_h"]) == ("ok", approx(steam, rel=1e-4))
    assert row["efficiency_direct_hhv_pct"] == approx(metered["efficiency_direct_hhv_pct"], abs=0.01)
    assert ("steam_flow" in row["assumed"], "blowdown_flow" in row["assumed"]) == (True, "blowdown_flow" not in signals)


def test_feedwater_stands_in_for_a_steam_meter_only_while_that_has_failed():
    columns = {"steam_flow": [10] * 6 + [None] * 6, "feedwater_flow": 10.2}
    rows = minutes(columns, signals={"feedwater_flow": TONNES}, rated_steam_flow="20 t/h")
    assert (rows[5]["status"], rows[5]["load_pct"], rows[11]["load_pct"]) == ("ok", approx(50), approx(51))
    assert rows[11]["reason"] == "steam_flow has failed, and feedwater_flow stands in for it"


def test_a_feed_valve_that_hunts_does_not_unsettle_a_load_that_the_fuel_gives():
    columns = {"feedwater_flow": [7, 13] * 5, "load": 50}
    row = minutes(columns, signals={"feedwater_flow": TONNES}, rated_steam_flow="20 t/h")[-1]
    assert (row["status"], row["load_pct"]) == ("ok", approx(50))


@pytest.mark.parametrize(("flow", "expected"), [("9 t/h", 9000), ("1000 Nm3/h", 1292), ("1000 m3/h", 1204)])
def test_measured_air_is_shown_as_a_mass(flow, expected):
    assert balance({"air_flow": flow})["air_flow_measured_kg_h"] == approx(expected, rel=1e-3)


ORIFICE = {"flow": "20 t/h", "differential": "25 kPa", "pressure": "10 bara"}
# kg/m³ from the IAPWS steam tables: saturated at 10 and at 6 bar, and at 10 bar and 250 °C.
AT_10_BAR, AT_6_BAR, SUPERHEATED = 5.145, 3.169, 4.297


@pytest.mark.parametrize(
    ("meter", "state", "expected"),
    [
        ({"value": 62.5, "unit": "mbar", "orifice": ORIFICE}, {}, 10_000),
        (
            {"value": 250, "unit": "mbar", "orifice": ORIFICE},
            {"steam_pressure": "6 bara"},
            20_000 * (AT_6_BAR / AT_10_BAR) ** 0.5,
        ),
        (
            {"value": 8, "unit": "t/h", "orifice": {"pressure": "10 bara"}},
            {"steam_temperature": "250 degC"},
            8000 * (SUPERHEATED / AT_10_BAR) ** 0.5,
        ),
        ("2000 m3/h", {}, 2000 * AT_10_BAR),
        ("2000 m3/h", {"steam_temperature": "250 degC"}, 2000 * SUPERHEATED),
        ({"sum": [{"value": 500}, {"value": 700}], "unit": "m3/h"}, {"steam_pressure": "6 bara"}, 1200 * AT_6_BAR),
    ],
)
def test_steam_meters_are_corrected_for_density(meter, state, expected):
    assert balance(STEAM | state | {"steam_flow": meter})["steam_flow_kg_h"] == approx(expected, rel=1e-3)


def test_a_gas_orifice_goes_with_the_root_of_pressure_over_temperature():
    orifice = {"flow": "1000 kg/h", "differential": "50 mbar", "pressure": "2 bara", "temperature": "300 K"}
    gas = {
        "fuel_flow": {"value": 50, "unit": "mbar", "orifice": orifice},
        "fuel_pressure": "3 bara",
        "fuel_temperature": "288 K",
    }
    assert balance(gas)["fuel_flow_kg_h"] == approx(1250)


def test_an_orifice_gives_no_flow_while_its_pressure_is_lost():
    signals = {
        "steam_flow": {"unit": "mbar", "orifice": ORIFICE, "raw": [4, 20], "span": [0, 250]},
        "steam_pressure": {"unit": "bara"},
    }
    rows = minutes({"steam_flow": 8, "steam_pressure": [10] * 6 + [None]}, signals=signals, rated_steam_flow="20 t/h")
    assert (rows[5]["steam_flow_kg_h"], rows[5]["load_pct"]) == approx((10_000, 50))
    assert (rows[6]["steam_flow_kg_h"], "cannot be corrected for density" in rows[6]["reason"]) == (None, True)


@pytest.mark.parametrize(
    ("signals", "message"),
    [
        ({"steam_flow": {"unit": "mbar"}}, "steam_flow is a differential pressure, so it needs its design point"),
        ({"steam_flow": {"unit": "m3/h"}}, "steam_flow is a volume, so it needs steam_pressure"),
        ({"steam_flow": {"unit": "mbar", "orifice": ORIFICE}}, "corrected for density, so it needs steam_pressure"),
        (STEAM | {"steam_flow": TONNES | {"orifice": ORIFICE}}, 'needs a unit of pressure, such as "mbar"'),
        (STEAM | {"steam_flow": TONNES | {"orifice": {}}}, "orifice needs the pressure that it was designed for"),
        (STEAM | {"steam_flow": TONNES | {"orifice": {"pressure": "10 bar"}}}, "whether it is gauge or absolute"),
        ({"load": "210 MW"}, "signals.load is in MW, so the boiler needs rated_load"),
        ({"fuel_flow": {"unit": "kg/h", "heating_value": "lhv"}}, "signals.fuel_flow has heating_value, which applies"),
        ({"steam_flow": TONNES | {"column": "A", "sum": [{}, {}]}}, "steam_flow.sum has one meter twice"),
        ({"steam_flow": TONNES | {"sum": [{}, {"sum": [{}]}]}}, "steam_flow.sum holds another sum"),
        ({"steam_flow": TONNES | {"subtract": True}}, "steam_flow has subtract, which applies only"),
        ({"steam_flow": {"sum": TONNES}}, "steam_flow.sum must be a list of meters"),
        ({"flue_temperature": {"sum": [{}, {}], "unit": "degC"}}, "flue_temperature#1 is in a sum, which applies only"),
    ],
)
def test_a_flow_that_cannot_be_worked_out_is_refused_with_its_cure(signals, message):
    with pytest.raises(InputError, match=message):
        group_of(boiler_table(signals))
