"""Reads what a burner's tuning is judged from."""

from monitor.analysis.savings import SIDE
from monitor.analysis.tuning import Record
from monitor.analysis.waste import YEAR
from monitor.store import events, logbook, summaries
from monitor.store.results import Store


def record(store: Store, boiler: str, start: float, end: float) -> Record | None:
    """For a period. It reaches back a year, and to the weeks before any work whose saving the period shows."""
    last = store.value("SELECT max(time) FROM summaries WHERE boiler = ? AND time < ?", boiler, end)
    if last is None:
        return None
    since = min(start - 2 * SIDE, last - YEAR)
    rows = summaries.hourly(store, boiler, since, end)
    stood = [each.event for each in events.events(store, boiler, since, end)]
    return Record(rows, stood, logbook.tune_ups(store, boiler)) if rows else None
