"""Reads results and their buckets, whether they are kept as rows or in blocks."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from monitor.physics import Array
from monitor.readings.buckets import STEPS_AT_ONCE, Buckets, Segment
from monitor.series.results import Results, Times
from monitor.store import blocks, encoding
from monitor.store.block_table import HEADS, BlockTable, Head
from monitor.store.database import FOREVER
from monitor.store.encoding import Form
from monitor.store.spans import IN_PERIOD

MOST_COUNTED = 20_000  # rows

_RESULT = "time, form, numbers"
_CHANGE = "sequence, boiler, time, rank % 2, reshaped, form, numbers"


class ChangedResult(NamedTuple):
    sequence: int
    boiler: str
    time: int
    live: bool
    reshaped: int  # if it replaced a row of other fields or another span, 1 + the seconds by which that began earlier
    form: Form
    numbers: bytes


class Reader(BlockTable):
    """A period has the results that begin from its start up to, but not including, its end.

    `live` chooses a track. As None, it chooses the results that are shown.
    """

    def _rows(self, columns: str, boiler: str, span: tuple[float, float], live: bool | None, ending: str) -> list[Any]:
        """Those that are in no block. `ending` follows "ORDER BY time"."""
        select = f"SELECT {columns} FROM {{}} WHERE {IN_PERIOD}"
        sql = select.format("results")
        if live is not None:
            sql += f" AND rank % 2 = {live:d} UNION ALL {select.format('hidden')} AND live = {live:d}"
        return self.query(f"{sql} ORDER BY time {ending}", boiler, *span)

    def _batch(
        self, columns: str, boiler: str, start: float, end: float, live: bool | None, steps: int
    ) -> tuple[list[Any], list[tuple[blocks.Block, slice]]]:
        """The rows and the parts of blocks from `start` on, until they have at least so many steps."""
        heads, count = [], 0
        with self.snapshot():
            for head in self.heads(boiler, start, end, live):
                if times := head.times_in(start, end):
                    heads.append(head)
                    if (count := count + len(times)) >= steps:
                        end = times[-1] + 1
                        break
            if len(rows := self._rows(columns, boiler, (start, end), live, f"LIMIT {steps}")) == steps:
                end = rows[-1][0] + 1
            return rows, [(self.block(each), each.steps_in(start, end)) for each in heads if each.start < end]

    def boilers(self, tables: Sequence[str] = ("results", "blocks")) -> list[str]:
        names: set[str] = set()
        for table in tables:
            name = ""
            while name := self.value(f"SELECT min(boiler) FROM {table} WHERE boiler > ?", name):
                names.add(name)
        return sorted(names)

    def field_names(self) -> set[str]:
        """Every field that any stored row has."""
        forms = (json.loads(form) for (form,) in self.query("SELECT form FROM forms"))
        of_results = (form for form in forms if "assumed" in form.get("texts", ()))
        return {name for form in of_results for part in Form._fields for name in form[part]}

    def read(
        self,
        boiler: str,
        start: float = -FOREVER,
        end: float = FOREVER,
        rows: int = 20_000,
        live: bool | None = None,
        only: Collection[str] | None = None,
    ) -> Iterator[Results]:
        """A boiler's results, `rows` at a time. Of the numbers it may take `only` some."""
        while any(batch := self._batch(_RESULT, boiler, start, end, live, rows)):
            found = self._results(boiler, *batch, only).steps(slice(rows))
            yield found
            start = int(found.time[-1]) + 1

    def _results(
        self, boiler: str, rows: list[Any], packed: list[tuple[blocks.Block, slice]], only: Collection[str] | None
    ) -> Results:
        with self.explained():
            parts = [blocks.results_in(block, boiler, only).steps(steps) for block, steps in packed]
        return encoding.joined([*parts, encoding.unpack_results(boiler, rows, self.form, only)] if rows else parts)

    def last_in_each(
        self, boiler: str, periods: Sequence[tuple[int, int]], count: int, only: Collection[str]
    ) -> Results | None:
        """Of each of these periods, which are in order, at least its last `count` results that are shown."""
        start, end = periods[0][0], periods[-1][1]
        with self.snapshot():
            rows = [row for each in periods for row in self._rows(_RESULT, boiler, each, None, f"DESC LIMIT {count}")]
            heads = (each for each in self.heads(boiler, start, end, None) if each.times_in(start, end))
            packed = [(self.block(each), each.steps_in(start, end)) for each in heads]
        return self._results(boiler, sorted(rows), packed, only) if rows or packed else None

    def segments(self, boiler: str, start: float, end: float, live: bool | None = None) -> Iterator[Segment]:
        """The buckets that the results were computed from."""
        return (segment for segment, _ in self.segments_and_forms(boiler, start, end, live))

    def segments_and_forms(
        self, boiler: str, start: float, end: float, live: bool | None
    ) -> Iterator[tuple[Segment, Any]]:
        while any(batch := self._batch("time, bucket_form, buckets", boiler, start, end, live, STEPS_AT_ONCE)):
            rows, packed = batch
            with self.explained():
                parts = [
                    (blocks.segment_in(block).buckets.steps(steps), json.loads(block.bucket_form))
                    for block, steps in packed
                ]
            parts = sorted([*parts, *self._buckets(rows)], key=lambda each: each[0].start)
            breaks = [n for n, (a, b) in enumerate(pairwise(parts), 1) if (a[0].end, a[1]) != (b[0].start, b[1])]
            for first, after in pairwise([0, *breaks, len(parts)]):
                buckets, form = Buckets.joined([each for each, _ in parts[first:after]]), parts[first][1]
                yield encoding.segment_of(form, buckets), form
            start = buckets.end - buckets.step + 1

    def _buckets(self, rows: list[Any]) -> Iterator[tuple[Buckets, Any]]:
        """Of each run of rows that follow each other and have one form, with that form."""
        if not rows:
            return
        time, forms, blobs = zip(*rows, strict=True)
        steps = [self.form(form)["step"] for form in forms[1:]]
        breaks = np.flatnonzero((np.diff(forms) != 0) | (np.diff(time) != steps)) + 1
        for first, after in pairwise([0, *breaks.tolist(), len(rows)]):
            form = self.form(forms[first])
            yield encoding.unpack_buckets(time[first], form, blobs[first:after]), form

    def numbers_at(self, boiler: str, time: Times, names: Iterable[str], live: bool) -> dict[str, Array]:
        """These fields as a track has them at those times, or NaN."""
        found = {name: np.full((1, len(time)), np.nan) for name in names}
        period = int(time[0]), int(time[-1]) + 1
        for stored in self.read(boiler, *period, live=live, only=found) if found else ():
            _, ours, theirs = np.intersect1d(time, stored.time, return_indices=True)
            for name, values in found.items():
                values[0, ours] = stored.number(name)[0, theirs]
        return found

    def first(self, boiler: str, start: float, end: float = FOREVER, live: bool | None = None) -> int | None:
        """The time of the first result in the period."""
        with self.snapshot():
            heads = self.heads(boiler, start, end, live)
            packed = next((time for each in heads for time in each.times_in(start, end)), None)
            rows = self._rows("time", boiler, (start, end if packed is None else packed), live, "LIMIT 1")
        return rows[0][0] if rows else packed

    def last(self, boiler: str, start: float, end: float, live: bool | None = None) -> Results | None:
        with self.snapshot():
            heads = self.heads(boiler, start, end, live, newest_first=True)
            head = next((each for each in heads if each.times_in(start, end)), None)
            since = head.times_in(start, end)[-1] + 1 if head else start
            if rows := self._rows(_RESULT, boiler, (since, end), live, "DESC LIMIT 1"):
                return self._results(boiler, rows, [], None)
            return head and self._results(boiler, [], [(self.block(head), head.steps_in(since - 1, end))], None)

    def count_results(
        self, boiler: str, start: float, end: float, at_most: int = FOREVER, live: bool | None = None
    ) -> int:
        with self.snapshot():
            count = 0
            for head in self.heads(boiler, start, end, live):
                if (count := count + len(head.times_in(start, end))) >= at_most:
                    return at_most
            return count + len(self._rows("time", boiler, (start, end), live, f"LIMIT {at_most - count}"))

    def changes(self, after: int, limit: int) -> list[ChangedResult]:
        """The results that follow that place in the sequence."""
        with self.snapshot():
            sql = f"SELECT {_CHANGE} FROM results WHERE sequence > ? ORDER BY sequence LIMIT ?"
            found, count = self._changes(self.query(sql, after, limit)), 0
            until = found[-1].sequence if found and len(found) == limit else FOREVER
            for row in self.query(f"{HEADS} WHERE sequence > ? ORDER BY sequence LIMIT ?", after, limit):
                if count == limit or (head := Head(*row)).places[0] > until:
                    break
                first = max(after + 1 - head.places[0], 0)
                found += (packed := self._changes_in(head, slice(first, first + limit - count)))
                count += len(packed)
        return sorted(found, key=lambda each: each.sequence)[:limit]

    def _changes(self, rows: Iterable[Any]) -> list[ChangedResult]:
        return [
            ChangedResult(sequence, boiler, time, bool(live), reshaped, Form(**self.form(form)), numbers)
            for sequence, boiler, time, live, reshaped, form, numbers in rows
        ]

    def _changes_in(self, head: Head, steps: slice) -> list[ChangedResult]:
        results = self._results(head.boiler, [], [(self.block(head), steps)], None)
        packed = encoding.pack_results(results, lambda form: Form(**json.loads(form)))
        return [
            ChangedResult(
                head.places[index], head.boiler, head.times[index], bool(head.live), head.reshaped_at(index), *row
            )
            for index, row in enumerate(packed, steps.start)
        ]

    def live_changes(self, after: int, start: float, end: float) -> list[ChangedResult]:
        """The changed live results of the present, the newest first. It takes no longer for a long backlog."""
        following = "SELECT min(boiler) FROM results WHERE boiler > each.boiler"
        sql = f"""WITH RECURSIVE each (boiler) AS
                (VALUES ('') UNION ALL SELECT ({following}) FROM each WHERE boiler NOTNULL)
            SELECT {_CHANGE} FROM each CROSS JOIN results USING (boiler)
            WHERE time BETWEEN ? AND ? AND +sequence > ? AND rank % 2 ORDER BY time DESC"""
        return self._changes(self.query(sql, start, end, after))

    def count_changes(self, after: int, table: str = "results") -> int:
        """Counting reads every row, so the rows beyond MOST_COUNTED are estimated, and may be too many."""
        some = f"SELECT sequence FROM {table} WHERE sequence > ?1 ORDER BY sequence LIMIT {MOST_COUNTED}"
        packed = "SELECT total(min((end - start) / step, sequence - ?1)) FROM blocks WHERE sequence > ?1"
        with self.snapshot():
            ((count, reached),) = self.query(f"SELECT count(*), max(sequence) FROM ({some})", after)
            beyond = self.value(f"SELECT max(sequence) FROM {table}") - reached if count else 0
            return int(count + beyond + (self.value(packed, after) if table == "results" else 0))
