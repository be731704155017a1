"""The bytes of a Sparkplug B payload, and the values of its metrics."""

import struct
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from monitor.sources.mqtt.payload import check_size, inflated
from monitor.sources.mqtt.records import BadMessageError

GOOD, BOOLEAN = 192, 11
COMPRESSED = b"SPBV1.0_COMPRESSED"
UNKNOWN_TYPE: Any = object()
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_ARRAYS = dict(enumerate("bhiqBHIQfd", 22))  # by data type, the code of each element for `struct`
_VALUES = ("int", "long", "float", "double", "boolean", "string", "bytes")

# The few fields that are needed, by their numbers in the specification. Texts are bytes, so that no decoding can fail.
_SCHEMA: dict[str, dict[int, str]] = {
    "Property": {3: "uint32 int", 4: "uint64 long"},
    "Properties": {1: "*bytes keys", 2: "*Property values"},
    "Metric": {
        1: "bytes name", 2: "uint64 alias", 3: "uint64 timestamp", 4: "uint32 datatype", 5: "bool historical",
        7: "bool null", 9: "Properties properties", 10: "uint32 int", 11: "uint64 long", 12: "float float",
        13: "double double", 14: "bool boolean", 15: "bytes string", 16: "bytes bytes", 18: "Template template",
    },
    "Template": {2: "*Metric metrics", 5: "bool is_definition"},
    "Payload": {1: "uint64 timestamp", 2: "*Metric metrics", 3: "uint64 seq", 4: "bytes uuid", 5: "bytes body"},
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


def decode(content: bytes) -> Any:
    outer = _parsed(content)
    if outer.uuid != COMPRESSED:
        return outer
    inner = _parsed(inflated(outer.body))
    if outer.HasField("seq") and not inner.HasField("seq"):
        inner.seq = outer.seq
    return inner


def _parsed(content: bytes) -> Any:
    check_size(content)
    try:
        return Payload.FromString(content)
    except DecodeError:
        raise BadMessageError("it is not Sparkplug B") from None


def value_of(metric: Any, datatype: int) -> object:
    """UNKNOWN_TYPE for an integer or an array whose data type is not known, since its sign cannot be told."""
    kind = next((each for each in _VALUES if metric.HasField(each)), None)
    if kind is None or metric.null:
        return None
    value = getattr(metric, kind)
    if kind in ("int", "long", "bytes") and not datatype:
        return UNKNOWN_TYPE
    if kind == "bytes" and (code := _ARRAYS.get(datatype)) and len(value) % struct.calcsize(f"<{code}") == 0:
        return [element for (element,) in struct.iter_unpack(f"<{code}", value)]
    if kind in ("int", "long") and (bits := _SIGNED_BITS.get(datatype)):
        return (value + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
    return value.decode(errors="replace") if kind == "string" else None if kind == "bytes" else value


def quality_of(metric: Any) -> int:
    properties = zip(metric.properties.keys, metric.properties.values, strict=False)
    return next((value.int or value.long for key, value in properties if key == b"Quality"), GOOD)
