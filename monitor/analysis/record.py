"""What a long history is judged from. Of a summary's two hundred numbers it takes those that are needed."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from monitor.alarms.events import Event
from monitor.alarms.rules import RULES
from monitor.analysis import soundness
from monitor.baseline.tune_ups import Work
from monitor.catalog.fields import STATUS_NAMES
from monitor.series.results import Results


class Names:
    """Those that fit one of these patterns, in which * is any text."""

    def __init__(self, *patterns: str) -> None:
        self._patterns, self._fits = patterns, dict[object, bool]()

    def __contains__(self, name: object) -> bool:
        if name not in self._fits:
            self._fits[name] = any(fnmatchcase(str(name), each) for each in self._patterns)
        return self._fits[name]


COSTS = {rule.cost for rule in RULES.values() if rule.cost}
OF_EVERY_HOUR = Names(
    *("duration_s", *(f"seconds:{name}" for name in (*STATUS_NAMES, "steady", "gap")), "steady:*", "alarm_*"),
    *("load_pct", "heat_input_kw", "sum:step_*fuel_kwh", "known:step_fuel_kwh"),
    *("efficiency_hhv_pct", "efficiency_lhv_pct", "efficiency_direct_hhv_pct", "o2_expected_pct", "o2_weather_pp"),
    *("co2_deviation_pp", "co2_dry_pct", "air_flow_*", "feedwater_flow_kg_h", "steam_flow_kg_h"),
    *("cleanliness_*", "cleaning_gain_*", *COSTS, *soundness.NEEDED),
)
OF_THE_LAST_YEAR = Names("duration_s", "seconds:*", "alarm_*", "sample:*")


class LongRecord(NamedTuple):
    """What the store has of a boiler, from well before the period to its end."""

    rows: Results  # hourly summaries, with the numbers OF_EVERY_HOUR
    last_year: Results  # and those OF_THE_LAST_YEAR
    events: Sequence[Event]
    tune_ups: Mapping[Work, str]  # with their notes
    standing: Sequence[Event] = ()  # in the live monitor, which may have raised them since the last summary
    now: int = 0  # for the live monitor too: work that was done since the last summary counts
