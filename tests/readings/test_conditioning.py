"""Raw values as PLCs send them. The expected readings are worked out by hand from each instrument's range."""

import numpy as np
import pytest
from pytest import approx

from monitor import heat_balance
from monitor.config.load import parse
from monitor.errors import InputError
from monitor.readings.conditioning import Conditioner
from monitor.readings.samples import Fault, Samples
from monitor.series.group import groups
from tests.support.plants import DRY_O2, METHANE_EFFICIENCY, boiler_table, group_of, minutes

CODE, BEYOND = Fault.FAILURE_CODE, Fault.BEYOND_RAW
CELSIUS, MILLIAMPS = {"unit": "degC"}, {"unit": "degC", "raw": [4, 20], "span": [0, 400]}


def conditioned(name, keys, values, at_once=100):
    """Each reading, or its fault."""
    condition = Conditioner([group_of(boiler_table({name: keys})).boilers["b1"].meters[name].conditioning])
    rows = [(0, n, value, 0, n + 1) for n, value in enumerate(values)]
    found = Samples.join([condition(Samples.of(rows[n : n + at_once])) for n in range(0, len(rows), at_once)])
    return [
        Fault(fault) if fault else approx(value, nan_ok=True)
        for value, fault in zip(found.value, found.fault, strict=True)
    ]


@pytest.mark.parametrize(
    ("keys", "raw", "expected"),
    [
        (CELSIUS | {"scale": 0.1}, [1725], [172.5]),
        (CELSIUS | {"scale": 0.5, "offset": -40}, [420], [170]),
        (MILLIAMPS, [4, 12, 20, 3.8, 20.5], [0, 200, 400, -5, 412.5]),
        (MILLIAMPS, [3.6, 0, 21, 22.5], [BEYOND] * 4),
        (MILLIAMPS | {"span": [400, 0]}, [8, 3.5], [300, BEYOND]),
        (MILLIAMPS | {"raw": [6400, 32000]}, [12800, 5000], [100, BEYOND]),
        (MILLIAMPS | {"raw": [0, 27648]}, [6912, -100, -4864, 32767], [100, -1.446759, BEYOND, CODE]),
        (MILLIAMPS | {"raw": [0, 4000]}, [-200, 4400], [-20, 440]),
        (CELSIUS | {"type": "int16", "scale": 0.1}, [65536 - 75, -75, 65535, 75, 32768], [-7.5, -7.5, -0.1, 7.5, CODE]),
        (CELSIUS | {"type": "int32"}, [2**32 - 3, 40000], [-3, 40000]),
        (CELSIUS | {"scale": 0.1, "failure_values": [7000]}, [6990, 7000], [699, CODE]),
        (CELSIUS | {"type": "int16", "failure_values": [65534]}, [65534], [CODE]),
    ],
)
def test_a_raw_number_becomes_its_reading(keys, raw, expected):
    assert conditioned("flue_temperature", keys, raw) == expected


@pytest.mark.parametrize(
    ("keys", "raw", "expected"),
    [
        ({"bit": 2}, [0b0101, 0b1011, 0b0100, 2.5, 65535], [1, 0, 1, np.nan, CODE]),
        ({"bit": 15}, [-32768, 32768, 1], [1, 1, 0]),
        ({"true_when": [60, 62]}, [60, 12, 62, 0, np.nan], [1, 0, 1, 0, np.nan]),
        ({"invert": True}, [0, 1], [1, 0]),
        ({"bit": 0, "invert": True}, [6, 7], [1, 0]),
    ],
)
def test_a_flag_comes_from_a_word_or_a_phase(keys, raw, expected):
    assert conditioned("firing", keys, raw) == expected


@pytest.mark.parametrize("at_once", [1, 2, 100])
@pytest.mark.parametrize(
    ("name", "unit", "usual", "code"),
    [
        *(("co", "ppm", 35, code) for code in (32767, 65535, -9999, 6553.5)),
        *(("flue_temperature", "degC", 165, code) for code in (850, 999.9, 327.67, float(np.float32(655.35)))),
        ("air_temperature", "degC", 15, 128),
        ("steam_flow", "kg/h", 21000, 32767),
        ("fuel_flow", "kg/h", 1400, 2**32 - 1),
    ],
)
def test_a_failure_code_is_a_reading_only_if_the_signal_was_near_it(name, unit, usual, code, at_once):
    raw = [code, usual, code, code, 0.97 * code, code, code, usual]
    expected = [CODE, usual, CODE, CODE, 0.97 * code, code, code, usual]
    assert conditioned(name, {"unit": unit}, raw, at_once) == expected


def test_real_readings_that_look_like_codes_are_kept():
    assert conditioned("co", {"unit": "ppm"}, [20, 999.9, 20, 9999]) == [20, 999.9, 20, 9999]
    assert conditioned("flue_temperature", CELSIUS, [90, 128]) == [90, 128]
    assert conditioned("heartbeat", {}, [0, 32767]) == [0, 32767]


def test_counts_give_the_same_balance_and_a_broken_wire_gives_none():
    signals = {"o2": DRY_O2 | {"raw": [4, 20], "span": [0, 10]}, "flue_temperature": CELSIUS | {"scale": 0.1}}
    rows = minutes({"o2": [8.8] * 6 + [3.5], "flue_temperature": 1800}, signals=signals)
    assert rows[5]["efficiency_hhv_pct"] == approx(METHANE_EFFICIENCY, abs=0.01)
    assert (rows[6]["status"], "o2 is outside its raw range" in rows[6]["reason"]) == ("invalid", True)


def test_a_step_of_a_calibration_that_is_not_understood_lets_no_test_gas_through():
    rows = minutes({"o2": [3] * 6 + [8] * 6, "calibrating": [0] * 6 + [2] * 6})
    assert {row["efficiency_hhv_pct"] for row in rows[6:]} == {None}


def test_arrays_are_scaled_too_and_have_no_usual_codes():
    flue = {"value": np.array([1800, 8500]), "unit": "degC", "scale": 0.1}
    found = heat_balance("methane", o2=(3, "%", "dry"), flue_temperature=flue)
    assert found["flue_temperature_c"] == approx([180, 850])
    gas = {"value": np.array([500, 520]), "unit": "kg", "counter": True}
    with pytest.raises(ValueError, match="fuel_flow is a counter"):
        heat_balance("methane", o2=(3, "%", "dry"), flue_temperature=flue, fuel_flow=gas)


def test_boilers_that_differ_only_in_their_conditioning_are_computed_together():
    tables = {"a": boiler_table({"flue_temperature": MILLIAMPS}), "b": boiler_table({"flue_temperature": CELSIUS})}
    assert len(groups(parse({"boilers": tables}).boilers)) == 1


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("flue_temperature", CELSIUS | {"raw": [4, 20]}, r"needs span = \[low, high\]"),
        ("flue_temperature", MILLIAMPS | {"scale": 2}, "has both raw and scale; keep"),
        ("flue_temperature", MILLIAMPS | {"raw": [4, 4]}, "two different ends"),
        ("flue_temperature", CELSIUS | {"scale": 0}, "has a scale of 0"),
        ("flue_temperature", CELSIUS | {"bit": 0}, "has bit, which applies only to a flag"),
        ("flue_temperature", CELSIUS | {"value": 1800, "scale": 0.1}, "has both a value and scale"),
        ("flue_temperature", CELSIUS | {"scael": 0.1}, 'did you mean "scale"'),
        ("firing", {"bit": 0, "true_when": [1]}, "has both bit and true_when"),
        ("firing", {"bit": 16, "type": "uint16"}, "which its type uint16 does not have"),
        ("firing", {"bit": 1, "scale": 2}, "looks at the raw value"),
    ],
)
def test_keys_that_cannot_go_together_are_refused(name, keys, message):
    with pytest.raises(InputError, match=f"signals.{name} .*{message}"):
        group_of(boiler_table({name: keys}))


@pytest.mark.parametrize(
    ("value", "message"), [("Run", "must be a list, in square brackets"), ([], "must not be empty")]
)
def test_a_list_that_is_not_one_is_refused(value, message):
    with pytest.raises(InputError, match=f"signals.firing.true_when {message}"):
        group_of(boiler_table({"firing": {"true_when": value}}))


def test_a_span_that_does_nothing_is_warned_of():
    (warning,) = group_of(boiler_table({"o2": DRY_O2 | {"span": [0, 25]}})).boilers["b1"].warnings
    assert "the span of o2 does nothing" in warning
