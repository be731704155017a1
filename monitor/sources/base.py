"""What the live adapters share: the tags that they serve, the inbox that they fill, and the state of their link."""

import logging
import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Any

from monitor.clock import Clock, span
from monitor.config.plant import Timing
from monitor.config.protocols import Source
from monitor.config.signal import Meter, Signal
from monitor.errors import describe
from monitor.readings.buckets import FAULT_TEXT, Fault, Samples, Screen
from monitor.sources.clock_offset import SourceClock, TagClock

log = logging.getLogger(__name__)

FIRST_RETRY, LONGEST_RETRY = 0.25, 10.0  # s
MOST_WAITING = 500_000  # samples
MOST_BROWSED, LONGEST_REMARK = 50_000, 200  # nodes or values looked at, and characters kept of each
CATCHES_UP_IN, MOST_SUSPECTS = 60.0, 1000  # s, and samples of one tag
FLAGS = {"true": 1.0, "on": 1.0, "yes": 1.0, "running": 1.0, "false": 0.0, "off": 0.0, "no": 0.0, "stopped": 0.0}

Browsed = AsyncIterator[tuple[dict[str, str], str]]  # the address of each value that is found, and a remark on it


class Inbox(deque[tuple[int, float, float, int, float]]):
    dropped = 0

    def drain(self) -> Samples:
        """Safe while another thread appends."""
        return Samples.of([self.popleft() for _ in range(len(self))])


def number(value: object) -> float:
    """A plant's value as a float, or NaN."""
    if type(value) is float:
        return value
    if isinstance(value, str):
        value = FLAGS.get(value.strip().lower(), value)
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def is_good_status(code: int) -> bool:
    """Of an OPC UA status code, whose top bits say uncertain or bad."""
    return not code & 0xC0000000


class Tag:
    """One live signal of one boiler."""

    def __init__(self, boiler: str, name: str, signal: Signal, channel: int, inbox: Inbox, clock: SourceClock) -> None:
        self.boiler, self.name, self.signal, self.channel, self._inbox = boiler, name, signal, channel, inbox
        self.clock = TagClock(clock)
        self.time, self.value, self.fault = -math.inf, math.nan, int(Fault.SILENT)  # the newest sample
        self.until = math.inf
        self.stamp = -math.inf  # of the newest reading, which the start or end of an outage may have followed
        self.problem = ""  # more than its fault can say
        self._suspects: list[tuple[float, tuple[float, float, int, float]]] = []  # each with its arrival
        self._shift = 0.0  # by which the newest stamp was corrected

    def put(self, time: float, value: float, fault: int = 0, until: float = math.inf) -> None:
        if len(self._inbox) < MOST_WAITING or fault:
            self._inbox.append((self.channel, time, value, fault, until))
        else:
            self._inbox.dropped += 1
        if time >= self.time:
            self.time, self.value, self.fault, self.until = time, value, fault, until

    def change(self, stamp: float | None, now: float, value: float, fault: int, max_age: float = math.inf) -> None:
        """Takes a value from a source that reports each change in order, as a subscription does.

        An old stamp may come from a wrong clock, so its value counts from its arrival. It counts from its stamp too
        only if the tag soon catches up, which shows a backlog.
        """
        at = now if stamp is None else self.clock.correct(stamp, now, value)
        shift = math.nan if stamp is None else at - stamp
        if self._suspects:  # under another offset, they came from a wrong clock
            recent = [each for each in self._suspects[-MOST_SUSPECTS:] if now - each[0] < CATCHES_UP_IN]
            self._suspects = recent if abs(shift - self._shift) < self.clock.tolerance / 2 else []
        self._shift = shift
        if now - at > self.clock.tolerance:
            self._suspects.append((now, (at, value, fault, at + max_age)))
            at = now
        else:
            for _, late in self._suspects:
                if late[0] > self.stamp + self.clock.tolerance / 100:  # the same stamp again is a stopped clock
                    self.stamp = late[0]
                    self.put(*late)
            self._suspects, self.stamp = [], at
        self.put(max(at, self.time), value, fault, max(at, self.time) + max_age)

    def begin(self, now: float, value: float, fault: int, max_age: float = math.inf) -> None:
        """Takes a subscription's first value. However long ago it last changed, it is known only from now."""
        self._suspects, self.stamp = [], now
        self.put(max(now, self.time), value, fault, now + max_age)

    def fail(self, time: float, fault: Fault) -> None:
        """Ends the value that is holding, also if its stamp was a little ahead."""
        if self.fault != fault:
            self.put(max(time, self.time), math.nan, fault)

    def verdict(self, meter: Meter, now: float) -> tuple[bool, str]:
        """Whether the newest sample is sound, and what there is to say of it."""
        fault = Fault.SILENT if now > self.until else self.fault
        fault = Fault(Screen([(self.name, meter)])(Samples.of([(0, 0.0, self.value, fault, 0.0)])).fault[0])
        if fault is Fault.READS_AIR:
            return True, "air: the burner is off, or the probe is out"
        if fault is Fault.OUT_OF_RANGE:
            limits = f"{meter.unit.from_si(meter.low):.4g} to {meter.unit.from_si(meter.high):.4g}"
            return False, f"implausible (expected {limits}); check the unit and the sensor"
        if fault is Fault.SILENT and self.signal.topic and not self.problem and self.until == math.inf:
            return False, f"nothing arrived on {self.signal.topic}; check the topic and this login's rights"
        return not fault, (self.problem or FAULT_TEXT[fault]) if fault else ""

    def complain(self, problem: str) -> None:
        if problem and problem != self.problem:
            log.warning("%s.%s: %s", self.boiler, self.name, problem)
        self.problem = problem


@dataclass(frozen=True)
class Context:
    clock: Clock
    timing: Timing
    zone: tzinfo
    keys: Path  # the folder of the generated certificate
    since: float | None = None  # when the last run ended
    visiting: bool = False  # a passing look, which must not take over a running monitor's session or publish


class Adapter(ABC):
    """Reads one source for as long as it runs, through any outage."""

    def __init__(self, name: str, settings: Source, tags: Sequence[Tag], context: Context) -> None:
        self.name, self.settings, self.tags, self.context = name, settings, tags, context
        self.connected = False
        self.problem = ""
        self.refused = 0
        self._reported_offset = 0.0
        self._delay = FIRST_RETRY

    @abstractmethod
    async def run(self) -> None:
        """Ends only when cancelled."""

    @property
    def clock_offset(self) -> float:
        """How far the source's clock is behind ours, at its worst tag."""
        return max((tag.clock.offset for tag in self.tags), key=abs, default=0.0)

    @property
    def summary(self) -> str:
        if not self.connected:
            return self.problem or "connecting"
        offset = self.clock_offset
        wrong = f"; its clock is {span(offset)} {'behind' if offset > 0 else 'ahead'}, which is corrected for"
        refused = f"; {self.refused:,} messages refused"
        return "connected" + (wrong if offset else "") + (refused if self.refused else "")

    def report_clock(self) -> None:
        offset = self.clock_offset
        if abs(offset - self._reported_offset) > max(self.context.timing.wait, abs(offset) / 10):
            log.warning("%s: %s", self.name, self.summary if offset else "its clock is right again")
            self._reported_offset = offset

    def _up(self) -> None:
        log.info("%s: connected to %s", self.name, self.settings.url)
        self.connected, self.problem = True, ""
        self._delay = FIRST_RETRY

    def _down(self, error: BaseException, since: float) -> float:
        """Ends every value at `since`, and gives the seconds to wait before trying again."""
        for tag in self.tags:
            tag.fail(since, Fault.LINK_LOST)
        problem = f"{'lost' if self.connected else 'cannot connect to'} {self.settings.url}: {describe(error)}"
        if problem != self.problem:
            log.warning("%s: %s; trying again", self.name, problem)
        self.connected, self.problem = False, problem
        delay, self._delay = self._delay, min(1.5 * self._delay, LONGEST_RETRY)
        return delay


def is_good(quality: Any, good: tuple[bool | int | str, ...] | None) -> bool:
    if good is None and quality in ("good", "Good", 192):
        return True
    text = str(quality).strip().lower()
    if good is not None:
        return text in (str(each).lower() for each in good)
    # 192 to 219 are the good codes of OPC DA, which most gateways pass on.
    return text in ("true", "ok") or text.startswith("good") or 192 <= number(text) < 220
