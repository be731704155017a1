"""Values as plain lists and tables. A structure is decoded by its server's definition (OPC UA Part 6, 5.2.6).

asyncua can do that too, but it keeps one table of types for the whole process, in which two servers' would collide.
"""

import dataclasses
import struct
from typing import NamedTuple

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import Primitives, unpack_uatype

from monitor.sources.opcua.batches import Services
from monitor.sources.opcua.connection import value_and_status

DEEPEST, LAST_BUILT_IN = 16, 25


class StructureField(NamedTuple):
    name: str
    kind: "StructureLayout | ua.VariantType"
    rank: int  # the dimensions of an array, or −1
    optional: bool


class StructureLayout(NamedTuple):
    members: list[StructureField]


class Structures:
    """Those of one session."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._layouts: dict[ua.NodeId, StructureLayout | None] = {}  # by the id of their encoding

    async def learn(self, value: object) -> None:
        """Fetches the definition of the structure that this value is, or holds."""
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, ua.ExtensionObject) and each.TypeId not in self._layouts:
                try:
                    encoding = self._services.client.get_node(each.TypeId)
                    (of_type, *_) = await encoding.get_references(ua.ObjectIds.HasEncoding, ua.BrowseDirection.Inverse)
                    kind = await self._kind(of_type.NodeId, 0)
                except (ua.UaError, ValueError):
                    kind = None
                self._layouts[each.TypeId] = kind if isinstance(kind, StructureLayout) else None

    def is_new(self, value: object) -> bool:
        first = value[0] if isinstance(value, list) and value else value
        return isinstance(first, ua.ExtensionObject) and first.TypeId not in self._layouts

    async def _kind(self, data_type: ua.NodeId, depth: int) -> StructureLayout | ua.VariantType:
        if depth > DEEPEST:
            raise ValueError("it is nested too deep")
        if data_type.NamespaceIndex == 0 and isinstance(number := data_type.Identifier, int):
            if number == ua.ObjectIds.Enumeration:
                return ua.VariantType.Int32
            if number <= LAST_BUILT_IN:
                return ua.VariantType(number)
        (answer,) = await self._services.read([data_type], ua.AttributeIds.DataTypeDefinition)
        definition, _ = value_and_status(answer)
        if not isinstance(definition, ua.StructureDefinition):  # such as a PLC's own name for a built-in type
            node = self._services.client.get_node(data_type)
            (parent, *_) = await node.get_references(ua.ObjectIds.HasSubtype, ua.BrowseDirection.Inverse)
            if (kind := await self._kind(parent.NodeId, depth + 1)) is ua.VariantType.ExtensionObject:
                raise ValueError("it has no definition")
            return kind
        if definition.StructureType > ua.StructureType.StructureWithOptionalFields:
            raise ValueError("it is a union, or has subtyped values")
        fields = definition.Fields or ()
        return StructureLayout(
            [
                StructureField(
                    str(each.Name), await self._kind(each.DataType, depth + 1), each.ValueRank, each.IsOptional
                )
                for each in fields
            ]
        )

    def plain(self, value: object) -> object:
        """None for a structure that cannot be decoded."""
        if isinstance(value, list):
            return [self.plain(each) for each in value]
        if isinstance(value, ua.LocalizedText):
            return value.Text
        if isinstance(value, ua.Variant):
            return self.plain(value.Value)
        if isinstance(value, ua.ExtensionObject):
            layout, body = self._layouts.get(value.TypeId), Buffer(value.Body or b"")
            try:
                decoded = _decoded(layout, body) if layout else None
            except (ua.UaError, ValueError, struct.error):
                return None
            return None if len(body) else self.plain(decoded)
        if isinstance(value, dict):
            return {name: self.plain(each) for name, each in value.items()}
        if dataclasses.is_dataclass(value):  # one of the standard's own
            return {each.name: self.plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
        return value


def _decoded(kind: StructureLayout | ua.VariantType, body: Buffer) -> object:
    if not isinstance(kind, StructureLayout):
        return unpack_uatype(kind, body)
    optional = [each.name for each in kind.members if each.optional]
    present = Primitives.UInt32.unpack(body) if optional else 0
    members: dict[str, object] = {}
    for name, inner, rank, is_optional in kind.members:
        if is_optional and not present >> optional.index(name) & 1:
            continue
        if rank < 0:
            members[name] = _decoded(inner, body)
        elif rank > 1 or (count := Primitives.Int32.unpack(body)) > len(body):
            raise ValueError("it holds a matrix, or is cut short")
        else:
            members[name] = [_decoded(inner, body) for _ in range(count)]
    return members
