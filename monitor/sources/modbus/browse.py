"""A range of registers, in each of the ways that they can be read."""

import math
from collections.abc import Iterator
from typing import get_args

from monitor.config.addresses import ByteOrder, RegisterKind
from monitor.config.conditioning import NumberType
from monitor.config.protocols import ModbusSource
from monitor.errors import MonitorError
from monitor.sources.base import Browsed
from monitor.sources.modbus.connection import (
    BIT_KINDS,
    BUSY,
    MOST_AT_ONCE,
    NO_SUCH_FUNCTION,
    UNREACHABLE,
    Connection,
    RequestRefusedError,
    address_advice,
    connected,
    no_answer,
)
from monitor.sources.modbus.registers import decoded, width

NEAR, MORE_DIGITS = 0.03, 7


async def _found(connection: Connection, device_id: int, kind: RegisterKind, addresses: range) -> dict[int, int]:
    """Those that the device has. Some devices give a number's two registers only together."""
    if len(addresses) <= MOST_AT_ONCE[kind]:
        try:
            values = await connection.read(device_id, kind, addresses.start, len(addresses))
            return dict(zip(addresses, values, strict=True))
        except RequestRefusedError as error:
            if error.code in (NO_SUCH_FUNCTION, *BUSY, *UNREACHABLE):
                raise
            if len(addresses) == 1:
                return {}
    half = len(addresses) // 4 * 2 or min(2, len(addresses) - 1)
    first = await _found(connection, device_id, kind, addresses[:half])
    return first | await _found(connection, device_id, kind, addresses[half:])


def _readings(values: list[int], number_type: str) -> dict[str, str]:
    """By byte order. An unsigned type is left out where it would only repeat the signed one."""
    orders = get_args(ByteOrder) if len(values) > 1 else ("ABCD", "BADC")
    found = {order: decoded(values, number_type, order) for order in orders}
    if number_type.startswith("u") and all(decoded(values, number_type[1:], order) >= 0 for order in orders):
        return {}
    return {order: f"{value:.7g}" if isinstance(value, float) else str(value) for order, value in found.items()}


def _fits(search: str, kind: str, value: str, scale: int) -> bool:
    """A number finds the values that are near it, or begin with its digits. Any other text finds a type or an order."""
    try:
        wanted = float(search)
    except ValueError:
        return search.lower() in kind.lower()
    is_short = "e" not in value and len(value) <= len(search) + MORE_DIGITS
    return math.isclose(float(value), wanted * scale, rel_tol=NEAR) or (is_short and value.startswith(search))


def _lines(
    register: RegisterKind, values: dict[int, int], search: str, scale: int
) -> Iterator[tuple[dict[str, object], str]]:
    for first in values:
        place: dict[str, object] = {"register": register, "address": first}
        if register in BIT_KINDS:
            yield place, str(values[first])
            continue
        for number_type in get_args(NumberType):
            own = [values[each] for each in range(first, first + width(number_type)) if each in values]
            readings = _readings(own, number_type) if len(own) == width(number_type) else {}
            remark = ", ".join(f"{order} {value}" for order, value in readings.items())
            fitting = [
                order for order, value in readings.items() if _fits(search, f"{number_type} {order}", value, scale)
            ]
            if fitting:
                yield place | {"type": number_type, "byte_order": fitting[0]}, remark


async def registers(
    settings: ModbusSource, search: str, register: RegisterKind, address: int, count: int, **_: object
) -> Browsed:
    addresses = range(address, min(address + count, 65536))
    async with connected(settings) as connection:
        try:
            values = await _found(connection, settings.device_id, register, addresses)
        except TimeoutError:
            raise no_answer([settings.device_id]) from None
        except RequestRefusedError as error:
            if error.code not in UNREACHABLE:
                raise
            raise MonitorError(f"{error}; it asked device {settings.device_id}, and --device-id asks another") from None
    if not values:
        raise MonitorError(f"it has no {register} address from {address} to {addresses[-1]}; {address_advice(address)}")
    # A displayed value may be held in tenths or hundredths.
    for line in next(filter(None, ([*_lines(register, values, search, scale)] for scale in (1, 10, 100))), []):
        yield line
