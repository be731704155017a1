"""Closes steps: live samples in, stored results out."""

import logging

from monitor.analysis.advice import Event
from monitor.analysis.pipeline import Outcome, Pipeline
from monitor.config.plant import Plant
from monitor.engine.buckets import Bucketer, Samples
from monitor.engine.fields import ALARMS
from monitor.engine.group import groups
from monitor.engine.results import Results
from monitor.outputs import journal, provenance
from monitor.outputs.store import Rank, Store
from monitor.service import baselines

log = logging.getLogger(__name__)

ROWS_AT_ONCE = 20_000
LONGEST_FILL = 50_000
"""How many steps of downtime get their no_data rows at a start."""


class Recorder:
    def __init__(self, plant: Plant, store: Store, now: float) -> None:
        self._plant, self._store, self._step = plant, store, int(plant.engine.step)
        start = int(now // self._step) * self._step
        self._at_once = max(ROWS_AT_ONCE // len(plant.boilers), 1)
        with store.transaction():
            in_force = {boiler: baselines.in_force(plant, store, boiler, start) for boiler in plant.boilers}
            self._last_baseline = journal.last_baseline_id(store)
        self._settings = provenance.register(store, plant, plant.boilers)
        self._pipelines = [
            Pipeline(group, self._step, plant.engine.window, [in_force[boiler] for boiler in group.ids])
            for group in groups(plant.boilers)
        ]
        self.channels = [channel for each in self._pipelines for channel in each.group.flat_channels()]
        self._bucketer = Bucketer([m for each in self._pipelines for m in each.group.flat_meters()], start, self._step)
        for pipeline in self._pipelines:
            self._resume(pipeline, start)

    @property
    def next_end(self) -> int:
        return self._bucketer.start + self._step

    def _resume(self, pipeline: Pipeline, start: int) -> None:
        """Takes up where the last run ended, and gives the steps since then their rows."""
        engine = pipeline.engine
        recalled = {row: found for row, boiler in enumerate(engine.group.ids) if (found := self._store.recall(boiler))}
        for row, (_, memory) in recalled.items():
            engine.memory.restore(row, memory)
        for row in list(pipeline.lessons):
            baselines.take_up(pipeline, self._store, row, pipeline.baselines[row], start)
        ended = max((time for time, _ in recalled.values()), default=start)
        missed = min(max((start - ended) // self._step, 0), LONGEST_FILL)
        first = start - missed * self._step
        recent = engine.nothing(first - engine.recent.count * self._step, engine.recent.count)
        engine.recent = self._store.read_buckets(engine.group, recent)
        for done in range(0, missed, self._at_once):
            nothing = engine.nothing(first + done * self._step, min(self._at_once, missed - done))
            self._record(pipeline, pipeline.advance(nothing, watching=False))

    def close(self, samples: Samples, until: float) -> list[Results]:
        """Takes the samples, and closes some of the steps that end by `until`."""
        self._bucketer.add(samples)
        count = min(int((until - self._bucketer.start) // self._step), self._at_once)
        if count < 1:
            return []
        self._follow_baselines()
        flat, first, results = self._bucketer.close(count), 0, []
        with self._store.transaction():
            for pipeline in self._pipelines:
                channels, boilers = len(pipeline.group.channels), len(pipeline.group.boilers)
                outcome = pipeline.advance(flat.part(first, channels, boilers))
                self._record(pipeline, outcome)
                results.append(outcome.results)
                first += channels * boilers
        return results

    def _follow_baselines(self) -> None:
        """The baseline command may have replaced some."""
        if (last := journal.last_baseline_id(self._store)) == self._last_baseline:
            return
        for pipeline in self._pipelines:
            for row, boiler in enumerate(pipeline.group.ids):
                newest = journal.newest_baseline(self._store, boiler, live=True)
                if newest and newest.id != pipeline.baselines[row].id:
                    log.info("%s: has a new baseline", boiler)
                    baselines.take_up(pipeline, self._store, row, newest, self._bucketer.start)
        self._last_baseline = last

    def _record(self, pipeline: Pipeline, outcome: Outcome) -> None:
        with self._store.transaction():
            self._store.write(
                provenance.stamped(outcome.results, self._settings), outcome.buckets, pipeline.group, Rank.LIVE
            )
            journal.record_live(self._store, outcome.events, notify=self._plant.webhook is not None)
            for baseline in outcome.learnt.values():
                journal.update_baseline(self._store, baseline)
            for row, boiler in enumerate(pipeline.group.ids):
                self._store.remember(boiler, outcome.buckets.end, pipeline.memory.dump(row))
        for boiler, baseline in outcome.learnt.items():
            log.info("%s: has learnt its baseline from %.1f h of steady firing", boiler, baseline.hours)
            for name in (name for name, line in baseline.surfaces.items() if line.poor):
                log.warning("%s: the fit of clean UA is poor for %s, so its cleanliness is unsure", boiler, name)
        for change in outcome.events:
            if isinstance(change, Event):
                log.warning("%s: ALARM %s", change.boiler, change.sentence)
            else:
                log.info("%s: %s has cleared", change.boiler, ALARMS[change.alarm])
