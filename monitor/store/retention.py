"""Drops the results that are older than store.keep.

Age is counted in recorded time, not by the clock alone: a result goes only once the store has recorded `keep` of later
time. A clock that jumps ahead records nothing by its jump, and so ages nothing.
"""

from collections.abc import Iterable, Sequence

from monitor.durations import DAY, HOUR
from monitor.store import checkpoints
from monitor.store.database import FOREVER
from monitor.store.results import Store
from monitor.store.summaries import DROPPED_PREFIX

PRUNE_AT_ONCE = 5000
MOST_A_DAY = 7 * DAY  # s of results, so that a slip in `keep` can be noticed before it has cost much


def note_recorded(store: Store, start: int, end: int) -> None:
    """For time in which the monitor ran, or which a replay covered. Spans that meet are joined."""
    with store.transaction():
        met = store.query("DELETE FROM recorded WHERE end >= ? AND start <= ? RETURNING start, end", start, end)
        starts, ends = zip((start, end), *met, strict=True)
        store.query("INSERT INTO recorded (start, end) VALUES (?, ?)", min(starts), max(ends))


def _distrust_what_is_ahead(store: Store, now: float) -> None:
    """A little recorded time that is still ahead, when the clock has run on for a day, was of a wrong clock."""
    spans = store.query("SELECT start, end FROM recorded")
    has_run_on = any(start <= now - DAY and now - DAY / 2 < end <= now + HOUR for start, end in spans)
    ahead = sum(end - start for start, end in spans if start > now + HOUR)
    if has_run_on and 0 < 2 * ahead < sum(end - start for start, end in spans):
        store.query("DELETE FROM recorded WHERE start > ?", now + HOUR)


def _back_from(spans: Sequence[tuple[int, int]], now: float, seconds: float) -> float:
    """The time since which that much has been recorded, up to `now`."""
    for start, end in reversed(spans):
        if (seconds := seconds - max(min(end, now) - start, 0)) <= 0:
            return start - seconds
    return -FOREVER


def limit_for_today(store: Store, boilers: Iterable[str], now: float, keep: float) -> float:
    """The time before which results may go. It moves once a day, and only if that day has been recorded."""
    with store.transaction():
        _distrust_what_is_ahead(store, now)
        spans = store.query("SELECT start, end FROM recorded ORDER BY end")
        aged, recorded = _back_from(spans, now, keep), sum(end - start for start, end in spans)
        is_new_day = store.counter("retention day") != now // DAY
        firsts = (store.first(boiler, -FOREVER) for boiler in boilers)
        oldest = min((first for first in firsts if first is not None), default=None)
        if is_new_day and abs(recorded - store.counter("retention recorded")) >= DAY / 2 and oldest is not None:
            limit = min(aged, oldest + MOST_A_DAY)
            for name, value in (("day", now // DAY), ("recorded", recorded), ("limit", limit)):
                store.set_counter(f"retention {name}", int(value))
        return min(aged, store.cursor("retention limit"))


def prune_some(store: Store, boiler: str, before: float, sent: int) -> int:
    """Drops results older than `before`: whole hours, once summarised and sent up to the sequence `sent`."""
    with store.transaction():
        if (oldest := store.first(boiler, -FOREVER, before)) is None:
            return 0
        batch = next(store.read(boiler, oldest, before, PRUNE_AT_ONCE, only=()))
        before = min(before, int(batch.time[-1]) + HOUR) if len(batch.time) == PRUNE_AT_ONCE else before
        unsent = "SELECT min(time) FROM results WHERE boiler = ? AND time < ? AND +sequence > ?"
        limits = [before, store.value(unsent, boiler, before, sent)]
        for head in store.heads(boiler, oldest, before, None):
            limits += head.times[max(sent + 1 - head.places[0], 0) :][:1]
        limits.append(store.value("SELECT min(hour) FROM stale WHERE boiler = ?", boiler))
        cut = min(each for each in limits if each is not None) // HOUR * HOUR
        for live in (True, False):
            checkpoints.drop(store, boiler, live, -FOREVER, checkpoints.latest(store, boiler, live, cut)[0] - 1)
        if live_rows := store.last(boiler, -FOREVER, cut, live=True):  # a replay may fill these hours again
            store.raise_counter(DROPPED_PREFIX + boiler, live_rows.end)
        count = store.count_results(boiler, -FOREVER, cut)
        store.delete(boiler, -FOREVER, cut)
        return count
