"""A protocol that is half added fails here, and so does one that takes another's keys."""

import inspect
from pkgutil import resolve_name

import pytest

from monitor.config.load import parse
from monitor.config.protocols import ADDRESS_KEYS, PROTOCOLS
from monitor.config.signal import Signal
from monitor.errors import InputError
from monitor.sources.base import Adapter
from tests.support.plants import boiler_table

OPCUA, MQTT = {"url": "opc.tcp://h"}, {"url": "mqtt://h"}


def plant(source, /, **signal):
    table = boiler_table({"co": {"source": "s", "unit": "ppm", **signal}} if signal else {})
    return parse({"boilers": {"b1": table}, "sources": {"s": source}})


@pytest.mark.parametrize("protocol", PROTOCOLS, ids=lambda protocol: protocol.label)
def test_every_row_is_complete(protocol):
    assert issubclass(Signal, protocol.address)
    assert all(protocol in ADDRESS_KEYS[key] for key in protocol.locators)
    assert issubclass(resolve_name(protocol.adapter), Adapter)
    assert inspect.isasyncgenfunction(resolve_name(protocol.browse))
    for scheme in protocol.schemes:
        assert type(plant({"url": f"{scheme.upper()}://h"}).sources["s"]) is protocol.settings


@pytest.mark.parametrize(
    ("source", "signal", "message"),
    [
        ({"url": "ftp://h"}, {}, "sources.s.url must look like opc.tcp://host:port or mqtt://"),
        ({"security": "sign"}, {}, "sources.s needs the key url"),
        ("mqtt://h", {}, "sources.s must be a table"),
        (MQTT | {"backfill": False}, {}, "sources.s has backfill, which applies only to OPC UA"),
        (MQTT | {"fromat": "plain"}, {}, 'sources.s has the unknown key "fromat"; did you mean "format"'),
        (MQTT | {"request_rebirth": True}, {}, "sources.s.request_rebirth needs format"),
        (MQTT, {"node": "i=1"}, "signals.co needs a topic, because s is mqtt://h"),
        (OPCUA, {"column": "co"}, "signals.co needs a node, because s is opc.tcp://h"),
        (OPCUA, {"node": "i=1", "topic": "a"}, "signals.co has topic, which applies only to MQTT"),
        (OPCUA, {"node": "i=1", "good": [0]}, "signals.co has good, which applies only to MQTT"),
        (OPCUA, {"source": None, "node": "i=1"}, "signals.co needs the source that its node is on"),
        (OPCUA, {"node": "i=1", "value": 1}, "signals.co has both a value and a live address"),
        (MQTT, {"topic": "a+/b"}, "must each fill a level"),
        (MQTT, {"topic": "a", "tag": "co"}, "needs a format on its source"),
        (MQTT | {"format": "kepware"}, {"topic": "a"}, "needs a tag, because"),
        (
            MQTT | {"format": "kepware"},
            {"topic": "a", "tag": "co", "time_path": "v"},
            "has its own times and qualities",
        ),
        (MQTT | {"keep_session": True}, {}, "sources.s.keep_session needs a client_id"),
        (MQTT | {"availability_topic": "gw/+"}, {}, "sources.s.availability_topic must be one topic"),
        (MQTT, {"topic": "a", "path": "d[tag=CO].value"}, "signals.co has a filter in its path; write it as"),
        (MQTT, {"topic": "a", "time_format": "dd.mm.yyyy"}, "signals.co.time_format must give the whole date"),
        (MQTT, {"topic": "a", "time_path": True}, "signals.co.time_path must be a path"),
        (MQTT | {"format": "sparkplug"}, {"topic": "a", "tag": "co"}, "needs a topic such as"),
    ],
)
def test_a_key_that_does_not_fit_the_protocol_is_refused(source, signal, message):
    with pytest.raises(InputError, match=message):
        plant(source, **signal)
