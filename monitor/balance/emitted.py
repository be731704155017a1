"""Emissions over time: the mass of each step, and the means that a permit limits."""

from datetime import UTC
from functools import cached_property

import numpy as np

from monitor.balance.amounts import Amounts
from monitor.balance.emissions import MOST_O2, at_reference, dry_fraction, kilograms
from monitor.catalog.signals import EMITTED
from monitor.config.limits import Averaging
from monitor.durations import HOUR
from monitor.physics import Array, Floats
from monitor.physics.gas import DRY_AIR
from monitor.readings.routine import utc_offsets
from monitor.series.memory import Memory
from monitor.series.results import Mask, Times, first_known

VALID_SHARE = 2 / 3  # of its time that a mean needs


def emitted(amounts: Amounts, step: int, window: float, memory: Memory) -> dict[str, Array]:
    evaluation, found = amounts.evaluation, dict[str, Array]()
    inputs, balance, limits = evaluation.each_step, evaluation.balance, evaluation.inputs.settings.limits
    if not (gases := [signal for signal in EMITTED if signal in inputs]):
        return found
    burnt, settle = balance.firing.gas, inputs.settings.settle_seconds(window)
    o2 = _dry_o2(amounts)
    # The balance is of the window, and this step has more or less air than that.
    per_joule = burnt.dry_total / balance.fuel.hhv * (DRY_AIR["O2"] - burnt.dry_fraction("O2")) / (DRY_AIR["O2"] - o2)
    is_sound = amounts.settled & (amounts.flame.share == 1)
    starting = (evaluation.burn_time > 0) & (evaluation.burn_time <= settle) & ~evaluation.cycling
    averaged = [signal for signal in gases if signal != "co" or (limits and limits.co is not None)]
    averaging = limits.averaging if limits else Averaging(HOUR, UTC)
    means = _Means(averaging, evaluation.results.time, step, memory) if averaged else None
    found["reference_o2_pct"] = 100 * inputs.settings.reference_o2_or_usual + np.zeros(is_sound.shape)
    for signal in gases:
        fraction = dry_fraction(signal, inputs, burnt)
        if amounts.fuels:
            joules, kmol = step * sum(amounts.fuels.values()), fraction * per_joule
            # A step that is only partly lit, or on test gas, goes by the last that was neither.
            own = np.where(amounts.has_result & (o2 <= MOST_O2), kmol, np.nan)
            rate = first_known(
                np.where(amounts.flame.share == 1, own, np.nan), amounts.held(signal, kmol, is_sound), own
            )
            is_lost = is_sound & np.isnan(fraction) & ~evaluation.calibrating
            rate = np.where(is_lost, np.nan, rate)
            found[f"step_{signal}_kg"] = np.where(joules == 0, 0.0, kilograms(signal, rate * joules))
        if means and signal in averaged:
            mean, mean_o2 = means.of(signal, is_sound & ~starting & np.isfinite(fraction + o2), fraction, o2)
            corrected = at_reference(signal, mean, mean_o2, inputs.settings.reference_o2_or_usual)
            found[f"{signal}_mean_mg_nm3"] = np.asarray(corrected)
            found |= {"step_start_up_s": step * starting * amounts.flame.share, "step_averaged_s": means.lengths}
    if limits:
        used = (100 * found[f"{signal}_mean_mg_nm3"] / limit for signal, limit in limits.given.items())
        found["limit_used_pct"] = np.fmax.reduce(list(used))
    return found


def _dry_o2(amounts: Amounts) -> Floats:
    """Of each step by itself, where there is an O2 analyser."""
    evaluation = amounts.evaluation
    of_the_window = evaluation.balance.firing.gas.dry_fraction("O2")
    return of_the_window * first_known(evaluation.each_step.measured("o2") / evaluation.inputs.measured("o2"), 1.0)


class _Means:
    """Over the hours or days of the plant's clock."""

    def __init__(self, averaging: Averaging, time: Times, step: int, memory: Memory) -> None:
        def number(time: Times) -> Array:
            offsets = utc_offsets(time, averaging.zone)
            # The hour that the clocks repeat is two hours.
            return (time + (offsets % HOUR if averaging.seconds == HOUR else offsets)) // averaging.seconds

        self._seconds, self._step, self._memory = averaging.seconds, step, memory
        self._period = np.broadcast_to(number(time), (memory.boilers, len(time)))
        self._is_last = (number(time + step) != self._period) & (step <= averaging.seconds)
        self._is_first = memory.last_known("mean_period", self._period) != self._period

    @cached_property
    def lengths(self) -> Array:
        """The seconds of each period in its last step, and 0 in all others."""
        seconds = self._so_far("mean_length_s", np.full(self._period.shape, float(self._step)))
        return np.where(self._is_last, seconds, 0.0)

    def of(self, name: str, counts: Mask, *series: Floats) -> list[Array]:
        """Each mean in the last step of its period, if enough of that has counted. NaN at all other steps."""
        counted = (np.where(counts, each, 0.0) for each in (1.0, *series))
        steps, *totals = (self._so_far(f"mean_{name}_{n}", each) for n, each in enumerate(counted))
        is_valid = self._is_last & (steps * self._step >= VALID_SHARE * self._seconds - 1e-6)
        return [np.where(is_valid, total / steps, np.nan) for total in totals]

    def _so_far(self, name: str, values: Array) -> Array:
        at_first = self._memory.latest(f"{name}_first", np.where(self._is_first, values, np.nan))
        return np.asarray(self._memory.elapsed(name, values, self._is_first) + first_known(at_first, 0.0))
