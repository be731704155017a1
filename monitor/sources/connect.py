"""Builds the adapter for each source that a signal uses."""

from collections.abc import Sequence

from monitor.clock import Clock
from monitor.config.plant import Plant
from monitor.sources.live import Adapter, Context, Inbox, Tag


def adapters(plant: Plant, channels: Sequence[tuple[str, str]], inbox: Inbox, clock: Clock) -> list[Adapter]:
    """`channels` lists boiler and signal. A sample in the inbox carries its index in that list."""
    tags: dict[str, list[Tag]] = {}
    for channel, (boiler, name) in enumerate(channels):
        signal = plant.boilers[boiler].signals[name]
        if signal.source:
            tags.setdefault(signal.source, []).append(Tag(boiler, name, signal, channel, inbox, plant.engine.wait))
    context = Context(clock, plant.engine, plant.timezone)
    return [
        _adapter_class(plant.sources[name].protocol)(name, plant.sources[name], served, context)
        for name, served in tags.items()
    ]


def _adapter_class(protocol: str) -> type[Adapter]:
    # Each library costs start-up time and memory, so a plant loads only those that it uses.
    if protocol == "opcua":
        from monitor.sources.opcua import OpcUaAdapter

        return OpcUaAdapter
    from monitor.sources.mqtt import MqttAdapter

    return MqttAdapter
