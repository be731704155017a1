"""A 20 MW methane boiler at half load: 14 t/h of steam at 10 barg take 9.13 MW, and so 992 Nm³/h of gas."""

import pytest

from monitor.config.boiler import Boiler
from monitor.config.load import checked
from monitor.runs.trial_balance import likely_units, trial
from tests.support.checking import findings_for
from tests.support.plants import DRY_O2, METHANE_EFFICIENCY, boiler_table

TRUE = {
    "o2": (3, "%"),
    "flue_temperature": (180, "degC"),
    "steam_flow": (14, "t/h"),
    "fuel_flow": (992, "Nm³/h"),
    "steam_pressure": (10, "barg"),
    "feedwater_temperature": (103, "degC"),
    "firing": (1, None),
}


def tried(ratings=None, **changes):
    tags = {name: tag for name, tag in (TRUE | changes).items() if tag}
    signals = {name: (DRY_O2 if name == "o2" else {}) | {"unit": unit} for name, (_, unit) in tags.items()}
    boiler = checked(Boiler, boiler_table(signals, **ratings or {"rated_steam_flow": "28 t/h"}))
    readings = {name: value for name, (value, _) in tags.items()}
    found = trial(boiler, readings)
    return found, "; ".join(likely_units(boiler, readings, found))


def test_sound_readings_give_status_load_and_efficiency():
    found, units = tried()
    assert (found.contradictions, units) == ([], "")
    assert found.summary.startswith(f"status ok, load 50 %, efficiency {METHANE_EFFICIENCY:.1f} % on the HHV")


@pytest.mark.parametrize(
    ("changes", "likely"),
    [
        ({"steam_flow": (14, "kg/h")}, "steam_flow would fit in t/h (load 50 %), not kg/h"),
        ({"steam_flow": (14, "kg/h"), "firing": None, "fuel_flow": None}, "steam_flow would fit in t/h (load 50 %)"),
        ({"steam_flow": (14_000, "t/h")}, "steam_flow would fit in kg/h"),
        ({"steam_flow": (30.9, "t/h")}, "steam_flow would fit in klb/h (load 50 %)"),
        ({"fuel_flow": (37_000, "Nm³/h")}, "fuel_flow would fit in scfh"),
        ({"fuel_flow": (710, "scfh")}, "fuel_flow would fit in kg/h, not scfh"),
        ({"o2": (0.03, "%")}, "o2 would fit in fraction"),
        ({"load": (0.5, "%")}, "load would fit in fraction"),
        ({"flue_temperature": (180, "degF")}, "flue_temperature would fit in degC"),
        ({"feedwater_temperature": (376, "degC")}, "feedwater_temperature would fit in K"),
        ({"steam_pressure": (1000, "barg")}, "steam_pressure would fit in kPa"),
    ],
)
def test_a_wrong_unit_is_a_contradiction_and_the_right_one_is_named(changes, likely):
    found, units = tried(**changes)
    assert found.has_failed
    assert likely in units


@pytest.mark.parametrize(
    "changes",
    [
        {"firing": (0, None), "steam_flow": (0.02, "t/h"), "fuel_flow": (0, "Nm³/h")},
        {"firing": None, "o2": (20.9, "%"), "steam_flow": (0.02, "t/h"), "fuel_flow": (0, "Nm³/h")},
        {"firing": None, "steam_flow": (0, "t/h"), "fuel_flow": (0, "Nm³/h")},
        {"steam_flow": (1.4, "t/h"), "fuel_flow": (105, "Nm³/h")},
        {"fuel_flow": (1300, "Nm³/h")},
        {"calibrating": (1, None)},
    ],
)
def test_a_boiler_at_rest_at_low_fire_or_in_a_swing_contradicts_nothing(changes):
    assert tried(**changes)[0].contradictions == []


def test_a_flame_signal_that_says_off_under_load_is_a_contradiction():
    found, _ = tried(firing=(0, None))
    assert found.has_failed
    assert "check its address and its bit" in found.contradictions[0].sentence
    assert tried(firing=(0, None), fuel_flow=(0, "Nm³/h"))[0].contradictions == []  # it has just stopped


@pytest.mark.parametrize("flame", [(1, None), None])
def test_a_firing_rate_of_zero_under_load_is_named_with_its_cure(flame):
    found, _ = tried(load=(0, "%"), firing=flame)
    assert found.has_failed
    assert "but load reads 0" in found.contradictions[0].sentence
    assert "leave load out" in found.contradictions[0].sentence


def test_the_efficiency_by_the_meters_shows_a_flow_that_is_a_quarter_too_high():
    """9.13 MW of heat from 1,240 Nm³/h of methane at 39.8 MJ/Nm³."""
    assert tried(fuel_flow=(1240, "Nm³/h"))[0].summary.endswith("by the meters 67 % on the HHV")


def test_air_in_fahrenheit_that_is_taken_for_celsius_gets_a_remark():
    found, _ = tried(air_temperature=(70, "degC"))
    assert (found.has_failed, found.contradictions[0].sentence[:20]) == (False, "the air is at 70 °C;")


@pytest.mark.parametrize(
    ("name", "keys", "is_wrong"),
    [("o2", DRY_O2, True), ("feedwater_temperature", {}, True), ("room_temperature", {}, False)],
)
def test_one_tag_for_two_kinds_of_quantity_is_a_slip(name, keys, is_wrong):
    tag = {"source": "plc", "register": "input", "address": 0, "type": "int16", "unit": "degC"}
    boiler = checked(Boiler, boiler_table({"flue_temperature": tag, name: tag | keys}))
    assert any("are read from the same tag" in each for each in boiler.warnings) == is_wrong


def test_a_burner_that_cycles_gets_a_remark_and_no_other_unit():
    found, units = tried(steam_flow=(5, "t/h"), fuel_flow=(1984, "Nm³/h"))
    assert (found.has_failed, units) == (False, "")
    assert "is right if the burner cycles" in found.contradictions[0].sentence


@pytest.mark.parametrize("others", [{"load": (50, "%")}, {"steam_pressure": None}])
def test_the_steam_is_held_against_a_rating_in_megawatts_too(others):
    found, units = tried({"rated_output": "20 MW"}, steam_flow=(14, "kg/h"), fuel_flow=None, **others)
    assert found.has_failed
    assert "steam_flow would fit in t/h" in units


def test_check_ends_with_the_balance_and_fails_on_ratings_that_contradict(tmp_path):
    found = findings_for(tmp_path, boilers={"b1": boiler_table(rated_output="20 kW", rated_steam_flow="28 t/h")})
    assert list(found)[-1] == "b1 balance"
    assert found["b1 ratings"].startswith("FAIL rated_output and rated_steam_flow contradict each other")
    in_files = findings_for(tmp_path, boilers={"b1": boiler_table({"o2": DRY_O2})})
    assert in_files["b1 balance"] == "not tried, because these signals come only from files: o2"
