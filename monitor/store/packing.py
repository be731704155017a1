"""Packs rows into blocks, and unpacks the blocks in which something is to change."""

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from monitor.store import blocks, encoding
from monitor.store.block_table import Head
from monitor.store.formats import OLD_MONITOR
from monitor.store.reading import Reader
from monitor.store.spans import IN_PERIOD

_LAYERS = {
    None: (f"results WHERE {IN_PERIOD}", "sequence, reshaped"),
    False: (f"hidden WHERE live = 0 AND {IN_PERIOD}", "NULL, 0"),
    True: (f"hidden WHERE live = 1 AND {IN_PERIOD}", "NULL, 0"),
}
"""The rows that are shown, and the hidden ones of each track: where they are, and their sequence and `reshaped`."""


class Packer(Reader):
    @property
    def may_pack(self) -> bool:
        return not self.counter(OLD_MONITOR)

    def allow_packing(self) -> None:
        """For a caller who knows that no monitor of format 1 is running."""
        if not self.may_pack:
            self.query("DELETE FROM counters WHERE name = ?", OLD_MONITOR)

    def unpack(self, boiler: str, start: float, end: float) -> bool:
        """Turns the blocks that share some time with the period into rows. Returns whether there were any."""
        with self.transaction():
            for head in (heads := self.all_heads(boiler, start, end)):
                self.unpack_block(head)
        return bool(heads)

    def unpack_block(self, head: Head) -> None:
        with self.explained():
            rows = blocks.rows_in(self.block(head), self.form_id)
        if head.sequence is None:
            self.insert("INTO hidden", [(head.boiler, head.live, *row[:-1]) for row in rows])
        else:
            placed = enumerate(zip(head.places, rows, strict=True))
            added = [(place, head.boiler, *row[:2], head.reshaped_at(n), *row[2:-1]) for n, (place, row) in placed]
            self.insert("INTO results", added)
        self.drop_block(head)

    def pack(self, boiler: str, start: float, end: float) -> None:
        while self.pack_some(boiler, start, end):
            pass

    def pack_some(self, boiler: str, start: float, end: float) -> int:
        """Packs the oldest rows of the period, about a block's worth. Returns how many."""
        for layer, (rows, _) in _LAYERS.items() if self.may_pack else ():
            oldest = f"SELECT time, bucket_form FROM {rows} ORDER BY time LIMIT 1"
            if self.query(oldest, boiler, start, end):
                with self.transaction():
                    for time, form in self.query(oldest, boiler, start, end):  # another process may have been quicker
                        first, after = blocks.day_of(time, step := self.form(form)["step"])
                        return self._pack_day(boiler, layer, max(first, start), min(after, end), step)
        return 0

    def _pack_day(self, boiler: str, layer: bool | None, start: float, end: float, step: int) -> int:
        """Its short blocks of that step are made again, so that they can grow."""
        (rows, places), others = _LAYERS[layer], []
        for head in [each for each in self.heads(boiler, start, end, layer) if layer is None or each.sequence is None]:
            if head.step == step and head.times_in(start, end) == head.times:
                self.unpack_block(head)
            else:
                others.append(head.start)
        sql = f"SELECT {encoding.ROW_COLUMNS}, {places} FROM {rows} ORDER BY time LIMIT {2 * blocks.STEPS}"
        found = self.query(sql, boiler, start, end)
        self.query(f"DELETE FROM {rows}", boiler, start, found[-1][0] + 1)
        for run in self._runs(found, others):
            self._pack_run(boiler, run)
        return len(found)

    def _runs(self, rows: list[Any], other_blocks: list[int]) -> Iterator[list[Any]]:
        """The rows that can share a block. In a store of format 1, shorter steps may lie inside a longer one."""
        time, rank, form, _, bucket_form, *_ = map(list, zip(*rows, strict=True))
        fields = {each: self._fields(each) for each in set(form)}
        numbered = {names: number for number, names in enumerate(fields.values())}
        steps = np.array([self.form(each)["step"] for each in bucket_form])
        kinds = [numbered[fields[each]] for each in form], bucket_form, np.array(rank) % 2
        places = np.array(time) // (blocks.STEPS * steps), np.searchsorted(other_blocks, time)
        breaks = np.diff([*kinds, *places]).any(axis=0) | (np.diff(time) != steps[1:])
        for first, after in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(rows)]):
            yield rows[first:after]

    def _fields(self, form_id: int) -> tuple[frozenset[str], frozenset[str]]:
        numbers, empty, texts = encoding.Form(**self.form(form_id))
        return frozenset(numbers + empty), frozenset(texts)

    def _pack_run(self, boiler: str, rows: list[Any]) -> None:
        time, ranks, forms, numbers, bucket_forms, buckets, places, reshaped = zip(*rows, strict=True)
        results = encoding.unpack_results(boiler, list(zip(time, forms, numbers, strict=True)), self.form)
        form = self.form(bucket_forms[0])
        readings = encoding.unpack_buckets(time[0], form, buckets)
        block = blocks.make(results, np.array(ranks), readings, json.dumps(form))
        sequence = None if places[0] is None else self._places_in_a_row(places)
        self.add_block(boiler, block, sequence, max(reshaped[0], int(any(reshaped))))

    def _places_in_a_row(self, places: Sequence[int]) -> int:
        """The last of the places that a block gets for rows that had these. A fleet's rows take turns in the sequence.

        If InfluxDB has all the rows, the block goes to the front. A server that the store fed earlier, and that lacks
        some, would then pass the block over, so it gets everything again if it returns.
        """
        if list(places) == list(range(places[0], places[0] + len(places))):
            return places[-1]
        cursors = self.result_cursors()
        behind = [name for name, place in cursors.items() if place < max(places)]
        if len(behind) == len(cursors):
            return self.new_places(len(places))
        for name in behind:
            self.query("DELETE FROM counters WHERE name = ?", name)
        return self.sent_places(len(places))
