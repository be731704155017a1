import contextlib
import gzip
import json
from datetime import UTC

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.config.protocols import MqttSource
from monitor.readings.texts import number
from monitor.sources.mqtt import payload, session
from monitor.sources.mqtt.records import BadMessageError

MS, ISO = 1797828675120, "2026-12-21T04:51:15.1200000Z"
DATA = "ie/d/j/simatic/v1/s7/dp/r/plc/default"
NAMES = {
    "connections": [
        {"name": "plc", "dataPoints": [{"dataPointDefinitions": [{"name": "a", "id": "1"}, {"name": "b", "id": "2"}]}]}
    ]
}
CASES = [
    (
        "kepware",
        {"timestamp": 0, "values": [{"id": "a", "v": 4.5, "q": True, "t": MS}, {"id": "b", "v": 1, "q": False}]},
    ),
    (
        "siemens",
        {"vals": [{"id": "1", "val": 4.5, "ts": ISO, "qc": 3}, {"id": "2", "val": 1, "qc": 1}, {"id": "9", "val": 0}]},
    ),
    ("siemens", {"records": [{"ts": ISO, "vals": [{"id": "1", "val": 4.5}, {"id": "2", "val": 1, "qc": 0}]}]}),
    (
        "pubsub",
        {
            "Messages": [
                {
                    "Payload": {
                        "a": {"Value": {"Type": 11, "Body": 4.5}, "SourceTimestamp": ISO},
                        "b": {"StatusCode": {"Code": 2156658688}},
                    }
                }
            ]
        },
    ),
    (
        "pubsub",
        [
            {"NodeId": "a", "Value": {"Value": 4.5, "SourceTimestamp": ISO}},
            {"NodeId": "b", "Value": {"Value": 1, "StatusCode": 1 << 30}},
        ],
    ),
    ("neuron", {"timestamp": MS, "values": {"a": "4.5"}, "errors": {"b": 2014}}),
    ("neuron", {"timestamp": MS, "tags": [{"name": "a", "value": 4.5}, {"name": "b", "error": 2014}]}),
]


def read(name, document):
    reader = session.format_of(MqttSource(url="mqtt://h", format=name), UTC)
    if name == "siemens":
        reader.read("ie/m/j/simatic/v1/s7/dp", json.dumps(NAMES).encode())
    (message,) = reader.read(DATA, gzip.compress(json.dumps(document).encode()))
    return {each.name: (number(each.value), each.stamp, each.good) for each in message.records}


@pytest.mark.parametrize(("name", "document"), CASES)
def test_presets(name, document):
    good, bad = read(name, document).values()
    assert (good, bad[2]) == ((4.5, approx(MS / 1000, abs=1e-3), True), False)


@pytest.mark.parametrize(
    ("document", "good"),
    [
        ({"a": 4.5}, True),
        ({"Messages": [{"a": 4.5}]}, True),
        ({"Payload": {"a": {"UaType": 11, "Value": 4.5}}, "Status": 0x00D9}, True),
        ({"Payload": {"a": 4.5}, "Status": 0x4000}, False),
        ({"Payload": {"a": 4.5}, "Status": {"Symbol": "BadNoCommunication"}}, False),
        ({"Payload": {"a": {"Type": 19, "Body": 0x80310000}}}, False),
        ({"Payload": {"a": {"UaType": 19, "Value": {"Code": 0x80310000}}}}, False),
        ({"a": {"Code": 0x80310000, "Symbol": "BadNoCommunication"}}, False),
    ],
)
def test_the_layouts_of_pubsub_and_the_places_of_its_status(document, good):
    ((value, _, is_good),) = read("pubsub", document).values()
    assert (is_good, not good or value == 4.5) == (good, True)


def test_telegraf_keeps_two_boilers_apart():
    metrics = [
        {"name": "boiler", "tags": {"unit": f"B{n}"}, "fields": {"o2": n}, "timestamp": 1797828675} for n in (1, 2)
    ]
    assert read("telegraf", {"metrics": metrics}) == {f"boiler,unit=B{n} o2": (n, 1797828675, True) for n in (1, 2)}


@pytest.mark.parametrize(
    "content", [b"1" * 4_000_001, gzip.compress(b" " * 10**7), b"[" * 33 + b"]" * 33, b"[" * 10**5], ids=len
)
def test_limits(content):
    with pytest.raises(BadMessageError, match="over"):
        payload.decode(content)


KEYS = st.sampled_from(
    sorted({word for word in json.dumps([CASES, "fields", "metrics", "Status"]).split('"') if word.isalpha()})
)
JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
)


@given(st.sampled_from([*CASES, ("telegraf", {"name": "b", "fields": {"a": 1}})]), JSON, st.randoms())
def test_a_preset_reads_or_refuses_whatever_it_gets(case, junk, chance):
    def spoilt(part):
        if chance.random() < 0.15:
            return junk
        if isinstance(part, dict):
            return {key: spoilt(each) for key, each in part.items()}
        return [spoilt(each) for each in part] if isinstance(part, list) else part

    with contextlib.suppress(BadMessageError):
        assert all(isinstance(good, bool) for *_, good in read(case[0], spoilt(case[1])).values())
