"""Registers as numbers."""

import struct
from collections.abc import Sequence

_CODES = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}


def width(number_type: str) -> int:
    """In registers."""
    return struct.calcsize(f">{_CODES[number_type]}") // 2


def decoded(registers: Sequence[int], number_type: str, byte_order: str) -> float:
    """A is the highest byte. CDAB has the lowest register first, BADC swaps each one's bytes, and DCBA does both."""
    words = registers[::-1] if byte_order in ("CDAB", "DCBA") else registers
    content = struct.pack(f"{'<' if byte_order in ('BADC', 'DCBA') else '>'}{len(words)}H", *words)
    value: float = struct.unpack(f">{_CODES[number_type]}", content)[0]
    return value
