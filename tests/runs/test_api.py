"""Asking heat_balance for only some fields."""

import numpy as np
import pytest

from monitor import heat_balance
from monitor.balance import fields, uncertainty
from monitor.runs import api
from tests.support.plants import METHANE_AIR, METHANE_EFFICIENCY

METHANE = {"o2": (3, "%", "dry"), "flue_temperature": "180 degC", "surface_loss": "0 %", **METHANE_AIR}
TROUBLED = {  # each element but the first has something wrong with it
    "o2": ([3, 35, 3, 3, 3, 3, 3], "%", "dry"),
    "co": ([20, 20, np.nan, 20, 20, 20, 20], "ppm"),
    "co2": ([13.5, 13.5, 13.5, 8, 13.5, 13.5, 13.5], "%", "dry"),
    "flue_temperature": ([180, 180, 180, 180, 42, 180, 180], "degC"),
    "steam_flow": ([10, 10, 10, 10, 10, 20, 10], "t/h"),
    "steam_temperature": ([250, 250, 250, 250, 250, 250, 120], "degC"),
    "fuel_flow": "690 kg/h",
    "steam_pressure": "10 barg",
    "feedwater_temperature": "30 degC",
    "furnace": {"width": "2 m", "depth": "4 m", "height": "3 m"},
}


def test_each_field_by_itself_is_that_of_the_full_call():
    full = heat_balance("heavy-oil", **TROUBLED)
    assert len({*full["reason"]}) == 7
    assert full.keys() >= {"furnace_exit_temperature_c", "flame_temperature_c", "efficiency_gap_limit_pp"}
    for name in full:
        few = heat_balance("heavy-oil", fields=[name], **TROUBLED)
        np.testing.assert_equal(few, {each: full[each] for each in ("status", "reason", name)})


@pytest.mark.parametrize("asked", [["efficiency_hhv_pct"], "efficiency_hhv_pct"])
def test_what_was_not_asked_for_is_not_worked_out(asked, monkeypatch):
    for module, name in (
        (uncertainty, "effects"),
        (fields, "details"),
        (fields, "dew_points"),
        (api, "with_stated_surfaces"),
    ):
        monkeypatch.setattr(module, name, None)
    result = heat_balance("methane", fields=asked, **METHANE)
    assert result == {"status": "ok", "reason": "", "efficiency_hhv_pct": pytest.approx(METHANE_EFFICIENCY, abs=0.005)}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("efficency_hhv_pct", 'is not a result field; did you mean "efficiency_hhv_pct"'),
        ("efficiency_direct_hhv_pct", "these inputs do not give efficiency_direct_hhv_pct"),
        ("efficiency_gap_limit_pp", "these inputs do not give efficiency_gap_limit_pp"),
        ("alarm_co_high", "these inputs do not give alarm_co_high"),
        ("steady", "these inputs do not give steady"),
    ],
)
def test_a_field_that_cannot_be_given_is_refused(name, message):
    with pytest.raises(ValueError, match=message):
        heat_balance("methane", fields=["o2_dry_pct", name], **METHANE)


def test_what_is_assumed_does_not_depend_on_the_fields():
    assumed = heat_balance("methane", fields=["assumed"], **METHANE)["assumed"]
    assert assumed == "ambient_pressure, co, fuel_temperature, load"
