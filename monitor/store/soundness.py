"""Reads what the soundness of a history is judged from."""

from collections import Counter

from monitor.analysis.soundness import Unsound, degraded_pct, unsound
from monitor.catalog.fields import Status
from monitor.durations import HOUR
from monitor.series.results import Results
from monitor.store.results import Store

SAMPLED_HOURS = 24


def _commonest_reason(store: Store, boiler: str, rows: Results) -> str:
    """For being degraded, which a summary does not keep. Empty if the results have been dropped."""
    times, reasons = rows.time[rows.numbers["seconds:degraded"][0] > 0].tolist(), Counter[str]()
    for time in times[:: -(len(times) // SAMPLED_HOURS + 1)]:
        for results in store.read(boiler, time, time + HOUR, only=("status_code",)):
            reasons.update(results.texts["reason"][results.numbers["status_code"] == Status.DEGRADED].tolist())
    return max(reasons, key=reasons.__getitem__, default="")


def unsound_in(store: Store, boiler: str, rows: Results) -> Unsound | None:
    """In the time of those summaries."""
    return unsound(rows, _commonest_reason(store, boiler, rows) if degraded_pct(rows) else "")
