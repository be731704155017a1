"""Decodes a publish response's data changes. A fleet has tens of thousands a second, and nearly all are good numbers.

asyncua builds half a dozen objects for each. Here a good Float or Double is read by one `struct` call, and asyncua
decodes all others. The layout is that of OPC 10000-6, "Mappings", clause 5.2.2.17.
"""

import struct
from collections.abc import Iterator
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua import ua_binary

_VALUE, _STATUS, _SOURCE_TIME, _SERVER_TIME = 1, 2, 4, 8  # bits of a DataValue's mask
_MICROSECONDS_FROM_1601 = 11_644_473_600 * 10**6
_LAST_TICK = 2 * 10**18  # in the year 7938. asyncua has its own rules for the ends of the calendar

_LAYOUTS = {
    bytes([_VALUE | status | times, kind]): struct.Struct(
        f"<I2x{code}{'I' if status else '0s'}q{'8x' if times == _SOURCE_TIME | _SERVER_TIME else ''}"
    )
    for kind, code in ((ua.VariantType.Float, "f"), (ua.VariantType.Double, "d"))
    for status in (0, _STATUS)
    for times in (_SOURCE_TIME, _SERVER_TIME, _SOURCE_TIME | _SERVER_TIME)
}
"""By a DataValue's mask and its value's type: the handle, the value, the status if it has one, and its first time."""

DataChange = tuple[int, float | None, float | None, int]
"""A handle, its good number and that number's time, or None for both; and where its DataValue begins."""


class DataChanges:
    """What asyncua gives in place of a DataChangeNotification."""

    def __init__(self, body: bytes) -> None:
        self._body, self._changes, self._decoded = body, list[DataChange](), dict[int, ua.DataValue]()
        at = 4
        for _ in range(struct.unpack_from("<i", body)[0]):
            if layout := _LAYOUTS.get(body[at + 4 : at + 6]):
                handle, value, status, ticks = layout.unpack_from(body, at)
                if not status and 0 < ticks < _LAST_TICK:
                    self._changes.append((handle, value, (ticks // 10 - _MICROSECONDS_FROM_1601) / 10**6, at + 4))
                    at += layout.size
                    continue
            self._changes.append((struct.unpack_from("<I", body, at)[0], None, None, at + 4))
            self._decoded[at + 4], after = self._decode(ua.DataValue, at + 4)
            at = after
        _, self.size = self._decode(list[ua.DiagnosticInfo], at)

    def __iter__(self) -> Iterator[DataChange]:
        return iter(self._changes)

    def data_value(self, at: int) -> ua.DataValue:
        found: ua.DataValue = self._decoded[at] if at in self._decoded else self._decode(ua.DataValue, at)[0]
        return found

    def _decode(self, kind: Any, at: int) -> tuple[Any, int]:
        """What begins there, and where it ends."""
        rest = Buffer(self._body, at)
        return ua_binary.from_binary(kind, rest), len(self._body) - len(rest)

    @classmethod
    def unpack(cls, data: Buffer) -> "DataChanges":
        """An old server may not state the length, and then `data` goes on with the rest of the response."""
        changes = cls(bytes(data.copy().read(len(data))))
        data.skip(changes.size)
        return changes


# asyncua decodes a type by the `unpack` of the primitive that has its name.
setattr(ua_binary.Primitives, DataChanges.__name__, DataChanges)
ua.extension_objects_by_typeid[ua.typeid_by_extension_objects[ua.DataChangeNotification]] = DataChanges
