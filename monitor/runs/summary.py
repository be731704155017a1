"""What a replay or a recompute reports of each boiler."""

from dataclasses import dataclass, field

from monitor.alarms.events import Event
from monitor.analysis.totals import RunningTotals


@dataclass
class RunSummary:
    """What a boiler's history came to."""

    boiler: str
    totals: RunningTotals = field(default_factory=RunningTotals)
    alarms: list[Event] = field(default_factory=list)
    changed_rows: int | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on what the store had in that period
