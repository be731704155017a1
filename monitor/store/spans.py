"""Spans of time, each from its start up to, but not including, its end."""

from collections.abc import Iterable

IN_PERIOD = "boiler = ?1 AND time >= ?2 AND time < ?3"
"""The SQL condition for a boiler's rows that begin in a period. Its arguments are the boiler, the start and the end."""


def merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The same time, with the spans that meet or overlap as one. They must come in order of their starts."""
    found: list[tuple[int, int]] = []
    for start, end in spans:
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found
