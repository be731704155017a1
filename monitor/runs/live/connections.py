"""The running adapters, and the numbers that their samples carry."""

import asyncio
import logging
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pkgutil import resolve_name

import numpy as np
from numpy.typing import NDArray

from monitor.clock import Clock
from monitor.config.boiler import Boiler
from monitor.config.meter import Meter
from monitor.config.plant import Plant
from monitor.config.signal import Signal
from monitor.series.group import Group
from monitor.sources.base import Adapter, Context
from monitor.sources.clock_offset import SourceClock
from monitor.sources.tag import Inbox, Tag
from monitor.sources.verdict import verdict
from monitor.web.models import Sensor

log = logging.getLogger(__name__)

Key = tuple[str, str]
"""A boiler and one of its signals."""


class Channels(dict[Key, int]):
    """A signal that a changed configuration leaves as it is keeps its number, and so its connection and its value.

    No number is used twice, so a sample that is still on its way cannot count for another signal.
    """

    def __init__(self, groups: Sequence[Group], before: "Channels | None" = None) -> None:
        self.meters: list[tuple[str, Meter]] = [] if before is None else list(before.meters)
        self._signals: dict[Key, Signal] = {}
        for group in groups:
            for key, meter in zip(group.flat_channels(), group.flat_meters(), strict=True):
                signal = self._signals[key] = group.boilers[key[0]].signals[key[1]]
                if before and before._signals.get(key) == signal:
                    self[key], self.meters[before[key]] = before[key], meter
                else:
                    self[key] = len(self.meters)
                    self.meters.append(meter)

    def of(self, group: Group) -> NDArray[np.intp]:
        """By channel and boiler."""
        numbers = [self[key] for key in group.flat_channels()]
        return np.array(numbers, np.intp).reshape(len(group.channels), len(group.ids))


def _identity(adapter: Adapter) -> Hashable:
    channels = frozenset(tag.channel for tag in adapter.tags)
    return adapter.name, adapter.settings, adapter.context.timing, adapter.context.zone, channels


class Connections:
    def __init__(self, clock: Clock, *, visiting: bool = False) -> None:
        self._clock, self._visiting = clock, visiting
        self.inbox = Inbox(maxlen=1 if visiting else None)  # a visitor looks only at each tag's newest sample
        self._tasks: dict[Adapter, asyncio.Task[None]] = {}

    @property
    def adapters(self) -> list[Adapter]:
        return list(self._tasks)

    def adapters_for(self, plant: Plant, channels: Mapping[Key, int], since: float | None = None) -> Iterator[Adapter]:
        """One for each source that a signal uses. `channels` gives each signal the number that its samples carry."""
        context = Context(self._clock, plant.engine, plant.timezone, plant.store, since, self._visiting)
        clocks = {name: SourceClock(plant.engine.wait) for name in plant.sources}
        tags: dict[str, list[Tag]] = {}
        for (boiler, name), channel in channels.items():
            if source := plant.boilers[boiler].signals[name].source:
                tag = Tag(boiler, plant.boilers[boiler], name, channel, self.inbox, clocks[source])
                tags.setdefault(source, []).append(tag)
        for source, served in tags.items():
            settings = plant.sources[source]
            yield resolve_name(settings.protocol.adapter)(source, settings, served, context)

    async def serve(self, plant: Plant, channels: Mapping[Key, int], since: float | None = None) -> None:
        """`since` is when the last run ended."""
        wanted = {_identity(each): each for each in self.adapters_for(plant, channels, since)}
        await self.stop([each for each in self._tasks if wanted.pop(_identity(each), None) is None])
        self._tasks |= {adapter: asyncio.create_task(adapter.run()) for adapter in wanted.values()}

    async def stop(self, adapters: list[Adapter]) -> None:
        tasks = [self._tasks.pop(adapter) for adapter in adapters]
        for task in tasks:
            task.cancel()
        for adapter, ending in zip(adapters, await asyncio.gather(*tasks, return_exceptions=True), strict=True):
            if isinstance(ending, Exception):  # which a cancellation is not
                log.error("%s: its adapter had failed", adapter.name, exc_info=ending)


def sensors(boiler: Boiler, tags: dict[str, Tag], now: float) -> list[Sensor]:
    found = []
    for name, signal in boiler.signals.items():
        meter, tag = boiler.meters[name], tags.get(name)
        unit = "" if meter.unit.name == "flag" else meter.counts or meter.unit.name.replace("deg", "°")
        if tag is None:
            found.append(Sensor(signal=name, value=signal.value, unit=unit, age_s=None, ok=True, quality="constant"))
            continue
        reading, ok, quality = verdict(tag, now)
        value, age = (each if math.isfinite(each) else None for each in (reading, now - tag.time))
        found.append(
            Sensor(
                signal=name,
                value=value,
                unit=unit,
                age_s=age,
                ok=ok,
                quality="; ".join([quality or "good", *tag.warnings.values()]),
            )
        )
    return found
