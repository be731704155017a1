"""What a standing alarm's quantity is now. Its own message is of the moment when it was raised."""

import math
from collections.abc import Callable

from monitor.alarms.blindness import what_is_blind
from monitor.alarms.events import Event
from monitor.alarms.latch import MISFIT
from monitor.alarms.rules import RULES, with_unburnt_cost
from monitor.catalog.fields import Status
from monitor.config.boiler import Boiler
from monitor.series.results import Row

NowSentence = Callable[[Row, Boiler], str]
"""It may raise a KeyError for a figure that the row lacks."""


def _known(row: Row) -> Row:
    found = {name: value for name, value in row.items() if value is not None}
    for dry, read in (("o2_dry_pct", "o2_read_pct"), ("co_dry_ppm", "co_read_ppm")):
        found |= {dry: found[read]} if read in found else {}
    return found


def _flue(row: Row, boiler: Boiler) -> str:
    flue, expected = (boiler.presentation.text(row[f"flue_temperature{each}_c"], "°C") for each in ("", "_expected"))
    return f"The flue is at {flue}, against {expected} expected"


def _gap(row: Row, boiler: Boiler) -> str:
    shown = boiler.presentation
    gap = row["efficiency_gap_pp"] * shown.factor(row)
    side = "above" if gap > 0 else "below"
    return f"The direct efficiency is {abs(gap):.1f} points {side} the indirect efficiency on the {shown.basis}"


def _air(row: Row, _boiler: Boiler) -> str:
    return f"Dry O2 is {row['o2_dry_pct']:.1f} %, against {row['o2_expected_pct']:.1f} % expected"


def _co_drift(row: Row, _boiler: Boiler) -> str:
    return f"CO is {row['co_dry_ppm']:.0f} ppm, against {row['co_expected_ppm']:.0f} expected"


def _co_high(row: Row, boiler: Boiler) -> str:
    return f"CO is {row['co_dry_ppm']:.0f} ppm, against a limit of {boiler.alarms.co_high_ppm(boiler.fuel.state):.0f}"


def _o2_low(row: Row, boiler: Boiler) -> str:
    return f"O2 is {row['o2_dry_pct']:.1f} %, against a limit of {100 * boiler.alarms.o2_low:g} %"


def _lost(row: Row, _boiler: Boiler) -> str:
    return "There are results again" if row["status_code"] < Status.OFF else f"No result: {row['reason']}"


def _blind(row: Row, boiler: Boiler) -> str:
    if "no value" in row["unwatched"] or MISFIT in row["unwatched"]:
        return what_is_blind(row)
    return "No signal is missing" if row["status_code"] < Status.OFF else _lost(row, boiler)


def _apart(row: Row, _boiler: Boiler) -> str:
    return f"The instruments disagree by {row['disagreement_pct']:.0f} % of the alarm's limit"


_WORDINGS: dict[str, NowSentence] = {
    "excess_air_drift": _air,
    "co_drift": _co_drift,
    "flue_temperature_drift": _flue,
    "co_high": _co_high,
    "o2_low": _o2_low,
    "sensor_lost": _lost,
    "blind_spot": _blind,
    "metering_fault": _gap,
    "instruments_disagree": _apart,
}


def sentence(event: Event, newest: Row, boiler: Boiler) -> str:
    """Empty for an alarm whose quantity is a mean that comes only now and then."""
    row = _known(newest)
    if event.alarm not in _WORDINGS or not row:
        return ""
    if row["status_code"] == Status.OFF:
        return "The burner is off, so the monitor cannot tell whether the fault is gone."
    try:
        return f"{_WORDINGS[event.alarm](row, boiler)}."
    except KeyError:
        return f"It cannot be judged{': ' + row['reason'] if row['reason'] else ' at this load'}."


def cost_per_day(event: Event, newest: Row) -> float | None:
    """At the present rate, which is not known without a heat balance. An instrument's fault has no cost."""
    if not (row := _known(newest)) or not event.cost_per_day:
        return event.cost_per_day
    row = with_unburnt_cost(row, 3600 * row.get("step_cost", math.nan) / row["duration_s"])
    rate = float(row.get(RULES[event.alarm].cost, math.nan))
    return None if math.isnan(rate) else max(24 * rate, 0.0)
