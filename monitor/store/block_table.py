"""The store's table of blocks.

A block is shown or hidden as a whole. A shown one has a place in the sequence for each step, one after another. No row
of the same track, and no shown row if the block is shown, begins between its first step and its last.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from monitor.store.blocks import Block
from monitor.store.database import Database

HEADS_AT_ONCE = 32
SENT = "sent"
"""The counter of the places that have been taken at the front of the sequence."""


class Head(NamedTuple):
    """All of a block but its contents."""

    id: int
    boiler: str
    start: int
    end: int
    step: int
    live: int
    bucket_form: int
    sequence: int | None  # of its last step, unless it is hidden
    reshaped: int  # as a row's, for its first step. If that is not 0, the others count as 1

    @property
    def times(self) -> range:
        return range(self.start, self.end, self.step)

    @property
    def places(self) -> range:
        """Its steps' places in the sequence."""
        assert self.sequence is not None
        return range(self.sequence + 1 - len(self.times), self.sequence + 1)

    def reshaped_at(self, index: int) -> int:
        return min(self.reshaped, 1) if index else self.reshaped

    def steps_in(self, start: float, end: float) -> slice:
        """Those that begin in the period."""
        edges = (min(max(each, self.start), self.end) for each in (start, end))
        return slice(*(math.ceil((each - self.start) / self.step) for each in edges))

    def times_in(self, start: float, end: float) -> range:
        return self.times[self.steps_in(start, end)]


HEADS = f"SELECT {', '.join(Head._fields)} FROM blocks"


class BlockTable(Database):
    def heads(
        self, boiler: str, start: float, end: float, live: bool | None, *, newest_first: bool = False
    ) -> Iterator[Head]:
        """The blocks that share some time with the period: of one track, or with `live` as None the shown ones."""
        own = f"WHERE boiler = ?1 AND {'sequence NOTNULL' if live is None else f'live = {live:d}'}"
        first = f"coalesce((SELECT max(start) FROM blocks {own} AND start <= ?2), ?2)"
        sql = f"{HEADS} {own} AND start >= {first} AND start < ?3 AND end > ?2 AND start > ?4 ORDER BY start"
        sql, after = f"{sql} {'DESC' if newest_first else 'ASC'} LIMIT {HEADS_AT_ONCE}", -math.inf
        while found := self.query(sql, boiler, start, end, after):
            yield from (heads := [Head(*row) for row in found])
            if len(heads) < HEADS_AT_ONCE:
                return
            if newest_first:
                end = heads[-1].start
            else:
                start = after = heads[-1].start

    def all_heads(self, boiler: str, start: float, end: float) -> list[Head]:
        """Those of both tracks, shown or hidden."""
        return [head for live in (False, True) for head in self.heads(boiler, start, end, live)]

    def block(self, head: Head) -> Block:
        forms = ", ".join(f"(SELECT form FROM forms WHERE id = blocks.{each})" for each in ("form", "bucket_form"))
        ((*contents,),) = self.query(f"SELECT {forms}, texts, numbers, buckets FROM blocks WHERE id = ?", head.id)
        return Block(head.start, head.end, head.step, bool(head.live), *contents)

    def add_block(self, boiler: str, block: Block, sequence: int | None, reshaped: int) -> None:
        forms = self.form_id(block.form), self.form_id(block.bucket_form)
        self.insert("INTO blocks", [(None, boiler, *block[:4], sequence, reshaped, *forms, *block[6:])])

    def drop_block(self, head: Head) -> None:
        self.query("DELETE FROM blocks WHERE id = ?", head.id)

    def new_places(self, count: int) -> int:
        """Takes the next places in the sequence, and returns the last of them."""
        return self.next_in("sequence", count) + count - 1

    def sent_places(self, count: int) -> int:
        """Takes places before all others, for what InfluxDB has already, and returns the last of them."""
        return -self.next_in(SENT, count)
