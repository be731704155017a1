"""Polls Modbus devices, with neighbouring registers in one request."""

import asyncio
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from monitor.config.addresses import RegisterKind
from monitor.config.protocols import ModbusSource
from monitor.readings.samples import Fault
from monitor.sources.base import Adapter, Context, polled_hold
from monitor.sources.modbus import registers
from monitor.sources.modbus.byte_order import ByteOrderTest
from monitor.sources.modbus.connection import (
    BIT_KINDS,
    BUSY,
    DEVICE_FAILURE,
    MOST_AT_ONCE,
    NO_SUCH_ADDRESS,
    UNREACHABLE,
    Connection,
    RequestRefusedError,
    address_advice,
    connected,
    no_answer,
)
from monitor.sources.tag import BYTE_ORDER, Tag

WIDEST_GAP = 8  # addresses that are read only to save a request
SILENT_RETRY = 10.0  # s after which a request that gets no answer is made again, since each try holds up the others
QUIET_ROUNDS = 2  # with no answer at all, after which the link counts as lost
CHECK_ROUNDS = 4  # for which `check` watches a number whose byte order is in doubt
_FAULTS = {DEVICE_FAILURE: Fault.BAD_QUALITY} | dict.fromkeys(UNREACHABLE, Fault.LINK_LOST)  # by exception code


class Point(NamedTuple):
    """Where a tag is."""

    device_id: int
    kind: RegisterKind
    address: int
    end: int
    tag: Tag
    order_test: ByteOrderTest

    @property
    def place(self) -> str:
        return f"{self.kind} {self.address} of device {self.device_id}"


@dataclass
class RegisterBlock:
    """Points that are read in one request, by rising address."""

    points: list[Point]
    has_answered: bool = False
    misses: int = 0  # in a row
    retry_at: float = -math.inf

    @property
    def is_untried(self) -> bool:
        return not (self.has_answered or self.misses)

    def singles(self) -> list["RegisterBlock"]:
        """One for each span of addresses that it has."""
        return [RegisterBlock(list(alike)) for _, alike in groupby(self.points, lambda each: (each.address, each.end))]

    def halves(self) -> list["RegisterBlock"]:
        """Empty if it cannot be split."""
        singles = self.singles()
        cut = sum(len(each.points) for each in singles[: len(singles) // 2])
        return [RegisterBlock(self.points[:cut]), RegisterBlock(self.points[cut:])] if cut else []


def _point(tag: Tag, settings: ModbusSource) -> Point:
    signal = tag.signal
    assert signal.table is not None and signal.address is not None
    device_id = settings.device_id if signal.device_id is None else signal.device_id
    number_type = signal.type or "uint16"
    order_test = ByteOrderTest(number_type, signal.byte_order or "ABCD")
    return Point(
        device_id, signal.table, signal.address, signal.address + registers.width(number_type), tag, order_test
    )


def _blocks(points: Sequence[Point]) -> Iterator[RegisterBlock]:
    for (_, kind), alike in groupby(sorted(points, key=lambda each: each[:4]), lambda each: each[:2]):
        near: list[Point] = []
        for point in alike:
            is_apart = near and point.address - max(each.end for each in near) > WIDEST_GAP
            if near and (is_apart or point.end - near[0].address > MOST_AT_ONCE[kind]):
                yield RegisterBlock(near)
                near = []
            near.append(point)
        yield RegisterBlock(near)


class ModbusAdapter(Adapter):
    settings: ModbusSource

    def __init__(self, name: str, settings: ModbusSource, tags: Sequence[Tag], context: Context) -> None:
        super().__init__(name, settings, tags, context)
        self._points = [_point(tag, settings) for tag in tags]
        self._round = 0.0  # s that the last round of requests took
        self._rounds = 0

    @property
    def has_seen_enough(self) -> bool:
        may_learn = (
            self.connected and self._rounds < CHECK_ROUNDS and any(each.order_test.is_open for each in self._points)
        )
        return super().has_seen_enough and not may_learn

    async def run(self) -> None:
        while True:
            self._heard_at = self.context.clock.now()
            try:
                async with connected(self.settings) as connection:
                    await self._poll(connection)
            except Exception as error:
                await asyncio.sleep(self._down(error, self._heard_at))

    async def _poll(self, connection: Connection) -> None:
        """A block that has been split stays so for as long as the link lasts."""
        blocks, interval = list(_blocks(self._points)), self.settings.poll_interval / self.context.clock.speed
        quiet_rounds = 0
        while True:
            began, self._was_answered = time.monotonic(), False
            self._silent: set[int] = set()  # the devices that have missed a request in this round
            blocks = [part for block in blocks for part in await self._read(connection, block)]
            quiet_rounds = 0 if self._was_answered else quiet_rounds + 1
            if quiet_rounds >= QUIET_ROUNDS and not any(each.is_untried for each in blocks):
                raise no_answer({each.device_id for each in self._points})
            if not (self.connected or quiet_rounds):
                self._up()
            self._round, self._rounds = time.monotonic() - began, self._rounds + 1
            await asyncio.sleep(max(interval - self._round, interval / 10))

    async def _read(self, connection: Connection, block: RegisterBlock) -> list[RegisterBlock]:
        """Returns the blocks that its points are read in from now on."""
        device_id, kind, first, *_ = block.points[0]
        # Only one try that is likely to fail goes into a round, so that the others' values do not run out.
        if device_id in self._silent or time.monotonic() < block.retry_at or (block.misses and self._silent):
            return [block]
        try:
            values = await connection.read(device_id, kind, first, max(each.end for each in block.points) - first)
        except TimeoutError:
            return self._missed(block)
        except ConnectionError:
            if block.has_answered:
                raise
            return self._missed(block)  # some devices hang up on an address that they do not have
        except RequestRefusedError as error:
            self._answered(block)
            if error.code not in BUSY + UNREACHABLE and (halves := block.halves()):
                return [part for half in halves for part in await self._read(connection, half)]
            self._refused(block, error)
        else:
            self._answered(block)
            self._take(block, values)
        return [block]

    def _answered(self, block: RegisterBlock) -> None:
        block.has_answered, block.misses = True, 0
        self._heard_at, self._was_answered = self.context.clock.now(), True

    def _missed(self, block: RegisterBlock) -> list[RegisterBlock]:
        """Some devices are silent on an address that they do not have. One reply may also just have been lost."""
        self._silent.add(block.points[0].device_id)
        block.misses += 1
        if not block.has_answered and len(singles := block.singles()) > 1:
            return singles
        if not block.has_answered or block.misses > 1:
            block.retry_at = time.monotonic() + SILENT_RETRY
            for point in block.points:
                self._fail(point, "it does not answer", Fault.LINK_LOST, point.tag.time)
        return [block]

    def _refused(self, block: RegisterBlock, error: RequestRefusedError) -> None:
        for point in block.points:
            if error.code in BUSY:  # its last value holds for a few polls
                point.tag.problem = f"cannot read {point.place}: {error}"
            else:
                why = f"{error}; {address_advice(point.address)}" if error.code == NO_SUCH_ADDRESS else str(error)
                self._fail(point, why, _FAULTS.get(error.code, Fault.UNKNOWN_ADDRESS), self.context.clock.now())

    def _fail(self, point: Point, why: str, fault: Fault, since: float) -> None:
        point.tag.complain(f"cannot read {point.place}: {why}")
        point.tag.fail(since if point.tag.fault == Fault.NONE else self.context.clock.now(), fault)

    def _take(self, block: RegisterBlock, values: list[int]) -> None:
        now, first = self.context.clock.now(), block.points[0].address
        hold = polled_hold(self.settings.poll_interval, self._round, self.settings.timeout)
        for _, kind, address, end, tag, order_test in block.points:
            own, signal = values[address - first : end - first], tag.signal
            number_type = signal.type or "uint16"
            tag.came_as, tag.problem = kind if kind in BIT_KINDS else number_type, ""
            value = registers.decoded(own, number_type, signal.byte_order or "ABCD")
            if order_test.is_open:
                order_test.add(own)
                tag.warn(BYTE_ORDER, order_test.warning if order_test.is_doubtful else "")
                tag.warn("one absurd value", "" if order_test.is_doubtful else order_test.warning)
            tag.begin(now, tag.number(value), Fault.BAD_QUALITY if order_test.is_wrong else Fault.NONE, hold)
