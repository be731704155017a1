"""The switches that alarms are made of. Between on and off an alarm stands, also through a shutdown or a restart."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.balance.evaluate import Evaluation
from monitor.baseline.drift import Drift
from monitor.catalog.fields import Status
from monitor.config.boiler import Boiler
from monitor.physics import Array, Floats
from monitor.series.results import Mask, Results, first_known
from monitor.series.running import Memory

CLEAR_DELAY = 6  # delays
QUIET_HALF_LIVES, QUIET_STEPS = 2, 24  # how long a drift must be gone, at the least
NARROW_BAND = 8.0  # points of load, as a standard deviation
FORGET_BAND = 48 * 3600.0  # s of judged firing


class Switch(NamedTuple):
    on: Mask
    off: Mask
    ends: Mapping[str, Mask] = {}  # where it can no longer be judged, by the reason


@dataclass(frozen=True)
class Watch:
    """All that a rule may look at, for some steps of a group."""

    evaluation: Evaluation
    results: Results  # with the fields of the baseline
    drifts: dict[str, Drift]
    replaced: Mask  # the first step under a new baseline
    was_running: bool  # false for steps that the monitor missed, which no sensor is to blame for
    has_load: bool
    step: int
    delay: Floats
    half_life: Floats
    memory: Memory

    @property
    def settings(self) -> Boiler:
        return self.evaluation.inputs.settings

    @cached_property
    def off(self) -> Mask:
        off: Mask = self.results.numbers["status_code"] == Status.OFF
        return off

    @cached_property
    def as_read(self) -> dict[str, Array]:
        """O2 and CO, dry where there is a balance. Without one they are as read, since the limits matter most then."""
        numbers, inputs = self.results.numbers, self.evaluation.inputs
        read = {"o2_dry_pct": 100 * inputs.measured("o2"), "co_dry_ppm": 1e6 * inputs.measured("co")}
        return {name: np.where(self.off, np.nan, first_known(numbers[name], each)) for name, each in read.items()}

    def lasted(self, name: str, true: Mask, false: Mask, delays: int, rate: Floats = 1.0) -> Mask:
        """Where `true` has held for that long. Steps that are neither stop the count without ending it."""
        # A coarse row may be a spot reading, of test gas for one, so it counts for one delay at most.
        seconds = np.where(true, rate * np.minimum(self.step, self.delay) * (1 + 1e-9), 0.0)
        return true & (self.memory.elapsed(f"{name}_s", seconds, false) >= delays * self.delay)

    def above(self, name: str, value: Array, limit: Floats, clears: Floats, delays: int) -> Switch:
        """On after that many delays above the limit, and off after CLEAR_DELAY below `clears`."""
        on, gone = self.lasted(name, value > limit, (value <= limit) | self.off, delays), value < clears
        quiet, cured = self._cured(name, on, ~np.isnan(value), gone, CLEAR_DELAY * self.delay)
        # A first spell may be a passing upset, which should not stand for a day. One that returns is a fault.
        returns = on & (self.memory.last_known(f"{name}_was_quiet_s", quiet) >= CLEAR_DELAY * self.delay)
        spells = self.memory.elapsed(f"{name}_spells", returns.astype(np.float64), quiet >= FORGET_BAND)
        return Switch(on, self.lasted(f"{name}_over", gone, value >= clears, CLEAR_DELAY) & (cured | (spells < 2)))

    def drift(self, quantity: str) -> Switch:
        """On while the smoothed deviation is beyond its limit, and off once it has stayed below half of that."""
        drift, name = self.drifts[quantity], f"drift_{quantity}"
        judged, size, now = ~np.isnan(drift.residual), drift.deviation, drift.residual
        if quantity == "o2":  # too little air is a fault too
            size, now = np.abs(size), np.abs(now)
        over, faulty = judged & (size > drift.limit), (size > drift.limit / 2) & (now > drift.limit)
        quiet, cured = self._cured(name, faulty, judged, now < drift.limit, drift.half_life)
        long_enough = np.maximum(QUIET_HALF_LIVES * drift.half_life, QUIET_STEPS * self.step)
        calm = judged & (size < drift.limit / 2) & (quiet >= long_enough)
        # Too little air after too much is another fault, with the opposite advice.
        side = np.where(over, np.sign(drift.deviation), np.nan)
        turned = side * self.memory.last_known(f"{name}_side", side) < 0
        ends = {"the baseline was replaced": self.replaced}
        if not self.has_load:
            ends["no signal gives the load"] = np.isnan(drift.expected)
        return Switch(over & ~turned, (calm & cured) | turned, ends)

    def _cured(self, name: str, faulty: Mask, judged: Mask, sound: Mask, enough: Floats) -> tuple[Array, Mask]:
        """The judged seconds since a fault last showed, and whether the boiler has since been sound where it did.

        A fault at one load seems cured whenever the load moves on, and would be raised again the next day.
        """
        step, memory, load = self.step, self.memory, np.nan_to_num(self.results.numbers["load_pct"], nan=100.0)
        quiet = memory.elapsed(f"{name}_quiet_s", step * judged.astype(np.float64), faulty, FORGET_BAND)
        forgotten = quiet >= FORGET_BAND
        loads = (np.where(faulty, load**power, 0.0) if faulty.any() else 0.0 for power in range(3))
        count, total, squares = (memory.elapsed(f"{name}_load_{n}", each, forgotten) for n, each in enumerate(loads))
        if forgotten.all():
            return quiet, forgotten
        centre = total / count
        spread = np.sqrt(np.maximum(squares / count - centre**2, 1.0))
        there = sound & (np.abs(load - centre) <= spread)
        revisited = memory.elapsed(f"{name}_revisited_s", step * there.astype(np.float64), faulty) >= enough
        return quiet, forgotten | revisited | (spread > NARROW_BAND)
