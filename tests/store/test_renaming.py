import pytest

from monitor.config.load import parse
from monitor.errors import InputError
from monitor.sinks.influx import feed
from monitor.store import events, renaming, reshard, summaries, tidying
from monitor.store.database import FOREVER
from monitor.store.results import Store
from tests.support.histories import STEPS_A_DAY, drop_old_results, history, plant_in, replay_parts
from tests.support.plants import START, boiler_table, cli, measured, write_config
from tests.support.simulated import DAY
from tests.support.site import Site
from tests.support.stored import put

TABLE = boiler_table(measured("o2", "co"), baseline={"learn_for": "1 h"})


def boilers_by_measurement(influxd):
    found = influxd.series("SELECT count(*) FROM /^boiler_(performance|alarm|daily|state|notice)/ GROUP BY boiler")
    return {(each["name"].removeprefix("boiler_"), each["tags"]["boiler"]) for each in found}


@pytest.mark.parametrize("edited_first", [True, False])
def test_a_renamed_boiler_goes_on_with_its_history_baseline_and_alarm(tmp_path, influxd, caplog, edited_first):
    influxdb = {"url": influxd.url, "bucket": "boilers"}
    old, new = (parse({"boilers": {name: TABLE}, "influxdb": influxdb}, tmp_path) for name in ("b1", "north"))
    with Store(old.store.path) as store:
        site = Site(old, store, START)
        with feed.connected(old.influxdb, store, (site, old.engine)) as writer:
            site.run(90, o2=3, co=10)
            site.run(30, o2=3, co=900)
            list(iter(writer.send_some, 0))
            if edited_first:  # and the running monitor has taken that up
                site.recorder = site.recorder.succeeded_by(new)
                site.run(10, o2=3, co=900)
                assert "the store has the history of b1, which the configuration does not have" in caplog.text
                assert {each.event.boiler for each in events.standing(store)} == {"north"}
                assert "no longer in the configuration" in events.events(store, "b1")[0].event.ended_because
            renaming.rename(new, store, "b1", "north", site.time)
            site = site if edited_first else Site(new, store, site.time)
            site.run(2, o2=3, co=900)
        with feed.connected(new.influxdb, store, (site, new.engine)) as writer:
            list(iter(writer.send_some, 0))
        newest = store.last("north", 0, FOREVER).row(0, 0)
        assert (newest["baseline"], newest["alarm_co_high"], reshard.boilers_in(store)) == ("ready", 1, ["north"])
        assert [each.event.alarm for each in events.standing(store, "north")].count("co_high") == 1
    times = [each["time"] for each in influxd.query("SELECT live FROM boiler_performance")]
    assert times == [*range(START, site.time, 60)]
    assert boilers_by_measurement(influxd) == {(each, "north") for each in ("performance", "alarm", "state", "notice")}


def test_results_that_only_influxdb_still_has_are_not_deleted(tmp_path, influxd):
    plant = plant_in(tmp_path, "14 d")
    replay_parts(plant, history(17), slice(None))
    fed = parse(
        {"boilers": {"north": plant.written["b1"]}, "influxdb": {"url": influxd.url, "bucket": "boilers"}}, tmp_path
    )
    with Store(plant.store.path) as store, feed.connected(fed.influxdb, store) as writer:
        list(iter(writer.send_some, 0))
        drop_old_results(plant, 17)
        summaries.refresh(store, "b1")
        before = summaries.hourly(store, "b1").number("efficiency_hhv_pct")
        influxd.write(f"boiler_performance,boiler=b1 live=1 {START + 18 * DAY}")  # as after a restore
        renaming.rename(fed, store, "b1", "north", START + 19 * DAY)
        tidying.tidy(fed, store, "north")
        list(iter(writer.send_some, 0))
        assert summaries.hourly(store, "north").number("efficiency_hhv_pct") == pytest.approx(before, nan_ok=True)
    counts = influxd.query("SELECT count(live) FROM boiler_performance GROUP BY boiler")
    assert {each["boiler"]: each["count"] for each in counts} == {"b1": 3 * STEPS_A_DAY + 1, "north": 14 * STEPS_A_DAY}
    assert {boiler for measurement, boiler in boilers_by_measurement(influxd) if measurement == "daily"} == {"north"}


def test_two_boilers_with_data_at_one_time_are_not_merged(tmp_path):
    with Store(tmp_path / "boiler-monitor.db") as store:
        put(store, [3] * 9, "old")
        put(store, [None] * 7 + [5], "b1")
        before = store.query("SELECT * FROM results")
        with pytest.raises(InputError, match="both have data at 2025-01-01T00:07"):
            renaming.rename(parse({"boilers": {"b1": TABLE}}), store, "old", "b1", START)
        assert store.query("SELECT * FROM results") == before


def test_the_command_refuses_an_id_that_is_likely_a_slip(tmp_path):
    with Store(tmp_path / "boiler-monitor.db") as store:
        for boiler in ("old", "north"):
            put(store, [3], boiler)
    config = write_config(tmp_path, boilers=dict.fromkeys(("north", "south"), TABLE))
    assert "the store has the history of old" in cli("alarms", config).stderr
    assert 'did you mean "south"' in cli("rename", config, "old", "suoth", status=2).stderr
    assert "has both north and south" in cli("rename", config, "north", "south", status=2).stderr
    assert "are now those of south" in cli("rename", config, "old", "south").stdout
    assert "renamed already" in cli("rename", config, "old", "south", status=2).stderr
