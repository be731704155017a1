"""What InfluxDB has yet to delete. It waits in the store, so that neither an outage nor a kill leaves it undone."""

from typing import NamedTuple

from monitor.catalog.fields import ALARM_MEASUREMENT, DAILY_MEASUREMENT, MEASUREMENT
from monitor.store.database import CURSOR_PREFIX
from monitor.store.results import Store

_TABLES = {
    MEASUREMENT: ("results", "time", "sequence"),
    ALARM_MEASUREMENT: ("events", "raised", "events"),
    DAILY_MEASUREMENT: ("daily", "time", "daily"),
}
"""Where a measurement's points come from: the table, its column of times, and the counter of its sequence."""
LAST_TIME = 9 * 10**9  # InfluxDB's times end in 2262


class Erasure(NamedTuple):
    boiler: str
    measurement: str
    start: int
    end: int


def has_fed_influxdb(store: Store) -> bool:
    return bool(store.value("SELECT 1 FROM counters WHERE name LIKE ?", f"%{CURSOR_PREFIX}%"))


def add(store: Store, boiler: str, measurement: str, start: int, end: int) -> None:
    if max(start, 0) < (end := min(end, LAST_TIME)):
        store.query("INSERT INTO erasures VALUES (NULL, ?, ?, ?, ?)", boiler, measurement, max(start, 0), end)


def count(store: Store) -> int:
    return int(store.value("SELECT count(*) FROM erasures"))


def next_due(store: Store) -> tuple[int, Erasure] | None:
    return next(
        ((row[0], Erasure(*row[1:])) for row in store.query("SELECT * FROM erasures ORDER BY id LIMIT 1")), None
    )


def finish(store: Store, number: int, erasure: Erasure, sent: int) -> None:
    """What the store has in that period is sent again, if its sequence is within `sent`, since it was deleted too."""
    with store.transaction():
        store.query("DELETE FROM erasures WHERE id = ?", number)
        if erasure.measurement in _TABLES:
            table, time, counter = _TABLES[erasure.measurement]
            which = f"boiler = ? AND {time} >= ? AND {time} < ? AND +sequence <= ? ORDER BY {time}"
            found = store.query(f"SELECT sequence FROM {table} WHERE {which}", erasure.boiler, *erasure[2:], sent)
            for new, (old,) in enumerate(found, store.next_in(counter, len(found))):
                store.query(f"UPDATE {table} SET sequence = ? WHERE sequence = ?", new, old)
        if erasure.measurement == MEASUREMENT:
            for head in list(store.heads(erasure.boiler, erasure.start, erasure.end, None)):
                if head.times_in(erasure.start, erasure.end) and head.places[0] <= sent:
                    place = store.new_places(len(head.times))
                    store.query("UPDATE blocks SET sequence = ? WHERE id = ?", place, head.id)
