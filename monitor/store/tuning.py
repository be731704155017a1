"""Reads what a burner's tuning is judged from."""

from monitor.analysis.record import OF_EVERY_HOUR, OF_THE_LAST_YEAR, LongRecord
from monitor.analysis.savings import SIDE
from monitor.analysis.waste import YEAR
from monitor.store import events, logbook, summaries
from monitor.store.results import Store


def record(store: Store, boiler: str, start: float, end: float) -> LongRecord | None:
    """For a period. It reaches back a year, and to the weeks before any work whose saving the period shows."""
    last = store.value("SELECT max(time) FROM summaries WHERE boiler = ? AND time < ?", boiler, end)
    if last is None:
        return None
    since = min(start - 2 * SIDE, last - YEAR)
    with store.snapshot():
        rows = summaries.hourly(store, boiler, since, end, OF_EVERY_HOUR)
        year = summaries.hourly(store, boiler, last - YEAR, end, OF_THE_LAST_YEAR)
    stood = [each.event for each in events.events(store, boiler, since, end)]
    return LongRecord(rows, year, stood, logbook.tune_ups(store, boiler)) if rows and year else None
