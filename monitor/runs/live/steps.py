"""Closes steps: live samples in, stored results out."""

import contextlib
import logging
from collections import deque

import numpy as np
from numpy.typing import NDArray

from monitor.alarms.events import Event
from monitor.baseline.curves import Baseline
from monitor.baseline.learning import BaselineLearner
from monitor.catalog.fields import Status
from monitor.config.plant import Plant
from monitor.pipeline import Outcome, Pipeline
from monitor.readings.buckets import Bucketer, Buckets, Samples
from monitor.readings.diagnostics import Diagnostics
from monitor.runs.live.connections import Channels
from monitor.runs.live.late import Corrections
from monitor.series.group import Group, alone, groups
from monitor.series.results import Results
from monitor.store import baselines, events, settings
from monitor.store.database import StoreError
from monitor.store.results import Rank, Store

log = logging.getLogger(__name__)

ROWS_AT_ONCE = 20_000
MOST_UNSAVED = 20_000  # rows that wait for a failing store
FITS_AT_ONCE = 100
LONGEST_FILL = 50_000
"""How many steps of downtime get their no_data rows at a start."""


class Recorder:
    def __init__(
        self, plant: Plant, store: Store, now: float, *, fill: bool = True, before: "Recorder | None" = None
    ) -> None:
        self._plant, self._store, self._step = plant, store, int(plant.engine.step)
        start = int(now // self._step) * self._step
        self._at_once = max(ROWS_AT_ONCE // max(len(plant.boilers), 1), 1)
        with store.transaction():
            if plant.shard.of > 1 and (new := {*plant.boilers} - baselines.boilers_with_baselines(store)):
                log.warning('%d boiler(s) are new to this store; if another shard had them, run "reshard"', len(new))
            in_force = {boiler: baselines.in_force(plant, store, boiler, start) for boiler in plant.boilers}
            self._last_baseline = baselines.last_baseline_id(store)
        self._settings = settings.register(store, plant, plant.boilers)
        alike = groups(plant.boilers)
        self.channels: Channels = Channels(alike, before.channels if before else None)
        self._bucketer = Bucketer(self.channels.meters, start, self._step)
        self._corrections = Corrections(plant, self.channels, store, self._settings)
        self._unsaved: deque[tuple[Pipeline, Outcome]] = deque()
        self._learnt: dict[str, Baseline] = {}  # between steps, and likewise unsaved
        self._settled = 0  # live results from before a step back of the clock reach to here
        self.problem = ""
        self.last_run_end: int | None = None
        self._rows_of: dict[tuple[str, ...], NDArray[np.intp]] = {}
        learners = before._learners_for(plant) if before else {}
        self._pipelines = [self._resumed(group, in_force, learners, start, fill) for group in alike]

    @property
    def next_end(self) -> int:
        return self._bucketer.start + self._step

    def _in_force(self) -> dict[str, Baseline]:
        return {b: each for p in self._pipelines for b, each in zip(p.group.ids, p.baselines, strict=True)}

    def _learners_for(self, plant: Plant) -> dict[str, BaselineLearner]:
        """Those that can go on as they are. Reading a fleet's week from the store again would hold up its results."""
        return {
            boiler: learner
            for pipeline in self._pipelines
            for row, learner in pipeline.learners.items()
            if plant.engine == self._plant.engine
            and plant.written.get(boiler := pipeline.group.ids[row]) == self._plant.written[boiler]
        }

    def _resumed(
        self, group: Group, in_force: dict[str, Baseline], learners: dict[str, BaselineLearner], start: int, fill: bool
    ) -> Pipeline:
        """Takes up where the last run ended, and gives the steps since then their rows."""
        pipeline = Pipeline(group, self._step, self._plant.engine.window, [in_force[boiler] for boiler in group.ids])
        engine, self._rows_of[group.ids] = pipeline.engine, self.channels.of(group)
        recalled = {row: found for row, boiler in enumerate(group.ids) if (found := self._store.recall(boiler))}
        for row, (_, memory) in recalled.items():
            engine.memory.restore(row, memory)
        for row in list(pipeline.learners):
            if (learner := learners.get(group.ids[row])) and learner.baseline == pipeline.baselines[row]:
                pipeline.learners[row] = learner
            else:
                baselines.activate(pipeline, self._store, row, pipeline.baselines[row], start)
        ended = max((time for time, _ in recalled.values()), default=start)
        missed = min(max((start - ended) // self._step, 0), LONGEST_FILL * fill)
        first = start - missed * self._step
        self._settled = max(self._settled, ended if ended > start else 0)
        if recalled:
            self.last_run_end = min(self.last_run_end or first, first)
        recent = engine.nothing(first - engine.recent.count * self._step, engine.recent.count)
        engine.recent = self._store.read_buckets(group, recent)
        for done in range(0, missed, self._at_once):
            nothing = engine.nothing(first + done * self._step, min(self._at_once, missed - done))
            self._record(pipeline, _guarded(pipeline, nothing, was_running=False))
        return pipeline

    def succeeded_by(self, plant: Plant) -> "Recorder":
        """For a changed configuration. It goes on with the open step, and the values that are holding."""
        new = Recorder(plant, self._store, self._bucketer.start, before=self)
        held = self._bucketer.open
        held = held.take(np.isin(held.channel, list(new.channels.values())))
        new._bucketer = Bucketer(new.channels.meters, self._bucketer.start, self._step, held)
        new._settled = self._settled
        return new

    def restarted(self, now: float, *, fill: bool) -> "Recorder":
        """From another time, with nothing holding."""
        self._save()
        if self.problem:
            raise StoreError(self.problem)
        return Recorder(self._plant, self._store, now, fill=fill, before=self)

    def close(self, samples: Samples, until: float) -> list[Results]:
        """Takes the samples, and closes some of the steps that end by `until`."""
        bucketer = self._bucketer
        bucketer.add(samples)
        self._corrections.notice(samples, bucketer.start)
        count = min(int((until - bucketer.start) // self._step), self._at_once)
        if count < 1:
            self._fit_baselines()
            return []
        self._corrections.keep(bucketer.start, bucketer.open)
        flat, results = bucketer.close(count), []
        if not self.problem:
            with contextlib.suppress(StoreError):  # saving will say so
                self._follow_baselines()
        for pipeline in list(self._pipelines):
            for each, outcome in self._advanced(pipeline, flat):
                self._unsaved.append((each, outcome))
                results.append(outcome.results)
        self._save()
        return results

    def _fit_baselines(self) -> None:
        """Between steps, because a fleet's baselines may all be due at once, and each takes 10 ms to fit."""
        for pipeline in self._pipelines:
            try:
                for _ in range(FITS_AT_ONCE):
                    if not (learnt := pipeline.fit_baselines(most=1)):
                        break
                    self._learnt |= learnt
            except Exception:
                log.exception("a baseline could not be fitted")
        if self._learnt and not self.problem:
            self._save()

    def _advanced(self, pipeline: Pipeline, flat: Buckets) -> list[tuple[Pipeline, Outcome]]:
        """A group that fails is split, so that only the boiler at fault goes without its result."""
        buckets = flat.take(self._rows_of[pipeline.group.ids])
        if len(pipeline.group.ids) == 1:
            return [(pipeline, _guarded(pipeline, buckets))]
        try:
            return [(pipeline, pipeline.advance(buckets, defer_fit=True))]
        except Exception:
            in_force, boilers = self._in_force(), pipeline.group.boilers.items()
        try:
            singles = [self._resumed(alone(*boiler), in_force, {}, flat.start, False) for boiler in boilers]
        except StoreError:  # each would start from its stored state; the next step tries again
            return [(pipeline, _failed(pipeline, buckets))]
        self._pipelines = [each for each in self._pipelines if each is not pipeline] + singles
        return [pair for single in singles for pair in self._advanced(single, flat)]

    def _save(self) -> None:
        try:
            with self._store.transaction():
                for pipeline, outcome in self._unsaved:
                    self._record(pipeline, outcome)
                self._record_learnt(self._learnt)
        except StoreError as error:
            if str(error) != self.problem:
                log.error("%s; results wait in memory, and alarms are not sent", error)
            self.problem = str(error)
            waiting = sum(outcome.results.numbers["status_code"].size for _, outcome in self._unsaved)
            while waiting > MOST_UNSAVED:
                waiting -= self._unsaved.popleft()[1].results.numbers["status_code"].size
            return
        if self.problem:
            log.info("the store works again")
        self.problem = ""
        self._unsaved.clear()
        self._learnt.clear()
        try:
            self._correct()
        except Exception:
            log.exception("late samples could not be worked into the stored results")

    def _correct(self) -> None:
        corrected = self._corrections.make(self._in_force(), self._settled, self._bucketer.start)
        for pipeline in self._pipelines:
            if not corrected.isdisjoint(pipeline.group.ids):
                self._store.read_buckets(pipeline.group, pipeline.engine.recent)

    def _follow_baselines(self) -> None:
        """The baseline command may have replaced some."""
        if (last := baselines.last_baseline_id(self._store)) == self._last_baseline:
            return
        for pipeline in self._pipelines:
            for row, boiler in enumerate(pipeline.group.ids):
                newest = baselines.newest_baseline(self._store, boiler, live=True)
                if newest and newest.id != pipeline.baselines[row].id:
                    log.info("%s: has a new baseline", boiler)
                    baselines.activate(pipeline, self._store, row, newest, self._bucketer.start)
        self._last_baseline = last

    def _record(self, pipeline: Pipeline, outcome: Outcome) -> None:
        with self._store.transaction():
            self._store.write(
                settings.stamped(outcome.results, self._settings), outcome.buckets, pipeline.group, Rank.LIVE
            )
            events.record_live(self._store, outcome.events, notify=self._plant.webhook is not None)
            self._record_learnt(outcome.learnt)
            for row, boiler in enumerate(pipeline.group.ids):
                self._store.remember(boiler, outcome.buckets.end, pipeline.memory.dump(row))
        for change in outcome.events:
            if isinstance(change, Event):
                log.warning("%s: ALARM %s", change.boiler, change.sentence)
            else:
                log.info("%s: %s", change.boiler, change.sentence)

    def _record_learnt(self, learnt: dict[str, Baseline]) -> None:
        for boiler, baseline in learnt.items():
            baselines.update_baseline(self._store, baseline)
            log.info("%s: has learnt its baseline from %.1f h of steady firing", boiler, baseline.hours)
            for name in (name for name, line in baseline.surfaces.items() if line.poor):
                log.warning("%s: the fit of clean UA is poor for %s, so its cleanliness is unsure", boiler, name)


def _guarded(pipeline: Pipeline, buckets: Buckets, *, was_running: bool = True) -> Outcome:
    try:
        return pipeline.advance(buckets, was_running=was_running)
    except Exception:
        log.exception("%s: the calculation failed", ", ".join(pipeline.group.ids))
    return _failed(pipeline, buckets)


def _failed(pipeline: Pipeline, buckets: Buckets) -> Outcome:
    """The readings are still stored, so that a corrected version can recompute them."""
    diagnostics = Diagnostics(buckets.mean.shape[1:])
    diagnostics.add(Status.INVALID, True, "the calculation failed; see the log")
    code = diagnostics.status()
    numbers = {"status_code": code, "duration_s": np.full(code.shape, float(buckets.step))}
    return Outcome(buckets, Results(pipeline.group.ids, buckets.time, numbers, diagnostics.texts(code)), [], {})
