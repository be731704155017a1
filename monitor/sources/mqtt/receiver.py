"""Which of a topic's records count for a signal, from when, and for how long."""

import math
from typing import NamedTuple

from monitor.catalog.units import Dimension
from monitor.clock import span
from monitor.config.inline import inline
from monitor.config.protocols import MqttSource
from monitor.config.where import joined, spelt
from monitor.readings.samples import ABSENT, Fault
from monitor.readings.texts import raw_number
from monitor.sources.clock_offset import SourceClock, TagClock
from monitor.sources.mqtt.fields import OUTER, OriginHint, fits, fits_the_boiler, origin_of
from monitor.sources.mqtt.origins import Origins
from monitor.sources.mqtt.records import GatewayStatus, Record
from monitor.sources.paths import Listed, follow
from monitor.sources.tag import MOST_SUSPECTS, Tag

DEFAULT_MAX_AGE = 300.0
SUSPECT_AFTER = 60.0  # s of lateness
REPEATS_AFTER = 1.0  # s: a repeat that comes sooner may be a part of the same backlog
OWN_TOPIC, GATEWAY = "availability_topic", "format"  # the keys by which a signal has a status

Sample = tuple[float, float, int, float]


class Delivery(NamedTuple):
    topic: str
    now: float
    retained: bool = False
    queued: bool = False  # it may have been


class Receiver:
    """One signal's, for as long as the adapter runs."""

    def __init__(self, tag: Tag, settings: MqttSource) -> None:
        self.tag, self._max_age = tag, tag.signal.max_age or settings.max_age
        self.availability_topic = tag.signal.availability_topic or settings.availability_topic
        self.topic = tag.signal.topic  # once a record has come, without its wildcards
        self._has_wildcard = not {"+", "#"}.isdisjoint(self.topic) and settings.format != "sparkplug"
        self._boilers_where = tuple(each for each in tag.boilers_where if each[0] not in dict(tag.signal.where))
        self.origins = Origins(joined(tag.boilers_where, tag.signal.where))
        self._message_clock = TagClock(SourceClock(tag.clock.tolerance))
        self.forget()

    def forget(self) -> None:
        """What one connection has shown says nothing of the next."""
        self._suspects: list[tuple[float, Sample]] = []  # each with its lateness
        self._statuses: dict[str, GatewayStatus] = {}
        self._offline, self._hold = "", 0.0
        self._newest: tuple[Record, float, int] | None = None  # by its stamp, with its value and fault
        self._last: Record | None = None  # by its arrival
        self._first_came = math.inf  # when a record with the same stamp and value did

    @property
    def _holds_for(self) -> float:
        return self._hold or self._max_age or DEFAULT_MAX_AGE

    def end(self, now: float, fault: Fault, problem: str) -> None:
        """Ends the value for good, so that it does not come back with its gateway."""
        self._newest, self.tag.problem = None, problem
        self.tag.fail(now, fault)

    def take_unreadable(self, now: float, problem: str) -> None:
        """A message that has its value, but cannot be used. A value that nothing else would end is ended by it."""
        if self._hold and not self._offline:
            self.end(now, Fault.SILENT, self.tag.problem)
        self.explain_silence(problem)

    def explain_silence(self, problem: str) -> None:
        """Unless the signal has a value, or a graver reason to have none."""
        if self.tag.fault not in (Fault.NONE, Fault.TWO_ORIGINS, Fault.OFFLINE):
            self.tag.complain(problem)

    def take(self, records: list[Record], delivery: Delivery) -> None:
        tag = self.tag
        if (tag.signal.where or self._boilers_where) and not (records := self._chosen(records, delivery)):
            return
        problem, self.topic = "", delivery.topic
        for record in records:
            problem = self._second_origin(record, delivery.now)
        if records[0].listed is Listed.BY_POSITION and not tag.warnings:
            tag.warn("position", "its path picks a record by its position, which may change; browse shows a safer path")
        if len(records) > 1:
            if records[0].listed is Listed.AMONG_ALL and not _are_a_batch(records):
                problem = problem or _no_times(records)
            records = sorted(records, key=lambda each: each.stamp or math.inf)
        if problem:
            tag.came, tag.notes = None, ()
            tag.complain(problem)
            self.end(delivery.now, Fault.TWO_ORIGINS, problem)
            return
        for record in records:
            self._place(record, delivery)

    def _second_origin(self, record: Record, now: float) -> str:
        origin, meter = origin_of(record.tables), self.tag.meter
        if self._has_wildcard:
            origin += (("topic", self.topic, OriginHint.IDENTITY),)
        placed = origin_of(record.tables[:-1] or record.tables) if record.listed is Listed.BY_POSITION else ()
        # A flag goes with the state of one boiler as closely as with a second boiler.
        tells = origin and meter.unit.dimension is not Dimension.FLAG
        reading = raw_number(self._value_in(record), meter.wording) if tells else math.nan
        return self.origins.see(origin, placed, reading, now, self._holds_for)

    def _value_in(self, record: Record) -> object:
        """A plain payload's record has been found by its path already."""
        return follow(record.value, self.tag.signal.path) if record.name and self.tag.signal.path else record.value

    def _chosen(self, records: list[Record], delivery: Delivery) -> list[Record]:
        where, chosen = self.tag.signal.where, []
        for record in records:
            with_its_topic = (*record.tables, {"topic": delivery.topic})
            if fits(with_its_topic, where) and fits_the_boiler(record.tables, self._boilers_where):
                chosen.append(record)
        if chosen and self._boilers_where and not self._newest and not fits(chosen[0].tables, self._boilers_where):
            self._warn_of_other_fields(chosen[0])
        if not chosen and self.tag.fault == Fault.SILENT:
            fields = _names(records[0])
            seen = f"; one has {inline(fields):.200}" if fields else ""
            self.tag.problem = f"no record on its topic fits {spelt(joined(self._boilers_where, where))}{seen}"
        return chosen

    def _warn_of_other_fields(self, record: Record) -> None:
        """A misspelt field in the boiler's where would let any device's messages through."""
        names = {field: value for field, value, evidence in origin_of(record.tables) if evidence is OriginHint.IDENTITY}
        known = {field.replace(OUTER, "") for field, _ in joined(self._boilers_where, self.tag.signal.where)}
        if names and known.isdisjoint(names):
            cure = "check the spelling in the boiler's where = { ... }"
            self.tag.warn("where", f"its messages have {inline(names):.200}, but not the fields asked for; {cure}")

    def _place(self, record: Record, delivery: Delivery) -> None:
        tag, now, stamp = self.tag, delivery.now, record.stamp
        value = tag.number(self._value_in(record))
        value, fault = (value, 0) if record.good else (math.nan, int(Fault.BAD_QUALITY))
        tag.notes = record.notes
        if record.historical:
            if stamp is not None and (at := stamp + tag.clock.offset) < now:
                tag.put(at, value, fault, at + (self._max_age or DEFAULT_MAX_AGE))
            return
        last, newest = self._last, self._newest[0].stamp if self._newest else None
        repeats = last is not None and (last.stamp, last.value, last.good) == (stamp, record.value, record.good)
        self._last, self._first_came = record, self._first_came if repeats else now
        if is_newest := stamp is None or newest is None or stamp >= newest:
            self._newest = record, value, fault
        max_age = self._hold or self._max_age or (math.inf if record.lasting else DEFAULT_MAX_AGE)
        if self._offline:
            return
        if delivery.retained:
            self._place_retained(stamp, now, value, fault, max_age)
        elif stamp is None and delivery.queued:
            self._newest = None
            tag.complain(
                "its messages have no time, and may have waited at the broker; "
                "have the gateway send a timestamp, or set keep_session = false"
            )
        elif stamp is None:
            tag.stamp = now
            self._put(now, value, fault, now + max_age)
        elif record.lasting:
            tag.problem = ""
            if tag.fault in ABSENT:
                tag.begin(now, value, fault, max_age)
            else:
                tag.change(stamp, now, value, fault, max_age)
        else:
            if not repeats and not self._place_dated(record, stamp, now, value, fault, max_age) and is_newest:
                self._replace_the_held(now, value, fault)
            if repeats or (record.current and now - stamp > tag.clock.tolerance):
                self._confirm(record, now, value, fault, max_age)

    def _place_retained(self, stamp: float | None, now: float, value: float, fault: int, max_age: float) -> None:
        tag = self.tag
        # Another publisher's wrong clock must not make it look fresh.
        age = math.inf if stamp is None else now - stamp - (tag.clock.own or 0.0)
        if self._hold and (stamp is None or math.isinf(self._hold)):
            age = 0.0
        if not -tag.clock.tolerance <= age < max_age:
            cure = "if the gateway sends only changes, name its availability_topic"
            tag.problem = f"the broker has only a retained message, which is undated or too old; {cure}"
        else:
            self._put(now, value, fault, now - age + max_age)

    def _place_dated(self, record: Record, stamp: float, now: float, value: float, fault: int, max_age: float) -> bool:
        """False while it is held back. A very late sample may come from a wrong clock, unless later ones catch up."""
        tag, waiting = self.tag, self._suspects
        offset, at = tag.clock.own or 0.0, tag.clock.correct(stamp, now, value)
        if (tag.clock.own or 0.0) != offset:
            waiting.clear()
        lag, sample = now - at, (at, value, fault, at + max_age)
        keeps_lagging = not waiting or (lag > waiting[0][0] - tag.clock.tolerance and len(waiting) < MOST_SUSPECTS)
        if lag > SUSPECT_AFTER and keeps_lagging:
            waiting.append((lag, sample))
            tag.problem = f"its timestamp is {span(lag)} old, so it waits for later messages; check the sender's clock"
            return False
        for _, earlier in waiting:
            tag.put(*earlier)
        waiting.clear()
        if at >= tag.stamp:
            tag.stamp, self._newest = at, (record, value, fault)
            self._put(*sample)
        else:
            tag.put(*sample)
        return True

    def _replace_the_held(self, now: float, value: float, fault: int) -> None:
        """Whenever the newest value was measured, the one before is over. A gateway that is online vouches for it."""
        if self._hold or fault:
            self._put(now, value, fault, now + self._holds_for)
        elif not self.tag.fault and value != self.tag.value:
            self.tag.fail(now, Fault.SILENT)

    def _confirm(self, record: Record, now: float, value: float, fault: int, max_age: float) -> None:
        """The stamp is that of the last change, and the message shows that the value still stands."""
        if record.sent is not None and record.sent != record.stamp:
            at = self._message_clock.correct(record.sent, now, math.nan)
        else:
            at = now if record.current or now - self._first_came >= REPEATS_AFTER else -math.inf
        if now - at <= SUSPECT_AFTER:
            self._suspects, self._newest = [], (record, value, fault)
            self._put(at, value, fault, at + max_age)

    def _put(self, at: float, value: float, fault: int, until: float) -> None:
        """The newest reading also holds beyond the end of an outage, and beyond a repeat of the one before."""
        tag = self.tag
        tag.problem = ""
        tag.put(at, value, fault, until)
        if at < tag.time < until:
            tag.put(tag.time, value, fault, until)

    def is_of_node(self, node: str) -> bool:
        return self._newest is not None and fits(self._newest[0].tables, (("node", node),))

    def report(self, key: str, status: GatewayStatus, now: float) -> None:
        """Takes what the gateway says of itself, by OWN_TOPIC or by its format's status topic."""
        tag, before = self.tag, (self._offline, self._hold)
        self._statuses[key] = status
        self._offline = next((each.problem for each in self._statuses.values() if each.problem), "")
        limit = tag.signal.max_age if OWN_TOPIC in self._statuses else self._max_age
        self._hold = (limit or math.inf) if any(each.holds for each in self._statuses.values()) else 0.0
        if (self._offline, self._hold) == before or tag.fault == Fault.TWO_ORIGINS:
            return
        if self._offline:
            tag.complain(self._offline)
            tag.fail(now, Fault.OFFLINE)
        elif self._newest and not self._newest[0].lasting and (self._hold or not before[0]):
            self._put(max(now, tag.time), *self._newest[1:], now + self._holds_for)
        elif tag.fault == Fault.OFFLINE:
            tag.problem = ""
            tag.fail(now, Fault.SILENT)


def _names(record: Record) -> dict[str, str]:
    return {field: value for field, value, _ in origin_of(record.tables)}


def _are_a_batch(records: list[Record]) -> bool:
    """Those of a batch differ in their times, unless its clock is coarse. Those of a list of tags differ in a name."""
    first, second = records[:2]
    if any(each.stamp != first.stamp for each in records):
        return True
    are_apart = first.tables[:1] != second.tables[:1] or first.value == second.value  # unlike an array's elements
    return first.stamp is not None and are_apart and all(_names(each) == _names(first) for each in records)


def _no_times(records: list[Record]) -> str:
    first, second = map(_names, records[:2])
    cure = "give a position in its path, or a time_path"
    if field := next((name for name in first if first[name] != second.get(name)), None):
        cure = f"choose one, as in {spelt(((field, first[field]),))}"
    return f"its path leads to {len(records)} values with no times of their own; {cure}"
