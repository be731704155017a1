"""The number that a signal's samples carry, from its adapter to the buckets."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.config.signal import Meter, Signal
from monitor.series.group import Group

Key = tuple[str, str]
"""A boiler and one of its signals."""


class Channels(Mapping[Key, int]):
    """A signal that a changed configuration leaves as it is keeps its number, and so its connection and its value.

    No number is used twice, so a sample that is still on its way cannot count for another signal.
    """

    def __init__(self, groups: Sequence[Group], before: "Channels | None" = None) -> None:
        self.meters: list[tuple[str, Meter]] = [] if before is None else list(before.meters)
        self._signals: dict[Key, Signal] = {}
        self._numbers: dict[Key, int] = {}
        for group in groups:
            for key, meter in zip(group.flat_channels(), group.flat_meters(), strict=True):
                signal = self._signals[key] = group.boilers[key[0]].signals[key[1]]
                if before and before._signals.get(key) == signal:
                    self._numbers[key], self.meters[before[key]] = before[key], meter
                else:
                    self._numbers[key] = len(self.meters)
                    self.meters.append(meter)

    def __getitem__(self, key: Key) -> int:
        return self._numbers[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def of(self, group: Group) -> NDArray[np.intp]:
        """By channel and boiler."""
        numbers = [self._numbers[key] for key in group.flat_channels()]
        return np.array(numbers, np.intp).reshape(len(group.channels), len(group.ids))
