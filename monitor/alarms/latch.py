"""The switches that alarms are made of. Between on and off an alarm stands, also through a shutdown or a restart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.balance.evaluate import Evaluation
from monitor.baseline.checks import CHECKS
from monitor.baseline.curves import Baseline
from monitor.baseline.drift import TWO_SIDED, Drift
from monitor.baseline.play import Play
from monitor.baseline.residuals import SmoothedResidual
from monitor.baseline.tune_ups import RECORDED, RETUNED
from monitor.catalog.fields import GAP, Status
from monitor.config.boiler import Boiler
from monitor.physics import Array, Floats
from monitor.readings.steps import rough_o2
from monitor.series.memory import LONG_AGO, Memory
from monitor.series.results import Mask, Results, first_known

CLEAR_DELAY = 6  # delays
QUIET_HALF_LIVES, QUIET_STEPS = 2, 24  # how long a drift must be gone, at the least
NARROW_BAND = 8.0  # points of load, as a standard deviation
FORGET_BAND = 48 * 3600.0  # s of judged firing
GOOD_CO_DAYS = 3
BEYOND_WANDER = 2.5  # real instruments wander more from week to week than their first week shows
SOLID_SPELL = 3 * 86400.0  # s: solid fuel comes in lots, and one wet lot should be one alarm
NO_RESULT, UNSTEADY, JUST_LIT = "there is no result", "the boiler is not steady", "the burner has just been lit"
ON_TEST_GAS, ROUTINE = "the analysers are on test gas", "soot is being blown or the grate cleaned"
PASSING = (UNSTEADY, JUST_LIT, ON_TEST_GAS, ROUTINE)
"""The reasons for not judging that every boiler has now and then."""

CO_IS_STILL = "co has kept one value for over two weeks"
MISFIT = "the baseline no longer fits"
BASELINE_IS_NEW, LOAD_IS_NEW = "the baseline is being learnt", "this load or fuel is still being learnt"
DISABLED, LACKS = "it is disabled", "the boiler has no"


class Switch(NamedTuple):
    on: Mask
    off: Mask
    ends: Mapping[str, Mask] = {}  # where it can no longer be judged, by the reason
    unwatched: Mapping[str, Mask] = {}  # where it cannot judge for now, by the reason; the first that applies counts
    shown: Mapping[str, Array] = {}  # what its event tells in place of these fields


@dataclass(frozen=True)
class Watch:
    """All that a rule may look at, for some steps of a group."""

    evaluation: Evaluation
    results: Results  # with the fields of the baseline
    boilers: Sequence[Boiler]
    baselines: Sequence[Baseline]
    drifts: dict[str, Drift]
    residuals: dict[str, SmoothedResidual]
    play: Play
    replaced: Mask  # the first step under a new baseline
    retuned: Mask  # the first step after a tune-up
    was_running: bool  # false for steps that the monitor missed, which no sensor is to blame for
    learning: Mask
    step: int
    delay: Floats
    half_life: Floats
    memory: Memory

    @property
    def settings(self) -> Boiler:
        return self.evaluation.inputs.settings

    @cached_property
    def has_load(self) -> bool:
        return self.boilers[0].has_load

    @property
    def burns_solid_fuel(self) -> bool:
        return self.evaluation.inputs.design.fuel.state == "solid"

    @cached_property
    def off(self) -> Mask:
        off: Mask = self.results.numbers["status_code"] == Status.OFF
        return off

    @cached_property
    def as_read(self) -> dict[str, Array]:
        """O2 and CO, dry where there is a balance. Without one they are as read, since the limits matter most then."""
        numbers, inputs = self.results.numbers, self.evaluation.inputs
        read = {"o2_dry_pct": 100 * rough_o2(inputs.readings), "co_dry_ppm": 1e6 * inputs.measured("co")}
        hidden = self.off | self.evaluation.routine | self.evaluation.settling
        return {name: np.where(hidden, np.nan, first_known(numbers[name], each)) for name, each in read.items()}

    @cached_property
    def stopped(self) -> Mask:
        """Off for longer than the pause between two burns."""
        return self.off & ~self.evaluation.cycling

    @cached_property
    def steady(self) -> Mask:
        steady: Mask = self.results.numbers["steady"] == 1
        return steady

    @cached_property
    def has_result(self) -> Mask:
        has_result: Mask = self.results.numbers["status_code"] < Status.OFF
        return has_result

    @cached_property
    def disturbances(self) -> dict[str, Mask]:
        """The reasons for which no alarm on the readings can judge."""
        evaluation = self.evaluation
        return {
            GAP: evaluation.gap,
            ON_TEST_GAS: evaluation.calibrating,
            ROUTINE: evaluation.routine,
            JUST_LIT: evaluation.settling,
        }

    @cached_property
    def lost_load(self) -> Mask:
        return self.has_load & self.has_result & np.isnan(self.results.numbers["load_pct"]) & ~self.evaluation.cycling

    def new_curve(self, quantity: str) -> dict[str, Mask]:
        """Where it gets another curve, by the reason."""
        return {"the baseline was replaced": self.replaced, RECORDED: self.retuned & (quantity in RETUNED)}

    def misfits(self, quantity: str) -> dict[str, Mask]:
        """Where its baseline no longer fits, by the reason."""
        drift = self.drifts[quantity]
        rows = {key: np.array([[each == key] for each in drift.misfits]) for key in sorted({*drift.misfits} - {""})}
        return {f"{MISFIT}, as {key} has changed": where & drift.in_force for key, where in rows.items()}

    def lasted(self, name: str, true: Mask, false: Mask, delays: int, rate: Floats = 1.0) -> Mask:
        """Where `true` has held for that long. Steps that are neither stop the count without ending it."""
        # A coarse row may be a spot reading, of test gas for one, so it counts for one delay at most.
        seconds = np.where(true, rate * np.minimum(self.step, self.delay) * (1 + 1e-9), 0.0)
        return true & (self.memory.elapsed(f"{name}_s", seconds, false) >= delays * self.delay)

    def latched(self, name: str, on: Mask, off: Mask) -> Mask:
        """Where a part of an alarm stands."""
        stands: Mask = self.memory.latest(name, np.select([on, off], [1.0, 0.0], np.nan)) == 1
        return stands

    def above(self, name: str, value: Array, limit: Floats, clears: Floats, delays: int) -> Switch:
        """On after that many delays above the limit, and off after CLEAR_DELAY below `clears`."""
        on, gone = self.lasted(name, value > limit, (value <= limit) | self.stopped, delays), value < clears
        quiet, cured = self._cured(name, on, ~np.isnan(value), gone, CLEAR_DELAY * self.delay)
        # A first spell may be a passing upset, which should not stand for a day. One that returns is a fault.
        returns = on & (self.memory.last_known(f"{name}_was_quiet_s", quiet) >= CLEAR_DELAY * self.delay)
        spells = self.memory.elapsed(f"{name}_spells", returns, quiet >= FORGET_BAND)
        return Switch(on, self.lasted(f"{name}_over", gone, value >= clears, CLEAR_DELAY) & (cured | (spells < 2)))

    def drift(self, quantity: str) -> Switch:
        """On while the smoothed deviation or a day's mean is beyond its limit, and off once both are below half."""
        drift, name = self.drifts[quantity], f"drift_{quantity}"
        judged, size, now, daily = ~np.isnan(drift.residual), drift.deviation, drift.residual, drift.day.share
        if quantity in TWO_SIDED:
            size, now, daily = np.abs(size), np.abs(now), np.abs(daily)
        over, faulty = judged & (size > drift.limit), (size > drift.limit / 2) & (now > drift.limit)
        quiet, cured = self._cured(name, faulty, judged, now < drift.limit, drift.half_life)
        long_enough = np.maximum(QUIET_HALF_LIVES * drift.half_life, QUIET_STEPS * self.step)
        is_biomass = self.evaluation.inputs.design.fuel.is_biomass
        if (quantity == "co" and self.burns_solid_fuel) or (quantity == "flue_temperature" and is_biomass):
            long_enough = np.maximum(long_enough, SOLID_SPELL)
        # CO that shows only at some loads comes and goes, so one good day does not prove it gone.
        good_days = self.memory.elapsed(f"{name}_good_days", daily < 0.5, daily > 1, LONG_AGO)
        lasting = good_days < (GOOD_CO_DAYS if quantity == "co" and not self.burns_solid_fuel else 1)
        calm = judged & (size < drift.limit / 2) & (quiet >= long_enough) & ~lasting
        # Too little air after too much is another fault, with the opposite advice.
        side = np.where(daily > 1, np.sign(drift.day.residual), np.where(over, np.sign(drift.deviation), np.nan))
        turned = side * self.memory.last_known(f"{name}_side", side) < 0
        swings = self.play.stands & (quantity == "o2")
        over, calm, turned = over | (swings & judged), calm & ~swings, turned & ~swings
        ends = {**self.new_curve(quantity), **self.misfits(quantity)}
        if not (self.has_load or "fuel_fired" in self.results.texts):
            lost = np.isnan(drift.expected) & self.has_result & ~self.evaluation.cycling
            ends = {**ends, "no signal gives the load": lost}
        on, off = (over | (daily > 1)) & ~turned, (calm & cured) | turned
        shown = self._of_the_day(quantity, (daily > 1) & ~over)
        if swings.any():
            shown["swing"] = np.where(swings, self.play.swing, np.nan)
        return Switch(on, off, ends, self._why_not_judged(quantity), shown)

    @cached_property
    def checks(self) -> dict[str, Switch]:
        """Of each cross-check: on where it is beyond its limit and not mended, and off where it does not stand."""
        found = {}
        for name in (each for each in CHECKS if each in self.drifts):
            switch, residual = self.drift(name), self.residuals[name]
            ended = np.any([*switch.ends.values()], axis=0)
            on = switch.on & ~ended & (np.abs(residual.quick) > self.drifts[name].limit / 2)
            on &= np.abs(residual.slow) > BEYOND_WANDER * residual.wander
            stands = self.latched(f"drift_{name}_apart", on, switch.off | ended)
            found[name] = Switch(on, ~stands, unwatched=self.misfits(name) | {**switch.unwatched})
        return found

    def _of_the_day(self, quantity: str, where: Mask) -> dict[str, Array]:
        """An alarm that a day's mean has raised takes its direction and its cause from that day."""
        numbers, daily = self.results.numbers, self.drifts[quantity].day.residual
        if not where.any():
            return {}
        beyond = {
            "o2": {"o2_deviation_pp": daily, "o2_limit_pp": np.abs(daily)},
            "co": {"co_deviation_ratio": numbers["co_limit_ratio"]},
        }
        shown = {name: np.where(where, each, numbers[name]) for name, each in beyond.get(quantity, {}).items()}
        return shown | {"daily": np.where(where, daily, np.nan)}

    def _why_not_judged(self, quantity: str) -> dict[str, Mask]:
        drift = self.drifts[quantity]
        no_co = {
            "co has no value": np.isnan(self.results.numbers["co_dry_ppm"]),
            CO_IS_STILL: self.evaluation.co_is_still,
        }
        lost = no_co if quantity == "co" else {}
        if quantity in CHECKS:
            unread = ~np.isnan(drift.expected) & np.isnan(self.residuals[quantity].quick)
            lost = {
                "the burner cycles": unread & self.evaluation.cycling,
                f"{CHECKS[quantity].subject} has no value": unread,
            }
        return {
            **self.disturbances,
            NO_RESULT: ~self.has_result,
            **lost,
            "the baseline's period had too little steady firing": ~drift.in_force
            & ~self.learning
            & ~self.drifts["o2"].in_force,
            BASELINE_IS_NEW: ~drift.in_force,
            "the load has no value": self.lost_load,
            LOAD_IS_NEW: np.isnan(drift.expected),
            UNSTEADY: np.isnan(drift.residual),
        }

    def _cured(self, name: str, faulty: Mask, judged: Mask, sound: Mask, enough: Floats) -> tuple[Array, Mask]:
        """The judged seconds since a fault last showed, and whether the boiler has since been sound where it did.

        A fault at one load seems cured whenever the load moves on, and would be raised again the next day.
        """
        step, memory, load = self.step, self.memory, np.nan_to_num(self.results.numbers["load_pct"], nan=100.0)
        quiet = memory.elapsed(f"{name}_quiet_s", step * judged, faulty, FORGET_BAND)
        forgotten = quiet >= FORGET_BAND
        loads = (np.where(faulty, load**power, 0.0) if faulty.any() else 0.0 for power in range(3))
        count, total, squares = (memory.elapsed(f"{name}_load_{n}", each, forgotten) for n, each in enumerate(loads))
        if forgotten.all():
            return quiet, forgotten
        centre = total / count
        spread = np.sqrt(np.maximum(squares / count - centre**2, 1.0))
        there = sound & (np.abs(load - centre) <= spread)
        revisited = memory.elapsed(f"{name}_revisited_s", step * there, faulty) >= enough
        return quiet, forgotten | revisited | (spread > NARROW_BAND)
