"""Keeps the store's summaries current and its size down, a little at a time, beside the running monitor."""

from collections.abc import Iterator
from contextlib import contextmanager

from monitor.analysis.normalising import DAY
from monitor.clock import Clock
from monitor.config.plant import Plant
from monitor.store import summaries
from monitor.store.database import FOREVER, cursor_of
from monitor.store.results import Store


class Upkeep:
    def __init__(self, plant: Plant, clock: Clock, store: Store) -> None:
        self._plant, self._clock, self._store = plant, clock, store
        self._day, self._due = -1, list[str]()
        self.refused = 0

    def oldest(self) -> float | None:
        return None

    def backlog(self) -> int:
        return 0

    def send_some(self) -> int:
        plant, store, now = self._plant, self._store, self._clock.now()
        if done := summaries.refresh_some(store, now - plant.engine.step - 2 * plant.engine.wait):
            return done
        if (day := int(now - 600) // DAY) != self._day:
            self._day, self._due = day, list(plant.boilers)
        if not self._due:
            return 0
        boiler, keep = self._due[-1], plant.store.keep
        sent = store.cursor(cursor_of(plant.influxdb)) if plant.influxdb else FOREVER
        if keep is None or not summaries.prune_some(store, boiler, now - keep, sent):
            summaries.update_daily(store, boiler, plant.boilers[self._due.pop()])
        return 1


@contextmanager
def connected(plant: Plant, clock: Clock, store: Store) -> Iterator[Upkeep]:
    yield Upkeep(plant, clock, store)
