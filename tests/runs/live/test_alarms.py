import json
import math

import paho.mqtt.subscribe
import pytest
from pytest import approx

from monitor.config.load import load, parse
from monitor.readings.samples import Samples
from monitor.runs.live.steps import Recorder
from monitor.store import baselines, checkpoints, events, outbox
from monitor.store.results import Store
from tests.support.http import recording
from tests.support.plants import START, boiler_table, cli, measured, write_config
from tests.support.running import FAST, running
from tests.support.servers import eventually
from tests.support.simulated import DAY, PROFILE, monitored, simulated, write_history

TABLE = PROFILE.settings() | {"baseline": {"learn_for": "2 d"}}


def record(plant, readings, first, after, between=lambda: None):
    """One run of the monitor over these minutes, an hour at a time."""
    with Store(plant.store.path) as store:
        recorder = Recorder(plant, store, readings.time[first])
        for hour in range(first, after, 60):
            rows = [
                (channel, time, value, 0, time + 60)
                for channel, (_, name) in enumerate(recorder.channels)
                for time, value in zip(
                    readings.time[hour : hour + 60], readings.values[name][hour : hour + 60], strict=True
                )
            ]
            recorder.close(Samples.of(rows), readings.time[hour] + 3600)
            between()
        return [stored.event for stored in events.events(store, "b1") if stored.live]


def test_restarts_while_learning_and_in_alarm_change_nothing(tmp_path):
    plant, readings = load(write_config(tmp_path, TABLE)), simulated(4, "excess-air=1@2.5d")
    for day in range(4):
        events = record(plant, readings, day * 1440, (day + 1) * 1440)
    assert len(events) == 1
    assert events == monitored(readings, TABLE)[1]


def test_the_monitors_own_downtime_is_no_lost_sensor(tmp_path):
    plant, readings = load(write_config(tmp_path, TABLE)), simulated(1)
    record(plant, readings, 0, 120)
    assert record(plant, readings, 600, 720) == []


def test_the_baseline_command_shows_progress_and_relearns_under_a_running_monitor(tmp_path):
    config, readings = write_config(tmp_path, TABLE), simulated(6, "excess-air=1@2.5d")
    record(load(config), readings, 0, 1440)
    assert "still learning" in cli("baseline", config).stdout
    assert record(load(config), readings, 1440, 5 * 1440)[0].cleared is None
    assert "Excess air is high" in cli("alarms", config).stdout
    before = json.loads(cli("baseline", config, "--json").stdout)["b1"]
    orders = [("baseline", config, "--from", "2025-01-04", "--to", "2025-01-06")]
    (event,) = record(load(config), readings, 5 * 1440, 6 * 1440, lambda: orders and cli(*orders.pop()))
    assert event.cleared == START + 5 * DAY + 3600
    after = json.loads(cli("baseline", config, "--json").stdout)["b1"]
    o2 = [{point["load_pct"]: point["o2_dry_pct"] for point in each["curve"]}[70] for each in (before, after)]
    assert o2[1] - o2[0] == approx(1.2, abs=0.3)
    assert "too little" in cli("baseline", config, "--from", "2020-01-01", "--to", "2020-02-01", status=2).stderr
    assert "still learning" in cli("baseline", config, "--relearn").stdout


def test_a_replay_learns_its_own_baseline_and_notifies_nobody(tmp_path):
    config = write_config(tmp_path, TABLE, webhook={"url": "http://127.0.0.1:9/unused"})
    write_history(tmp_path / "h.csv", 4, "co=4@3d")
    for _ in range(2):
        cli("replay", config, tmp_path / "h.csv")
    assert [(each["alarm"], each["live"]) for each in json.loads(cli("alarms", config, "--json").stdout)] == [
        ("co_drift", False)
    ]
    with Store(tmp_path / "boiler-monitor.db") as store:
        assert (outbox.count_notices(store), checkpoints.live_end(store, "b1")) == (0, None)
        assert [len(baselines.entries(store, "b1", live=live)) for live in (True, False)] == [0, 1]
    assert "--adopt puts it in force" in cli("baseline", config).stdout
    assert json.loads(cli("baseline", config, "--adopt", "--json").stdout)["b1"]["state"] == "ready"
    for flags in (["--adopt"], []):
        shown = cli("baseline", config, *flags).stdout
        assert (shown.count("Limits:"), "--adopt" in shown) == (1, False)


def test_an_alarm_reaches_the_webhook_once_through_an_outage_and_restarts(tmp_path, broker):
    answer = [503]
    with recording(lambda _: (answer[0], {}, "")) as (url, requests):
        tables = {
            "engine": FAST,
            "webhook": {"url": f"{url}/hook/hunter2", "token": "t0ken"},
            "publish": {"url": broker.url},
        }
        config = write_config(tmp_path, boiler_table({"co": "900 ppm"}), **tables)
        with running(config):
            eventually(lambda: requests)
            message = paho.mqtt.subscribe.simple("boiler-monitor/b1", hostname="127.0.0.1", port=broker.port)
        answer[0] = 200
        with running(write_config(tmp_path, boiler_table({"co": "9 ppm"}), **tables)) as monitor:
            eventually(lambda: '"state": "cleared"' in requests[-1].body)
    notices = [json.loads(request.body) for request in requests if request.status == 200]
    assert [(notice["alarm"], notice["state"], notice["size"]) for notice in notices] == [
        ("co_high", "raised", 900),
        ("co_high", "cleared", 900),
    ]
    assert requests[-1].headers["Authorization"] == "Bearer t0ken"
    assert "hunter2" not in monitor.log
    assert json.loads(message.payload)["co_dry_ppm"] == approx(900)


@pytest.mark.parametrize("idle", [True, False, "with a failing store"])
def test_a_fleets_baselines_are_fitted_after_its_results_are_stored(tmp_path, monkeypatch, idle):
    kind = boiler_table(measured("o2"), ids=["b{1..2}"], baseline={"learn_for": "20 min"})
    plant = parse({"kinds": {"gas": kind}}, tmp_path)
    with Store(plant.store.path) as store:
        recorder = Recorder(plant, store, START)
        recorder.close(Samples.of([(n, START, 3, 0, math.inf) for n in range(2)]), START)
        for minute in range(1, 60):
            (results,) = recorder.close(Samples.of(), now := START + 60 * minute)
            if results.row(0, 0)["baseline_learnt_pct"] == 100:
                break
        assert baselines.entries(store, "b2", live=True)[-1].baseline.curves is None
        if idle == "with a failing store":
            with monkeypatch.context() as patch:
                patch.setattr(baselines, "update", lambda *_: store.query("SELECT * FROM a_full_disk"))
                recorder.close(Samples.of(), now + 1)
            assert recorder.problem
        elif idle:
            recorder.close(Samples.of(), now + 1)
            assert baselines.entries(store, "b2", live=True)[-1].baseline.end == now
        (results,) = recorder.close(Samples.of(), now + 60)
        assert results.row(1, 0)["o2_expected_pct"] == approx(3)
        assert baselines.entries(store, "b2", live=True)[-1].baseline.end == now


@pytest.mark.parametrize(
    ("fault", "change", "alarms", "because"),
    [
        ("co=40", {"without": ("co",)}, {"co_high", "co_drift"}, "the configuration no longer gives co"),
        (
            "excess-air=2",
            {"without": ("load", "steam_flow", "fuel_flow")},
            {"excess_air_drift"},
            "the baseline no longer fits, as the signal that gives the load has changed",
        ),
        ("excess-air=2", {"disabled": ["excess_air_drift"]}, {"excess_air_drift"}, "it is disabled"),
    ],
)
def test_an_alarm_that_can_no_longer_be_judged_ends_and_says_why(tmp_path, fault, change, alarms, because):
    readings, without = simulated(4, f"{fault}@2.5d+0.5d"), change.get("without", ())
    assert {each.alarm for each in record(load(write_config(tmp_path, TABLE)), readings, 0, 4200)} == alarms
    signals = {name: each for name, each in TABLE["signals"].items() if name not in without}
    config = write_config(tmp_path, TABLE | {"signals": signals, "alarms": {"disabled": change.get("disabled", [])}})
    ended = [each for each in record(load(config), readings, 4200, 4320) if each.alarm in alarms]
    assert {(each.cleared, each.ended_because) for each in ended} == {(START + 60 * 4200, because)}
    assert f"It ended because {because}." in cli("alarms", config).stdout
    if "co" in without:  # a sound analyser takes its place
        assert record(load(write_config(tmp_path, TABLE)), readings, 4320, 4500) == ended
