"""Finds signals that have stopped changing although their quality is still good."""

import numpy as np

from monitor.catalog.signals import Pace, signal_of, spec_of
from monitor.durations import DAY, HOUR
from monitor.physics import Array, Floats
from monitor.readings.firing import BurnTiming
from monitor.readings.samples import Fault
from monitor.readings.steps import Steps
from monitor.readings.window import Series
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known
from monitor.series.smoothing import step_weight

LEAST_STEPS = 16
PATIENCE = 16  # times frozen_after, for a signal that is often flat or that nothing has asked to move
SPELLS_IF_MOVED, SPELLS_IF_STILL = 16, 48  # times the length of its usual flat spell
SPELLS_TOGETHER = 4  # the same, when the analyser and the flue are both flat
LONGEST_FLAT = 2 * DAY
CO_PROVES_NOTHING = 14 * DAY
WARMING_UP = HOUR  # in which the flue and O2 may move although the load does not
NOISY = 1.5  # steps: a usual flat spell below this is that of a signal which hardly ever repeats itself
LONGEST_COUNTED = 6 * HOUR  # of one spell, so that a real freeze does not pass for the signal's habit
HABIT_HALF_LIFE = 14 * DAY
# A move of this size in the load, the flue or O2 would move any sound signal of the fire.
LOAD_MOVE, FLUE_MOVE, O2_MOVE = 0.1, 10.0, 0.015
LEAST_CHANGES = 30
LOW_CO = 10e-6  # at which a sound analyser may show one digit for days
_ROUNDING = 1e-6


def changes(name: str, series: Series, memory: Memory) -> Mask:
    """Where the signal differs from its last value. A probe that has gone to air has changed too."""
    value = np.where(np.isnan(series.mean) & (series.fault == Fault.READS_AIR), 1.0, series.mean)
    changed: Mask = np.abs(value - memory.last_known(f"value_{name}", value)) > 1e-9 * np.abs(value)
    return changed


class _Flatness:
    """How long one channel has been flat, in the steps that are `timed`, and how long it usually is."""

    def __init__(self, name: str, series: Series, moved: Mask, timed: Mask, step: int, memory: Memory) -> None:
        self.counted, self._name, self._moved, self._memory = timed & ~np.isnan(series.mean), name, moved, memory
        self.seconds = memory.elapsed(f"flat_{name}_s", step * self.counted, moved)
        # The mean of this over a spell is the spell's length, so its mean over time is that of the usual spell.
        counts = np.where(self.seconds < max(LONGEST_COUNTED, LEAST_STEPS * step), 2 * self.seconds + step, 0.0)
        weight = step_weight(step, HABIT_HALF_LIFE)
        total = memory.smoothed(f"flat_{name}_total", np.where(self.counted, counts, np.nan), weight)
        share = memory.smoothed(f"flat_{name}_weight", np.where(self.counted, 1.0, np.nan), weight)
        self.usual = memory.latest(f"flat_{name}_usual_s", np.where(moved & self.counted, total / share, np.nan))
        """NaN until it has changed while the boiler fired."""
        self.changes = memory.elapsed(f"flat_{name}_changes", moved & self.counted, np.zeros_like(moved))
        self.is_noisy = self.usual < NOISY * step

    def outlasts_two_starts(self, starts: Mask) -> Mask:
        return self._memory.elapsed(f"flat_{self._name}_starts", starts & self.counted, self._moved) >= 2

    def outlasts_a_move(self, key: str, other: Floats, skipped: float = 0.0) -> Mask:
        """Whether the other signal, in units of a telling move, has made one during this spell.

        The spell's first `skipped` seconds do not count.
        """
        memory, name = self._memory, f"flat_{self._name}_{key}"
        other = np.where(self.counted & (self.seconds >= skipped), other, np.nan)
        # The first value of the spell at which both were known.
        count = memory.elapsed(f"{name}_compared", ~np.isnan(other), self._moved)
        first = memory.latest(name, np.where(count <= 1, other, np.nan))
        far = np.abs(other - first) > 1 - _ROUNDING
        return memory.elapsed(f"{name}_far", far, self._moved) > 0

    def limit(self, asked_to_move: Mask, frozen_after: Floats) -> Array:
        """The seconds after which it is frozen. NaN if it has never changed."""
        least = frozen_after * np.where(asked_to_move & self.is_noisy, 1, PATIENCE)
        limit: Array = np.maximum(least, self.usual * np.where(asked_to_move, SPELLS_IF_MOVED, SPELLS_IF_STILL))
        return limit


class FlatSignals:
    """The livelier a signal has been, and the more the others move, the sooner it is found frozen."""

    def __init__(
        self,
        channels: dict[str, Series],
        moved: dict[str, Mask],
        steps: Steps,
        firing: Mask,
        burns: BurnTiming,
        step: int,
        memory: Memory,
    ) -> None:
        self._channels, self._steps, self._step, self._memory = channels, steps, step, memory
        self._after, self._required = steps.settings.frozen_after, (steps.analyser, "flue_temperature")
        self._starts, self._flat = burns.cycling & (burns.seconds == step), {}
        for name, series in channels.items():
            if spec_of(name).pace is not Pace.UNKNOWN:
                timed = firing | (burns.cycling & (signal_of(name) in self._required))
                self._flat[name] = _Flatness(name, series, moved[name], timed, step, memory)

    def co_is_still(self) -> Mask:
        """Where CO has been flat for so long that it proves nothing, although it may be sound."""
        still = [each.seconds >= CO_PROVES_NOTHING for name, each in self._flat.items() if signal_of(name) == "co"]
        return np.asarray(np.all(still, axis=0)) if still else np.zeros(self._starts.shape, bool)

    def frozen(self) -> dict[str, Mask]:
        """By channel."""
        required = {name: each for name, each in self._flat.items() if signal_of(name) in self._required}
        found = self._of_the_required(required)
        for name in (name for name in self._flat if name not in required):
            found[name] = self._is_beyond(self._flat[name], self._limit_of_optional(name, self._flat[name]))
        return found

    def _is_beyond(self, flat: _Flatness, limit: Array) -> Mask:
        return flat.counted & (flat.seconds >= np.maximum(limit, LEAST_STEPS * self._step))

    def _other_load(self, name: str) -> Floats | None:
        """A load that this signal does not give itself, in units of a telling move."""
        own = "fuel_flow" if name.startswith("fuel_flow") else signal_of(name)
        loads = [load / LOAD_MOVE for signal, load in self._steps.loads.items() if signal != own]
        return first_known(*loads) if loads else None

    def _is_asked_to_move(self, name: str, flat: _Flatness) -> Mask:
        if (other := self._other_load(name)) is None:
            is_flue = signal_of(name) == "flue_temperature"
            other = self._steps.o2 / O2_MOVE if is_flue else self._steps.measured("flue_temperature") / FLUE_MOVE
        return flat.outlasts_a_move("other", other)

    def _of_the_required(self, required: dict[str, _Flatness]) -> dict[str, Mask]:
        """The analyser and the flue are also each other's evidence, since a failed link stops both at once."""
        asked = {
            name: self._is_asked_to_move(name, each) | each.outlasts_two_starts(self._starts)
            for name, each in required.items()
        }
        all_flat = np.array({*map(signal_of, required)} == {*self._required})
        all_noisy, all_asked, none_changed = np.array(True), np.array(bool(self._steps.loads)), np.array(True)
        for name, each in required.items():
            all_flat = all_flat & each.counted & (each.seconds >= np.fmax(self._after, SPELLS_TOGETHER * each.usual))
            all_noisy, all_asked = all_noisy & each.is_noisy, all_asked & asked[name]
            none_changed = none_changed & np.isnan(each.usual)
        found = {}
        for name, each in required.items():
            limit = np.minimum(each.limit(asked[name] | (all_flat & all_noisy), self._after), LONGEST_FLAT)
            never_changed = LONGEST_FLAT * np.where(asked[name], 0.5, np.where(none_changed, 2.0, 1.0))
            limit = np.maximum(first_known(limit, never_changed), self._after)
            found[name] = self._is_beyond(each, limit) | (all_flat & all_asked)
        return found

    def _limit_of_optional(self, name: str, flat: _Flatness) -> Array:
        """One that has hardly ever changed is as good as a constant."""
        value, never = self._channels[name].mean, np.zeros(flat.counted.shape, bool)
        if spec_of(name).pace is Pace.WITH_THE_DAY:
            limit = np.maximum(flat.limit(never, self._after), DAY)
        elif signal_of(name) == "co":  # at its highest ever, it may be at the top of its range, which is a real reading
            at_the_top = value >= self._memory.peak(f"flat_{name}_highest", value, never)
            least = np.where(at_the_top, np.inf, np.where(value < LOW_CO, LONGEST_FLAT, 0.0))
            limit = np.maximum(flat.limit(self._is_asked_to_move(name, flat), self._after), least)
        else:  # one at rest is left to the vote on firing
            limit = np.where(value > 0, self._limit_of_flow(name, flat), np.inf)
        limit = np.where(flat.changes >= LEAST_CHANGES, limit, np.inf)
        return np.where(value <= 0, self._after, limit) if signal_of(name) == "nox" else limit  # any flame makes some

    def _limit_of_flow(self, name: str, flat: _Flatness) -> Array:
        """A firing rate, or a flow that often repeats, may be held on purpose, so the load must be seen to change."""
        if (other := self._other_load(name)) is not None:
            contradicted = flat.outlasts_a_move("load", other, WARMING_UP)
        else:
            flue, o2 = self._steps.measured("flue_temperature") / FLUE_MOVE, self._steps.o2 / (O2_MOVE / 2)
            contradicted = flat.outlasts_a_move("flue", flue, WARMING_UP) & flat.outlasts_a_move("o2", o2, WARMING_UP)
        held = np.where(contradicted, np.maximum(PATIENCE * self._after, SPELLS_IF_MOVED * flat.usual), np.inf)
        if signal_of(name) != "load":
            return np.where(flat.is_noisy, flat.limit(self._is_asked_to_move(name, flat), self._after), held)
        rate, never = np.where(flat.counted, self._channels[name].mean, np.nan), np.zeros_like(flat.counted)
        highest, lowest = (
            self._memory.peak(f"flat_{name}_{end}", each, never) for end, each in (("top", rate), ("foot", -rate))
        )
        return np.where((rate >= highest) | (-rate >= lowest), np.inf, held)  # at its stops, other things may move


def without_heartbeat(
    beats: Array, moved: dict[str, Mask], same_path: dict[str, Mask], after: Floats, step: int, memory: Memory
) -> dict[str, Mask]:
    """By channel, where it has stopped with the heartbeat. If anything on its path moves, only the heartbeat has."""
    beating = beats > 0
    stopped = (memory.elapsed("heartbeat_s", step * (beats == 0), beating) >= after) & (beats == 0)
    moves = np.any(
        [moved[name] & on_it for name, on_it in same_path.items() if name != "heartbeat"] or [beating], axis=0
    )
    # The step after the last beat still differs from the one that had a part of the time before it.
    is_alive = memory.elapsed("heartbeat_moves", moves, beating) > 1
    return {name: stopped & on_it & ~is_alive for name, on_it in same_path.items()} | {"heartbeat": stopped}
