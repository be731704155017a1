"""Builds the adapter for each source that a signal uses."""

from collections.abc import Mapping
from pkgutil import resolve_name

from monitor.clock import Clock
from monitor.config.plant import Plant
from monitor.sources.base import Adapter, Context, Inbox, Tag
from monitor.sources.clock_offset import SourceClock


def context_of(plant: Plant, clock: Clock, since: float | None = None, *, visiting: bool = False) -> Context:
    return Context(clock, plant.engine, plant.timezone, plant.store.keys, since, visiting)


def adapters(plant: Plant, channels: Mapping[tuple[str, str], int], inbox: Inbox, context: Context) -> list[Adapter]:
    """`channels` gives each boiler and signal the number that its samples carry in the inbox."""
    tags: dict[str, list[Tag]] = {}
    clocks = {name: SourceClock(plant.engine.wait) for name in plant.sources}
    for (boiler, name), channel in channels.items():
        signal = plant.boilers[boiler].signals[name]
        if signal.source:
            tags.setdefault(signal.source, []).append(Tag(boiler, name, signal, channel, inbox, clocks[signal.source]))
    sources = plant.sources
    return [resolve_name(sources[name].protocol.adapter)(name, sources[name], tags[name], context) for name in tags]
