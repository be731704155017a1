"""Which MQTT records count for a signal, and where they land in time. The messages bypass the broker, and the clock."""

import json
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from monitor.clock import iso
from monitor.config.inline import inline
from monitor.config.load import parse
from monitor.readings.buckets import integrated
from monitor.readings.samples import Fault
from monitor.runs.live.connections import Connections
from monitor.sources.mqtt import session
from monitor.sources.mqtt.sparkplug_payload import Payload
from tests.support.checking import browsed
from tests.support.plants import DRY_O2, START, boiler_table
from tests.support.running import topic


def received(monkeypatch, messages, signal=None, where=None, **source):
    """The tag and its samples. A message is its arrival from START, its topic and payload, and maybe "retained"."""
    table = boiler_table({"o2": signal or topic("o2", **DRY_O2)}, where=where)
    plant = parse({"boilers": {"b1": table}, "sources": {"gateway": {"url": "mqtt://h", **source}}})
    connections = Connections(clock := SimpleNamespace())

    def follow(_settings, _filters, _subscribed, receive, _stopped, _idle):
        for arrival, name, content, *retained in messages:
            clock.now = lambda at=arrival: START + at
            content = content if isinstance(content, bytes) else json.dumps(content).encode()
            receive(SimpleNamespace(), SimpleNamespace(topic=name, payload=content, retain=bool(retained), qos=1))

    monkeypatch.setattr(session, "follow", follow)
    (adapter,) = connections.adapters_for(plant, {("b1", "o2"): 0})
    adapter._follow(threading.Event())
    return adapter.tags[0], connections.inbox.drain()


def landed(monkeypatch, messages, signal=None, **source):
    return sorted(set(received(monkeypatch, messages, signal, **source)[1].time - START))


def at(samples, *times):
    """The value or the fault in the second that begins at each of these times."""
    buckets = (integrated(samples, START + time, 1, np.array([False]), 1)[0] for time in times)
    return [Fault(each.fault.item()) if each.fault.item() else approx(each.mean.item()) for each in buckets]


def o2(name="t", **keys):
    return topic(name, **DRY_O2, **keys)


def stamped(*pairs):
    return [(at, "o2", json.dumps({"value": n, "time": START + stamp}).encode()) for n, (at, stamp) in enumerate(pairs)]


def test_a_backlog_lands_where_it_was_measured_also_with_repeated_stamps(monkeypatch):
    stamps = (-3600, -3600, -3599, -3500, -2000, 0)
    assert landed(monkeypatch, stamped(*((0, stamp) for stamp in stamps))) == sorted(set(stamps))


@pytest.mark.parametrize("error", [-3600, -START, 365 * 86400])
def test_a_wrong_clock_puts_nothing_in_the_past_or_the_future(monkeypatch, error):
    times = landed(monkeypatch, stamped(*((at, at + error) for at in range(30))))
    assert (times[0] >= 0, times[-1]) == (True, 29)


def test_an_undated_message_may_have_been_queued(monkeypatch):
    assert landed(monkeypatch, [(9, "o2", b"3")]) == [9]
    assert landed(monkeypatch, [(9, "o2", b"3")], client_id="kept") == []


def test_a_quiet_sparkplug_metric_with_a_slow_clock_changes_when_its_message_comes(monkeypatch):
    def message(seq, kind, at):
        metrics = [{"name": b"O2", "datatype": 10, "double": 3 + seq, "timestamp": 1000 * (START + at - 3600)}]
        return at, f"spBv1.0/g/{kind}/n", Payload(seq=seq, metrics=metrics).SerializeToString()

    messages = [message(0, "NBIRTH", 0), message(1, "NDATA", 9000)]
    assert landed(monkeypatch, messages, topic("spBv1.0/g/+/n", tag="O2", **DRY_O2), format="sparkplug") == [0, 9000]


SILENT, MIXED, OFFLINE = Fault.SILENT, Fault.TWO_ORIGINS, Fault.OFFLINE
TWO = {"A1": 3, "A2": 7}


def writer(name, value):
    return {"PublisherId": "gw", "Messages": [{"DataSetWriterId": name, "Payload": {"x": value}}]}


@pytest.mark.parametrize(
    ("source", "keys", "message", "field"),
    [
        ({}, {"path": "x"}, lambda name, value: {"deviceId": name, "x": value}, "deviceId"),
        ({}, {"path": "x"}, lambda name, value: {"kessel": name, "x": value}, "kessel"),
        ({}, {"path": "x"}, lambda name, value: {"info": {"dev_eui": name}, "x": value}, "info.dev_eui"),
        ({}, {"path": "fields.x"}, lambda name, value: {"tags": {"unit": name}, "fields": {"x": value}}, "tags.unit"),
        ({}, {"path": "d[*].v"}, lambda *_: {"d": [{"n": name, "v": TWO[name]} for name in TWO]}, "n"),
        (
            {"format": "neuron"},
            {"tag": "x"},
            lambda name, value: {"timestamp": None, "node": name, "values": {"x": value}},
            "node",
        ),
        ({"format": "pubsub"}, {"tag": "x"}, writer, "DataSetWriterId"),
    ],
)
def test_two_origins_give_no_number_until_where_chooses_one(monkeypatch, source, keys, message, field):
    messages = [(n, "t", message(*each)) for n, each in enumerate([*TWO.items()] * 10)]
    tag, samples = received(monkeypatch, messages, o2(**keys), **source)
    assert at(samples, 5, 18, 19) == [MIXED] * 3
    assert f"where = {inline({field: 'A1'})}" in tag.problem
    assert at(received(monkeypatch, messages, o2(where={field: "A1"}, **keys), **source)[1], 5, 18, 19) == [3] * 3
    assert at(received(monkeypatch, messages, o2(**keys), {field: "A2"}, **source)[1], 5, 18, 19) == [7] * 3


def test_a_wildcard_may_match_one_topic_but_not_two(monkeypatch):
    messages = [(0, "site/A1/o2", 3), (1, "site/A1/o2", 3), (2, "site/A2/o2", 7), (3, "site/A1/o2", 3)]
    tag, samples = received(monkeypatch, messages, o2("site/+/o2"))
    assert (at(samples, 1, 2, 3), "give one of them as its topic" in tag.problem) == ([3, MIXED, MIXED], True)
    assert at(received(monkeypatch, messages, o2("site/+/o2", where={"topic": "*"}))[1], 2, 3) == [7, 3]


@pytest.mark.parametrize(
    "more",
    [
        lambda n: {"id": n % 30},
        lambda n: {"id": n % 4, "sn": n, "channel": (1, 6, 11)[n % 3]},
        lambda n: {"boiler": 80 + n % 3, "meter": 1000 + n // 4},
        lambda n: {"boiler": ("on", "off")[n // 5 % 2], "pump": f"P{n % 2}", "error": f"E{n % 2}"},
        lambda n: {"msg": f"m{n}"},
        lambda n: {"burner": "on" if n % 2 else "off"},
        lambda n: {"mode": f"stage{n % 2}"},
    ],
)
def test_fields_that_change_with_one_boiler_are_no_second_origin(monkeypatch, more):
    noise = np.random.default_rng(0).normal(3, 0.1, 1000).round(1).tolist()
    samples = received(monkeypatch, [(n, "t", {"value": each, **more(n)}) for n, each in enumerate(noise)], o2())[1]
    assert not samples.fault.any()


def test_a_device_that_is_renamed_counts_again_once_the_old_name_has_gone(monkeypatch):
    messages = [(10 * n, "t", {"device": "old" if n < 5 else "new", "value": 3}) for n in range(50)]
    assert at(received(monkeypatch, messages, o2())[1], 45, 55, 400) == [3, MIXED, 3]


def test_a_tag_that_is_inserted_in_a_list_is_not_taken_for_the_one_that_was_there(monkeypatch):
    records = [{"tag": "CO2", "value": 9}, {"tag": "O2", "value": 3}]
    messages = [(0, "t", {"d": records[1:]}), *((n, "t", {"d": records}) for n in (1, 500, 5000))]
    tag, samples = received(monkeypatch, messages, o2(path="d.0.value"))
    assert (at(samples, 0, 1, 5000), "by its position" in tag.warnings["position"]) == ([3, MIXED, MIXED], True)
    assert at(received(monkeypatch, messages, o2(path="d[*].value", where={"tag": "O2"}))[1], 0, 1, 5000) == [3] * 3


def test_a_boilers_where_passes_over_messages_that_have_no_such_field_but_a_signals_does_not(monkeypatch):
    assert at(received(monkeypatch, [(0, "t", 3)], o2(), {"unit": "A1"})[1], 0) == [3]
    tag, samples = received(monkeypatch, [(0, "t", {"device": "A1", "v": 3})], o2(where={"devcie": "A1"}))
    assert (at(samples, 0), 'one has { device = "A1" }' in tag.problem) == ([SILENT], True)


@pytest.mark.parametrize("keys", [{"path": "[*].values.x"}, {"path": "values.x", "time_path": "ts"}])
def test_every_record_of_a_batch_counts_at_its_own_time(monkeypatch, keys):
    batch = [{"ts": START + 100 * n, "values": {"x": 2 + n}} for n in (3, 2, 1, 0)]
    assert at(received(monkeypatch, [(300, "t", batch)], o2(**keys))[1], 0, 100, 200, 300) == [2, 3, 4, 5]


def test_all_elements_of_an_array_are_not_one_signal(monkeypatch):
    tag, samples = received(monkeypatch, [(0, "t", {"ts": START, "ai": [3, 9]})], o2(path="ai[*]"))
    assert (at(samples, 0), "give a position" in tag.problem) == ([MIXED], True)


def key_frame(sent, value, changed):
    return {
        "MessageType": "ua-keyframe",
        "Timestamp": iso(sent),
        "Payload": {"x": {"Value": value, "SourceTimestamp": iso(changed)}},
    }


@pytest.mark.parametrize("error", [0, -7200])
@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ({}, {}, lambda _, value, changed: {"value": value, "timestamp": changed}),
        (
            {"format": "kepware"},
            {"tag": "x"},
            lambda sent, value, changed: {"timestamp": sent, "values": [{"id": "x", "v": value, "t": changed}]},
        ),
        ({"format": "pubsub"}, {"tag": "x"}, key_frame),
    ],
)
def test_a_message_that_repeats_a_value_confirms_it(monkeypatch, source, keys, message, error):
    start = START + error
    messages = [
        (n, "t", message(start + n, *((3, start - 5000) if n < 600 else (4, start + 595)))) for n in range(0, 1201, 10)
    ]
    samples = received(monkeypatch, messages, o2(**keys), **source)[1]
    assert at(samples, -100, 30, 590, 620, 1200, 1600) == [SILENT, 3, 3, 4, 4, SILENT]


def test_a_backlog_that_repeats_a_value_does_not_make_it_current(monkeypatch):
    queued = [(0, "t", {"value": 3, "timestamp": START - 900})] * 3
    tag, samples = received(monkeypatch, queued, o2())
    assert (at(samples, 0), "its timestamp is 15 min old" in tag.problem) == ([SILENT], True)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("source", "online", "offline"),
    [
        ({}, b"Online", b"offline"),
        ({"max_age": "10 s"}, {"state": "online"}, b""),
        ({"availability_path": "link.code", "online": [2]}, {"link": {"code": 2}}, {"link": {"code": 1}}),
    ],
)
def test_values_hold_while_the_availability_topic_says_online(monkeypatch, source, online, offline, order):
    messages = [(0, "gw", online, "retained"), (0, "t", 3, "retained")][::order]
    messages += [(5000, "gw", offline), (5500, "t", 4), (6000, "gw", online)]
    samples = received(monkeypatch, messages, o2(), availability_topic="gw", **source)[1]
    assert at(samples, 0, 4999, 5000, 5500, 6000, 90_000) == [3, 3, OFFLINE, OFFLINE, 4, 4]


def test_without_a_word_from_the_gateway_a_retained_value_does_not_count(monkeypatch):
    samples = received(monkeypatch, [(0, "t", 3, "retained"), (10, "t", 4)], o2(), availability_topic="gw")[1]
    assert at(samples, 0, 10, 400) == [SILENT, 4, SILENT]


def siemens_status(connector, connection):
    return "ie/s/j/simatic/v1/s7/status", {
        "connector": {"status": connector},
        "connections": [{"name": "plc", "status": connection}],
    }


SIEMENS = "ie/d/j/simatic/v1/s7/dp/r/plc/default", {"vals": [{"id": "1", "val": 3}]}
PUBSUB = "opcua/json/data/gw/group/writer", {"x": 3}
NEURON = "/neuron/app", {"timestamp": START, "node": "plc", "values": {"x": 3}}


@pytest.mark.parametrize(
    ("name", "data", "up", "down", "holds"),
    [
        ("siemens", SIEMENS, siemens_status("good", "good"), siemens_status("unavailable", "good"), True),
        ("siemens", SIEMENS, siemens_status("good", "good"), siemens_status("bad", "stopped"), True),
        ("pubsub", PUBSUB, *(("opcua/json/status/gw", {"Status": state}) for state in (2, 3)), True),
        (
            "neuron",
            NEURON,
            *(("/neuron/x/state/update", {"states": [{"node": "plc", "link": link, "running": 3}]}) for link in (1, 0)),
            False,
        ),
    ],
)
def test_a_preset_follows_its_gateways_status(monkeypatch, name, data, up, down, holds):
    names = {"connections": [{"name": "plc", "dataPoints": [{"dataPointDefinitions": [{"name": "x", "id": "1"}]}]}]}
    messages = [(0, "ie/m/j/simatic/v1/s7/dp", names)] * (name == "siemens") + [(0, *data), (1, *up), (1000, *down)]
    samples = received(monkeypatch, messages, o2(data[0], tag="x"), format=name)[1]
    assert at(samples, 5, 900, 1000) == [3, 3 if holds else SILENT, OFFLINE]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ({"value": 5, "at": START + 200}, 5),
        ({"value": 3, "at": START, "q": False}, Fault.BAD_QUALITY),
        ({"value": 5, "at": None}, SILENT),
        ({"value": 5, "at": START - 20}, 3),
    ],
)
def test_a_value_that_holds_gives_way_to_a_newer_one_however_old_its_stamp(monkeypatch, later, expected):
    messages = [(0, "gw", b"online"), (0, "t", {"value": 3, "at": START}), (3000, "t", later)]
    messages += [(5000, "gw", b"offline"), (6000, "gw", b"online")]
    samples = received(monkeypatch, messages, o2(time_path="at"), availability_topic="gw")[1]
    assert at(samples, 2999, 3000, 9000) == [3, expected, expected]


def test_a_long_max_age_does_not_keep_a_value_that_is_known_to_have_changed(monkeypatch):
    messages = [(0, "t", {"value": 3, "ts": START}), (3000, "t", {"value": 5, "ts": START + 200})]
    assert at(received(monkeypatch, messages, o2(max_age="1 d"))[1], 2999, 3000) == [3, SILENT]


@pytest.mark.parametrize("burst", [1, 6])
@pytest.mark.parametrize(
    ("field", "names"), [("address", (1, 2)), ("location", ("north", "south")), ("ip", ("10.0.0.1", "10.0.0.2"))]
)
def test_any_label_that_the_readings_go_with_gives_two_origins_away(monkeypatch, field, names, burst):
    messages = [
        (10 * n, "t", {field: names[n // burst % 2], "v": (3, 7)[n // burst % 2] + n / 1000}) for n in range(100)
    ]
    assert at(received(monkeypatch, messages, o2())[1], 50 * burst, 600, 990) == [MIXED] * 3


def test_an_origin_is_there_for_as_long_as_its_value_would_hold(monkeypatch):
    messages = [(0, "gw", b"online"), (0, "t", {"device": "A1", "v": 3}), (4000, "t", {"device": "A2", "v": 7})]
    assert at(received(monkeypatch, messages, o2(), availability_topic="gw")[1], 3999, 4000, 90_000) == [
        3,
        MIXED,
        MIXED,
    ]


def test_a_record_that_only_has_an_id_is_not_replaced_by_another_in_its_position(monkeypatch):
    messages = [(n, "t", [{"id": 9, "v": 11}] * (n > 4) + [{"id": 1, "v": 3}]) for n in range(9)]
    assert at(received(monkeypatch, messages, o2(path="[0].v"))[1], 4, 5, 8) == [3, MIXED, MIXED]


NESTED = [{"name": name, "tags": [{"name": "O2", "v": value}, {"name": "CO2", "v": 9}]} for name, value in TWO.items()]


@pytest.mark.parametrize(
    ("documents", "readings"),
    [
        ([{"devices": NESTED}], [3, 7, 9, 9]),
        ([{"id": name, "v": value} for name, value in TWO.items()], [3, 7]),
        ([{"data": {"device": name, "v": value}} for name, value in TWO.items()], [3, 7]),
        ([{"id": 2, "d": [{"id": n, "v": 2 + n, "ts": START + n / 100} for n in (1, 2)]}], [3, 4]),
        (
            [[{"device": name, "tag": tag, "v": v + n} for name, v in TWO.items() for n, tag in enumerate("ab")]],
            [3, 4, 7, 8],
        ),
        ([[{"v": 3, "ts": START - n} for n in (1, 0)]], [3]),
        ([{"device": "A1", "unit": "%", "v": 3}], [3]),
    ],
)
def test_each_line_that_browse_prints_reads_the_value_beside_it(monkeypatch, documents, readings):
    def follow(_settings, _filters, _subscribed, receive, *_):
        for each in documents * 2:
            receive(None, SimpleNamespace(topic="t", payload=json.dumps(each).encode()))

    monkeypatch.setattr(session, "follow", follow)
    lines = browsed({"url": "mqtt://h"}, topic_filter="#", seconds=0)
    lines = [(keys, float(value)) for keys, value in lines if keys["path"].endswith("v")]
    assert sorted(value for _, value in lines) == readings
    for keys, value in lines:
        messages = [(0, "t", each) for each in documents * 8]
        assert at(received(monkeypatch, messages, o2() | keys)[1], 1) == [value]


def test_a_boilers_where_that_no_message_has_is_warned_of(monkeypatch):
    tag, _ = received(monkeypatch, [(0, "t", {"Device": "A2", "v": 7})], o2(), {"device": "A1"})
    assert 'have { Device = "A2" }, but not the fields asked for' in tag.warnings["where"]


def test_the_last_will_may_come_on_the_topic_of_the_data(monkeypatch):
    messages = [(0, "t", {"status": "online", "x": 3}), (20, "t", {"x": 4}), (900, "t", {"status": "offline"})]
    assert at(received(monkeypatch, messages, o2(path="x"), availability_topic="t")[1], 0, 899, 900) == [3, 4, OFFLINE]


def test_a_path_picks_an_element_of_a_sparkplug_array(monkeypatch):
    """An Int16Array is packed with its lowest byte first. Tahu's encoder for Node.js has no arrays."""
    metrics = [{"name": b"AI", "datatype": 23, "bytes": bytes.fromhex("e2ff 0400")}]
    messages = [(0, "spBv1.0/g/NBIRTH/n", Payload(seq=0, metrics=metrics).SerializeToString())]
    signals = [o2("spBv1.0/g/+/n", tag="AI", path=path) for path in ("[0]", "[1]")]
    assert [received(monkeypatch, messages, each, format="sparkplug")[0].value for each in signals] == [-30, 4]
