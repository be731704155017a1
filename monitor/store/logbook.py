"""What people have recorded: notes, and work that counts as it does in the configuration."""

from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from monitor.analysis.tuning import CLEANING, TUNE_UP
from monitor.baseline.tune_ups import Work
from monitor.clock import local
from monitor.config.boiler import Boiler
from monitor.errors import one_line
from monitor.store import baselines
from monitor.store.database import FOREVER
from monitor.store.results import Store

NOTE, BASELINE = "note", "baseline"
THE_PLANT = ""  # in place of a boiler's id


class Entry(NamedTuple):
    boiler: str
    kind: str
    start: int
    end: int  # as in `Work`
    note: str = ""
    who: str = ""

    @property
    def work(self) -> Work:
        return Work(self.start, self.end)

    def sentence(self, zone: tzinfo) -> str:
        by, note = f", entered by {self.who}" if self.who else "", f": {self.note}" if self.note else ""
        return one_line(f"{self.kind.capitalize()} of {local(self.start, zone)}{by}{note}")


def _select(store: Store, condition: str, *arguments: object) -> dict[int, Entry]:
    rows = store.query(f"SELECT id, boiler, kind, start, end, note, who FROM logbook WHERE {condition}", *arguments)
    return {number: Entry(*rest) for number, *rest in rows}


def entries(
    store: Store, boiler: str | None, start: float = -FOREVER, end: float = FOREVER, limit: int = FOREVER
) -> dict[int, Entry]:
    """By their ids, the newest first. Those of the whole plant go with each boiler's."""
    whose = "boiler IN (?1, ?2)" if boiler else "(?1 ISNULL OR ?2)"
    condition = f"{whose} AND end >= ?3 AND start < ?4 ORDER BY start DESC, id DESC LIMIT ?5"
    return _select(store, condition, boiler or None, THE_PLANT, start, end, limit)


def of_kind(store: Store, boiler: str, kind: str) -> dict[int, Entry]:
    """By their ids, the oldest first."""
    return _select(store, "boiler = ? AND kind = ? ORDER BY start, id", boiler, kind)


def tune_ups(store: Store, boiler: str) -> dict[Work, str]:
    """In order, each with its note."""
    return {each.work: each.note for each in of_kind(store, boiler, TUNE_UP).values()}


def with_cleanings(store: Store, boiler_id: str, boiler: Boiler) -> Boiler:
    """As if the configuration listed those of the logbook too."""
    logged = [datetime.fromtimestamp(each.start, UTC) for each in of_kind(store, boiler_id, CLEANING).values()]
    return boiler.model_copy(update={"cleanings": (*boiler.cleanings, *logged)}) if logged else boiler


def add(store: Store, entry: Entry) -> int:
    """Returns its id. No id is given out twice, and entering the same twice makes one entry."""
    with store.transaction():
        store.raise_counter("logbook", store.value("SELECT coalesce(max(id), 0) FROM logbook"))
        store.insert("OR REPLACE INTO logbook", [(number := store.next_in("logbook"), *entry)])
        if entry.kind == TUNE_UP:
            baselines.revise_live(store, entry.boiler)
    return number


def remove(store: Store, number: int) -> Entry | None:
    """None if there is no such entry. One on a baseline stays, since the baseline would."""
    with store.transaction():
        if (entry := _select(store, "id = ? AND kind != ?", number, BASELINE).get(number)) is None:
            return None
        store.query("DELETE FROM logbook WHERE id = ?", number)
        if entry.kind == TUNE_UP:
            baselines.revise_live(store, entry.boiler)
    return entry
