"""Where MQTT samples land in time."""

import json
import threading
from types import SimpleNamespace

import pytest

from monitor.config.load import parse
from monitor.runs.live.connections import Connections
from monitor.sources.mqtt import session
from monitor.sources.mqtt.sparkplug import Payload
from tests.support.plants import DRY_O2, START, boiler_table
from tests.support.running import topic


def landed(monkeypatch, messages, signal=None, **source):
    """The times of the samples, from messages of arrival, topic and payload. Times count from START."""
    table = boiler_table({"o2": signal or topic("o2", **DRY_O2)})
    plant = parse({"boilers": {"b1": table}, "sources": {"gateway": {"url": "mqtt://h", **source}}})
    connections = Connections(clock := SimpleNamespace())

    def follow(_settings, _filters, _subscribed, receive, _stopped):
        for arrival, name, content in messages:
            clock.now = lambda at=arrival: START + at
            receive(None, SimpleNamespace(topic=name, payload=content, retain=False, qos=1))

    monkeypatch.setattr(session, "follow", follow)
    (adapter,) = connections.adapters_for(plant, {("b1", "o2"): 0})
    adapter._follow(threading.Event())
    return sorted({time - START for _, time, *_ in connections.inbox})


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
