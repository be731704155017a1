"""The notices that wait for the webhook, and those that a shelf holds back.

The table `shelved` has the standing events that are to be sent when their shelf ends. `told` says whether the webhook
has had one before.
"""

from typing import NamedTuple

from monitor.alarms.events import AlarmChange, Clearing, Event, Revision, time_of
from monitor.store import events
from monitor.store.results import Store


class Notice(NamedTuple):
    number: int
    cleared: bool
    shelf_ended: int | None  # when, if that is why it is sent
    stored: events.StoredEvent


def _add(store: Store, event: int, *, cleared: bool = False, shelf_ended: int | None = None) -> None:
    store.query("INSERT INTO outbox (event, cleared, shelf_ended) VALUES (?, ?, ?)", event, cleared, shelf_ended)


def record(store: Store, change: AlarmChange, *, notify: bool) -> list[int]:
    """Stores a change of a live alarm, and with `notify` has the webhook told. Returns the ids of its events."""
    if notify:
        release(store, time_of(change) - 1)
    changed = events.record_live(store, change)
    if notify and not isinstance(change, Revision):
        for event in changed:
            announce(store, event, change)
    return changed


def announce(store: Store, event: int, change: Event | Clearing) -> None:
    """Whoever is told that an alarm is raised is told when it clears, shelved or not. One that is over is no news."""
    if isinstance(change, Clearing):
        if store.value("DELETE FROM shelved WHERE event = ? RETURNING told", event) != 0:
            _add(store, event, cleared=True)
    elif change.cleared is None and (change.boiler, change.alarm) in events.shelves(store, change.raised):
        store.query("INSERT OR REPLACE INTO shelved VALUES (?, 0)", event)
    elif change.cleared is None:
        _add(store, event)


def hold(store: Store, boiler: str, alarm: str) -> None:
    """Has that alarm, if it stands, sent again when its shelf ends."""
    sql = "SELECT id, 1 FROM events WHERE boiler = ? AND alarm = ? AND live AND cleared IS NULL"
    store.query(f"INSERT OR IGNORE INTO shelved {sql}", boiler, alarm)


def release(store: Store, now: float) -> None:
    """Sends the alarms that still stand, and whose shelves have ended."""
    held = store.query("SELECT id, boiler, alarm, cleared FROM shelved JOIN events ON id = event ORDER BY id")
    shelves = events.shelves(store, now) if held else {}
    for event, boiler, alarm, cleared in held:
        if (boiler, alarm) not in shelves:
            store.query("DELETE FROM shelved WHERE event = ?", event)
            if cleared is None:
                _add(store, event, shelf_ended=int(now))


def next_notice(store: Store) -> Notice | None:
    for number, cleared, shelf_ended, event in store.query(
        "SELECT id, cleared, shelf_ended, event FROM outbox ORDER BY id LIMIT 1"
    ):
        stored = events.event(store, event)
        assert stored
        return Notice(number, bool(cleared), shelf_ended, stored)
    return None


def drop_notice(store: Store, number: int) -> None:
    store.query("DELETE FROM outbox WHERE id = ?", number)


def count_notices(store: Store) -> int:
    return int(store.query("SELECT count(*) FROM outbox")[0][0])
