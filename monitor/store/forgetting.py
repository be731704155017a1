"""Removes a period of one boiler from the store: its results and all that was made from them."""

from dataclasses import replace
from typing import NamedTuple

from monitor.alarms.events import Clearing
from monitor.catalog.fields import ALARM_MEASUREMENT, DAILY_MEASUREMENT, MEASUREMENT, STATE_MEASUREMENT
from monitor.config.plant import Plant
from monitor.store import baselines, erasures, events, outbox, summaries
from monitor.store.database import FOREVER
from monitor.store.formats import EVENT_TABLES
from monitor.store.relearning import is_mostly_gone
from monitor.store.results import Store
from monitor.store.spans import IN_PERIOD
from monitor.store.summaries import DROPPED_PREFIX

BECAUSE = "its period was removed from the store"
_RAISED_IN_PERIOD = "boiler = ?1 AND raised >= ?2 AND raised < ?3"


class Contents(NamedTuple):
    """What the store has of a boiler's period."""

    live: int
    replayed: int
    first: int | None
    last: int | None
    hours: int  # with a summary
    alarms: int
    baselines: int

    @property
    def is_empty(self) -> bool:
        return not any(self)


def _learnt_from(store: Store, boiler: str, start: int, end: int, *, live: bool) -> dict[int, int]:
    """By the id of each baseline that has learnt from that period, the seconds that the two share."""
    summarised = store.value(f"SELECT 1 FROM summaries WHERE {IN_PERIOD} LIMIT 1", boiler, start, end)
    if not summarised and store.first(boiler, start, end) is None:
        return {}
    learnt = (each.baseline for each in baselines.entries(store, boiler, live=live))
    shared = {
        each.id: min(end, each.end) - max(start, each.start) for each in learnt if each.end and each.curves is not None
    }
    return {number: seconds for number, seconds in shared.items() if seconds > 0}


def contents(store: Store, boiler: str, start: int, end: int) -> Contents:
    period = boiler, start, end
    live, replayed = (store.count_results(*period, live=track) for track in (True, False))
    first = min((time for track in (True, False) if (time := store.first(*period, track)) is not None), default=None)
    last = max((int(found.time[0]) for track in (True, False) if (found := store.last(*period, track))), default=None)
    hours = store.value(f"SELECT count(*) FROM summaries WHERE {IN_PERIOD}", *period)
    alarms = store.value(f"SELECT count(*) FROM events WHERE {_RAISED_IN_PERIOD} AND NOT withdrawn", *period)
    learnt = sum(len(_learnt_from(store, *period, live=track)) for track in (True, False))
    return Contents(live, replayed, first, last, hours, alarms, learnt)


def forget(
    plant: Plant, store: Store, boiler: str, start: int, end: int, now: int, *, keep_logbook: bool = False
) -> None:
    """All of it or none. A result belongs to the period in which it begins. The logbook goes with the last result."""
    with store.transaction():
        _order_erasures(plant, store, boiler, start, end, now)
        _forget_baselines(store, boiler, start, end, now)
        _forget_events(plant, store, boiler, start, end, now)
        # The last of these hours may have results beyond the period.
        store.query(
            f"INSERT OR IGNORE INTO stale SELECT boiler, time FROM summaries WHERE {IN_PERIOD}", boiler, start, end
        )
        for table in ("summaries", "daily"):
            store.query(f"DELETE FROM {table} WHERE {IN_PERIOD}", boiler, start, end)
        store.remove(boiler, start, end)
        store.query("DELETE FROM recorded WHERE start >= ? AND end <= ?", max(start, now), end)  # by a wrong clock
        # A checkpoint holds what was known before its time.
        for table in ("checkpoints", "memory"):
            store.query(f"DELETE FROM {table} WHERE boiler = ? AND time > ? AND time <= ?", boiler, start, end)
        store.query("DELETE FROM replays WHERE boiler = ? AND end > ? AND end <= ?", boiler, start, end)
        store.query(
            "UPDATE OR REPLACE replays SET start = ?3 WHERE boiler = ?1 AND start BETWEEN ?2 AND ?3", boiler, start, end
        )
        if store.first(boiler, -FOREVER) is None and not store.value(
            "SELECT 1 FROM summaries WHERE boiler = ?", boiler
        ):
            _forget_the_rest(plant, store, boiler)
            if not keep_logbook:
                store.query("DELETE FROM logbook WHERE boiler = ?", boiler)
        baselines.revise_live(store, boiler)


def _order_erasures(plant: Plant, store: Store, boiler: str, start: int, end: int, now: int) -> None:
    """An order from the past for ever is closed, so that a backup which holds it cannot take what follows."""
    if plant.influxdb or erasures.has_fed_influxdb(store):
        if start <= now and end >= FOREVER:
            newest = store.last(boiler, start, end)
            end = max(now + 1, newest.end if newest else 0)
        for measurement in (MEASUREMENT, STATE_MEASUREMENT, ALARM_MEASUREMENT, DAILY_MEASUREMENT):
            erasures.add(store, boiler, measurement, start, end)


def _forget_baselines(store: Store, boiler: str, start: int, end: int, now: int) -> None:
    """History learns its own again when it is next computed. A live one is marked, and `relearning` deals with it."""
    spoilt, dropped = (
        _learnt_from(store, boiler, start, end, live=False),
        summaries.dropped_until(store, boiler, live=False),
    )
    for baseline in (each.baseline for each in baselines.entries(store, boiler, live=False)):
        if baseline.id in spoilt and (dropped <= baseline.start or is_mostly_gone(baseline, spoilt[baseline.id])):
            store.query("DELETE FROM baselines WHERE id = ?", baseline.id)
    for number, seconds in _learnt_from(store, boiler, start, end, live=True).items():
        store.query("UPDATE baselines SET forgotten = forgotten + ? WHERE id = ?", seconds, number)
    for origin, since, _, baseline in baselines.entries(store, boiler, live=True):
        if since is not None and now < since and start <= since < end:  # it was dated by a clock that was ahead
            store.query("UPDATE baselines SET since = ? WHERE id = ?", now, baseline.id)
            if baseline.curves is None and not origin.startswith("configured"):
                baselines.update(store, replace(baseline, start=min(baseline.start, now)))


def _forget_events(plant: Plant, store: Store, boiler: str, start: int, end: int, now: int) -> None:
    """One that people have yet to hear the end of stays for that purpose, withdrawn."""
    period, ended = (boiler, start, end), []
    for stored in events.standing(store, boiler):
        if start <= stored.event.raised < end:
            ended += outbox.record(
                store, Clearing(boiler, stored.event.alarm, now, BECAUSE), notify=bool(plant.webhook)
            )
    cleared_ahead = "SELECT id FROM events WHERE boiler = ?1 AND raised < ?2 AND cleared > max(?2, ?4) AND cleared < ?3"
    for (number,) in store.query(cleared_ahead, *period, now):  # by a wrong clock
        store.query(
            "UPDATE events SET sequence = ?, cleared = max(raised, ?) WHERE id = ?",
            store.next_in("events"),
            now,
            number,
        )
    awaited = {*ended, *(number for (number,) in store.query("SELECT event FROM outbox"))}
    for (number,) in store.query(f"SELECT id FROM events WHERE {_RAISED_IN_PERIOD} AND NOT withdrawn", *period):
        for table in EVENT_TABLES.keys() - {"outbox"}:
            store.query(f"DELETE FROM {table} WHERE event = ?", number)
        if number in awaited:
            store.query("UPDATE events SET sequence = ?, withdrawn = 1 WHERE id = ?", store.next_in("events"), number)
        else:
            store.query("DELETE FROM events WHERE id = ?", number)
    store.query(f"DELETE FROM events WHERE {_RAISED_IN_PERIOD} AND withdrawn AND NOT live", *period)


def _forget_the_rest(plant: Plant, store: Store, boiler: str) -> None:
    """Of a boiler with no history left. One that may be running keeps its live baseline, to be learnt anew."""
    for table in ("checkpoints", "memory", "replays", "stale", "daily"):
        store.query(f"DELETE FROM {table} WHERE boiler = ?", boiler)
    store.query("DELETE FROM counters WHERE name = ?", DROPPED_PREFIX + boiler)
    if boiler not in plant.boilers:
        store.query("DELETE FROM baselines WHERE boiler = ?", boiler)
