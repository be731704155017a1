"""The running adapters. Those that a changed configuration leaves as they are keep their connections."""

import asyncio
from collections.abc import Hashable

from monitor.clock import Clock
from monitor.config.plant import Plant
from monitor.readings.buckets import Fault
from monitor.service.channels import Channels
from monitor.sources import connect
from monitor.sources.base import Adapter, Inbox


def _identity(adapter: Adapter) -> Hashable:
    channels = frozenset(tag.channel for tag in adapter.tags)
    return adapter.name, adapter.settings, adapter.context.timing, adapter.context.zone, channels


class Intake:
    def __init__(self, clock: Clock) -> None:
        self._clock, self.inbox = clock, Inbox()
        self._tasks: dict[Adapter, asyncio.Task[None]] = {}

    @property
    def adapters(self) -> list[Adapter]:
        return list(self._tasks)

    async def serve(self, plant: Plant, channels: Channels, since: float | None) -> None:
        """`since` is when the last run ended."""
        context = connect.context_of(plant, self._clock, since)
        wanted = {_identity(each): each for each in connect.adapters(plant, channels, self.inbox, context)}
        await self.stop([each for each in self._tasks if wanted.pop(_identity(each), None) is None])
        self._tasks |= {adapter: asyncio.create_task(adapter.run()) for adapter in wanted.values()}

    async def stop(self, adapters: list[Adapter]) -> None:
        tasks = [self._tasks.pop(adapter) for adapter in adapters]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        # Only this connection could have told when a Sparkplug value ends.
        for tag in (tag for each in adapters if each.settings.format == "sparkplug" for tag in each.tags):
            tag.fail(self._clock.now(), Fault.LINK_LOST)
