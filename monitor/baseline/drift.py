"""How far a group's results are from their baselines."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monitor.baseline import daily
from monitor.baseline.checks import CHECKS
from monitor.baseline.curves import CO_OFFSET, LIMIT_SIGMAS, least_limits
from monitor.baseline.extension import Extension, at_load, cells_of
from monitor.baseline.normal import Normal
from monitor.baseline.weather import by_density, weather
from monitor.config.alarms import AlarmSettings
from monitor.physics import Array, Floats
from monitor.series.group import FuelDesign
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known, where_known
from monitor.series.smoothing import step_weight

CLIP_LIMITS = 3.0
"""A reading counts for this many limits at most, so that no single spike raises an alarm."""

FLUE_PER_O2 = 3.0
"""K by which the flue's limit widens per point of extra O2, which has its own alarm and warms the flue too."""

YOUNG_CELL, YOUNG_STEPS = 3600.0, 6  # of learning, after which a cell's own error equals the deviation's scatter
GROSS = 1.5  # limits: a reading this far off is not learnt, even before the deviation has caught up
CREEP_HALF_LIVES = 6  # over which the small deviation that is kept out of new cells is smoothed
CYCLING_HALF_LIFE = 2 / 3  # of the usual: a cycling burner has few minutes, and the pauses make them independent
SPIKE = 2.0  # limits between one steady reading and the next
TWO_SIDED = ("o2", *CHECKS)  # the others are faults only when they rise


class Observed(NamedTuple):
    """What drift is judged on."""

    seen: dict[str, Array]
    modes: dict[str, Mask]
    steady: Mask
    cycling: Mask
    sound: Mask  # within the absolute limits of O2 and CO, and so fit to be learnt
    alarms: AlarmSettings
    fuel: FuelDesign
    step: int


@dataclass(frozen=True)
class Drift:
    """One quantity, in the terms of its curve."""

    expected: Array
    residual: Array  # NaN in steps that are not judged
    deviation: Array  # the residual, clipped and smoothed
    limit: Array
    scatter: Array  # the deviation's standard deviation in a sound boiler, as far as it is known
    half_life: Array
    day: daily.DailyTest
    by_weather: Array  # the part of the expected value that is known to come from the air's density
    in_force: Mask
    misfits: list[str]
    is_given: Mask  # for each boiler, by a commissioning curve

    def where_known(self, measured: Array) -> "Drift":
        """Empty in the steps that lack a measured or an expected value."""
        shown = np.stack([self.expected, self.deviation, self.limit])
        expected, deviation, limit = where_known(measured + self.expected, shown)
        return replace(self, expected=expected, deviation=deviation, limit=limit)


def drifts(
    normals: dict[str, Normal], observed: Observed, half_lives: dict[str, Floats], memory: Memory
) -> dict[str, Drift]:
    found: dict[str, Drift] = {}
    for name, normal in normals.items():
        widening = FLUE_PER_O2 * np.maximum(found["o2"].deviation, 0) if name == "flue_temperature" else 0.0
        found[name] = _Judge(name, normal, observed, half_lives[name], widening, memory).drift()
    return found


class _Trial:
    """A signal that missed the baseline's period is not judged until it has learnt a limit from its own deviations."""

    def __init__(self, name: str, length: Array, active: Mask, usable: Mask, step: int, memory: Memory) -> None:
        self._name = f"drift_{name}_trial"
        self.running = self.ends = never = np.zeros(usable.shape, bool)
        if length.any() and active.any():
            seconds = memory.elapsed(f"{self._name}_s", step * usable, never)
            self.running = active & (seconds - step * usable < length)
            self.ends = self.running & (seconds >= length)

    def add(self, deviation: Array, counted: Mask, memory: Memory) -> None:
        for kind, each in (("sum", np.abs(deviation)), ("count", 1.0)) if counted.any() else ():
            memory.elapsed(f"{self._name}_{kind}", np.where(counted, each, 0.0), np.zeros_like(counted))

    def limit(self, memory: Memory) -> Array:
        mean_size = memory.get(f"{self._name}_sum", np.nan) / memory.get(f"{self._name}_count", np.nan)
        return np.asarray(LIMIT_SIGMAS * np.sqrt(np.pi / 2) * mean_size)


class _Part(NamedTuple):
    expected: Array
    residual: Array
    deviation: Array
    limit: Array
    scatter: Array
    daily_limit: Array
    by_weather: Array


class _Judge:
    """Goes through the steps in parts, each of which ends where the curve has learnt something."""

    def __init__(
        self, name: str, normal: Normal, observed: Observed, half_life: Floats, widening: Floats, memory: Memory
    ) -> None:
        self._name, self._normal, self._observed, self._memory = name, normal, observed, memory
        seen = observed.seen
        self._half_life = np.maximum(normal.half_life, half_life)
        self._setting = least_limits(observed.alarms, observed.fuel.state, observed.fuel.is_biomass)[name]
        self._shift, own_widening = normal.surroundings(seen)
        self._widening, self._for_more_air = own_widening + widening, np.broadcast_to(widening, own_widening.shape)
        self._active = normal.in_force(seen["time"]) & normal.fits
        self._air = memory.latest("air_temperature", seen["air"]) if name == "o2" else None
        self._value = np.where(observed.steady & self._active, seen[name], np.nan)
        self._extensions = {mode: Extension(name, mode, *normal.tables(mode), memory) for mode in observed.modes}
        self._plan()

    def _plan(self) -> None:
        """Which steps are learnt from does not depend on what is learnt, so the parts are known beforehand."""
        observed, memory, value = self._observed, self._memory, self._value
        cell, has_cell = cells_of(observed.seen["load"])
        usable = has_cell & ~np.isnan(value)
        self._trial = _Trial(self._name, self._normal.trial, self._active, usable, observed.step, memory)
        jump = np.abs(value - memory.last_known(f"drift_{self._name}_last", np.where(usable, value, np.nan)))
        offered = usable & observed.sound & ~(jump > SPIKE * np.fmax(self._normal.limit, self._setting))
        self._plans = {
            mode: self._extensions[mode].plan(offered & where, cell, observed.step, memory)
            for mode, where in observed.modes.items()
        }

    def drift(self) -> Drift:
        name, observed = self._name, self._observed
        ends = np.any([self._trial.ends, *(plan.fits for plan in self._plans.values())], axis=(0, 1))
        edges = sorted({0, *(np.flatnonzero(ends) + 1).tolist(), len(ends)})
        parts = [self._part(slice(*edge)) for edge in pairwise(edges)]
        whole = parts[0] if len(parts) == 1 else _Part(*map(np.hstack, zip(*parts, strict=True)))
        expected, residual, limit = whole.expected, whole.residual, whole.limit
        if self._trial.running.any():
            expected, residual, limit = np.where(self._trial.running, np.nan, [expected, residual, limit])
        over = ((np.abs(whole.deviation) if name in TWO_SIDED else whole.deviation) > limit) & ~np.isnan(residual)
        clipped = np.clip(residual, -CLIP_LIMITS * limit, CLIP_LIMITS * limit)
        day = daily.daily_test(
            name, clipped, limit, whole.daily_limit, over, observed.fuel, observed.step, self._memory
        )
        in_force = self._normal.in_force(observed.seen["time"]) & ~self._trial.running
        sizes = expected, residual, whole.deviation, limit, whole.scatter
        normal = self._normal
        return Drift(*sizes, self._half_life, day, whole.by_weather, in_force, normal.misfits, normal.is_given)

    def _part(self, steps: slice) -> _Part:
        memory, step = self._memory.over(steps.start, steps.stop - steps.start), self._observed.step
        value, on_trial = self._value[:, steps], self._trial.running[:, steps]
        expected, learnt_at, youth = self._on_the_curves(steps)
        least = self._least_limit(expected)
        learnt = first_known(self._normal.limit, self._trial.limit(memory), 0.0)
        usual = np.maximum(learnt, least)
        widening, by_weather = self._widening[:, steps], np.full(value.shape, np.nan)
        if self._air is not None and not np.isnan(learnt_at).all():
            possible, lost = (
                by_density(expected, learnt_at, self._air[:, steps]),
                np.isnan(self._observed.seen["air"][:, steps]),
            )
            found = weather(possible, value - expected, usual, lost, step, memory)
            expected, widening = expected + found.shift, widening + found.widening
            by_weather = np.where(found.follows, possible, np.nan)
        limit = np.where(on_trial, np.inf, where_known(expected, usual * youth + widening))
        widest = np.inf if self._name in CHECKS else daily.WIDEST * self._setting
        daily_limit = np.maximum(np.minimum(self._normal.daily_limit, widest), least)

        residual = value - expected
        clipped = np.clip(residual, -CLIP_LIMITS * limit, CLIP_LIMITS * limit)
        deviation = memory.smoothed(f"drift_{self._name}", clipped, self._weight(steps))
        self._trial.add(deviation, on_trial & ~np.isnan(residual), memory)
        scatter = np.sqrt((learnt * youth / LIMIT_SIGMAS) ** 2 + ((widening - self._for_more_air[:, steps]) / 2) ** 2)
        part = _Part(expected, residual, deviation, limit, scatter, daily_limit * youth + widening, by_weather)
        self._learn(steps, part, np.equal(youth, 1), memory)
        return part

    def _weight(self, steps: slice) -> Array:
        """Of a step in the smoothed deviation. One for each boiler, unless a burner cycles."""
        cycling = self._observed.cycling[:, steps]
        share = np.where(cycling, CYCLING_HALF_LIFE, 1.0) if cycling.any() else 1.0
        return np.asarray(step_weight(self._observed.step, share * self._half_life))

    def _on_the_curves(self, steps: slice) -> tuple[Array, Array, Floats]:
        """The expected value, the air temperature at which it holds, and the factor by which a young cell is unsure."""
        load, step = self._observed.seen["load"][:, steps], self._observed.step
        expected = learnt_at = np.full(load.shape, np.nan)
        youth: Floats = 1.0
        for mode, where in self._observed.modes.items():
            if not (here := where[:, steps] & self._active[:, steps]).any():
                continue
            extension, seconds = self._extensions[mode], np.maximum(self._plans[mode].had[:, steps], step)
            expected = np.where(here, at_load(extension.values, load) + self._shift[:, steps], expected)
            if not np.isnan(extension.air).all():
                learnt_at = np.where(here, at_load(extension.air, load), learnt_at)
            youth = np.where(here, np.sqrt(1 + max(YOUNG_CELL, YOUNG_STEPS * step) / seconds), youth)
        return expected, learnt_at, youth

    def _least_limit(self, expected: Array) -> Floats:
        if self._name != "co":
            return self._setting
        rise = 1e6 * self._observed.alarms.co_drift_least / np.maximum(np.exp(expected), CO_OFFSET)
        return np.asarray(np.fmax(self._setting, np.log1p(rise)))

    def _learn(self, steps: slice, part: _Part, in_frozen_cell: Mask, memory: Memory) -> None:
        """A deviation is not learnt. One that is small is taken off as the frozen cells last showed it.

        While one stands beyond its limit, a cell keeps its value, or if it has none, the whole deviation is taken off.
        """
        name, step, size = self._name, self._observed.step, np.abs(part.deviation) / part.limit
        stands = memory.latest(f"drift_{name}_stands", np.where(size > 1, 1.0, np.where(size < 0.5, 0.0, np.nan))) == 1
        unclipped = memory.smoothed(f"drift_{name}_whole", part.residual, self._weight(steps))
        suspect = stands | (np.abs(part.residual) > GROSS * part.limit)
        telling, weight = in_frozen_cell & ~suspect, step_weight(step, CREEP_HALF_LIVES * self._half_life)
        creep = memory.smoothed(f"drift_{name}_creep", np.where(telling, part.residual, np.nan), weight)
        plans = {mode: plan for mode, plan in self._plans.items() if plan.learning[:, steps].any()}
        if not plans:
            return
        value = self._value[:, steps]
        under_a_fault = np.where(np.isnan(part.expected), value - unclipped, part.expected)
        normal = np.where(suspect, under_a_fault, value - creep)
        normal = normal - self._shift[:, steps]
        if name == "co":
            normal = np.maximum(normal, np.log(CO_OFFSET))
        load, air = self._observed.seen["load"][:, steps], None if self._air is None else self._air[:, steps]
        for mode, plan in plans.items():
            self._extensions[mode].add(plan.learning[:, steps], load, normal, air, step, memory)
            if rows := np.flatnonzero(plan.fits[:, steps.stop - 1]).tolist():
                self._extensions[mode].fit(rows, step, self._memory.over(steps.stop - 1, 1))
