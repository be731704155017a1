"""Reads results and their buckets."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from monitor.physics import Array
from monitor.readings.buckets import Segment
from monitor.series.results import Results
from monitor.store import encoding
from monitor.store.database import FOREVER, Database
from monitor.store.encoding import Rank

MOST_COUNTED = 20_000  # rows


class Change(NamedTuple):
    sequence: int
    boiler: str
    time: int
    rank: int
    reshaped: int  # if it replaced a row of other fields or another span, 1 + the seconds by which that began earlier
    form: int
    numbers: bytes

    @property
    def live(self) -> bool:
        return self.rank in (Rank.LIVE, Rank.EMPTY_LIVE)


class Reader(Database):
    def rows(self, columns: str, boiler: str, period: tuple[float, float], live: bool | None, ending: str) -> list[Any]:
        """Of one track, or with `live` as None those that are shown. `ending` follows "ORDER BY time"."""
        select = f"SELECT {columns} FROM {{}} WHERE boiler = ?1 AND time >= ?2 AND time < ?3"
        sql = select.format("results")
        if live is not None:
            sql += f" AND rank % 2 = {live:d} UNION ALL {select.format('hidden')} AND live = {live:d}"
        return self.query(f"{sql} ORDER BY time {ending}", boiler, *period)

    def boilers(self, table: str = "results") -> list[str]:
        names: list[str] = []
        while name := self.value(f"SELECT min(boiler) FROM {table} WHERE boiler > ?", names[-1] if names else ""):
            names.append(name)
        return names

    def field_names(self) -> set[str]:
        """Every field that any stored row has."""
        forms = (json.loads(form) for (form,) in self.query("SELECT form FROM forms"))
        of_results = (form for form in forms if "assumed" in form.get("texts", ()))
        return {name for form in of_results for part in encoding.Form._fields for name in form[part]}

    def read(
        self, boiler: str, start: float = -FOREVER, end: float = FOREVER, rows: int = 20_000, live: bool | None = None
    ) -> Iterator[Results]:
        """A boiler's results from `start` up to but not including `end`, `rows` at a time."""
        while found := self.rows("time, form, numbers", boiler, (start, end), live, f"LIMIT {rows}"):
            yield encoding.unpack_results(boiler, found, self.form)
            start = found[-1][0] + 1

    def segments(self, boiler: str, start: float, end: float, live: bool | None = None) -> Iterator[Segment]:
        """The buckets that those results were computed from."""
        while found := self.rows("time, bucket_form, buckets", boiler, (start, end), live, "LIMIT 20000"):
            time, forms, blobs = zip(*found, strict=True)
            steps = [self.form(form)["step"] for form in forms[1:]]
            breaks = np.flatnonzero((np.diff(forms) != 0) | (np.diff(time) != steps)) + 1
            for first, after in pairwise([0, *breaks.tolist(), len(found)]):
                yield encoding.unpack_buckets(time[first], self.form(forms[first]), blobs[first:after])
            start = time[-1] + 1

    def numbers_at(self, like: Results, names: Iterable[str], live: bool) -> dict[str, Array]:
        """These fields as one boiler's track has them at the same times, or NaN."""
        found = {name: np.full((1, len(like.time)), np.nan) for name in names}
        for stored in self.read(like.boilers[0], int(like.time[0]), int(like.time[-1]) + 1, live=live) if found else ():
            _, ours, theirs = np.intersect1d(like.time, stored.time, return_indices=True)
            for name, values in found.items():
                values[0, ours] = stored.number(name)[0, theirs]
        return found

    def first(self, boiler: str, start: float, end: float = FOREVER, live: bool | None = None) -> int | None:
        """The time of the first result in the period."""
        return next((time for (time,) in self.rows("time", boiler, (start, end), live, "LIMIT 1")), None)

    def last(self, boiler: str, start: float, end: float, live: bool | None = None) -> Results | None:
        found = self.rows("time, form, numbers", boiler, (start, end), live, "DESC LIMIT 1")
        return encoding.unpack_results(boiler, found, self.form) if found else None

    def count_results(self, boiler: str, start: float, end: float, at_most: int) -> int:
        return len(self.rows("time", boiler, (start, end), None, f"LIMIT {at_most}"))

    def changes(self, after: int, limit: int) -> list[Change]:
        sql = f"SELECT {', '.join(Change._fields)} FROM results WHERE sequence > ? ORDER BY sequence LIMIT ?"
        return [Change(*row) for row in self.query(sql, after, limit)]

    def live_changes(self, after: int, start: float, end: float) -> list[Change]:
        """The changed live results of that period, the newest first. It takes no longer for a long backlog."""
        following = "SELECT min(boiler) FROM results WHERE boiler > each.boiler"
        sql = f"""WITH RECURSIVE each (boiler) AS
                (VALUES ('') UNION ALL SELECT ({following}) FROM each WHERE boiler NOTNULL)
            SELECT {", ".join(Change._fields)} FROM each CROSS JOIN results USING (boiler)
            WHERE time BETWEEN ? AND ? AND +sequence > ? AND rank % 2 ORDER BY time DESC"""
        return [Change(*row) for row in self.query(sql, start, end, after)]

    def count_changes(self, after: int, table: str = "results") -> int:
        """Counting reads every row, so what is beyond MOST_COUNTED is estimated, and may be too high."""
        some = f"SELECT sequence FROM {table} WHERE sequence > ? ORDER BY sequence LIMIT {MOST_COUNTED}"
        ((count, reached),) = self.query(f"SELECT count(*), max(sequence) FROM ({some})", after)
        return int(count + self.value(f"SELECT max(sequence) FROM {table}") - reached) if count else 0
