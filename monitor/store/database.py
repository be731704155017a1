"""The store's SQLite file: its format, its transactions, and the counters and forms that its tables share."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from monitor.config.plant import InfluxSettings
from monitor.errors import InputError, MonitorError

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"BoMo")
FOREVER = 2**62

_SCHEMA = """
CREATE TABLE forms (id INTEGER PRIMARY KEY, form TEXT NOT NULL UNIQUE);
CREATE TABLE results (
    sequence INTEGER PRIMARY KEY,
    boiler TEXT NOT NULL,
    time INTEGER NOT NULL,
    rank INTEGER NOT NULL,
    reshaped INTEGER NOT NULL DEFAULT 0,
    form INTEGER NOT NULL,
    numbers BLOB NOT NULL,
    bucket_form INTEGER NOT NULL,
    buckets BLOB NOT NULL,
    UNIQUE (boiler, time)
);
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL);
CREATE TABLE memory (boiler TEXT PRIMARY KEY, time INTEGER NOT NULL, memory TEXT NOT NULL);
CREATE TABLE baselines (id INTEGER PRIMARY KEY, boiler TEXT NOT NULL, origin TEXT NOT NULL, baseline TEXT NOT NULL);
CREATE INDEX baselines_by_boiler ON baselines (boiler);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    sequence INTEGER NOT NULL UNIQUE,
    boiler TEXT NOT NULL,
    alarm TEXT NOT NULL,
    live INTEGER NOT NULL,
    raised INTEGER NOT NULL,
    cleared INTEGER,
    withdrawn INTEGER NOT NULL DEFAULT 0,
    details TEXT NOT NULL,
    UNIQUE (boiler, raised, alarm, live)
);
CREATE TABLE outbox (id INTEGER PRIMARY KEY, event INTEGER NOT NULL, cleared INTEGER NOT NULL);
CREATE INDEX standing_events ON events (boiler) WHERE live AND cleared IS NULL;
CREATE TABLE actions (
    event INTEGER NOT NULL, time INTEGER NOT NULL, kind TEXT NOT NULL, note TEXT NOT NULL, until INTEGER
);
CREATE INDEX actions_by_event ON actions (event);
CREATE TABLE settings (id TEXT PRIMARY KEY, settings TEXT NOT NULL);
CREATE TABLE stale (boiler TEXT NOT NULL, hour INTEGER NOT NULL, PRIMARY KEY (boiler, hour)) WITHOUT ROWID;
CREATE TABLE summaries (
    boiler TEXT NOT NULL, time INTEGER NOT NULL, form INTEGER NOT NULL, numbers BLOB NOT NULL, UNIQUE (boiler, time)
);
CREATE TABLE daily (
    sequence INTEGER PRIMARY KEY, boiler TEXT NOT NULL, time INTEGER NOT NULL, numbers TEXT NOT NULL,
    UNIQUE (boiler, time)
)
"""


class StoreError(MonitorError):
    pass


class Database:
    """One connection, for one thread at a time."""

    def __init__(self, path: Path, *, create: bool = True) -> None:
        self.path = path
        self._forms: dict[int, Any] = {}
        if not (create or path.exists()):
            raise InputError(f"{path}: there is no store yet; run the monitor or replay a file first")
        with self._explained():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path, timeout=30, isolation_level=None, check_same_thread=False)
        try:
            self._prepare()
        except BaseException:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def _prepare(self) -> None:
        if not self.query("SELECT 1 FROM sqlite_master"):
            self.query("PRAGMA journal_mode = WAL")
            with self.transaction():
                if not self.query("SELECT 1 FROM sqlite_master"):  # another process may have been quicker
                    for statement in _SCHEMA.split(";"):
                        self.query(statement)
                    self.query(f"PRAGMA application_id = {APPLICATION_ID}")
                    self.query(f"PRAGMA user_version = {FORMAT}")
        if self.query("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise InputError(f"{self.path}: this database is not a boiler-monitor store; set another store.path")
        if (found := self.query("PRAGMA user_version")[0][0]) > FORMAT:
            raise InputError(f"{self.path}: the store has format {found}, and this version reads {FORMAT}; upgrade")
        self.query("PRAGMA journal_size_limit = 33554432")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise StoreError(f"{self.path}: the store cannot be used: {error}") from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        if self._db.in_transaction:
            yield
            return
        with self._explained():
            self._db.execute("BEGIN IMMEDIATE")
            try:
                yield
                self._db.commit()
            except BaseException:
                with suppress(sqlite3.ProgrammingError):  # Ctrl-C may have closed it first
                    self._db.rollback()
                self._forms.clear()
                raise

    def query(self, sql: str, *arguments: object) -> list[Any]:
        with self._explained():
            return self._db.execute(sql, arguments).fetchall()

    def form(self, form_id: int) -> Any:
        if form_id not in self._forms:
            self._forms[form_id] = json.loads(self.query("SELECT form FROM forms WHERE id = ?", form_id)[0][0])
        return self._forms[form_id]

    def form_id(self, form: str) -> int:
        add = "INSERT INTO forms (form) VALUES (?) ON CONFLICT (form) DO UPDATE SET form = form RETURNING id"
        return int((self.query("SELECT id FROM forms WHERE form = ?", form) or self.query(add, form))[0][0])

    def counter(self, name: str) -> int:
        return next((value for (value,) in self.query("SELECT value FROM counters WHERE name = ?", name)), 0)

    def cursor(self, name: str) -> int:
        """How far a reader has got in the sequence of results, which starts below zero after a reshard."""
        return next((value for (value,) in self.query("SELECT value FROM counters WHERE name = ?", name)), -FOREVER)

    def raise_counter(self, name: str, value: int) -> None:
        upsert = (
            "INSERT INTO counters VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = max(value, excluded.value)"
        )
        self.query(upsert, name, value)

    def next_in(self, sequence: str, count: int = 1) -> int:
        """Takes the next numbers of a sequence, and gives the first."""
        self.raise_counter(sequence, (last := self.counter(sequence)) + count)
        return last + 1


CURSOR_PREFIX = "influxdb "


def cursor_of(settings: InfluxSettings) -> str:
    """The store's counter of how far it has got. Another server or bucket has none, and so gets everything."""
    return f"{CURSOR_PREFIX}{settings.url.rstrip('/')} {settings.bucket}"
