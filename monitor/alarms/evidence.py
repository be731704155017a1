"""The evidence for a standing alarm's cause: the mean change of every instrument while its symptom has shown."""

from typing import NamedTuple

import numpy as np

from monitor.alarms.latch import Watch
from monitor.alarms.reconciling import MeanResiduals
from monitor.alarms.signatures import RESIDUALS
from monitor.baseline.checks import AIR, CHECKS, CO2, FUEL, least_limit
from monitor.baseline.curves import CO_OFFSET
from monitor.baseline.residuals import as_air
from monitor.baseline.target import generic
from monitor.durations import HOUR
from monitor.physics import Array
from monitor.series.results import Mask, first_known
from monitor.series.smoothing import recurrence

HALF_LIFE = 12 * HOUR
QUICK_COUNTS_FOR, SLOW_COUNTS_FOR = HOUR / 4, 4 * HOUR
LEAST_ERRORS = dict(zip(RESIDUALS, (0.6, 0.6, 0.12, 0.7, 0.75, 0.5, 0.9, 0.5), strict=True))
"""By how much sound instruments wander over days, as standard deviations."""

AGEING = {"flue_temperature": 2.0, FUEL: 0.5, AIR: 0.5}  # the same since the baseline, which may be long ago
AGES_IN = 21 * 24 * HOUR  # of an alarm's own life, after which as much allowance is made
UNSEEN_FOULING = 6.0  # K: a flue may have warmed by that much since the baseline, with no alarm
OLD_SHARE = 0.25  # of a symptom that stood before its alarm, above which it counts as a slow drift
UNEVEN = 0.3  # the share by which an old deviation may differ from one load or day to another
SHOWING = 2.0  # of the least errors
SWING_OF_A_STEP = 0.25  # the share of a step of O2 that may look like a swing, until both directions have caught up
SHORT_OF_PRACTICE, ABOVE_O2_LOW = 1.0, 1.0  # points of O2 at which air is short, where no baseline says so
USUAL_CO = 0.125  # of co_high, where no baseline says so
EFFICIENCY_GAP = "gap"  # between the direct and the indirect efficiency, in % and with its fixed part
_STATE = {"o2_read": "o2_dry_pct", "flue": "flue_temperature_c", "air": "air_temperature_c", "load": "load_pct"}


class Inquiry(NamedTuple):
    symptoms: tuple[str, ...]  # the residuals that a cause must explain
    of_shortage: bool = False
    """CO comes when the load reaches a shortage of air, however old that is, and needs no baseline to be too high."""


def _share(part: dict[str, float], whole: dict[str, float], symptoms: tuple[str, ...]) -> float:
    own = np.nan_to_num([(whole[name], part[name]) for name in symptoms if name in whole]).reshape(-1, 2)
    return float(own[:, 1] @ own[:, 0] / (own[:, 0] @ own[:, 0] + 1e-12))


class Evidence:
    """Of one alarm, for the boilers and steps where it is `standing`. It starts afresh where it `begins`."""

    def __init__(self, alarm: str, inquiry: Inquiry, watch: Watch, standing: Mask, begins: Mask) -> None:
        self._name, self._inquiry, self._watch, self._standing = f"cause_{alarm}", inquiry, watch, standing
        now, quick, slow = (self._series(each) for each in ("now", "quick", "slow"))
        sizes = [self._symptom(each) for each in (quick, slow)]
        shows = (sizes[0] > SHOWING) | (watch.play.stands & ("swing" in inquiry.symptoms))
        counted = standing & shows & watch.has_result & ~np.any([*watch.disturbances.values()], axis=0)
        is_slow = sizes[1] > sizes[0]
        first = {name: np.where(is_slow, slow[name], quick[name]) for name in now}
        self.means, self._seconds = self._averaged(now, first, is_slow, counted, begins)
        self.age = self._elapsed("age", counted, begins)
        ways = {"up": watch.play.moving > 0, "down": watch.play.moving < 0}
        seen = [self._elapsed(way, where & standing & watch.steady, begins) for way, where in ways.items()]
        self._knows_the_swing = (np.minimum(*seen) >= watch.play.half_life) | watch.play.stands
        self._before = {
            name: self.held(f"before_{name}", np.where(begins, first_known(each.standing, 0.0), np.nan))
            for name, each in watch.residuals.items()
        }
        self._wander = {
            name: self.held(f"wander_{name}", np.where(begins, each.wander, np.nan))
            for name, each in watch.residuals.items()
            if name not in inquiry.symptoms
        }

    def held(self, key: str, values: Array) -> Array:
        """The latest of these values, for as long as the alarm stands."""
        held = self._watch.memory.latest(f"{self._name}_{key}", values)
        self._keep(key, held)
        return held

    def _keep(self, key: str, series: Array) -> None:
        self._watch.memory.keep(f"{self._name}_{key}", np.where(self._standing, series, np.nan))

    def _elapsed(self, key: str, counted: Mask, begins: Mask) -> Array:
        seconds = self._watch.memory.elapsed(f"{self._name}_{key}", self._watch.step * counted, begins)
        self._keep(key, seconds)
        return seconds

    def _series(self, smoothing: str) -> dict[str, Array]:
        watch, results = self._watch, self._watch.results
        found = {name: getattr(each, smoothing) for name, each in watch.residuals.items()}
        found |= {name: results.number(field) for name, field in _STATE.items()}
        found["direction"] = watch.play.direction
        if FUEL in self._inquiry.symptoms:
            found[EFFICIENCY_GAP] = 100 * results.number("efficiency_gap_pp") / results.number("efficiency_hhv_pct")
        return found | self._shortage(found) if self._inquiry.of_shortage else found

    def _shortage(self, found: dict[str, Array]) -> dict[str, Array]:
        watch, alarms, fuel = self._watch, self._watch.settings.alarms, self._watch.evaluation.inputs.design.fuel
        o2, co = watch.as_read["o2_dry_pct"], watch.as_read["co_dry_ppm"]
        by_weather = first_known(as_air(watch.drifts["o2"].by_weather, o2), 0.0)
        enough, least = generic(watch.boilers[0]).at(found["load"]) - SHORT_OF_PRACTICE, 100 * alarms.o2_low
        air = first_known(found["o2"] + by_weather, np.minimum(as_air(o2 - enough, enough), 0.0))
        below = as_air(o2 - least - ABOVE_O2_LOW, least + ABOVE_O2_LOW)
        limit = alarms.co_high_ppm(fuel.state)
        above = np.log((co + CO_OFFSET) / (USUAL_CO * limit + CO_OFFSET))
        return {
            "o2": np.where(o2 < least + ABOVE_O2_LOW / 2, np.minimum(air, below), air),
            "co": np.fmax(found["co"], np.where(co > limit, above, np.nan)),
            "o2_read": o2,
        }

    def _symptom(self, series: dict[str, Array]) -> Array:
        """In least errors."""
        names = {name: name for name in self._inquiry.symptoms if name in series} | (
            {EFFICIENCY_GAP: FUEL} if EFFICIENCY_GAP in series else {}
        )
        sizes = [np.abs(series[name]) / LEAST_ERRORS[like] for name, like in names.items()]
        return np.asarray(np.fmax.reduce([np.zeros(self._standing.shape), *sizes]))

    def _averaged(
        self, now: dict[str, Array], first: dict[str, Array], is_slow: Mask, counted: Mask, begins: Mask
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """The means, and the seconds that each is worth."""
        step, memory, means, seconds = self._watch.step, self._watch.memory, {}, {}
        keep = np.where(begins, 0.0, np.where(counted, 0.5 ** (step / HALF_LIFE), 1.0))
        lasts = np.where(begins, np.maximum(np.where(is_slow, SLOW_COUNTS_FOR, QUICK_COUNTS_FOR), step), step * counted)
        for name in now:
            values = np.where(begins, first[name], now[name])
            weights, sums = lasts * np.isfinite(values), {}
            for key, added in ((name, weights * np.where(weights > 0, values, 0.0)), (f"{name}_s", weights)):
                sums[key] = recurrence(keep, added, memory.get(f"{self._name}_{key}", 0.0))
                self._keep(key, sums[key])
            seconds[name] = sums[f"{name}_s"]
            means[name] = np.where(seconds[name] > 1, sums[name] / seconds[name], np.nan)
        return means, seconds

    def mean_residuals(self, row: int, step: int) -> MeanResiduals:
        """What came with the symptom if that is new, and else all that has changed since the baseline."""
        at, symptoms = (row, step), self._inquiry.symptoms
        sizes = {name: self.means[name][at] for name in self._watch.residuals}
        errors = {name: self._error(name, at) for name in RESIDUALS}
        before = {name: each[at] for name, each in self._before.items()}
        if self._inquiry.of_shortage:
            before |= {"co": 0.0} | {name: max(before.get(name, 0.0), 0.0) for name in ("o2", AIR)}
            before[CO2] = min(before.get(CO2, 0.0), 0.0)
        inherited = {name: each.inherited[at] for name, each in self._watch.residuals.items()}
        aged = min(self.age[at] / AGES_IN, 1.0)
        if not self._inquiry.of_shortage and _share(inherited, sizes, symptoms) > 0.5:
            sizes = {name: size for name, size in sizes.items() if np.isfinite(inherited[name])}  # the rest learnt it
        elif self._inquiry.of_shortage or _share(before, sizes, symptoms) <= OLD_SHARE:
            sizes = {name: size - before[name] for name, size in sizes.items()}
        else:
            sizes, aged = {name: size - np.nan_to_num(inherited[name]) for name, size in sizes.items()}, 1.0
        may_be_fouling = "flue_temperature" not in symptoms and sizes.get("flue_temperature", 0.0) > 0
        ageing = AGEING | ({"flue_temperature": UNSEEN_FOULING} if may_be_fouling else {})
        errors = {name: np.hypot(error, aged * ageing.get(name, 0.0)) for name, error in errors.items()}
        if (
            EFFICIENCY_GAP in self.means
            and not abs(sizes.get(FUEL, np.nan)) > abs(gap := self.means[EFFICIENCY_GAP][at]) / 2
        ):
            sizes = {FUEL: gap}  # it was there before the baseline, so that the other instruments say nothing
        if self._knows_the_swing[at] and "o2" in sizes:
            sizes["swing"] = max(float(as_air(self._watch.play.swing[at], self.means["o2_read"][at])), 0.0)
            errors["swing"] = np.hypot(errors["swing"], SWING_OF_A_STEP * np.nan_to_num(sizes["o2"]))
        if CO2 in sizes and self._may_be_computed(sizes[CO2], at):
            sizes[CO2] = np.nan
        return MeanResiduals(*(np.array([each.get(name, np.nan) for name in RESIDUALS]) for each in (sizes, errors)))

    def _error(self, name: str, at: tuple[int, int]) -> float:
        """For a mean of this length: by the baseline's scatter, or by the days before the alarm if they were worse."""
        least, fuel = LEAST_ERRORS[name], self._watch.evaluation.inputs.design.fuel
        if name not in self._seconds:
            return least
        if name in CHECKS:
            least *= least_limit(name, fuel.state, fuel.is_biomass) / CHECKS[name].least_limit
        drift, seconds = self._watch.drifts[name], max(self._seconds[name][at], QUICK_COUNTS_FOR)
        scatter = as_air(drift.scatter[at], self.means["o2_read"][at]) if name == "o2" else drift.scatter[at]
        smoothed_over = 2 * np.broadcast_to(drift.half_life, drift.scatter.shape)[at] / np.log(2)
        learnt = scatter * np.sqrt(max(smoothed_over / (seconds + QUICK_COUNTS_FOR), 1.0))
        if name in self._wander:
            least = np.fmax(least, np.hypot(self._wander[name][at], UNEVEN * self._before[name][at]))
        return float(np.fmax(least * (1 + HOUR / (seconds + HOUR)), learnt))

    def _may_be_computed(self, change: float, at: tuple[int, int]) -> bool:
        """Many analysers work CO2 out from O2. One that agrees, and never has scattered about it, proves nothing."""
        least = LEAST_ERRORS[CO2]
        return bool(self._watch.drifts[CO2].scatter[at] < least / 10 and abs(change) < least)
