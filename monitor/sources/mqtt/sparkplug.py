"""Sparkplug B: births, aliases, deaths and sequence numbers."""

import math
import time
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from monitor.readings.texts import number
from monitor.sources.mqtt.formats import Mapper, Message, NamedValue
from monitor.sources.mqtt.payload import Found, RefusedError, check_size

REBIRTH_EVERY = 30.0  # s, at the most, for each node
GOOD, BOOLEAN = 192, 11
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_VALUES = ("int", "long", "float", "double", "boolean", "string")

# The few fields that are needed, by their numbers in the specification. Texts are bytes, so that no decoding can fail.
_SCHEMA: dict[str, dict[int, str]] = {
    "Property": {3: "uint32 int", 4: "uint64 long"},
    "Properties": {1: "*bytes keys", 2: "*Property values"},
    "Metric": {
        1: "bytes name", 2: "uint64 alias", 3: "uint64 timestamp", 4: "uint32 datatype", 5: "bool historical",
        7: "bool null", 9: "Properties properties", 10: "uint32 int", 11: "uint64 long", 12: "float float",
        13: "double double", 14: "bool boolean", 15: "bytes string",
    },
    "Payload": {1: "uint64 timestamp", 2: "*Metric metrics", 3: "uint64 seq"},
}  # fmt: skip


def _payload_class() -> Any:
    file, kinds = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto"), descriptor_pb2.FieldDescriptorProto
    for name, fields in _SCHEMA.items():
        message = file.message_type.add(name=name)
        for index, text in fields.items():
            kind, key = text.lstrip("*").split()
            typed = {"type_name": kind} if kind in _SCHEMA else {"type": getattr(kinds, f"TYPE_{kind.upper()}")}
            label = kinds.LABEL_REPEATED if text[0] == "*" else kinds.LABEL_OPTIONAL
            message.field.add(name=key, number=index, label=label, **typed)
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


Payload = _payload_class()


@dataclass
class _Node:
    born: bool = False
    session: int | None = None
    seq: int | None = None
    asked: float = -math.inf
    names: dict[int, bytes] = field(default_factory=dict)
    datatypes: dict[tuple[str, bytes], int] = field(default_factory=dict)


def _value(metric: Any, datatype: int) -> float | None:
    """None for an integer of unknown width, whose sign cannot be told."""
    kind = next((each for each in _VALUES if metric.HasField(each)), None)
    if kind is None or metric.null:
        return math.nan
    value = getattr(metric, kind)
    if kind not in ("int", "long"):
        return number(value.decode(errors="replace") if kind == "string" else value)
    if bits := _SIGNED_BITS.get(datatype):
        value = (value + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
    return float(value) if datatype else None


def _good(metric: Any) -> bool:
    properties = zip(metric.properties.keys, metric.properties.values, strict=False)
    return all((value.int or value.long) == GOOD for key, value in properties if key == b"Quality")


class Sparkplug(Mapper):
    def __init__(self) -> None:
        super().__init__("sparkplug", UTC)
        self._nodes: dict[tuple[str, str], _Node] = {}

    def filters(self, topic: str) -> list[str]:
        return ["/".join([*topic.split("/")[:4], "#"])]

    def read(self, topic: str, content: bytes) -> Message:
        _, group, kind, name, *device = [*topic.split("/"), *[""] * (3 - topic.count("/"))]
        if kind[1:] not in ("BIRTH", "DATA", "DEATH"):
            return Message([])
        check_size(content)
        try:
            message = Payload.FromString(content)
        except DecodeError:
            raise RefusedError("it is not Sparkplug B") from None
        node, whole = self._nodes.setdefault((group, name), _Node()), f"spBv1.0/{group}/+/{name}/#"
        session = next((each.long or each.int for each in message.metrics if each.name == b"bdSeq"), None)
        if kind == "NDEATH":
            if None not in (session, node.session) and session != node.session:
                return Message([])  # the will of an earlier connection
            self._nodes[group, name] = _Node(asked=node.asked)
            return Message([], whole, remark="its Sparkplug node is offline")
        if kind == "NBIRTH":
            node = self._nodes[group, name] = _Node(True, session, None, node.asked)
        # After a lost message, any value that is holding may have changed.
        gap = node.seq is not None and message.HasField("seq") and message.seq != (node.seq + 1) % 256
        node.seq = message.seq if message.HasField("seq") else None
        ends = whole if gap or kind == "NBIRTH" else topic.replace("/DDEATH/", "/+/", 1) * (kind == "DDEATH")
        readings = self._readings(node, "/".join(device), message, birth=kind.endswith("BIRTH"))
        unknown = not node.born or None in readings
        reply = None
        if (gap or unknown) and time.monotonic() - node.asked > REBIRTH_EVERY:
            node.asked, asking = time.monotonic(), Payload(timestamp=int(1000 * time.time()))
            asking.metrics.add(name=b"Node Control/Rebirth", datatype=BOOLEAN, boolean=True)
            reply = f"spBv1.0/{group}/NCMD/{name}", asking.SerializeToString()
        remark = "waiting for its Sparkplug birth; request_rebirth would ask for one" if unknown else ""
        return Message([each for each in readings if each and kind != "DDEATH"], ends, reply, remark)

    def _readings(self, node: _Node, device: str, message: Any, birth: bool) -> list[NamedValue | None]:
        readings: list[NamedValue | None] = []
        for metric in message.metrics:
            if birth:
                node.datatypes[device, metric.name] = metric.datatype
                node.names |= {metric.alias: metric.name} if metric.HasField("alias") else {}
            name = metric.name or (node.names.get(metric.alias) if metric.HasField("alias") else None)
            if not name or (value := _value(metric, metric.datatype or node.datatypes.get((device, name), 0))) is None:
                readings.append(None)
                continue
            # A birth gives the time of the last change, but its value is known only from now.
            stamp = None if birth else (metric.timestamp or message.timestamp) / 1000 or None
            found, historical = Found(value, stamp, _good(metric)), metric.historical and not birth
            readings.append(NamedValue(name.decode(errors="replace"), found, node.born, historical))
        return readings
