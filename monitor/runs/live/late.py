"""Works samples that arrive after their steps were closed into the stored readings."""

from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from monitor.config.plant import Plant
from monitor.readings.buckets import STEPS_AT_ONCE, Buckets, Segment, integrated
from monitor.readings.samples import Samples
from monitor.readings.screen import heartbeats
from monitor.runs.live.connections import Channels
from monitor.store import checkpoints
from monitor.store.results import Store

MOST_KEPT = 200_000  # samples


class LateSamples:
    """Keeps the samples of the latest closed steps, from which those steps can be made again."""

    def __init__(self, plant: Plant, channels: Channels, store: Store) -> None:
        self._plant, self._channels, self._store, self._step = plant, channels, store, int(plant.engine.step)
        self._batches: deque[tuple[int, Samples]] = deque()
        self._count = 0
        self._earliest = np.full(len(channels.meters), np.inf)  # of each channel's late samples
        self._changed_at: dict[str, int] = {}  # by boiler, when a changed configuration gave it a new channel

    def take_over(self, before: "LateSamples", now: int) -> None:
        """From those of the configuration before, so that a step from before the change can still be corrected."""
        self._batches, self._count, known = before._batches, before._count, len(before._earliest)
        self._earliest[:known] = before._earliest
        self._changed_at = before._changed_at | {boiler: now for (boiler, _), n in self._channels.items() if n >= known}

    def keep(self, start: int, samples: Samples) -> None:
        """Takes those that the steps from `start` on are made from."""
        while self._batches and (self._count > MOST_KEPT or self._batches[0][0] < start - self._plant.engine.late):
            self._count -= len(self._batches.popleft()[1].time)
        self._batches.append((start, samples))
        self._count += len(samples.time)

    def notice(self, samples: Samples, closed: int) -> None:
        late = samples.take(samples.time < closed)
        np.minimum.at(self._earliest, late.channel, late.time)

    def revise(self, changed_from: Mapping[int, float], closed: int) -> None:
        """Takes, by channel, the time from which a counter has revised its flow."""
        for channel, time in changed_from.items():
            if time < closed:
                self._earliest[channel] = min(self._earliest[channel], time)

    def corrections(self, settled: int, end: int) -> Iterator[dict[str, list[Segment]]]:
        """Yields some boilers at a time, each with its readings from the first step that has changed up to `end`."""
        since = max(self._earliest.min(initial=end), end - self._plant.engine.late, settled)
        boilers = sorted({boiler for (boiler, _), number in self._channels.items() if self._earliest[number] < end})
        if (count := int((end - since + self._step - 1) // self._step)) > 0:
            samples, at_once = Samples.join([batch for _, batch in self._batches]), max(STEPS_AT_ONCE // count, 1)
            for some in (boilers[first : first + at_once] for first in range(0, len(boilers), at_once)):
                keys = [(boiler, name) for boiler in some for name in self._plant.boilers[boiler].channels]
                rows = np.full(len(self._channels.meters), -1)
                rows[[self._channels[key] for key in keys]] = np.arange(len(keys))
                start, beats = end - count * self._step, heartbeats(name for _, name in keys)
                flat, _ = integrated(samples.renumbered(rows), start, self._step, beats, count)
                yield {boiler: found for boiler in some if (found := self._corrected(boiler, flat, rows))}
        self._earliest[:] = np.inf

    def _corrected(self, boiler: str, flat: Buckets, rows: NDArray[np.intp]) -> list[Segment]:
        settings, found = self._plant.boilers[boiler], list[Segment]()
        own = rows[[[self._channels[boiler, name]] for name in settings.channels], ...]
        fresh = Segment({name: settings.meters[name].unit.dimension for name in settings.channels}, flat.take(own))
        start = max(flat.start, checkpoints.first(self._store, boiler, live=True))
        for segment in self._store.segments(boiler, start, flat.end, live=True):
            old = segment.buckets
            new = fresh.laid_out(segment.dimensions, old.start, old.step, old.count)
            # Before the kept samples begin, only gaps can be filled.
            kept_from = max(self._batches[0][0], self._changed_at.get(boiler, 0))
            known = (old.time >= kept_from) | (new.cover > old.cover + 1e-6)
            same = np.isclose(new.mean, old.mean, 1e-10, 0, equal_nan=True) & np.isclose(new.cover, old.cover, 0, 1e-9)
            changed = known & ~(same & (new.fault == old.fault))
            segment = segment._replace(buckets=old.mixed(changed, new))
            if found or changed.any():
                found.append(segment if found else segment.between(old.time[changed.any(axis=(0, 1))][0], old.end))
        return found
