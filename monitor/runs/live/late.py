"""Corrects stored results when samples arrive after their steps were closed."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.baseline.curves import Baseline
from monitor.config.plant import Plant
from monitor.pipeline import Outcome, Pipeline
from monitor.readings.buckets import STEPS_AT_ONCE, Buckets, Samples, integrated
from monitor.runs.live.connections import Channels
from monitor.series.group import Group, groups
from monitor.store import settings
from monitor.store.results import Rank, Store

MOST_KEPT = 200_000  # samples
WARM_UP = 240  # steps, for what a result remembers of those before it
OF_RECORD = ("alarm_", "baseline_learnt_pct")
"""Fields that say what the monitor did at the time."""


class Corrections:
    """Keeps the samples of the latest closed steps, from which those steps can be made again."""

    def __init__(self, plant: Plant, channels: Channels, store: Store, settings: dict[str, str]) -> None:
        self._plant, self._channels, self._store, self._settings = plant, channels, store, settings
        self._timing, self._step = plant.engine, int(plant.engine.step)
        self._batches: deque[tuple[int, Samples]] = deque()
        self._count = 0
        self._earliest = np.full(len(channels.meters), np.inf)  # of each channel's late samples

    def notice(self, samples: Samples, closed: int) -> None:
        late = samples.take(samples.time < closed)
        np.minimum.at(self._earliest, late.channel, late.time)

    def keep(self, start: int, samples: Samples) -> None:
        while self._batches and (self._count > MOST_KEPT or self._batches[0][0] < start - self._timing.late):
            self._count -= len(self._batches.popleft()[1].time)
        self._batches.append((start, samples))
        self._count += len(samples.time)

    def make(self, baselines: Mapping[str, Baseline], settled: int, end: int) -> set[str]:
        """Between those times. Gives the boilers that had late samples."""
        earliest, self._earliest = self._earliest, np.full(len(self._earliest), np.inf)
        since = max(earliest.min(initial=end), end - self._timing.late, settled) // self._step * self._step
        if since >= end:
            return set()
        boilers = sorted({boiler for (boiler, _), number in self._channels.items() if earliest[number] < np.inf})
        at_once = max(STEPS_AT_ONCE // int(WARM_UP + (end - since) // self._step), 1)
        for first in range(0, len(boilers), at_once):
            for group in groups({boiler: self._plant.boilers[boiler] for boiler in boilers[first : first + at_once]}):
                if outcome := self._corrected(group, baselines, int(since), end):
                    results = settings.stamped(outcome.results, self._settings)
                    self._store.write(results, outcome.buckets, group, Rank.LIVE, correcting=True)
        return set(boilers)

    def _merged(self, stored: Buckets, rows: NDArray[np.intp], since: int) -> Buckets:
        """`stored` has the channels that `rows` names. Before the kept samples begin, only its gaps can be filled."""
        samples = Samples.join([batch for _, batch in self._batches])
        numbers = np.full(max(samples.channel.max(initial=0), rows.max()) + 1, -1)
        numbers[rows.ravel()] = np.arange(rows.size)
        flat, _ = integrated(samples.renumbered(numbers), stored.start, self._step, rows.size, stored.count)
        new = flat.grouped(*rows.shape)
        better = (stored.time >= since) & ((stored.time >= self._batches[0][0]) | (new.cover > stored.cover + 1e-6))
        return replace(
            stored,
            **{
                name: np.where(better, getattr(new, name), getattr(stored, name)) for name in ("mean", "cover", "fault")
            },
        )

    def _corrected(self, group: Group, baselines: Mapping[str, Baseline], since: int, end: int) -> Outcome | None:
        """The group's results for those steps of the period that late samples change."""
        step, store = self._step, self._store
        pipeline = Pipeline(group, step, self._timing.window, [baselines[boiler] for boiler in group.ids])
        before = WARM_UP + pipeline.engine.width
        stored = store.read_buckets(
            group, pipeline.engine.nothing(since - before * step, before + (end - since) // step)
        )
        buckets = self._merged(stored, self._channels.of(group), since)
        same = np.isclose(buckets.mean, stored.mean, 1e-6, 0, equal_nan=True) & np.isclose(
            buckets.cover, stored.cover, 0, 1e-6
        )
        if not len(changed := np.flatnonzero(~same.all(axis=(0, 1)))):
            return None
        steps = slice(changed[0], changed[-1] + pipeline.engine.width)
        results = pipeline.advance(buckets).results.steps(steps)
        recorded = store.numbers_at(results, [name for name in results.numbers if name.startswith(OF_RECORD)])
        numbers = {name: np.nan_to_num(each) if name.startswith("alarm_") else each for name, each in recorded.items()}
        return Outcome(buckets.steps(steps), replace(results, numbers=results.numbers | numbers), [], {})
