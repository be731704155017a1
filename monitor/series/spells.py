"""Spells of steps in which a mask does not change."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.series.results import Mask


def runs(where: Mask) -> list[tuple[int, int]]:
    """The index of the first step of each run of true ones, and of the step after it."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], where, [0]])))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


class Spells:
    """The runs of cells in which none of some masks changes. What follows from the masks is found once for each."""

    def __init__(self, masks: Iterable[Mask], shape: tuple[int, ...]) -> None:
        self._shape, begins = shape, np.zeros(math.prod(shape), bool)
        begins[:1] = True
        for cells in map(self._cells, masks):
            begins[1:] |= cells[1:] != cells[:-1]
        self._firsts = np.flatnonzero(begins)
        self.count = len(self._firsts)

    def _cells(self, mask: Mask) -> Mask:
        return (mask if mask.shape == self._shape else np.broadcast_to(mask, self._shape)).ravel()

    def of(self, mask: Mask) -> Mask:
        """Its value in each spell."""
        return self._cells(mask)[self._firsts]

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """A value for each spell, as one for each cell."""
        return values.repeat(np.diff(self._firsts, append=math.prod(self._shape))).reshape(self._shape)
