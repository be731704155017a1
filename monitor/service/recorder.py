"""Closes steps: live samples in, stored results out."""

from monitor.config.plant import Plant
from monitor.engine.buckets import Bucketer, Buckets, Samples
from monitor.engine.evaluate import Engine
from monitor.engine.group import groups
from monitor.engine.results import Results
from monitor.outputs.store import Rank, Store

ROWS_AT_ONCE = 20_000
LONGEST_FILL = 50_000
"""How many steps of downtime get their no_data rows at a start."""


class Recorder:
    def __init__(self, plant: Plant, store: Store, now: float) -> None:
        self._store, self._step = store, int(plant.engine.step)
        self._engines = [Engine(group, self._step, plant.engine.window) for group in groups(plant.boilers)]
        self.channels = [channel for engine in self._engines for channel in engine.group.flat_channels()]
        meters = [meter for engine in self._engines for meter in engine.group.flat_meters()]
        start = int(now // self._step) * self._step
        self._bucketer = Bucketer(meters, start, self._step)
        self._at_once = max(ROWS_AT_ONCE // len(plant.boilers), 1)
        for engine in self._engines:
            self._resume(engine, start)

    @property
    def next_end(self) -> int:
        return self._bucketer.start + self._step

    def _resume(self, engine: Engine, start: int) -> None:
        """Takes up where the last run ended, and gives the steps since then their rows."""
        recalled = {index: found for index, b in enumerate(engine.group.ids) if (found := self._store.recall(b))}
        for index, (_, memory) in recalled.items():
            engine.memory.restore(index, memory)
        ended = max((time for time, _ in recalled.values()), default=start)
        missed = min(max((start - ended) // self._step, 0), LONGEST_FILL)
        first = start - missed * self._step
        recent = engine.nothing(first - engine.recent.count * self._step, engine.recent.count)
        engine.recent = self._store.read_buckets(engine.group, recent)
        for done in range(0, missed, self._at_once):
            self._record(engine, engine.nothing(first + done * self._step, min(self._at_once, missed - done)))

    def close(self, samples: Samples, until: float) -> list[Results]:
        """Takes the samples, and closes some of the steps that end by `until`."""
        self._bucketer.add(samples)
        count = min(int((until - self._bucketer.start) // self._step), self._at_once)
        if count < 1:
            return []
        flat, first, results = self._bucketer.close(count), 0, []
        with self._store.transaction():
            for engine in self._engines:
                channels, boilers = len(engine.group.channels), len(engine.group.boilers)
                results.append(self._record(engine, flat.part(first, channels, boilers)))
                first += channels * boilers
        return results

    def _record(self, engine: Engine, buckets: Buckets) -> Results:
        results = engine.advance(buckets).results
        with self._store.transaction():
            self._store.write(results, buckets, engine.group.channels, Rank.LIVE)
            for index, boiler in enumerate(engine.group.ids):
                self._store.remember(boiler, buckets.end, engine.memory.dump(index))
        return results
