"""Sparkplug B, with payloads from Eclipse Tahu's encoder."""

import contextlib
import gzip
import random
import zlib
from types import SimpleNamespace

import pytest
from pytest import approx

from monitor.sources.mqtt.records import BadMessageError
from monitor.sources.mqtt.sparkplug import Sparkplug
from tests.support.peers import sparkplug
from tests.support.plants import DRY_O2, boiler_table, cli, write_config
from tests.support.running import FAST, running, topic
from tests.support.servers import Mosquitto, eventually

NODE, WHOLE = "spBv1.0/plant/{}/edge", "spBv1.0/plant/+/edge/#"


def metric(value, kind="Double", **more):
    return {"value": value, "type": kind, **more}


def reader_and_clock(may_ask=True):
    clock = SimpleNamespace(now=0.0)
    return Sparkplug(2.0, may_ask, lambda: clock.now), clock


def values(messages):
    """With "ends" for a message that ends those of the node."""
    return [each for one in messages for each in ["ends"] * (one.ends == WHOLE) + [r.value for r in one.records]]


@pytest.fixture(scope="module")
def numbered():
    """A birth with the sequence number 254, and data whose values are their own sequence numbers."""
    birth = {"seq": 254, "metrics": [metric(254, name="x", alias=1)]}
    data = [{"seq": n, "timestamp": 1000 + n, "metrics": [metric(n, alias=1)]} for n in (255, 0, 1, 2, 3)]
    return dict(zip((254, 255, 0, 1, 2, 3), sparkplug(birth, *data), strict=True))


def test_types_qualities_and_deaths():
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
    birth, data, old_will, will = sparkplug(
        {"seq": 255, "metrics": named},
        {"seq": 0, "timestamp": 1797828675120, "metrics": changes},
        *({"metrics": [metric(n, "UInt64", name="bdSeq")]} for n in (6, 7)),
    )
    reader, _ = reader_and_clock()
    assert values(reader.read(NODE.format("NDATA"), data)) == []
    reader.read(NODE.format("NBIRTH"), birth)
    (message,) = reader.read(NODE.format("NDATA"), data)
    assert [(each.name, each.value, each.good, each.historical) for each in message.records] == [
        ("i", -12, True, False), ("u", 4e9, True, True), ("i", 1, False, False),
    ]  # fmt: skip
    assert [values(reader.read(NODE.format("NDEATH"), each)) for each in (old_will, will)] == [[], ["ends"]]

    chance = random.Random(0)
    for _ in range(3000):
        spoilt = bytes(
            chance.randrange(256) if chance.random() < 0.05 else byte for byte in chance.choice((birth, data))
        )
        with contextlib.suppress(BadMessageError):
            reader.read(NODE.format(chance.choice(("NBIRTH", "NDATA", "DDEATH", "NDEATH"))), spoilt)


def test_messages_that_change_places_or_come_twice_lose_nothing(numbered):
    reader, clock = reader_and_clock()
    reader.read(NODE.format("NBIRTH"), numbered[254])
    found = [each for n in (0, 255, 255, 2, 1) for each in values(reader.read(NODE.format("NDATA"), numbered[n]))]
    clock.now = 10
    assert (found, reader.due(), reader.requests()) == ([255, 0, 1, 2], [], [])


def test_a_lost_message_ends_the_values_and_its_request_for_a_birth_is_put_off(numbered):
    reader, clock = reader_and_clock()
    reader.connected([NODE.format("+")])
    assert [name for name, _ in reader.requests()] == [NODE.format("NCMD")]
    reader.read(NODE.format("NBIRTH"), numbered[254])
    clock.now = 8
    assert values(reader.read(NODE.format("NDATA"), numbered[0]) + reader.due()) == []
    clock.now = 10
    assert (values(reader.due()), reader.requests()) == (["ends", 0], [])
    assert [values(reader.read(NODE.format("NDATA"), numbered[n])) for n in (255, 1)] == [[], [1]]
    clock.now = 30
    assert len(reader.requests()) == 1
    reader.read(NODE.format("NBIRTH"), numbered[254])
    clock.now = 100
    assert reader.requests() == []


def test_nothing_is_sent_to_the_plant_without_consent(numbered):
    reader, _ = reader_and_clock(may_ask=False)
    reader.connected([NODE.format("+")])
    (message,) = reader.read(NODE.format("NDATA"), numbered[0])
    assert (reader.requests(), "request_rebirth" in message.remark) == ([], True)


def test_compressed_payloads_are_read_within_the_limit(numbered):
    bodies = [zlib.compress(numbered[254]), gzip.compress(numbered[254]), zlib.compress(bytes(10**7)), b"damaged"]
    *sound, bomb, damaged = sparkplug(
        *({"uuid": "SPBV1.0_COMPRESSED", "body": list(each), "metrics": []} for each in bodies)
    )
    reader, _ = reader_and_clock()
    assert [values(reader.read(NODE.format("NBIRTH"), each)) for each in sound] == [["ends", 254]] * 2
    for content, reason in ((bomb, "over 4 MB"), (damaged, "damaged")):
        with pytest.raises(BadMessageError, match=reason):
            reader.read(NODE.format("NBIRTH"), content)


def test_the_members_of_a_template_are_named_by_their_path():
    def template(name, *members, **more):
        return metric({"metrics": list(members), **more}, "Template", name=name)

    def boiler(air):
        return template("B1", template("fan", metric(air, "Int16", name="air")), templateRef="Boiler")

    birth, data = sparkplug(
        {"seq": 0, "metrics": [template("Boiler", metric(0, name="o2"), isDefinition=True), boiler(4)]},
        {"seq": 1, "metrics": [boiler(-6)]},
    )
    reader, _ = reader_and_clock()
    messages = reader.read(NODE.format("NBIRTH"), birth) + reader.read(NODE.format("NDATA"), data)
    assert [(each.name, each.value) for one in messages for each in one.records] == [
        ("B1/fan/air", 4),
        ("B1/fan/air", -6),
    ]


def test_check_and_browse_ask_for_a_birth_on_a_broker_that_wants_a_client_id(tmp_path):
    (birth,) = sparkplug({"seq": 0, "metrics": [metric(3.25, name="O2", alias=5)]})
    table = boiler_table({"o2": topic(NODE.format("+"), tag="O2", **DRY_O2)})
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nallow_zero_length_clientid false") as broker,
        broker.subscriber(NODE.format("NCMD"), answer=(NODE.format("NBIRTH"), birth)),
    ):
        source = {"url": broker.url, "format": "sparkplug", "request_rebirth": True}
        config = write_config(tmp_path, table, sources={"gateway": source})
        assert "3.25 %" in cli("check", config).stdout
        lines = cli("browse", "gateway", "--config", config, "--topic", WHOLE, "--seconds", 1).stdout
        assert 'tag = "O2", unit = "%", basis = "dry" }  # 3.25' in lines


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
    config = write_config(tmp_path, table, engine=FAST, sources={"gateway": source})
    with broker.subscriber(NODE.format("NCMD")) as requests, running(config) as monitor:
        monitor.until_status("no_data")
        assert b"Rebirth" in eventually(lambda: requests)[0]
        broker.publish(NODE.format("DDATA") + "/b1", unknown)
        broker.publish(NODE.format("NBIRTH"), node_birth)
        broker.publish(NODE.format("DBIRTH") + "/b1", birth)
        assert monitor.until_status("ok")["o2_dry_pct"] == approx(3)
        broker.publish(NODE.format("DDATA") + "/b1", data)
        monitor.until(lambda row: row["o2_dry_pct"] == approx(4))
        broker.publish(NODE.format("DDEATH") + "/b1", death)
        monitor.until_status("no_data")


@pytest.mark.parametrize("seq", [254, 7])
def test_a_node_that_does_not_count_its_messages_is_still_read(numbered, seq):
    reader, _ = reader_and_clock()
    found = values(reader.read(NODE.format("NBIRTH"), numbered[254]))
    for data in sparkplug(*({"seq": seq, "metrics": [metric(n, alias=1)]} for n in range(3))):
        found += values(reader.read(NODE.format("NDATA"), data))
    assert found == ["ends", 254, "ends", 0, "ends", 1, "ends", 2]


def test_a_devices_birth_ends_the_values_that_it_had(numbered):
    (message,) = reader_and_clock()[0].read(NODE.format("DBIRTH") + "/b1", numbered[254])
    assert message.ends == NODE.format("+") + "/b1"
