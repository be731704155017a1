"""Copies the rows that can still be read from a damaged store into a new one."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from monitor.store import blocks, columns, files, formats
from monitor.store.backups import contents_of
from monitor.store.block_table import SENT
from monitor.store.database import FOREVER, is_damage

ROWS_AT_ONCE = 1000
HIGHEST_ID = 2**40  # no table has come so far
_JSON_COLUMNS = {"forms": "form", "baselines": "baseline", "events": "details", "settings": "settings"}
_SEQUENCES = (("sequence", "results"), ("sequence", "blocks"), ("events", "events"), ("daily", "daily"))


class Salvaged(NamedTuple):
    rows: int
    holes: int  # places at which some rows could not be read


def _fetched(source: sqlite3.Connection, table: str, condition: str, limit: int) -> list[Any] | None:
    """Each row with its id first, or None if one of them cannot be read."""
    try:
        return source.execute(f"SELECT rowid, * FROM {table} WHERE rowid {condition} LIMIT {limit}").fetchall()
    except sqlite3.DatabaseError as error:
        if is_damage(error) or "decode" in str(error):
            return None
        raise


class _Scan:
    """Reads a table in the order of its ids, and feels its way past each damaged page."""

    def __init__(self, source: sqlite3.Connection, table: str) -> None:
        self._source, self._table, self.holes = source, table, 0

    def __iter__(self) -> Iterator[Any]:
        last, limit = -FOREVER, ROWS_AT_ONCE
        while (rows := _fetched(self._source, self._table, f"> {last} ORDER BY rowid", limit)) != []:
            if rows is None and limit > 1:
                limit //= 2
                continue
            if rows is None:
                self.holes += 1
                if not (rows := self._beyond_the_damage(last)):
                    return
            yield from (row[1:] for row in rows)
            last, limit = max(rows[-1][0], last + 1), min(2 * limit, ROWS_AT_ONCE)

    def _beyond_the_damage(self, last: int) -> list[Any]:
        """The next sound rows. Its strides grow with the distance, so it then walks back to where they begin."""
        start = tried = last if last > -FOREVER else 0
        while (rows := _fetched(self._source, self._table, f"> {tried} ORDER BY rowid", 1)) is None:
            if (tried := tried + 1 + (tried - start) // 1000) > HIGHEST_ID:
                return []
        before = rows[0][0] if rows else FOREVER
        while earlier := _fetched(self._source, self._table, f"< {before} AND rowid > {last} ORDER BY rowid DESC", 1):
            if earlier[0][0] >= before:
                break
            rows.append(earlier[0])
            before = earlier[0][0]
        return sorted(rows, key=lambda row: row[0])


def salvage(source: sqlite3.Connection, draft: Path, found: dict[str, Salvaged]) -> None:
    """In the source's own format. `found` gets what became of each table."""
    (version,) = source.execute("PRAGMA user_version").fetchone()
    with closing(files.connect(draft)) as target:
        if source.execute("PRAGMA auto_vacuum").fetchone()[0]:
            target.execute(formats.SHRINKING)
        target.create_function("is_sound", -1, columns.is_sound)
        target.execute("BEGIN")
        for upgrade in formats.UPGRADES[:version]:
            upgrade(lambda sql, *arguments: target.execute(sql, arguments).fetchall(), lambda _: None)
        target.execute(f"PRAGMA application_id = {files.APPLICATION_ID}")
        target.execute(f"PRAGMA user_version = {version}")
        tables = [name for (name,) in target.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        holes = {}
        for table in (each for each in tables if each != "stale"):
            places = ", ".join("?" for _ in target.execute(f"PRAGMA table_info({table})").fetchall())
            target.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({places})", scan := _Scan(source, table))
            holes[table] = scan.holes
        if holes["forms"]:  # no result can be read without its form, of which the index has a second copy
            with suppress(sqlite3.DatabaseError):
                spare = source.execute("SELECT id, form FROM forms ORDER BY form")
                target.executemany("INSERT OR IGNORE INTO forms VALUES (?, ?)", spare)
        for table in _without_what_is_unusable(target, tables):
            holes[table] = max(holes[table], 1)
        _mend(source, target, tables, has_lost_counters=holes["counters"] > 0)
        for table, count in holes.items():
            found[table] = Salvaged(target.execute(f"SELECT count(*) FROM {table}").fetchone()[0], count)
        found["results"] = Salvaged(contents_of(target)[0], holes["results"] + holes.get("blocks", 0))
        found.pop("blocks", None)
        target.execute("COMMIT")


def _without_what_is_unusable(target: sqlite3.Connection, tables: list[str]) -> Iterator[str]:
    """Removes the rows that are garbled, or that rest on a lost one. Yields each table that had some."""
    unusable = [(table, f"NOT json_valid({column})") for table, column in _JSON_COLUMNS.items()]
    size = "8 * json_array_length(forms.form, '$.numbers')"
    fits = f"SELECT 1 FROM forms WHERE id = {{0}}.form AND ({size} = length({{0}}.numbers) OR is_sound({{0}}.numbers))"
    unusable += [("checkpoints", "NOT iif(typeof(memory) = 'text', json_valid(memory), is_sound(memory))")]
    unusable += [(table, f"NOT EXISTS ({fits.format(table)})") for table in ("results", "hidden", "summaries")]
    unusable += [(table, "bucket_form NOT IN (SELECT id FROM forms)") for table in ("results", "hidden", "blocks")]
    unusable += [("blocks", "form NOT IN (SELECT id FROM forms) OR NOT is_sound(texts, numbers, buckets)")]
    unusable += [(table, "event NOT IN (SELECT id FROM events)") for table in formats.EVENT_TABLES]
    for table, condition in unusable:
        if table in tables and target.execute(f"DELETE FROM {table} WHERE {condition}").rowcount:
            yield table


def _mend(source: sqlite3.Connection, target: sqlite3.Connection, tables: list[str], has_lost_counters: bool) -> None:
    """An hour's summary may outlive its results, so it is made again only where it is due or lost."""
    hours = "SELECT DISTINCT boiler, time - time % 3600 FROM results"
    if "blocks" in tables:
        hours = f"""WITH RECURSIVE steps (boiler, time, step, end) AS (
            SELECT boiler, start, step, end FROM blocks WHERE sequence NOTNULL
            UNION ALL SELECT boiler, time + step * ((3599 - time % 3600) / step + 1) AS next, step, end FROM steps
            WHERE next < end
        ) SELECT boiler, time - time % 3600 FROM steps UNION {hours}"""
    target.execute(f"INSERT OR IGNORE INTO stale {hours} EXCEPT SELECT boiler, time FROM summaries")
    try:
        target.executemany(
            "INSERT OR IGNORE INTO stale VALUES (?, ?)", source.execute("SELECT * FROM stale").fetchall()
        )
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        target.execute(f"INSERT OR IGNORE INTO stale {hours}")
    for counter, table in (each for each in _SEQUENCES if each[1] in tables and has_lost_counters):
        for name, furthest in ((counter, "max(sequence)"), (SENT, f"{blocks.STEPS} - min(sequence)")):
            found = f"SELECT ?, max(coalesce({furthest}, 0), 0) FROM {table} WHERE true"
            raised = "ON CONFLICT (name) DO UPDATE SET value = max(value, excluded.value)"
            target.execute(f"INSERT INTO counters {found} {raised}", [name])
