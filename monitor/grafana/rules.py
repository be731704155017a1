"""Grafana's alert rules. Their number does not depend on the number of boilers."""

import hashlib

from monitor.catalog.alarms import ALARMS, TEST_ALARM
from monitor.catalog.fields import NOTICE_MEASUREMENT, NOTICE_MEMORY, STATE_MEASUREMENT
from monitor.config.plant import Plant
from monitor.grafana.dashboards import CONTROL_ROOM, FLEET, panel_of
from monitor.grafana.panels import DATASOURCE, Json
from monitor.grafana.queries import SILENCE_MEMORY, count_reporting, is_one_of, query

SILENCE = 900  # s
HELD_FOR = 60  # evaluations, a minute apart, until the rule for missing boilers has taken over a silent one

_BOARDS = '{{ reReplaceAll "/+$" "" externalURL }}/d'
_REGENERATE = 'If a boiler has been removed or renamed, run "boiler-monitor grafana" again.'


def _expression(name: str, **model: object) -> Json:
    return {"refId": name, "datasourceUid": "__expr__", "model": {"refId": name, **model}}


def _number(asked: str, reduced: str, text: str, seconds: int) -> list[Json]:
    """A query named `asked`, and under `reduced` one number for each of its series."""
    model = {"refId": asked, "rawQuery": True, "resultFormat": "time_series", "intervalMs": 60_000, "query": text}
    period = {"from": seconds, "to": 0}
    return [
        {"refId": asked, "datasourceUid": DATASOURCE["uid"], "relativeTimeRange": period, "model": model},
        _expression(reduced, type="reduce", expression=asked, reducer="last", settings={"mode": "dropNN"}),
    ]


def _compared(text: str, seconds: int, how: str, limit: float) -> list[Json]:
    condition = {"evaluator": {"type": how, "params": [limit]}}
    return [
        *_number("A", "B", text, seconds),
        _expression("C", type="threshold", expression="B", conditions=[condition]),
    ]


def _alarm_rule(name: str, title: str, severity: str, panel: int) -> Json:
    """The monitor decides when an alarm stands and what it says, so the rule only passes that on.

    Each event is a series of its own, which has ended once it holds a 0.
    """
    tags, is_it = '"boiler", "raised", "message", "advice"', f"\"alarm\" = '{name}'"
    text = query('min("standing")', "$timeFilter", is_it, group=tags, source=NOTICE_MEASUREMENT)
    return {
        "uid": f"boiler-{name.replace('_', '-')}",
        "title": title,
        "condition": "C",
        "for": "0s",
        "noDataState": "OK",
        "execErrState": "KeepLast",
        "dashboardUid": CONTROL_ROOM,
        "panelId": panel,
        "labels": {"severity": severity, "kind": "test" if name == TEST_ALARM else "alarm"},
        "annotations": {
            "summary": f"{{{{ $labels.boiler }}}}: {title}. {{{{ $labels.message }}}}",
            "description": "{{ $labels.advice }} It was raised at {{ $labels.raised }}.",
            "link": f"{_BOARDS}/{CONTROL_ROOM}?viewPanel={panel}&var-boiler={{{{ urlquery $labels.boiler }}}}",
        },
        "data": _compared(text, NOTICE_MEMORY, "gt", 0.5),
    }


def _silence_rule(uid: str, title: str, summary: str, advice: str, data: list[Json], **states: object) -> Json:
    return {
        "uid": uid,
        "title": title,
        "condition": "C",
        "for": "5m",
        **states,
        "dashboardUid": FLEET,
        "panelId": 2,
        "labels": {"severity": "warning", "kind": "silence"},
        "annotations": {"summary": summary, "description": f"{advice} {_REGENERATE}", "link": f"{_BOARDS}/{FLEET}"},
        "data": data,
    }


def _silence_rules(plant: Plant) -> list[Json]:
    """Only the first fires when nothing comes at all. A boiler is silent by the clock of those that still report."""
    seconds, ours, count = max(SILENCE, int(plant.engine.recent)), is_one_of(plant.boilers), len(plant.boilers)
    memory = max(SILENCE_MEMORY, 2 * seconds)
    anything = query('count("end_ms")', "$timeFilter", ours, source=STATE_MEASUREMENT)
    newest = query('last("end_ms")', "$timeFilter", ours, source=STATE_MEASUREMENT)
    behind = _expression("C", type="math", expression=f"$E - $B > {1000 * seconds}")
    return [
        _silence_rule(
            "boiler-monitor-silent",
            "The monitor is silent",
            "The monitor is silent.",
            "No results reach Grafana, so it cannot report any alarm. Check the monitor and InfluxDB.",
            _compared(anything, seconds, "lt", 1),
            noDataState="Alerting",
            execErrState="Alerting",
        ),
        _silence_rule(
            "boiler-silent",
            "A boiler is silent",
            "{{ $labels.boiler }} is silent.",
            "Grafana gets results from other boilers, but not this one. Check the monitor (shard) that watches it.",
            [*_number("A", "B", f'{newest} GROUP BY "boiler"', memory), *_number("D", "E", newest, memory), behind],
            noDataState="KeepLast",
            execErrState="KeepLast",
            missing_series_evals_to_resolve=HELD_FOR,
        ),
        _silence_rule(
            "boiler-missing",
            "Some boilers are missing",
            "Not every boiler of the configuration is being watched.",
            f"Some boilers have sent no result in the last {memory // 86400} days. Check that every shard is running.",
            _compared(count_reporting(plant.boilers, "$timeFilter"), memory, "lt", count),
            noDataState="KeepLast",
            execErrState="KeepLast",
            **{"for": "30m"},  # shards may take that long to start
        ),
    ]


def rules(plant: Plant, board: Json) -> list[Json]:
    """They link to the panels of `board`, which is the control room."""
    return [
        *(
            _alarm_rule(name, alarm.label, "critical" if alarm.urgent else "warning", panel_of(board, alarm.chart))
            for name, alarm in ALARMS.items()
        ),
        _alarm_rule(TEST_ALARM, "Test alarm", "warning", panel_of(board, "efficiency_hhv_pct")),
        *_silence_rules(plant),
    ]


def retired(plant: Plant) -> list[str]:
    """The uids of the rule that each boiler had in the first release. Grafana keeps a rule until it is told not to."""
    return ["boiler-silent-" + hashlib.sha256(boiler.encode()).hexdigest()[:16] for boiler in plant.boilers]
