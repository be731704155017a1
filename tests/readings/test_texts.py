import math

import pytest
from pytest import approx

from monitor.errors import InputError
from monitor.readings.conditioning import Conditioner
from monitor.readings.samples import Samples
from monitor.readings.texts import raw_number
from tests.support.plants import boiler_table, group_of

NAN = math.nan


def reading(name, keys, value):
    meter = group_of(boiler_table({name: keys})).boilers["b1"].meters[name]
    sample = Samples.of([(0, 0, raw_number(value, meter.wording), 0, 1)])
    return approx(Conditioner([meter.conditioning])(sample).value[0], nan_ok=True)


@pytest.mark.parametrize(
    ("value", "keys", "expected"),
    [
        (" 172.5\n", {}, 172.5),
        ([172], {}, 172),
        ([172, 173], {}, NAN),
        ("172,5", {}, NAN),
        ("172,5", {"decimal": ","}, 172.5),
        ("1.072,5", {"decimal": ","}, 1072.5),
        ("1,072.5", {"decimal": "."}, 1072.5),
        ("172,5", {"decimal": "."}, NAN),
        ("172.5 °C", {}, 172.5),
        ("−4,5°C", {"decimal": ","}, -4.5),
        ("212 °F", {}, 100),
        ("172.5 bar", {}, NAN),
        ("172.5;ok", {}, NAN),
        ("172.5;ok", {"pattern": "^(.*);ok$"}, 172.5),
        ("172.5;fault", {"pattern": "^(.*);ok$"}, NAN),
        ("boiler o2=3,stack=1725i", {"pattern": r"stack=(\d+)", "scale": 0.1}, 172.5),
        ("12 mA", {"raw": [4, 20], "span": [0, 300]}, 150),
        ("212 °F", {"offset": -2}, 98),
        ("1725 °C", {"scale": 0.1}, 172.5),
        ("1725 °F", {"scale": 0.1}, NAN),
        (None, {}, NAN),
    ],
)
def test_a_number_inside_a_text(value, keys, expected):
    assert reading("flue_temperature", {"unit": "degC", **keys}, value) == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("RUN", 1),
        (" Low fire", 1),
        ("5", 1),
        (4, 0),
        ("Standby", 0),
        ("Störung", NAN),
        ("I/O Timeout", NAN),
        ("#VALUE!", NAN),
        ("", NAN),
    ],
)
def test_a_state_in_words(value, expected):
    assert reading("firing", {"true_when": [5, "Run", "low fire"], "failure_values": ["störung"]}, value) == expected


@pytest.mark.parametrize(("pattern", "message"), [("(", "is not a regular expression"), (r"\d+", "needs one pair")])
def test_a_pattern_needs_one_group(pattern, message):
    with pytest.raises(InputError, match=f"signals.co.pattern {message}"):
        group_of(boiler_table({"co": {"unit": "ppm", "pattern": pattern}}))
