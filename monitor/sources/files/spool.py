"""Gives one boiler's samples of all the files back from the disk, as buckets.

Files come in any order and any length, and nothing should be stored until all of them have been read.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.physics import Array
from monitor.readings.buckets import STEPS_AT_ONCE, Bucketer, Buckets, Segment, Tail
from monitor.readings.counters import LONGEST_REVISION, CounterReading
from monitor.readings.samples import Samples
from monitor.series.group import Group
from monitor.sources.files.scratch import MOST_SAMPLED, SLOT, Index, Run
from monitor.sources.files.stretches import FAR_IN_INTERVALS, Piece, Stretch, strays, stretches
from monitor.store.blocks import in_whole_days

HOLD_INTERVALS = 3
LONGEST_GAP = 92 * 86400
"""A longer gap gets no rows, so that one stray date cannot ask for decades of them."""

SAMPLES_AT_ONCE = 500_000
EXAMPLES = 20  # of the times that have several readings


class Overwritten(NamedTuple):
    readings: int
    some_times: list[float]


def _overwritten_times(samples: Samples) -> Array:
    order = np.argsort(samples.time, kind="stable")
    time, value = samples.time[order], np.where(samples.fault, np.nan, samples.value)[order]
    counted = value[np.searchsorted(time, time, "right") - 1]
    lost: Array = time[(value != counted) & ~np.isnan(value)]
    return lost


def _quantile(counted: Counter[float], share: float) -> float | None:
    if not counted:
        return None
    values, counts = np.array(sorted(counted.items())).T
    return float(values[np.searchsorted(np.cumsum(counts), share * counts.sum())])


class Spool:
    def __init__(self, group: Group, step: int) -> None:
        self.group, self._step = group, step
        ((self.boiler_id, self.boiler),) = group.boilers.items()
        self.first, self.last = np.inf, -np.inf
        self.tail: Tail | None = None
        self._runs: list[Run] = []
        self._gaps: dict[tuple[int, int], Counter[float]] = {}  # s between the samples of each file and channel
        self._some_times: list[Array] = []
        self._pieces: dict[int, list[Piece]] = {}  # by file
        self._repeating: set[int] = set()  # the channels with a time twice in one run

    def add(self, index: Index) -> None:
        """The files come in the order in which they were given."""
        self.first = min(self.first, *(each.first for each in index.pieces))
        self.last = max(self.last, *(each.last for each in index.pieces))
        self._runs += index.runs
        self._gaps |= index.gaps
        self._some_times = [*self._some_times, *index.some_times][:MOST_SAMPLED]
        self._pieces[index.file] = index.pieces
        self._repeating |= index.repeating

    @property
    def is_shared(self) -> bool:
        """Whether the workers can read its samples for themselves."""
        return all(isinstance(run.scratch, Path) for run in self._runs)

    def skip_strays(self) -> list[tuple[int, Stretch]]:
        """Once all files are read. Returns the stray dates, each with the number of its file."""
        skipped, ends = [], list[float]()
        for file, pieces in self._pieces.items():
            pauses = {channel: self._longest_pause((each, channel)) for each, channel in self._gaps if each == file}
            found = stretches(piece._replace(longest_pause=pauses[piece.channel]) for piece in pieces)
            skipped += [(file, each) for each in strays(found)]
            kept = [(each.first, each.last) for each in found if (file, each) not in skipped]
            ends += kept[0][0], kept[-1][1]
            self._runs = [run.within(kept[0][0], kept[-1][1]) if run.series[0] == file else run for run in self._runs]
        if skipped:
            self._runs = [run for run in self._runs if len(run.slots)]
            self.first, self.last = min(ends), max(ends)
        return skipped

    def overwritten(self) -> dict[int, Overwritten]:
        """By channel, the readings that differ from the last one at their time, which is the one that counts."""
        spans: dict[int, list[tuple[float, float]]] = {}
        for piece in (piece for pieces in self._pieces.values() for piece in pieces):
            spans.setdefault(piece.channel, []).append((piece.first, piece.last))
        overlapping = {c for c, own in spans.items() if any(b[0] <= a[1] for a, b in pairwise(sorted(own)))}
        found: dict[int, Overwritten] = {}
        for channel in sorted(overlapping | self._repeating):
            for first, after, _ in self._batches(self.step):
                if len(lost := _overwritten_times(self._between(channel, first, after, defaultdict(float)))):
                    count, some = found.get(channel, (0, []))
                    found[channel] = Overwritten(count + len(lost), [*some, *np.unique(lost)[:EXAMPLES]][:EXAMPLES])
        return found

    def _longest_pause(self, series: tuple[int, int]) -> float:
        max_age = self.boiler.signals[self.group.channels[series[1]]].max_age
        return max(FAR_IN_INTERVALS * (_quantile(self._gaps[series], 0.5) or 0.0), max_age or 0.0)

    @property
    def channels_read(self) -> set[int]:
        return {channel for _, channel in self._gaps}

    @property
    def step(self) -> int:
        """The configured step, or the files' own interval where that is longer."""
        intervals = [interval for gaps in self._gaps.values() if (interval := _quantile(gaps, 0.5))]
        steps = min(intervals, default=0.0) / self._step
        nearly_whole = abs(steps - round(steps)) < 0.05 * steps
        return round(steps) * self._step if nearly_whole else round(max(steps, 1) * self._step)

    def _hold(self, series: tuple[int, int], step: int) -> float:
        usual, long = (_quantile(self._gaps[series], share) or step for share in (0.5, 0.9))
        signal = self.boiler.signals[self.group.channels[series[1]]]
        if signal.counter:  # its readings only have to reach each other, also if their times are a little uneven
            return max(signal.max_age or HOLD_INTERVALS * long, HOLD_INTERVALS * usual)
        if signal.max_age:
            return max(signal.max_age, min(usual, step))
        # A row of a coarse file stands for its own interval. Holding it longer would invent the missing rows.
        return step if step > self._step and usual < 1.05 * step else HOLD_INTERVALS * long

    @property
    def span(self) -> tuple[int, int]:
        """From the start of its first step to the end of its last."""
        step, phase = self.step, 0
        if step > self._step:
            phases, counts = np.unique(np.round(np.concatenate(self._some_times)) % step, return_counts=True)
            phase = int(phases[counts.argmax()])
        start, end = (int((time - phase) // step * step) + phase for time in (self.first, self.last + step))
        return start, end

    def reach(self, earlier: Tail | None, later: int | None) -> tuple[int, int]:
        """Its span, grown to join the files before and after it as if all were replayed together."""
        step, (start, end) = self.step, self.span
        if earlier and earlier.step == step and start - earlier.time in range(0, LONGEST_GAP, step):
            start = earlier.time
        return start, later if later and later - end in range(0, LONGEST_GAP, step) else end

    def segments(self, earlier: Tail | None = None, later: int | None = None) -> Iterator[Segment]:
        """After the last of them, it has its own `tail`."""
        step, (start, end), last_step = self.step, self.reach(earlier, later), self.span[1] - self.step
        holds = {series: self._hold(series, step) for series in self._gaps}
        # A channel at a time, whose samples are then in order already, and few enough for the processor's cache.
        dimensions, bucketers = self.group.dimensions, []
        for name, meter in self.group.flat_meters():
            held = earlier.of(name, dimensions[name]) if earlier and earlier.time == start else None
            totals = earlier.totals if earlier and held is not None else None
            bucketers.append(Bucketer([(name, meter)], start, step, held, totals))
        # A counter is read ahead, because a step's flow is known only from later readings.
        ahead, read_until = math.ceil((LONGEST_REVISION + 2 * max(holds.values())) / SLOT), 0
        last_totals: dict[str, CounterReading] = {}
        for first, after, last_slot in self._batches(step):
            last_data, gap = (last_slot + 1) * SLOT, first * SLOT - bucketers[0].start
            for bucketer in bucketers if gap > LONGEST_GAP - 2 * SLOT else ():
                bucketer.start += gap // step * step
            for channel, bucketer in enumerate(bucketers):
                slots = (read_until, after + ahead) if bucketer.counters else (first, after)
                bucketer.add(self._between(channel, *slots, holds))
                for counter in bucketer.counters.values():
                    if (after + ahead) * SLOT > self.last and counter.newest:
                        last_totals[self.group.channels[channel]] = counter.newest
                        counter.end(self.last)
                bucketer.count_up((after + ahead) * SLOT)
            read_until = after + ahead
            complete = end if after * SLOT > self.last else after * SLOT
            if after * SLOT - last_data > LONGEST_GAP:
                complete = min(complete, last_data + SLOT)
            while (count := min((complete - bucketers[0].start) // step, STEPS_AT_ONCE)) > 0:
                if 0 <= last_step - bucketers[0].start < count * step:
                    samples = [each.bearing_on(last_step) for each in bucketers]
                    self.tail = Tail(last_step, step, dimensions, samples, last_totals)
                yield Segment(dimensions, Buckets.stacked([bucketer.close(count) for bucketer in bucketers]))

    def moments(self, count: int) -> Iterator[Samples]:
        """At that many times spread over the files, the next sample of each channel that has one soon."""
        slots = np.unique(np.concatenate([run.slots for run in self._runs]))
        for slot in slots[:: math.ceil(len(slots) / count)].tolist():
            found = (self._between(channel, slot, slot + 1, defaultdict(float)) for channel in self.channels_read)
            numbered = zip(self.channels_read, found, strict=True)
            yield Samples.join([each.take(slice(1)).renumbered(np.array([channel])) for channel, each in numbered])

    def _batches(self, step: int) -> Iterator[tuple[int, int, int]]:
        """Ranges of slots that hold about SAMPLES_AT_ONCE each, and the last slot in each that has any."""
        sizes: Counter[int] = Counter()
        for run in self._runs:
            sizes.update(dict(zip(run.slots.tolist(), np.diff(run.firsts).tolist(), strict=True)))
        first = last = min(sizes)
        size = 0
        for slot in sorted(sizes):
            too_long = (slot + 1 - first) * SLOT > max(STEPS_AT_ONCE * step, SLOT)
            if size > SAMPLES_AT_ONCE or too_long or (slot - last) * SLOT > LONGEST_GAP:
                yield first, slot, last
                first, size = slot, 0
            size, last = size + sizes[slot], slot
        yield first, last + 1, last

    def _between(self, channel: int, first: int, after: int, holds: dict[tuple[int, int], float]) -> Samples:
        """One channel's samples in those slots."""
        runs = (
            run for run in self._runs if run.series[1] == channel and run.slots[0] < after and run.slots[-1] >= first
        )
        return Samples.join([run.read(first, after, holds[run.series]) for run in runs] or [Samples.of()])


@dataclass(frozen=True)
class Spooled:
    """A spool's segments, cut where the store's blocks end. It can be sent to a worker, which then reads them."""

    spool: Spool
    earlier: Tail | None = None
    later: int | None = None

    def __iter__(self) -> Iterator[Segment]:
        return in_whole_days(self.spool.segments(self.earlier, self.later))

    def __length_hint__(self) -> int:
        start, end = self.spool.span
        return (end - start) // (STEPS_AT_ONCE * self.spool.step) + 1
