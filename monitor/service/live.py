"""The running monitor."""

import asyncio
import contextlib
from collections.abc import Callable
from functools import partial
from itertools import product

from monitor.clock import Clock
from monitor.config.plant import Plant
from monitor.engine.results import Results, Row
from monitor.outputs.store import Store
from monitor.service import status, upkeep
from monitor.service.courier import Courier
from monitor.service.recorder import Recorder
from monitor.sources import connect
from monitor.sources.live import Adapter, Inbox, drain
from monitor.web.models import Link, Sensor, View

LAST_CHANCE = 3.0  # s for each destination at a stop
OVERDUE = 10.0  # real seconds after which a result that has not come is missed


class Monitor:
    def __init__(self, plant: Plant, clock: Clock, *, simulated: bool = False) -> None:
        self.plant, self.clock, self._simulated = plant.live(), clock, simulated
        self.adapters: list[Adapter] = []
        self.couriers = [
            Courier("Store upkeep", plant.store.path, partial(upkeep.connected, plant, clock)),
            *_couriers(plant),
        ]
        self._publishers = []
        if plant.publish:
            from monitor.outputs.publisher import Publisher

            self._publishers.append(Publisher(plant.publish))
        self._results: list[Results] = []
        self._rows: tuple[list[Results], dict[str, tuple[int, Row]]] = (self._results, {})
        self._due = clock.now() + plant.engine.step

    def newest(self) -> dict[str, tuple[int, Row]]:
        """Each boiler's newest time and result. They are made into rows only if someone looks."""
        if (results := self._results) is not self._rows[0]:
            self._rows = (
                results,
                {b: (time, row) for part in results for b, time, row in part.steps(slice(-1, None)).rows()},
            )
        return self._rows[1]

    def links(self) -> list[Link]:
        return [
            *(Link(name=each.name, ok=each.connected, state=each.summary) for each in self.adapters),
            *(
                Link(name=each.name, ok=not each.problem, state=each.summary, backlog=each.backlog)
                for each in self.couriers
            ),
            *(Link(name=each.name, ok=each.summary == "connected", state=each.summary) for each in self._publishers),
        ]

    def sensors(self, boiler: str) -> list[Sensor]:
        tags = {tag.name: tag for adapter in self.adapters for tag in adapter.tags if tag.boiler == boiler}
        return status.sensors(self.plant.boilers[boiler], tags, self.clock.now())

    def current(self) -> bool:
        return self.clock.now() < self._due + self.plant.engine.wait + OVERDUE * self.clock.speed

    async def run(self, stop: asyncio.Event, show: Callable[[list[Results]], None]) -> None:
        with Store(self.plant.store.path) as store, contextlib.ExitStack() as stack:
            if self.plant.web:
                from monitor.web.server import serving

                view = View(
                    lambda: self.plant, self.clock, self.newest, self.links, self.sensors, self.current, self._simulated
                )
                stack.enter_context(serving(view, self.plant.web))
            recorder = await asyncio.to_thread(Recorder, self.plant, store, self.clock.now())
            inbox = Inbox()
            self.adapters = connect.adapters(self.plant, recorder.channels, inbox, self.clock)
            tasks = [asyncio.create_task(adapter.run()) for adapter in self.adapters]
            for courier in self.couriers:
                courier.start()
            for publisher in self._publishers:
                publisher.start()
            try:
                while not stop.is_set():
                    show(await self._tick(recorder, inbox, self.plant.engine.wait))
                    due = recorder.next_end + self.plant.engine.wait - self.clock.now()
                    with contextlib.suppress(TimeoutError):
                        await asyncio.wait_for(stop.wait(), min(max(due / self.clock.speed, 0.0), 1.0))
                # Steps that are complete would otherwise be lost to their grace.
                show(await self._tick(recorder, inbox, self.plant.engine.wait / 4))
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)
                await asyncio.gather(*(asyncio.to_thread(courier.stop, LAST_CHANCE) for courier in self.couriers))
                await asyncio.gather(*(asyncio.to_thread(publisher.stop) for publisher in self._publishers))

    async def _tick(self, recorder: Recorder, inbox: Inbox, grace: float) -> list[Results]:
        results = await asyncio.to_thread(recorder.close, drain(inbox), self.clock.now() - grace)
        self._due = recorder.next_end
        if results:
            self._results = results
            for courier in self.couriers:
                courier.wake()
            for publisher, part in product(self._publishers, results):
                await asyncio.to_thread(publisher.publish, part)
            for adapter in self.adapters:
                adapter.report_clock()
        return results


def _couriers(plant: Plant) -> list[Courier]:
    couriers = []
    if plant.influxdb:
        from monitor.outputs import influx

        couriers.append(Courier("InfluxDB", plant.store.path, partial(influx.connected, plant.influxdb)))
    if plant.webhook:
        from monitor.outputs import webhook

        couriers.append(Courier("Webhook", plant.store.path, partial(webhook.connected, plant.webhook)))
    return couriers
