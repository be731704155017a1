"""Converts stored live readings once a signal's unit or scale has been corrected.

Readings are stored in SI. Each row's form also says how they were made from what the plant sent, which is enough to
undo that. A file's readings have no such note, since the file can be replayed again.
"""

import copy
import hashlib
import json
import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from monitor.catalog.fields import Status
from monitor.catalog.units import Dimension
from monitor.config.boiler import Boiler
from monitor.config.where import joined
from monitor.physics import Array
from monitor.readings.buckets import Buckets
from monitor.readings.samples import IMPLAUSIBLE, Fault
from monitor.readings.screen import Screen
from monitor.store.database import FOREVER
from monitor.store.encoding import pack_buckets
from monitor.store.results import ROWS_PER_COMMIT, Store

FAR = 0.2  # of the usual reading, by which converted ones must be off before they are doubted
FAR_IN_KELVIN = 15.0


class Scale(NamedTuple):
    """A reading in SI is factor × what the plant sent + offset."""

    tag: str  # a digest of its address, and of whatever else would make two scales incomparable
    factor: float
    offset: float

    def differs_from(self, other: "Scale") -> bool:
        alike = all(math.isclose(ours, theirs, abs_tol=1e-15) for ours, theirs in zip(self[1:], other[1:], strict=True))
        return self.tag == other.tag and not alike

    def converted(self, mean: Array, old: "Scale") -> Array:
        return (mean - old.offset) / old.factor * self.factor + self.offset


class Miscaled(NamedTuple):
    """A channel's stored readings that were made with another scale than today's."""

    channel: str
    steps: int
    first: int
    last: int
    fits_as_it_is: bool  # with today's readings, and would not if converted: so it is the plant that has changed


def of(boiler: Boiler) -> dict[str, Scale]:
    scales = {}
    for name in boiler.channels:
        signal, unit, steps = boiler.signals[name], boiler.meters[name].unit, boiler.meters[name].conditioning
        if unit.dimension is Dimension.FLAG or (steps.root and steps.scale < 0):
            continue
        factor, offset, shape = steps.scale, 0.0 if steps.counter else steps.offset, "counter" if steps.counter else ""
        if steps.root:  # an offset under the root cannot be undone
            factor, offset, shape = steps.root * math.sqrt(steps.scale), 0.0, f"root {steps.offset / steps.scale:.6g}"
        address = json.dumps(
            [signal.address_keys, joined(boiler.where, signal.where), shape], sort_keys=True, default=str
        )
        scales[name] = Scale(
            hashlib.sha256(address.encode()).hexdigest()[:10], factor * unit.scale, offset * unit.scale + unit.offset
        )
    return scales


def _channels(form: Any, scales: dict[str, Scale]) -> Iterator[tuple[int, str, Scale]]:
    """Those of the same tag as today's, each with its place and the scale that it was read with."""
    for index, name in enumerate(form["channels"]):
        if (old := form.get("scales", {}).get(name)) and name in scales and old[0] == scales[name].tag:
            yield index, name, Scale(*old)


def _while_firing(store: Store, boiler: str, buckets: Buckets, channel: int) -> Array:
    results = next(store.read(boiler, buckets.start, buckets.end, buckets.count, True, ["status_code"]))
    means: Array = buckets.mean[channel][results.numbers["status_code"] != Status.OFF]
    return means


def miscaled(store: Store, boiler_id: str, boiler: Boiler, start: float, end: float) -> list[Miscaled]:
    scales = of(boiler)
    found: dict[str, list[tuple[range, Array, Array]]] = {}
    for (_, buckets, _), form in store.segments_and_forms(boiler_id, start, end, live=True):
        for index, name, old in _channels(form, scales):
            if scales[name].differs_from(old):
                times = range(buckets.start, buckets.end, buckets.step)
                mean = _while_firing(store, boiler_id, buckets, index)
                found.setdefault(name, []).append((times, mean, scales[name].converted(mean, old)))
    return [_judged(store, boiler_id, boiler, name, parts) for name, parts in found.items()]


def _median(parts: Sequence[Array]) -> float:
    known = [each[np.isfinite(each)] for each in parts if np.isfinite(each).any()]
    return float(np.median(np.concatenate(known))) if known else math.nan


def _judged(
    store: Store, boiler_id: str, boiler: Boiler, name: str, parts: list[tuple[range, Array, Array]]
) -> Miscaled:
    """By the medians while it fires."""
    (times, stored, converted), scale, later = zip(*parts, strict=True), of(boiler)[name], []
    first, last = times[0][0], times[-1][-1]
    for segment, form in store.segments_and_forms(boiler_id, last + 1, FOREVER, live=True):
        for index, _, old in _channels(form, {name: scale}):
            if not scale.differs_from(old):
                later.append(_while_firing(store, boiler_id, segment.buckets, index))
    today = _median(later)
    as_it_is, if_converted = (abs(_median(each) - today) for each in (stored, converted))
    far = FAR_IN_KELVIN if boiler.meters[name].unit.dimension is Dimension.TEMPERATURE else FAR * abs(today)
    return Miscaled(name, sum(map(len, times)), first, last, today != 0 and if_converted > max(far, 3 * as_it_is))


def settle(
    store: Store, boiler_id: str, boiler: Boiler, channels: Collection[str], span: tuple[float, float], convert: bool
) -> None:
    """Gives those readings today's scale, by converting them or by taking them for right. Results are left as they are.

    The readings and their note change together, so that none is converted twice.
    """
    scales = {name: scale for name, scale in of(boiler).items() if name in channels}
    for (_, buckets, _), old_form in store.segments_and_forms(boiler_id, *span, live=True):
        form = copy.deepcopy(old_form)
        for index, name, old in _channels(old_form, scales):
            if convert and scales[name].differs_from(old):
                channel = buckets.take((index, 0))
                _screen(channel, scales[name].converted(channel.mean, old), Screen([(name, boiler.meters[name])]))
                form["dimensions"][index] = boiler.meters[name].unit.dimension
            form["scales"][name] = list(scales[name])
        if form != old_form:
            _rewrite(store, boiler_id, buckets, json.dumps(form))


def _rewrite(store: Store, boiler: str, buckets: Buckets, form: str) -> None:
    for first in range(0, buckets.count, ROWS_PER_COMMIT):
        some = buckets.steps(slice(first, first + ROWS_PER_COMMIT))
        with store.transaction():
            was_packed, form_id = store.unpack(boiler, some.start, some.end), store.form_id(form)
            for table, is_live in (("results", "rank % 2"), ("hidden", "live = 1")):
                sql = f"UPDATE {table} SET bucket_form = ?, buckets = ? WHERE boiler = ? AND time = ? AND {is_live}"
                for time, packed in zip(some.time.tolist(), pack_buckets(some), strict=True):
                    store.query(sql, form_id, packed, boiler, time)
            if was_packed:
                store.pack(boiler, some.start, some.end)


def _screen(channel: Buckets, mean: Array, screen: Screen) -> None:
    """Puts the new means in. A step may have become plausible by that, or implausible."""
    fault, known = screen.faults(mean, np.zeros(1, np.intp)), np.isfinite(mean)
    was_implausible = known & (channel.cover == 0) & np.isin(channel.fault, IMPLAUSIBLE)
    channel.mean[:] = mean
    channel.cover[was_implausible], channel.fault[was_implausible] = 1.0, Fault.NONE
    channel.cover[known & (fault > 0)], channel.fault[known & (fault > 0)] = 0.0, fault[known & (fault > 0)]
