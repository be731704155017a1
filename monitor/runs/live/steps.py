"""Closes steps: live samples in, stored results out."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice

import numpy as np

from monitor.alarms.events import AlarmChange, Event, amendments, time_of
from monitor.baseline import describe
from monitor.baseline.curves import Baseline
from monitor.baseline.learning import BaselineLearner
from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import Status
from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.durations import HOUR
from monitor.pipeline import STEPS_PER_CHECKPOINT, Outcome, Pipeline, State
from monitor.readings.buckets import STEPS_AT_ONCE, Bucketer, Buckets, Segment
from monitor.readings.diagnostics import Diagnostics
from monitor.readings.samples import Samples
from monitor.runs.driver import Stamps, compute_live, save
from monitor.runs.live.connections import Channels
from monitor.runs.live.late import LateSamples
from monitor.runs.period import Period
from monitor.series.group import Group, alone, groups
from monitor.series.results import Results
from monitor.store import baselines, checkpoints, events, orphans, outbox, restored
from monitor.store.database import RESTORED, StoreError
from monitor.store.results import Store

log = logging.getLogger(__name__)

ROWS_AT_ONCE = 20_000
MOST_UNSAVED = 20_000  # rows that wait for a failing store
FITS_AT_ONCE = 100
LONGEST_FILL = 50_000
"""How many steps of downtime get their no_data rows at a start."""

Learners = dict[str, BaselineLearner]


class Recorder:
    """Keeps each boiler's state between steps, and takes it from the store again whenever it is in doubt."""

    def __init__(
        self, plant: Plant, store: Store, now: float, *, fill: bool = True, before: "Recorder | None" = None
    ) -> None:
        self._plant, self._store, self._step = plant, store, int(plant.engine.step)
        start, alike = int(now // self._step) * self._step, groups(plant.boilers)
        self._at_once = max(ROWS_AT_ONCE // max(len(plant.boilers), 1), 1)
        with store.transaction():
            if plant.shard.of > 1 and (new := {*plant.boilers} - baselines.live_boilers(store)):
                log.warning('%d boiler(s) are new to this store; if another shard had them, run "reshard"', len(new))
            for boiler in plant.boilers:
                baselines.in_force(plant, store, boiler, start)
            self._revision = store.counter("revision")
        self._stamps = Stamps.of(plant, store, plant.boilers)
        self.channels: Channels = Channels(alike, before.channels if before else None)
        self._bucketer = Bucketer(self.channels.meters, start, self._step)
        self._late = LateSamples(plant, self.channels, store)
        self._unsaved: deque[Outcome] = deque()
        self._learnt: dict[str, Baseline] = {}  # and not yet saved
        self.problem, self._given_up = "", 0
        # After a step back of the clock, the results that already have these times are kept.
        ahead = [boiler for boiler in plant.boilers if store.first(boiler, start, start + self._step, live=True)]
        self._settled = max((checkpoints.live_end(store, boiler) or 0 for boiler in ahead), default=0)
        ends = {boiler: end for boiler in plant.boilers if (end := checkpoints.live_end(store, boiler, start))}
        # InfluxDB may have the results that a restored store lacks, and empty rows would take their place there.
        since = store.counter(RESTORED)
        most = min(LONGEST_FILL, (start - since) // self._step if since <= now else LONGEST_FILL) if fill else 0
        missed = {boiler: min((start - end) // self._step, max(most, 0)) for boiler, end in ends.items()}
        self.last_run_end = start - max(missed.values()) * self._step if missed else None
        learners = before._learners(plant) if before else {}
        with store.transaction():
            self._raise(restored.clearings(store, list(plant.boilers) if plant.influxdb else [], start))
        self._pipelines = [self._resumed(group, start, missed, learners) for group in alike]
        orphans.warn_of_history(plant, store)
        self._raise(orphans.clearings(plant, store, start))
        if before is None:
            _warn_of_results_ahead(plant, store, start)

    @property
    def next_end(self) -> int:
        return self._bucketer.start + self._step

    def _learners(self, plant: Plant) -> Learners:
        """Those that can go on as they are. Reading a fleet's week from the store again would hold up its results."""
        ours = {each.group.ids[row]: learner for each in self._pipelines for row, learner in each.learners.items()}
        same = [boiler for boiler in ours if plant.written.get(boiler) == self._plant.written[boiler]]
        return {boiler: ours[boiler] for boiler in same if plant.engine == self._plant.engine}

    def _resumed(self, group: Group, now: int, missed: dict[str, int], learners: Learners) -> Pipeline:
        states = self._states(group, group.ids, now, missed, learners)
        return Pipeline(group, self._step, self._plant.engine.window, now, states)

    def _states(
        self, group: Group, boilers: Sequence[str], now: int, missed: dict[str, int], learners: Learners
    ) -> list[State]:
        """Those that the store gives for now, after the steps that were `missed` have been given their rows."""
        plant, store, states = self._plant, self._store, []

        def period(boiler: str, count: int, end: int = now) -> Period:
            start, standing = end - count * self._step, {each.event.alarm for each in events.standing(store, boiler)}
            nothing = Buckets.empty(start, self._step, (len(group.channels), 1, count))
            missing = [Segment(group.dimensions, nothing, was_running=False)]
            learner = learners.get(boiler)
            return Period(plant, store, boiler, (start, end), missing, live=True, learner=learner, standing=standing)

        with store.transaction():
            for boiler in boilers:
                baselines.activate(store, boiler, now - missed.get(boiler, 0) * self._step)
                if checkpoints.first(store, boiler, live=True) > now:
                    checkpoints.add(store, [checkpoints.Checkpoint(boiler, now, checkpoints.encoded({}))], live=True)
        at_once = max(STEPS_AT_ONCE // (max(missed.values(), default=0) + STEPS_PER_CHECKPOINT), 1)
        for some in (boilers[first : first + at_once] for first in range(0, len(boilers), at_once)):
            found = self._computed(
                some, lambda each: period(each, missed.get(each, 0)), lambda o: self._raise(o.events)
            )
            for boiler in some:
                if boiler not in found:  # it goes on from its checkpoint
                    bare = period(boiler, 0, checkpoints.latest(store, boiler, True, now)[0])
                    compute_live(plant, store, [bare])
                    found[boiler] = bare.state
                states.append(found[boiler])
        return states

    def _computed(
        self, boilers: Sequence[str], period: Callable[[str], Period], written: Callable[[Outcome], None]
    ) -> dict[str, State]:
        """The states of those whose periods can be computed. One boiler's failure does not cost the others theirs."""
        try:
            compute_live(self._plant, self._store, periods := [period(boiler) for boiler in boilers], written)
            return {each.boiler: each.state for each in periods}
        except StoreError:
            raise
        except Exception:
            log.exception("%s: the stored readings could not be computed", ", ".join(boilers[:10]))
        singles = [self._computed([boiler], period, written) for boiler in boilers] if len(boilers) > 1 else []
        return {boiler: state for each in singles for boiler, state in each.items()}

    def succeeded_by(self, plant: Plant) -> "Recorder":
        """For a changed configuration. It goes on with the open step, and the values that are holding."""
        new = Recorder(plant, self._store, self._bucketer.start, before=self)
        new._bucketer = self._bucketer.succeeded_by(new.channels.meters, new.channels.values())
        new._late.take_over(self._late, self._bucketer.start)
        return new

    def restarted(self, now: float, *, fill: bool) -> "Recorder":
        """From another time, with nothing holding."""
        self.save()
        if self.problem:
            raise StoreError(self.problem)
        return Recorder(self._plant, self._store, now, fill=fill)

    def close(self, samples: Samples, until: float) -> list[Results]:
        """Takes the samples, and closes some of the steps that end by `until`."""
        bucketer = self._bucketer
        bucketer.add(samples)
        self._late.notice(samples, bucketer.start)
        if (count := min(int((until - bucketer.start) // self._step), self._at_once)) < 1:
            self._fit_baselines()
            return []
        self._late.revise(bucketer.count_up(until), bucketer.start)
        self._late.keep(bucketer.start, bucketer.open)
        try:
            if not self.problem:
                for readings in self._late.corrections(self._settled, bucketer.start):
                    self._correct(readings)
                self._follow_the_store()
        except StoreError as error:
            log.warning("%s; late samples and new baselines wait for it", error)
        flat = bucketer.close(count)
        outcomes = [outcome for pipeline in list(self._pipelines) for outcome in self._advanced(pipeline, flat)]
        self._unsaved += outcomes
        self.save()
        return [outcome.results for outcome in outcomes]

    def _correct(self, readings: Mapping[str, list[Segment]]) -> None:
        """Computes the steps that late samples have changed, and all since, as if the samples had come in time."""
        plant, store, now, changes = self._plant, self._store, self._bucketer.start, list[AlarmChange]()
        learners = self._learners(plant)

        def period(boiler: str) -> Period:
            span = readings[boiler][0].buckets.start, now
            return Period(plant, store, boiler, span, readings[boiler], live=True, learner=learners.get(boiler))

        states = self._computed(list(readings), period, lambda outcome: changes.extend(outcome.events))
        self._restore(states)
        for boiler, state in states.items():
            since = readings[boiler][0].buckets.start
            recorded = [each.event for each in events.events(store, boiler, since) if each.live]
            standing = [alarm for alarm in ALARMS if state.memory.get(f"alarm_{alarm}")]
            self._raise(amendments(recorded, [each for each in changes if each.boiler == boiler], standing, now))

    def _follow_the_store(self) -> None:
        """The baseline command may have replaced some baselines, and recompute may have changed some results."""
        if (revision := self._store.counter("revision")) != self._revision:
            revised = baselines.live_boilers(self._store, self._revision)
            for pipeline in self._pipelines:
                boilers = [boiler for boiler in pipeline.group.ids if boiler in revised]
                states = self._states(pipeline.group, boilers, self._bucketer.start, {}, {})
                self._restore(dict(zip(boilers, states, strict=True)))
            for boiler in revised & self._plant.boilers.keys():
                log.info("%s: now uses the new baseline or the recomputed results", boiler)
            self._revision = revision

    def _restore(self, states: Mapping[str, State]) -> None:
        for pipeline in self._pipelines:
            for row, boiler in enumerate(pipeline.group.ids):
                if boiler in states:
                    pipeline.restore(row, self._bucketer.start, states[boiler])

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
            self.save()

    def _advanced(self, pipeline: Pipeline, flat: Buckets) -> list[Outcome]:
        """A group that fails is split, so that only the boiler at fault goes without its result."""
        group = pipeline.group
        segment = Segment(group.dimensions, flat.take(self.channels.of(group)))
        try:
            outcome = pipeline.advance(segment, defer_fit=True)
            self._learnt |= outcome.learnt
            return [outcome]
        except Exception:
            log.exception("%s: the calculation failed", ", ".join(group.ids[:10]))
        if len(group.ids) > 1:
            try:
                singles = [self._resumed(alone(*boiler), flat.start, {}, {}) for boiler in group.boilers.items()]
                self._pipelines = [each for each in self._pipelines if each is not pipeline] + singles
                return [outcome for single in singles for outcome in self._advanced(single, flat)]
            except StoreError as error:
                log.error("%s; the next step tries again to compute each boiler by itself", error)
        return [_failed(group, segment)]

    def save(self) -> None:
        try:
            with self._store.transaction():
                for outcome in self._unsaved:
                    save(self._store, outcome, self._stamps, overwrite=False)
                for baseline in self._learnt.values():
                    baselines.update(self._store, baseline)
                self._raise(change for each in self._unsaved for change in sorted(each.events, key=time_of))
                if self._plant.webhook:
                    outbox.release(self._store, self._bucketer.start)
        except StoreError as error:
            if str(error) != self.problem:
                log.error("%s; results wait in memory, and alarms are not sent", error)
            self.problem = str(error)
            waiting = sum(map(_count, self._unsaved))
            while waiting > MOST_UNSAVED:
                waiting -= (count := _count(self._unsaved.popleft()))
                self._given_up += count
            return
        if self.problem:
            log.info("the store works again")
        if self._given_up:
            log.error("%d result(s) are lost, because too many were waiting for the store", self._given_up)
            self._given_up = 0
        for boiler, baseline in self._learnt.items():
            log.info("%s: has learnt its baseline from %.1f h of steady firing", boiler, baseline.hours)
            for warning in describe.warnings(self._plant.boilers[boiler], baseline):
                log.warning("%s: %s", boiler, warning)
            for name in (name for name, line in baseline.surfaces.items() if line.poor):
                log.warning("%s: the fit of clean UA is poor for %s, so its cleanliness is unsure", boiler, name)
        self.problem, self._unsaved, self._learnt = "", deque(), {}

    def lost(self) -> int:
        """How many results a stop would leave unstored, since the store last worked."""
        return self._given_up + sum(map(_count, self._unsaved))

    def _raise(self, changes: Iterable[AlarmChange]) -> None:
        """Stores and logs these changes of the live alarms."""
        with self._store.transaction():
            for change in (changes := list(changes)):
                outbox.record(self._store, change, notify=self._plant.webhook is not None)
        for change in changes:
            if isinstance(change, Event):
                log.warning("%s: ALARM %s", change.boiler, change.sentence)
            else:
                log.info("%s: %s", change.boiler, change.sentence)


def _warn_of_results_ahead(plant: Plant, store: Store, now: int) -> None:
    ahead = ((boiler, store.first(boiler, now + HOUR)) for boiler in plant.boilers)
    for boiler, first in islice(((boiler, first) for boiler, first in ahead if first), 1):
        cure = f'if the clock is right now, remove them with "forget --boiler {boiler} --from {iso(now + HOUR)}"'
        log.warning(
            "the store has results of %s that are ahead of this machine's clock, from %s; %s", boiler, iso(first), cure
        )


def _count(outcome: Outcome) -> int:
    return outcome.results.numbers["status_code"].size


def _failed(group: Group, segment: Segment) -> Outcome:
    """The readings are still stored, so that a corrected version can recompute them."""
    diagnostics = Diagnostics(segment.buckets.mean.shape[1:])
    diagnostics.add(Status.INVALID, True, "the calculation failed; see the log")
    code = diagnostics.status()
    numbers = {"status_code": code, "duration_s": np.full(code.shape, float(segment.buckets.step))}
    return Outcome(segment, Results(group.ids, segment.buckets.time, numbers, diagnostics.texts(code)))
