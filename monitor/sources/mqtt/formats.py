"""Gateways' payloads, each turned into named readings."""

import math
from collections.abc import Iterator
from datetime import tzinfo
from typing import Any, NamedTuple

from monitor.readings.texts import number
from monitor.sources.mqtt import payload
from monitor.sources.mqtt.payload import Found, RefusedError
from monitor.sources.quality import is_good, is_good_status

Record = tuple[Any, Any, Any, bool]
"""A name, a value, a time as the gateway wrote it, and whether the quality is good."""


class NamedValue(NamedTuple):
    name: str
    found: Found
    lasting: bool = False  # it holds until its sender says otherwise
    historical: bool = False


class Message(NamedTuple):
    readings: list[NamedValue]
    ends: str = ""  # a filter for the topics whose values it ends
    reply: tuple[str, bytes] | None = None
    remark: str = ""  # why a signal may still lack a value


def _listed(document: Any) -> list[Any]:
    return document if isinstance(document, list) else [document]


def _kepware(document: Any) -> Iterator[Record]:
    for each in document["values"]:
        time = each.get("t", document.get("timestamp"))
        yield each["id"], each.get("v"), time, is_good(each.get("q", True), None)


def _pubsub_record(name: Any, data: Any, time: Any) -> Record:
    if not isinstance(data, dict) or "Body" in data:
        data = {"Value": data}
    value, status = data.get("Value"), data.get("StatusCode", data.get("Status", 0))
    if isinstance(status, dict):
        status = status.get("Code", status.get("Symbol", 0))
    good = status.startswith("Good") if isinstance(status, str) else is_good_status(status)
    return name, value.get("Body") if isinstance(value, dict) else value, data.get("SourceTimestamp", time), good


def _pubsub(document: Any) -> Iterator[Record]:
    for network in _listed(document):
        for each in _listed(network.get("Messages", network)):
            if "NodeId" in each:
                yield _pubsub_record(each["NodeId"], each["Value"], each.get("Timestamp"))
            sound = _pubsub_record("", {"Status": each.get("Status", 0)}, None)[3]
            for name, data in (each.get("Payload") or {}).items():
                _, value, time, good = _pubsub_record(name, data, each.get("Timestamp"))
                yield name, value, time, good and sound


def _telegraf(document: Any) -> Iterator[Record]:
    """A field is named as in `boiler,unit=B1 drum_p`, with the tags in order, so that two boilers cannot mix."""
    for each in document.get("metrics", [document]):
        tags = dict(each.get("tags") or {})
        fields = dict(each["fields"])
        good = str(fields.pop("Quality", "good")).lower().startswith(("good", "ok", "the operation succeeded"))
        series = ",".join([each["name"], *(f"{key}={value}" for key, value in sorted(tags.items()))])
        for name, value in fields.items():
            yield f"{series} {name}", value, each.get("timestamp"), good


def _neuron(document: Any) -> Iterator[Record]:
    time = document["timestamp"]
    yield from ((name, value, time, True) for name, value in document.get("values", {}).items())
    yield from ((name, None, time, False) for name in document.get("errors", {}))
    yield from ((each["name"], each.get("value"), time, not each.get("error")) for each in document.get("tags", ()))


PRESETS = {"kepware": _kepware, "pubsub": _pubsub, "telegraf": _telegraf, "neuron": _neuron}


class Mapper:
    """Reads one connection's messages."""

    def __init__(self, name: str, zone: tzinfo) -> None:
        self.name, self._zone = name, zone

    def filters(self, topic: str) -> list[str]:
        """What to subscribe to, for a signal on that topic."""
        return [topic]

    def records(self, topic: str, document: Any) -> Iterator[Record]:
        return PRESETS[self.name](document)

    def read(self, topic: str, content: bytes) -> Message:
        document, readings = payload.decode(content), []
        try:
            for name, value, time, good in self.records(topic, document):
                stamp = None if time is None else payload.timestamp(time, self._zone)
                if stamp is None and time is not None:
                    raise RefusedError("it has a time that cannot be read")
                readings.append(NamedValue(str(name), Found(number(value) if good else math.nan, stamp, good)))
        except RefusedError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError):
            raise RefusedError(f"it is not in the {self.name} format") from None
        return Message(readings)


class Siemens(Mapper):
    """Data points carry only an id. Their names come on a topic of their own."""

    def __init__(self, name: str, zone: tzinfo) -> None:
        super().__init__(name, zone)
        self._names: dict[str, dict[tuple[str, str], str]] = {}

    def filters(self, topic: str) -> list[str]:
        levels = topic.split("/")
        return [f"ie/m/j/simatic/v1/{levels[5] if len(levels) > 6 else '+'}/dp", topic]

    def records(self, topic: str, document: Any) -> Iterator[Record]:
        levels = topic.split("/")
        if levels[1] == "m":
            self._names[levels[5]] = {
                (connection["name"], str(point["id"])): point["name"]
                for connection in document["connections"]
                for collection in connection["dataPoints"]
                for point in collection["dataPointDefinitions"]
            }
            return
        for each in document["vals"]:
            if name := self._names.get(levels[5], {}).get((levels[8], str(each["id"]))):
                yield name, each.get("val"), each.get("ts", document.get("ts")), each.get("qc", 3) in (2, 3)
