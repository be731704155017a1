"""One live signal, and the inbox that its samples wait in."""

import logging
import math
import re
from collections import deque
from typing import NamedTuple

from monitor.config.boiler import Boiler
from monitor.readings.samples import Fault, Samples
from monitor.readings.texts import raw_number
from monitor.sources.clock_offset import SourceClock, TagClock

log = logging.getLogger(__name__)

MOST_WAITING = 500_000  # samples
CATCHES_UP_IN, MOST_SUSPECTS = 60.0, 1000  # s, and samples of one tag
UNIT, BYTE_ORDER = "unit", "byte order"  # the subjects of the warnings that make `check` fail


class Inbox(deque[tuple[int, float, float, int, float]]):
    dropped = 0

    def drain(self) -> Samples:
        """Safe while another thread appends."""
        return Samples.of([self.popleft() for _ in range(len(self))])


class Note(NamedTuple):
    """A key that came with a value, and what it was taken for."""

    meaning: str  # such as "time" or "quality"
    key: str
    value: object


class Tag:
    """One live signal of one boiler."""

    def __init__(
        self, boiler_id: str, boiler: Boiler, name: str, channel: int, inbox: Inbox, clock: SourceClock
    ) -> None:
        self.boiler, self.name, self.channel, self._inbox = boiler_id, name, channel, inbox
        self.signal, self.meter = boiler.signals[name], boiler.meters[name]
        self.came: object = None  # the newest value as the plant sent it
        self.came_as = ""  # the name of its type, where the protocol has one
        self.warnings: dict[str, str] = {}  # by their subjects; they do not keep its values from counting
        self.notes: tuple[Note, ...] = ()
        self.boilers_where = boiler.where
        self.clock = TagClock(clock)
        self.time, self.value, self.fault = -math.inf, math.nan, int(Fault.SILENT)  # the newest sample
        self.until = math.inf
        self.earlier = math.nan  # the value before that one, which says whether a failure code may be a reading
        self.stamp = -math.inf  # of the newest reading, which the start or end of an outage may have followed
        self.problem = ""  # more than its fault can say
        self._suspects: list[tuple[float, tuple[float, float, int, float]]] = []  # each with its arrival
        self._shift = 0.0  # by which the newest stamp was corrected

    def number(self, value: object) -> float:
        """The raw number in what has come."""
        self.came = value
        return value if type(value) is float else raw_number(value, self.meter.wording)

    def put(self, time: float, value: float, fault: int = 0, until: float = math.inf) -> None:
        if len(self._inbox) < MOST_WAITING or fault:
            self._inbox.append((self.channel, time, value, fault, until))
        else:
            self._inbox.dropped += 1
        if time >= self.time:
            if value != self.value and not self.fault:
                self.earlier = self.value
            self.time, self.value, self.fault, self.until = time, value, fault, until

    def change(self, stamp: float | None, now: float, value: float, fault: int, max_age: float = math.inf) -> None:
        """Takes a value from a source that reports each change in order, as a subscription does.

        An old stamp may come from a wrong clock, so its value counts from its arrival. It counts from its stamp too
        only if the tag soon catches up, which shows a backlog.
        """
        at = now if stamp is None else self.clock.correct(stamp, now, value)
        if at == stamp and not self._suspects and self.time <= at and now - at <= self.clock.tolerance:  # the usual
            self._shift, self.stamp = 0.0, at
            self.put(at, value, fault, at + max_age)
            return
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
        """Takes a polled value or a subscription's first. However long ago it last changed, it is known from now."""
        self._suspects, self.stamp = [], now
        self.put(max(now, self.time), value, fault, now + max_age)

    def fail(self, time: float, fault: Fault) -> None:
        """Ends the value that is holding, also if its stamp was a little ahead."""
        if self.fault != fault:
            self.put(max(time, self.time), math.nan, fault)

    def warn(self, subject: str, warning: str) -> None:
        if warning and warning != self.warnings.get(subject):
            log.warning("%s.%s: %s", self.boiler, self.name, warning)
        self.warnings = {key: each for key, each in (self.warnings | {subject: warning}).items() if each}

    def complain(self, problem: str) -> None:
        """It is logged again only if more than a number in it has changed."""
        if problem and problem != self.problem and re.sub(r"\d", "", problem) != re.sub(r"\d", "", self.problem):
            log.warning("%s.%s: %s", self.boiler, self.name, problem)
        self.problem = problem
