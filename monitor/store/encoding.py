"""Results and buckets as database rows, as they are kept until their day is closed.

A row's numbers are packed as little-endian doubles. What they are called, and the row's texts, are in its form: a JSON
document that every row of the same kind shares.
"""

import json
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.catalog.fields import Status
from monitor.physics import Array
from monitor.readings.buckets import PARTS, Buckets, Segment
from monitor.series.results import Mask, Results

BUCKET = np.dtype([("mean", "<f8"), ("cover", "<f8"), ("fault", "u1")])

FormId = TypeVar("FormId")


class Rank(IntEnum):
    """The odd ones are live. An empty row is one with the status no_data."""

    EMPTY_REPLAYED = 0
    EMPTY_LIVE = 1
    REPLAYED = 2
    LIVE = 3


class StoredRow(NamedTuple):
    time: int
    rank: int
    form: int
    numbers: bytes
    bucket_form: int
    buckets: bytes
    end: int


ROW_COLUMNS = "time, rank, form, numbers, bucket_form, buckets"
"""Those of a `StoredRow` that the tables `results` and `hidden` have, in its order."""


class Form(NamedTuple):
    numbers: list[str]
    empty: list[str]  # fields that the boiler has, but this row has no number for
    texts: dict[str, str]


def ranks_of(results: Results, live: bool) -> NDArray[np.intp]:
    ranks: NDArray[np.intp] = live + Rank.REPLAYED * (results.numbers["status_code"] != Status.NO_DATA)
    return ranks


def pack_results(results: Results, form_id: Callable[[str], FormId]) -> Iterator[tuple[FormId, bytes]]:
    """Form and numbers of each row, boiler by boiler."""
    names = sorted(results.numbers)
    matrix = np.stack([results.numbers[name] for name in names], axis=-1).reshape(-1, len(names))
    known = np.isfinite(matrix)
    patterns = np.packbits(known, axis=1)
    data = matrix[known].astype("<f8").tobytes()
    ends = (8 * np.cumsum(known.sum(axis=1))).tolist()
    texts = {name: results.texts[name].ravel().tolist() for name in sorted(results.texts)}
    forms: dict[Any, FormId] = {}
    kinds = zip(patterns.view(f"V{patterns.shape[1]}").ravel().tolist(), *texts.values(), strict=True)
    for row, (kind, begin, end) in enumerate(zip(kinds, [0, *ends], ends, strict=False)):
        if kind not in forms:
            has = dict(zip(names, known[row].tolist(), strict=True))
            filled, empty = [name for name in names if has[name]], [name for name in names if not has[name]]
            form = Form(filled, empty, dict(zip(texts, kind[1:], strict=True)))
            forms[kind] = form_id(json.dumps(form._asdict()))
        yield forms[kind], data[begin:end]


def unpack_results(
    boiler: str, rows: Sequence[tuple[int, int, bytes]], form: Callable[[int], Any], only: Container[str] | None = None
) -> Results:
    """From rows of time, form and numbers. Of the numbers it may take `only` some."""
    times, form_ids, blobs = zip(*rows, strict=True)
    kinds, shape = np.array(form_ids), (1, len(rows))
    results = Results((boiler,), np.array(times, np.int64), {}, {})
    for form_id in np.unique(kinds).tolist():
        which = np.flatnonzero(kinds == form_id)
        numbers, empty, texts = Form(**form(form_id))
        matrix = np.frombuffer(b"".join([blobs[row] for row in which.tolist()]), "<f8").reshape(len(which), -1)
        for name in {*numbers, *empty} - results.numbers.keys():
            if only is None or name in only:
                results.numbers[name] = np.full(shape, np.nan)
        wanted = [at for at, name in enumerate(numbers) if name in results.numbers]
        steps = slice(which[0], which[-1] + 1) if which[-1] - which[0] < len(which) else which
        for at, column in zip(wanted, np.ascontiguousarray(matrix[:, wanted].T), strict=True):
            results.numbers[numbers[at]][0][steps] = column
        for name, text in texts.items():
            if name not in results.texts:
                results.texts[name] = np.full(shape, "", object)
            results.texts[name][0, which] = text
    return results


def joined(parts: Sequence[Results]) -> Results:
    """One boiler's results in order of time. Where a part lacks a field, that has no number or an empty text.

    It takes the numbers out of the parts as it goes, so that a long history is never held twice.
    """
    if len(parts) == 1:
        return parts[0]
    time = np.concatenate([each.time for each in parts])
    order = slice(None) if np.all(time[1:] > time[:-1]) else np.argsort(time)
    numbers = {
        name: np.concatenate([_taken(each, name) for each in parts], axis=1)[:, order]
        for name in dict.fromkeys(name for each in parts for name in each.numbers)
    }
    blanks = [np.broadcast_to(np.array("", object), (1, len(each.time))) for each in parts]
    texts = {
        name: np.hstack([each.texts.get(name, blank) for each, blank in zip(parts, blanks, strict=True)])[:, order]
        for name in dict.fromkeys(name for each in parts for name in each.texts)
    }
    return Results(parts[0].boilers, time[order], numbers, texts)


def _taken(results: Results, name: str) -> Array:
    return results.numbers.pop(name) if name in results.numbers else results.number(name)


def bucket_form(segment: Segment, scales: Mapping[str, Any] | None = None) -> str:
    """`scales` says how live readings were made from what the plant sent."""
    step, dimensions = segment.buckets.step, segment.dimensions
    form: dict[str, Any] = {"step": step, "channels": list(dimensions), "dimensions": list(dimensions.values())}
    form |= {} if segment.was_running else {"was_running": False}
    return json.dumps(form | {"scales": scales} if scales else form)


def pack_buckets(buckets: Buckets) -> list[bytes]:
    """The channels of each row, boiler by boiler."""
    channels, boilers, count = buckets.mean.shape
    packed = np.empty((boilers, count, channels), BUCKET)
    for name in PARTS:
        packed[name] = np.moveaxis(getattr(buckets, name), 0, -1)
    data, size = packed.tobytes(), channels * BUCKET.itemsize
    return [data[row * size : (row + 1) * size] for row in range(boilers * count)]


def unpack_buckets(start: int, form: Any, blobs: Sequence[bytes]) -> Buckets:
    """From one boiler's rows of one form that follow each other."""
    packed = np.frombuffer(b"".join(blobs), BUCKET).reshape(len(blobs), 1, len(form["channels"])).T
    return Buckets(start, form["step"], *(np.ascontiguousarray(packed[name]) for name in PARTS))


def segment_of(form: Any, buckets: Buckets) -> Segment:
    return Segment(dict(zip(form["channels"], form["dimensions"], strict=True)), buckets, form.get("was_running", True))


def is_close(ours: Array, theirs: Array) -> Mask:
    """Where numbers differ by their last stored digit at most, as when a history is cut up otherwise."""
    return np.isclose(ours, theirs, 1.01e-6, 1e-9, equal_nan=True)


def alike(ours: Sequence[bytes], theirs: Sequence[bytes]) -> list[bool]:
    """Whether all the numbers are close, for each pair of rows of one form."""
    close = is_close(np.frombuffer(b"".join(ours), "<f8"), np.frombuffer(b"".join(theirs), "<f8"))
    return list(np.logical_and.reduceat(close, np.cumsum([0, *map(len, ours)])[:-1] // 8))
