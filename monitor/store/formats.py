"""The store's formats. A new store goes through the same upgrades as an old one."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from monitor.baseline.curves import LOADS, Baseline
from monitor.series.results import Mask, Results
from monitor.series.running import with_first
from monitor.store import encoding

Query = Callable[..., list[Any]]
Forms = Callable[[int], Any]

SHRINKING = "PRAGMA auto_vacuum = FULL"
"""Makes a file give its free pages back to the disk. It takes effect in an empty file, or with a VACUUM."""

OLD_MONITOR = "a monitor of format 1 may be running"
"""A counter. That monitor would not see blocks, and would tell the InfluxDB feed that they had been sent."""

_FORMAT_1 = """
CREATE TABLE forms (id INTEGER PRIMARY KEY, form TEXT NOT NULL UNIQUE);
CREATE TABLE results (
    sequence INTEGER PRIMARY KEY, boiler TEXT NOT NULL, time INTEGER NOT NULL, rank INTEGER NOT NULL,
    reshaped INTEGER NOT NULL DEFAULT 0, form INTEGER NOT NULL, numbers BLOB NOT NULL, bucket_form INTEGER NOT NULL,
    buckets BLOB NOT NULL, UNIQUE (boiler, time)
);
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL);
CREATE TABLE memory (boiler TEXT PRIMARY KEY, time INTEGER NOT NULL, memory TEXT NOT NULL);
CREATE TABLE baselines (id INTEGER PRIMARY KEY, boiler TEXT NOT NULL, origin TEXT NOT NULL, baseline TEXT NOT NULL);
CREATE INDEX baselines_by_boiler ON baselines (boiler);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, sequence INTEGER NOT NULL UNIQUE, boiler TEXT NOT NULL, alarm TEXT NOT NULL,
    live INTEGER NOT NULL, raised INTEGER NOT NULL, cleared INTEGER, withdrawn INTEGER NOT NULL DEFAULT 0,
    details TEXT NOT NULL, UNIQUE (boiler, raised, alarm, live)
);
CREATE TABLE outbox (id INTEGER PRIMARY KEY, event INTEGER NOT NULL, cleared INTEGER NOT NULL);
CREATE INDEX standing_events ON events (boiler) WHERE live AND cleared IS NULL;
CREATE TABLE actions (
    event INTEGER NOT NULL, time INTEGER NOT NULL, kind TEXT NOT NULL, note TEXT NOT NULL, until INTEGER
);
CREATE INDEX actions_by_event ON actions (event);
CREATE TABLE settings (id TEXT PRIMARY KEY, settings TEXT NOT NULL);
CREATE TABLE stale (boiler TEXT NOT NULL, hour INTEGER NOT NULL, PRIMARY KEY (boiler, hour)) WITHOUT ROWID;
CREATE TABLE summaries (
    boiler TEXT NOT NULL, time INTEGER NOT NULL, form INTEGER NOT NULL, numbers BLOB NOT NULL, UNIQUE (boiler, time)
);
CREATE TABLE daily (
    sequence INTEGER PRIMARY KEY, boiler TEXT NOT NULL, time INTEGER NOT NULL, numbers TEXT NOT NULL,
    UNIQUE (boiler, time)
)
"""

# The table memory is no longer used. It stays, because a monitor of format 1 may run on until it is restarted.
_FORMAT_2 = """
CREATE TABLE hidden (
    boiler TEXT NOT NULL, live INTEGER NOT NULL, time INTEGER NOT NULL, rank INTEGER NOT NULL, form INTEGER NOT NULL,
    numbers BLOB NOT NULL, bucket_form INTEGER NOT NULL, buckets BLOB NOT NULL, UNIQUE (boiler, live, time)
);
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY, boiler TEXT NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL, step INTEGER NOT NULL,
    live INTEGER NOT NULL, sequence INTEGER, reshaped INTEGER NOT NULL, form INTEGER NOT NULL,
    bucket_form INTEGER NOT NULL, texts BLOB NOT NULL, numbers BLOB NOT NULL, buckets BLOB NOT NULL,
    UNIQUE (boiler, live, start)
);
CREATE INDEX shown_blocks ON blocks (boiler, start) WHERE sequence NOTNULL;
CREATE INDEX blocks_by_sequence ON blocks (sequence, start, end, step);
CREATE TABLE checkpoints (
    boiler TEXT NOT NULL, live INTEGER NOT NULL, time INTEGER NOT NULL, memory TEXT NOT NULL,
    UNIQUE (boiler, live, time)
);
CREATE TABLE replays (
    boiler TEXT NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL, tail TEXT NOT NULL, origin TEXT,
    UNIQUE (boiler, start, end)
);
CREATE TABLE recorded (end INTEGER PRIMARY KEY, start INTEGER NOT NULL);
CREATE TABLE erasures (
    id INTEGER PRIMARY KEY, boiler TEXT NOT NULL, measurement TEXT NOT NULL, start INTEGER NOT NULL,
    end INTEGER NOT NULL
);
CREATE TABLE logbook (
    id INTEGER PRIMARY KEY, boiler TEXT NOT NULL, kind TEXT NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL,
    note TEXT NOT NULL, who TEXT NOT NULL, UNIQUE (boiler, start, kind, note)
);
CREATE TABLE unseen (event INTEGER PRIMARY KEY, times INTEGER NOT NULL);
INSERT INTO unseen SELECT id, 1 FROM events WHERE live AND cleared IS NULL
    AND id NOT IN (SELECT event FROM actions WHERE kind = 'acknowledged');
ALTER TABLE actions ADD COLUMN who TEXT NOT NULL DEFAULT '';
CREATE TABLE shelved (event INTEGER PRIMARY KEY, told INTEGER NOT NULL);
ALTER TABLE outbox ADD COLUMN shelf_ended INTEGER;
INSERT INTO shelved SELECT id, 0 FROM events AS held WHERE live AND cleared IS NULL AND raised < (
    SELECT until FROM actions JOIN events ON id = event
    WHERE until > 0 AND time <= held.raised AND boiler = held.boiler AND alarm = held.alarm ORDER BY actions.rowid DESC
);
INSERT OR IGNORE INTO shelved SELECT id, 1 FROM events JOIN actions ON id = event
    WHERE live AND cleared IS NULL AND until > (SELECT max(time) FROM memory);
ALTER TABLE baselines ADD COLUMN since INTEGER;
ALTER TABLE baselines ADD COLUMN period TEXT NOT NULL DEFAULT '';
ALTER TABLE baselines ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
ALTER TABLE baselines ADD COLUMN forgotten INTEGER NOT NULL DEFAULT 0;
UPDATE baselines SET since = json_extract(baseline, '$.start') WHERE origin = 'history';
UPDATE baselines AS later SET period = coalesce((
    SELECT origin FROM baselines WHERE boiler = later.boiler AND id <= later.id AND origin LIKE 'configured %'
    ORDER BY id DESC
), '') WHERE origin != 'history';
INSERT INTO recorded (start, end) SELECT min(hour), max(hour) + 3600 FROM (
    SELECT hour, hour / 3600 - row_number() OVER (ORDER BY hour) AS run
    FROM (SELECT DISTINCT time - time % 3600 AS hour FROM results WHERE rank >= 2)
) GROUP BY run;
INSERT INTO checkpoints SELECT boiler, 1, time, memory FROM memory;
INSERT OR IGNORE INTO stale SELECT DISTINCT boiler, time - time % 3600 FROM results
"""

EVENT_TABLES = {
    "actions": "event, time, kind, note, until, who",
    "unseen": "event, times",
    "outbox": "event, cleared, shelf_ended",
    "shelved": "event, told",
}
"""The tables whose rows belong to an event, each with the columns to copy when that event moves to another store."""

_LIVE_ROWS = "SELECT time, form, numbers FROM results WHERE boiler = ? AND rank % 2 AND time >= ? ORDER BY time LIMIT ?"


def _to_1(query: Query, _forms: Forms) -> None:
    for statement in _FORMAT_1.split(";"):
        query(statement)


def _to_2(query: Query, forms: Forms) -> None:
    """Format 1 did not note when the live monitor took up a baseline, so that is read from its results."""
    for statement in _FORMAT_2.split(";"):
        query(statement)
    if query("PRAGMA auto_vacuum") == [(0,)]:  # so it is not a new file
        query("INSERT INTO counters VALUES (?, 1)", OLD_MONITOR)
    for boiler, ended, in_force in query("SELECT boiler, time, json_extract(memory, '$.baseline_id') FROM memory"):
        sql = "SELECT baseline, id FROM baselines WHERE boiler = ? AND origin != 'history' AND id <= ? ORDER BY id"
        used = [Baseline.restore(json.loads(text), number) for text, number in query(sql, boiler, in_force)]
        since = next((time for time, *_ in query(_LIVE_ROWS, boiler, 0, 1)), ended)
        for index, baseline in enumerate(used):
            query("UPDATE baselines SET since = ? WHERE id = ?", since, baseline.id)
            if later := used[index + 1 :]:
                replaced = _replaced_at(query, forms, boiler, since, baseline, later)
                since = replaced or min(max(since, later[0].end or later[0].start), ended)


def _replaced_at(
    query: Query, forms: Forms, boiler: str, time: int, old: Baseline, later: list[Baseline]
) -> int | None:
    """The first live result from that time on that the old baseline cannot have given."""
    carried = 0.0
    while rows := query(_LIVE_ROWS, boiler, time, 20_000):
        results = encoding.unpack_results(boiler, rows, forms)
        progress = results.number("baseline_learnt_pct")
        learning = (old.curves is None) | (results.time < (old.end or 0))
        odd = (np.isnan(progress) == learning) | (progress < with_first(carried, progress)[:, :-1])
        odd |= ~_gave(old, results) & np.any([_gave(each, results) for each in later], axis=0)
        if len(found := np.flatnonzero(odd & (results.texts.get("baseline", "") != ""))):
            return int(results.time[found[0]])
        time, carried = rows[-1][0] + 1, progress[0, -1]
    return None


def _gave(baseline: Baseline, results: Results) -> Mask:
    """By the rule of format 1, whose curves run straight from one load to the next."""
    curve = (baseline.curves or {}).get("o2")
    load = results.number("load_pct")
    load = np.full(load.shape, 100.0) if np.isnan(load).all() else load
    expected = np.interp(load, LOADS, np.array(curve.values, float)) if curve else np.nan
    return np.asarray(np.isclose(expected, results.number("o2_expected_pct"), 0, 1e-9))


UPGRADES = (_to_1, _to_2)
