"""Writes results and their buckets: a row for each step, or a block for a whole day of steps.

A boiler has two tracks of rows: the live monitor's, and replayed history. A row owns its span of time, so of rows that
overlap, the one of the highest rank is shown. The others are kept hidden, because their track is computed from them.
"""

import json
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from monitor.durations import HOUR
from monitor.readings.buckets import Segment
from monitor.series.results import Results
from monitor.store import blocks, encoding
from monitor.store.block_table import Head
from monitor.store.blocks import Block
from monitor.store.encoding import ROW_COLUMNS, Rank, StoredRow
from monitor.store.packing import Packer
from monitor.store.precision import as_stored
from monitor.store.spans import IN_PERIOD

ROWS_PER_COMMIT = 5000  # so that a replay never keeps a running monitor waiting

_OVERLAPPING = " UNION ALL ".join(
    f"SELECT {reshaped}, {ROW_COLUMNS} FROM {rows} AND time < ?3 "
    f"AND time >= coalesce((SELECT max(time) FROM {rows} AND time <= ?2), ?2)"
    for reshaped, rows in (
        ("reshaped", "results WHERE boiler = ?1"),
        *(("NULL", f"hidden WHERE boiler = ?1 AND live = {live}") for live in (0, 1)),
    )
)


def _first_overlaps(
    rows: Iterable[StoredRow], others: Iterable[StoredRow]
) -> Iterator[tuple[StoredRow, StoredRow | None]]:
    """Each row with the first of the others that shares some of its span."""
    others = sorted(others)
    ends = [each.end for each in others]
    for row in rows:
        index = bisect_right(ends, row.time)
        yield row, others[index] if index < len(others) and others[index].time < row.end else None


def _clear_of(rows: Iterable[StoredRow], others: Iterable[StoredRow]) -> list[StoredRow]:
    return [row for row, other in _first_overlaps(rows, others) if other is None]


def _but_for_scales(bucket_form: dict[str, Any]) -> dict[str, Any]:
    return bucket_form | {"scales": None}


def _each_hour(times: range) -> Iterable[int]:
    """Some of these times, among which is one of each hour that they have."""
    return [*times[:: max(HOUR // times.step, 1)], *times[-1:]]


class Store(Packer):
    def write(
        self,
        results: Results,
        segment: Segment,
        *,
        live: bool,
        overwrite: bool = True,
        scales: Mapping[str, Any] | None = None,
    ) -> int:
        """Returns how many shown rows are new or changed. Without `overwrite`, a track keeps the data that it has.

        `scales` has each boiler's, for live readings that are new. Those that are computed again keep their own.
        """
        ranks = encoding.ranks_of(results, live)
        packed = encoding.pack_results(as_stored(results), self.form_id), encoding.pack_buckets(segment.buckets)
        columns = zip(results.time.tolist() * len(results.boilers), ranks.ravel().tolist(), *packed, strict=True)
        step, changed = segment.buckets.step, 0
        for boiler in results.boilers:
            form = self.form_id(encoding.bucket_form(segment, (scales or {}).get(boiler)))
            for done in range(0, len(results.time), ROWS_PER_COMMIT):
                some = islice(columns, min(ROWS_PER_COMMIT, len(results.time) - done))
                new = [
                    StoredRow(time, rank, *result, form, buckets, time + step) for time, rank, result, buckets in some
                ]
                with self.transaction():
                    changed += self._put(boiler, new, live, overwrite)
        return changed

    def write_block(self, boiler: str, block: Block) -> int:
        """As `write` does with its steps. A whole day stays a block if it is new, or takes the place of its like."""
        with self.transaction():
            if block.steps == blocks.STEPS and self.may_pack and self.is_free(boiler, block.start, block.end):
                self._show_block(boiler, block, 0)
                return block.steps
            for head in self.heads(boiler, block.start, block.end, block.live):
                if head[2:5] == block[:3] and (changed := self._replace_block(head, block)) is not None:
                    return changed
            with self.explained():
                changed = self._put(boiler, blocks.rows_in(block, self.form_id), block.live, overwrite=True)
            if block.steps == blocks.STEPS:  # or a long history would lie unpacked
                self.pack(boiler, block.start, block.end)
            return changed

    def _show_block(self, boiler: str, block: Block, reshaped: int) -> None:
        self.add_block(boiler, block, self.new_places(block.steps), reshaped)
        self.mark_stale((boiler, time) for time in _each_hour(range(block.start, block.end, block.step)))

    def _replace_block(self, head: Head, new: Block) -> int | None:
        """Returns how many shown steps have changed, or None if other steps might be shown because of it."""
        old = self.block(head)
        if _but_for_scales(json.loads(old.bucket_form)) != _but_for_scales(json.loads(new.bucket_form)):
            return None
        new = new._replace(bucket_form=old.bucket_form)
        with self.explained():
            changed, is_reshaped = blocks.difference(old, new)
            if changed and not np.array_equal(blocks.ranks_in(old), blocks.ranks_in(new)):
                return None
        if changed:
            self.drop_block(head)
            if head.sequence is None:
                self.add_block(head.boiler, new, None, 0)
                return 0
            self._show_block(head.boiler, new, max(head.reshaped, int(is_reshaped)))
        return changed

    def is_free(self, boiler: str, start: int, end: int) -> bool:
        """Whether no result of either track shares any time with the period."""
        for live in (False, True):  # one block or row settles it, however many the period has
            if any(self.heads(boiler, start, end, live)) or self._rows("time", boiler, (start, end), live, "LIMIT 1"):
                return False
        return not self._overlapping_rows(boiler, start, end)

    def merge(self, boiler: str, stored: Iterable[Sequence[Any]]) -> None:
        """Takes rows from elsewhere, each with the columns of `ROW_COLUMNS`. A track keeps the data that it has."""
        for live, track in self._tracks(stored):
            self._put(boiler, track, live, overwrite=False)

    def first_clash(self, boiler: str, stored: Iterable[Sequence[Any]]) -> int | None:
        """The time of the first of these rows whose data `merge` would leave out."""
        for live, track in self._tracks(stored):
            old = self._overlapping(boiler, track[0].time, track[-1].end)
            own = [row for row in old if row.rank == Rank.REPLAYED + live]
            for row, other in _first_overlaps(track, own):
                if other and row.rank >= Rank.REPLAYED:
                    return row.time
        return None

    def _tracks(self, stored: Iterable[Sequence[Any]]) -> Iterator[tuple[bool, list[StoredRow]]]:
        rows = sorted(StoredRow._make((*row, row[0] + self.form(row[4])["step"])) for row in stored)
        for live in (True, False):
            if track := [row for row in rows if row.rank % 2 == live]:
                yield live, track

    def remove(self, boiler: str, start: int, end: int) -> None:
        """The rows of both tracks that begin in the period. What they have hidden beyond it is shown again."""
        last = self.last(boiler, start, end)
        for head in self.heads(boiler, start, end, None):
            self.mark_stale((boiler, time) for time in _each_hour(head.times_in(start, end)))
        hours = f"SELECT DISTINCT boiler, time - time % {HOUR} FROM results WHERE {IN_PERIOD}"
        self.query(f"INSERT OR IGNORE INTO stale {hours}", boiler, start, end)
        self.delete(boiler, start, end)
        if last is None:
            return
        bare = [row for row, reshaped in self._overlapping(boiler, start, last.end).items() if reshaped is None]
        for row in bare:
            self.query("DELETE FROM hidden WHERE (boiler, live, time) = (?, ?, ?)", boiler, row.rank % 2, row.time)
        self.merge(boiler, [row[:-1] for row in bare])

    def delete(self, boiler: str, start: float, end: float) -> None:
        """The results of both tracks that begin in the period, and nothing else."""
        for head in self.all_heads(boiler, start, end):
            if (times := head.times_in(start, end)) == head.times:
                self.drop_block(head)
            elif times:
                self.unpack_block(head)
        for rows in ("results WHERE", "hidden WHERE live IN (0, 1) AND"):
            self.query(f"DELETE FROM {rows} {IN_PERIOD}", boiler, start, end)

    def _overlapping(self, boiler: str, start: int, end: int) -> dict[StoredRow, int | None]:
        """The rows of both tracks, each with its `reshaped`, or with None if it is hidden. Blocks become rows."""
        self.unpack(boiler, start, end)
        return self._overlapping_rows(boiler, start, end)

    def _overlapping_rows(self, boiler: str, start: int, end: int) -> dict[StoredRow, int | None]:
        found = self.query(_OVERLAPPING, boiler, start, end)
        rows = {StoredRow._make((*row[1:], row[1] + self.form(row[5])["step"])): row[0] for row in found}
        return {row: reshaped for row, reshaped in rows.items() if row.end > start}

    def _put(self, boiler: str, new: list[StoredRow], live: bool, overwrite: bool) -> int:
        if not (old := self._overlapping(boiler, new[0].time, new[-1].end)):
            return self._show(boiler, new, {})
        own = {row.time: row for row in old if row.rank % 2 == live}
        if not overwrite:
            new = _clear_of(new, (row for row in own.values() if row.rank >= Rank.REPLAYED))
        elif live:
            new = [self._scaled_as(own.get(row.time), row) for row in new]
        twins = [row for row in new if row.time in own and own[row.time]._replace(numbers=row.numbers) == row]
        alike = encoding.alike([row.numbers for row in twins], [own[row.time].numbers for row in twins])
        unchanged = {row.time for row, same in zip(twins, alike, strict=True) if same}
        if not (new := [row for row in new if row.time not in unchanged]):
            return 0
        # What these rows hide or lay bare may reach further than they do.
        start, end = min(row.time for row in (new[0], *old)), max(row.end for row in (new[-1], *old))
        if (start, end) != (new[0].time, new[-1].end):
            old = self._overlapping(boiler, start, end)
        respanned = (row for row in new if row.time not in own or own[row.time].end != row.end)
        replaced = {*own.values()} - {*_clear_of(own.values(), respanned)} | {own.get(row.time) for row in new}
        rows = {*new, *old.keys() - replaced}
        beyond = {row for row in old if row.time < start or row.end > end}
        shown = {row for row in beyond if old[row] is not None}
        for rank in reversed(Rank):
            shown.update(_clear_of((row for row in rows - beyond if row.rank == rank), shown))
        was_hidden = {row for row, reshaped in old.items() if reshaped is None}
        for row in was_hidden - (rows - shown):
            self.query("DELETE FROM hidden WHERE (boiler, live, time) = (?, ?, ?)", boiler, row.rank % 2, row.time)
        self.insert("INTO hidden", [(boiler, row.rank % 2, *row[:-1]) for row in rows - shown - was_hidden])
        gone = {row: reshaped for row, reshaped in old.items() if reshaped is not None and row not in shown}
        return self._show(boiler, sorted(row for row in shown if old.get(row) is None), gone)

    def _scaled_as(self, old: StoredRow | None, new: StoredRow) -> StoredRow:
        if old is None or old.bucket_form == new.bucket_form:
            return new
        ours, theirs = (_but_for_scales(self.form(row.bucket_form)) for row in (old, new))
        return new._replace(bucket_form=old.bucket_form) if ours == theirs else new

    def _show(self, boiler: str, rows: Sequence[StoredRow], gone: dict[StoredRow, int]) -> int:
        """In place of those that are gone. Each gets the next number of the sequence that InfluxDB is fed from."""
        for row in gone:
            self.query("DELETE FROM results WHERE boiler = ? AND time = ?", boiler, row.time)
        added = []
        for number, (row, old) in enumerate(_first_overlaps(rows, gone), self.next_in("sequence", len(rows))):
            reshaped = gone[old] if old else 0
            if old and (old.time, old.end, old.form) != (row.time, row.end, row.form):
                reshaped = max(reshaped, 1) + max(row.time - old.time, 0)
            added.append((number, boiler, row.time, row.rank, reshaped, *row[2:-1]))
        self.insert("INTO results", added)
        self.mark_stale((boiler, row.time) for row in (*rows, *gone))
        return len(rows)

    def mark_stale(self, results: Iterable[tuple[str, int]]) -> None:
        """Has the hours of these boilers and times summarised again."""
        self.insert("OR IGNORE INTO stale", list({(boiler, time - time % HOUR) for boiler, time in results}))
