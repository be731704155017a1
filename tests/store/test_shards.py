import json
import shutil
from contextlib import ExitStack

import pytest

from monitor.config.load import load, parse
from monitor.config.shard import Shard, shard_of
from monitor.errors import InputError, MonitorError
from monitor.readings.samples import Samples
from monitor.runs.live.steps import Recorder
from monitor.sinks.influx import feed
from monitor.store import baselines, events, summaries
from monitor.store.reshard import boilers_in, move
from monitor.store.results import Store
from monitor.store.shards import Strays, claimed, reshard
from tests.support import histories
from tests.support.http import recording
from tests.support.plants import START, alike, boiler_table, cli, measured, write_config
from tests.support.running import FAST, running
from tests.support.servers import eventually

IDS = [f"b{n}" for n in range(1, 9)]
KIND = boiler_table(measured("o2"), ids=IDS, baseline={"learn_for": "30 min"})


def plant_of(path, shard, **tables):
    settings = {"kinds": {"gas": KIND}, "store": {"path": str(path)}, "webhook": {"url": "http://127.0.0.1:9"}}
    return parse(settings | tables, shard=Shard(*shard))


def monitor(path, shard, minutes, **tables):
    """Each boiler has an O2 of its own, which jumps after an hour and is back after three."""
    plant = plant_of(path, shard, **tables)
    with Store(path) as store, claimed(store, plant.shard):
        recorder = Recorder(plant, store, START + 60 * minutes[0])
        rows = [
            (channel, START + 60 * minute, 2 + int(boiler[1:]) / 4 + 1.5 * (60 <= minute < 180), 0, float("inf"))
            for (boiler, _), channel in recorder.channels.items()
            for minute in minutes
        ]
        recorder.close(Samples.of(rows), START + 60 * minutes.stop)


def contents(*paths, compared=dict):
    found = {}
    for path in paths:
        with Store(path) as store:
            notices = store.query("SELECT boiler, alarm, outbox.cleared FROM outbox JOIN events ON event = events.id")
            for boiler in boilers_in(store):
                assert boiler not in found
                summaries.refresh(store, boiler)
                alarms = events.events(store, boiler)
                found[boiler] = {
                    "rows": [compared(row) for part in store.read(boiler) for _, _, row in part.rows()],
                    "hours": summaries.hourly(store, boiler).numbers["duration_s"].tolist(),
                    "baseline": baselines.entries(store, boiler, live=True)[-1].baseline.dump(),
                    "events": [(each.event, events.actions(store, each.id)) for each in alarms],
                    "notices": [each for each in notices if each[0] == boiler],
                }
    return found


def acknowledge_all(path):
    with Store(path) as store:
        for event in events.standing(store):
            events.add_action(store, event, events.OperatorAction(START, "acknowledged", event.event.boiler, None))


def test_growing_and_shrinking_in_the_middle_of_an_alarm_is_the_same_as_one_monitor(tmp_path):
    whole, paths = tmp_path / "whole.db", [tmp_path / f"{n}.db" for n in range(3)]
    monitor(whole, (0, 1), range(120))
    acknowledge_all(whole)
    monitor(whole, (0, 1), range(120, 480))
    for n in range(2):
        monitor(paths[n], (n, 2), range(120))
        acknowledge_all(paths[n])
    cli("reshard", "--shards", 3, *paths)
    for n in range(3):
        monitor(paths[n], (n, 3), range(120, 150))
        assert list(contents(paths[n])) == [each for each in IDS if shard_of(each, 3) == n] != []
    assert "has 0 boiler(s)" in cli("reshard", "--shards", 1, *paths).stdout
    monitor(paths[0], (0, 1), range(150, 480))
    expected = contents(whole, compared=lambda row: alike(row, 1e-9))
    assert all(each["events"][0][0].cleared and each["events"][0][1] for each in expected.values())
    assert contents(*paths) == expected


def test_a_moved_boilers_hidden_history_and_last_replayed_samples_move_with_it(tmp_path):
    """Live results hide the end of the first file, whose last reading holds until the second file begins."""
    whole, paths = tmp_path / "whole.db", [tmp_path / f"{n}.db" for n in range(2)]

    def replay(path, minutes):
        rows = (f"{START + 60 * minute},{3 + minute % 7 / 10}" for minute in minutes)
        (tmp_path / "h.csv").write_text("\n".join(["time,o2", *rows]))
        cli("replay", write_config(tmp_path, None, kinds={"gas": KIND}, store={"path": path.name}), tmp_path / "h.csv")

    for path in (whole, paths[0]):
        monitor(path, (0, 1), range(40, 60))
        replay(path, range(60))
    cli("reshard", "--shards", 2, *paths)
    cli("reshard", "--shards", 1, *paths)
    for path in (whole, paths[0]):
        replay(path, range(62, 120))
    assert contents(*paths) == contents(whole, compared=lambda row: alike(row, 1e-9))


def test_another_number_of_shards_is_refused_until_every_store_has_been_resharded(tmp_path):
    paths = [tmp_path / f"{n}.db" for n in range(3)]
    for n in range(3):
        monitor(paths[n], (n, 3), range(5))
    config = write_config(tmp_path, store={"path": "0.db"})
    for shard in (["--shard", "0/2"], ["--shard", "0/4"], []):
        assert "belongs to shard 0 of 3" in cli("run", config, "--seconds", 5, *shard, status=2).stderr
    assert "belongs to shard 0 of 3" in cli("check", config, "--shard", "0/2", status=1).stdout
    with pytest.raises(InputError, match="store of shard 2 of 3 is not among these"):
        list(reshard(paths[:2], 2))
    with Store(paths[1]) as store, claimed(store, Shard(1, 3)), pytest.raises(MonitorError, match="another monitor"):
        list(reshard(paths, 2))
    list(reshard(paths[:2], 2, incomplete=True))
    monitor(paths[0], (0, 2), range(5, 6))


def test_influxdb_gets_what_had_not_been_sent_and_nothing_twice(tmp_path, influxd):
    paths = [tmp_path / f"{n}.db" for n in range(3)]
    settings = plant_of(paths[0], (0, 1), influxdb={"url": influxd.url, "bucket": "boilers"}).influxdb

    def send(path, again=False):
        with Store(path) as store, feed.connected(settings, store) as writer:
            if again:
                writer.rewind()
            waiting = writer.backlog()
            while writer.send_some():
                pass
        return waiting

    for n in range(2):
        monitor(paths[n], (n, 2), range(20))
        send(paths[n])
        monitor(paths[n], (n, 2), range(20, 25))
    list(reshard(paths, 3))
    list(reshard([paths[2], *paths[:2]], 1))
    assert send(paths[2]) == 5 * len(IDS)
    counted = influxd.query("SELECT count(status_code) FROM boiler_performance GROUP BY boiler")
    assert {each["boiler"]: each["count"] for each in counted} == dict.fromkeys(IDS, 25)
    assert send(paths[2], again=True) == 25 * len(IDS)


def test_a_reshard_that_dies_between_copying_and_deleting_is_finished_by_the_next(tmp_path, monkeypatch):
    paths = [tmp_path / f"{n}.db" for n in range(2)]
    monitor(paths[0], (0, 1), range(120))
    acknowledge_all(paths[0])
    expected, query = contents(paths[0]), Store.query

    def dying(store, sql, *arguments):
        if sql.startswith("DELETE FROM results"):
            raise KeyboardInterrupt
        return query(store, sql, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Store, "query", dying)
        list(reshard(paths, 2))
    with pytest.raises(InputError, match="has not finished"):
        monitor(paths[1], (1, 2), range(120, 121))
    with pytest.raises(InputError, match="among 2 stores"):
        list(reshard(paths[:1], 1))
    list(reshard(paths, 2))
    assert contents(*paths) == expected
    with pytest.raises(InputError, match="has given this store to shard 1"):
        monitor(paths[1], (0, 2), range(120, 121))


@pytest.mark.parametrize("count", [1, 2])
def test_a_shard_that_started_on_an_empty_store_is_noticed_and_its_boilers_get_their_baselines_back(
    tmp_path, caplog, count
):
    paths = [tmp_path / f"{n}.db" for n in range(2)]
    monitor(paths[0], (0, 1), range(60))
    learnt = {boiler: each["baseline"] for boiler, each in contents(paths[0]).items()}
    for n in range(2):
        monitor(paths[n], (n, 2), range(60, 120))
    moved = sum(shard_of(each, 2) for each in IDS)
    assert f"{moved} boiler(s) are new to this store" in caplog.text
    with Store(paths[0]) as store:
        (strays := Strays(store, Shard(0, 2))).look(START + 60 * 117)
    assert f"baselines of {moved} boiler(s)" in strays.problem
    list(reshard(paths, count))
    assert {boiler: (each["baseline"], len(each["rows"])) for boiler, each in contents(*paths).items()} == {
        boiler: (baseline, 120) for boiler, baseline in learnt.items()
    }


def test_shards_that_share_a_store_notify_once_and_need_no_reshard(tmp_path):
    with recording(lambda _: (200, {}, "")) as (url, requests):
        kinds = {"gas": boiler_table({"co": "900 ppm"}, ids=IDS[:3])}
        config = write_config(tmp_path, boilers={}, kinds=kinds, engine=FAST, webhook={"url": url})
        assert not load(config, shard=Shard(0, 3)).boilers
        with ExitStack() as stack:
            shards = [stack.enter_context(running(config, "--shard", f"{n}/3")) for n in range(3)]
            eventually(lambda: len(requests) >= 3 and shards[0].log.count("as shard") == 3)
            eventually(lambda: all(len(shards[0].rows(each)) > 4 for each in IDS[:3]))
            for rival in (["--shard", "1/3"], ["--shard", "0/2"], []):
                assert "another monitor" in cli("run", config, "--seconds", 5, *rival, status=1).stderr
            assert [each.process.poll() for each in shards] == [None] * 3
        before = len(shards[0].rows("b2"))
        with running(config) as whole:
            eventually(lambda: len(whole.rows("b2")) > before + 2)
            assert whole.until_status("ok", boiler="b2")["alarm_co_high"] == 1
    assert sorted(json.loads(each.body)["boiler"] for each in requests) == IDS[:3]


def test_a_named_period_that_an_empty_store_knows_nothing_of_does_not_replace_the_learnt_one(tmp_path):
    paths = [tmp_path / f"{n}.db" for n in range(2)]
    kinds = {"gas": KIND | {"baseline": {"from": "2025-01-01T00:00", "to": "2025-01-01T00:50"}}}
    monitor(paths[0], (0, 1), range(60), kinds=kinds)
    monitor(paths[1], (1, 2), range(60, 70), kinds=kinds)
    list(reshard(paths, 1, incomplete=True))
    assert all(each["baseline"]["curves"] for each in contents(*paths).values())


def test_shards_on_each_others_stores_are_noticed(tmp_path):
    paths = [tmp_path / f"{n}.db" for n in range(2)]
    monitor(paths[0], (0, 2), range(10))
    monitor(paths[0], (1, 2), range(10, 20))
    with Store(paths[0]) as store:
        (strays := Strays(store, Shard(1, 2))).look(START + 60 * 17)
        assert "of shard 0, which is not running on it" in strays.problem
        monitor(paths[0], (0, 2), range(10, 20))
        strays.look(START + 60 * 17)
        assert not strays.problem


def test_what_only_an_earlier_influxdb_has_had_is_still_unsent(tmp_path):
    paths = [tmp_path / f"{n}.db" for n in range(2)]
    for n, cursor in enumerate(("influxdb new", "influxdb old")):
        monitor(paths[n], (n, 2), range(10))
        with Store(paths[n]) as store:
            store.raise_counter(cursor, store.counter("sequence"))
    list(reshard(paths, 1))
    with Store(paths[0]) as store:
        assert store.count_changes(store.cursor("influxdb new")) == 10 * sum(shard_of(each, 2) for each in IDS)


def test_commands_on_a_shards_store_speak_only_of_its_boilers(tmp_path):
    config = write_config(tmp_path, boilers={}, kinds={"gas": KIND}, store={"path": "${STORE:-0.db}"})
    monitor(tmp_path / "0.db", (0, 2), range(10))
    ours = [each for each in IDS if shard_of(each, 2) == 0]
    for command in ("baseline", "report"):
        assert list(json.loads(cli(command, config, "--json").stdout)) == ours
    theirs = ["--boiler", min({*IDS} - {*ours})]
    for command, *more in (
        ["baseline", "--relearn"],
        ["export", "--out", tmp_path / "x.csv"],
        ["recompute"],
        ["alarms"],
    ):
        assert "belongs to another shard" in cli(command, config, *more, *theirs, status=2).stderr
    assert "1.db: there is no store" in cli("alarms", config, env={"STORE": "1.db"}, status=2).stderr


def test_stores_given_out_of_order_are_remarked_on_and_lose_nothing(tmp_path, caplog):
    paths = [tmp_path / f"{n}.db" for n in range(3)]
    for n in range(2):
        monitor(paths[n], (n, 2), range(40))
    expected = contents(*paths[:2])
    list(reshard(paths, 3))
    assert "its place in the command" not in caplog.text
    list(reshard([paths[1], paths[0], paths[2]], 3))
    assert "1.db: belonged to shard 1, but its place in the command gives it to shard 0" in caplog.text
    assert contents(*paths) == expected


@pytest.mark.parametrize("every", [1, 6])
def test_live_results_and_history_of_the_same_time_meet_as_they_would_in_one_store(tmp_path, every):
    whole, live, replayed = (histories.plant_in(tmp_path / name) for name in ("whole", "live", "replayed"))
    readings = histories.history(3)
    for plant in (whole, replayed):
        histories.replay_parts(plant, readings, slice(None, None, every))
    for plant in (whole, live):
        plant.store.path.parent.mkdir(exist_ok=True)
        histories.run_live(plant, readings, [1, histories.STEPS_A_DAY + 1])
    with Store(replayed.store.path) as source, Store(live.store.path) as target:
        move("b1", source, target)
    assert histories.stored_rows(live).equals(histories.stored_rows(whole))
    assert histories.recompute(live) == 0


def test_a_move_that_is_repeated_after_a_crash_keeps_the_summaries_of_dropped_hours(tmp_path):
    plant = histories.plant_in(tmp_path / "first", keep="14 d")
    histories.replay_parts(plant, histories.history(4), slice(None))
    histories.drop_old_results(plant, 17)
    shutil.copy(plant.store.path, tmp_path / "copied.db")
    with Store(plant.store.path) as source, Store(tmp_path / "copied.db") as target:
        move("b1", source, target)
        summaries.refresh(target, "b1")
        assert len(summaries.hourly(target, "b1").time) == 4 * 24
