"""Finds signals that have stopped changing although their quality is still good."""

import numpy as np

from monitor.catalog.signals import Pace, signal_of, spec_of
from monitor.physics import Array, Floats
from monitor.readings.buckets import Fault
from monitor.readings.firing import Burns
from monitor.readings.steps import Steps
from monitor.readings.window import Series
from monitor.series.results import Mask, first_known
from monitor.series.running import Memory

HOUR, DAY = 3600.0, 86400.0
LEAST_STEPS = 16
PATIENCE = 16  # times frozen_after, for a signal that is often flat or that nothing has asked to move
SPELLS_IF_MOVED, SPELLS_IF_STILL = 16, 48  # times the length of its usual flat spell
LONGEST_FLAT = 2 * DAY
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
        self.seconds = memory.elapsed(f"flat_{name}_s", step * self.counted.astype(np.float64), moved)
        # The mean of this over a spell is the spell's length, so its mean over time is that of the usual spell.
        counts = np.where(self.seconds < max(LONGEST_COUNTED, LEAST_STEPS * step), 2 * self.seconds + step, 0.0)
        weight = 1 - 0.5 ** (step / HABIT_HALF_LIFE)
        total = memory.smoothed(f"flat_{name}_total", np.where(self.counted, counts, np.nan), weight)
        share = memory.smoothed(f"flat_{name}_weight", np.where(self.counted, 1.0, np.nan), weight)
        self.usual = memory.latest(f"flat_{name}_usual_s", np.where(moved & self.counted, total / share, np.nan))
        """NaN until it has changed while the boiler fired."""
        self.changes = memory.elapsed(
            f"flat_{name}_changes", (moved & self.counted).astype(np.float64), np.zeros_like(moved)
        )
        self.is_noisy = self.usual < NOISY * step

    def outlasts_two_starts(self, starts: Mask) -> Mask:
        return (
            self._memory.elapsed(f"flat_{self._name}_starts", (starts & self.counted).astype(np.float64), self._moved)
            >= 2
        )

    def outlasts_a_move(self, other: Floats) -> Mask:
        """Whether the other signal, in units of a telling move, has made one during this spell."""
        memory, name = self._memory, self._name
        other = np.where(self.counted, other, np.nan)
        # The first value of the spell at which both were known.
        count = memory.elapsed(f"flat_{name}_compared", 1.0 - np.isnan(other), self._moved)
        first = memory.latest(f"flat_{name}_other", np.where(count <= 1, other, np.nan))
        far = np.abs(other - first) > 1 - _ROUNDING
        return memory.elapsed(f"flat_{name}_far", far.astype(np.float64), self._moved) > 0


def _other(signal: str, steps: Steps) -> Floats:
    """What the signal must follow: a load that it does not give itself, or else the flue or O2."""
    own = "fuel_flow" if signal.startswith("fuel_flow") else signal
    loads = [load / LOAD_MOVE for name, load in steps.loads.items() if name != own]
    if loads:
        return first_known(*loads)
    return (
        steps.measured("o2") / O2_MOVE
        if signal == "flue_temperature"
        else steps.measured("flue_temperature") / FLUE_MOVE
    )


def frozen(
    channels: dict[str, Series],
    moved: dict[str, Mask],
    steps: Steps,
    firing: Mask,
    burns: Burns,
    step: int,
    memory: Memory,
) -> dict[str, Mask]:
    """By channel. The livelier a signal has been, and the more the others move, the sooner it is found frozen."""
    after, needed = steps.settings.frozen_after, (steps.analyser, "flue_temperature")
    flat = {
        name: _Flatness(name, series, moved[name], firing | (burns.cycling & (signal_of(name) in needed)), step, memory)
        for name, series in channels.items()
        if spec_of(name).pace is not Pace.UNKNOWN
    }
    essential = [each for name, each in flat.items() if signal_of(name) in needed]
    all_flat = all_noisy = np.array(all(any(signal_of(name) == each for name in flat) for each in needed))
    for each in essential:
        all_flat, all_noisy = all_flat & each.counted & (each.seconds >= after), all_noisy & each.is_noisy

    found = {}
    for name, each in flat.items():
        signal = signal_of(name)
        asked = np.array(False)
        if spec_of(name).pace is Pace.WITH_THE_FIRE:
            asked = each.outlasts_a_move(_other(signal, steps))
        if signal in needed:
            asked = asked | each.outlasts_two_starts(burns.cycling & (burns.seconds == step))
        limit = _limit(each, asked | (all_flat & all_noisy & (signal in needed)), after)
        if signal in needed:
            never_changed = np.where(asked, LONGEST_FLAT / 2, LONGEST_FLAT)
            limit = np.maximum(np.where(np.isnan(limit), never_changed, np.minimum(limit, LONGEST_FLAT)), after)
        else:
            limit = np.maximum(limit, _least_for_optional(name, each, channels[name].mean, memory))
        found[name] = each.counted & (each.seconds >= np.maximum(limit, LEAST_STEPS * step))
        if signal in needed and steps.loads:
            found[name] |= all_flat & asked
    return found


def _least_for_optional(name: str, flat: _Flatness, value: Array, memory: Memory) -> Array:
    """The seconds for which it may be flat in any case. One that has hardly ever changed is as good as a constant."""
    if spec_of(name).pace is Pace.WITH_THE_DAY:
        least = np.full(value.shape, DAY)
    elif signal_of(name) == "co":  # at its highest ever, it may be at the top of its range, which is a real reading
        highest = memory.peak(f"flat_{name}_highest", value, np.zeros(value.shape, bool))
        least = np.where(value >= highest, np.inf, np.where(value < LOW_CO, LONGEST_FLAT, 0.0))
    else:  # a flow may be held by its controller, and one at rest is left to the vote on firing
        least = np.where(flat.is_noisy & (value > 0), 0.0, np.inf)
    return np.where(flat.changes >= LEAST_CHANGES, least, np.inf)


def _limit(flat: _Flatness, asked_to_move: Mask, frozen_after: Floats) -> Array:
    least = frozen_after * np.where(asked_to_move & flat.is_noisy, 1, PATIENCE)
    limit: Array = np.maximum(least, flat.usual * np.where(asked_to_move, SPELLS_IF_MOVED, SPELLS_IF_STILL))
    return limit


def without_heartbeat(
    beats: Array, moved: dict[str, Mask], after: Floats, step: int, memory: Memory
) -> dict[str, Mask]:
    """By channel, where the heartbeat has stopped and the channel has not changed since."""
    beating = beats > 0
    stopped = (memory.elapsed("heartbeat_s", step * (beats == 0).astype(np.float64), beating) >= after) & (beats == 0)
    # The step after the last beat still differs from the one that had a part of the time before it.
    return {
        name: stopped & (memory.elapsed(f"heartbeat_{name}", where.astype(np.float64), beating) <= 1)
        for name, where in moved.items()
    }
