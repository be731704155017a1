"""The one way from buckets to finished results and alarm events, live or not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor.alarms.events import Clearing, Event
from monitor.alarms.latch import Watch
from monitor.alarms.rules import switched
from monitor.balance.evaluate import Engine
from monitor.baseline.cleanliness import with_surfaces
from monitor.baseline.controllable import controllable
from monitor.baseline.curves import QUANTITIES, Baseline, co_ppm, commissioned, observed
from monitor.baseline.drift import Curves, Drift, drifts
from monitor.baseline.learning import BaselineLearner, half_life
from monitor.config.boiler import Boiler
from monitor.physics import Array
from monitor.readings.buckets import Buckets
from monitor.series.group import Group, alone, groups
from monitor.series.results import Mask, Results, Texts
from monitor.surfaces.fields import SurfaceResults

BASELINE_STATES = np.array(
    ["ready", "learning", "no verdict at this load", "too little steady firing to learn from"], object
)


@dataclass(frozen=True)
class Outcome:
    buckets: Buckets
    results: Results
    events: list[Event | Clearing]  # in order of time for each boiler and alarm
    learnt: dict[str, Baseline]  # those that these steps completed


class Pipeline:
    def __init__(self, group: Group, step: int, window: float, baselines: Sequence[Baseline]) -> None:
        self.group, self._step, self._window = group, step, window
        self.engine = Engine(group, step, window)
        self.memory = self.engine.memory
        self._boilers = list(group.boilers.values())
        self._given = [commissioned(boiler) for boiler in self._boilers]
        self.baselines = list(baselines)
        self.learners: dict[int, BaselineLearner] = {}
        self._curves: dict[str, Curves] = {}
        for row, baseline in enumerate(baselines):
            self.adopt(row, baseline)

    def continued(self, group: Group, step: int) -> "Pipeline":
        """For the same boilers with other signals or another step. What has been learnt, and any alarm, goes on."""
        pipeline = Pipeline(group, step, self._window, self.baselines)
        pipeline.learners = self.learners
        pipeline.memory = pipeline.engine.memory = self.memory
        return pipeline

    def adopt(self, row: int, baseline: Baseline) -> None:
        self.baselines[row], self._curves = baseline, {}
        self.learners.pop(row, None)
        if baseline.curves is None:
            self.learners[row] = BaselineLearner(self._boilers[row], baseline, self._window)

    def advance(self, buckets: Buckets, *, was_running: bool = True, defer_fit: bool = False) -> Outcome:
        """`was_running` is false for steps in which the monitor was not running.

        With `defer_fit`, a baseline that these steps complete but do not need is left to `fit_baselines`.
        """
        evaluation = self.engine.advance(buckets)
        results, alarms = evaluation.results, self.group.design.settings.alarms
        surfaces = SurfaceResults(results, evaluation.balance)
        with np.errstate(all="ignore"):
            seen = observed(surfaces.added_to(results), self._boilers[0].has_load)
            progress, learnt = self._learn(results, seen, results.time[-1] if defer_fit else np.inf)
            replaced = self._notice_new_baselines(len(results.time))
            time, steady = results.time.astype(np.float64), results.numbers["steady"] == 1
            smoothing = half_life(alarms, self._step, self._window)
            found = drifts(self._stacked(), time, seen, steady, alarms, self._step, smoothing, self.memory)
            numbers = _drift_fields(found, seen) | controllable(evaluation, found) | {"baseline_learnt_pct": progress}

            weight = 1 - 0.5 ** (self._step / smoothing)
            results = with_surfaces(results, surfaces, self._boilers, self.baselines, weight, self.memory)

            texts = {"baseline": self._baseline_state(time, found["o2"], seen, progress)}
            results = replace(results, numbers=results.numbers | numbers, texts=results.texts | texts)
            delay = self._window if alarms.delay is None else alarms.delay
            has_load = self._boilers[0].has_load
            watch = Watch(
                evaluation, results, found, replaced, was_running, has_load, self._step, delay, smoothing, self.memory
            )
            return Outcome(buckets, results, list(switched(self.group, watch)), learnt)

    def _learn(self, results: Results, seen: dict[str, Array], needed_by: float) -> tuple[Array, dict[str, Baseline]]:
        progress = np.full(seen["load"].shape, np.nan)
        for row, learner in self.learners.items():
            progress[row] = learner.take(results, row, seen)
            if learner.due is not None:
                progress[row, results.time >= learner.due] = np.nan
        return progress, self.fit_baselines(needed_by)

    def fit_baselines(self, due_by: float = np.inf, most: int | None = None) -> dict[str, Baseline]:
        """Fits the baselines that have their readings, and puts them in force."""
        ready = [(row, each, each.due) for row, each in self.learners.items() if each.due is not None]
        learnt = {}
        for row, learner, due in [each for each in ready if each[2] <= due_by][:most]:
            learner.finish(due)
            learnt[self.group.ids[row]] = learner.baseline
            self.adopt(row, learner.baseline)
        return learnt

    def _notice_new_baselines(self, steps: int) -> Mask:
        """Drift from a baseline that has been replaced means nothing, so it starts afresh."""
        numbers = np.array([[baseline.id] for baseline in self.baselines], np.float64)
        replaced = np.abs(self.memory.last_known("baseline_id", numbers) - numbers) > 0
        for row in np.flatnonzero(replaced).tolist():
            self.memory.forget("drift_", row)
        first: Mask = replaced & (np.arange(steps) == 0)
        return first

    def _stacked(self) -> dict[str, Curves]:
        """A commissioning curve holds from the start, and a learnt one from the end of its period."""
        for name in () if self._curves else QUANTITIES:
            pairs = list(zip(self._given, self.baselines, strict=True))
            self._curves[name] = Curves(
                [given.get(name) or (baseline.curves or {}).get(name) for given, baseline in pairs],
                [-np.inf if name in given else baseline.end or np.inf for given, baseline in pairs],
            )
        return self._curves

    def _baseline_state(self, time: Array, o2: Drift, seen: dict[str, Array], progress: Array) -> Texts:
        in_force = self._curves["o2"].in_force(time)
        unseen = in_force & np.isnan(o2.expected) & ~np.isnan(seen["o2"])
        states: Texts = BASELINE_STATES[np.where(in_force, 2 * unseen, np.where(np.isnan(progress), 3, 1))]
        return states


def _drift_fields(found: dict[str, Drift], seen: dict[str, Array]) -> dict[str, Array]:
    blank = {name: 0 * drift.expected + 0 * seen[name] for name, drift in found.items()}
    o2, co, flue = (found[name] for name in QUANTITIES)
    return {
        "o2_expected_pct": o2.expected + blank["o2"],
        "o2_deviation_pp": o2.deviation + blank["o2"],
        "o2_limit_pp": o2.limit + blank["o2"],
        "co_expected_ppm": co_ppm(co.expected, seen["o2"]) + blank["co"],
        "co_deviation_ratio": np.exp(co.deviation) + blank["co"],
        "co_limit_ratio": np.exp(co.limit) + blank["co"],
        "flue_temperature_expected_c": flue.expected + blank["flue_temperature"],
        "flue_temperature_deviation_k": flue.deviation + blank["flue_temperature"],
        "flue_temperature_limit_k": flue.limit + blank["flue_temperature"],
    }


def field_names(boilers: Mapping[str, Boiler]) -> set[str]:
    """The result fields that any of these boilers has."""
    names: set[str] = set()
    for group in groups(boilers):
        pipeline = Pipeline(alone(group.ids[0], boilers[group.ids[0]]), 1, 1, [Baseline(0)])
        results = pipeline.advance(pipeline.engine.nothing(0, 1)).results
        names |= {*results.numbers, *results.texts}
    return names
