"""One live signal, and the inbox that its samples wait in."""

import logging
import math
import re
from collections import deque
from typing import NamedTuple

from monitor.catalog.units import Dimension
from monitor.config.boiler import Boiler
from monitor.config.meter import Meter
from monitor.readings.conditioning import Conditioner
from monitor.readings.samples import FAULT_TEXT, Fault, Samples
from monitor.readings.screen import Screen
from monitor.readings.texts import OTHER_TEXT, raw_number
from monitor.sources.clock_offset import SourceClock, TagClock
from monitor.sources.paths import MISSING

log = logging.getLogger(__name__)

MOST_WAITING = 500_000  # samples
CATCHES_UP_IN, MOST_SUSPECTS = 60.0, 1000  # s, and samples of one tag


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


class Verdict(NamedTuple):
    reading: float  # in the signal's unit
    ok: bool
    remark: str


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
        self._earlier = math.nan  # the value before that one, which says whether a failure code may be a reading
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
                self._earlier = self.value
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
        """Takes a subscription's first value. However long ago it last changed, it is known only from now."""
        self._suspects, self.stamp = [], now
        self.put(max(now, self.time), value, fault, now + max_age)

    def fail(self, time: float, fault: Fault) -> None:
        """Ends the value that is holding, also if its stamp was a little ahead."""
        if self.fault != fault:
            self.put(max(time, self.time), math.nan, fault)

    def verdict(self, meter: Meter, now: float) -> Verdict:
        """What the newest sample comes to."""
        fault = Fault.SILENT if now > self.until else self.fault
        samples = Samples.of([(0, 0.0, self._earlier, 0, 0.0), (0, 0.0, self.value, fault, 0.0)])
        samples = Conditioner([meter.conditioning])(samples)
        reading = float(samples.value[-1])
        if not (meter.conditioning.counter and math.isfinite(reading)):  # a total has no plausible range
            samples = Screen([(self.name, meter)])(samples)
        fault = Fault(samples.fault[-1])
        if fault is Fault.READS_AIR:
            return Verdict(reading, True, "air: the burner is off, or the probe is out")
        if fault is Fault.OUT_OF_RANGE and meter.unit.dimension is Dimension.FLAG:
            cure = "say what it means with bit or true_when"
            return Verdict(math.nan if self.value == OTHER_TEXT else reading, False, f"neither 0 nor 1; {cure}")
        if fault is Fault.NOT_A_NUMBER and not self.problem and (cure := _how_to_read(self.came)):
            return Verdict(reading, False, f"{FAULT_TEXT[fault]}; {cure}")
        if fault is Fault.OUT_OF_RANGE:
            limits = f"{meter.unit.from_si(meter.low):.4g} to {meter.unit.from_si(meter.high):.4g}"
            return Verdict(reading, False, f"implausible (expected {limits}); check the unit, the scale and the sensor")
        if fault is Fault.BAD_QUALITY and (
            note := next((each for each in self.notes if each.meaning == "quality"), None)
        ):
            guessed = self.signal.topic and not self.signal.tag and not self.signal.quality_path
            cure = "; if that is good, set good, and if it is no quality, set quality_path = false" if guessed else ""
            return Verdict(
                reading, False, self.problem or f'{FAULT_TEXT[fault]}: "{note.key}" is {note.value!r:.60}{cure}'
            )
        if fault is Fault.NOT_A_NUMBER and self.came is MISSING:
            return Verdict(reading, False, f'has nothing at the path "{self.signal.path}"')
        if fault in (Fault.FAILURE_CODE, Fault.BEYOND_RAW):
            return Verdict(math.nan, False, FAULT_TEXT[fault])
        if fault is Fault.SILENT and self.signal.topic and not self.problem and self.until == math.inf:
            cure = "check the topic and this login's rights"
            return Verdict(reading, False, f"nothing arrived on {self.signal.topic}; {cure}")
        if fault:
            return Verdict(reading, False, self.problem or FAULT_TEXT[fault])
        return Verdict(reading, True, "")

    def warn(self, subject: str, warning: str) -> None:
        if warning and warning != self.warnings.get(subject):
            log.warning("%s.%s: %s", self.boiler, self.name, warning)
        self.warnings = {key: each for key, each in (self.warnings | {subject: warning}).items() if each}

    def complain(self, problem: str) -> None:
        """It is logged again only if more than a number in it has changed."""
        if problem and problem != self.problem and re.sub(r"\d", "", problem) != re.sub(r"\d", "", self.problem):
            log.warning("%s.%s: %s", self.boiler, self.name, problem)
        self.problem = problem


def _how_to_read(value: object) -> str:
    """The key that may make a number of it."""
    if isinstance(value, list):
        return 'choose an element, as in path = "[0]"'
    if isinstance(value, dict):
        return f'choose a member, as in path = "{next(iter(value), "name")}"'
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?[\d.]+,[\d.]+[^,;]*", value):
        return 'give the decimal mark, as in decimal = ","'
    if isinstance(value, str) and re.search(r"\d", value):
        return "a pattern can pick the number out of the text"
    return ""
