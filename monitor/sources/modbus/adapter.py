"""Polls Modbus devices, with neighbouring registers in one request."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from monitor.config.protocols import ModbusSource, RegisterKind
from monitor.errors import MonitorError
from monitor.readings.samples import Fault
from monitor.sources.base import Adapter, Context
from monitor.sources.modbus import registers
from monitor.sources.modbus.connection import BUSY, MOST_AT_ONCE, UNREACHABLE, Connection, RefusedError, connected
from monitor.sources.tag import Tag

WIDEST_GAP = 8  # addresses that are read only to save a request
SILENT_RETRY = 10.0  # s after which a device that has not answered is asked again, since each try holds up the others


class Point(NamedTuple):
    """Where a tag is."""

    device_id: int
    kind: RegisterKind
    address: int
    end: int
    tag: Tag

    @property
    def place(self) -> str:
        return f"{self.kind} {self.address} of device {self.device_id}"


Block = list[Point]
"""Those that are read in one request, by rising address."""


def _point(tag: Tag, settings: ModbusSource) -> Point:
    signal = tag.signal
    assert signal.table is not None and signal.address is not None
    device_id = settings.device_id if signal.device_id is None else signal.device_id
    return Point(
        device_id, signal.table, signal.address, signal.address + registers.width(signal.type or "uint16"), tag
    )


def _blocks(points: Sequence[Point]) -> Iterator[Block]:
    for (_, kind), alike in groupby(sorted(points, key=lambda each: each[:4]), lambda each: each[:2]):
        block: Block = []
        for point in alike:
            is_apart = block and point.address - max(each.end for each in block) > WIDEST_GAP
            if block and (is_apart or point.end - block[0].address > MOST_AT_ONCE[kind]):
                yield block
                block = []
            block.append(point)
        yield block


def _halves(block: Block) -> list[Block]:
    """Empty if all its points are the same registers."""
    spans = sorted({each[2:4] for each in block})
    first = [each for each in block if each[2:4] < spans[len(spans) // 2]]
    return [first, block[len(first) :]] if first else []


class ModbusAdapter(Adapter):
    settings: ModbusSource

    def __init__(self, name: str, settings: ModbusSource, tags: Sequence[Tag], context: Context) -> None:
        super().__init__(name, settings, tags, context)
        self._points = [_point(tag, settings) for tag in tags]
        self._silent: dict[int, float] = {}  # by device, when it last failed to answer
        self._round = 0.0  # s that the last round of requests took

    async def run(self) -> None:
        while True:
            self._heard_at = self.context.clock.now()
            try:
                async with connected(self.settings) as connection:
                    await self._poll(connection)
            except Exception as error:
                await asyncio.sleep(self._down(error, self._heard_at))

    async def _poll(self, connection: Connection) -> None:
        """A block that is refused stays split for as long as the connection lasts."""
        blocks, interval = list(_blocks(self._points)), self.settings.poll_interval / self.context.clock.speed
        devices = {each.device_id for each in self._points}
        while True:
            began = time.monotonic()
            blocks = [part for block in blocks for part in await self._read(connection, block)]
            if self._silent.keys() == devices:
                self._silent.clear()
                raise MonitorError(f"no answer in time (is device_id {' or '.join(map(str, sorted(devices)))} right?)")
            if not self.connected:
                self._up()
            self._round = time.monotonic() - began
            await asyncio.sleep(max(interval - self._round, interval / 10))

    async def _read(self, connection: Connection, block: Block) -> list[Block]:
        """Returns the blocks that its points are read in from now on."""
        device_id, kind, first, *_ = block[0]
        if device_id in self._silent and time.monotonic() - self._silent[device_id] < SILENT_RETRY:
            return [block]
        try:
            values = await connection.read(device_id, kind, first, max(each.end for each in block) - first)
        except TimeoutError:
            self._silent[device_id] = time.monotonic()
            for point in (each for each in self._points if each.device_id == device_id):
                self._fail(point, "it does not answer", Fault.LINK_LOST, point.tag.time)
            return [block]
        except RefusedError as error:
            self._silent.pop(device_id, None)
            if error.code not in BUSY + UNREACHABLE and (halves := _halves(block)):
                return [part for half in halves for part in await self._read(connection, half)]
            self._refused(block, error)
            return [block]
        self._silent.pop(device_id, None)
        self._take(block, values)
        return [block]

    def _refused(self, block: Block, error: RefusedError) -> None:
        for point in block:
            if error.code in BUSY:  # its last value holds for a few polls
                point.tag.problem = f"cannot read {point.place}: {error}"
            else:
                fault = Fault.LINK_LOST if error.code in UNREACHABLE else Fault.UNKNOWN_ADDRESS
                self._fail(point, str(error), Fault.BAD_QUALITY if error.code == 4 else fault, self.context.clock.now())

    def _fail(self, point: Point, why: str, fault: Fault, since: float) -> None:
        point.tag.complain(f"cannot read {point.place}: {why}")
        point.tag.fail(since if point.tag.fault == Fault.NONE else self.context.clock.now(), fault)

    def _take(self, block: Block, values: list[int]) -> None:
        now = self._heard_at = self.context.clock.now()
        hold = 3 * max(self.settings.poll_interval, self._round) + self.settings.timeout
        for _, kind, address, end, tag in block:
            own, signal = values[address - block[0].address : end - block[0].address], tag.signal
            number_type = signal.type or "uint16"
            tag.came_as, tag.problem = kind if kind in ("coil", "discrete") else number_type, ""
            value = registers.decoded(own, number_type, signal.byte_order or "ABCD")
            tag.put(max(now, tag.time), tag.number(value), Fault.NONE, now + hold)
