"""Keeps the store's summaries current and its size down, a little at a time, between the running monitor's steps."""

import logging
import time
from collections import Counter

from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.durations import DAY
from monitor.errors import MonitorError, describe
from monitor.hints import first_few
from monitor.store import daily, orphans, retention, summaries, tidying
from monitor.store.database import FOREVER, cursor_of
from monitor.store.results import Store

log = logging.getLogger(__name__)

TURN = 0.3  # real seconds, after which the monitor gets its turn again


class Upkeep:
    def __init__(self) -> None:
        self.problem = ""
        self._day, self._due, self._shrinks = -1, list[str](), False
        self._limit: float = -FOREVER
        self._dropped = Counter[str]()  # by boiler, and not yet logged

    def work(self, plant: Plant, store: Store, now: float) -> bool:
        """Returns whether there is more to do."""
        until = time.monotonic() + TURN
        try:
            while (more := self._do_one_thing(plant, store, now)) and time.monotonic() < until:
                pass
        except Exception as error:
            if (problem := describe(error)) != self.problem:
                unexpected = not isinstance(error, MonitorError)
                log.warning("%s; the store's upkeep is tried again", problem, exc_info=unexpected)
            self.problem = problem
            return False
        self.problem = ""
        return more

    def _do_one_thing(self, plant: Plant, store: Store, now: float) -> bool:
        if summaries.refresh_some(store, now - plant.engine.step - 2 * plant.engine.wait):
            return True
        if (day := int(now - tidying.CLOSED_AFTER) // DAY) != self._day:
            self.log_what_was_dropped()
            store.allow_packing()
            keep, boilers = plant.store.keep, [*orphans.boilers(plant, store), *plant.boilers]
            self._limit = retention.limit_for_today(store, boilers, now, keep) if keep else -FOREVER
            self._day, self._due, self._shrinks = day, boilers, not tidying.is_upgraded(store)
        if not self._due:
            if self._shrinks:
                self._shrinks = False
                tidying.shrink(store)
            self.log_what_was_dropped()
            return False
        boiler, sent = self._due[-1], store.cursor(cursor_of(plant.influxdb)) if plant.influxdb else FOREVER
        if self._limit > -FOREVER and (dropped := retention.prune_some(store, boiler, self._limit, sent)):
            self._dropped[boiler] += dropped
            return True
        if tidying.pack_some(store, boiler, tidying.closed_before(plant, now)):
            if self._shrinks:  # a fleet's rows share their pages, which come free only if the boilers take turns
                self._due.insert(0, self._due.pop())
            return True
        if self._due.pop() in plant.boilers:
            daily.update(plant, store, boiler)
        return True

    def log_what_was_dropped(self) -> None:
        if dropped := self._dropped:
            text = "store.keep has dropped %d results of %s from before %s; their hourly summaries stay"
            log.info(text, dropped.total(), first_few(sorted(dropped)), iso(self._limit))
            dropped.clear()
