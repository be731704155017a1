"""Brings what people were told of alarms back in step with a store that has been restored.

A backup does not know which of its alarms were reported as cleared since, nor which were raised. So at the monitor's
next start every alarm that anyone may take for standing is ended, and a fault that is still there is raised anew.
"""

import sqlite3
from collections.abc import Sequence
from typing import Any

from monitor.alarms.events import Clearing
from monitor.catalog.fields import NOTICE_MEASUREMENT
from monitor.store import erasures, events
from monitor.store.database import RESTORED
from monitor.store.results import Store

BECAUSE = "the store was restored from a backup; it is raised anew if the fault is still there"
_ALARMS_ARE_OLD, _SOME_ARE_LOST = "alarms from before the restore", "alarms lost with the old store"
_COLUMNS = "id, boiler, alarm, live, raised, details"

Standing = Sequence[tuple[Any, ...]]


def standing_in(old: sqlite3.Connection) -> Standing:
    return old.execute(f"SELECT {_COLUMNS} FROM events WHERE live AND cleared IS NULL").fetchall()


def mark(restored: sqlite3.Connection, standing: Standing | None, now: int) -> None:
    """`standing` has the alarms of the old store, or is None if that cannot be read. The format may be any."""
    (last,) = restored.execute("SELECT coalesce(max(value), 0) FROM counters WHERE name = 'events'").fetchone()
    rows = [(sequence, *row) for sequence, row in enumerate(standing or (), last + 1)]
    restored.executemany(f"INSERT OR IGNORE INTO events (sequence, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
    counters = {"events": last + len(rows), RESTORED: now, _ALARMS_ARE_OLD: 1, _SOME_ARE_LOST: standing is None}
    restored.executemany("INSERT OR REPLACE INTO counters VALUES (?, ?)", counters.items())


def awaits_a_start(store: Store) -> bool:
    """Until then, one alarm may stand twice: as the backup had it, and as the old store did."""
    return bool(store.counter(_ALARMS_ARE_OLD))


def clearings(store: Store, boilers: Sequence[str], now: int) -> list[Clearing]:
    """Once after each restore. The caller stores them in the same transaction."""
    if not awaits_a_start(store):
        return []
    for boiler in boilers if store.counter(_SOME_ARE_LOST) else ():
        erasures.add(store, boiler, NOTICE_MEASUREMENT, 0, store.counter(RESTORED))
    store.set_counter(_ALARMS_ARE_OLD, 0)
    standing = (each.event for each in events.standing(store))
    return [Clearing(each.boiler, each.alarm, max(now, each.raised), BECAUSE) for each in standing]
