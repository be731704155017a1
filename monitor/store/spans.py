"""Spans of time, each from its start up to, but not including, its end."""

from collections.abc import Iterable, Iterator

Span = tuple[int, int]

IN_PERIOD = "boiler = ?1 AND time >= ?2 AND time < ?3"
"""The SQL condition for a boiler's rows that begin in a period. Its arguments are the boiler, the start and the end."""


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same time, with the spans that meet or overlap as one. They must come in order of their starts."""
    found: list[Span] = []
    for start, end in spans:
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found


def overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def outside(period: Span, others: list[Span]) -> Iterator[Span]:
    """The parts of the period that none of the others has."""
    start, end = period
    for first, after in sorted(others):
        if start < min(first, end):
            yield start, min(first, end)
        start = max(start, after)
    if start < end:
        yield start, end
