"""Alarm events, what operators have done about them, and the notices that wait for the webhook."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from typing import NamedTuple

from monitor.alarms.events import Clearing, Event
from monitor.store.database import FOREVER
from monitor.store.results import Store


class StoredEvent(NamedTuple):
    id: int
    sequence: int
    live: bool
    withdrawn: bool  # a later run over the same history did not raise it
    event: Event


def _details(event: Event) -> str:
    return json.dumps(
        {key: value for key, value in asdict(event).items() if key not in ("boiler", "alarm", "raised", "cleared")}
    )


def record_live(store: Store, changes: Iterable[Event | Clearing], *, notify: bool) -> None:
    """With `notify`, each change also waits in the outbox for the webhook."""
    for change in changes:
        time = change.raised if isinstance(change, Event) else change.time
        if isinstance(change, Event):
            sql = "INSERT OR IGNORE INTO events (sequence, boiler, alarm, raised, details, live) VALUES (?,?,?,?,?,1)"
            arguments: tuple[object, ...] = (change.boiler, change.alarm, change.raised, _details(change))
        else:
            sql = """UPDATE events SET sequence = ?, cleared = ?, details = json_set(details, '$.ended_because', ?)
                WHERE boiler = ? AND alarm = ? AND live AND cleared IS NULL"""
            arguments = (change.time, change.because, change.boiler, change.alarm)
        for (number,) in store.query(f"{sql} RETURNING id", store.next_in("events"), *arguments):
            if notify and (change.boiler, change.alarm) not in shelves(store, time):
                store.query("INSERT INTO outbox (event, cleared) VALUES (?, ?)", number, isinstance(change, Clearing))


def record_history(store: Store, boiler: str, start: float, end: float, events: Iterable[Event]) -> None:
    """These become the history's events for the period. Those that were there already stay as they are."""
    with store.transaction():
        old = {
            (each.event.alarm, each.event.raised): each
            for each in _select(store, "boiler = ? AND NOT live AND raised >= ? AND raised < ?", boiler, start, end)
        }
        for event in events:
            before = old.pop((event.alarm, event.raised), None)
            if before is None or before.withdrawn or before.event != event:
                store.query(
                    "INSERT OR REPLACE INTO events (id, sequence, boiler, alarm, live, raised, cleared, details) "
                    "VALUES (?, ?, ?, ?, 0, ?, ?, ?)",
                    *(
                        before and before.id,
                        store.next_in("events"),
                        boiler,
                        event.alarm,
                        event.raised,
                        event.cleared,
                        _details(event),
                    ),
                )
        for gone in old.values():
            if not gone.withdrawn:
                store.query(
                    "UPDATE events SET sequence = ?, withdrawn = 1 WHERE id = ?", store.next_in("events"), gone.id
                )


def _select(store: Store, condition: str, *arguments: object) -> list[StoredEvent]:
    sql = f"SELECT id, sequence, live, withdrawn, boiler, alarm, raised, cleared, details FROM events WHERE {condition}"
    return [
        StoredEvent(
            number,
            sequence,
            bool(live),
            bool(withdrawn),
            Event(boiler, alarm, raised, cleared=cleared, **json.loads(details)),
        )
        for number, sequence, live, withdrawn, boiler, alarm, raised, cleared, details in store.query(sql, *arguments)
    ]


def events(store: Store, boiler: str, start: float = -FOREVER, end: float = FOREVER) -> list[StoredEvent]:
    """Those that stood at some time in the period, the oldest first."""
    condition = "boiler = ? AND NOT withdrawn AND raised < ? AND coalesce(cleared, ?) >= ? ORDER BY raised"
    return _select(store, condition, boiler, end, FOREVER, start)


def event(store: Store, number: int) -> StoredEvent | None:
    return next(iter(_select(store, "id = ?", number)), None)


def standing(store: Store, boiler: str | None = None) -> list[StoredEvent]:
    return _select(store, "live AND cleared IS NULL AND boiler = coalesce(?, boiler)", boiler)


def newest_events(store: Store, boiler: str | None, limit: int) -> list[StoredEvent]:
    return _select(store, "NOT withdrawn AND boiler = coalesce(?, boiler) ORDER BY raised DESC LIMIT ?", boiler, limit)


class OperatorAction(NamedTuple):
    """An operator's. The time on the shelf runs `until`."""

    time: int
    kind: str
    note: str
    until: int | None


def add_action(store: Store, stored: StoredEvent, action: OperatorAction) -> None:
    store.query("INSERT INTO actions VALUES (?, ?, ?, ?, ?)", stored.id, *action)


def actions(store: Store, number: int) -> list[OperatorAction]:
    return [
        OperatorAction(*row)
        for row in store.query("SELECT time, kind, note, until FROM actions WHERE event = ? ORDER BY rowid", number)
    ]


def shelves(store: Store, now: float) -> dict[tuple[str, str], int]:
    """Until when each boiler's alarm of each kind is shelved, by the latest order for it."""
    sql = (
        "SELECT boiler, alarm, until FROM actions JOIN events ON id = event WHERE until IS NOT "
        "NULL ORDER BY actions.rowid"
    )
    return {key: until for key, until in {(b, a): until for b, a, until in store.query(sql)}.items() if until > now}


def changed_events(store: Store, after: int, limit: int) -> list[StoredEvent]:
    return _select(store, "sequence > ? ORDER BY sequence LIMIT ?", after, limit)


def next_notice(store: Store) -> tuple[int, bool, StoredEvent] | None:
    """The oldest entry of the outbox: its number, whether it tells of a clearing, and its event."""
    found = store.query("SELECT id, cleared, event FROM outbox ORDER BY id LIMIT 1")
    return (found[0][0], bool(found[0][1]), _select(store, "id = ?", found[0][2])[0]) if found else None


def drop_notice(store: Store, number: int) -> None:
    store.query("DELETE FROM outbox WHERE id = ?", number)


def count_notices(store: Store) -> int:
    return int(store.query("SELECT count(*) FROM outbox")[0][0])
