"""A recorded tune-up: its O2 becomes normal, and a later fault is found against that."""

import json

import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from monitor.baseline.tune_ups import Work
from monitor.clock import iso
from monitor.config.load import parse
from monitor.store import events, logbook, renaming, reshard
from monitor.store.database import FOREVER
from monitor.store.results import Store
from tests.support import histories
from tests.support.advice import date
from tests.support.fired_plant import FEW, Plant, good_o2, table
from tests.support.plants import START, boiler_table, cli, measured, write_config
from tests.support.simulated import DAY
from tests.support.site import Site


def alarms(config):
    return json.loads(cli("alarms", config, "--json").stdout)


def test_one_command_records_the_tune_up_that_an_alarm_asks_about(tmp_path):
    config, plant = write_config(tmp_path, table(FEW)), Plant(30, 0, 600, {"more air": (3.0, 0, 15.5)})
    cli("replay", config, plant.write(tmp_path / "data.csv"))
    (asking,) = alarms(config)
    assert asking["may_be_tune_up"]

    assert f"a tune-up is recorded for {date(15)} 12:" in cli("tune-up", config, "--note", "<b>New nozzle").stdout
    assert alarms(config) == []
    report = json.loads(cli("report", config, "--json", "--out", tmp_path / "report.html").stdout)["b1"]
    assert (report["waste"]["fuel_pct"], report["savings"][0]["value"]) == (approx(0, abs=0.03), approx(1.4, abs=0.2))
    assert "&lt;b&gt;New nozzle" in (tmp_path / "report.html").read_text("utf-8")
    adopted = json.loads(cli("baseline", config, "--adopt", "--json").stdout)["b1"]["curve"]
    assert next(each["o2_dry_pct"] for each in adopted if each["load_pct"] == 60) == approx(good_o2(0.6), abs=0.2)

    cli("tune-up", config, "--undo")
    assert alarms(config) == [asking]
    assert "has no such tune-up" in cli("tune-up", config, "--undo", status=2).stderr


@pytest.mark.parametrize("day", [15, 3], ids=["after the learning", "within it"])
def test_a_date_in_the_configuration_does_the_same_and_a_later_fault_is_found(tmp_path, day):
    plant = Plant(25, 0, 600, {"more air": (3.0, 0, day + 0.5), "probe high": (1.0, 22)})
    config = write_config(tmp_path, table(FEW, tune_ups=[date(day)]))
    cli("replay", config, plant.write(tmp_path / "data.csv"))
    (later,) = alarms(config)
    assert (later["alarm"], later["raised"][:10]) == ("excess_air_drift", date(22))


def test_slips_of_the_command_are_refused(tmp_path):
    config = write_config(tmp_path, boilers={"b1": table(FEW), "b2": table(FEW)})
    cli("replay", config, Plant(1, 0, 600).write(tmp_path / "data.csv"), "--boiler", "b1")
    for arguments, words in {
        (): "say which one was tuned",
        ("--boiler", "b1"): "give the date with --at",
        ("--boiler", "b1", "--at", "2125-01-01"): "has not come yet",
        ("--boiler", "b1", "--at", "Tuesday"): "is not a time",
    }.items():
        assert words in cli("tune-up", config, *arguments, status=2).stderr


def test_the_rows_do_not_depend_on_where_a_history_is_cut_around_a_tune_up(tmp_path):
    readings, settings = histories.history(4, "excess-air=1.5@0h+50h"), {"tune_ups": [iso(START + 50 * 3600)]}
    whole, parts = (histories.plant_in(tmp_path / name, **settings) for name in ("whole", "parts"))
    histories.replay_parts(whole, readings, slice(None))
    histories.replay_parts(parts, readings, slice(299), slice(299, 302), slice(302, None))
    assert_frame_equal(histories.stored_rows(parts), histories.stored_rows(whole), rel_tol=1e-9, abs_tol=1e-9)
    assert histories.stored_alarms(whole) == []


@pytest.mark.parametrize("restart", [False, True])
def test_a_running_monitor_ends_the_alarm_and_goes_on_to_watch_the_new_level(tmp_path, restart):
    plant = parse({"boilers": {"b1": boiler_table(measured("o2"), baseline={"learn_for": "2 h"})}}, tmp_path)

    def run(hours, o2):
        for n in range(6 * hours):
            site.run(10, o2=o2 + 0.02 * (n % 3))

    with Store(plant.store.path) as store:
        site = Site(plant, store, START)
        run(4, 8.0)
        run(3, 4.5)
        site.run(20, o2=4.5)
        ((*_, asking),) = events.standing(store)
        logbook.add(store, logbook.Entry("b1", "tune-up", asking.raised, asking.raised))
        if restart:
            site.restart()
        site.run(1, o2=4.5)
        assert events.events(store, "b1")[0].event.ended_because == "a tune-up was recorded or taken back"
        run(8, 4.5)
        assert store.last("b1", 0, FOREVER).row(0, 0)["o2_expected_pct"] == approx(4.5, abs=0.05)
        assert events.standing(store) == []
        run(2, 6.5)
        assert [each.event.size for each in events.standing(store)] == [approx(2, abs=0.1)]


def test_the_record_follows_a_boiler_to_a_new_id_and_to_another_shard(tmp_path):
    plant, work = parse({"boilers": {"north": boiler_table()}}, tmp_path), Work(START, START + DAY)
    with Store(plant.store.path) as store, Store(tmp_path / "other.db", create=True) as other:
        logbook.add(store, logbook.Entry("b1", "tune-up", *work, "Linkage reset"))
        renaming.rename(plant, store, "b1", "north", START)
        reshard.move("north", store, other)
        assert (logbook.tune_ups(other, "north"), reshard.boilers_in(store)) == ({work: "Linkage reset"}, [])
