import asyncio
import math
import time

import pytest
from asyncua import ua
from asyncua.server.uaprocessor import UaProcessor
from pytest import approx

from monitor.clock import Clock
from monitor.config.load import parse
from monitor.config.shard import WHOLE
from monitor.pipeline import Pipeline
from monitor.readings.samples import Fault, Samples
from monitor.runs.live.monitor import Monitor
from monitor.runs.live.steps import Recorder
from monitor.sources.opcua.subscription import Numbering
from monitor.store import baselines
from monitor.store.database import StoreError
from monitor.store.results import Store
from monitor.store.shards import claimed
from tests.support.faults import fault_run
from tests.support.plants import DRY_O2, START, alike, boiler_table, cli, write_config
from tests.support.running import FAST, opcua_boiler, repeating, running, sources, topic
from tests.support.servers import eventually, free_port

TABLE = boiler_table({"o2": topic("o2", **DRY_O2)})


def plant_in(folder, *boilers):
    return parse(
        {"boilers": dict.fromkeys(boilers or ["b1"], TABLE), "sources": {"gateway": {"url": "mqtt://h"}}}, folder
    )


def stored(store, boiler="b1"):
    return [row for part in store.read(boiler) for _, _, row in part.rows()]


def sample(minute, channel=0):
    return channel, START + 60 * minute, 3 + minute % 5 / 10, 0, START + 60 * minute + 300


def test_a_backlog_gives_the_results_that_timely_samples_would(tmp_path):
    def run(name, arrival):
        plant = plant_in(tmp_path / name)
        with Store(plant.store.path) as store:
            recorder = Recorder(plant, store, START)
            for now in range(40):
                recorder.close(Samples.of([sample(m) for m in range(40) if arrival(m) == now]), START + 60 * now + 60)
            return stored(store)

    timely, late = run("a", lambda m: m), run("b", lambda m: 20 if 10 <= m < 20 else m)
    assert late == [alike(row, 1e-9) for row in timely]


def test_a_loss_that_is_noticed_late_withdraws_the_numbers_since(tmp_path):
    with Store((plant := plant_in(tmp_path)).store.path) as store:
        recorder = Recorder(plant, store, START)
        recorder.close(Samples.of([(0, START, 3, 0, math.inf)]), START + 1200)
        recorder.close(Samples.of([(0, START + 300, math.nan, Fault.LINK_LOST, math.inf)]), START + 1260)
        assert {row["efficiency_hhv_pct"] for row in stored(store)[10:]} == {None}
        assert stored(store)[4]["status"] == "ok"


def test_a_full_store_is_reported_and_loses_nothing(tmp_path):
    with Store((plant := plant_in(tmp_path)).store.path) as store:
        recorder = Recorder(plant, store, START)
        store.query("PRAGMA max_page_count = 1")
        for minute in range(30):
            assert recorder.close(Samples.of([sample(minute)]), START + 60 * minute + 60)
        assert "full" in recorder.problem
        store.query("PRAGMA max_page_count = 100000")
        recorder.close(Samples.of([sample(30)]), START + 1860)
        assert (len(stored(store)), recorder.problem) == (31, "")


def test_a_damaged_store_is_reported_and_left_as_it_is(tmp_path):
    (path := tmp_path / "boiler-monitor.db").write_bytes(b"damaged" * 999)
    assert "the store cannot be used" in cli("run", write_config(tmp_path), status=1).stderr
    assert path.read_bytes() == b"damaged" * 999


def test_one_boilers_failure_leaves_the_other(tmp_path, monkeypatch):
    advance = Pipeline.advance
    monkeypatch.setattr(
        Pipeline, "advance", lambda self, *a, **k: 1 / 0 if "b1" in self.group.ids else advance(self, *a, **k)
    )
    with Store((plant := plant_in(tmp_path, "b1", "b2")).store.path) as store:
        recorder = Recorder(plant, store, START)
        for minute in range(8):
            recorder.close(Samples.of([sample(minute), sample(minute, 1)]), START + 60 * minute + 60)
        assert [row["status"] for row in stored(store)] == ["invalid"] * 8
        assert stored(store, "b2")[-1]["status"] == "ok"


@pytest.mark.parametrize("jump", [365 * 86400, -3600])
def test_a_step_of_the_clock_neither_stalls_nor_floods(tmp_path, jump):
    clock, times = Clock(), []

    async def run():
        stop = asyncio.Event()

        def show(parts):
            if parts and not times:
                clock._start += jump
            times.extend(int(each) for part in parts for each in part.time)
            if len(times) > 2:
                stop.set()

        await asyncio.wait_for(
            Monitor(parse({"boilers": {"b1": boiler_table()}, "engine": FAST}, tmp_path), clock).run(stop, show), 60
        )

    asyncio.run(run())
    assert times[-1] - times[0] == approx(jump, abs=60)
    with Store(tmp_path / "boiler-monitor.db") as store:
        assert len(stored(store)) == len(times) < 60


def test_a_monitor_that_is_refused_announces_no_page(tmp_path):
    config = write_config(tmp_path, web={"listen": f"127.0.0.1:{free_port()}"})
    with Store(tmp_path / "boiler-monitor.db") as store, claimed(store, WHOLE):
        refused = cli("run", config, "--seconds", 0, status=1).stderr
    assert "another monitor is running" in refused
    assert "the page is at" not in refused
    assert "the page is at" in cli("run", config, "--seconds", 0).stderr


def test_reloading_and_a_second_monitor(tmp_path, plc):
    def configure(loss):
        return write_config(tmp_path, opcua_boiler(surface_loss=loss), engine=FAST, sources=sources(plc))

    with running(config := configure("0 %")) as monitor:
        first = monitor.until_status("ok")
        assert "another monitor is running" in cli("run", config, status=1).stderr
        configure("much")
        eventually(lambda: "the old one runs on" in monitor.log)
        configure("1 %")
        monitor.until(lambda row: row["efficiency_hhv_pct"] == approx(first["efficiency_hhv_pct"] - 1))
    rows = [row for row in monitor.rows() if row["time"] >= first["time"]]
    assert [(row["time"], row["status"]) for row in rows] == [(first["time"] + n, "ok") for n in range(len(rows))]
    assert monitor.log.count("connected to") == 1


@pytest.mark.parametrize("way", ["history", "3.1.1", "5"])
def test_downtime_is_filled_from_a_servers_history_or_a_kept_session(tmp_path, plc, broker, way):
    if way == "history":
        plc.call(
            plc.server.historize_node_data_change(
                [plc.server.get_node(ua.NodeId(name, plc.index)) for name in plc.tags]
            )
        )
        config = write_config(
            tmp_path, opcua_boiler({"flue_temperature": "180 degC"}), engine=FAST, sources=sources(plc)
        )
    else:
        source = {"url": broker.url, "client_id": "kept", "mqtt_version": way}
        config = write_config(tmp_path, TABLE, engine=FAST, sources={"gateway": source})

    def send():
        o2 = 3 + time.time() % 100 / 100
        plc.write("o2", o2)
        broker.publish("o2", {"value": o2, "timestamp": time.time()})

    with repeating(send):
        with running(config) as monitor:
            monitor.until_status("ok")
        down = int(time.time()) + 2
        time.sleep(5)
        with running(config):
            eventually(lambda: [row for row in monitor.rows() if row["time"] == down and row["status"] == "ok"])
    (row,) = (row for row in monitor.rows() if row["time"] == down)
    assert down % 100 in (99, 0, 1, 2) or row["o2_dry_pct"] == approx(3 + down % 100 / 100, abs=0.02)


def test_a_short_fault_run(tmp_path):
    # A monitor killed before it has noticed a frozen link, which takes up to 7 s, cannot withdraw its last rows.
    assert max(fault_run(tmp_path, 13, seed=1)["oldest reading, s"].values()) < 8


def test_a_subscription_that_the_server_drops_in_silence_is_replaced(tmp_path, plc):
    with running(write_config(tmp_path, opcua_boiler(), engine=FAST, sources=sources(plc))) as monitor:
        monitor.until_status("ok")
        service = plc.server.iserver.subscription_service
        plc.call(service.delete_subscriptions(list(service.subscriptions)))
        plc.write("o2", 4.0, status=0xC0)  # Good, with info bits
        monitor.until(lambda row: row["o2_dry_pct"] == approx(4))
    assert "lost opc.tcp" in monitor.log


def test_many_unlike_boilers_are_all_stored(tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.runs.live.steps.MOST_UNSAVED", 1)
    tables = {"b1": boiler_table(), "b2": boiler_table({"co": "5 ppm"})}
    with Store((plant := parse({"boilers": tables}, tmp_path)).store.path) as store:
        Recorder(plant, store, START).close(Samples.of(), START + 180)
        assert [len(stored(store, boiler)) for boiler in tables] == [3, 3]


def test_results_from_before_a_step_back_of_the_clock_are_kept(tmp_path):
    with Store((plant := plant_in(tmp_path)).store.path) as store:
        (recorder := Recorder(plant, store, START)).close(Samples.of([*map(sample, range(20))]), START + 1200)
        before, recorder = stored(store), recorder.restarted(START + 300, fill=True)
        recorder.close(Samples.of([(0, START + 300, 9, 0, math.inf)]), START + 600)
        recorder.close(Samples.of([(0, START + 400, 8, 0, math.inf)]), START + 660)
        assert stored(store) == before


def test_a_group_and_the_store_failing_together_cost_one_step(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise StoreError("the disk is full")

    with Store((plant := plant_in(tmp_path, "b1", "b2")).store.path) as store:
        recorder = Recorder(plant, store, START)
        for minute in range(8):
            with monkeypatch.context() as patch:
                for owner, name in ((Pipeline, "advance"), (Store, "query")) if minute == 2 else ():
                    patch.setattr(owner, name, fail)
                recorder.close(Samples.of([sample(minute), sample(minute, 1)]), START + 60 * minute + 60)
        statuses = [row["status"] for row in stored(store, "b2")]
        assert (len(statuses), statuses[2], statuses[-1]) == (8, "invalid", "ok")


def test_a_reload_keeps_the_values_and_the_learning_of_what_it_leaves_unchanged(tmp_path, monkeypatch):
    def plant(second):
        boilers = {"b1": TABLE, "b2": boiler_table({"o2": topic(second, **DRY_O2)})}
        return parse({"boilers": boilers, "sources": {"gateway": {"url": "mqtt://h"}}}, tmp_path)

    with Store(plant("old").store.path) as store:
        recorder = Recorder(plant("old"), store, START)
        recorder.close(Samples.of([(n, START, 3, 0, math.inf) for n in range(2)]), START + 600)
        studied, learner_at = [], baselines.learner_at
        monkeypatch.setattr(baselines, "learner_at", lambda *given: studied.append(given[1]) or learner_at(*given))
        recorder = recorder.succeeded_by(plant("new")).succeeded_by(plant("old"))
        assert {*studied} == {"b2"}
        recorder.close(Samples.of([(1, START + 600, 3, 0, math.inf)]), START + 1200)  # from the first connection
        kept, changed = stored(store), stored(store, "b2")
        assert (kept[-1]["status"], changed[-1]["status"]) == ("ok", "no_data")
        assert kept[-1]["baseline_learnt_pct"] == approx(100 * sum(row["steady"] or 0 for row in kept) / (7 * 1440))


def test_a_change_in_a_message_that_cannot_be_decoded_is_not_missed(tmp_path, plc, monkeypatch):
    send, spoil = UaProcessor.send_response, []

    def spoiling(self, handle, header, response, *more):
        if (
            isinstance(response, ua.PublishResponse)
            and response.Parameters.NotificationMessage.NotificationData
            and spoil
        ):
            kind = ua.NodeId(spoil.pop())
            response.Parameters.NotificationMessage.NotificationData = [ua.ExtensionObject(kind, b"\7\0\0\0\1")]
        send(self, handle, header, response, *more)

    monkeypatch.setattr(UaProcessor, "send_response", spoiling)
    with running(write_config(tmp_path, opcua_boiler(), engine=FAST, sources=sources(plc))) as monitor:
        monitor.until_status("ok")
        spoil.append(ua.ObjectIds.DataChangeNotification_Encoding_DefaultBinary)
        plc.write("o2", 4.0)
        monitor.until(lambda row: row["o2_dry_pct"] == approx(4))
    assert "a message was lost" in monitor.log


@pytest.mark.parametrize(
    ("messages", "gap_at"),
    [
        ("1 k2 k2 2 3 k4 4", None),
        ("1 k2 k3 4 5", None),  # a server whose keep-alives use up numbers
        ("1 k1 k1 2 k2 3 k0 4", None),  # and one whose keep-alives repeat the last
        ("4294967295 1 2", None),
        ("1 3", 1),
        ("1 k3", 1),
        ("1 k2 2 k3 4", 4),
        ("1 k2 k3 k3", 3),
        ("1 k2 k3 3", 3),
    ],
)
def test_only_a_missing_message_counts_as_missing(messages, gap_at):
    numbering = Numbering()
    skips = [numbering.skips(int(each.lstrip("k")), keep_alive="k" in each) for each in messages.split()]
    assert skips == [n == gap_at for n in range(len(skips))]
