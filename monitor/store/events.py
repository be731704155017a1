"""Alarm events, and what operators have done about them."""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from datetime import tzinfo
from typing import NamedTuple

from monitor.alarms.events import AlarmChange, Event, Revision, paired
from monitor.clock import local
from monitor.errors import one_line
from monitor.series.results import Results
from monitor.store.database import FOREVER, RESTORED
from monitor.store.results import Store

ACKNOWLEDGED, SHELVED = "acknowledged", "shelved"


class StoredEvent(NamedTuple):
    id: int
    sequence: int
    live: bool
    withdrawn: bool  # a later run over the same history did not raise it
    event: Event


def _details(event: Event) -> str:
    columns = ("boiler", "alarm", "raised", "cleared")
    return json.dumps({key: value for key, value in asdict(event).items() if key not in columns})


def _insert(store: Store, event: Event, live: bool, conflict: str, number: int | None = None) -> list[tuple[int]]:
    sql = f"""INSERT OR {conflict} INTO events (id, sequence, boiler, alarm, live, raised, cleared, details)
        VALUES (?, ?, ?, ?, ?, ?, ?, ?) RETURNING id"""
    if number is None and (restored := store.counter(RESTORED)):
        # The ids after the backup's last may have been given out already, and the time is beyond them all.
        number = max(restored, (store.value("SELECT max(id) FROM events") or 0) + 1)
    row = event.boiler, event.alarm, live, event.raised, event.cleared, _details(event)
    return store.query(sql, number, store.next_in("events"), *row)


def record_live(store: Store, change: AlarmChange) -> list[int]:
    """Returns the ids of the events that it has added or ended."""
    if isinstance(change, Event):
        added = [number for (number,) in _insert(store, change, True, "IGNORE")]
        for number in added:
            _note_as_unseen(store, number, change)
        return added
    if isinstance(change, Revision):
        for stored in standing(store, change.boiler):
            if stored.event.alarm == change.alarm and stored.event.diagnosis != change.diagnosis:
                _insert(store, stored.event.revised_to(change.diagnosis, change.time), True, "REPLACE", stored.id)
        return []
    # After a restore, one alarm may stand twice.
    ended = [each for each in standing(store, change.boiler) if each.event.alarm == change.alarm]
    clear = (
        "UPDATE events SET sequence = ?, cleared = ?, details = json_set(details, '$.ended_because', ?) WHERE id = ?"
    )
    for each in ended:
        store.query(clear, store.next_in("events"), change.time, change.because, each.id)
        if (change.boiler, change.alarm) in shelves(store, change.time):
            store.query("DELETE FROM unseen WHERE event = ?", each.id)
    return [each.id for each in ended]


def _note_as_unseen(store: Store, number: int, event: Event) -> None:
    """It stands for the earlier ones of its kind that nobody has acknowledged, so that the list stays short."""
    earlier = "SELECT id FROM events WHERE boiler = ? AND alarm = ? AND cleared NOTNULL"
    replaced = store.query(f"DELETE FROM unseen WHERE event IN ({earlier}) RETURNING times", event.boiler, event.alarm)
    store.query("INSERT OR REPLACE INTO unseen VALUES (?, ?)", number, 1 + sum(times for (times,) in replaced))


def record_history(store: Store, start: int, last: Results, changes: Iterable[AlarmChange], *, grown: bool) -> None:
    """Makes history's events agree with a boiler's results from `start` up to the `last`.

    If those have `grown`, so has an event that is open.
    """
    end = last.end
    with store.transaction():
        sql = "boiler = ? AND NOT live AND raised < ? AND coalesce(cleared, ?3) >= ?3 ORDER BY raised"
        stored = _select(store, sql, *last.boilers, end, start)
        old = {(each.event.alarm, each.event.raised): each for each in stored}
        valid = [each.event for each in old.values() if not each.withdrawn]
        later = {each.alarm: each for each in valid if (each.cleared or end) >= end}
        reopened = [replace(each, cleared=None, ended_because="") for each in valid if each.raised < start]
        for event in paired([*reopened, *changes]):
            if event.cleared is None and not last.numbers[f"alarm_{event.alarm}"][0, -1]:
                event = replace(event, cleared=start)
            elif event.cleared is None and (ending := later.get(event.alarm)):  # the results after these say when
                event = replace(event, cleared=ending.cleared, ended_because=ending.ended_because)
            before = old.pop((event.alarm, event.raised), None)
            if before and (before.event.revised or start) >= end and (event.cleared or end) >= end:
                event = event.revised_to(before.event.diagnosis, before.event.revised or end)
            if before is None or before.withdrawn or before.event != event or (grown and event.cleared is None):
                _insert(store, event, False, "REPLACE", before.id if before else None)
        for gone in (each for each in old.values() if not each.withdrawn):
            store.query("UPDATE events SET sequence = ?, withdrawn = 1 WHERE id = ?", store.next_in("events"), gone.id)


def _select(store: Store, condition: str, *arguments: object) -> list[StoredEvent]:
    sql = f"SELECT id, sequence, live, withdrawn, boiler, alarm, raised, cleared, details FROM events WHERE {condition}"
    found = []
    for number, sequence, live, withdrawn, boiler, alarm, raised, cleared, details in store.query(sql, *arguments):
        fields = json.loads(details)
        event = Event(boiler, alarm, raised, cleared=cleared, **fields | {"causes": tuple(fields.get("causes", ()))})
        found.append(StoredEvent(number, sequence, bool(live), bool(withdrawn), event))
    return found


def events(store: Store, boiler: str, start: float = -FOREVER, end: float = FOREVER) -> list[StoredEvent]:
    """Those that stood at some time in the period, the oldest first."""
    condition = "boiler = ? AND NOT withdrawn AND raised < ? AND coalesce(cleared, ?) >= ? ORDER BY raised"
    return _select(store, condition, boiler, end, FOREVER, start)


def event(store: Store, number: int) -> StoredEvent | None:
    return next(iter(_select(store, "id = ?", number)), None)


def standing(store: Store, boiler: str | None = None) -> list[StoredEvent]:
    return _select(store, "live AND cleared IS NULL AND boiler = coalesce(?, boiler)", boiler)


def cleared_unseen(store: Store, since: float, boiler: str | None = None) -> list[StoredEvent]:
    """The live alarms that have cleared since then, and that nobody has acknowledged."""
    condition = "id IN (SELECT event FROM unseen) AND +live AND cleared >= ? AND NOT withdrawn"
    return _select(store, f"{condition} AND +boiler = coalesce(?, boiler) ORDER BY raised", since, boiler)


def times_unseen(store: Store, number: int) -> int:
    """How often that alarm has come since one of its kind was last acknowledged."""
    return int(store.value("SELECT times FROM unseen WHERE event = ?", number) or 0)


def cleared_after(store: Store, time: int) -> list[StoredEvent]:
    return _select(store, "live AND cleared > ?", time)


def newest_events(
    store: Store, boiler: str | None, limit: int, start: float = -FOREVER, end: float = FOREVER
) -> list[StoredEvent]:
    """Of those that stood at some time in the period."""
    whose = "boiler = ?1" if boiler else "?1 ISNULL"
    history_ends = "SELECT max(end) FROM replays WHERE replays.boiler = events.boiler AND NOT live"
    condition = f"{whose} AND NOT withdrawn AND raised < ?3 AND coalesce(cleared, ({history_ends}), ?2) >= ?2"
    return _select(store, f"{condition} ORDER BY raised DESC LIMIT ?4", boiler or None, start, end, limit)


class OperatorAction(NamedTuple):
    """An operator's. The time on the shelf runs `until`."""

    time: int
    kind: str
    note: str
    until: int | None
    who: str = ""

    def published(self, written: Callable[[int], object]) -> dict[str, object]:
        return self._asdict() | {"time": written(self.time), "until": self.until and written(self.until)}

    def sentence(self, zone: tzinfo) -> str:
        """On one line, with nothing in it that a terminal would obey."""
        done = self.kind.capitalize()
        if self.until is not None:
            done = f"{done} until {local(self.until, zone)}" if self.until > self.time else "Taken off the shelf"
        by, note = f" by {self.who}" if self.who else "", f": {self.note}" if self.note else ""
        return one_line(f"{done}{by} at {local(self.time, zone)}{note}")


def add_action(store: Store, stored: StoredEvent, action: OperatorAction) -> None:
    store.query("INSERT INTO actions VALUES (?, ?, ?, ?, ?, ?)", stored.id, *action)
    if action.kind == ACKNOWLEDGED:
        store.query("DELETE FROM unseen WHERE event = ?", stored.id)


def actions(store: Store, number: int) -> list[OperatorAction]:
    rows = store.query("SELECT time, kind, note, until, who FROM actions WHERE event = ? ORDER BY rowid", number)
    return [OperatorAction(*row) for row in rows]


def shelvings(store: Store, now: float) -> dict[tuple[str, str], tuple[int, OperatorAction]]:
    """For each boiler's alarm of each kind that is on the shelf: the latest order for it, with the id of its event."""
    sql = """SELECT boiler, alarm, id, time, kind, note, until, who FROM actions JOIN events ON id = event
        WHERE until > 0 ORDER BY actions.rowid"""
    latest = {(boiler, alarm): (number, OperatorAction(*rest)) for boiler, alarm, number, *rest in store.query(sql)}
    return {key: each for key, each in latest.items() if (each[1].until or 0) > now}


def shelves(store: Store, now: float) -> dict[tuple[str, str], int]:
    """Until when each of those is shelved."""
    return {key: action.until or 0 for key, (_, action) in shelvings(store, now).items()}


def changed_events(store: Store, after: int, limit: int) -> list[StoredEvent]:
    return _select(store, "sequence > ? ORDER BY sequence LIMIT ?", after, limit)


def changed_live_events(store: Store, after: int, since: float) -> list[StoredEvent]:
    """But for those that had cleared by `since`."""
    return _select(store, "sequence > ?1 AND live AND coalesce(cleared, ?2) >= ?2 ORDER BY sequence", after, since)
