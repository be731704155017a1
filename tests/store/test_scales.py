"""A plant sends the same raw numbers under a wrong and then a right configuration."""

import pytest
from pytest import approx

from monitor.config.load import parse
from monitor.runs import recompute, undoing
from monitor.runs.cluster import Workers
from monitor.store.database import FOREVER
from monitor.store.results import Store
from tests.support.plants import METHANE_EFFICIENCY, START, boiler_table
from tests.support.site import Site

EVER = -FOREVER, FOREVER


def plant_of(folder, name, signal, node="ns=2;s=Tag"):
    signal = {"source": "dcs", "node": node, **signal}
    table = boiler_table({name: signal}, baseline={"learn_for": "30 min"})
    return parse({"sources": {"dcs": {"url": "opc.tcp://plc:4840"}}, "boilers": {"b1": table}}, folder)


def recomputed(plant, store, field="efficiency_hhv_pct", span=EVER, convert=None):
    """That field at minutes 20, 50 and 80."""
    undoing.correct_units(plant, store, "b1", span, convert)
    recompute.recompute(plant, store, ["b1"], span, Workers(), lambda *_: None)
    (results,) = store.read("b1")
    return results.number(field)[0, [20, 50, 80]].tolist()


def record(store, name, *parts):
    """Each part is a configuration, and the raw number that the plant sends for some minutes."""
    time = START
    for plant, raw, minutes in parts:
        (site := Site(plant, store, time)).run(minutes, **{name: raw})
        time = site.time


@pytest.mark.parametrize(
    ("name", "raw", "wrong", "right"),
    [
        ("flue_temperature", 180, {"unit": "degF"}, {"unit": "degC"}),
        ("flue_temperature", 1800, {"unit": "degC"}, {"unit": "degC", "scale": 0.1}),  # it was out of range
        (
            "flue_temperature",
            11.2,
            {"unit": "degC", "raw": [4, 20], "span": [0, 300]},
            {"unit": "degC", "raw": [4, 20], "span": [0, 400]},
        ),
        (
            "o2",
            30,
            {"unit": "%", "basis": "dry", "scale": 0.7},
            {"unit": "%", "basis": "dry", "scale": 0.1},
        ),  # it read air
    ],
)
def test_a_recompute_repairs_the_live_period_and_its_baseline_once(tmp_path, caplog, name, raw, wrong, right):
    wrong, right = (plant_of(tmp_path, name, each) for each in (wrong, right))
    with Store(right.store.path) as store:
        record(store, name, (wrong, raw, 60), (right, raw, 30))
        assert store.last("b1", 0, START + 3000).row(0, 0)["efficiency_hhv_pct"] != approx(METHANE_EFFICIENCY, abs=0.5)
        for _ in range(2):
            assert recomputed(right, store) == approx([METHANE_EFFICIENCY] * 3, abs=0.01)
        assert recomputed(right, store, "flue_temperature_expected_c")[1:] == approx([180] * 2)
    assert caplog.text.count(f"b1.{name}: 60 live readings from 2025-01-01 00:00 to 2025-01-01 00:59") == 1


def test_a_flow_can_change_its_kind_of_unit_and_a_conversion_can_be_taken_back(tmp_path):
    wrong, right = (plant_of(tmp_path, "fuel_flow", {"unit": unit}) for unit in ("kg/h", "Nm3/h"))
    with Store(right.store.path) as store:
        record(store, "fuel_flow", (wrong, 1000, 90))
        # A cubic metre of methane at 0 °C is 16.043 / 22.414 kg.
        assert recomputed(right, store, "fuel_flow_kg_h") == approx([715.8] * 3, rel=0.003)
        assert recomputed(wrong, store, "fuel_flow_kg_h") == approx([1000] * 3)


def test_readings_from_before_the_tag_itself_changed_stay_as_they_are(tmp_path, caplog):
    celsius, fahrenheit = (plant_of(tmp_path, "flue_temperature", {"unit": unit}) for unit in ("degC", "degF"))
    with Store(celsius.store.path) as store:
        # The transmitter is changed at minute 40, and the configuration at minute 60.
        record(store, "flue_temperature", (celsius, 180, 40), (celsius, 356, 20), (fahrenheit, 356, 30))
        assert recomputed(fahrenheit, store, "flue_temperature_c") == approx([180, 356, 180])
        assert "the tag itself seems to have changed" in caplog.text
        assert recomputed(fahrenheit, store, "flue_temperature_c", (START + 2400, FOREVER)) == approx([180] * 3)


def test_readings_of_another_tag_are_never_converted(tmp_path):
    old, new = (
        plant_of(tmp_path, "flue_temperature", {"unit": "degF"}),
        plant_of(tmp_path, "flue_temperature", {"unit": "degC"}, "ns=2;s=New"),
    )
    with Store(old.store.path) as store:
        record(store, "flue_temperature", (old, 356, 90))
        assert recomputed(new, store, "flue_temperature_c", convert=True) == approx([180] * 3)


def test_readings_that_are_once_said_to_be_right_stay_so(tmp_path):
    old, new = (plant_of(tmp_path, "flue_temperature", {"unit": "degC", "scale": scale}) for scale in (3, 4))
    with Store(old.store.path) as store:
        record(store, "flue_temperature", (old, 60, 90))
        for convert in (False, None):
            assert recomputed(new, store, "flue_temperature_c", convert=convert) == approx([180] * 3)


def test_a_changed_tag_is_noticed_in_a_low_temperature_too(tmp_path):
    old, new = (plant_of(tmp_path, "air_temperature", {"unit": unit}) for unit in ("degF", "degC"))
    with Store(old.store.path) as store:
        record(store, "air_temperature", (old, 68, 60), (new, 22, 30))
        assert recomputed(new, store, "air_temperature_c") == approx([20, 20, 22])
