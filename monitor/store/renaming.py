"""Gives all that the store has of one boiler to another id, which may have begun a history of its own."""

from monitor.alarms.events import Clearing
from monitor.catalog.fields import (
    ALARM_MEASUREMENT,
    DAILY_MEASUREMENT,
    MEASUREMENT,
    NOTICE_MEASUREMENT,
    STATE_MEASUREMENT,
)
from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.durations import DAY, HOUR
from monitor.errors import InputError
from monitor.store import baselines, erasures, events, outbox, summaries
from monitor.store.database import FOREVER
from monitor.store.encoding import ROW_COLUMNS
from monitor.store.formats import EVENT_TABLES
from monitor.store.reshard import blocks_that_fit, claim
from monitor.store.results import ROWS_PER_COMMIT, Store
from monitor.store.spans import merged
from monitor.store.summaries import DROPPED_PREFIX


def rename(plant: Plant, store: Store, old: str, new: str, now: int) -> None:
    """All of it or none."""
    with store.transaction():
        if plant.influxdb or erasures.has_fed_influxdb(store):
            _order_erasures(store, old, now)
        _move_summaries(store, old, new)
        _move_results(store, old, new)
        _move_state(plant, store, old, new, now)


def _order_erasures(store: Store, old: str, now: int) -> None:
    """Only for the time that the store can send again. InfluxDB may be the only one to have the rest."""

    def spans(table: str, length: int) -> list[tuple[int, int]]:
        return merged(store.query(f"SELECT time, time + {length} FROM {table} WHERE boiler = ? ORDER BY time", old))

    segments = (each.buckets for each in store.segments(old, -FOREVER, FOREVER))
    results = merged((each.start, each.end) for each in segments)
    ever = [(0, max([now, *(end for _, end in results)]) + DAY)]
    for measurement, periods in (
        (NOTICE_MEASUREMENT, ever),
        (STATE_MEASUREMENT, ever),
        (ALARM_MEASUREMENT, merged(sorted(results + spans("summaries", HOUR)))),
        (DAILY_MEASUREMENT, spans("daily", DAY)),
        (MEASUREMENT, results),
    ):
        for start, end in periods:
            erasures.add(store, old, measurement, start, end)


def _move_summaries(store: Store, old: str, new: str) -> None:
    """Those of hours that have results are made again, once the results have moved."""
    if clash := {*summaries.dropped_hours(store, old, -FOREVER, FOREVER)} & {
        time for (time,) in store.query("SELECT time FROM summaries WHERE boiler = ?", new)
    }:
        raise _clash(old, new, min(clash))
    store.query("UPDATE OR IGNORE summaries SET boiler = ? WHERE boiler = ?", new, old)
    store.query("UPDATE OR IGNORE stale SET boiler = ? WHERE boiler = ?", new, old)
    for time, numbers in store.query("SELECT time, numbers FROM daily WHERE boiler = ? ORDER BY time", old):
        store.insert("OR REPLACE INTO daily", [(store.next_in("daily"), new, time, numbers)])
    for table in ("summaries", "stale", "daily"):
        store.query(f"DELETE FROM {table} WHERE boiler = ?", old)
    if (
        dropped := store.value("DELETE FROM counters WHERE name = ? RETURNING value", DROPPED_PREFIX + old)
    ) is not None:
        store.raise_counter(DROPPED_PREFIX + new, dropped)


def _clash(old: str, new: str, time: int) -> InputError:
    cure = 'if one of them is wrong there, remove that period with "forget" first'
    return InputError(f"{old} and {new} both have data at {iso(time)}, so nothing is renamed; {cure}")


def _move_results(store: Store, old: str, new: str) -> None:
    for head in blocks_that_fit(store, old, store, new):
        sequence = None if head.sequence is None else store.new_places(len(head.times))
        store.query("UPDATE blocks SET boiler = ?, sequence = ?, reshaped = 0 WHERE id = ?", new, sequence, head.id)
        store.mark_stale((new, time) for time in (head.start, head.end - head.step))  # it may share these hours
    for table in ("results", "hidden"):
        some = f"SELECT rowid FROM {table} WHERE boiler = ? LIMIT {ROWS_PER_COMMIT}"
        while rows := store.query(f"DELETE FROM {table} WHERE rowid IN ({some}) RETURNING {ROW_COLUMNS}", old):
            if (clash := store.first_clash(new, rows)) is not None:
                raise _clash(old, new, clash)
            store.merge(new, rows)


def _move_state(plant: Plant, store: Store, old: str, new: str, now: int) -> None:
    """Of two live baselines, the one with the better claim is in force, with what the monitor remembers under it."""
    if claim(store, old) >= claim(store, new):
        store.query("DELETE FROM baselines WHERE boiler = ? AND origin != ?", new, baselines.HISTORY)
        store.query("DELETE FROM checkpoints WHERE boiler = ? AND live", new)
    else:  # the last of them is in force
        first = baselines.entries(store, new, live=True)[0].baseline.id
        store.query("DELETE FROM baselines WHERE boiler = ? AND origin != ? AND id > ?", old, baselines.HISTORY, first)
    store.query("DELETE FROM memory WHERE boiler = ?", old)
    for table in ("baselines", "checkpoints", "replays", "logbook"):
        store.query(f"UPDATE OR REPLACE {table} SET boiler = ? WHERE boiler = ?", new, old)
    standing = [{each.event.alarm for each in events.standing(store, boiler)} for boiler in (old, new)]
    for alarm in set.intersection(*standing):
        because = f"the boiler is now {new}, and has this alarm under that id"
        outbox.record(store, Clearing(old, alarm, now, because), notify=bool(plant.webhook))
    for (number,) in store.query("SELECT id FROM events WHERE boiler = ? ORDER BY id", old):
        moved = "UPDATE OR IGNORE events SET boiler = ?, sequence = ? WHERE id = ?"
        store.query(moved, new, store.next_in("events"), number)
    # What is left has a twin under the new id.
    for table in EVENT_TABLES:
        store.query(f"DELETE FROM {table} WHERE event IN (SELECT id FROM events WHERE boiler = ?)", old)
    store.query("DELETE FROM events WHERE boiler = ?", old)
    baselines.revise_live(store, new)
