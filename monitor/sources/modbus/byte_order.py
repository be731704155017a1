"""Notices a floating-point number that is read in the wrong byte order, by the sizes of its first values.

A wrong order puts the noise of the last digits into the exponent. Most values are then absurd, but not all.
"""

import math
from collections.abc import Sequence
from typing import get_args

from monitor.config.addresses import ByteOrder
from monitor.sources.modbus.registers import decoded

JUDGED, ENOUGH_ABSURD = 12, 3  # different values
_POSSIBLE, _USUAL = (1e-12, 1e12), (1e-6, 1e9)


class ByteOrderTest:
    def __init__(self, number_type: str, byte_order: str) -> None:
        self._type, self._order = number_type, byte_order
        self._seen: set[tuple[int, ...]] = set()
        self._absurd = 0
        self._first: Sequence[int] = ()
        # The other orders in which every value so far has been of a usual size.
        self._rivals = [each for each in get_args(ByteOrder) if each != byte_order and number_type.startswith("float")]

    @property
    def is_open(self) -> bool:
        """Whether further values may change the finding."""
        return bool(self._rivals) and len(self._seen) < JUDGED

    @property
    def better_orders(self) -> dict[str, float]:
        """Each with the first value as it reads it. Empty unless the configured order has given an absurd value."""
        return {each: decoded(self._first, self._type, each) for each in self._rivals if self._absurd}

    @property
    def warning(self) -> str:
        tries = [f'byte_order = "{order}" gives {value:.6g}' for order, value in self.better_orders.items()]
        return f"its bytes may be in another order, or its type may be wrong: {', '.join(tries)}" if tries else ""

    @property
    def is_doubtful(self) -> bool:
        """One absurd value is not enough, since a filter that has decayed to nothing may stay at one."""
        return bool(self._rivals) and self._absurd > 1

    @property
    def is_wrong(self) -> bool:
        return bool(self._rivals) and self._absurd >= ENOUGH_ABSURD

    def add(self, registers: Sequence[int]) -> None:
        size = abs(decoded(registers, self._type, self._order))
        if size == 0 or not math.isfinite(size) or tuple(registers) in self._seen:  # a failed sensor proves nothing
            return
        self._first = self._first or registers
        self._seen.add(tuple(registers))
        self._absurd += not _POSSIBLE[0] < size < _POSSIBLE[1]
        sizes = {each: abs(decoded(registers, self._type, each)) for each in self._rivals}
        self._rivals = [order for order, size in sizes.items() if _USUAL[0] < size < _USUAL[1]]
