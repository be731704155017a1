import pytest
from pytest import approx

from monitor.balance import uncertainty
from monitor.balance.evaluate import snapshot
from monitor.balance.inputs import Inputs
from monitor.balance.output import Output
from tests.support.plants import boiler_table, group_of

STEAM = {"steam_flow": "36 t/h", "steam_pressure": "39 barg", "fuel_flow": "2400 kg/h"}
PLANTS = [
    {"feedwater_temperature": "105 degC"},
    {"feedwater_temperature": "105 degC", "steam_quality": "98 %", "relative_humidity": "60 %"},
    {"feedwater_enthalpy": "440 kJ/kg", "steam_enthalpy": "3200 kJ/kg", "wet_bulb_temperature": "15 degC"},
    {
        "feedwater_temperature": "105 degC",
        "feedwater_pressure": "50 barg",
        "steam_temperature": "400 degC",
        "drum_pressure": "42 barg",
        "blowdown_flow": "2 %",
        "spray_flow": "1 t/h",
        "ambient_pressure": "95 kPa",
    },
]


@pytest.mark.parametrize("signals", PLANTS)
def test_each_effect_is_that_of_a_balance_worked_out_afresh(signals, monkeypatch):
    table = boiler_table(STEAM | signals)
    del table["signals"]["humidity_ratio"]
    balance = snapshot(group_of(table)).balance
    indirect, direct = uncertainty.contributions(balance)

    monkeypatch.setattr(Inputs, "_handed_on", lambda _, moved, *signals: moved)
    monkeypatch.setattr(Output, "moved_to", lambda _, inputs, name: Output(inputs))
    afresh = uncertainty.contributions(balance)

    assert direct.keys() >= STEAM.keys()
    assert (indirect, direct) == (approx(afresh[0], abs=1e-9), approx(afresh[1], abs=1e-9))
