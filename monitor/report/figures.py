"""Figures as plotly.js takes them, for the report and the control-room page. They hold no text of the user's."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.accounts import Account
from monitor.analysis.periods import CalendarPeriod
from monitor.analysis.review import Review
from monitor.analysis.totals import RunningTotals
from monitor.analysis.tuning import Tuning
from monitor.baseline.target import TARGETS
from monitor.catalog.fields import FIELDS, STATUS_NAMES
from monitor.catalog.presentation import Presentation
from monitor.clock import day, local
from monitor.physics import Array
from monitor.report import heat
from monitor.series.results import Results, first_known, listed
from monitor.series.spells import runs

Figure = dict[str, Any]

GREY, PALE, BLUE, DARK = "#8494a3", "rgba(132,148,163,0.35)", "#5b87b0", "#33475b"
LOSS_COLOURS = ("#33475b", "#5b87b0", "#a9c4dc", "#7d8b66", "#c9b27c", "#8f6f8f", "#555555", "#bbbbbb")
STATUS_COLOURS = ("#5b87b0", "#a9c4dc", "#c9b27c", "#d5d9dd", "#b45309", "#6b2d0c")
MOST_POINTS, HIGHEST_POINTS = 3000, 100
SMALL_BRANCH = 0.75  # %, below which labels would crowd each other
LEAST_LOAD_RANGE = 5.0  # points
LEAST_SPANS = {"load_pct": 10.0, "efficiency_pct": 1.0, "o2_dry_pct": 1.0, "co_dry_ppm": 20.0, "flue_k": 5.0}
_LEGEND = {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}


def plotly_js() -> Path:
    """The copy in plotly's wheel, found without importing the package."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _axes(x: str, y: str, **layout: Any) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}, "showlegend": False, **layout}


def _at_least(span: float, values: Array) -> dict[str, Any]:
    """For an axis that must not zoom into noise: it holds this span around the values, and none below zero."""
    low = max(float(np.nanmin(values) + np.nanmax(values) - span) / 2, 0.0)
    return {"autorangeoptions": {"include": listed(np.array([low, low + span]), 3)}}


def _dots(name: str, x: Sequence[object], y: Array, **marker: Any) -> dict[str, Any]:
    marker = {"color": GREY, "size": 4, **marker}
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": listed(y, 3), "marker": marker}


def sankey(shares: Mapping[str, float]) -> Figure | None:
    """From what `Presentation.on_basis` gives. What adds heat, as condensing does on the LHV, comes in on the left."""
    if "efficiency_pct" not in shares:
        return None
    parts = dict(heat.labelled(shares))
    small = {label: share for label, share in parts.items() if 0 < share < SMALL_BRANCH}
    sources = {"Fuel": 100.0} | {label: -share for label, share in parts.items() if share < 0}
    sinks = {label: share for label, share in parts.items() if share >= SMALL_BRANCH}
    sinks |= {"Others": sum(small.values())} if len(small) > 1 else small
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


def thinned(values: Array, most: int, highest: int) -> NDArray[np.intp]:
    """The indexes of the values to draw: up to `most` that are evenly spaced, and always the `highest` ones."""
    return np.union1d(np.arange(0, len(values), len(values) // most + 1), np.argsort(values)[-highest:])


def _cloud(rows: Results, values: Array, title: str, least_span: float) -> Figure | None:
    """Steady firing only."""
    load = rows.number("steady:load_pct")[0]
    if not len(known := np.flatnonzero(np.isfinite(load + values))):
        return None
    shown = known[thinned(values[known], MOST_POINTS, HIGHEST_POINTS)]
    trace = _dots("Steady firing", listed(load[shown], 1), values[shown], opacity=0.45)
    layout = _axes("Load, %", title)
    layout["xaxis"] |= _at_least(LEAST_SPANS["load_pct"], load[shown])
    layout["yaxis"] |= _at_least(least_span, values[shown])
    return {"data": [trace], "layout": layout}


def against_load(rows: Results, field: str) -> Figure | None:
    title = f"{FIELDS[field].label}, {FIELDS[field].unit}"
    return _cloud(rows, rows.number(f"steady:{field}")[0], title, LEAST_SPANS[field])


def o2_against_load(rows: Results, tuning: Tuning | None) -> Figure | None:
    """With the target over the loads that were fired, and the knees."""
    if (figure := against_load(rows, "o2_dry_pct")) is None or tuning is None:
        return figure
    fired = figure["data"][0]["x"]
    loads = np.linspace(min(fired) - 2, max(fired) + 2, 40)
    line = _dots(TARGETS[tuning.target.kind], listed(loads, 1), tuning.target.at(loads))
    figure["data"].append(line | {"mode": "lines", "line": {"color": BLUE, "dash": "dash", "width": 2}})
    if tuning.knees:
        load, o2, _ = np.array(tuning.knees).T
        figure["data"].append(_dots("CO knee", listed(load), o2, color=STATUS_COLOURS[4], size=8, symbol="x"))
    figure["data"][0]["showlegend"] = False
    figure["layout"] |= {"showlegend": True, "legend": _LEGEND}
    return figure


def efficiency_against_load(rows: Results, shown: Presentation) -> Figure | None:
    """None for a boiler that has fired at one load only."""
    load = rows.number("steady:load_pct")[0]
    if not np.isfinite(load).any() or np.ptp(np.nanquantile(load, [0.02, 0.98])) < LEAST_LOAD_RANGE:
        return None
    values = (rows.number("steady:efficiency_hhv_pct") * shown.factor(rows.numbers))[0]
    return _cloud(rows, values, f"Efficiency, % {shown.basis}", LEAST_SPANS["efficiency_pct"])


def _with_its_band(x: list[str], values: Array, uncertainty: Array, shown: Presentation) -> Figure | None:
    """The band is a closed shape for each stretch without a gap, because plotly would fill across the gaps."""
    if not (stretches := runs(np.isfinite(values))):
        return None
    low, high = (listed(values + sign * np.nan_to_num(uncertainty), 2) for sign in (-1, 1))
    edge: dict[str, list[Any]] = {"x": [], "y": []}
    for first, after in stretches:
        edge["x"] += [*x[first:after], *reversed(x[first:after]), None]
        edge["y"] += [*low[first:after], *reversed(high[first:after]), None]
    band = {"type": "scatter", "mode": "lines", "name": "Uncertainty", "fill": "toself", "fillcolor": PALE, **edge}
    line = _dots("While firing", x, values, color=DARK, size=3) | {"mode": "lines+markers", "line": {"width": 1.4}}
    layout = _axes("", f"Efficiency, % {shown.basis}", showlegend=True, legend=_LEGEND)
    return {"data": [band | {"line": {"width": 1, "color": PALE}}, line], "layout": layout}


def efficiency(rows: Results, zone: tzinfo, shown: Presentation) -> Figure | None:
    """A point for each row."""
    if "efficiency_hhv_pct" not in rows.numbers:
        return None
    found, times = shown.on_basis(rows.numbers), [local(time, zone) for time in rows.time.tolist()]
    return _with_its_band(times, found["efficiency_pct"][0], found["uncertainty_pp"][0], shown)


class Day(NamedTuple):
    """Its efficiencies, on the heating value that is shown."""

    label: str
    firing: float | None
    whole: float | None
    mean: float | None  # which stands in for the first where there are no totals
    uncertainty: float | None

    @classmethod
    def of(cls, period: CalendarPeriod, account: Account, shown: Presentation) -> "Day":
        means = shown.on_basis(account.means)
        totals = (account.figures[shown.named(name)] for name in ("efficiency_firing_hhv_pct", "efficiency_hhv_pct"))
        return cls(period.label, next(totals), next(totals), means.get("efficiency_pct"), means.get("uncertainty_pp"))


def efficiency_by_day(days: Sequence[Day], shown: Presentation) -> Figure | None:
    """With each whole day's too, if the boiler loses much between its burns."""
    x = [each.label for each in days]
    firing, whole, mean, uncertainty = np.array([each[1:] for each in days], float).T
    figure = _with_its_band(x, np.asarray(first_known(firing, mean)), uncertainty, shown)
    if figure and np.count_nonzero(firing - whole > 1) > 0.2 * np.count_nonzero(np.isfinite(whole)):
        figure["data"].append(_dots("Whole day", x, whole, color=BLUE, size=5))
    return figure


def sawtooth(review: Review, shown: Presentation) -> Figure | None:
    if (daily := review.daily) is None:
        return None
    days = [day(each) for each in daily.day]
    degrees, found = shown.unit("°C"), review.degradation
    flue = degrees.of(found.flue.corrected if found else daily.flue)
    data, marks = [_dots("Daily", days, flue)], []
    if found:
        for part in np.split(np.arange(len(days)), np.searchsorted(daily.day, found.cleanings)):
            points = {"x": [days[n] for n in part], "y": listed(degrees.of(found.flue.fitted[part]), 3)}
            data.append({"type": "scatter", "mode": "lines", "name": "Fit", "line": {"color": BLUE}, **points})
        dotted = {"color": GREY, "dash": "dot", "width": 1}
        for date in map(day, found.cleanings):
            marks.append({"type": "line", "x0": date, "x1": date, "yref": "paper", "y0": 0, "y1": 1, "line": dotted})
    layout = _axes("", f"Normalised flue, {degrees.name}", shapes=marks)
    layout["yaxis"] |= _at_least(LEAST_SPANS["flue_k"] * degrees.scale, flue)
    return {"data": data, "layout": layout}


def _stacked(series: Mapping[str, object], labels: list[str], colours: tuple[str, ...], title: str) -> Figure:
    data = [
        {"type": "bar", "name": name, "x": labels, "y": values, "marker": {"color": colours[n % len(colours)]}}
        for n, (name, values) in enumerate(series.items())
    ]
    layout = _axes("", title, barmode="relative", showlegend=True, legend=_LEGEND)
    layout["xaxis"] |= {"type": "category", "nticks": 13, "automargin": True}
    return {"data": data, "layout": layout}


def losses(periods: dict[str, RunningTotals], overall: RunningTotals, shown: Presentation) -> Figure | None:
    """While firing."""
    parts = [heat.losses_in(shown.on_basis(totals.means)) for totals in periods.values()]
    series = {label: [each.get(label) for each in parts] for label in heat.losses_in(shown.on_basis(overall.means))}
    return _stacked(series, list(periods), LOSS_COLOURS, f"% of the {shown.basis}") if series else None


def coverage(periods: dict[str, RunningTotals]) -> Figure:
    series = {name.replace("_", " "): [each.hours[name] for each in periods.values()] for name in STATUS_NAMES}
    return _stacked(series, list(periods), STATUS_COLOURS, "Hours")
