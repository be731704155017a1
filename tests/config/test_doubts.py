import pytest

import monitor
from monitor.config.boiler import Boiler
from monitor.config.doubts import guessed_meanings
from tests.support.plants import boiler_table, cli, write_config


def warnings(folder, signals=None, **settings):
    return cli("calc", write_config(folder, boiler_table(signals, **settings))).stderr


@pytest.mark.parametrize(
    ("signals", "settings", "expected"),
    [
        ({"flue_temperature": "350 DEG F", "fuel_flow": "1 TPH"}, {}, "signals.fuel_flow has tph, which is metric"),
        ({}, {"rated_output": "68000 MBH", "rated_steam_flow": "30 tph"}, "rated_steam_flow has tph"),
        ({"fuel_hhv": "39 MJ/m³"}, {}, "signals.fuel_hhv is per m³, which for a gas is taken at 0 °C"),
        ({}, {"fuel_price": "1.200 EUR/t"}, "if 1200 is meant"),
        ({}, {"fuel": {"like": "lignite", "ash": 0.21}}, "ash of 0.21 is read in %"),
        ({}, {"fuel_price": "3.20 BRL/m3"}, "fuel_price is per m³"),
        ({}, {"rated_steam_flow": "28.000 kg/h"}, "read as 28; if 28000 is meant"),
        (
            {},
            {"rated_output": "20 kW", "rated_steam_flow": "28 t/h"},
            "of steam takes about 19.44 MW, not 20 kW",
        ),
        ({}, {"rated_output": "20 MW", "rated_input": "22 MMBtu/h"}, "6.448 MW of fuel cannot give 20 MW"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(tmp_path, signals, settings, expected):
    assert expected in warnings(tmp_path, signals, **settings)


def test_what_is_plain_gets_no_warning(tmp_path):
    ratings = {"rated_output": "20 MW", "rated_input": "24 MW", "rated_steam_flow": "28 tph"}
    assert warnings(tmp_path, {"fuel_hhv": "39 MJ/Nm³"}, name="Boiler F", fuel_price="3.200 BRL/m³(n)", **ratings) == ""


def test_the_name_of_a_tag_is_not_taken_for_a_unit():
    steam = {"source": "gateway", "topic": "plant", "tag": "STEAM_TPH", "unit": "klb/h"}
    table = boiler_table({"steam_flow": steam})
    assert list(guessed_meanings(Boiler.model_validate(table), table)) == []


def test_the_function_warns_as_the_commands_do(caplog):
    monitor.heat_balance("lignite", o2=(3, "%", "dry"), flue_temperature="300 degF", fuel_flow=(10, "tph"))
    assert "fuel_flow has tph" in caplog.text


def test_an_abbreviation_that_loses_the_summer_time_gets_a_warning(tmp_path):
    said = cli("calc", write_config(tmp_path, timezone="EST")).stderr
    assert 'has no summer time; if the plant\'s clocks change, write "America/New_York"' in said


@pytest.mark.parametrize(
    ("basis", "price", "warns"),
    [
        ("lhv", "25 EUR/MWh", True),
        ("lhv", "25 EUR/MWh HHV", False),
        ("lhv", "90 EUR/t", False),
        ("hhv", "$4/GJ", False),
    ],
)
def test_a_plant_on_the_lhv_is_told_that_its_price_is_on_the_hhv(tmp_path, basis, price, warns):
    config = write_config(tmp_path, boiler_table(fuel_price=price), heating_value=basis)
    assert ("fuel_price is taken on the HHV" in cli("calc", config).stderr) == warns
