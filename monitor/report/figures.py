"""Figures as plotly.js takes them, for the report and the control-room page. They hold no text of the user's."""

from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from monitor.analysis.review import Review
from monitor.analysis.totals import Totals
from monitor.catalog.fields import FIELDS, STATUS_NAMES, Section, in_section
from monitor.physics import Array
from monitor.report.summary import day
from monitor.series.results import Results, listed

Figure = dict[str, Any]

GREY, PALE, BLUE = "#8494a3", "rgba(132,148,163,0.35)", "#5b87b0"
LOSS_COLOURS = ("#33475b", "#5b87b0", "#a9c4dc", "#7d8b66", "#c9b27c", "#8f6f8f", "#555555", "#bbbbbb")
STATUS_COLOURS = ("#5b87b0", "#a9c4dc", "#c9b27c", "#d5d9dd", "#b45309", "#6b2d0c")
MOST_POINTS = 3000


def plotly_js() -> Path:
    """The copy in plotly's wheel, found without importing the package."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _axes(x: str, y: str, **layout: Any) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}, "showlegend": False, **layout}


def _dots(name: str, x: Sequence[object], y: Array, **marker: Any) -> dict[str, Any]:
    marker = {"color": GREY, "size": 4, **marker}
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": listed(y, 3), "marker": marker}


def sankey(percent: Mapping[str, float | None]) -> Figure | None:
    """From result fields in % of the HHV."""
    if (efficiency := percent.get("efficiency_hhv_pct")) is None:
        return None
    credits = percent.get("credits_pct") or 0.0
    sources = {"Fuel": 100.0} | ({"Credits": credits} if credits >= 0.005 else {})
    lost = {FIELDS[name].label: percent[name] or 0.0 for name in in_section(Section.LOSS, percent)}
    sinks = {label: value for label, value in lost.items() if value >= 0.005}
    sinks |= {"Cold air and fuel": -credits} if credits <= -0.005 else {}
    sinks = {"Useful heat": efficiency} | dict(sorted(sinks.items(), key=lambda item: -item[1]))
    hub = len(sources)
    labels = [f"{name} {value:.{2 if value < 1 else 1}f} %" for name, value in (*sources.items(), *sinks.items())]
    labels.insert(hub, "")
    node = {"label": labels, "color": GREY, "pad": 16, "thickness": 10, "line": {"width": 0}}
    link = {
        "source": [*range(hub), *[hub] * len(sinks)],
        "target": [*[hub] * hub, *range(hub + 1, len(labels))],
        "value": [*sources.values(), *sinks.values()],
        "color": PALE,
    }
    trace = {"type": "sankey", "arrangement": "fixed", "valuesuffix": " %", "node": node, "link": link}
    return {"data": [trace], "layout": {"margin": {"l": 4, "r": 4, "t": 8, "b": 12}}}


def against_load(rows: Results, field: str) -> Figure | None:
    """Steady firing only. Where there are too many points, every so many are shown, and all the highest."""
    load, values = (rows.number(f"steady:{name}")[0] for name in ("load_pct", field))
    known = np.flatnonzero(np.isfinite(load + values))
    if not len(known):
        return None
    shown = np.union1d(known[:: len(known) // MOST_POINTS + 1], known[np.argsort(values[known])[-100:]])
    trace = _dots("Steady firing", listed(load[shown], 1), values[shown], opacity=0.45)
    return {"data": [trace], "layout": _axes("Load, %", f"{FIELDS[field].label}, {FIELDS[field].unit}")}


def sawtooth(review: Review) -> Figure | None:
    if (daily := review.daily) is None:
        return None
    days = [day(each) for each in daily.day]
    data, marks = [_dots("Daily", days, daily.flue)], []
    if found := review.degradation:
        for part in np.split(np.arange(len(days)), np.searchsorted(daily.day, found.cleanings)):
            points = {"x": [days[n] for n in part], "y": listed(found.flue.fitted[part], 3)}
            data.append({"type": "scatter", "mode": "lines", "name": "Fit", "line": {"color": BLUE}, **points})
        dotted = {"color": GREY, "dash": "dot", "width": 1}
        for date in map(day, found.cleanings):
            marks.append({"type": "line", "x0": date, "x1": date, "yref": "paper", "y0": 0, "y1": 1, "line": dotted})
    return {"data": data, "layout": _axes("", "Normalised flue temperature, °C", shapes=marks)}


def by_period(rows: Results, zone: tzinfo) -> tuple[str, dict[str, Totals]]:
    """Totals by hour, day, month or year, whichever suits the length, and the name of that."""
    days = (rows.time[-1] - rows.time[0]) / 86400
    limits = ((2, "hour", "%d %b %H:00"), (62, "day", "%d %b"), (1900, "month", "%b %Y"), (np.inf, "year", "%Y"))
    _, name, form = next(each for each in limits if days <= each[0])
    totals, first = dict[str, Totals](), 0
    for label, members in groupby(f"{datetime.fromtimestamp(time, zone):{form}}" for time in rows.time.tolist()):
        after = first + sum(1 for _ in members)
        totals.setdefault(label, Totals()).add(rows.steps(slice(first, after)))
        first = after
    return name, totals


def _stacked(series: Mapping[str, object], labels: list[str], colours: tuple[str, ...], title: str) -> Figure:
    data = [
        {"type": "bar", "name": name, "x": labels, "y": values, "marker": {"color": colours[n % len(colours)]}}
        for n, (name, values) in enumerate(series.items())
    ]
    legend = {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
    layout = _axes("", title, barmode="stack", showlegend=True, legend=legend)
    layout["xaxis"] |= {"type": "category", "nticks": 13, "automargin": True}
    return {"data": data, "layout": layout}


def losses(periods: dict[str, Totals], overall: Totals) -> Figure | None:
    mean = overall.means
    names = sorted((name for name in in_section(Section.LOSS, mean) if mean[name] >= 0.005), key=lambda n: -mean[n])
    means = [totals.means for totals in periods.values()]
    series = {FIELDS[name].label: [each.get(name) for each in means] for name in names}
    return _stacked(series, list(periods), LOSS_COLOURS, "% of the HHV") if series else None


def coverage(periods: dict[str, Totals]) -> Figure:
    series = {name.replace("_", " "): [each.hours[name] for each in periods.values()] for name in STATUS_NAMES}
    return _stacked(series, list(periods), STATUS_COLOURS, "Hours")
