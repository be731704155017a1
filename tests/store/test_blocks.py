"""A store that packs its days is compared with one that keeps every step as a row."""

import random
from dataclasses import replace

import numpy as np
import pytest

from monitor.balance.evaluate import Engine
from monitor.config.load import parse
from monitor.readings.buckets import Segment
from monitor.sinks.influx import feed
from monitor.sinks.influx.batches import BatchWriter
from monitor.store import backups, blocks, encoding, erasures, renaming, reshard, retention, summaries
from monitor.store.database import CURSOR_PREFIX, FOREVER, StoreError
from monitor.store.results import Store
from tests.support.later_influxdb import later_influxdb
from tests.support.plants import START, boiler_table, buckets_of, cli, group_of, measured, write_config
from tests.support.simulated import DAY, PROFILE, write_history

GROUP = group_of(boiler_table(measured("o2")))
CURSOR = f"{CURSOR_PREFIX}server"
STEPS = 12


@pytest.fixture
def short_days(monkeypatch):
    monkeypatch.setattr(blocks, "STEPS", STEPS)


@pytest.fixture
def stores(tmp_path):
    with Store(tmp_path / "rows.db") as rows, Store(tmp_path / "packed.db") as packed:
        for store in (rows, packed):
            store.query("PRAGMA synchronous = OFF")
        yield rows, packed


def computed(o2, start=START, step=600, boiler="b1"):
    buckets = replace(buckets_of(GROUP, {"o2": o2}, step), start=start)
    results = Engine(GROUP, step, step).advance(buckets).results
    return replace(results, boilers=(boiler,)), Segment(GROUP.dimensions, buckets)


def write_blocks(store, results, segment, live):
    made, stored = blocks.of_new(results, segment.buckets, live, encoding.bucket_form(segment))
    with store.transaction():
        changed = sum(store.write_block(results.boilers[0], block) for block in made)
        span = segment.buckets.start, segment.buckets.end
        summaries.offer(store, results.boilers[0], summaries.made_of(stored), span, live)
    return changed


def listed(parts):
    """A field with no number is left out, because it matters only which rows are read together."""
    rows = (row for part in parts if part for row in part.rows())
    return [(time, {name: value for name, value in row.items() if value not in (None, "")}) for _, time, row in rows]


def readings(store, boiler, *period):
    return [
        (time, buckets.step, *(getattr(buckets, name)[..., n].tobytes() for name in ("mean", "cover", "fault")))
        for _, buckets, _ in store.segments(boiler, *period)
        for n, time in enumerate(buckets.time.tolist())
    ]


def answers(store, start, end, boiler="b1"):
    return [
        (
            listed(store.read(boiler, start, end, 17, live)),
            [len(each.time) for each in store.read(boiler, start, end, 17, live, only=())],
            readings(store, boiler, start, end, live),
            store.first(boiler, start, end, live),
            listed([store.last(boiler, start, end, live)]),
            store.count_results(boiler, start, end, 20, live),
        )
        for live in (None, True, False)
    ]


def hours(store):
    summaries.refresh(store, "b1")
    return [(time, pytest.approx(row)) for time, row in listed([summaries.hourly(store, "b1")])]


def drain(store, received, batch=7):
    """As the InfluxDB feed does. Returns how many points it has sent."""
    waiting, sent = store.count_changes(store.cursor(CURSOR)), 0
    while changes := store.changes(store.cursor(CURSOR), batch):
        assert [each.sequence for each in changes] == sorted({each.sequence for each in changes})
        received |= {(each.boiler, each.time): (each.live, each.form, each.numbers) for each in changes}
        store.raise_counter(CURSOR, changes[-1].sequence)
        sent += len(changes)
    assert sent == waiting
    return sent


def points(store):
    return {(each.boiler, each.time): (each.live, each.form, each.numbers) for each in store.changes(-FOREVER, 10**6)}


def write_something(chance, rows, packed, boiler="b1"):
    step = chance.choice([600, 600, 600, 1800, 7200])
    start, o2 = START + chance.randrange(60 * 600 // step) * step + chance.choice([0, 0, 0, 60]), chance.choice([3, 4])
    values = [chance.choice([o2] * 9 + [5, None]) for _ in range(chance.randint(1, 40 * 600 // step))]
    for again in range(chance.randint(1, 2)):
        results, segment = computed([each and each + again * (each > 4) for each in values], start, step, boiler)
        live = chance.random() < 0.4
        rows.write(results, segment, live=live)
        if chance.random() < 0.7:
            write_blocks(packed, results, segment, live)
        else:
            packed.write(results, segment, live=live)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.usefixtures("short_days")
def test_whatever_is_written_packed_or_removed_reads_as_rows_would(stores, seed):
    chance, (rows, packed), received = random.Random(seed), stores, {}
    for _ in range(25):
        start = START + chance.randrange(70) * 600 + chance.choice([0, 1])
        end = start + chance.randrange(1, 40) * 600
        if (what := chance.random()) < 0.6:
            write_something(chance, rows, packed)
        elif what < 0.75:
            for store in stores:
                with store.transaction():
                    store.remove("b1", start, end)
        else:
            packed.pack("b1", -FOREVER, chance.choice([end, FOREVER]))
        assert answers(packed, start, end) == answers(rows, start, end)
        if chance.random() < 0.4:
            drain(packed, received)
            assert points(rows).items() <= received.items()
    packed.pack("b1", -FOREVER, FOREVER)
    assert packed.value("SELECT (SELECT count(*) FROM results) + (SELECT count(*) FROM hidden)") == 0
    assert answers(packed, -np.inf, np.inf) == answers(rows, -np.inf, np.inf)
    assert listed([summaries.hourly(packed, "b1")] if hours(packed) else []) == hours(rows)
    assert summaries.dropped_hours(packed, "b1", -FOREVER, FOREVER) == []
    assert backups.contents_of(packed.connection) == backups.contents_of(rows.connection)
    assert [retention.prune_some(store, "b1", START + 5 * 3600, FOREVER) for store in stores].count(0) != 1
    assert answers(packed, -np.inf, np.inf) == answers(rows, -np.inf, np.inf)
    assert summaries.dropped_hours(packed, "b1", 0, FOREVER) == summaries.dropped_hours(rows, "b1", 0, FOREVER)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.usefixtures("short_days")
def test_blocks_move_to_another_store_and_another_id_as_rows_would(tmp_path, stores, seed):
    chance, plant = random.Random(seed), parse({"boilers": {"north": boiler_table()}}, tmp_path)
    with Store(tmp_path / "rows-2.db") as other_rows, Store(tmp_path / "packed-2.db") as other_packed:
        for _ in range(5):
            write_something(chance, *stores)
        write_something(chance, other_rows, other_packed)
        for source, target in zip(stores, (other_rows, other_packed), strict=True):
            if target is other_packed:
                source.pack("b1", -FOREVER, FOREVER)
            reshard.move("b1", source, target)
            renaming.rename(plant, target, "b1", "north", START)
            assert (source.boilers(), target.boilers()) == ([], ["north"])
        assert answers(other_packed, 0, FOREVER, "north") == answers(other_rows, 0, FOREVER, "north")
        assert points(other_packed) == points(other_rows)


def take_turns(store, steps):
    """As a fleet's live rows do in the sequence."""
    for step in steps:
        for boiler in ("b1", "b2"):
            store.write(*computed([3 + step / 100], START + 600 * step, boiler=boiler), live=True)


@pytest.mark.usefixtures("short_days")
def test_packing_sends_influxdb_nothing_twice_but_a_day_that_it_had_only_in_part(stores):
    _, store = stores
    take_turns(store, range(STEPS + 4))
    assert drain(store, received := {}) == 2 * (STEPS + 4)
    take_turns(store, range(STEPS + 4, 2 * STEPS))
    store.pack("b1", -FOREVER, FOREVER)
    assert drain(store, received) == STEPS + (STEPS - 4)
    assert received == points(store)
    store.pack("b2", -FOREVER, FOREVER)
    assert drain(store, received) == 0


@pytest.mark.usefixtures("short_days")
def test_a_server_that_returns_after_another_was_fed_gets_the_days_that_were_packed_meanwhile(stores):
    _, store = stores
    take_turns(store, range(4))
    drain(store, received := {})
    take_turns(store, range(4, STEPS))
    store.raise_counter(f"{CURSOR_PREFIX}other", store.counter("sequence"))
    store.pack("b1", -FOREVER, FOREVER)
    drain(store, received)
    assert received == points(store)


@pytest.mark.usefixtures("short_days")
def test_a_block_waits_for_influxdb_before_it_is_dropped_and_is_sent_again_after_an_erasure(stores):
    _, store = stores
    write_blocks(store, *computed([3] * 2 * STEPS), live=False)
    assert retention.prune_some(store, "b1", START + DAY, sent=7) == 6
    drain(store, {})
    erasure = erasures.Erasure("b1", "boiler_performance", START + 600 * STEPS, FOREVER)
    erasures.finish(store, 1, erasure, store.cursor(CURSOR))
    assert drain(store, {}) == STEPS


@pytest.mark.usefixtures("short_days")
def test_a_block_that_is_computed_again_counts_the_steps_that_changed_and_has_old_points_deleted(stores):
    _, store = stores
    assert write_blocks(store, *computed([3] * STEPS), live=False) == STEPS
    assert write_blocks(store, *computed([3] * STEPS), live=False) == 0
    assert write_blocks(store, *computed([3] * 10 + [4] * 2), live=False) == 2
    assert not any(each.reshaped for each in store.changes(0, STEPS))
    assert write_blocks(store, *computed([3] * 10 + [-5] * 2), live=False) == 2
    assert [each.reshaped for each in store.changes(0, STEPS)][-2:] == [1, 1]


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    """The bytes of a store with 20 days of five signals, and its configuration's table."""
    folder, table = tmp_path_factory.mktemp("replayed"), PROFILE.settings() | {"rated_output": "20 MW"}
    wanted = ("o2", "co", "flue_temperature", "air_temperature", "steam_flow")
    table["signals"] = {name: table["signals"][name] for name in wanted}
    cli("replay", write_config(folder, table), write_history(folder / "history.csv", 20))
    return (folder / "boiler-monitor.db").read_bytes(), table


@pytest.fixture
def config(tmp_path, replayed):
    (tmp_path / "boiler-monitor.db").write_bytes(replayed[0])
    return write_config(tmp_path, replayed[1])


def test_a_day_of_five_signals_takes_its_share_of_100_mb_a_year_and_forgetting_it_gives_that_back(config):
    before = (path := config.with_name("boiler-monitor.db")).stat().st_size
    with Store(path) as store:
        start = store.first("b1", 0)
        assert store.count_results("b1", 0, FOREVER) == 20 * 1440
    cli("forget", config, "--boiler", "b1", "--from", np.datetime64(start + 13 * DAY, "s"), "--yes")
    assert 0.5 < (before - path.stat().st_size) / 7 / (100e6 / 365) < 1


def test_a_garbled_block_is_named_and_salvage_loses_only_its_day(config):
    with Store(path := config.with_name("boiler-monitor.db")) as store:
        numbers = bytearray(store.value("SELECT numbers FROM blocks WHERE id = 5"))
        numbers[5000] ^= 1
        store.query("UPDATE blocks SET numbers = ? WHERE id = 5", numbers)
        store.query("DELETE FROM summaries WHERE time % 86400 = 0")
        with pytest.raises(StoreError, match=r"garbled.*--salvage"):
            list(store.read("b1"))
    assert "b1 from" in cli("backup", config, "--out", path.with_name("backup.db"), status=1).stderr
    said = cli("backup", config, "--out", saved := path.with_name("saved.db"), "--salvage").stdout
    assert f"results: {19 * 1440:,} rows saved; some are lost, in 1 place(s)" in said
    with Store(saved) as store:
        assert sum(len(each.time) for each in store.read("b1")) == 19 * 1440
        assert store.value("SELECT count(*) FROM stale") == 19


@pytest.mark.usefixtures("short_days")
def test_a_new_server_gets_a_day_that_is_packed_while_its_first_batch_is_on_its_way(stores, monkeypatch):
    _, store = stores
    take_turns(store, range(STEPS))
    store.raise_counter(CURSOR, store.counter("sequence"))
    store.pack("b2", -FOREVER, FOREVER)
    write, sent = BatchWriter.write, set()

    def slowly(batches, lines):
        store.pack("b1", -FOREVER, FOREVER)
        sent.update(lines)
        return write(batches, lines)

    monkeypatch.setattr(BatchWriter, "write", slowly)
    monkeypatch.setattr("monitor.sinks.influx.batches.FIRST", 5)
    with later_influxdb("3.10.1") as server:
        table = {"url": server.url, "bucket": "boilers"}
        settings = parse({"boilers": {"b1": boiler_table()}, "influxdb": table}).influxdb
        with feed.connected(settings, store) as writer:
            list(iter(writer.send_some, 0))
    assert len(sent) == 2 * STEPS
