"""Samples into time-weighted means per step. Live sources and files both come through here."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.config.meter import Meter
from monitor.physics import Array
from monitor.readings.conditioning import Conditioner
from monitor.readings.counters import Counter, CounterReading
from monitor.readings.samples import IMPLAUSIBLE, Fault, Faults, Samples
from monitor.readings.screen import Screen, heartbeats
from monitor.series.results import Mask, Times

STEPS_AT_ONCE = 22 * 1440
"""A long history is quickest in pieces of this size: shorter ones cost more calls, and longer ones miss the cache."""

PARTS = ("mean", "cover", "fault")


@dataclass(frozen=True)
class Buckets:
    """Per channel and step (the first and last axes): the mean in SI, the share of the step that it covers, and why
    the rest is missing. A heartbeat's "mean" is the number of its changes, since one that toggles has a constant mean.

    A step with no cover has no mean, unless it is full of implausible readings. Their mean is kept for the case that
    the unit is corrected, and counts for nothing until then.
    """

    start: int
    step: int
    mean: Array
    cover: Array
    fault: Faults

    @classmethod
    def empty(cls, start: int, step: int, shape: tuple[int, ...]) -> Self:
        return cls(start, step, np.full(shape, np.nan), np.zeros(shape), np.full(shape, Fault.SILENT, np.uint8))

    @property
    def count(self) -> int:
        return int(self.mean.shape[-1])

    @property
    def end(self) -> int:
        return self.start + self.step * self.count

    @property
    def time(self) -> Times:
        return self.start + self.step * np.arange(self.count, dtype=np.int64)

    @classmethod
    def stacked(cls, parts: Sequence["Buckets"], axis: int = 0) -> Self:
        """One boiler's channels, each a flat set of one; or along axis 1, the flat sets of several boilers."""
        arrays = (np.stack([getattr(each, name) for each in parts], axis) for name in PARTS)
        return cls(parts[0].start, parts[0].step, *arrays)

    @classmethod
    def joined(cls, parts: Sequence["Buckets"]) -> Self:
        """Of steps that follow each other."""
        arrays = (np.concatenate([getattr(each, name) for each in parts], axis=-1) for name in PARTS)
        return cls(parts[0].start, parts[0].step, *arrays)

    def grouped(self, channels: int, boilers: int) -> Self:
        """One group's flat set of channels, as (channels, boilers, steps)."""
        return self._each(lambda values: values.reshape(channels, boilers, self.count))

    def take(self, rows: Any) -> Self:
        """Those that this index picks: of a flat set of channels, for one, an array by channel and boiler."""
        return self._each(lambda values: values[rows])

    def last(self, count: int) -> Self:
        return self.steps(slice(self.count - count, None))

    def steps(self, which: slice) -> Self:
        start = self.start + int(which.start) * self.step
        return replace(self._each(lambda values: values[..., which].copy()), start=start)

    def _each(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> Self:
        return replace(self, mean=change(self.mean), cover=change(self.cover), fault=change(self.fault))

    def mixed(self, where: Mask, other: "Buckets") -> Self:
        """With the other's values in those cells."""
        return replace(self, **{name: np.where(where, getattr(other, name), getattr(self, name)) for name in PARTS})

    def after(self, earlier: "Buckets") -> Self:
        return replace(self.joined([earlier, self]), start=self.start - earlier.count * self.step, step=self.step)


class Segment(NamedTuple):
    """Steps of one length that follow each other, and have the same channels."""

    dimensions: dict[str, str]  # what each channel measures, in the order of their names
    buckets: Buckets
    was_running: bool = True  # false for steps that the live monitor missed, which no sensor is to blame for

    def between(self, start: float, end: float) -> "Segment":
        return self._replace(buckets=self.buckets.steps(slice(*np.searchsorted(self.buckets.time, (start, end)))))

    def laid_out(self, dimensions: dict[str, str], start: int, step: int, count: int) -> Buckets:
        """These buckets in other channels and steps, which are empty where it has nothing of the same kind."""
        ours, first = self.buckets, (start - self.buckets.start) // step
        if (self.dimensions, ours.start, ours.step, ours.count) == (dimensions, start, step, count):
            return ours
        laid = Buckets.empty(start, step, (len(dimensions), ours.mean.shape[1], count))
        low, high = max(first, 0), min(first + count, ours.count)
        if step == ours.step and (start - ours.start) % step == 0 and low < high:
            for row, channel in enumerate(dimensions):
                for name in PARTS if self.dimensions.get(channel) == dimensions[channel] else ():
                    values = getattr(ours, name)[[*self.dimensions].index(channel), :, low:high]
                    getattr(laid, name)[row, :, low - first : high - first] = values
        return laid


class Tail(NamedTuple):
    """The screened samples that bear on the last step of a replay, and on the steps after it."""

    time: int  # of that step
    step: int
    dimensions: dict[str, str]
    samples: list[Samples]  # of each channel
    totals: dict[str, CounterReading]  # each counter's last reading

    def of(self, channel: str, dimension: str) -> Samples | None:
        return self.samples[[*self.dimensions].index(channel)] if self.dimensions.get(channel) == dimension else None


class Bucketer:
    """Collects samples and closes steps. A value that is still holding carries over to the next."""

    def __init__(
        self,
        channels: Sequence[tuple[str, Meter]],
        start: int,
        step: int,
        holding: Samples | None = None,
        totals: Mapping[str, CounterReading] | None = None,
    ) -> None:
        """`holding` and `totals` are what an earlier replay has left."""
        self.start, self.step = start, step
        self._heartbeats = heartbeats(name for name, _ in channels)
        self._condition, self._screen = Conditioner([meter.conditioning for _, meter in channels]), Screen(channels)
        self._open = [Samples.of() if holding is None else holding]
        self.counters = {
            channel: Counter(meter.conditioning.rollover, (totals or {}).get(name))
            for channel, (name, meter) in enumerate(channels)
            if meter.conditioning.counter
        }

    def add(self, samples: Samples) -> None:
        samples = self._condition(samples)
        if self.counters:
            counted = np.isin(samples.channel, list(self.counters))
            totals, samples = _in_order(samples.take(counted)), samples.take(~counted)
            for channel, time, value, fault, until in zip(*(column.tolist() for column in totals), strict=True):
                self.counters[channel].add(CounterReading(time, value, until), fault)
        self._open.append(self._screen(samples))

    def count_up(self, now: float) -> dict[int, float]:
        """Adds the flows that the counters show by now. Returns by channel the earliest time that they change."""
        rows, changed_from = [], {}
        for channel, counter in self.counters.items():
            flows, changed_from[channel] = counter.flows(now)
            rows += [(channel, *flow) for flow in flows]
        if rows:
            self._open.append(self._screen(Samples.of(rows)))
        return changed_from

    def succeeded_by(self, channels: Sequence[tuple[str, Meter]], kept: Collection[int]) -> "Bucketer":
        """One with more channels after these. It goes on with the open step, and the `kept` channels' values."""
        new = Bucketer(channels, self.start, self.step, self.open.take(np.isin(self.open.channel, list(kept))))
        new._condition = Conditioner([meter.conditioning for _, meter in channels], self._condition)
        new.counters |= {channel: counter for channel, counter in self.counters.items() if channel in kept}
        return new

    @property
    def open(self) -> Samples:
        """The screened samples that the next steps are made from."""
        self._open = [Samples.join(self._open)]
        return self._open[0]

    def bearing_on(self, time: int) -> Samples:
        """Those that the step at this time and the later ones are made from."""
        return integrated(self.open, time - self.step, self.step, self._heartbeats, 1)[1]

    def close(self, count: int) -> Buckets:
        """The next `count` steps."""
        buckets, holding = integrated(self.open, self.start, self.step, self._heartbeats, count)
        self.start, self._open = buckets.end, [holding]
        return buckets


def integrated(samples: Samples, start: int, step: int, is_heartbeat: Mask, count: int) -> tuple[Buckets, Samples]:
    """Those steps, and the samples that bear on later ones. `is_heartbeat` has an entry for each channel."""
    samples = _in_order(samples)
    follows = np.full(len(samples.time), np.inf)
    follows[:-1] = np.where(samples.channel[1:] == samples.channel[:-1], samples.time[1:], np.inf)
    buckets = _integrate(samples, np.minimum(follows, samples.until), start, step, len(is_heartbeat), count)
    needed = follows > buckets.end
    if is_heartbeat.any():
        beats = is_heartbeat[samples.channel]
        changes = _changes(samples.take(beats), buckets)
        counted = is_heartbeat[:, None] & (buckets.cover > 0)
        buckets = replace(buckets, mean=np.where(counted, changes, buckets.mean))
        needed |= beats & (follows == buckets.end)
    return buckets, samples.take(np.flatnonzero(needed))


def _changes(samples: Samples, buckets: Buckets) -> Array:
    """How many of the samples in each bucket differ from the one before."""
    channel, time, value, fault, _ = samples
    changed = (channel[1:] == channel[:-1]) & (value[1:] != value[:-1]) & (fault[1:] == 0)
    changed &= (time[1:] >= buckets.start) & (time[1:] < buckets.end)
    cell = channel[1:][changed] * buckets.count + ((time[1:][changed] - buckets.start) // buckets.step).astype(np.intp)
    return np.bincount(cell, minlength=buckets.mean.size).reshape(buckets.mean.shape).astype(np.float64)


def _in_order(samples: Samples) -> Samples:
    """By channel and time. Of two with the same time, the later to arrive comes last, and so is the one that holds."""
    if np.any(samples.channel[1:] < samples.channel[:-1]):
        samples = samples.take(np.argsort(samples.channel, kind="stable"))
    if np.any((samples.time[1:] < samples.time[:-1]) & (samples.channel[1:] == samples.channel[:-1])):
        return samples.take(np.lexsort((samples.time, samples.channel)))
    return samples


def _is_implausible(value: Array, fault: Faults) -> Mask:
    return np.isin(fault, IMPLAUSIBLE) & (np.abs(value) < 1e30)


def _integrate(samples: Samples, ends: Array, start: int, step: int, channels: int, count: int) -> Buckets:
    begin, end = (np.clip(edge - start, 0, count * step) for edge in (samples.time, ends))
    shape = (channels, count)
    if np.count_nonzero(whole := end - begin == step) == channels * count:  # a sample a step, as historians export
        value, fault = samples.value[whole].reshape(shape), samples.fault[whole].reshape(shape)
        mean = np.where(fault, np.where(_is_implausible(value, fault), value, np.nan), value) if fault.any() else value
        mean = mean * step / step  # rounded as below
        return Buckets(start, step, mean, (fault == 0).astype(np.float64), fault)
    first = (begin / step).astype(np.intp)
    pieces = (np.ceil(end / step).astype(np.intp) - first) * (end > begin)

    # Cut each sample's time at the edges of the steps.
    if pieces.max(initial=0) > 1:
        owner = np.repeat(np.arange(len(pieces)), pieces)
        index = first[owner] + np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner]
        seconds = np.minimum(end[owner], (index + 1) * step) - np.maximum(begin[owner], index * step)
        channel, value, piece_fault = samples.channel[owner], samples.value[owner], samples.fault[owner]
    else:
        index, seconds = np.minimum(first, count - 1), np.maximum(end - begin, 0.0)
        channel, value, piece_fault = samples.channel, samples.value.copy(), samples.fault * (pieces > 0)
    cell, bad = channel * count + index, np.flatnonzero(piece_fault)
    odd = bad[_is_implausible(value[bad], piece_fault[bad])]
    odd_cells, odd_seconds, odd_values = cell[odd], seconds[odd], value[odd]
    seconds[bad] = 0.0
    value[seconds == 0] = 0.0
    covered = np.bincount(cell, seconds, channels * count)
    total = np.bincount(cell, value * seconds, channels * count)
    mean = np.divide(total, covered, out=np.full(len(total), np.nan), where=covered > 0)
    if len(odd):
        full = np.bincount(odd_cells, odd_seconds, len(mean)) > step * (1 - 1e-6)
        mean = np.where(full & (covered == 0), np.bincount(odd_cells, odd_values * odd_seconds, len(mean)) / step, mean)
    fault = (covered <= step * (1 - 1e-6)) * np.uint8(Fault.SILENT)
    np.maximum.at(fault, cell[bad], piece_fault[bad])
    return Buckets(start, step, mean.reshape(shape), (covered / step).reshape(shape), fault.reshape(shape))
