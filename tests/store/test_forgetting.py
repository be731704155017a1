"""After a mistake is taken back, the store is compared with one in which the mistake was never made."""

import json

import pytest
from polars.testing import assert_frame_equal

from monitor.config.load import parse
from monitor.runs import undoing
from monitor.sinks import webhook
from monitor.sinks.influx import feed
from monitor.store import baselines, events, logbook, outbox, renaming, reshard, summaries, tidying
from monitor.store.database import FOREVER
from monitor.store.results import Store
from tests.support.histories import (
    STEPS_A_DAY,
    drop_old_results,
    history,
    plant_in,
    replay_parts,
    stored_alarms,
    stored_rows,
)
from tests.support.http import recording
from tests.support.later_influxdb import later_influxdb
from tests.support.plants import START, boiler_table, cli, measured, write_config
from tests.support.simulated import DAY
from tests.support.site import Site
from tests.support.stored import put

LATER = START + 100 * DAY


def days(first, after):
    return slice(first * STEPS_A_DAY, after * STEPS_A_DAY)


def derived(plant):
    with Store(plant.store.path) as store:
        tidying.tidy(plant, store, "b1")
        learnt = baselines.of_history(store, "b1")
        hours = summaries.hourly(store, "b1")
        daily = store.query("SELECT time, numbers FROM daily ORDER BY time")
        return learnt.start, learnt.curves, hours.time.tolist(), hours.number("duration_s").tolist(), daily


@pytest.mark.parametrize(("wrong", "right"), [((0, 3), (3, 7)), ((4, 7), (0, 4))])
def test_a_forgotten_file_leaves_no_trace_in_results_alarms_baseline_or_summaries(tmp_path, wrong, right):
    ours, never = plant_in(tmp_path / "ours"), plant_in(tmp_path / "never")
    replay_parts(ours, history(7, "flue-temperature=60", "co=50"), days(*wrong))
    for plant in (ours, never):
        replay_parts(plant, history(7, "excess-air=2@5d"), days(*right))
    assert stored_alarms(ours) != stored_alarms(never)
    derived(ours)
    with Store(ours.store.path) as store:
        undoing.forget(ours, store, "b1", START + wrong[0] * DAY, START + wrong[1] * DAY, LATER)
    assert_frame_equal(stored_rows(ours), stored_rows(never), check_column_order=False)
    assert (stored_alarms(ours), derived(ours)) == (stored_alarms(never), derived(never))


def test_a_running_monitor_learns_again_and_tells_the_webhook_that_a_forgotten_alarm_has_ended(tmp_path):
    table = boiler_table(measured("o2", "co"), baseline={"learn_for": "1 h"})
    with recording(lambda _: (204, {}, "")) as (url, requests):
        plant = parse({"boilers": {"b1": table}, "webhook": {"url": url}}, tmp_path)
        with Store(plant.store.path) as store, webhook.connected(plant.webhook, store) as sender:
            site = Site(plant, store, START)
            site.run(100, o2=7, co=900)
            undoing.forget(plant, store, "b1", -FOREVER, FOREVER, site.time)
            for _ in range(3):
                site.run(40, o2=3, co=10)
            list(iter(sender.send_some, 0))
            assert store.last("b1", 0, FOREVER).row(0, 0)["o2_expected_pct"] == pytest.approx(3)
            assert (store.first("b1", 0), events.events(store, "b1")) == (START + 6000, [])
    told = [json.loads(request.body) for request in requests]
    assert [(each["state"], each["ended_because"]) for each in told] == [
        ("raised", ""),
        ("cleared", "its period was removed from the store"),
    ]


def fouled_site(plant, store):
    """It learns for a day with a flue of 180 °C, which is then at 215 °C."""
    (site := Site(plant, store, START)).run(2 * 1440, flue_temperature=180)
    site.run(1440, flue_temperature=215)
    return site


@pytest.mark.parametrize(
    ("keep", "hours", "said", "expected"),
    [
        (False, (3, 5), "has been learnt again, from the 22 steady hours", 180),
        (True, (3, 5), "stays as it is, because store.keep", 180),
        (False, (0, 48), "has lost most of its period", 215),
    ],
)
def test_a_baseline_learns_from_later_results_only_if_its_own_period_is_gone(tmp_path, keep, hours, said, expected):
    table = boiler_table(measured("flue_temperature"), baseline={"learn_for": "1 d"})
    plant = parse({"boilers": {"b1": table}, "engine": {"step": "20 min"}, "store": {"keep": "14 d"}}, tmp_path)
    with Store(plant.store.path) as store:
        site = fouled_site(plant, store)
        if keep:
            drop_old_results(plant, 16)
        (note,) = undoing.forget(plant, store, "b1", *(START + 3600 * each for each in hours), site.time)
        for _ in range(2):
            site.run(120, flue_temperature=215)
        assert said in note
        assert store.last("b1", 0, FOREVER).row(0, 0)["flue_temperature_expected_c"] == pytest.approx(expected)
        assert bool(events.standing(store)) == (expected == 180)


def test_replacing_the_file_of_an_adopted_baseline_adopts_it_again(tmp_path):
    plant, readings = plant_in(tmp_path), history(2)
    replay_parts(plant, readings, slice(None))
    with Store(plant.store.path) as store:
        adopted = baselines.add(plant, store, "b1", baselines.from_history(store, "b1"), baselines.ADOPTED, LATER)
        assert "has been adopted again" in replay_parts(plant, readings, slice(None), replace=True).notes[-1]
        assert baselines.entries(store, "b1", live=True)[-1].baseline == adopted


def test_an_hour_that_begins_in_the_period_keeps_the_summary_of_its_later_results(tmp_path):
    plant = parse({"boilers": {"b1": boiler_table()}}, tmp_path)
    with Store(plant.store.path) as store:
        Site(plant, store, START + 1800).run(90)
        summaries.refresh(store, "b1")
        undoing.forget(plant, store, "b1", -FOREVER, START + 1800, LATER)
        assert summaries.hourly(store, "b1").number("duration_s").tolist() == [[1800, 3600]]


def test_forgetting_the_time_of_a_clock_that_was_ahead_lets_the_baseline_be_learnt(tmp_path):
    plant = parse({"boilers": {"b1": boiler_table(baseline={"learn_for": "1 h"})}}, tmp_path)
    with Store(plant.store.path) as store:
        Site(plant, store, LATER).run(10)
        (site := Site(plant, store, START)).run(10)
        undoing.forget(plant, store, "b1", START + DAY, FOREVER, site.time)
        for _ in range(3):
            site.run(40)
        newest = store.last("b1", 0, FOREVER)
        assert (newest.end, newest.row(0, 0)["baseline"]) == (site.time, "ready")


def test_what_a_forgotten_row_has_hidden_beyond_the_period_is_shown_again(tmp_path):
    plant = parse({"boilers": {"b1": boiler_table()}}, tmp_path)
    with Store(plant.store.path) as store:
        put(store, [None] * 120, live=True)
        put(store, [3, 3], step=3600)
        undoing.forget(plant, store, "b1", START, START + 1800, LATER)
        assert [time for each in store.read("b1") for time in each.time.tolist()] == [
            *range(START + 1800, START + 3660, 60)
        ]


def test_influxdb_loses_the_period_also_after_an_outage_and_keeps_what_has_come_since(tmp_path, influxd):
    tables = {"boilers": dict.fromkeys(("b1", "b2"), boiler_table(measured("co")))}
    plant = parse(tables | {"influxdb": {"url": influxd.url, "bucket": "boilers"}}, tmp_path)
    with Store(plant.store.path) as store:
        site = Site(plant, store, START)
        with feed.connected(plant.influxdb, store, (site, plant.engine)) as writer:
            site.run(20, co=900)
            site.run(100, co=9)
            list(iter(writer.send_some, 0))
            undoing.forget(plant, store, "b1", START + 60, FOREVER, site.time + 600)
            site.run(3, co=9)
            list(iter(writer.send_some, 0))
    times = [each["time"] for each in influxd.query("SELECT live FROM boiler_performance WHERE boiler = 'b1'")]
    assert times == [START, *range(START + 7200, site.time, 60)]
    assert influxd.query("SELECT count(live) FROM boiler_performance WHERE boiler = 'b2'")[0]["count"] == 123
    assert [each["boiler"] for each in influxd.query("SELECT * FROM boiler_alarm")] == ["b2"]


def test_forget_says_that_later_history_is_computed_again(tmp_path):
    config = write_config(tmp_path)
    with Store(tmp_path / "boiler-monitor.db") as store:
        put(store, [3] * 90)
    for flag, is_said in (("--to", True), ("--from", False)):
        shown = cli("forget", config, "--boiler", "b1", flag, "2025-01-01T01:00", status=1).stdout
        assert ("may change its baseline and its alarms" in shown) == is_said


def test_forget_shows_what_will_go_and_asks_also_of_a_boiler_that_has_left(tmp_path):
    with Store(tmp_path / "boiler-monitor.db") as store, later_influxdb("3.10.1") as server:
        put(store, [3] * 90, "old")
        config = write_config(tmp_path, influxdb={"url": server.url, "bucket": "boilers"})
        assert 'did you mean "old"' in cli("forget", config, "--boiler", "olde", status=2).stderr
        assert "is empty" in cli("forget", config, "--boiler", "old", "--from", "", "--yes", status=2).stderr
        for answer in ("", "no\n"):
            done = cli("forget", config, "--boiler", "old", "--from", "2025-01-01T01:00", status=1, answer=answer)
            assert (
                "0 live and 30 replayed results with their readings, from 2025-01-01 01:00 to 2025-01-01 01:29"
                in done.stdout
            )
        assert store.count_results("old", 0, FOREVER, 1000) == 90
        assert "InfluxDB could not delete" in cli("forget", config, "--boiler", "old", status=1, answer="y\n").stderr
        assert reshard.boilers_in(store) == []


def shelve(store, alarm, now):
    """As the control-room page does it."""
    (stored,) = (each for each in events.standing(store) if each.event.alarm == alarm)
    events.add_action(store, stored, events.OperatorAction(now, events.SHELVED, "Service is called", now + DAY))
    outbox.hold(store, stored.event.boiler, alarm)


def test_a_new_alarm_does_not_inherit_the_shelf_of_a_forgotten_one(tmp_path):
    tables = {"boilers": {"b1": boiler_table(measured("co"))}}
    with recording(lambda _: (204, {}, "")) as (url, requests):
        before, plant = parse(tables, tmp_path), parse(tables | {"webhook": {"url": url}}, tmp_path)
        with Store(plant.store.path) as store, webhook.connected(plant.webhook, store) as sender:
            (site := Site(before, store, START)).run(20, co=900)
            shelve(store, "co_high", site.time)
            site.run(100, co=9)
            undoing.forget(before, store, "b1", START, START + 3600, site.time)
            Site(plant, store, site.time).run(20, co=900)
            list(iter(sender.send_some, 0))
    assert [(told["state"], told["shelf_ended"]) for told in (json.loads(each.body) for each in requests)] == [
        ("raised", None)
    ]


def filled_tables(store):
    """But for those that belong to no boiler."""
    names = {name for (name,) in store.query("SELECT name FROM sqlite_master WHERE type = 'table'")}
    return {
        name for name in names - {"forms", "counters", "settings", "recorded"} if store.value(f"SELECT 1 FROM {name}")
    }


@pytest.mark.parametrize(("last_co", "left"), [(9, set()), (900, {"events"})])  # a standing alarm stays, withdrawn
@pytest.mark.parametrize("boiler", ["b1", "renamed"])
def test_no_table_keeps_a_row_of_a_boiler_that_is_forgotten_whole(tmp_path, boiler, last_co, left):
    plant = plant_in(tmp_path)
    for faults in (["co=50"], []):  # the second replay withdraws the alarms of the first
        replay_parts(plant, history(2, *faults), slice(None))
    running, gone = (parse({"boilers": {name: boiler_table(measured("co"))}}, tmp_path) for name in ("b1", "b2"))
    with Store(plant.store.path) as store:
        (site := Site(running, store, START + DAY)).run(20, co=900)
        shelve(store, "co_high", site.time)
        site.run(100, co=last_co)
        logbook.add(store, logbook.Entry("b1", logbook.NOTE, site.time, site.time, "A note"))
        assert filled_tables(store) >= {"results", "hidden", "blocks", "replays", "actions", "shelved", "logbook"}
        assert store.value("SELECT 1 FROM events WHERE withdrawn")
        if boiler != "b1":
            renaming.rename(gone, store, "b1", boiler, site.time)
        undoing.forget(gone, store, boiler, -FOREVER, FOREVER, site.time)
        assert filled_tables(store) == left
