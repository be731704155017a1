"""Notices that a database has lost what it was sent, as when it is dropped and made again.

The feed leaves a mark in the database now and then, and looks for the mark before it. The new mark is written first, so
that there is no moment at which a loss could pass unseen.
"""

import secrets
import time
from collections.abc import Callable

from monitor.catalog.fields import FEED_MEASUREMENT
from monitor.sinks.influx.server import InfluxServer
from monitor.store.database import cursor_of
from monitor.store.results import Store


class Marks:
    def __init__(self, server: InfluxServer, store: Store) -> None:
        self._server, self._store = server, store
        self._last, self._missing = (f"{what} {cursor_of(server.settings)}" for what in ("mark in", "absence of"))
        if not store.counter("id"):  # several stores may feed one database
            store.query("INSERT OR IGNORE INTO counters VALUES ('id', ?)", 1 + secrets.randbelow(10**12))
        self._id = store.counter("id")

    def write(self) -> int | None:
        """Returns the new mark's time, or None if it is too old to be kept. Raises if the request is refused."""
        now = max(int(time.time()), self._store.counter(self._last) + 1)
        dropped = self._server.write_valid(f"{FEED_MEASUREMENT},store={self._id} mark=1.0 {now}")
        return None if dropped.points else now

    def _finds(self, mark: int) -> bool | None:
        return self._server.finds(FEED_MEASUREMENT, f"\"store\" = '{self._id}' AND time = {mark * 10**9}")

    def note_absence(self) -> None:
        """For a login that may not read, a database that was missing is the only sign of a loss."""
        self._store.raise_counter(self._missing, 1)

    def check(self, refill: Callable[[], None]) -> None:
        """Calls `refill` if the database has lost the last mark."""
        old, was_missing = self._store.counter(self._last), self._store.counter(self._missing)
        if (new := self.write()) is None:
            return
        kept = self._finds(old) if old else None
        if kept is False and not self._finds(new):  # the query reads another place than the one that is written to
            kept = None
        lost = kept is False or (kept is None and was_missing)
        with self._store.transaction():
            if lost:
                refill()
            if lost or kept or not old:
                self._store.raise_counter(self._last, new)
            self._store.query("DELETE FROM counters WHERE name = ?", self._missing)
