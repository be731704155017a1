import math
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

from monitor.config.signal import Signal
from monitor.readings.texts import number
from monitor.sources.mqtt import payload, plain
from tests.support.plants import START


def extract(text, **keys):
    signal = Signal(source="gateway", topic="t", **keys)
    (record,) = plain.records(payload.decode(text.encode()), signal, ZoneInfo("Europe/Berlin"))
    return number(record.value), record.stamp, record.good


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        (" 41.2\n", {}, (41.2, None, True)),
        ('"41.2"', {}, (41.2, None, True)),
        ("true", {}, (1, None, True)),
        ("OFF", {}, (0, None, True)),
        ("Running", {}, (1, None, True)),
        ("garbage", {}, (math.nan, None, True)),
        ("{broken", {"path": "a"}, (math.nan, None, True)),
        ('{"value": null}', {}, (math.nan, None, True)),
        (f'{{"value": 4, "timestamp": {START}000, "quality": 192}}', {}, (4, START, True)),
        (f'{{"values": {{"steam": "7"}}, "ts": {START}}}', {"path": "values.steam"}, (7, START, True)),
        (
            f'{{"v": [{{"x": 1}}, {{"x": 2, "q": false, "t": {START}000000000}}]}}',
            {"path": "v[1].x"},
            (2, START, False),
        ),
        ('{"B1.O2": {"value": 3, "quality": "Bad"}}', {"path": "B1.O2"}, (3, None, False)),
        ('{"a": 1, "m": {"at": "2025-01-01T01:00:00"}}', {"path": "a", "time_path": "m.at"}, (1, START, True)),
        ('{"value": 1, "time": "2025-01-01T00:00:00.0000000Z"}', {}, (1, START, True)),
        ('{"value": 1, "code": 0}', {"quality_path": "code", "good": [0]}, (1, None, True)),
        ('{"value": 1, "code": 192}', {"quality_path": "code", "good": [0]}, (1, None, False)),
        ('{"body": "{\\"flue\\": 171}"}', {"path": "body.flue"}, (171, None, True)),
        ('{"ai": [5, 6, 7]}', {"path": "ai[-1]"}, (7, None, True)),
        (f'[{{"at": {START}, "x": 4}}]', {"path": "0.x", "time_path": "0.at"}, (4, START, True)),
        ('{"value": 1, "time": "01.01.2025 01:00:00"}', {"time_format": "%d.%m.%Y %H:%M:%S"}, (1, START, True)),
        ('{"value": 1, "at": 20250101010000}', {"time_path": "at", "time_format": "%Y%m%d%H%M%S"}, (1, START, True)),
        ('{"value": 1, "t": 21.5, "q": 7.5}', {"time_path": False, "quality_path": False}, (1, None, True)),
        ('{"value": 1, "status": "BadCommunicationError"}', {}, (1, None, False)),
        ('{"value": 1, "statusCode": {"value": 2150694912}}', {}, (1, None, False)),
        ('{"value": 1, "status": "Standby"}', {}, (1, None, True)),
    ],
)
def test_value_time_and_quality_are_found(text, keys, expected):
    assert extract(text, **keys) == approx(expected, nan_ok=True, abs=1e-3)


def test_a_message_without_the_path_says_nothing_of_the_signal():
    with pytest.raises(plain.NotInPayloadError, match=r"values\.steam"):
        extract('{"values": {"o2": 3}}', path="values.steam")


def test_bad_quality_needs_no_value_and_a_missing_quality_is_not_good():
    assert extract('{"quality": "bad"}') == approx((math.nan, None, False), nan_ok=True)
    with pytest.raises(plain.NotInPayloadError, match="qualty"):
        extract('{"value": 9, "quality": "bad"}', quality_path="qualty")


def test_a_text_that_is_not_utf_8_keeps_its_bytes():
    assert payload.decode("171 °C".encode("latin-1")) == "171 °C"
