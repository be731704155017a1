"""What a later run goes on from: the pipeline's memory along each track, and the last samples of each replay."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.readings.buckets import Tail
from monitor.readings.counters import CounterReading
from monitor.readings.samples import Samples
from monitor.series.results import Results
from monitor.store import columns
from monitor.store.database import FOREVER
from monitor.store.results import Store
from monitor.store.spans import overlap

_TRACK = "FROM checkpoints WHERE boiler = ? AND live = ?"


class ReplayedFrom(NamedTuple):
    """What a replay has read."""

    configuration: str  # the file's name
    files: list[str]  # their names
    versions: Sequence[str] = ()  # of each file: its name, its size and when it was written
    zone: str = ""
    time_keys: str = ""  # all the settings by which their times were read
    is_alone: bool = False  # no other file had results in its period


class Checkpoint(NamedTuple):
    boiler: str
    time: int
    memory: bytes


def made_of(memories: Results | None) -> list[Checkpoint]:
    """`memories` has a field for each thing that is remembered. It is None if no checkpoint is due."""
    if memories is None:
        return []
    found = []
    for row, boiler in enumerate(memories.boilers):
        for step, time in enumerate(memories.time.tolist()):
            memory = {name: value for name, value in memories.row(row, step).items() if not math.isnan(value)}
            found.append(Checkpoint(boiler, time, encoded(memory)))
    return found


def add(store: Store, checkpoints: Sequence[Checkpoint], live: bool) -> None:
    """A checkpoint that is there already stays."""
    store.insert("OR IGNORE INTO checkpoints", [(boiler, live, time, memory) for boiler, time, memory in checkpoints])


def encoded(memory: dict[str, float]) -> bytes:
    return columns.compressed([json.dumps(memory, sort_keys=True).encode()])


def decoded(memory: bytes | str) -> dict[str, float]:
    """One that comes from format 1 is plain text."""
    return dict(json.loads(memory if isinstance(memory, str) else columns.decompressed(memory)))


def thin(store: Store, boiler: str, before: int) -> None:
    """Before that time, each track keeps only the first of each day, and its last."""
    for live in (True, False):
        kept = f"SELECT min(time) {_TRACK} GROUP BY time / 86400 UNION SELECT max(time) {_TRACK}"
        store.query(f"DELETE {_TRACK} AND time < ? AND time NOT IN ({kept})", boiler, live, before, *(boiler, live) * 2)


def drop(store: Store, boiler: str, live: bool, after: float, until: float) -> None:
    store.query(f"DELETE {_TRACK} AND time > ? AND time <= ?", boiler, live, after, until)


def latest(store: Store, boiler: str, live: bool, until: float) -> tuple[int, dict[str, float]]:
    """Its time and memory. Without one, the track is gone through from its start."""
    found = store.query(f"SELECT time, memory {_TRACK} AND time <= ? ORDER BY time DESC LIMIT 1", boiler, live, until)
    with store.explained():
        return (found[0][0], decoded(found[0][1])) if found else (-FOREVER, {})


def first(store: Store, boiler: str, live: bool, since: float = -FOREVER) -> int:
    return int(store.value(f"SELECT coalesce(min(time), {FOREVER}) {_TRACK} AND time >= ?", boiler, live, since))


def live_end(store: Store, boiler: str, until: int = FOREVER) -> int | None:
    """When the last live result before that time ends."""
    if (since := latest(store, boiler, True, until)[0]) == -FOREVER:
        return None
    return last.end if (last := store.last(boiler, since, until, live=True)) else since


def add_replay(store: Store, boiler: str, start: int, tail: Tail, origin: ReplayedFrom | None) -> None:
    """One that has changed nothing has no `origin`, since the results are still another's."""
    samples = [np.column_stack(each).tolist() for each in tail.samples]
    text = json.dumps([tail.time, tail.step, tail.dimensions, samples, tail.totals])
    key = boiler, start, tail.time + tail.step
    earlier = store.value("SELECT origin FROM replays WHERE (boiler, start, end) = (?, ?, ?)", *key)
    store.insert("OR REPLACE INTO replays", [(*key, text, json.dumps(origin) if origin else earlier)])


def replays(store: Store, boiler: str) -> list[tuple[ReplayedFrom, tuple[int, int]]]:
    """Each replay that has written results, with its period, the latest first."""
    sql = "SELECT origin, start, end FROM replays WHERE boiler = ? AND origin NOTNULL ORDER BY rowid DESC"
    return [(ReplayedFrom(*json.loads(origin)), (start, end)) for origin, start, end in store.query(sql, boiler)]


def origins(store: Store, boiler: str, start: int, end: int) -> list[ReplayedFrom]:
    """Of the replays that have written in that period, the latest first, back to one that has covered it all."""
    found = []
    for origin, (first, after) in replays(store, boiler):
        if overlap((first, after), (start, end)):
            found.append(origin)
        if first <= start and end <= after:
            break
    return found


def neighbours(store: Store, boiler: str, start: int, end: int) -> tuple[Tail | None, int | None]:
    """The tail of the latest replay that began before this period, and the start of the first that ends after it."""
    later = store.value("SELECT min(start) FROM replays WHERE boiler = ? AND end > ?", boiler, end)
    sql = "SELECT tail FROM replays WHERE boiler = ? AND start < ? ORDER BY end DESC, rowid DESC LIMIT 1"
    if not (text := store.value(sql, boiler, start)):
        return None, later
    time, step, dimensions, samples, totals = json.loads(text)
    totals = {name: CounterReading(*each) for name, each in totals.items()}
    return Tail(time, step, dimensions, [Samples.of(each) for each in samples], totals), later
