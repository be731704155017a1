"""The store's SQLite file: its format, its transactions, and the counters and forms that its tables share."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from monitor.config.plant import InfluxSettings
from monitor.errors import InputError, MonitorError
from monitor.ownership import make_file, make_folder
from monitor.store import files, formats
from monitor.store.columns import GarbledError
from monitor.store.files import APPLICATION_ID

FOREVER = 2**62


class StoreError(MonitorError):
    pass


DAMAGE_CURE = 'use "restore" with a backup, or save its sound rows with "backup --salvage"'

WATCHED: dict[Path, Callable[[], bool]] = {}
"""By the path of a running monitor's store, what tells whether that file is still the one that it has open."""


def is_damage(error: Exception) -> bool:
    return isinstance(error, GarbledError) or _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _check_in_place(path: Path, create: bool) -> None:
    """To open another file beside the first one's log would corrupt it, and to make an empty one would hide a loss."""
    if (is_in_place := WATCHED.get(path)) and not is_in_place():
        raise StoreError(f"{path}: the store has been removed or replaced, and the monitor is opening it again")
    if not path.exists() and files.with_ending(path, files.RESTORING).exists():
        raise StoreError(f'{path}: a "restore" of this store has not finished; run it again')
    if not (create or path.exists()):
        raise InputError(f"{path}: there is no store yet; run the monitor or replay a file first")


class Database:
    """One connection, for one thread at a time."""

    def __init__(self, path: Path, *, create: bool = True, to_read: bool = False) -> None:
        """`to_read` is for a caller whose writes need not last. If it may not write, they go to a private copy."""
        self.path = path
        self._forms: dict[int, Any] = {}
        with self.explained():
            _check_in_place(path, create)
            self._is_read_only = path.exists() and not files.is_writable(path)
            if self._is_read_only and not to_read:
                raise StoreError(f"{path}: the store or its folder cannot be written; is the disk read-only?")
            make_folder(path.resolve().parent)
            make_file(path.resolve())
            self._db = files.connect_to_read(path)
        try:
            self._prepare()
        except BaseException:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    @property
    def connection(self) -> sqlite3.Connection:
        return self._db

    def _prepare(self) -> None:
        if self._format() == 0 and not self._is_read_only:
            self.query(formats.SHRINKING)
        if not self._is_read_only and self.value("PRAGMA journal_mode") != "wal":  # a new file, or a backup
            self.query("PRAGMA journal_mode = WAL")
        while self._format() < len(formats.UPGRADES):
            with self.transaction():
                if (found := self._format()) < len(formats.UPGRADES):  # another process may have been quicker
                    formats.UPGRADES[found](self.query, self.form)
                    self.query(f"PRAGMA application_id = {APPLICATION_ID}")
                    self.query(f"PRAGMA user_version = {found + 1}")
        self.query("PRAGMA journal_size_limit = 33554432")

    def _format(self) -> int:
        """0 for an empty file."""
        if not self.query("SELECT 1 FROM sqlite_master"):
            return 0
        if self.query("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise InputError(f"{self.path}: this database is not a boiler-monitor store; set another store.path")
        if (found := int(self.query("PRAGMA user_version")[0][0])) > (newest := len(formats.UPGRADES)):
            cure = "upgrade boiler-monitor"
            raise InputError(f"{self.path}: the store has format {found}, and this version reads {newest}; {cure}")
        return found

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turns what SQLite, the disk or a garbled value raises into a StoreError."""
        try:
            yield
        except (sqlite3.Error, OSError, GarbledError) as error:
            cure = f"; {DAMAGE_CURE}" if is_damage(error) else ""
            if _code(error) == sqlite3.SQLITE_FULL:
                cure = "; what it holds is safe, so free some space on its disk"
            raise StoreError(f"{self.path}: the store cannot be used: {error}{cure}") from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        if self._db.in_transaction:
            yield
            return
        with self.explained():
            if self._is_read_only:
                self._db, self._is_read_only = files.private_copy(self._db), False
            self._db.execute("BEGIN IMMEDIATE")
            try:
                yield
                self._db.commit()
            except BaseException:
                with suppress(sqlite3.ProgrammingError):  # Ctrl-C may have closed it first
                    self._db.rollback()
                self._forms.clear()
                raise

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """What is read meanwhile is of one moment. Nothing may be written."""
        if self._db.in_transaction:
            yield
            return
        self.query("BEGIN")
        try:
            yield
        finally:
            with self.explained():
                self._db.rollback()

    def query(self, sql: str, *arguments: object) -> list[Any]:
        with self.explained():
            return self._db.execute(sql, arguments).fetchall()

    def insert(self, into: str, rows: Sequence[Sequence[object]]) -> None:
        """`into` is such as "OR IGNORE INTO stale"."""
        with self.explained():
            for first in rows[:1]:
                self._db.executemany(f"INSERT {into} VALUES ({', '.join('?' * len(first))})", rows)

    def value(self, sql: str, *arguments: object) -> Any:
        """The first column of the first row, or None."""
        return next((row[0] for row in self.query(sql, *arguments)), None)

    def form(self, form_id: int) -> Any:
        if form_id not in self._forms:
            self._forms[form_id] = json.loads(self.value("SELECT form FROM forms WHERE id = ?", form_id))
        return self._forms[form_id]

    def form_id(self, form: str) -> int:
        add = "INSERT INTO forms (form) VALUES (?) ON CONFLICT (form) DO UPDATE SET form = form RETURNING id"
        return int(self.value("SELECT id FROM forms WHERE form = ?", form) or self.value(add, form))

    def counter(self, name: str) -> int:
        return next((value for (value,) in self.query("SELECT value FROM counters WHERE name = ?", name)), 0)

    def cursor(self, name: str) -> int:
        """How far a reader has got in the sequence of results, which starts below zero."""
        return next((value for (value,) in self.query("SELECT value FROM counters WHERE name = ?", name)), -FOREVER)

    def result_cursors(self) -> dict[str, int]:
        """How far each InfluxDB server that the store has fed has got in the sequence of results."""
        of_results = "name LIKE ? AND name NOT LIKE '% events' AND name NOT LIKE '% daily'"
        return dict(self.query(f"SELECT name, value FROM counters WHERE {of_results}", f"{CURSOR_PREFIX}%"))

    def raise_counter(self, name: str, value: int) -> None:
        sql = "INSERT INTO counters VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = max(value, excluded.value)"
        self.query(sql, name, value)

    def set_counter(self, name: str, value: int) -> None:
        self.query("INSERT OR REPLACE INTO counters VALUES (?, ?)", name, value)

    def next_in(self, sequence: str, count: int = 1) -> int:
        """Takes the next numbers of a sequence, and gives the first."""
        self.raise_counter(sequence, (last := self.counter(sequence)) + count)
        return last + 1


CURSOR_PREFIX = "influxdb "
RESTORED = "restored"
"""The store's counter of when it was restored. The monitor gives the time before that no empty rows."""


def cursor_of(settings: InfluxSettings) -> str:
    """The store's counter of how far it has got. Another server or bucket has none, and so gets everything."""
    return f"{CURSOR_PREFIX}{settings.url.rstrip('/')} {settings.bucket}"
