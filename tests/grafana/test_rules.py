"""The alert rules get a strict lint, and are evaluated on a real influxd."""

import re
import time
from urllib.parse import parse_qs, urlsplit

import yaml

from monitor.catalog.alarms import ALARMS
from monitor.config.load import parse
from monitor.grafana import provisioning
from monitor.grafana.queries import count_reporting
from monitor.sinks.influx import feed
from monitor.store.results import Store
from tests.support.grafana import ADDRESS, ALARMING, SILENT, alerts, boards, document, firing, rules
from tests.support.plants import boiler_table, measured
from tests.support.servers import ROOT
from tests.support.site import Site

STANDING = ["Excess-air drift", "CO drift", "Flue-temperature drift", "CO high", "O2 low", "Metering fault"]


def test_only_a_live_alarm_or_a_boiler_that_is_not_watched_fires_a_rule(site):
    expected = {title: {ALARMING} for title in STANDING}
    expected |= {"A boiler is silent": {SILENT}, "Some boilers are missing": {None}}
    assert firing(site.server, site.folder, site.now) == expected


def test_the_message_has_the_events_own_words_and_a_link_to_its_boilers_trend(site):
    panels = {panel["id"]: panel for panel in boards(site.folder)["boiler-control-room"]["panels"]}
    by_title, messages = {rule["title"]: rule for rule in rules(site.folder)}, {}
    for name, event in site.standing.items():
        (alert,) = alerts(site.server, rule := by_title[ALARMS[name].label], site.now)
        messages[name] = f"{alert['summary']} {alert['description']}"
        as_raised = event.message + (event.first_advice or event.advice)
        assert messages[name].startswith(f"{ALARMING}: {ALARMS[name].label}. {as_raised}")
        assert alert["link"].startswith(f"{ADDRESS}d/{rule['dashboardUid']}?")
        assert parse_qs(urlsplit(alert["link"]).query) == {
            "var-boiler": [ALARMING],
            "viewPanel": [str(rule["panelId"])],
        }
        assert ALARMS[name].chart in panels[rule["panelId"]]["targets"][0]["query"]
    assert re.search(r"Excess air is low: \d+ % against \d+ % expected .* What to do: ", messages["excess_air_drift"])
    assert re.search(r"It costs about [\d,]+ EUR a day", messages["flue_temperature_drift"])


def test_an_alarm_fires_until_it_clears_and_a_dead_monitor_is_one_message(tmp_path, influxd):
    kind = boiler_table(measured("co"), ids=["b{1..3}"])
    plant = parse({"kinds": {"gas": kind}, "influxdb": {"url": influxd.url, "bucket": "boilers"}}, tmp_path)
    (tmp_path / "alerting").mkdir()
    (tmp_path / (name := "alerting/boiler-monitor.yaml")).write_text(provisioning.files(plant, plant.influxdb)[name])
    in_alarm, dead = {"CO high": {"b1", "b2", "b3"}}, {"The monitor is silent": {None}}
    with Store(plant.store.path) as store:
        site = Site(plant, store, int(time.time()) // 60 * 60 - 9 * 86400)

        def after(minutes, co):
            site.run(minutes, co=co)
            with feed.connected(plant.influxdb, store, (site, plant.engine)) as writer:
                writer.send_some()
            return firing(influxd, tmp_path, site.time)

        assert firing(influxd, tmp_path, site.time) == dead
        assert after(20, 12) == {}
        assert after(20, 820) == in_alarm
        assert firing(influxd, tmp_path, site.time + 5 * 86400) == in_alarm | dead
        assert after(45, 12) == {}
        assert after(20, 820) == in_alarm
        assert after(600, 12) == {}
        assert [firing(influxd, tmp_path, site.time + later) for later in (1000, 86400, 8 * 86400)] == [dead] * 3


def test_a_fleet_has_the_rules_of_one_boiler_and_retires_those_of_the_first_release(tmp_path, influxd):
    def generated(count):
        kinds = {"gas": boiler_table(ids=[f"b{{1..{count}}}"])}
        plant = parse({"kinds": kinds, "influxdb": {"url": influxd.url, "bucket": "boilers"}})
        return {
            name: yaml.load(text, yaml.CSafeLoader) for name, text in provisioning.files(plant, plant.influxdb).items()
        }

    (one,), (many,) = (generated(count)["alerting/boiler-monitor.yaml"]["groups"] for count in (1, 150))
    assert len(one["rules"]) == len(many["rules"]) < 100
    influxd.write(f"boiler_state,boiler=b149 end_ms=1 {time.time():.0f}")
    assert [rule["title"] for rule in many["rules"] if alerts(influxd, rule, time.time() + 2)] == [
        "Some boilers are missing"
    ]
    largest = count_reporting([f"b{n}" for n in range(3000)], "time > now() - 1h")
    assert [row["reporting"] for row in influxd.query(largest)] == [1]
    (retired,) = generated(1)["alerting/boiler-monitor-retired.yaml"]["deleteRules"]
    assert retired == {"orgId": 1, "uid": "boiler-silent-7dc96f776c8423e5"}  # as a91f071 named b1's


def test_the_manuals_rule_of_ones_own_fires_for_the_boiler_that_is_beyond_its_limit(site):
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/set-up/grafana.md").read_text("utf-8"), re.DOTALL)[1]
    ((rule,),) = (group["rules"] for group in yaml.safe_load(text)["groups"])
    assert_avoids_the_traps(rule, site.folder)
    assert [each["boiler"] for each in alerts(site.server, rule, site.now)] == [ALARMING]


def assert_avoids_the_traps(rule, folder):
    (source,) = document(folder, "datasources/boiler-monitor.yaml")["datasources"]
    (point,) = document(folder, "alerting/boiler-monitor-contacts.yaml")["contactPoints"]
    required = {"uid", "title", "condition", "data", "noDataState", "execErrState", "notification_settings"}
    optional = {"for", "keepFiringFor", "missing_series_evals_to_resolve", "labels", "annotations"}
    assert required <= rule.keys() <= required | optional | {"dashboardUid", "panelId"}
    assert re.fullmatch(r"[\w-]{1,40}", rule["uid"])
    assert rule["notification_settings"]["receiver"] == point["name"]
    assert rule["noDataState"] in ("NoData", "Alerting", "OK", "KeepLast")
    assert rule["execErrState"] == ("Alerting" if rule["uid"] == "boiler-monitor-silent" else "KeepLast")
    assert all("$" not in text for text in (rule["title"], *rule.get("labels", {}).values()))
    assert all("$$" not in text for text in rule["annotations"].values())
    names = [each["refId"] for each in rule["data"]]
    assert names == [each["model"]["refId"] for each in rule["data"]]
    assert len({*names}) == len(names) and names[-1] == rule["condition"]
    for step in rule["data"]:
        assert step["datasourceUid"] == (source["uid"] if "query" in step["model"] else "__expr__")
        if "query" in (model := step["model"]):
            assert type(step["relativeTimeRange"]["from"]) is int
            assert step["relativeTimeRange"]["from"] > step["relativeTimeRange"]["to"]
            assert (model["rawQuery"], model["resultFormat"]) == (True, "time_series")
            assert {*re.findall(r"\$\w+", model["query"])} == {"$timeFilter"}
            assert "fill(" not in model["query"]


def test_the_rules_avoid_grafanas_traps(site):
    assert len({rule["uid"] for rule in rules(site.folder)}) == len(rules(site.folder))
    for rule in rules(site.folder):
        assert_avoids_the_traps(rule, site.folder)
        assert rule["panelId"] in [panel["id"] for panel in boards(site.folder)[rule["dashboardUid"]]["panels"]]
    assert not any(re.search("hunter2|policies", path.read_text("utf-8")) for path in site.folder.rglob("*.*"))
