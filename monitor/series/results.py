"""Results of some boilers over some steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from monitor.catalog.fields import STATUS_NAMES, in_order
from monitor.physics import Array, Floats

Texts = NDArray[np.object_]
Mask = NDArray[np.bool_]
Times = NDArray[np.int64]
Row = dict[str, Any]


@dataclass(frozen=True)
class Results:
    """Each field is an array of (boilers, steps). NaN is no number."""

    boilers: tuple[str, ...]
    time: Times
    numbers: dict[str, Array]
    texts: dict[str, Texts]  # without the status, which follows from its code

    @property
    def end(self) -> int:
        return int(self.time[-1] + self.numbers["duration_s"][0, -1])

    def all_texts(self) -> dict[str, Texts]:
        names = np.array(STATUS_NAMES, dtype=object)
        return {"status": names[self.numbers["status_code"].astype(np.intp)], **self.texts}

    def number(self, name: str) -> Array:
        """All NaN for a field that these boilers lack."""
        return self.numbers[name] if name in self.numbers else np.full((len(self.boilers), len(self.time)), np.nan)

    def row(self, boiler: int, step: int) -> Row:
        """The fields of one result, with NaN for no number."""
        return {name: values.item(boiler, step) for name, values in {**self.texts, **self.numbers}.items()}

    def steps(self, which: slice | Mask) -> Self:
        numbers = {name: values[:, which] for name, values in self.numbers.items()}
        texts = {name: values[:, which] for name, values in self.texts.items()}
        return replace(self, time=self.time[which], numbers=numbers, texts=texts)

    def rows(self) -> Iterator[tuple[str, int, Row]]:
        """Boiler, time and fields, with None for no number. For a few rows: bulk work takes the arrays."""
        columns: dict[str, NDArray[Any]] = {**self.all_texts(), **self.numbers}
        names = in_order(set(columns))
        for index, boiler in enumerate(self.boilers):
            lists = [columns[name][index].tolist() for name in names]
            for time, *values in zip(self.time.tolist(), *lists, strict=True):
                cells = (None if isinstance(value, float) and math.isnan(value) else value for value in values)
                yield boiler, time, dict(zip(names, cells, strict=True))


Readings = dict[str, Floats]


def first_known(*candidates: Floats) -> Floats:
    """At each step, the first candidate that is not NaN."""
    known, *others = candidates or (np.nan,)
    for other in others:
        missing = np.isnan(known)
        if missing.all():
            known = other
        elif missing.any():
            known = np.where(missing, other, known)
    return known


def where_known(other: Floats, value: Floats) -> Array:
    """`value` at the steps where `other` is a finite number, and NaN at the rest."""
    return np.where(np.isfinite(other), value, np.nan)


def listed(values: Array, digits: int = 6) -> list[float | None]:
    """For JSON, which has no NaN."""
    return [None if math.isnan(value) else value for value in np.round(values, digits).tolist()]
