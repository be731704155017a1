"""The running monitor."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.clock import Clock, span
from monitor.config.plant import Plant
from monitor.errors import MonitorError
from monitor.runs.live.connections import Connections, sensors
from monitor.runs.live.steps import Recorder
from monitor.runs.live.watchers import ClockWatch, ConfigWatch
from monitor.series.results import Results, Row
from monitor.sinks.worker import RetryingWorker
from monitor.sources.base import Adapter
from monitor.store.database import StoreError
from monitor.store.maintenance import Upkeep
from monitor.store.shards import Strays, claimed
from monitor.store.watch import WatchedStore
from monitor.web.models import Link, Sensor, View

if TYPE_CHECKING:
    from monitor.sinks.mqtt import Publisher

log = logging.getLogger(__name__)

TIME_TO_CONNECT = 2.0  # s, as a rule
LAST_CHANCE = 3.0  # s for each destination at a stop
STEPS_BEHIND = 3  # and a minute, by which another shard on the store may lag
OVERDUE = 10.0  # real seconds after which a result that has not come is missed
INCIDENT_SHOWN = 12 * 3600.0  # real seconds, so that the next shift sees it too


class Monitor:
    def __init__(self, plant: Plant, clock: Clock, *, simulated: bool = False, config: Path | None = None) -> None:
        """With `config`, changes to that file are taken up."""
        self.plant, self.clock, self._simulated = plant.live(), clock, simulated
        self._connections, self._store_problem = Connections(clock), ""
        self._config = ConfigWatch(config) if config else None
        self._strays: Strays | None = None
        self._upkeep, self.workers = Upkeep(), _workers(plant, clock)
        self._publishers, self._incident = _publishers(plant), ("", 0.0)
        self._results: list[Results] = []
        self._rows: tuple[list[Results], dict[str, tuple[int, Row]]] = (self._results, {})
        self._due = clock.now() + plant.engine.step

    def newest(self) -> dict[str, tuple[int, Row]]:
        """Each boiler's newest time and result. They are made into rows only if someone looks."""
        if (results := self._results) is not self._rows[0]:
            rows = {
                boiler: (start, row) for part in results for boiler, start, row in part.steps(slice(-1, None)).rows()
            }
            self._rows = results, rows
        return self._rows[1]

    @property
    def adapters(self) -> list[Adapter]:
        return self._connections.adapters

    def links(self) -> list[Link]:
        dropped, now = self._connections.inbox.dropped, self.clock.now()
        problems = {
            "Store": self._store_problem,
            "Store file": self._incident[0] if time.monotonic() - self._incident[1] < INCIDENT_SHOWN else "",
            "Shards": self._strays.problem if self._strays else "",
            "Configuration": self._config.problem if self._config else "",
            "Samples": f"{dropped:,} were dropped, because they came faster than they could be used" if dropped else "",
        }
        links = [Link(name=name, ok=False, state=problem) for name, problem in problems.items() if problem]
        for adapter in self.adapters:
            links.append(Link(name=adapter.name, ok=adapter.connected, state=adapter.summary, refused=adapter.refused))
        links.append(Link(name="Store upkeep", ok=not self._upkeep.problem, state=self._upkeep.problem or "up to date"))
        for each in self.workers:
            link = Link(name=each.name, ok=not each.problem, state=each.summary(now), refused=each.tally.refused)
            links.append(link.model_copy(update={"backlog": each.backlog, "backlog_age_s": each.backlog_age(now)}))
        return links + [Link(name=p.name, ok=p.summary == "connected", state=p.summary) for p in self._publishers]

    def sensors(self, boiler: str) -> list[Sensor]:
        tags = {tag.name: tag for adapter in self.adapters for tag in adapter.tags if tag.boiler == boiler}
        return sensors(self.plant.boilers[boiler], tags, self.clock.now())

    def current(self) -> bool:
        deadline = self._due + self.plant.engine.wait + OVERDUE * self.clock.speed
        return not self._store_problem and self.clock.now() < deadline

    async def run(self, stop: asyncio.Event, show: Callable[[list[Results]], None]) -> None:
        """Starts again, on whatever is then in its place, if the store is removed or replaced."""
        while True:
            with WatchedStore(self.plant.store.path) as watched:
                recorder = await self._run_on(watched, stop, show)
                if is_gone := not watched.is_in_place():
                    incident = await asyncio.to_thread(watched.recover)
                    log.error("%s", incident)
                    self._incident = incident, time.monotonic()
            if lost := recorder.lost():
                complaint = f"{lost:,} result(s) are lost, because they could not be stored: {recorder.problem}"
                if not is_gone or stop.is_set():
                    raise MonitorError(complaint)
                log.error("%s", complaint)
            if stop.is_set():
                return
            self.workers, self._upkeep = _workers(self.plant, self.clock), Upkeep()
            self._publishers, self._store_problem = _publishers(self.plant), ""

    async def _run_on(
        self, watched: WatchedStore, stop: asyncio.Event, show: Callable[[list[Results]], None]
    ) -> Recorder:
        """Until it is stopped, or the store is gone. Returns the last recorder."""
        with claimed(store := watched.store, self.plant.shard), contextlib.ExitStack() as stack:
            share = f" as shard {self.plant.shard}" if self.plant.shard.of > 1 else ""
            level = logging.INFO if self.plant.boilers else logging.WARNING
            log.log(level, "monitoring %d boiler(s) into %s%s", len(self.plant.boilers), store.path, share)
            if self.plant.web:
                from monitor.web.app import serving

                view = View(
                    lambda: self.plant, self.clock, self.newest, self.links, self.sensors, self.current, self._simulated
                )
                stack.enter_context(serving(view, self.plant.web))
                log.info("the page is at %s", self.plant.web.url)
            recorder = await asyncio.to_thread(Recorder, self.plant, store, self.clock.now())
            clock_watch, self._strays = ClockWatch(self.clock), Strays(store, self.plant.shard)
            await self._connections.serve(self.plant, recorder.channels, recorder.last_run_end)
            self._say_when_the_first_number_is_due()
            for worker in self.workers:
                worker.start()
            for publisher in self._publishers:
                publisher.start()
            try:
                is_on_time = True  # false for a recorder of the clock before a step
                while not stop.is_set() and watched.is_in_place():
                    if jump := clock_watch.stepped():
                        recorder = await self._restarted(recorder, jump, stop)
                        is_on_time = not stop.is_set()
                        continue
                    show(await self._tick(recorder, self.plant.engine.wait))
                    recorder = await self._reloaded(recorder)
                    if await asyncio.to_thread(self._upkeep.work, self.plant, store, self.clock.now()):
                        continue
                    due = recorder.next_end + self.plant.engine.wait - self.clock.now()
                    with contextlib.suppress(TimeoutError):
                        await asyncio.wait_for(stop.wait(), min(max(due / self.clock.speed, 0.0), 1.0))
                # Steps that are complete would otherwise be lost to their grace.
                if is_on_time and not clock_watch.stepped():
                    show(await self._tick(recorder, self.plant.engine.wait / 4))
                if recorder.problem:
                    await asyncio.to_thread(recorder.save)
            finally:
                self._upkeep.log_what_was_dropped()
                await self._connections.stop(self.adapters)
                await asyncio.gather(*(asyncio.to_thread(worker.stop, LAST_CHANCE) for worker in self.workers))
                await asyncio.gather(*(asyncio.to_thread(publisher.stop) for publisher in self._publishers))
        return recorder

    def _say_when_the_first_number_is_due(self) -> None:
        now = self.clock.now()
        due = self.plant.engine.first_number(now + TIME_TO_CONNECT)
        when = f"{datetime.fromtimestamp(due, self.plant.timezone):%H:%M:%S} plant time, in {span(due - now)}"
        if self.plant.boilers and self.clock.speed == 1:
            log.info("the first number is due by %s, once the readings cover half the window", when)

    async def _restarted(self, recorder: Recorder, jump: float, stop: asyncio.Event) -> Recorder:
        """Nothing that was read by the old clock carries over to the new."""
        way, fill = "forward" if jump > 0 else "back", jump < self.plant.engine.late
        log.warning("this machine's clock has jumped %s %s; the monitor connects to its sources again", span(jump), way)
        await self._connections.stop(self.adapters)
        self._connections.inbox.clear()
        while True:
            try:
                recorder = await asyncio.to_thread(recorder.restarted, self.clock.now(), fill=fill)
                break
            except StoreError as error:
                log.error("%s; trying again", error)
                self._store_problem = str(error)
                if stop.is_set():
                    return recorder
                await asyncio.sleep(1)
        await self._connections.serve(self.plant, recorder.channels, recorder.last_run_end)
        return recorder

    async def _reloaded(self, recorder: Recorder) -> Recorder:
        if not self._config or recorder.problem:
            return recorder
        if not (plant := await asyncio.to_thread(self._config.changed, self.plant)):
            return recorder
        try:
            recorder = await asyncio.to_thread(recorder.succeeded_by, plant)
        except MonitorError as error:
            self._config.reject(error)
            return recorder
        self._upkeep.log_what_was_dropped()
        self.plant, self._upkeep = plant, Upkeep()
        await self._connections.serve(plant, recorder.channels, recorder.last_run_end)
        log.info("the changed configuration is in force")
        return recorder

    async def _tick(self, recorder: Recorder, grace: float) -> list[Results]:
        results = await asyncio.to_thread(recorder.close, self._connections.inbox.drain(), self.clock.now() - grace)
        self._due, self._store_problem = recorder.next_end, recorder.problem
        if results:
            self._results = results
            for worker in self.workers:
                worker.wake()
            for publisher, part in product(self._publishers, results):
                await asyncio.to_thread(publisher.publish, part)
            for adapter in self.adapters:
                adapter.report_clock()
            overdue = recorder.next_end - STEPS_BEHIND * self.plant.engine.step - 60
            try:
                if self._strays and not recorder.problem:
                    await asyncio.to_thread(self._strays.look, overdue)
            except StoreError as error:
                log.warning("%s", error)
        return results


def _workers(plant: Plant, clock: Clock) -> list[RetryingWorker]:
    workers = []
    if plant.influxdb:
        from monitor.sinks.influx import feed

        connect = partial(feed.connected, plant.influxdb, live=(clock, plant.engine))
        workers.append(RetryingWorker("InfluxDB", plant.store.path, connect))
    if plant.webhook:
        from monitor.sinks import webhook

        workers.append(RetryingWorker("Webhook", plant.store.path, partial(webhook.connected, plant.webhook)))
    return workers


def _publishers(plant: Plant) -> list["Publisher"]:
    if plant.publish is None:
        return []
    from monitor.sinks.mqtt import Publisher

    return [Publisher(plant.publish)]
