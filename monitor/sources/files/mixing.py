"""Notices a file that seems to hold several boilers, whose rows no `where` tells apart and whose times differ."""

import re
from collections.abc import Collection, Iterator
from itertools import combinations, pairwise

from monitor.catalog.vocabulary import words_of
from monitor.config.where import comparable, spelt
from monitor.sources.files import times
from monitor.sources.files.cells import unit_in
from monitor.sources.files.overwritten import MOST_NAMED, SHEET

_A_BOILER = r"(unit|boiler|unidade?|caldeira|caldera|kessel|block|chaudiere|tranche)( (id|no|nr|name|number))?"
TAKING_TURNS, LEAST_ROWS = 0.9, 20


def label_columns(header: list[str], data: list[list[str]], taken: Collection[int]) -> list[int]:
    """Those that are headed as a boiler's name, or whose few words take turns from row to row."""

    def takes_turns(cells: list[str]) -> bool:
        are_words = all(
            unit_in(each) is None and not (times.is_date(each) or times.is_clock(each)) for each in {*cells}
        )
        is_changing = sum(a != b for a, b in pairwise(cells)) >= TAKING_TURNS * len(cells) >= LEAST_ROWS
        return len({*cells}) <= MOST_NAMED and is_changing and are_words

    free = (column for column, heading in enumerate(header[:300]) if heading and column not in taken)
    return [c for c in free if re.fullmatch(_A_BOILER, words_of(header[c])) or takes_turns([row[c] for row in data])]


class Mixing:
    def __init__(self) -> None:
        self.labels: dict[str, set[str]] = {}  # by heading
        self._spans: dict[tuple[str, str], dict[str, tuple[float, float]]] = {}  # by file and column, then by sheet

    def note_span(self, file: str, column: str, sheet: str, first: float, last: float) -> None:
        earlier = (spans := self._spans.setdefault((file, column), {})).get(sheet, (first, last))
        spans[sheet] = min(earlier[0], first), max(earlier[1], last)

    def add(self, other: "Mixing") -> None:
        """What another file has shown."""
        for heading, cells in other.labels.items():
            self.labels.setdefault(heading, set()).update(cells)
        self._spans |= other._spans

    def warnings(self) -> Iterator[str]:
        for heading, cells in self.labels.items():
            if len(values := sorted(map(comparable, cells))) > 1:
                found = f'the column "{heading}" has {", ".join(values[:MOST_NAMED])}'
                yield _sentence(found, heading, values[0])
        for spans in self._spans.values():
            for (one, (start, end)), (other, (first, last)) in combinations(spans.items(), 2):
                if min(end, last) - max(start, first) > min(end - start, last - first) / 2:
                    yield _sentence(f'the sheets "{one}" and "{other}" have readings of the same period', SHEET, one)
                    return


def _sentence(found: str, heading: str, value: str) -> str:
    choice = spelt(((heading, value),))
    return f"{found}, and all are read as one boiler. If they are different boilers, choose one with {choice}"
