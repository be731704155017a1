"""Collects what is wrong with each step, and turns it into a status, a reason and a list of assumptions."""

from collections.abc import Iterable

import numpy as np

from monitor.catalog.fields import Status
from monitor.physics import Array
from monitor.series.results import Mask, Texts
from monitor.series.spells import Spells

Where = Mask | np.bool_ | bool

# A boiler that is off is off, whatever its analysers do meanwhile.
_RISING = (Status.TRANSIENT, Status.DEGRADED, Status.INVALID, Status.NO_DATA, Status.OFF)
# A reason is given only where it bears on the status.
_FAMILY = np.array([0, 0, 0, 1, 2, 2])


class Diagnostics:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._reasons: list[tuple[Status, Where, str]] = []
        self.assumptions: dict[str, Where] = {}

    def add(self, status: Status, where: Where, reason: str) -> None:
        if np.count_nonzero(where):
            self._reasons.append((status, where, reason))

    def assume(self, name: str, where: Where = True) -> None:
        if np.count_nonzero(where):
            self.assumptions[name] = self.assumptions.get(name, False) | where

    def assumed(self, among: Where) -> list[str]:
        return [name for name, where in self.assumptions.items() if np.any(where & among)]

    def status(self) -> Array:
        code = np.zeros(self._shape)
        for status, where, _ in sorted(self._reasons, key=lambda found: _RISING.index(found[0])):
            np.copyto(code, status, where=where)
        return code

    def where(self, status: Status) -> Mask:
        """Where this was found, also if something graver was."""
        found = np.zeros(self._shape, bool)
        for each, where, _ in self._reasons:
            found |= where if each is status else False
        return found

    def texts(self, code: Array) -> dict[str, Texts]:
        family = _FAMILY[code.astype(np.intp)]
        gravest_first = sorted(self._reasons, key=lambda found: -_RISING.index(found[0]))
        bearing = [family == each for each in range(_FAMILY.max() + 1)]
        reasons = ((where & bearing[_FAMILY[status]], text) for status, where, text in gravest_first)
        assumed = ((bearing[0] & where, name) for name, where in sorted(self.assumptions.items()))
        return {"reason": joined(reasons, "; ", self._shape), "assumed": joined(assumed, ", ", self._shape)}


class NoDiagnostics(Diagnostics):
    """For a balance that is only worked out to be compared with another."""

    def __init__(self) -> None:
        super().__init__(())

    def add(self, status: Status, where: Where, reason: str) -> None:
        pass

    def assume(self, name: str, where: Where = True) -> None:
        pass


def joined(parts: Iterable[tuple[Mask, str]], separator: str, shape: tuple[int, ...]) -> Texts:
    """For each cell, the texts whose masks are true there. Each distinct combination is built once."""
    applying = [(where, text) for where, text in parts if where.any()]
    spells = Spells((where for where, _ in applying), shape)
    combination, texts = np.zeros(spells.count, np.intp), [""]
    for where, text in applying:
        chosen = np.flatnonzero(spells.of(where))
        before = combination[chosen]
        longer = np.arange(len(texts))
        for index in np.flatnonzero(np.bincount(before)):
            longer[index] = len(texts)
            texts.append(f"{texts[index]}{separator}{text}" if index else text)
        combination[chosen] = longer[before]
    return spells.spread(np.array(texts, dtype=object)[combination])
