"""Results and buckets as database rows.

A row's numbers are packed as little-endian doubles. What they are called, and the row's texts, are in its form: a JSON
document that every row of the same kind shares.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from monitor.config.boiler import Boiler
from monitor.readings.buckets import Buckets
from monitor.series.group import Group
from monitor.series.results import Results

_BUCKET = np.dtype([("mean", "<f8"), ("cover", "<f8"), ("fault", "u1")])


class Form(NamedTuple):
    numbers: list[str]
    empty: list[str]  # fields that the boiler has, but this row has no number for
    texts: dict[str, str]


def pack_results(results: Results, form_id: Callable[[str], int]) -> Iterator[tuple[int, bytes]]:
    """Form and numbers of each row, boiler by boiler."""
    names = sorted(results.numbers)
    matrix = np.stack([results.numbers[name] for name in names], axis=-1).reshape(-1, len(names))
    known = np.isfinite(matrix)
    patterns = np.packbits(known, axis=1)
    data = matrix[known].astype("<f8").tobytes()
    ends = (8 * np.cumsum(known.sum(axis=1))).tolist()
    texts = {name: results.texts[name].ravel().tolist() for name in sorted(results.texts)}
    forms: dict[Any, int] = {}
    kinds = zip(patterns.view(f"V{patterns.shape[1]}").ravel().tolist(), *texts.values(), strict=True)
    for row, (kind, begin, end) in enumerate(zip(kinds, [0, *ends], ends, strict=False)):
        if kind not in forms:
            has = dict(zip(names, known[row].tolist(), strict=True))
            form = Form(
                [n for n in names if has[n]], [n for n in names if not has[n]], dict(zip(texts, kind[1:], strict=True))
            )
            forms[kind] = form_id(json.dumps(form._asdict()))
        yield forms[kind], data[begin:end]


def unpack_results(boiler: str, rows: Sequence[tuple[int, int, bytes]], form: Callable[[int], Any]) -> Results:
    """From rows of time, form and numbers."""
    times, form_ids, blobs = zip(*rows, strict=True)
    kinds, shape = np.array(form_ids), (1, len(rows))
    results = Results((boiler,), np.array(times, np.int64), {}, {})
    for form_id in np.unique(kinds).tolist():
        which = np.flatnonzero(kinds == form_id)
        numbers, empty, texts = Form(**form(form_id))
        matrix = np.frombuffer(b"".join([blobs[row] for row in which.tolist()]), "<f8").reshape(len(which), -1)
        for name in {*numbers, *empty} - results.numbers.keys():
            results.numbers[name] = np.full(shape, np.nan)
        for name, column in zip(numbers, matrix.T, strict=True):
            results.numbers[name][0, which] = column
        for name, text in texts.items():
            if name not in results.texts:
                results.texts[name] = np.full(shape, "", object)
            results.texts[name][0, which] = text
    return results


def bucket_form(step: int, group: Group) -> str:
    dimensions = [group.design.meters[name].unit.dimension for name in group.channels]
    return json.dumps({"step": step, "channels": group.channels, "dimensions": dimensions})


def usable_channels(form: Any, boiler: Boiler) -> tuple[str, ...]:
    """A flow that was stored as a volume cannot be read as a mass."""
    stored = dict(zip(form["channels"], form["dimensions"], strict=True))
    return tuple(name for name in boiler.channels if stored.get(name) == boiler.meters[name].unit.dimension)


def pack_buckets(buckets: Buckets) -> list[bytes]:
    """The channels of each row, boiler by boiler."""
    channels, boilers, count = buckets.mean.shape
    packed = np.empty((boilers, count, channels), _BUCKET)
    for name in ("mean", "cover", "fault"):
        packed[name] = np.moveaxis(getattr(buckets, name), 0, -1)
    data, size = packed.tobytes(), channels * _BUCKET.itemsize
    return [data[row * size : (row + 1) * size] for row in range(boilers * count)]


def unpack_buckets(
    rows: Sequence[tuple[int, int, bytes]],
    form: Callable[[int], Any],
    into: Buckets,
    channels: Sequence[str],
    boiler: int,
) -> None:
    """Fills in one boiler from rows of time, form and buckets. Channels and steps that they lack stay as they are."""
    for form_id in {row[1] for row in rows}:
        stored = form(form_id)
        chosen = [row for row in rows if row[1] == form_id and (row[0] - into.start) % into.step == 0]
        if stored["step"] != into.step or not chosen or not stored["channels"]:
            continue
        steps = (np.array([row[0] for row in chosen]) - into.start) // into.step
        packed = np.frombuffer(b"".join([row[2] for row in chosen]), _BUCKET).reshape(len(chosen), -1)
        for column, channel in enumerate(stored["channels"]):
            if channel in channels:
                for name in ("mean", "cover", "fault"):
                    getattr(into, name)[channels.index(channel), boiler, steps] = packed[name][:, column]
