"""Drains the store into InfluxDB: first the present, then the backlog in the order of its changes."""

import logging
import math
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import takewhile, zip_longest
from typing import NamedTuple

from monitor.catalog.fields import ALARM_MEASUREMENT, MEASUREMENT
from monitor.clock import Clock, iso
from monitor.config.plant import InfluxSettings, Timing
from monitor.locks import LockedError, beside, locked
from monitor.sinks.influx.batches import BatchWriter
from monitor.sinks.influx.lines import daily_line, end_of, event_line, result_line
from monitor.sinks.influx.marks import Marks
from monitor.sinks.influx.present import Present
from monitor.sinks.influx.server import NOT_IMPLEMENTED, InfluxError, InfluxServer
from monitor.sinks.worker import Tally
from monitor.store import daily, erasures, events
from monitor.store.block_table import SENT
from monitor.store.database import FOREVER, cursor_of
from monitor.store.reading import ChangedResult
from monitor.store.results import Store

log = logging.getLogger(__name__)

LOOK_EVERY = 10.0  # s between two looks at whether the database has been emptied
MOST_DELETES = 20  # requests before one batch


class Move(NamedTuple):
    """Of one of the store's cursors along its sequence, once a batch is sent."""

    cursor: str
    start: int
    end: int


Live = tuple[Clock, Timing]
"""What a running monitor knows the present by."""


def _counters(settings: InfluxSettings) -> list[str]:
    return [f"{what} {cursor_of(settings)}" for what in ("sent to", "refused by", "too old for", "not deleted by")]


def tally(store: Store, settings: InfluxSettings) -> Tally:
    """It is kept in the store, because a monitor and a command may share the work."""
    return Tally(*map(store.counter, _counters(settings)))


class InfluxWriter:
    def __init__(self, server: InfluxServer, store: Store, live: Live | None = None) -> None:
        self._server, self._store, self._cursor = server, store, cursor_of(server.settings)
        # Format 1 had another cursor for events. They are all sent again, since it wrote some of history as standing.
        self._events, self._daily = f"{self._cursor} alarm events", f"{self._cursor} daily"
        self._marks, self._looked = Marks(server, store), -math.inf
        self._batches = BatchWriter(server, self._marks)
        self._moved_to_the_front = 0  # places, when the latest batch was chosen
        self._present = Present(server, store, self._batches, *live) if live else None

    def rewind(self) -> None:
        """Has everything sent again."""
        self._store.query("DELETE FROM counters WHERE name IN (?, ?, ?)", self._cursor, self._events, self._daily)

    @property
    def problem(self) -> str:
        return self._present.problem if self._present else ""

    def tally(self) -> Tally:
        return tally(self._store, self._server.settings)

    def oldest(self) -> float | None:
        return next((change.time for change in self._store.changes(self._store.cursor(self._cursor), 1)), None)

    def backlog(self) -> int:
        """How many points wait. A large number is an estimate."""
        cursors = {"results": self._cursor, "events": self._events, "daily": self._daily}
        counts = (self._store.count_changes(self._store.cursor(name), table) for table, name in cursors.items())
        return sum(counts) + erasures.count(self._store)

    def send_some(self) -> int:
        """Sends one batch and returns its size. After an error the same batch is next."""
        try:
            while (sent := self._try_sending()) is None:
                pass
        except InfluxError as error:
            if error.status == 404 and re.search("(database|bucket).*not found", error.said):
                self._marks.note_absence()
            raise
        return sent

    def _try_sending(self) -> int | None:
        """Returns None if the batch was too large. Of a monitor and the commands beside it, one has the backlog."""
        with ExitStack() as turn:
            try:
                turn.enter_context(locked(beside(self._store.path, "backlog.lock"), 0))
            except LockedError:
                return len(self._present.send()) if self._present else 0
            ahead = self._present.send() if self._present else set()
            self._moved_to_the_front = self._store.counter(SENT)
            self._skip_already_sent(ahead)
            sent = self._send_backlog()
        return None if sent is None else len(ahead) + sent

    def _skip_already_sent(self, ahead: set[int]) -> None:
        """With no backlog, the present is next in the sequence, and so is sent only once."""
        following = self._store.changes(after := self._store.cursor(self._cursor), len(ahead))
        if done := list(takewhile(lambda change: change.sequence in ahead, following)):
            self._advance(Move(self._cursor, after, done[-1].sequence), Tally(len(done)))

    def _send_backlog(self) -> int | None:
        if time.monotonic() - self._looked > LOOK_EVERY:
            self._marks.check(self._refill)
            self._looked = time.monotonic()
        store, size = self._store, self._batches.size
        if due := erasures.next_due(store):
            return self._erase(*due)
        if changed := events.changed_events(store, after := store.cursor(self._events), size):
            return self._write(
                [event_line(store, each) for each in changed], Move(self._events, after, changed[-1].sequence)
            )
        if changes := store.changes(after := store.cursor(self._cursor), size):
            while len(runs := list(self._reshaped_runs(changes))) > MOST_DELETES:
                changes = changes[: len(changes) // 2]
            for boiler, first, last in runs:
                if self._server.generation < 3 and (why := self._delete(MEASUREMENT, boiler, first, last)):
                    log.warning(
                        "InfluxDB does not let this login delete, so corrected points may keep old fields: %s", why
                    )
                if self._present:
                    self._present.send()
            lines = [result_line(each) for each in changes]
            return self._write(lines, Move(self._cursor, after, changes[-1].sequence))
        if days := daily.changed(store, after := store.cursor(self._daily), size):
            return self._write([daily_line(*each[1:]) for each in days], Move(self._daily, after, days[-1][0]))
        return 0

    def _refill(self) -> None:
        if self._store.cursor(self._cursor) > -FOREVER:
            log.warning("InfluxDB no longer holds what it was sent, so it is filled again from the store")
        self.rewind()

    def _write(self, lines: Sequence[str], move: Move) -> int | None:
        if (dropped := self._batches.write(lines)) is None:
            return None
        if dropped.points and not dropped.are_too_old:
            log.warning("InfluxDB refuses %d point(s), which stay in the store only: %s", *dropped)
        self._advance(move, Tally(len(lines), dropped.points, dropped.points if dropped.are_too_old else 0))
        return len(lines)

    def _advance(self, move: Move, more: Tally) -> None:
        with self._store.transaction():
            # Meanwhile "resend" may have rewound it, or packing may have put results before a first batch.
            is_overtaken = move.start == -FOREVER and self._store.counter(SENT) != self._moved_to_the_front
            if self._store.cursor(move.cursor) == move.start and not is_overtaken:
                self._store.raise_counter(move.cursor, move.end)
            for name, count in zip(_counters(self._server.settings), more, strict=True):
                self._store.next_in(name, count)

    def _reshaped_runs(self, changes: Sequence[ChangedResult]) -> Iterator[tuple[str, int, int]]:
        """InfluxDB merges a rewritten point with the old one, so the points that a row has replaced are deleted first.

        A run holds no other stored result, since that would be deleted and not sent again.
        """
        reshapings = (each for each in changes if each.reshaped)
        points = sorted((each.boiler, each.time, each.reshaped, end_of(each)) for each in reshapings)
        first = None
        for (boiler, start, reshaped, end), following in zip_longest(points, points[1:], fillvalue=("", 0, 0, 0)):
            if first is None:
                before = self._store.last(boiler, start + 1 - reshaped, start)
                first = int(before.time[0]) + 1 if before else start + 1 - reshaped
            if following[:2] != (boiler, after := self._store.first(boiler, start + 1)):
                yield boiler, first, min(end, after or FOREVER) - 1
                first = None

    def _delete(self, measurement: str, boiler: str, first: int, last: int) -> str:
        """Returns why it will never be done, if so."""
        try:
            self._server.delete(measurement, boiler, first, last)
        except InfluxError as error:
            if error.status not in (400, 401, 403, 405, NOT_IMPLEMENTED):
                raise
            self._marks.write()  # raises if it is not just deleting that is refused
            return str(error)
        return ""

    def _erase(self, number: int, erasure: erasures.Erasure) -> int:
        boiler, measurement, start, end = erasure
        cursor = {MEASUREMENT: self._cursor, ALARM_MEASUREMENT: self._events}.get(measurement, self._daily)
        if (why := self._delete(measurement, boiler, start, end - 1)) and measurement == MEASUREMENT:
            log.warning(
                "InfluxDB has not deleted the results of %s from %s to %s: %s", boiler, iso(start), iso(end), why
            )
            self._store.next_in(_counters(self._server.settings)[-1])
        erasures.finish(self._store, number, erasure, -FOREVER if why else self._store.cursor(cursor))
        return 1


@contextmanager
def connected(settings: InfluxSettings, store: Store, live: Live | None = None) -> Iterator[InfluxWriter]:
    with InfluxServer(settings) as server:
        yield InfluxWriter(server, store, live)
