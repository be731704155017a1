"""Instruments that differ, drift or fail without saying so."""

import numpy as np
import pytest
from pytest import approx

from tests.support.plants import DRY_O2, METHANE_EFFICIENCY, balance, minutes


def test_a_slightly_negative_co_is_zero_drift():
    row = minutes({"co": [-18] * 5})[-1]
    assert (row["status"], row["co_dry_ppm"]) == ("ok", approx(-18))


def ducts(first, second, **keys):
    columns = {"o2#1": first + 0.01 * (np.arange(len(second)) % 2), "o2#2": second}
    return minutes(columns, signals={"o2": [DRY_O2 | keys] * 2} | dict.fromkeys(columns), step=1800)


def test_ducts_that_have_always_differed_are_no_fault_until_the_difference_changes():
    rows = ducts(3, [4.5, 4.51] * 30 + [None] * 3 + [5.8] * 3)
    assert {row["status"] for row in rows[:60]} == {"ok"}
    assert [row["o2_dry_pct"] for row in rows[58:62]] == approx([3.75] * 4, abs=0.02)
    assert "disagrees" in rows[-1]["reason"]


@pytest.mark.parametrize(("second", "keys"), [(7.0, {}), (4.5, {"tolerance": 1})])
def test_a_gross_difference_or_one_beyond_a_stated_tolerance_is_always_a_fault(second, keys):
    assert "disagrees" in ducts(3, [second] * 10, **keys)[-1]["reason"]


@pytest.mark.parametrize("name", ["air_temperature", "feedwater_temperature", "water_inlet_temperature"])
def test_of_two_temperatures_that_cross_the_one_that_jumped_is_to_blame(name):
    row = minutes({"flue_temperature": 120, name: [20] * 6 + [140] * 3})[-1]
    assert (row["status"], row["reason"]) == ("degraded", f"{name} has jumped above flue_temperature")
    row = minutes({"flue_temperature": [120] * 6 + [10] * 3, name: 20})[-1]
    assert (row["status"], row["reason"].split()[0]) == ("invalid", "flue_temperature")


OIL = {"other_fuels": {"oil": "light-oil"}, "rated_steam_flow": "20 t/h"}


def test_an_idle_fuels_silent_meter_is_zero():
    for oil in ([0] + [None] * 9, [None] * 10):
        row = minutes({"fuel_flow": 620, "fuel_flow_oil": oil, "steam_flow": 12}, **OIL)[-1]
        assert (row["status"], row["fuel_fired"], row["fuel_flow_kg_h"]) == ("ok", "main", approx(620))
        assert row["efficiency_hhv_pct"] == approx(METHANE_EFFICIENCY, abs=0.01)
        assert "fuel_flow_oil" in row["assumed"]


def test_a_silent_meter_is_not_zero_if_the_other_fuel_cannot_raise_the_steam():
    rows = minutes({"fuel_flow": 310, "fuel_flow_oil": [380] * 6 + [None] * 4, "steam_flow": 12}, **OIL)
    assert rows[5]["fuel_fired"] == "50 % main, 50 % oil"
    assert rows[-1]["status"] == "no_data"
    assert rows[-1]["reason"] == "the fuel being fired is not known from fuel_flow and fuel_flow_oil"


@pytest.mark.parametrize("meters", [{}, {"fuel_flow": [620] * 10 + [0] * 10}])
def test_a_selector_says_which_fuel_is_fired(meters):
    rows = minutes({"firing_oil": [0] * 10 + [1] * 10, "steam_flow": 12} | meters, **OIL)
    assert [(rows[n]["status"], rows[n]["fuel_fired"]) for n in (9, 19)] == [("ok", "main"), ("ok", "oil")]
    assert rows[12]["reason"] == "the fuel is being changed"
    assert rows[19]["efficiency_hhv_pct"] == approx(balance(fuel="light-oil")["efficiency_hhv_pct"])


def test_a_lost_selector_degrades_the_result_if_the_metered_fuel_raises_the_steam():
    row = minutes({"firing_oil": [0] * 5 + [None] * 5, "fuel_flow": 620, "steam_flow": 12}, **OIL)[-1]
    assert (row["status"], row["fuel_fired"], row["reason"].split()[0]) == ("degraded", "main", "firing_oil")
