"""Verified copies of a store, and putting one in the store's place. Neither upgrades the file that it reads."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from monitor.clock import iso
from monitor.errors import InputError, MonitorError, describe
from monitor.locks import LockedError, beside, locked
from monitor.ownership import make_file, make_folder
from monitor.store import columns, files, formats, restored
from monitor.store.database import CURSOR_PREFIX, DAMAGE_CURE, StoreError, is_damage
from monitor.store.files import APPLICATION_ID, JOURNALS, RESTORING, with_ending

QUICK_ABOVE = 2e9  # bytes, beyond which comparing each index with its table would take hours


class DamageError(StoreError):
    pass


def _has_blocks(database: sqlite3.Connection) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = 'blocks'").fetchall())


def contents_of(database: sqlite3.Connection) -> tuple[int, int, int]:
    """How many results and boilers a store of any format has, and the time of its newest result."""
    found = "SELECT boiler, count(*) AS results, max(time) AS newest FROM results GROUP BY boiler"
    if _has_blocks(database):
        found += " UNION ALL SELECT boiler, (end - start) / step, end - step FROM blocks WHERE sequence NOTNULL"
    sql = f"SELECT total(results), count(DISTINCT boiler), max(newest) FROM ({found})"
    results, boilers, newest = database.execute(sql).fetchone()
    return int(results), boilers, newest


def damage(database: sqlite3.Connection, *, quick: bool = False) -> str:
    """The first thing that is wrong with it, if any."""
    try:
        (found,) = database.execute(f"PRAGMA {'quick' if quick else 'integrity'}_check(1)").fetchone()
        if found == "ok" and _has_blocks(database):
            sql = "SELECT boiler, start, texts, numbers, buckets FROM blocks"
            for boiler, start, *contents in database.execute(sql):
                if not columns.is_sound(*contents):
                    return f"the results of {boiler} from {iso(start)} are garbled"
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        found = str(error)
    return "" if found == "ok" else str(found).splitlines()[-1]


@contextmanager
def opened(path: Path, *, lenient: bool = False) -> Iterator[sqlite3.Connection]:
    """A store of any format that this version reads. `lenient` also opens one that has been cut short."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such store")
    with ExitStack() as stack:
        try:
            database = stack.enter_context(closing(files.connect_to_read(path)))
            database.execute(f"PRAGMA writable_schema = {lenient:d}")
            kind, version = (
                database.execute(f"PRAGMA {each}").fetchone()[0] for each in ("application_id", "user_version")
            )
        except (sqlite3.Error, OSError) as error:
            raise (DamageError if is_damage(error) else StoreError)(
                f"{path}: cannot be read: {describe(error)}"
            ) from None
        if kind != APPLICATION_ID:
            raise InputError(f"{path}: is not a boiler-monitor store")
        if version > len(formats.UPGRADES):
            cure = "upgrade boiler-monitor"
            raise InputError(f"{path}: has format {version}, and this version reads {len(formats.UPGRADES)}; {cure}")
        yield database


def _remove(database: Path) -> None:
    for ending in (*JOURNALS, ""):
        with suppress(FileNotFoundError, NotADirectoryError):
            with_ending(database, ending).unlink()


def write(target: Path, fill: Callable[[Path], object], like: Path | None = None) -> None:
    """`fill` writes a database into an empty file. That gets the target's name once it is verified and on the disk.

    Whoever may not read the file `like` may not read this one.
    """
    draft = target.with_name(f".{target.name}.part")
    try:
        _remove(draft)  # that a killed command has left
        make_file(draft, (like.stat().st_mode & 0o777 | 0o600) if like and like.exists() else 0o644)
        fill(draft)
        with closing(files.connect(draft)) as copy:
            if found := damage(copy, quick=draft.stat().st_size > QUICK_ABOVE):
                raise DamageError(found)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except (sqlite3.Error, OSError) as error:
        if is_damage(error):
            raise DamageError(str(error)) from None
        cure = "; is its disk full?" if isinstance(error, sqlite3.Error) else ""
        raise MonitorError(f"{target}: cannot be written: {describe(error)}{cure}") from None
    finally:
        with suppress(OSError):
            _remove(draft)


def copy(source: sqlite3.Connection, draft: Path) -> None:
    source.execute("VACUUM INTO ?", [str(draft.resolve())])


def back_up(path: Path, target: Path) -> None:
    try:
        with opened(path) as source:
            write(target, lambda draft: copy(source, draft), like=path)
    except DamageError as error:
        raise DamageError(f"{path}: is damaged ({error}), so no backup is written; {DAMAGE_CURE}") from None


def describe_contents(path: Path) -> str:
    with opened(path) as database:
        try:
            results, boilers, newest = contents_of(database)
        except sqlite3.Error as error:
            raise DamageError(f"{path}: cannot be read: {error}") from None
    return f"{results:,} results of {boilers:,} boiler(s), up to {iso(newest)}" if results else "no results"


@contextmanager
def unused(path: Path) -> Iterator[None]:
    """No monitor can start on the store meanwhile."""
    make_folder(path.resolve().parent)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(beside(path, "lock")))
        except LockedError:
            raise MonitorError(f"{path}: a monitor is running on this store; stop it first") from None
        yield


def _check_closed(path: Path) -> None:
    """Whoever has it open holds a lock on it. Closing it last also moves its log into it."""
    try:
        with closing(sqlite3.connect(path, timeout=1)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:  # any other trouble may well be why it is being restored
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise MonitorError(f"{path}: another program is using this store; let it finish first") from None


def _standing_alarms(path: Path) -> restored.Standing | None:
    try:
        with opened(path) as old:
            return restored.standing_in(old)
    except (sqlite3.Error, InputError, MonitorError):
        return None


def restore(path: Path, backup: Path, now: int) -> Path | None:
    """Returns where the old store now is, if there was one. The caller holds `unused`.

    If it is cut short, there is either a whole store, or none and a copy that makes every command ask for another try.
    """

    def fill(draft: Path) -> None:
        copy(source, draft)
        with closing(files.connect(draft)) as database:
            # InfluxDB may since have lost what the backup takes for sent, as by "forget".
            database.execute("DELETE FROM counters WHERE name LIKE ?", [f"{CURSOR_PREFIX}%"])
            restored.mark(database, _standing_alarms(path), now)

    path, ready = path.resolve(), with_ending(path, RESTORING)
    try:
        with opened(backup) as source:
            write(ready, fill, like=path)
    except DamageError as error:
        raise DamageError(
            f"{backup}: is damaged ({error}), so the store is left as it is; try another backup"
        ) from None
    try:
        aside = _set_aside(path)
        ready.replace(path)
    except (OSError, MonitorError) as error:
        if path.exists():
            ready.unlink()
        raise (
            MonitorError(f"{path}: cannot be replaced: {describe(error)}") if isinstance(error, OSError) else error
        ) from None
    return aside


def _set_aside(path: Path) -> Path | None:
    """With its side files, which may hold its newest results."""
    if path.exists():
        _check_closed(path)
    aside = files.free_name(path, "before-restore")
    present = [ending for ending in ("", *JOURNALS) if with_ending(path, ending).exists()]
    for ending in present:
        with_ending(path, ending).rename(with_ending(aside, ending))
    return aside if "" in present else None
