"""The pieces that dashboards are made of."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from monitor.catalog.fields import ALARM_MEASUREMENT, FIELDS, MEASUREMENT
from monitor.catalog.presentation import Presentation
from monitor.grafana.queries import ANY_STATUS, HAS_NUMBERS, LIVE, THIS_BOILER, label_of, newest, query, shown_as

Json = dict[str, Any]

DATASOURCE = {"type": "influxdb", "uid": "boiler-monitor-influxdb"}
CALM, ABNORMAL, UNSURE, LEARNING, IDLE, SILENT = "text", "red", "orange", "blue", "gray", "purple"
COLOURED = {"custom.cellOptions": {"type": "color-text"}}

_UNITS = {
    "%": "percent",
    "% of HHV": "percent",
    "°C": "celsius",
    "°F": "fahrenheit",
    "ppm": "ppm",
    "kW": "kwatt",
    "": "none",
}


def style(field: str, shown: Presentation, alarm_from: float | None = None) -> Json:
    """Unit, decimals and thresholds. Colour is kept for what is abnormal."""
    unit = shown.unit(FIELDS[field].unit).name.replace("points of HHV", f"points of {shown.basis}")
    steps: list[Json] = [{"color": CALM, "value": None}]
    if alarm_from is not None:
        steps.append({"color": ABNORMAL, "value": alarm_from})
    thresholds = {"mode": "absolute", "steps": steps}
    return {"unit": _UNITS.get(unit, f"suffix:{unit}"), "decimals": FIELDS[field].digits, "thresholds": thresholds}


def target(name: str, text: str, form: str = "table") -> Json:
    return {
        "datasource": DATASOURCE,
        "rawQuery": True,
        "query": text,
        "resultFormat": form,
        "alias": "$col",
        "refId": name,
    }


def _panel(kind: str, title: str, size: tuple[int, int], text: str, defaults: Json, options: Json) -> Json:
    return {
        "type": kind,
        "title": title,
        "gridPos": {"w": size[0], "h": size[1]},
        "datasource": DATASOURCE,
        "targets": [target("A", text, "time_series" if kind == "timeseries" else "table")],
        "fieldConfig": {"defaults": defaults, "overrides": []},
        "options": options,
    }


def override(panel: Json, column: str, settings: Json) -> None:
    properties = [{"id": key, "value": value} for key, value in settings.items()]
    panel["fieldConfig"]["overrides"].append({"matcher": {"id": "byName", "options": column}, "properties": properties})


def add_description(panel: Json, paragraphs: Sequence[str]) -> None:
    """Gives it a text behind its info sign. Signs go by their codes, or Grafana would read Markdown and variables."""
    plain = (re.sub(r"[^\w ,.:-]|_", lambda sign: f"&#{ord(sign[0])};", each) for each in paragraphs)
    panel["description"] = "\n\n".join(plain)


def words(shown: Mapping[int, tuple[str, str]]) -> Json:
    """Shows each code as a text in a colour."""
    options = {str(int(code)): {"text": text, "color": colour} for code, (text, colour) in shown.items()}
    return {"type": "value", "options": options}


def when_empty(text: str, colour: str) -> Json:
    """Without this, a tile with no value has the colour of a sound one."""
    return {"type": "special", "options": {"match": "null+nan", "result": {"text": text, "color": colour}}}


def tile(title: str, width: int, text: str, column: str, defaults: Json) -> Json:
    reduce = {"calcs": ["last"], "fields": f"/^{column}$/", "values": False}
    options = {"reduceOptions": reduce, "graphMode": "none", "colorMode": "value", "textMode": "value"}
    return _panel("stat", title, (width, 4), text, {"color": {"mode": "thresholds"}} | defaults, options)


def figure(
    recent: str, field: str, shown: Presentation, alarm_from: float | None = None, title: str = "", **more: Any
) -> Json:
    """The present value. It shows a dash, never an old number, when the newest result has none."""
    select = (
        '"status_code"' if field == "status_code" else f'{shown_as(field, shown, "{}")} AS "{field}", "status_code"'
    )
    text = newest(query(select, THIS_BOILER, recent, LIVE, ANY_STATUS))
    defaults = style(field, shown, alarm_from) | {"mappings": [when_empty("–", IDLE)]} | more
    return tile(title or label_of(field, shown), 3, text, field, defaults)


def trend(
    title: str,
    drawn: Sequence[str],
    *references: str,
    shown: Presentation,
    width: int = 12,
    every: str = "$__interval",
    where: str = HAS_NUMBERS,
    stacked: bool = False,
    alarm_from: float | None = None,
    source: str = MEASUREMENT,
) -> Json:
    """Gaps stay gaps. A field with a leading minus is drawn mirrored, and `references` are dashed and grey."""
    fields = [*drawn, *references]
    labels = {name: f"− {label_of(name[1:], shown)}" if name[0] == "-" else label_of(name, shown) for name in fields}
    means = {name: ("-1 * " if name[0] == "-" else "") + shown_as(name.removeprefix("-"), shown) for name in fields}
    select = ", ".join(f'{means[name]} AS "{labels[name]}"' for name in fields)
    text = query(select, THIS_BOILER, "$timeFilter", where, group=f"time({every}) fill(null)", source=source)
    custom = {
        "spanNulls": False,
        "showPoints": "auto",
        "fillOpacity": 60 if stacked else 0,
        "stacking": {"mode": "normal" if stacked else "none", "group": "A"},
        "thresholdsStyle": {"mode": "off" if alarm_from is None else "dashed"},
    }
    defaults = style(fields[0], shown, alarm_from) | {"custom": custom, "color": {"mode": "palette-classic"}}
    made = _panel("timeseries", title, (width, 8), text, defaults, {"tooltip": {"mode": "multi"}})
    for name in references:
        grey = {"mode": "fixed", "fixedColor": "gray"}
        override(made, labels[name], {"custom.lineStyle": {"fill": "dash", "dash": [8, 6]}, "color": grey})
    return made


def lines(title: str, size: tuple[int, int], text: str, field: str, shown: Presentation) -> Json:
    """One for each series that the query finds, all in this field's unit."""
    return _panel("timeseries", title, size, text, style(field, shown) | {"color": {"mode": "palette-classic"}}, {})


def bars(title: str, text: str, unit: str) -> Json:
    custom = {"drawStyle": "bars", "fillOpacity": 60, "lineWidth": 0}
    defaults = {"unit": f"suffix:{unit}" if unit else "none", "custom": custom, "color": {"mode": "palette-classic"}}
    return _panel("timeseries", title, (8, 8), text, defaults, {})


def table(title: str, height: int, text: str, rows: int = 1) -> Json:
    """The newest rows of each series."""
    return _panel("table", title, (24, height), newest(text, rows), {}, {"showHeader": True})


def alarm_list(*conditions: str) -> Json:
    select = '"boiler" AS "Boiler", "standing" AS "State", "origin" AS "Origin", "text" AS "Alarm"'
    text = query(select, *conditions, '"withdrawn" = 0', source=ALARM_MEASUREMENT)
    made = table("Alarms", 8, text, rows=100)
    state = words({0: ("ended", CALM), 1: ("STANDING", ABNORMAL)})
    override(made, "State", COLOURED | {"mappings": [state], "custom.width": 110})
    override(made, "Origin", {"custom.width": 90})
    override(made, "Alarm", {"custom.cellOptions": {"type": "auto", "wrapText": True}})
    for column in ("Time", "Boiler"):
        override(made, column, {"custom.width": 170})
    return made


def _regions(name: str, colour: str, scope: str, origin: str) -> Json:
    """It has no $timeFilter, which would hide an alarm that was raised before the period in view."""
    text = query('"html", "cleared_ms"', scope, f"\"origin\" = '{origin}'", '"withdrawn" = 0', source=ALARM_MEASUREMENT)
    # Grafana looks for the end's column under its whole name.
    columns = {"textColumn": "html", "timeEndColumn": f"{ALARM_MEASUREMENT}.cleared_ms"}
    asked = {"refId": "A", "rawQuery": True, "fromAnnotations": True, "query": text, **columns}
    return {"name": name, "datasource": DATASOURCE, "enable": True, "iconColor": colour, "target": asked}


def dashboard(uid: str, title: str, since: str, zone: str, panels: Sequence[Json], *, per_boiler: bool = True) -> Json:
    left = top = height = 0
    for number, each in enumerate(panels, 1):
        place = each["gridPos"]
        if left + place["w"] > 24:
            left, top, height = 0, top + height, 0
        each["id"], place["x"], place["y"] = number, left, top
        left, height = left + place["w"], max(height, place["h"])
    boiler = {
        "name": "boiler",
        "label": "Boiler",
        "type": "query",
        "datasource": DATASOURCE,
        "query": f'SHOW TAG VALUES FROM "{MEASUREMENT}" WITH KEY = "boiler"',
        "refresh": 1,
        "sort": 1,
    }
    scope = THIS_BOILER if per_boiler else "time > now() - 90d"
    marks = [_regions("Alarms", ABNORMAL, scope, "live"), _regions("Replayed alarms", IDLE, scope, "history")]
    return {
        "uid": uid,
        "title": title,
        "tags": ["boiler-monitor"],
        "schemaVersion": 41,
        "editable": False,
        "graphTooltip": 1,
        "timezone": "utc" if zone == "UTC" else zone,
        "time": {"from": f"now-{since}", "to": "now"},
        "refresh": "1m" if since.endswith("h") else "",
        "links": [{"type": "dashboards", "tags": ["boiler-monitor"], "includeVars": True, "title": "Boilers"}],
        "templating": {"list": [boiler] if per_boiler else []},
        "annotations": {"list": marks},
        "panels": list(panels),
    }
