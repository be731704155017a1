"""The files of Grafana's provisioning folder: data source, alert rules, contacts and dashboards."""

import hashlib
import json

import yaml

from monitor.catalog.alarms import ALARMS
from monitor.config.plant import InfluxSettings, Plant
from monitor.grafana.dashboards import dashboards
from monitor.grafana.panels import DATASOURCE, Json
from monitor.grafana.queries import ANY_STATUS, query

FOLDER = "Boilers"
BOARDS = "dashboards/boiler-monitor"
CONTACTS = "alerting/boiler-monitor-contacts.yaml"
RECEIVER = "boiler-operators"
LIVE = '"live" = 1'  # replayed history wakes nobody
ALARM_MEMORY = 86400  # s: Grafana calls an alert resolved once its series is gone, so look far back
SILENCE = 900  # s


def _unexpanded(text: str) -> str:
    """For the places where Grafana reads $NAME from its environment."""
    return text.replace("$", "$$")


def _untemplated(text: str) -> str:
    return text.replace("{{", '{{ "{{" }}')


def _is_boiler(boiler: str) -> str:
    if "$" in boiler:  # Grafana would take $interval in a name for its macro
        return '"boiler" =~ /^{}$/'.format("".join(c if c.isalnum() else f"\\x{{{ord(c):x}}}" for c in boiler))
    return "\"boiler\" = '{}'".format(boiler.replace("'", "\\'"))


def _rule(uid: str, title: str, text: str, seconds: int, evaluator: Json, **settings: object) -> Json:
    def expression(name: str, **model: object) -> Json:
        return {"refId": name, "datasourceUid": "__expr__", "model": {"refId": name, **model}}

    model = {"refId": "A", "rawQuery": True, "resultFormat": "time_series", "intervalMs": 60_000, "query": text}
    period = {"from": seconds, "to": 0}
    return {
        "uid": uid,
        "title": _unexpanded(title),
        "condition": "C",
        "for": "0s",
        **settings,
        "data": [
            {"refId": "A", "datasourceUid": DATASOURCE["uid"], "relativeTimeRange": period, "model": model},
            expression("B", type="reduce", expression="A", reducer="last", settings={"mode": "dropNN"}),
            expression("C", type="threshold", expression="B", conditions=[{"evaluator": evaluator}]),
        ],
    }


def _rules(plant: Plant) -> list[Json]:
    """The monitor decides when an alarm stands, so a rule only passes that on."""
    found = [
        _rule(
            f"boiler-{name.replace('_', '-')}",
            alarm.label,
            query(f'last("alarm_{name}")', "$timeFilter", LIVE, ANY_STATUS, group='"boiler"'),
            ALARM_MEMORY,
            {"type": "gt", "params": [0.5]},
            noDataState="KeepLast",
            execErrState="KeepLast",
            labels={"severity": "critical" if alarm.urgent else "warning", "kind": "alarm"},
            annotations={"summary": f"{{{{ $labels.boiler }}}}: {alarm.label}", "description": alarm.action},
        )
        for name, alarm in ALARMS.items()
    ]

    def silence(uid: str, title: str, conditions: list[str], labels: Json, on_error: str, advice: str) -> Json:
        return _rule(
            uid,
            title,
            query('count("status_code")', "$timeFilter", LIVE, ANY_STATUS, *conditions),
            max(SILENCE, 3 * int(plant.engine.step)),
            {"type": "lt", "params": [1]},
            noDataState="Alerting",
            execErrState=on_error,
            labels={"severity": "warning", "kind": "silence", **labels},
            annotations={"summary": _untemplated(title), "description": advice},
            **{"for": "5m"},
        )

    advice = "No result is reaching Grafana, so no alarm can. Check the monitor and InfluxDB."
    found.append(silence("boiler-monitor-silent", "The monitor is silent", [], {}, "Alerting", advice))
    for boiler in plant.boilers:
        uid = "boiler-silent-" + hashlib.sha256(boiler.encode()).hexdigest()[:16]
        labels = {"boiler": _unexpanded(_untemplated(boiler))}
        advice = "No result of this boiler is reaching Grafana. Check the monitor that serves it."
        found.append(silence(uid, f"Boiler {boiler} is silent", [_is_boiler(boiler)], labels, "KeepLast", advice))
    return found


def _yaml(document: Json) -> str:
    # Through JSON, so that shared parts are written out rather than as YAML aliases.
    plain = json.loads(json.dumps({"apiVersion": 1, **document}))
    body = yaml.safe_dump(plain, sort_keys=False, allow_unicode=True, width=1000)
    return f'# Written by "boiler-monitor grafana". Run that again instead of editing this.\n{body}'


def _datasource(plant: Plant, influxdb: InfluxSettings) -> Json:
    """Secrets are left to Grafana's environment."""
    settings = {"version": "InfluxQL", "dbName": _unexpanded(influxdb.bucket.partition("/")[0]), "httpMode": "GET"}
    source: Json = {"name": "Boilers", **DATASOURCE, "access": "proxy", "url": _unexpanded(influxdb.url)}
    source["jsonData"] = settings | {"timeInterval": f"{plant.engine.step:.0f}s"}
    if influxdb.username:
        source |= {"user": _unexpanded(influxdb.username), "secureJsonData": {"password": "$INFLUX_READ_PASSWORD"}}
    elif influxdb.token:
        source["jsonData"]["httpHeaderName1"] = "Authorization"
        source["secureJsonData"] = {"httpHeaderValue1": "Token $INFLUX_READ_TOKEN"}
    return source


def files(plant: Plant, influxdb: InfluxSettings, email: str | None = None, webhook: bool = False) -> dict[str, str]:
    """Each file's text, by its path in the folder."""
    receivers = []
    if email:
        receivers.append({"uid": "boiler-email", "type": "email", "settings": {"addresses": _unexpanded(email)}})
    if webhook:
        receivers.append({"uid": "boiler-webhook", "type": "webhook", "settings": {"url": "$ALERT_WEBHOOK_URL"}})
    alerts = _rules(plant)
    for rule in alerts if receivers else ():
        # On each rule, because a provisioned policy tree would replace the site's own.
        rule["notification_settings"] = {"receiver": RECEIVER, "repeat_interval": "24h"}
    boards = {"path": f"/etc/grafana/provisioning/{BOARDS}"}
    provider = {"name": "boiler-monitor", "folder": FOLDER, "type": "file", "options": boards}
    group = {"orgId": 1, "name": "boiler-monitor", "folder": FOLDER, "interval": "1m", "rules": alerts}
    made = {
        "datasources/boiler-monitor.yaml": _yaml({"datasources": [_datasource(plant, influxdb)]}),
        "dashboards/boiler-monitor.yaml": _yaml({"providers": [provider]}),
        "alerting/boiler-monitor.yaml": _yaml({"groups": [group]}),
    }
    if receivers:
        made[CONTACTS] = _yaml({"contactPoints": [{"orgId": 1, "name": RECEIVER, "receivers": receivers}]})
    for board in dashboards(plant):
        made[f"{BOARDS}/{board['uid']}.json"] = json.dumps(board, indent=1, ensure_ascii=False) + "\n"
    return made
