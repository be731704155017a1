"""Alarms as events, each with the time at which it was raised and cleared."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from monitor.catalog.alarms import ALARMS


@dataclass(frozen=True)
class Event:
    boiler: str
    alarm: str
    raised: int
    message: str
    cause: str
    action: str
    size: float | None = None
    unit: str = ""
    cost_per_day: float | None = None
    currency: str = ""
    cleared: int | None = None
    ended_because: str = ""  # where it was not because the fault is gone
    causes: tuple[str, ...] = ()  # that fit, the best first
    may_be_tune_up: bool = False
    revised: int | None = None
    first_advice: str = ""  # before it was revised

    @property
    def _money(self) -> str:
        return f"about {self.cost_per_day:,.0f} {self.currency} a day"

    @property
    def _remedy(self) -> str:
        return f"Likely cause: {self.cause} What to do: {self.action}"

    @property
    def advice(self) -> str:
        """It is part of an alert's identity in Grafana, so other words would orphan the alerts that stand."""
        return f" It costs {self._money}. {self._remedy}" if self.cost_per_day else f" {self._remedy}"

    @property
    def sentence(self) -> str:
        cost = f" When raised, it cost {self._money} {ALARMS[self.alarm].cost_basis}." if self.cost_per_day else ""
        ending = f" It ended because {self.ended_because}." if self.ended_because else ""
        return f"{self.message}{cost} {self._remedy}{ending}"

    @property
    def diagnosis(self) -> "Diagnosis":
        return Diagnosis(*(getattr(self, name) for name in Diagnosis._fields))

    def revised_to(self, diagnosis: "Diagnosis", time: int) -> "Event":
        return replace(self, **diagnosis._asdict(), revised=time, first_advice=self.first_advice or self.advice)

    def published(self, written: Callable[[int], object]) -> dict[str, Any]:
        """Its fields for other programs, with each time `written` so."""
        times = {name: getattr(self, name) for name in ("raised", "cleared", "revised")}
        fields = {name: value for name, value in asdict(self).items() if name != "first_advice"}
        return fields | {name: time and written(time) for name, time in times.items()}


class Diagnosis(NamedTuple):
    """The fields of an event that may be revised while it stands."""

    cause: str
    action: str
    causes: tuple[str, ...] = ()
    may_be_tune_up: bool = False
    cost_per_day: float | None = None
    currency: str = ""


class Revision(NamedTuple):
    boiler: str
    alarm: str
    time: int
    diagnosis: Diagnosis

    @property
    def sentence(self) -> str:
        cause, action, *_ = self.diagnosis
        return f"{ALARMS[self.alarm].label} is revised. Likely cause: {cause} What to do: {action}"


class Clearing(NamedTuple):
    boiler: str
    alarm: str
    time: int
    because: str = ""

    @property
    def sentence(self) -> str:
        ending = f"has ended, because {self.because}" if self.because else "has cleared"
        return f"{ALARMS[self.alarm].label} {ending}."


AlarmChange = Event | Revision | Clearing


def time_of(change: AlarmChange) -> int:
    return change.raised if isinstance(change, Event) else change.time


def paired(changes: Iterable[AlarmChange]) -> list[Event]:
    """The events of a whole history, each with the time at which it cleared."""
    events: list[Event] = []
    standing = {}
    for change in changes:
        if isinstance(change, Event):
            standing[change.boiler, change.alarm] = len(events)
            events.append(change)
        elif isinstance(change, Revision):
            if (index := standing.get((change.boiler, change.alarm))) is not None:
                events[index] = events[index].revised_to(change.diagnosis, change.time)
        elif (index := standing.pop((change.boiler, change.alarm), None)) is not None:
            events[index] = replace(events[index], cleared=change.time, ended_because=change.because)
    return sorted(events, key=lambda event: event.raised)


def amendments(
    recorded: Sequence[Event], changes: Iterable[AlarmChange], standing: Collection[str], now: int
) -> Iterator[AlarmChange]:
    """Yields what one boiler's record lacks, after late readings have given these `changes` and `standing` alarms.

    What was raised at the time has reached people, so it is never taken back. It only ends.
    """

    def is_recorded(event: Event) -> bool:
        spans = ((each.raised, each.cleared or now) for each in recorded if each.alarm == event.alarm)
        return any(raised <= (event.cleared or now) and event.raised <= cleared for raised, cleared in spans)

    found, still = paired(changes := list(changes)), [each for each in recorded if each.cleared is None]
    yield from (each for each in found if each.cleared and not is_recorded(each))
    for each in still:
        if each.alarm not in standing:
            yield Clearing(each.boiler, each.alarm, now, "readings that came late show no fault now")
        else:
            yield from [one for one in changes if isinstance(one, Revision) and one.alarm == each.alarm][-1:]
    for each in {each.alarm: each for each in (*recorded, *found) if each.alarm in standing}.values():
        if all(each.alarm != other.alarm for other in still):
            yield replace(each, raised=now if is_recorded(each) else each.raised, cleared=None, ended_because="")
