"""A Modbus TCP connection, which has only the four functions that read."""

import contextlib
from collections.abc import AsyncIterator, Iterable
from urllib.parse import urlsplit

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException

from monitor.config.addresses import RegisterKind, as_on_the_wire
from monitor.config.protocols import ModbusSource
from monitor.errors import MonitorError

PORT = 502
MOST_AT_ONCE = {"holding": 125, "input": 125, "coil": 2000, "discrete": 2000}
BIT_KINDS = ("coil", "discrete")
NO_SUCH_FUNCTION, NO_SUCH_ADDRESS, DEVICE_FAILURE = 1, 2, 4  # exception codes
BUSY, UNREACHABLE = (5, 6), (10, 11)  # exception codes that say nothing of the addresses that were asked for
_EXCEPTIONS = {
    1: "it does not have this kind of register",
    2: "it has no such address",
    3: "it does not allow this number of registers in one request",
    4: "the device has failed to read this address",
    5: "it is busy",
    6: "it is busy",
    10: "the gateway has no path to this device_id",
    11: "no device answers to this device_id, or it is off behind its gateway",
}


class RequestRefusedError(MonitorError):
    """An exception reply, or a reply of the wrong length."""

    def __init__(self, code: int) -> None:
        super().__init__(
            f"{_EXCEPTIONS.get(code, 'it refuses')}, exception {code}" if code else "its reply is too short"
        )
        self.code = code


def no_answer(device_ids: Iterable[int]) -> MonitorError:
    return MonitorError(f"no answer in time (is device_id {' or '.join(map(str, sorted(device_ids)))} right?)")


def address_advice(address: int) -> str:
    """For an address that the device does not have."""
    if keys := as_on_the_wire(address):
        return f"if {address} is the manual's number, write {keys}"
    return "check the kind of register, and that the address counts from 0"


class Connection:
    def __init__(self, client: AsyncModbusTcpClient) -> None:
        self._client = client

    async def open(self) -> None:
        self._client.close()
        if not await self._client.connect():
            raise MonitorError("no connection (is the device on, the port right, and one of its connections free?)")

    async def read(self, device_id: int, kind: RegisterKind, address: int, count: int) -> list[int]:
        """It raises TimeoutError if the device is silent, and ConnectionError if the connection has ended."""
        if not (client := self._client).connected:  # many devices hang up on a connection that is idle
            await self.open()
        functions = {
            "holding": client.read_holding_registers,
            "input": client.read_input_registers,
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
        }
        try:
            reply = await functions[kind](address, count=count, device_id=device_id)
        except ModbusException as error:
            if isinstance(error, ConnectionException) or not client.connected:
                raise ConnectionError("the connection was closed") from None
            raise TimeoutError from None
        if reply.isError():
            raise RequestRefusedError(reply.exception_code)
        values = [int(each) for each in reply.bits[:count]] if kind in BIT_KINDS else reply.registers
        if len(values) != count:
            raise RequestRefusedError(0)
        return list(values)


@contextlib.asynccontextmanager
async def connected(settings: ModbusSource) -> AsyncIterator[Connection]:
    """pymodbus's own retries and reconnections are off, so that every failure is seen."""
    url = urlsplit(settings.url)
    client = AsyncModbusTcpClient(
        url.hostname or "", port=url.port or PORT, timeout=settings.timeout, retries=0, reconnect_delay=0
    )
    try:
        await (connection := Connection(client)).open()
        yield connection
    finally:
        client.close()
