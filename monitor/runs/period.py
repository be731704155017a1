"""Some time on a boiler's track. Live, late, replayed and recomputed readings all reach the pipeline as a period.

A period starts from the latest checkpoint before it, and catches up through the stored readings without writing. Each
step then takes its baseline from the track's timeline. So a row never depends on when or how its readings came.
"""

import logging
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

import numpy as np

from monitor.analysis.totals import RunningTotals
from monitor.baseline.learning import BaselineLearner
from monitor.baseline.tune_ups import TOLD
from monitor.catalog.fields import Section, in_section
from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.durations import HOUR
from monitor.errors import InputError
from monitor.pipeline import State, as_read_in
from monitor.readings.buckets import Segment
from monitor.runs.finishing import Recorded
from monitor.sources.files.spool import Spooled
from monitor.store import baselines, checkpoints, logbook, summaries
from monitor.store.baselines import Era
from monitor.store.database import FOREVER
from monitor.store.results import Store

log = logging.getLogger(__name__)

WARM_UP = 2 * 86400  # s that stand in for a checkpoint, in a store of format 1 that has dropped its first results
ALARM_FIELDS = in_section(Section.ALARM)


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
        summed: tuple[float, float] | None = None,
    ) -> None:
        """Without `segments`, the stored readings are computed again.

        A `learner` that has taken all the live results spares reading them again. `standing` are the alarms at the
        start, in place of those of the result before it. The results of the time that is `summed` are added up in
        `totals`.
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
        self.summed, self.totals = summed, RunningTotals()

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
                log.warning("%s: skips the time from %s, because %s", self.boiler, iso(segment.buckets.start), error)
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
        elif isinstance(self._segments, Spooled):
            return self._segments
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

    def with_the_record(self, segments: Iterable[Segment]) -> Iterable[Segment | Recorded]:
        """The alarms that the monitor raised stay as they were, and so does the progress of a baseline that stays."""
        names = ALARM_FIELDS if self.live and self._segments is None else []
        names = [*names, "baseline_learnt_pct"] if self._keeps_progress else names
        if not (names and self.is_writing):
            return segments
        store, boiler = self._store, self.boiler
        return (Recorded(each, store.numbers_at(boiler, each.buckets.time, names, self.live)) for each in segments)

    @property
    def is_writing(self) -> bool:
        """Whether its next leg is stored, or only caught up through."""
        return self.legs[0][0] >= self.start

    def end_leg(self) -> None:
        (_, end), era, baseline = self.legs.popleft(), self._era, self.state.baseline
        assert era is not None
        if (learner := self.state.learner) and era.baseline.curves and self._segments is None and not self.legs:
            learner = BaselineLearner(learner.boiler, learner.baseline, self._plant.engine.window)  # cut short by --to
            baseline = baselines.learner_at(self._store, self.boiler, learner, FOREVER, era.since, self.live).baseline
        settled = baseline.curves is not None or end >= (era.baseline.end or FOREVER)
        if baseline != era.baseline and settled and not era.stands_in:
            baselines.update(self._store, baseline)
