"""The running adapters. Those that a changed configuration leaves as they are keep their connections."""

import asyncio

import numpy as np

from monitor.clock import Clock
from monitor.config.plant import Plant
from monitor.config.signal import Signal
from monitor.engine.buckets import Fault, Samples
from monitor.service.recorder import Recorder
from monitor.sources import connect
from monitor.sources.live import Adapter, Inbox


def _identity(adapter: Adapter) -> object:
    channels = sorted(tag.channel for tag in adapter.tags)
    return adapter.name, adapter.settings, adapter.context.timing, adapter.context.zone, channels


class Intake:
    def __init__(self, clock: Clock) -> None:
        self._clock, self.inbox = clock, Inbox()
        self._numbers: dict[tuple[str, str, Signal], int] = {}
        self._tasks: dict[Adapter, asyncio.Task[None]] = {}
        self._to_recorder = np.empty(0, np.intp)

    @property
    def adapters(self) -> list[Adapter]:
        return list(self._tasks)

    def drain(self) -> Samples:
        return self.inbox.drain().renumbered(self._to_recorder)

    async def serve(self, plant: Plant, recorder: Recorder) -> None:
        channels = {
            (boiler, name): self._numbers.setdefault(
                (boiler, name, plant.boilers[boiler].signals[name]), len(self._numbers)
            )
            for boiler, name in recorder.channels
        }
        self._to_recorder = np.full(len(self._numbers), -1)
        self._to_recorder[list(channels.values())] = np.arange(len(channels))
        context = connect.context_of(plant, self._clock, recorder.last_run_end)
        wanted = connect.adapters(plant, channels, self.inbox, context)
        await self.stop([each for each in self._tasks if _identity(each) not in map(_identity, wanted)])
        for adapter in wanted:
            if _identity(adapter) not in map(_identity, self._tasks):
                self._tasks[adapter] = asyncio.create_task(adapter.run())

    async def stop(self, adapters: list[Adapter]) -> None:
        tasks = [self._tasks.pop(adapter) for adapter in adapters]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        # Only this connection could have told when a Sparkplug value ends.
        for tag in (tag for each in adapters if each.settings.format == "sparkplug" for tag in each.tags):
            tag.fail(self._clock.now(), Fault.LINK_LOST)
