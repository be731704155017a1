"""How far a group's results are from their baselines."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monitor.baseline.curves import CO_OFFSET, LIMIT_SIGMAS, least_limits
from monitor.baseline.extension import Extension, at_load, cells_of
from monitor.baseline.normal import Normal
from monitor.baseline.weather import by_density, weather
from monitor.config.alarms import AlarmSettings
from monitor.physics import Array, Floats
from monitor.series.group import FuelDesign
from monitor.series.results import Mask, first_known, where_known
from monitor.series.running import Memory, block_means

CLIP_LIMITS = 3.0
"""A reading counts for this many limits at most, so that no single spike raises an alarm."""

FLUE_PER_O2 = 3.0
"""K by which the flue's limit widens per point of extra O2, which has its own alarm and warms the flue too."""

YOUNG_CELL, YOUNG_STEPS = 3600.0, 6  # of learning, after which a cell's own error equals the deviation's scatter
DAY, LEAST_STEPS_A_DAY = 86400.0, 8
BIOMASS_DAYS = 3  # which are one mean, because its moisture wanders for days
WIDEST_DAILY = 1.75  # times the setting, so that a lasting step of twice the setting always shows
CO_SHARE_OF_DAY = 0.2  # for which CO may be above its limit
GROSS = 1.5  # limits: a reading this far off is not learnt, even before the deviation has caught up
SPIKE = 2.0  # limits between one steady reading and the next


class Observed(NamedTuple):
    """What drift is judged on."""

    seen: dict[str, Array]
    modes: dict[str, Mask]
    steady: Mask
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
    half_life: Array
    daily: Array  # at the end of each day of judged firing, its mean residual; or that of its high CO readings
    daily_share: Array  # the same, as a share of the limit for such means
    by_weather: Array  # the part of the expected value that is known to come from the air's density
    in_force: Mask
    misfits: list[str]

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


class _Judge:
    """Goes through the steps in parts, each of which ends where the curve has learnt something."""

    def __init__(
        self, name: str, normal: Normal, observed: Observed, half_life: Floats, widening: Floats, memory: Memory
    ) -> None:
        self._name, self._normal, self._observed, self._memory = name, normal, observed, memory
        seen, step = observed.seen, observed.step
        self._half_life, self._least = (
            np.maximum(normal.half_life, half_life),
            least_limits(observed.alarms, observed.fuel.is_biomass)[name],
        )
        self._shift, own_widening = normal.surroundings(seen)
        self._widening = own_widening + widening
        self._active = normal.in_force(seen["time"]) & normal.fits
        self._air = (
            memory.latest("air_temperature", seen["air"]) if name == "o2" else np.full(self._active.shape, np.nan)
        )
        cell, has_cell = cells_of(seen["load"])
        usable = self._active & observed.steady & has_cell & ~np.isnan(seen[name])

        self._on_trial = self._ends = np.zeros(usable.shape, bool)
        if normal.trial.any() and self._active.any():
            tried = memory.elapsed(f"drift_{name}_trial_s", step * usable.astype(np.float64), self._ends)
            self._on_trial = self._active & (tried - step * usable < normal.trial)
            self._ends = self._on_trial & (tried >= normal.trial)
        previous = memory.last_known(f"drift_{name}_last", np.where(usable, seen[name], np.nan))
        offered = (
            usable & observed.sound & ~(np.abs(seen[name] - previous) > SPIKE * np.fmax(normal.limit, self._least))
        )
        self._extensions = {mode: Extension(name, mode, *normal.tables(mode), memory) for mode in observed.modes}
        self._learning, self._fits, self._had = {}, {}, np.full(usable.shape, np.inf)
        for mode, where in observed.modes.items():
            self._learning[mode], had, self._fits[mode] = self._extensions[mode].plan(
                offered & where, cell, step, memory
            )
            self._had, self._ends = np.where(where, had, self._had), self._ends | self._fits[mode]

    def drift(self) -> Drift:
        edges = sorted({0, *(np.flatnonzero(self._ends.any(axis=0)) + 1).tolist(), len(self._ends[0])})
        parts = [self._part(first, after) for first, after in pairwise(edges)]
        expected, residual, deviation, limit, daily_limit, by_weather = map(np.hstack, zip(*parts, strict=True))
        expected, residual, limit = (np.where(self._on_trial, np.nan, each) for each in (expected, residual, limit))
        over = (np.abs(deviation) if self._name == "o2" else deviation) > limit
        clipped = np.clip(residual, -CLIP_LIMITS * limit, CLIP_LIMITS * limit)
        daily, share = self._daily_test(clipped, limit, daily_limit, over & ~np.isnan(residual))
        in_force = self._normal.in_force(self._observed.seen["time"]) & ~self._on_trial
        return Drift(
            expected,
            residual,
            deviation,
            limit,
            self._half_life,
            daily,
            share,
            by_weather,
            in_force,
            self._normal.misfits,
        )

    def _part(self, first: int, after: int) -> tuple[Array, ...]:
        part, memory, name, step = (
            np.s_[:, first:after],
            self._memory.over(first, after - first),
            self._name,
            self._observed.step,
        )
        load, value, air = self._observed.seen["load"][part], self._observed.seen[name][part], self._air[part]
        expected = learnt_at = np.full(load.shape, np.nan)
        for mode, where in self._observed.modes.items():
            if (here := where[part] & self._active[part]).any():
                expected = np.where(here, at_load(self._extensions[mode].values, load) + self._shift[part], expected)
                if name == "o2":
                    learnt_at = np.where(here, at_load(self._extensions[mode].air, load), learnt_at)
        value, by_weather = np.where(self._observed.steady[part], value, np.nan), np.full(load.shape, np.nan)
        learnt = first_known(self._normal.limit, self._limit_from_trial(memory))
        least = self._least + np.zeros(load.shape)
        if name == "co":
            least = np.fmax(
                least, np.log1p(1e6 * self._observed.alarms.co_drift_least / np.maximum(np.exp(expected), CO_OFFSET))
            )
        youth = np.sqrt(1 + max(YOUNG_CELL, YOUNG_STEPS * step) / np.maximum(self._had[part], step))
        widening = self._widening[part]
        if name == "o2" and not np.isnan(possible := by_density(expected, learnt_at, air)).all():
            lost = np.isnan(self._observed.seen["air"][part])
            found = weather(possible, value - expected, np.fmax(learnt, least), lost, step, memory)
            expected, widening = expected + found.shift, widening + found.widening
            by_weather = np.where(found.follows, possible, np.nan)
        limit = where_known(expected, np.fmax(learnt, least) * youth + widening)
        limit = np.where(self._on_trial[part], np.inf, limit)
        daily_limit = (
            np.maximum(np.minimum(self._normal.daily_limit, WIDEST_DAILY * self._least), least) * youth + widening
        )

        residual, weight = value - expected, 1 - 0.5 ** (step / self._half_life)
        deviation = memory.smoothed(
            f"drift_{name}", np.clip(residual, -CLIP_LIMITS * limit, CLIP_LIMITS * limit), weight
        )
        if (trying := self._on_trial[part] & ~np.isnan(residual)).any():
            for kind, each in (("sum", np.abs(deviation)), ("count", 1.0)):
                memory.elapsed(f"drift_{name}_trial_{kind}", np.where(trying, each, 0.0), np.zeros_like(trying))

        # A fault that stands must not be learnt. In a cell with no value yet, it is taken off as it was last seen.
        size = np.abs(deviation) / limit
        stands = memory.latest(f"drift_{name}_stands", np.where(size > 1, 1.0, np.where(size < 0.5, 0.0, np.nan))) == 1
        fault = np.where(stands, memory.smoothed(f"drift_{name}_whole", residual, weight), 0.0)
        suspect = stands | (np.abs(residual) > GROSS * limit)
        normal = np.where(np.isnan(expected), value - fault, np.where(suspect, expected, value)) - self._shift[part]
        self._learn(part, load, np.maximum(normal, np.log(CO_OFFSET)) if name == "co" else normal, air, memory)
        return expected, residual, deviation, limit, daily_limit, by_weather

    def _learn(self, part: tuple[slice, slice], load: Array, normal: Array, air: Array, memory: Memory) -> None:
        step, last = self._observed.step, part[1].stop - 1
        for mode, extension in self._extensions.items():
            if (learning := self._learning[mode][part]).any():
                extension.add(learning, load, normal, air if self._name == "o2" else None, step, memory)
            if rows := np.flatnonzero(self._fits[mode][:, last]).tolist():
                extension.fit(rows, step, self._memory.over(last, 1))

    def _limit_from_trial(self, memory: Memory) -> Array:
        total, count = (memory.get(f"drift_{self._name}_trial_{kind}", np.nan) for kind in ("sum", "count"))
        return np.asarray(LIMIT_SIGMAS * np.sqrt(np.pi / 2) * total / count)

    def _daily_test(self, residual: Array, limit: Array, daily_limit: Array, restart: Mask) -> tuple[Array, Array]:
        """A day begins anew while the quick test is beyond its limit, so that a mended fault leaves no trace."""
        step, fuel = self._observed.step, self._observed.fuel
        series = {"residual": residual, "share": residual / daily_limit}
        if self._name == "co" and fuel.state != "solid":  # a fault that shows only at some loads is diluted in the mean
            series |= {
                "high": (residual > limit).astype(np.float64),
                "excess": np.where(residual > limit, residual, 0.0),
            }
        length, name = (
            max(DAY * (BIOMASS_DAYS if fuel.is_biomass else 1), LEAST_STEPS_A_DAY * step),
            f"drift_{self._name}_day",
        )
        means = block_means(name, series, ~np.isnan(series["share"]), restart, length, step, self._memory)
        if "high" not in means:
            return means["residual"], means["share"]
        often = means["high"] / CO_SHARE_OF_DAY
        return np.where(often > 1, means["excess"] / means["high"], means["residual"]), np.maximum(
            means["share"], often
        )
