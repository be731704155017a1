"""The stretches of time that a file covers, and the stray dates that lie far from them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

FAR = 7 * 86400  # s
FAR_IN_INTERVALS = 20
FEW_ROWS = 3
BRIEF = 3600  # s within which the rows of one stray date lie


class Piece(NamedTuple):
    """Readings of one channel that are close together."""

    first: float
    last: float
    rows: int
    channel: int
    longest_pause: float = 0.0  # s that may pass between two readings of that channel


class Stretch(NamedTuple):
    pieces: list[Piece]

    @property
    def first(self) -> float:
        return self.pieces[0].first

    @property
    def last(self) -> float:
        return max(piece.last for piece in self.pieces)

    @property
    def rows(self) -> int:
        by_channel = Counter[int]()
        for piece in self.pieces:
            by_channel[piece.channel] += piece.rows
        return max(by_channel.values())


def stretches(pieces: Iterable[Piece]) -> list[Stretch]:
    """One ends where the file has nothing for over a week, and for much longer than its readings are apart."""
    found, last = list[Stretch](), -math.inf
    pieces = sorted(pieces)
    far = max(FAR, min((piece.longest_pause for piece in pieces), default=0.0))
    for piece in pieces:
        if piece.first - last > far:
            found.append(Stretch([]))
        found[-1].pieces.append(piece)
        last = max(last, piece.last)
    return found


def strays(found: Sequence[Stretch]) -> list[Stretch]:
    """The outermost stretches that have hardly any rows. A laboratory's slow readings are no strays."""
    rest, skipped = list(found), []
    for end, inner in ((0, 1), (-1, -2)):
        while len(rest) > 1:
            outer, most = rest[end], max(each.rows for each in rest)
            gap = max(rest[inner].first - outer.last, outer.first - rest[inner].last)
            is_small = outer.rows <= min(FEW_ROWS, most / 5) and outer.last - outer.first < BRIEF
            if not (is_small and gap > min(piece.longest_pause for piece in outer.pieces)):
                break
            skipped.append(rest.pop(end))
    return skipped
