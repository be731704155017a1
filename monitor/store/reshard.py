"""Moves all that a store has of one boiler into another store.

The copy is committed before the original is deleted, and copying twice changes nothing, so a move can be repeated
after a crash.
"""

from collections.abc import Callable
from functools import cache

from monitor.alarms.events import Clearing
from monitor.store import baselines, checkpoints, logbook, outbox, retention
from monitor.store.block_table import Head
from monitor.store.database import FOREVER
from monitor.store.formats import EVENT_TABLES
from monitor.store.results import ROWS_PER_COMMIT, Store
from monitor.store.summaries import DROPPED_PREFIX, dropped_hours

_HISTORY = ("results", "blocks", "hidden", "replays", "summaries", "stale", "daily")
_TABLES = (*_HISTORY, "baselines", "checkpoints", "memory", "events", "logbook")


def boilers_in(store: Store) -> list[str]:
    others = " UNION ".join(f"SELECT boiler FROM {table}" for table in _TABLES[1:])
    return sorted({*store.boilers(), *(boiler for (boiler,) in store.query(others))} - {logbook.THE_PLANT})


def move(boiler: str, source: Store, target: Store) -> None:
    form = cache(lambda number: target.form_id(source.value("SELECT form FROM forms WHERE id = ?", number)))
    with target.transaction():
        _copy_results(boiler, source, target, form)
        _copy_summaries(boiler, source, target, form)
        _copy_state(boiler, source, target)
    with source.transaction():
        for table in EVENT_TABLES:
            source.query(f"DELETE FROM {table} WHERE event IN (SELECT id FROM events WHERE boiler = ?)", boiler)
        for table in _TABLES:
            source.query(f"DELETE FROM {table} WHERE boiler = ?", boiler)


def blocks_that_fit(source: Store, old: str, target: Store, new: str) -> list[Head]:
    """The blocks of one boiler for whose time another has nothing. The others become rows, which can be merged."""
    for head in source.all_heads(old, -FOREVER, FOREVER):
        if not target.is_free(new, head.start, head.end):
            source.unpack(old, head.start, head.end)
    return source.all_heads(old, -FOREVER, FOREVER)


def _copy_results(boiler: str, source: Store, target: Store, form: Callable[[int], int]) -> None:
    """What InfluxDB has already gets a negative place in the sequence, so that it does not hold up the live results."""
    names = {*source.result_cursors(), *target.result_cursors()}
    sent = min(map(source.cursor, names), default=-FOREVER)
    if not any(target.query(f"SELECT 1 FROM {each} WHERE sequence < 0 LIMIT 1") for each in ("results", "blocks")):
        for name in names:
            target.raise_counter(name, 0)
    if any(target.cursor(name) < 0 for name in names):  # it is in the middle of sending everything again
        sent = -FOREVER
    for head in blocks_that_fit(source, boiler, target, boiler):
        places = None if head.sequence is None else target.sent_places if head.sequence <= sent else target.new_places
        target.add_block(boiler, source.block(head), places(len(head.times)) if places else None, head.reshaped)
    page = "SELECT * FROM results WHERE boiler = ? AND time > ? ORDER BY time LIMIT ?"
    arrived = "UPDATE results SET sequence = ?, reshaped = max(reshaped, ?) WHERE boiler = ? AND time = ?"
    after = -FOREVER
    while rows := source.query(page, boiler, after, ROWS_PER_COMMIT):
        after = rows[-1][2]
        twice = {time for each in target.read(boiler, rows[0][2], after + 1, only=()) for time in each.time.tolist()}
        target.merge(boiler, [(*row[2:4], form(row[5]), row[6], form(row[7]), row[8]) for row in rows])
        highest, lowest = target.next_in("sequence", len(rows)), target.sent_places(len(rows))
        for n, (sequence, _, time, _, reshaped, *_) in enumerate(rows):
            # Where both have a row, nobody knows which of them InfluxDB got last.
            place = lowest - n if sequence <= sent and time not in twice else highest + n
            target.query(arrived, place, reshaped, boiler, time)
    hidden = source.query("SELECT * FROM hidden WHERE boiler = ?", boiler)
    target.merge(boiler, [(*row[2:4], form(row[4]), row[5], form(row[6]), row[7]) for row in hidden])
    target.insert("OR IGNORE INTO replays", source.query("SELECT * FROM replays WHERE boiler = ?", boiler))
    for start, end in source.query("SELECT start, end FROM recorded"):
        retention.note_recorded(target, start, end)
    target.insert("OR IGNORE INTO settings", source.query("SELECT * FROM settings"))


def _copy_summaries(boiler: str, source: Store, target: Store, form: Callable[[int], int]) -> None:
    rows = source.query("SELECT time, form, numbers FROM summaries WHERE boiler = ?", boiler)
    hours = {time for (time,) in target.query("SELECT time FROM summaries WHERE boiler = ?", boiler)}
    target.insert("OR REPLACE INTO summaries", [(boiler, time, form(old), numbers) for time, old, numbers in rows])
    hours -= set(dropped_hours(target, boiler, -FOREVER, FOREVER))  # these have no results to be summed up from
    target.mark_stale((boiler, time) for time, _, _ in rows if time in hours)
    target.raise_counter(DROPPED_PREFIX + boiler, source.cursor(DROPPED_PREFIX + boiler))
    target.mark_stale(source.query("SELECT boiler, hour FROM stale WHERE boiler = ?", boiler))
    for row in source.query("SELECT boiler, time, numbers FROM daily WHERE boiler = ? ORDER BY time", boiler):
        target.query("INSERT OR REPLACE INTO daily VALUES (?, ?, ?, ?)", target.next_in("daily"), *row)


def _copy_events(boiler: str, source: Store, target: Store) -> None:
    """With what operators have done about them, and the notices that the webhook has not yet taken."""
    columns, ids = "boiler, alarm, live, raised, cleared, withdrawn, details", dict[int, int]()
    insert = f"INSERT OR IGNORE INTO events (sequence, {columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?) RETURNING id"
    for number, *event in source.query(f"SELECT id, {columns} FROM events WHERE boiler = ? ORDER BY id", boiler):
        if added := target.query(insert, target.next_in("events"), *event):
            ids[number] = added[0][0]
    of_boiler = "WHERE event IN (SELECT id FROM events WHERE boiler = ?) ORDER BY rowid"
    for table, columns in EVENT_TABLES.items():
        for number, *rest in source.query(f"SELECT {columns} FROM {table} {of_boiler}", boiler):
            if number in ids:
                target.query(f"INSERT INTO {table} ({columns}) VALUES (?{', ?' * len(rest)})", ids[number], *rest)


def claim(store: Store, boiler: str) -> tuple[bool, int, int, float]:
    """One that has come to nothing counts least. Then the latest that someone has asked for, then the first begun."""
    if not (live := baselines.entries(store, boiler, live=True)):
        return False, -FOREVER, -FOREVER, 0.0
    asked = [each.baseline.start for each in live if each.origin in (baselines.RELEARNT, baselines.ADOPTED)]
    newest = live[-1].baseline
    return newest.curves != {}, max(asked, default=-FOREVER), -live[0].baseline.start, newest.hours


def _copy_state(boiler: str, source: Store, target: Store) -> None:
    """Both have one if a shard has started too early. All baselines are kept, but only one side's is in force."""
    other, chosen = sorted((target, source), key=lambda store: claim(store, boiler))
    entries = "SELECT id, origin, baseline, since, period FROM baselines WHERE boiler = ? ORDER BY id"
    memories = "SELECT live, time, memory FROM checkpoints WHERE boiler = ?"
    standing = "SELECT alarm, raised FROM events WHERE boiler = ? AND live AND cleared IS NULL"
    sides = [(store.query(entries, boiler), store.query(memories, boiler)) for store in (other, chosen)]
    orphans = {*other.query(standing, boiler)} - {*chosen.query(standing, boiler)}
    ended = checkpoints.live_end(other, boiler)

    _copy_events(boiler, source, target)
    logged = source.query("SELECT * FROM logbook WHERE boiler = ? ORDER BY id", boiler)
    target.insert("OR IGNORE INTO logbook", [(None, *row[1:]) for row in logged])
    clear = "UPDATE events SET sequence=?, cleared=? WHERE boiler=? AND alarm=? AND raised=? AND live RETURNING id"
    for alarm, raised in orphans:  # the state that would have cleared them is gone
        number = target.value(clear, target.next_in("events"), ended or raised, boiler, alarm, raised)
        outbox.announce(target, number, Clearing(boiler, alarm, ended or raised))
    for table in ("baselines", "checkpoints"):
        target.query(f"DELETE FROM {table} WHERE boiler = ?", boiler)
    add = "INSERT INTO baselines VALUES (NULL, ?, ?, ?, ?, ?, 0, 0) RETURNING id"
    for side, (rows, saved) in enumerate(sides):
        twice = [] if side else [row[1:] for row in sides[1][0]]
        ids = {row[0]: target.value(add, boiler, *row[1:]) for row in rows if row[1:] not in twice}
        for live, time, stored in (each for each in saved if side or not each[0]):
            with source.explained():
                memory = checkpoints.decoded(stored)
            memory |= {"baseline_id": ids.get(memory["baseline_id"], 0)} if "baseline_id" in memory else {}
            target.insert("OR REPLACE INTO checkpoints", [(boiler, live, time, checkpoints.encoded(memory))])
