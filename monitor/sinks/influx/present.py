"""Sends a running monitor's alarms and newest results ahead of any backlog.

What goes ahead of a backlog is sent again in its turn, so that InfluxDB ends up with the last version of each point.
"""

import math
from collections.abc import Collection, Sequence

from monitor.catalog.fields import NOTICE_MEMORY
from monitor.clock import Clock
from monitor.config.plant import Timing
from monitor.durations import HOUR
from monitor.sinks.influx.batches import BatchWriter
from monitor.sinks.influx.lines import event_line, notice_line, result_line, state_line
from monitor.sinks.influx.server import InfluxServer
from monitor.store import events
from monitor.store.database import FOREVER, cursor_of
from monitor.store.results import Store


class Present:
    def __init__(self, server: InfluxServer, store: Store, batches: BatchWriter, clock: Clock, timing: Timing) -> None:
        self._server, self._store, self._batches, self._clock = server, store, batches, clock
        self._recent = timing.recent
        self._notices = f"notices to {cursor_of(server.settings)}"
        self._seen = -FOREVER  # in the sequence of results
        self._repeated: dict[str, float] = {}  # by boiler, when its standing alarms were last written
        self._latest = math.inf  # the time of the last sending
        self.problem = ""

    def send(self) -> set[int]:
        """Returns the sequence numbers of the results that need not be sent again."""
        store, now, sequence = self._store, self._clock.now(), self._store.counter("sequence")
        last_event = store.counter("events")
        changes = store.live_changes(self._seen, now - self._recent, now) if sequence != self._seen else []
        newest = {change.boiler: change for change in reversed(changes)}
        due = self._alarms_due(int(now), newest)
        notices = [
            notice_line(event, int(now if event.cleared else now - now % HOUR), standing=not event.cleared)
            for event in (each.event for each in due)
        ]
        if for_alerts := notices + [state_line(change) for change in newest.values()]:
            why = self._write(for_alerts)
            self.problem = why and f"InfluxDB drops the data for Grafana's alerts, so alarms may reach nobody: {why}"
        # If any of these are dropped, they are counted when their turn comes in the backlog.
        is_whole = not self._write([result_line(change) for change in changes])
        self._write([event_line(store, each) for each in due])
        self._seen, self._latest = sequence, int(now)
        if last_event > store.counter(self._notices):
            store.raise_counter(self._notices, last_event)
        return {change.sequence for change in changes if is_whole and not change.reshaped}

    def _alarms_due(self, now: int, reporting: Collection[str]) -> list[events.StoredEvent]:
        """A standing alarm is written again and again, so that it outlasts the retention and Grafana's look back."""
        store, told = self._store, self._store.counter(self._notices)
        due = {each.id: each for each in events.changed_live_events(store, told, now - NOTICE_MEMORY)}
        if now < self._latest:  # an end that was written by a clock that was ahead is out of Grafana's sight
            due |= {each.id: each for each in events.cleared_after(store, now)}
        if reporting:
            # Generation 3 keeps a file for each write, and refuses a query that meets too many of them.
            pause = HOUR if self._server.generation == 3 else 0
            boilers = {each for each in reporting if abs(now - self._repeated.get(each, -math.inf)) >= pause}
            due |= {each.id: each for each in events.standing(store) if each.event.boiler in boilers}
            self._repeated |= dict.fromkeys(boilers, now)
        return list(due.values())

    def _write(self, lines: Sequence[str]) -> str:
        """Returns why some were dropped, if any were."""
        done, why = 0, ""
        while batch := lines[done : done + self._batches.size]:
            if (dropped := self._batches.write(batch)) is not None:
                done, why = done + len(batch), dropped.why or why
        return why
