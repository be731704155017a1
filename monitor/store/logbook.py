"""The work on a boiler that people have recorded in the store."""

from monitor.baseline.tune_ups import Work
from monitor.store import baselines
from monitor.store.results import Store

TUNE_UP = "tune-up"


def tune_ups(store: Store, boiler: str) -> dict[Work, str]:
    """In order, each with its note."""
    sql = "SELECT start, end, note FROM logbook WHERE boiler = ? AND kind = ? ORDER BY start"
    return {Work(start, end): note for start, end, note in store.query(sql, boiler, TUNE_UP)}


def add_tune_up(store: Store, boiler: str, work: Work, note: str) -> None:
    with store.transaction():
        store.insert("OR REPLACE INTO logbook", [(None, boiler, TUNE_UP, *work, note)])
        baselines.revise_live(store, boiler)


def remove_tune_up(store: Store, boiler: str, work: Work) -> None:
    with store.transaction():
        store.query("DELETE FROM logbook WHERE (boiler, kind, start) = (?, ?, ?)", boiler, TUNE_UP, work.start)
        baselines.revise_live(store, boiler)
