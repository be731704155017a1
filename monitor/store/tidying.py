"""Keeps the store small: packs the days that are closed, and brings a store of format 1 down to size."""

import logging
import shutil
import time
from collections import deque
from collections.abc import Callable

from monitor.config.plant import Plant
from monitor.durations import DAY
from monitor.locks import LockedError, beside, locked
from monitor.store import checkpoints, daily, files, formats, summaries
from monitor.store.database import FOREVER, StoreError
from monitor.store.results import Store

log = logging.getLogger(__name__)

CLOSED_AFTER = 600  # s after a day's end
MOST_ROOM_TO_PACK = 50_000_000  # bytes


def closed_before(plant: Plant, now: float) -> int:
    """The start of the first day whose results may still count as the present."""
    return int(now - max(CLOSED_AFTER, plant.engine.recent)) // DAY * DAY


def pack_some(store: Store, boiler: str, before: int) -> int:
    """Packs some of the rows before that time, and returns how many. With none left, it thins out the checkpoints."""
    if not is_upgraded(store) and _room(store) < _room_to_pack(store):
        return 0
    if not (count := store.pack_some(boiler, -FOREVER, before)):
        checkpoints.thin(store, boiler, before)
    return count


def _room(store: Store) -> int:
    """Free bytes, with those of its log, which is used again and again."""
    return shutil.disk_usage(store.path.resolve().parent).free + files.size(store.path) - store.path.stat().st_size


def _room_to_pack(store: Store) -> int:
    """A store of format 1 may grow by its log and some blocks before pages come free. That must not fill the disk."""
    return min(MOST_ROOM_TO_PACK, 2 * store.path.stat().st_size)


def tidy(plant: Plant, store: Store, boiler: str) -> None:
    """After a command has changed its results: brings what is made from them up to date, and packs the closed days."""
    summaries.refresh(store, boiler)
    while pack_some(store, boiler, closed_before(plant, time.time())):
        pass
    if boiler in plant.boilers:
        daily.update(plant, store, boiler)


def is_upgraded(store: Store) -> bool:
    """A file that was made in format 1 keeps its free pages, until `shrink` has rewritten it."""
    return bool(store.value("PRAGMA auto_vacuum"))


def shrink(store: Store) -> None:
    """Once its closed days are packed. If there was no room for that, or is none now, it stays as it is and works."""
    size, pages, free = (store.value(f"PRAGMA {each}") for each in ("page_size", "page_count", "freelist_count"))
    room, before = _room(store), files.size(store.path)
    is_packed = room >= _room_to_pack(store)
    needed = 2 * size * (pages - free) if is_packed else _room_to_pack(store)  # for SQLite's copy and its log
    if why := f"the disk has {room / 1e6:,.1f} MB" if room < needed else _rewrite(store):
        text = "%s cannot %s its upgrade, which makes it smaller. That takes %.1f MB of free space for a moment, "
        text += "but %s. Nothing is lost, the store works as it is, and this is tried again"
        log.warning(text, store.path, "finish" if is_packed else "go on with", needed / 1e6, why)
    else:
        text = "%s is upgraded, and has gone from %.1f MB to %.1f MB"
        log.info(text, store.path, before / 1e6, files.size(store.path) / 1e6)


def _rewrite(store: Store) -> str:
    """Returns why it has failed, if it has. The copy goes beside the store, as a container's /tmp may be its memory."""
    folder = str(store.path.resolve().parent).replace("'", "''")
    try:
        store.query(f"PRAGMA temp_store_directory = '{folder}'")
        for statement in (formats.SHRINKING, "VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"):
            store.query(statement)
    except StoreError as error:
        return f'SQLite says "{error.__cause__}"'
    finally:
        store.query("PRAGMA temp_store_directory = ''")
    return ""


def finish_upgrade(plant: Plant, store: Store, now: float, tell: Callable[[str, float], None]) -> None:
    """For a command. Each day is packed by itself, so one that is cut short leaves the rest to the next."""
    try:
        if is_upgraded(store) or not files.is_writable(store.path) or _has_a_monitor(store):
            return
        before, done, rows = closed_before(plant, now), 0, store.value("SELECT count(*) FROM results")
        store.allow_packing()
        due = deque(store.boilers())
        while due:  # a fleet's rows share their pages, which come free only if the boilers take turns
            if count := pack_some(store, boiler := due.popleft(), before):
                due.append(boiler)
                tell("Compressing the store, which may be interrupted", (done := done + count) / max(rows, 1))
        shrink(store)
    except StoreError as error:
        log.warning("%s. Its upgrade goes on with the next command", error)


def _has_a_monitor(store: Store) -> bool:
    """It does the work itself between its steps, unless it is of format 1."""
    try:
        with locked(beside(store.path, "lock"), 0):
            return False
    except LockedError:
        return True
