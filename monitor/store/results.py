"""Results and their buckets in the local store, which is written first and feeds everything else."""

import json
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import islice, pairwise, repeat
from typing import Any, NamedTuple

import numpy as np

from monitor.catalog.fields import Status
from monitor.config.boiler import Boiler
from monitor.physics import Array
from monitor.readings.buckets import Buckets
from monitor.series.group import Group
from monitor.series.results import Results
from monitor.store import encoding
from monitor.store.database import FOREVER, Database

HOUR = 3600
ROWS_PER_COMMIT = 5000  # so that a replay never keeps a running monitor waiting

_PAGE = "boiler = ? AND time >= ? AND time < ? ORDER BY time LIMIT ?"
_UPSERT = """
INSERT INTO results (sequence, boiler, time, rank, form, numbers, bucket_form, buckets) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
ON CONFLICT (boiler, time) DO UPDATE SET
    sequence = excluded.sequence, rank = excluded.rank, reshaped = reshaped OR form != excluded.form,
    form = excluded.form, numbers = excluded.numbers, bucket_form = excluded.bucket_form, buckets = excluded.buckets
WHERE (form, numbers, bucket_form, buckets) != (excluded.form, excluded.numbers, excluded.bucket_form, excluded.buckets)
AND iif(rank = 3, {correcting}, excluded.rank >= rank)
"""

_REWRITE = """
UPDATE results SET sequence = ?1, reshaped = reshaped OR form != ?4, form = ?4, numbers = ?5
WHERE boiler = ?2 AND time = ?3 AND (form, numbers) != (?4, ?5)
"""


class Rank(IntEnum):
    """A row replaces another of the same time only if its rank is as high. Only a correction replaces a live one."""

    EMPTY_REPLAYED = 0
    EMPTY_LIVE = 1
    REPLAYED = 2
    LIVE = 3


class Change(NamedTuple):
    sequence: int
    boiler: str
    time: int
    rank: int
    reshaped: bool  # it has replaced a row that had other fields
    form: int
    numbers: bytes

    @property
    def live(self) -> bool:
        return self.rank in (Rank.LIVE, Rank.EMPTY_LIVE)


class Store(Database):
    def write(self, results: Results, buckets: Buckets, group: Group, rank: Rank, *, correcting: bool = False) -> int:
        """Returns how many rows were new or changed. Each of those gets the next number of the change sequence."""
        ranks = np.where(results.numbers["status_code"] == Status.NO_DATA, rank - Rank.REPLAYED, rank).ravel().tolist()
        boilers = (boiler for boiler in results.boilers for _ in range(len(results.time)))
        forms, numbers = zip(*encoding.pack_results(results, self.form_id), strict=True)
        bucket_form = self.form_id(encoding.bucket_form(buckets.step, group))
        times = results.time.tolist() * len(results.boilers)
        rows = zip(boilers, times, ranks, forms, numbers, repeat(bucket_form), encoding.pack_buckets(buckets))
        covered = self._finely_covered(results.boilers[0], buckets) if rank is Rank.REPLAYED else ()
        return self._change(_UPSERT.format(correcting=int(correcting)), (row for row in rows if row[1] not in covered))

    def rewrite(self, results: Results) -> int:
        """Replaces one boiler's stored results, and leaves their buckets as they are."""
        same = np.zeros(len(results.time), bool)
        for stored in self.read(results.boilers[0], int(results.time[0]), int(results.time[-1]) + 1):
            ours, theirs = np.isin(results.time, stored.time), np.isin(stored.time, results.time)
            same[ours] = results.steps(ours).like(stored.steps(theirs))[0]
        if same.all():
            return 0
        results = results.steps(~same)
        packed = encoding.pack_results(results, self.form_id)
        return self._change(
            _REWRITE, [(results.boilers[0], t, *row) for t, row in zip(results.time.tolist(), packed, strict=True)]
        )

    def _change(self, sql: str, rows: Iterable[tuple[Any, ...]]) -> int:
        changed, remaining = 0, iter(rows)
        while batch := list(islice(remaining, ROWS_PER_COMMIT)):
            with self.transaction():
                first = self.counter("sequence") + 1
                if count := self._db.executemany(sql, [(n, *row) for n, row in enumerate(batch, first)]).rowcount:
                    self.next_in("sequence", len(batch))
                    hours = f"SELECT DISTINCT boiler, time - time % {HOUR} FROM results NOT INDEXED WHERE sequence >= ?"
                    self.query(f"INSERT OR IGNORE INTO stale {hours}", first)
            changed += count
        return changed

    def mark_stale(self, results: Iterable[tuple[str, int]]) -> None:
        """Has the hours of these boilers and times summarised again."""
        for boiler, hour in {(boiler, time - time % HOUR) for boiler, time in results}:
            self.query("INSERT OR IGNORE INTO stale VALUES (?, ?)", boiler, hour)

    def _finely_covered(self, boiler: str, buckets: Buckets) -> set[int]:
        """The steps that already hold shorter ones with data. A row for them would count that time twice."""
        finer = "SELECT id FROM forms WHERE json_extract(form, '$.step') < :step"
        sql = f"""SELECT DISTINCT time - (time - :start) % :step FROM results WHERE boiler = :boiler
            AND time >= :start AND time < :end AND rank >= {Rank.REPLAYED} AND bucket_form IN ({finer})"""
        values = {"boiler": boiler, "start": buckets.start, "end": buckets.end, "step": buckets.step}
        with self._explained():
            return {time for (time,) in self._db.execute(sql, values)}

    def boilers(self) -> list[str]:
        names: list[str] = []
        while name := self.query("SELECT min(boiler) FROM results WHERE boiler > ?", names[-1] if names else "")[0][0]:
            names.append(name)
        return names

    def field_names(self) -> set[str]:
        """Every field that any stored row has."""
        forms = (json.loads(form) for (form,) in self.query("SELECT form FROM forms"))
        of_results = (form for form in forms if "assumed" in form.get("texts", ()))
        return {name for form in of_results for part in encoding.Form._fields for name in form[part]}

    def extent(self, boiler: str) -> tuple[int, int] | None:
        """The times of its first and last results."""
        first, last = (
            self.query(f"SELECT {end}(time) FROM results WHERE boiler = ?", boiler)[0][0] for end in ("min", "max")
        )
        return None if first is None else (first, last)

    def read(self, boiler: str, start: float = -FOREVER, end: float = FOREVER, rows: int = 20_000) -> Iterator[Results]:
        """A boiler's results from `start` up to but not including `end`, `rows` at a time."""
        sql = f"SELECT time, form, numbers FROM results WHERE {_PAGE}"
        while found := self.query(sql, boiler, start, end, rows):
            yield encoding.unpack_results(boiler, found, self.form)
            start = found[-1][0] + 1

    def numbers_at(self, like: Results, names: Iterable[str]) -> dict[str, Array]:
        """These fields as they are stored for the same boilers and times, or NaN."""
        found = {name: np.full((len(like.boilers), len(like.time)), np.nan) for name in names}
        for row, boiler in enumerate(like.boilers):
            for stored in self.read(boiler, int(like.time[0]), int(like.time[-1]) + 1):
                _, ours, theirs = np.intersect1d(like.time, stored.time, return_indices=True)
                for name, values in found.items():
                    values[row, ours] = stored.number(name)[0, theirs]
        return found

    def live_times(self, boiler: str, start: float, end: float) -> set[int]:
        sql = "SELECT time FROM results WHERE boiler = ? AND time >= ? AND time < ? AND rank IN (?, ?)"
        return {time for (time,) in self.query(sql, boiler, start, end, Rank.LIVE, Rank.EMPTY_LIVE)}

    def count_results(self, boiler: str, start: float, end: float, at_most: int) -> int:
        return int(
            self.query(f"SELECT count(*) FROM (SELECT 1 FROM results WHERE {_PAGE})", boiler, start, end, at_most)[0][0]
        )

    def time_after(self, boiler: str, time: int) -> int | None:
        found: int | None = self.query("SELECT min(time) FROM results WHERE boiler = ? AND time > ?", boiler, time)[0][
            0
        ]
        return found

    def read_buckets(self, group: Group, into: Buckets) -> Buckets:
        sql = "SELECT time, bucket_form, buckets FROM results WHERE boiler = ? AND time >= ? AND time < ?"
        for index, boiler in enumerate(group.ids):
            encoding.unpack_buckets(
                self.query(sql, boiler, into.start, into.end), self.form, into, group.channels, index
            )
        return into

    def stored_buckets(
        self, boiler_id: str, boiler: Boiler, start: float, end: float, rows: int = 20_000
    ) -> Iterator[tuple[tuple[str, ...], Buckets]]:
        """Runs of steps of one length, with the channels that the boiler still has in the same kind of unit."""
        while found := self.query(
            f"SELECT time, bucket_form, buckets FROM results WHERE {_PAGE}", boiler_id, start, end, rows
        ):
            time, forms = (np.array([row[column] for row in found]) for column in (0, 1))
            kinds, which = np.unique(forms, return_inverse=True)
            steps = np.array([self.form(form)["step"] for form in kinds.tolist()])[which[1:]]
            breaks = np.flatnonzero((np.diff(forms) != 0) | (np.diff(time) != steps))
            for first, after in pairwise([0, *(breaks + 1).tolist(), len(found)]):
                form = self.form(int(forms[first]))
                channels = encoding.usable_channels(form, boiler)
                buckets = Buckets.empty(int(time[first]), form["step"], (len(channels), 1, after - first))
                encoding.unpack_buckets(found[first:after], self.form, buckets, channels, 0)
                yield channels, buckets
            start = int(time[-1]) + 1

    def changes(self, after: int, limit: int) -> list[Change]:
        sql = f"SELECT {', '.join(Change._fields)} FROM results WHERE sequence > ? ORDER BY sequence LIMIT ?"
        return [Change(*row) for row in self.query(sql, after, limit)]

    def count_changes(self, after: int) -> int:
        return int(self.query("SELECT count(*) FROM results WHERE sequence > ?", after)[0][0])

    def remember(self, boiler: str, time: int, memory: dict[str, float]) -> None:
        """What the live computation carries into the step that starts at `time`."""
        self.query("INSERT OR REPLACE INTO memory VALUES (?, ?, ?)", boiler, time, json.dumps(memory))

    def recall(self, boiler: str) -> tuple[int, dict[str, float]] | None:
        found = self.query("SELECT time, memory FROM memory WHERE boiler = ?", boiler)
        return (found[0][0], json.loads(found[0][1])) if found else None
