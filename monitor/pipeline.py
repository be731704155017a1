"""The stages from buckets to results and alarm events. The same readings and state always give the same outcome."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.alarms.events import AlarmChange
from monitor.alarms.latch import Watch
from monitor.alarms.switching import switched
from monitor.balance.amounts import Amounts
from monitor.balance.emitted import emitted
from monitor.balance.evaluate import Engine, Evaluation
from monitor.baseline import tune_ups
from monitor.baseline.checks import CHECKS, FUEL
from monitor.baseline.cleanliness import with_surfaces
from monitor.baseline.controllable import controllable
from monitor.baseline.curves import QUANTITIES, Baseline, co_ppm, modes, observed
from monitor.baseline.drift import Drift, Observed, drifts
from monitor.baseline.learning import BaselineLearner, half_life, half_lives
from monitor.baseline.load import on_one_scale
from monitor.baseline.misfits import NO_LONGER_FITS
from monitor.baseline.normal import Normal
from monitor.baseline.play import play
from monitor.baseline.residuals import smoothed_residuals
from monitor.baseline.tune_ups import IN_FORCE, RETUNED, TOLD, Work, tune_ups_of
from monitor.config.boiler import Boiler
from monitor.errors import reworded
from monitor.physics import Array, Floats
from monitor.readings.buckets import PARTS, Buckets, Segment
from monitor.series.group import Group, alone, groups
from monitor.series.results import Mask, Results, Texts, Times, where_known
from monitor.series.smoothing import step_weight
from monitor.surfaces.fields import SurfaceResults

STEPS_PER_CHECKPOINT, LONGEST_BETWEEN_CHECKPOINTS = 60, 86400  # hourly, for steps of a minute


class State(NamedTuple):
    """All that one boiler carries from a step to the next."""

    baseline: Baseline
    learner: BaselineLearner | None = None
    memory: Mapping[str, float] = {}
    recent: Segment | None = None  # the steps that the next window reaches back to
    tune_ups: Sequence[Work] = ()  # that the store has, beside those of the configuration


@dataclass(frozen=True)
class Outcome:
    segment: Segment
    results: Results
    events: list[AlarmChange] = field(default_factory=list)  # in order of time for each boiler and alarm
    learnt: dict[str, Baseline] = field(default_factory=dict)  # those that these steps completed
    checkpoints: Results | None = None  # the memory, as it was carried into the steps at these times


class Pipeline:
    def __init__(self, group: Group, step: int, window: float, start: int, states: Sequence[State]) -> None:
        self.group, self._step, self._window = group, step, window
        self.engine = Engine(group, step, window)
        self._memory = self.engine.memory
        self._boilers = list(group.boilers.values())
        self._baselines = [state.baseline for state in states]
        self.learners: dict[int, BaselineLearner] = {}
        self._tune_ups: dict[int, list[Work]] = {}
        for row, state in enumerate(states):
            self.restore(row, start, state)

    def restore(self, row: int, start: int, state: State) -> None:
        """Gives a boiler the state that it has before the step at `start`."""
        self._baselines[row], self._normals = state.baseline, dict[str, Normal]()
        self.learners.pop(row, None)
        self._tune_ups.pop(row, None)
        if done := tune_ups_of(self._boilers[row], state.tune_ups):
            self._tune_ups[row] = done
        if state.baseline.curves is None:
            self.learners[row] = state.learner or BaselineLearner(self._boilers[row], state.baseline, self._window)
            self.learners[row].boiler = self._boilers[row]
        self._memory.restore(row, state.memory)
        steps = self.engine.width - 1
        if self.engine.recent.end != start:
            self.engine.recent = self.engine.nothing(start - steps * self._step, steps)
        if state.recent:
            recent = state.recent.laid_out(self.group.dimensions, self.engine.recent.start, self._step, steps)
            for name in PARTS:
                getattr(self.engine.recent, name)[:, row] = getattr(recent, name)[:, 0]

    def state(self, row: int) -> State:
        recent = Segment(self.group.dimensions, self.engine.recent.take(np.s_[:, [row]]))
        memory, done = self._memory.dump(row), self._tune_ups.get(row, ())
        return State(self._baselines[row], self.learners.get(row), memory, recent, done)

    @np.errstate(all="ignore")
    def advance(self, segment: Segment, *, defer_fit: bool = False, from_files: bool = False) -> Outcome:
        """With `defer_fit`, a baseline that these steps complete but do not need is left to `fit_baselines`."""
        step, memory, boilers, stored = self._step, self._memory, self._boilers, segment.buckets
        alarms, time = self.group.design.settings.alarms, stored.time
        delay = self._window if alarms.delay is None else alarms.delay
        smoothing = half_life(alarms, step, self._window)
        marks = _checkpoint_steps(stored, step)
        memory.mark(marks)

        evaluation = self.engine.advance(
            segment.laid_out(self.group.dimensions, stored.start, step, stored.count), from_files=from_files
        )
        results = evaluation.results
        surfaces = SurfaceResults(results, evaluation.balance)
        seen, firing_modes = observed(surfaces.added_to(results), boilers[0]), modes(results)
        progress = self._learn(results, seen, firing_modes)
        learnt = self.fit_baselines(time[-1] if defer_fit else np.inf)
        replaced = self._notice_new_baselines(len(time))
        retuned, being_tuned = self._notice_tune_ups(time)
        judged = self._observed(evaluation, seen, firing_modes, being_tuned)
        as_tuned = self._as_tuned()
        found = self._drifts(judged, smoothing, as_tuned)
        learning = ~np.isnan(progress) | (time < np.array([[each.end or 0] for each in self._baselines]))
        learning |= ~found["o2"].in_force & np.array([[each.tuned > 0] for each in as_tuned])
        numbers = _drift_fields(found, seen) | controllable(evaluation, found) | {"baseline_learnt_pct": progress}
        amounts = Amounts(evaluation, step, memory)
        numbers |= amounts.fields() | emitted(amounts, step, self._window, memory)
        texts = {"baseline": _baseline_state(found, seen, learning)}
        results = with_surfaces(results, surfaces, boilers, self._baselines, step_weight(step, smoothing), memory)
        results = replace(results, numbers=results.numbers | numbers, texts=results.texts | texts)
        watch = Watch(
            evaluation=evaluation,
            results=results,
            boilers=boilers,
            baselines=self._baselines,
            drifts=found,
            residuals=smoothed_residuals(found, judged.seen, learning, smoothing, step, memory),
            play=play(judged.seen["load"], found["o2"], step, memory),
            replaced=replaced,
            retuned=retuned,
            was_running=segment.was_running,
            learning=learning,
            step=step,
            delay=delay,
            half_life=smoothing,
            memory=memory,
        )
        events = list(switched(self.group, watch))
        return Outcome(segment, results, events, learnt, Results(self.group.ids, time[marks] + step, memory.marked, {}))

    def _learn(self, results: Results, seen: dict[str, Array], firing_modes: dict[str, Mask]) -> Array:
        """Returns how far each baseline has come, in %, while it is being learnt."""
        progress = np.full(seen["load"].shape, np.nan)
        for row, learner in self.learners.items():
            progress[row] = learner.take(results, row, seen, firing_modes)
            if learner.due is not None:
                progress[row, results.time >= learner.due] = np.nan
        return progress

    def fit_baselines(self, due_by: float = np.inf, most: int | None = None) -> dict[str, Baseline]:
        """Fits the baselines that have their readings, puts them in force, and returns them."""
        ready = [(row, each.due) for row, each in self.learners.items() if each.due is not None and each.due <= due_by]
        learnt = {}
        for row, due in ready[:most]:
            self.learners[row].finish(due)
            self._baselines[row] = learnt[self.group.ids[row]] = self.learners.pop(row).baseline
            self._normals = {}
        return learnt

    def _notice_new_baselines(self, steps: int) -> Mask:
        """Drift from a baseline that has been replaced means nothing, so it starts afresh."""
        numbers = np.array([[baseline.id] for baseline in self._baselines], np.float64)
        replaced = np.abs(self._memory.last_known("baseline_id", numbers) - numbers) > 0
        for row in np.flatnonzero(replaced).tolist():
            self._memory.forget("drift_", row)
        first: Mask = replaced & (np.arange(steps) == 0)
        return first

    def _notice_tune_ups(self, time: Times) -> tuple[Mask, Mask]:
        """Returns the first step after a change of the latest tune-up, and the steps in which its work goes on."""
        start, end = np.zeros((2, len(self._boilers), 1))
        for row, done in self._tune_ups.items():
            start[row], end[row] = tune_ups.latest(done, self._baselines[row], int(time[0])) or (0, 0)
        for row in np.flatnonzero(self._memory.get(IN_FORCE, 0.0) != start).tolist():
            self._normals = {}
            for name in RETUNED:
                self._memory.forget(f"drift_{name}", row)
        is_new = self._memory.get(TOLD, 0.0) != start
        for key in (IN_FORCE, TOLD):
            self._memory.keep(key, np.broadcast_to(np.where(start > 0, start, np.nan), (len(start), len(time))))
        return is_new & (time == time[0]), time < end

    def _as_tuned(self) -> list[Baseline]:
        times = self._memory.get(IN_FORCE, 0.0)[:, 0].tolist()
        return [tune_ups.after(*each) for each in zip(self._baselines, times, strict=True)]

    def _observed(
        self, evaluation: Evaluation, seen: dict[str, Array], firing_modes: dict[str, Mask], being_tuned: Mask
    ) -> Observed:
        numbers, design, loads = evaluation.results.numbers, self.group.design, evaluation.balance.feed.loads
        alarms, steady = design.settings.alarms, numbers["steady"] == 1
        if len(loads) > 1:
            load = on_one_scale(loads, steady, evaluation.cycling, self._memory)
            seen = seen | {"load": np.where(np.isnan(load), seen["load"], load)}
        if FUEL in seen:
            seen = seen | {FUEL: np.where(evaluation.is_storing_heat, np.nan, seen[FUEL])}
        has_high_co = numbers["co_dry_ppm"] > alarms.co_high_ppm(design.fuel.state)
        sound = (numbers["o2_dry_pct"] >= 100 * alarms.o2_low) & ~has_high_co & ~being_tuned
        return Observed(seen, firing_modes, steady, evaluation.cycling, sound, alarms, design.fuel, self._step)

    def _drifts(self, judged: Observed, smoothing: Floats, baselines: list[Baseline]) -> dict[str, Drift]:
        names, fuel = [name for name in (*QUANTITIES, *CHECKS) if name in judged.seen], judged.fuel
        self._normals = self._normals or {name: Normal(name, self._boilers, baselines) for name in names}
        return drifts(self._normals, judged, half_lives(smoothing, fuel.state, fuel.is_biomass), self._memory)


def _checkpoint_steps(buckets: Buckets, step: int) -> NDArray[np.intp]:
    """The indexes of the steps after which the memory is saved."""
    time = buckets.time
    every = min(STEPS_PER_CHECKPOINT * step, LONGEST_BETWEEN_CHECKPOINTS)
    marks = np.flatnonzero((time + step) // every > time // every)
    if buckets.end - buckets.start > LONGEST_BETWEEN_CHECKPOINTS:  # the store would keep only one for each closed day
        is_first_of_a_day = np.diff((time[marks] + step) // LONGEST_BETWEEN_CHECKPOINTS, prepend=-1) > 0
        marks = marks[is_first_of_a_day | (marks == marks[-1])]
    return marks


def _baseline_state(found: dict[str, Drift], seen: dict[str, Array], learning: Mask) -> Texts:
    o2 = found["o2"]
    curves = [found[name] for name in QUANTITIES]
    misfit = np.any([each.in_force & np.array([[bool(key)] for key in each.misfits]) for each in curves], axis=0)
    unseen = np.isnan(o2.expected) & ~np.isnan(seen["o2"])
    states = {  # the first that applies counts
        NO_LONGER_FITS: misfit,
        "no verdict at this load": o2.in_force & unseen,
        "ready": o2.in_force,
        "learning": learning,
    }
    names = np.array([*states, "too little steady firing to learn from"], object)
    texts: Texts = names[np.select([*states.values()], [*range(len(states))], len(states))]
    return texts


def _drift_fields(found: dict[str, Drift], seen: dict[str, Array]) -> dict[str, Array]:
    o2, co, flue = (found[name].where_known(seen[name]) for name in QUANTITIES)
    apart = [
        100 * np.abs(each.deviation) / each.limit for name, each in found.items() if name in CHECKS.keys() - {FUEL}
    ]
    return {
        **({"disagreement_pct": where_known(seen["o2"], np.fmax.reduce(apart))} if apart else {}),
        "o2_expected_pct": o2.expected,
        "o2_weather_pp": where_known(o2.expected, o2.by_weather),
        "o2_deviation_pp": o2.deviation,
        "o2_limit_pp": o2.limit,
        "co_expected_ppm": np.asarray(co_ppm(co.expected, seen["o2"])),
        "co_deviation_ratio": np.exp(co.deviation),
        "co_limit_ratio": np.exp(co.limit),
        "flue_temperature_expected_c": flue.expected,
        "flue_temperature_deviation_k": flue.deviation,
        "flue_temperature_limit_k": flue.limit,
    }


def as_read_in(boiler: Boiler, segment: Segment) -> Boiler:
    """The boiler with only those channels that the segment has. A flow stored as a volume cannot serve as a mass."""
    lacking = [name for name in boiler.channels if segment.dimensions.get(name) != boiler.meters[name].unit.dimension]
    cause = "its stored readings lack a signal, or have it in another kind of unit: the boiler "
    with reworded(cause, ". Configure the signal as it was then, or replay that period from a file that has it"):
        return boiler.with_signals(dict.fromkeys(lacking)) if lacking else boiler


def _cut(segment: Segment, times: Sequence[int]) -> list[Segment]:
    """A tune-up takes effect with the first step of a call, so that no call may reach across one."""
    inside = [time for time in times if segment.buckets.start < time < segment.buckets.end]
    parts = [segment.between(*each) for each in pairwise([-np.inf, *inside, np.inf])] if inside else [segment]
    return [each for each in parts if each.buckets.count or not inside]


def outcomes(
    configured: Group, window: float, states: list[State], from_files: bool, segments: Iterable[Segment]
) -> Iterator[tuple[Outcome, list[State]]]:
    """Yields the outcome of each segment and the states after it."""
    rows = zip(configured.boilers.values(), states, strict=True)
    cuts = sorted({each.start for boiler, state in rows for each in tune_ups_of(boiler, state.tune_ups)})
    for segment in (part for whole in segments for part in _cut(whole, cuts)):
        group = configured
        if not group.dimensions.items() <= segment.dimensions.items():
            with reworded(f"{', '.join(group.ids)}: "):
                (group,) = groups({name: as_read_in(boiler, segment) for name, boiler in group.boilers.items()})
        pipeline = Pipeline(group, segment.buckets.step, window, segment.buckets.start, states)
        outcome = pipeline.advance(segment, from_files=from_files)
        yield outcome, (states := [pipeline.state(row) for row in range(len(states))])


def field_names(boilers: Mapping[str, Boiler]) -> set[str]:
    """The result fields that any of these boilers has."""
    names: set[str] = set()
    for first, *_ in (group.ids for group in groups(boilers)):
        group = alone(first, boilers[first])
        nothing = Segment(group.dimensions, Buckets.empty(0, 1, (len(group.channels), 1, 1)))
        results = Pipeline(group, 1, 1, 0, [State(Baseline(0))]).advance(nothing).results
        names |= {*results.numbers, *results.texts}
    return names
