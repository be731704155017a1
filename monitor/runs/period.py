"""The one driver. Live, late, replayed and recomputed readings all reach the pipeline and the store through here.

A period starts from the latest checkpoint before it, and catches up through the stored readings without writing. Each
step then takes its baseline from the track's timeline. So a row never depends on when or how its readings came.
"""

import logging
from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monitor.baseline.learning import BaselineLearner
from monitor.baseline.tune_ups import TOLD
from monitor.catalog.fields import Section, in_section
from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.errors import InputError
from monitor.pipeline import Outcome, State, as_read_in, outcomes
from monitor.readings.buckets import Buckets, Segment
from monitor.runs.cluster import Workers
from monitor.series.group import Group, alone, groups
from monitor.series.results import first_known
from monitor.store import baselines, checkpoints, events, logbook, retention, scales, settings, summaries
from monitor.store.baselines import Era
from monitor.store.database import FOREVER
from monitor.store.results import HOUR, Store
from monitor.store.scales import Scale

log = logging.getLogger(__name__)

WARM_UP = 2 * 86400  # s that stand in for a checkpoint, in a store of format 1 that has dropped its first results
ALARM_FIELDS = in_section(Section.ALARM)


class Stamps(NamedTuple):
    """What is stored with each boiler's rows, by boiler."""

    settings: dict[str, str]
    scales: dict[str, dict[str, Scale]]

    @classmethod
    def of(cls, plant: Plant, store: Store, boilers: Collection[str]) -> "Stamps":
        return cls(settings.register(store, plant, boilers), {each: scales.of(plant.boilers[each]) for each in boilers})


def save(store: Store, outcome: Outcome, stamps: Stamps, *, live: bool, overwrite: bool = True) -> int:
    """Writes results, readings and checkpoints, and returns how many results are new or changed."""
    for boiler in outcome.results.boilers if overwrite else ():
        checkpoints.drop(store, boiler, live, outcome.segment.buckets.start, outcome.segment.buckets.end)
    results = settings.stamped(outcome.results, stamps.settings)
    changed = store.write(
        results, outcome.segment, live=live, overwrite=overwrite, scales=stamps.scales if live else None
    )
    with store.transaction():
        if outcome.segment.was_running:
            retention.note_recorded(store, outcome.segment.buckets.start, outcome.segment.buckets.end)
        if outcome.checkpoints:
            checkpoints.add(store, outcome.checkpoints, live)
        if not live:
            events.record_history(store, outcome.results, outcome.events, grown=changed > 0)
    return changed


class Period:
    """Some time on one of a boiler's tracks. Once it is computed, it has its `state` at the end and what `changed`."""

    def __init__(
        self,
        plant: Plant,
        store: Store,
        boiler: str,
        span: tuple[float, float],
        segments: Iterable[Segment] | None = None,
        *,
        live: bool,
        learner: BaselineLearner | None = None,
        standing: Collection[str] | None = None,
    ) -> None:
        """Without `segments`, the stored readings are computed again.

        A `learner` that has taken all the live results spares reading them again. `standing` are the alarms at the
        start, in place of those of the result before it.
        """
        self._plant, self._store, self.boiler, self.live = plant, store, boiler, live
        self._segments, self._learner, self._standing = segments, learner, standing
        self.is_the_monitors = live and segments is not None
        self.start, self.end = int(max(span[0], -FOREVER)), int(min(span[1], FOREVER))
        if live:
            self._eras = baselines.live_eras(plant, store, boiler, as_configured=segments is None)
        else:
            new_from = FOREVER if segments is None else self.start
            self._eras = [baselines.history_era(plant, store, boiler, new_from, self.end)]
        if segments is None:
            self._pass_over_what_is_dropped()
        since, memory = checkpoints.latest(store, boiler, live, self.start)
        self._told = memory.get(TOLD, np.nan)
        tune_ups = [*logbook.tune_ups(store, boiler)]
        self.state, self.changed = State(self._eras[0].baseline, None, memory, self._recent(since), tune_ups), 0
        edges = {since, self.start, self.end, *(era.since for era in self._eras[1:] if since < era.since < self.end)}
        self.legs = deque(pairwise(sorted(edges)) if self.start < self.end or segments is not None else ())
        """The parts that are still to do. Each has one baseline, and is either caught up through or written."""
        if self.is_the_monitors:  # it goes on from here, with the newest baseline
            self.legs.append((self.end, self.end))
        self._era: Era | None = None

    def _pass_over_what_is_dropped(self) -> None:
        """The oldest results that store.keep has left depend on readings that are gone, so they stay as they are."""
        store, boiler = self._store, self.boiler
        dropped = summaries.dropped_until(store, boiler, self.live)
        if self._eras[0].since < dropped + HOUR:
            complete = (store.first(boiler, dropped, live=self.live) or self.end) + int(self._plant.engine.window)
            safe = min(checkpoints.first(store, boiler, self.live, complete), complete + WARM_UP, self.end)
            if store.first(boiler, self.start, safe, self.live) is not None:
                text = "%s: results before %s stay as they are, because store.keep has dropped readings that they need"
                log.warning(text, boiler, iso(safe) if safe < FOREVER else "now")
            self.start = max(self.start, safe)

    def _recent(self, time: int) -> Segment | None:
        recent, window = None, int(self._plant.engine.window)
        for segment in self._usable(self._store.segments(self.boiler, time - window, time, self.live)):
            dimensions, buckets, _ = segment
            steps = window // buckets.step
            before = recent and recent.laid_out(dimensions, buckets.start - steps * buckets.step, buckets.step, steps)
            recent = Segment(dimensions, buckets.after(before)) if before else segment
        return recent

    def _usable(self, segments: Iterable[Segment]) -> Iterator[Segment]:
        for segment in segments:
            try:
                as_read_in(self._plant.boilers[self.boiler], segment)
            except InputError as error:
                log.warning("%s: passes over the time from %s, as %s", self.boiler, iso(segment.buckets.start), error)
            else:
                yield segment

    def begin_leg(self) -> Iterable[Segment]:
        """Makes the state ready for the next leg, and returns its readings."""
        start, end = self.legs[0]
        era = next((each for each in reversed(self._eras) if each.since <= start or start == self.end), self._eras[0])
        if era is not self._era:
            self._era = era
            self._activate(era, start if start == self.end else max(start, era.since))
        if start == self.start:
            self._restore_alarms()
        stored = self._store.segments(self.boiler, start, end, self.live)
        if start < self.start:  # a row that reaches into the period belongs to it
            parts = (each.between(start, min(end, self.start - each.buckets.step + 1)) for each in self._usable(stored))
        elif self._segments is None:
            return stored
        else:
            parts = (each.between(start, end) if self.live else each for each in self._usable(self._segments))
        return (each for each in parts if each.buckets.count)

    def _activate(self, era: Era, time: int) -> None:
        """A baseline is learnt again if the period has some of its readings, and the store all the others."""
        store, baseline, learner = self._store, era.baseline, None
        touched = self.start < min(self.end, baseline.end or FOREVER) and baseline.start < self.end
        renewed = self._segments is not None and self.start <= baseline.start
        complete = not touched or renewed or summaries.dropped_until(store, self.boiler, self.live) <= baseline.start
        self._keeps_progress = not (complete or self.is_the_monitors)
        if era.unlearnt and touched and complete and baseline.curves is not None:
            baseline = era.unlearnt
        if self._learner and self._learner.baseline == baseline and self._learner.due is None:
            learner = self._learner.rewound(time, store.read(self.boiler, time, self.end, live=True))
        elif baseline.curves is None:
            boiler, recent = self._plant.boilers[self.boiler], self.state.recent
            boiler = as_read_in(boiler, recent) if recent else boiler
            learner = BaselineLearner(boiler, baseline, self._plant.engine.window)
            baseline = baselines.learner_at(store, self.boiler, learner, time, era.since, self.live).baseline
        self.state = self.state._replace(baseline=baseline, learner=learner)

    def _restore_alarms(self) -> None:
        """They stand as recorded, whatever today's settings have made of the catching up."""
        if self._standing is not None:
            flags = {name: float(name.removeprefix("alarm_") in self._standing) for name in ALARM_FIELDS}
            flags[TOLD] = self._told  # a tune-up that was noticed while catching up has yet to end them
        else:
            before = self._store.last(self.boiler, self.start - 86400, self.start, self.live)
            flags = {name: before.numbers[name].item() for name in ALARM_FIELDS if before and name in before.numbers}
        self.state = self.state._replace(memory={**self.state.memory, **flags})

    def with_the_record(self, outcome: Outcome) -> Outcome:
        """The alarms that the monitor raised stay as they were, and so does the progress of a baseline that stays."""
        names = ALARM_FIELDS if self.live and self._segments is None else []
        names = [*names, "baseline_learnt_pct"] if self._keeps_progress else names
        results = outcome.results
        recorded = self._store.numbers_at(results, names, self.live)
        kept = {name: np.asarray(first_known(values, results.numbers[name])) for name, values in recorded.items()}
        return replace(outcome, results=replace(results, numbers=results.numbers | kept))

    def end_leg(self) -> None:
        (_, end), era, baseline = self.legs.popleft(), self._era, self.state.baseline
        assert era is not None
        if (learner := self.state.learner) and era.baseline.curves and self._segments is None and not self.legs:
            learner = BaselineLearner(learner.boiler, learner.baseline, self._plant.engine.window)  # cut short by --to
            baseline = baselines.learner_at(self._store, self.boiler, learner, FOREVER, era.since, self.live).baseline
        settled = baseline.curves is not None or end >= (era.baseline.end or FOREVER)
        if baseline != era.baseline and settled and not era.stands_in:
            baselines.update(self._store, baseline)


def compute(
    plant: Plant,
    store: Store,
    periods: Sequence[Period],
    written: Callable[[Outcome], object] = lambda _: None,
    workers: Workers | None = None,
) -> None:
    """Computes and stores the periods, each of another boiler, and tells of each outcome that is `written`."""
    stamps = Stamps.of(plant, store, [period.boiler for period in periods])
    while due := [period for period in periods if period.legs]:
        batches = list(_batches(plant, due))
        jobs = (
            (group, plant.engine.window, [each.state for each in batch], not batch[0].live, parts)
            for group, batch, parts in batches
        )
        for (_, batch, _), computed in zip(batches, (workers or Workers()).spread(outcomes, jobs), strict=True):
            leader = batch[0]
            for outcome, states in computed:
                if leader.legs[0][0] >= leader.start:
                    leader.changed += save(store, outcome := leader.with_the_record(outcome), stamps, live=leader.live)
                    written(outcome)
                for period, state in zip(batch, states, strict=True):
                    period.state = state
            for period in batch:
                period.end_leg()


def _batches(plant: Plant, periods: Sequence[Period]) -> Iterator[tuple[Group, list[Period], Iterable[Segment]]]:
    """The monitor's short periods are computed together where their boilers and their readings are alike."""
    alike: dict[Hashable, dict[str, tuple[Period, list[Segment]]]] = {}
    for period in periods:
        if not period.is_the_monitors:
            yield alone(period.boiler, plant.boilers[period.boiler]), [period], period.begin_leg()
            continue
        segments = list(period.begin_leg())
        shapes = [(*names.items(), running, each.start, each.step, each.count) for names, each, running in segments]
        alike.setdefault((period.legs[0][0] < period.start, *shapes), {})[period.boiler] = period, segments
    for members in alike.values():
        for group in groups({boiler: plant.boilers[boiler] for boiler in members}):
            batch, readings = zip(*(members[boiler] for boiler in group.ids), strict=True)
            yield group, list(batch), [_together(each) for each in zip(*readings, strict=True)]


def _together(segments: Sequence[Segment]) -> Segment:
    return segments[0]._replace(buckets=Buckets.stacked([each.buckets.take(np.s_[:, 0]) for each in segments], axis=1))
