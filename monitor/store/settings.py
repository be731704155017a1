"""Ties each stored result to the settings that made it."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from monitor.catalog.fields import Status
from monitor.config.plant import Plant
from monitor.config.protocols import ADDRESS_KEYS
from monitor.series.results import Results
from monitor.store.database import FOREVER
from monitor.store.encoding import Rank
from monitor.store.results import Store
from monitor.version import __version__

_ORIGIN_KEYS = {"name", "source", "column", "where", "max_age", *ADDRESS_KEYS}


def _computational(table: Any) -> Any:
    """Without where the signals come from, which does not bear on a result."""
    if isinstance(table, dict):
        return {key: _computational(value) for key, value in table.items() if key not in _ORIGIN_KEYS}
    return [_computational(each) for each in table] if isinstance(table, list) else table


def register(store: Store, plant: Plant, boilers: Iterable[str]) -> dict[str, str]:
    """Stores each boiler's settings as they were written, and gives their ids."""
    ids = {}
    with store.transaction():
        for boiler in boilers:
            shared = {"version": __version__, "timezone": plant.timezone.key, "window_s": plant.engine.window}
            text = json.dumps(shared | {"boiler": _computational(plant.written[boiler])}, sort_keys=True, default=str)
            ids[boiler] = hashlib.sha256(text.encode()).hexdigest()[:12]
            store.query("INSERT OR IGNORE INTO settings VALUES (?, ?)", ids[boiler], text)
    return ids


def stamped(results: Results, ids: dict[str, str]) -> Results:
    column = np.array([[ids[boiler]] for boiler in results.boilers], object)
    column = np.broadcast_to(column, (len(column), len(results.time)))
    return replace(results, texts=results.texts | {"settings": column})


def registered(store: Store) -> dict[str, Any]:
    return {key: json.loads(text) for key, text in store.query("SELECT id, settings FROM settings ORDER BY rowid")}


def fuel_of(store: Store, settings: str) -> Any:
    """As it was written, or None if those settings are not known."""
    text = store.value("SELECT settings FROM settings WHERE id = ?", settings)
    return json.loads(text)["boiler"].get("fuel") if text else None


def first_with_others(store: Store, boiler: str, start: float, settings: str) -> int:
    """The time of history's first result from `start` on that was made with other settings, if any."""
    for results in store.read(boiler, start, live=False, only=()):
        ids = results.texts.get("settings", np.full((1, 1), ""))[0]
        if len(others := np.flatnonzero(ids != settings)):
            return int(results.time[others[0]])
    return FOREVER


class Count(NamedTuple):
    """Of some results with data that have one track, one step and the same settings."""

    live: bool
    step: int
    settings: str
    results: int
    first: int
    last: int


def census(store: Store, boiler: str, start: int, end: int, sequence: int) -> list[Count]:
    """Of the results that are shown in the period, and have not changed since that place in the sequence."""
    sql = f"""SELECT rank % 2, bucket_form, form, count(*), min(time), max(time) FROM results
        WHERE boiler = ? AND time >= ? AND time < ? AND rank >= {Rank.REPLAYED:d} AND +sequence <= ?
        GROUP BY rank, bucket_form, form"""
    with store.snapshot():
        found = [
            Count(bool(live), store.form(buckets)["step"], store.form(form)["texts"].get("settings", ""), *counted)
            for live, buckets, form, *counted in store.query(sql, boiler, start, end, sequence)
        ]
        for head in store.heads(boiler, start, end, None):
            unchanged = head.start + head.step * (sequence + 1 - head.places[0])
            period = max(start, head.start), min(end, head.times[-1] + 1, unchanged)
            for results in store.read(boiler, *period, only=["status_code"]):
                ids = results.texts.get("settings", np.full((1, len(results.time)), "", object))
                has_data = results.numbers["status_code"] != Status.NO_DATA
                for each in dict.fromkeys(ids[has_data].tolist()):
                    time = results.time[(has_data & (ids == each))[0]].tolist()
                    found.append(Count(bool(head.live), head.step, each, len(time), time[0], time[-1]))
    return found
