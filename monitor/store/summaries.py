"""Hourly summaries and normalised daily values in the store. They outlive the results that they are made from."""

import json

import numpy as np

from monitor.analysis.normalising import normalise
from monitor.analysis.totals import summarise
from monitor.config.boiler import Boiler
from monitor.series.results import Results
from monitor.store import encoding
from monitor.store.database import FOREVER
from monitor.store.results import HOUR, Store

HOURS_AT_ONCE = 240
PRUNE_AT_ONCE = 5000


def refresh_some(store: Store, before: float = FOREVER, boiler: str | None = None) -> int:
    """Summarises some of the hours, ended by `before`, whose results have changed. Gives how many."""
    sql = (
        "SELECT boiler, hour FROM stale WHERE hour <= ? AND boiler = coalesce(?, boiler) ORDER BY boiler, hour LIMIT 1"
    )
    if not (found := store.query(sql, before - HOUR, boiler)):
        return 0
    name, first = found[0]
    with store.transaction():
        steps = store.query(
            "SELECT count(*) FROM results WHERE boiler = ? AND time >= ? AND time < ?", name, first, first + HOUR
        )
        last = min(first + HOUR * min(HOURS_AT_ONCE, 15_000 // max(steps[0][0], 1)), before - HOUR)
        hours = [
            hour
            for (hour,) in store.query("DELETE FROM stale WHERE boiler = ? AND hour <= ? RETURNING hour", name, last)
        ]
        for results in store.read(name, first, max(hours, default=first) + HOUR, rows=FOREVER):
            summary = summarise(results, HOUR)
            summary = summary.steps(np.isin(summary.time, hours))
            for time, (form, numbers) in zip(
                summary.time.tolist(),
                encoding.pack_results(summary, store.form_id) if len(summary.time) else (),
                strict=True,
            ):
                store.query("INSERT OR REPLACE INTO summaries VALUES (?, ?, ?, ?)", name, time, form, numbers)
    return max(len(hours), 1)


def refresh(store: Store, boiler: str) -> None:
    while refresh_some(store, boiler=boiler):
        pass


def hourly(store: Store, boiler: str, start: float = -FOREVER, end: float = FOREVER) -> Results | None:
    sql = "SELECT time, form, numbers FROM summaries WHERE boiler = ? AND time >= ? AND time < ? ORDER BY time"
    rows = store.query(sql, boiler, start, end)
    return encoding.unpack_results(boiler, rows, store.form) if rows else None


def update_daily(store: Store, boiler_id: str, boiler: Boiler) -> None:
    """A day whose values have changed gets a new place in the sequence that InfluxDB is fed from."""
    rows = hourly(store, boiler_id)
    daily = normalise(rows, boiler) if rows else None
    new: dict[int, dict[str, float]] = {}
    if daily:
        columns = {
            "flue_temperature_normalised_c": daily.flue,
            "efficiency_normalised_hhv_pct": daily.efficiency,
            "steady_hours": daily.hours,
        }
        new = {
            day: {name: round(float(v[n]), 2) for name, v in columns.items()}
            for n, day in enumerate(daily.day.tolist())
        }
    with store.transaction():
        old = dict(store.query("SELECT time, numbers FROM daily WHERE boiler = ?", boiler_id))
        for day in sorted(old.keys() | new.keys()):
            if (text := json.dumps(new.get(day, {"steady_hours": 0.0}))) != old.get(day):
                store.query(
                    "INSERT OR REPLACE INTO daily VALUES (?, ?, ?, ?)", store.next_in("daily"), boiler_id, day, text
                )


def changed_daily(store: Store, after: int, limit: int) -> list[tuple[int, str, int, dict[str, float]]]:
    rows = store.query("SELECT * FROM daily WHERE sequence > ? ORDER BY sequence LIMIT ?", after, limit)
    return [(sequence, boiler, time, json.loads(numbers)) for sequence, boiler, time, numbers in rows]


def prune_some(store: Store, boiler: str, before: float, sent: int) -> int:
    """Drops results older than `before`: whole hours, once summarised and sent up to the sequence `sent`."""
    with store.transaction():
        old = "FROM results WHERE boiler = ? AND time < ?"
        limits = [
            before,
            *store.query(f"SELECT min(time) {old} AND +sequence > ?", boiler, before, sent)[0],
            *store.query("SELECT min(hour) FROM stale WHERE boiler = ?", boiler)[0],
            *(
                time + HOUR
                for (time,) in store.query(
                    f"SELECT time {old} ORDER BY time LIMIT 1 OFFSET ?", boiler, before, PRUNE_AT_ONCE
                )
            ),
        ]
        cut = min(each for each in limits if each is not None) // HOUR * HOUR
        return len(store.query(f"DELETE {old} RETURNING 1", boiler, cut))
