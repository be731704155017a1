import contextlib
import gzip
import json
import math
import random
import time
from datetime import UTC

import paho.mqtt.subscribe
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.config.protocols import MqttSource
from monitor.sources.mqtt import payload, session
from monitor.sources.mqtt.sparkplug import Sparkplug
from tests.support.peers import sparkplug
from tests.support.plants import DRY_O2, boiler_table, write_config
from tests.support.running import FAST, repeating, running, topic
from tests.support.servers import HOST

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
NODE = "spBv1.0/plant/{}/edge"


def read(name, document):
    mapper = session.mapper_for(MqttSource(url="mqtt://h", format=name), UTC)
    if name == "siemens":
        mapper.read("ie/m/j/simatic/v1/s7/dp", json.dumps(NAMES).encode())
    return {each.name: each.found for each in mapper.read(DATA, gzip.compress(json.dumps(document).encode())).readings}


@pytest.mark.parametrize(("name", "document"), CASES)
def test_presets(name, document):
    good, bad = read(name, document).values()
    assert good == (4.5, approx(MS / 1000, abs=1e-3), True)
    assert (bad.good, math.isnan(bad.value)) == (False, True)


def test_telegraf_keeps_two_boilers_apart():
    metrics = [
        {"name": "boiler", "tags": {"unit": f"B{n}"}, "fields": {"o2": n}, "timestamp": 1797828675} for n in (1, 2)
    ]
    assert read("telegraf", {"metrics": metrics}) == {f"boiler,unit=B{n} o2": (n, 1797828675, True) for n in (1, 2)}


@pytest.mark.parametrize(
    "content", [b"1" * 4_000_001, gzip.compress(b" " * 10**7), b"[" * 33 + b"]" * 33, b"[" * 10**5], ids=len
)
def test_limits(content):
    with pytest.raises(payload.RefusedError, match="over"):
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

    with contextlib.suppress(payload.RefusedError):
        assert all(isinstance(found.value, float) for found in read(case[0], spoilt(case[1])).values())


def metric(value, kind="Double", **more):
    return {"value": value, "type": kind, **more}


def test_sparkplug_from_an_independent_encoder():
    named = [
        metric(7, "UInt64", name="bdSeq"),
        metric(1, "Int16", name="i", alias=1),
        metric(1, "UInt32", name="u", alias=2),
    ]
    stale = {"Quality": {"type": "Int32", "value": 500}}
    changes = [
        metric(-12, "Int16", alias=1),
        metric(4e9, "UInt32", alias=2, isHistorical=True),
        metric(1, "Int16", alias=1, properties=stale),
    ]
    birth, data, skipped, old_will, will = sparkplug(
        {"seq": 255, "metrics": named},
        {"seq": 0, "timestamp": MS, "metrics": changes},
        {"seq": 2, "metrics": []},
        *({"metrics": [metric(n, "UInt64", name="bdSeq")]} for n in (6, 7)),
    )
    reader, whole = Sparkplug(), "spBv1.0/plant/+/edge/#"
    early = reader.read(NODE.format("NDATA"), data)
    assert (early.readings, early.reply[0]) == ([], NODE.format("NCMD"))
    assert reader.read(NODE.format("NDATA"), data).reply is None
    reader.read(NODE.format("NBIRTH"), birth)
    message = reader.read(NODE.format("NDATA"), data)
    assert not message.ends
    assert [(each.name, each.found.value, each.found.good, each.historical) for each in message.readings] == [
        ("i", -12, True, False), ("u", 4e9, True, True), ("i", 1, False, False),
    ]  # fmt: skip
    assert reader.read(NODE.format("NDATA"), skipped).ends == whole
    assert [reader.read(NODE.format("NDEATH"), each).ends for each in (old_will, will)] == ["", whole]

    chance = random.Random(0)
    for _ in range(3000):
        spoilt = bytes(
            chance.randrange(256) if chance.random() < 0.05 else byte for byte in chance.choice((birth, data))
        )
        with contextlib.suppress(payload.RefusedError):
            reader.read(NODE.format(chance.choice(("NBIRTH", "NDATA", "DDEATH", "NDEATH"))), spoilt)


def test_a_sparkplug_device_from_rebirth_to_death(tmp_path, broker):
    unknown, node_birth, birth, data, death = sparkplug(
        {"seq": 9, "metrics": [metric(9, alias=5)]},
        {"seq": 0, "metrics": []},
        {"seq": 1, "metrics": [metric(3, name="O2", alias=5)]},
        {"seq": 2, "metrics": [metric(4, alias=5)]},
        {"seq": 3, "metrics": []},
    )
    table = boiler_table({"o2": topic(NODE.format("+") + "/b1", tag="O2", **DRY_O2)})
    source = {"url": broker.url, "format": "sparkplug", "request_rebirth": True}
    with running(write_config(tmp_path, table, engine=FAST, sources={"gateway": source})) as monitor:
        monitor.until_status("no_data")
        started = time.monotonic()
        with repeating(
            lambda: time.monotonic() - started > 1.5 and broker.publish(NODE.format("DDATA") + "/b1", unknown)
        ):
            assert (
                b"Rebirth" in paho.mqtt.subscribe.simple(NODE.format("NCMD"), hostname=HOST, port=broker.port).payload
            )
        broker.publish(NODE.format("NBIRTH"), node_birth)
        broker.publish(NODE.format("DBIRTH") + "/b1", birth)
        assert monitor.until_status("ok")["o2_dry_pct"] == approx(3)
        broker.publish(NODE.format("DDATA") + "/b1", data)
        monitor.until(lambda row: row["o2_dry_pct"] == approx(4))
        broker.publish(NODE.format("DDEATH") + "/b1", death)
        monitor.until_status("no_data")
