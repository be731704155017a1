"""The running monitor."""

import asyncio
import contextlib
from collections.abc import Callable
from functools import partial
from itertools import product

from monitor.clock import Clock
from monitor.config.plant import Plant
from monitor.engine.results import Results
from monitor.outputs.store import Store
from monitor.service import upkeep
from monitor.service.courier import Courier
from monitor.service.recorder import Recorder
from monitor.sources import connect
from monitor.sources.live import Adapter, Inbox, drain

LAST_CHANCE = 3.0  # s for each destination at a stop


class Monitor:
    def __init__(self, plant: Plant, clock: Clock) -> None:
        self.plant, self.clock = plant.live(), clock
        self.adapters: list[Adapter] = []
        self.couriers = [
            Courier("Store upkeep", plant.store.path, partial(upkeep.connected, plant, clock)),
            *_couriers(plant),
        ]
        self._publishers = []
        if plant.publish:
            from monitor.outputs.publisher import Publisher

            self._publishers.append(Publisher(plant.publish))

    def links(self) -> dict[str, str]:
        """The state of each source and destination, in words."""
        links = (self.adapters, self.couriers, self._publishers)
        return {each.name: each.summary for kind in links for each in kind}

    async def run(self, stop: asyncio.Event, show: Callable[[list[Results]], None]) -> None:
        with Store(self.plant.store.path) as store:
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
        until = self.clock.now() - grace
        results = await asyncio.to_thread(recorder.close, drain(inbox), until)
        if results:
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
