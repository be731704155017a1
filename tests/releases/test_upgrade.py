"""The released store is packed and shrunk, and compared with its own rows as SQLite alone reads them."""

import json
import lzma
import re
import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from monitor.config.load import load
from monitor.locks import beside, locked
from monitor.readings.buckets import Segment
from monitor.store import blocks, encoding, tidying
from monitor.store.database import FOREVER
from monitor.store.maintenance import Upkeep
from monitor.store.results import Store
from tests.releases import story
from tests.support.plants import cli
from tests.support.stored import put

RELEASE = Path(__file__).with_name("format1")
LATER = story.at(story.STOPPED) + 3 * 86400


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "boiler-monitor.db").write_bytes(lzma.decompress((RELEASE / "store.db.xz").read_bytes()))
    return load(Path(shutil.copy(RELEASE / "monitor.toml", tmp_path)))


@pytest.fixture
def released(plant):
    sql = "SELECT boiler, time, forms.form, numbers, buckets FROM results JOIN forms ON id = results.form"
    found = {}
    with closing(sqlite3.connect(plant.store.path)) as database:
        for boiler, time, text, numbers, buckets in database.execute(sql):
            form = json.loads(text)
            values = dict(zip(form["numbers"], struct.iter_unpack("8s", numbers), strict=True))
            found[boiler, time] = values, sorted(form["empty"]), form["texts"], buckets
    return found


def stored(store):
    buckets = {
        (boiler, time): packed
        for boiler in store.boilers()
        for _, each, _ in store.segments(boiler, -FOREVER, FOREVER)
        for time, packed in zip(each.time.tolist(), encoding.pack_buckets(each), strict=True)
    }
    return {
        (boiler, time): (
            dict(zip(form.numbers, struct.iter_unpack("8s", numbers), strict=True)),
            *form[1:],
            buckets[boiler, time],
        )
        for _, boiler, time, _, _, form, numbers in store.changes(-FOREVER, 10**6)
    }


def rows_left(store):
    return store.value("SELECT count(*) FROM results")


def test_a_command_packs_it_bit_for_bit_and_gives_the_space_back(plant, released):
    before = plant.store.path.stat().st_size
    assert "is upgraded" in cli("alarms", plant.path).stderr
    assert "upgraded" not in cli("alarms", plant.path).stderr
    assert plant.store.path.stat().st_size < 0.8 * before
    with Store(plant.store.path) as store:
        assert (rows_left(store), stored(store)) == (0, released)


def test_the_monitor_does_it_between_its_steps_and_a_command_beside_it_leaves_it_alone(plant, released):
    with Store(plant.store.path) as store, locked(beside(store.path, "lock"), shared=True):
        cli("alarms", plant.path)
        assert rows_left(store) == len(released)
        upkeep = Upkeep()
        while upkeep.work(plant, store, LATER):
            pass
        assert (upkeep.problem, tidying.is_upgraded(store)) == ("", True)
        assert (rows_left(store), stored(store)) == (0, released)


def test_one_that_is_interrupted_is_whole_and_goes_on_where_it_was(plant, released):
    def interrupt(*_):
        raise KeyboardInterrupt

    left = []
    with Store(plant.store.path) as store:
        for _ in range(3):
            with pytest.raises(KeyboardInterrupt):
                tidying.finish_upgrade(plant, store, LATER, interrupt)
            assert stored(store) == released
            left.append(rows_left(store))
        assert len(released) > left[0] > left[1] > left[2]
        tidying.finish_upgrade(plant, store, LATER, lambda *_: None)
        assert (tidying.is_upgraded(store), stored(store)) == (True, released)


def test_with_too_little_room_it_says_how_much_it_needs_and_tries_again(plant, released, monkeypatch, caplog):
    with Store(plant.store.path) as store:
        with monkeypatch.context() as patch:
            patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100_000))
            tidying.finish_upgrade(plant, store, LATER, lambda *_: None)
        assert re.search(r"takes [\d.]+ MB of free space for a moment, but the disk has 0\.\d MB", caplog.text)
        assert (tidying.is_upgraded(store), rows_left(store), stored(store)) == (False, len(released), released)
        tidying.finish_upgrade(plant, store, LATER, lambda *_: None)
        assert tidying.is_upgraded(store)


def test_beside_a_monitor_of_that_release_a_command_writes_only_rows_and_afterwards_it_upgrades(plant, monkeypatch):
    monkeypatch.setattr(blocks, "STEPS", 12)
    with locked(beside(plant.store.path, "lock"), shared=True), Store(plant.store.path) as store:
        _, results, buckets = put(store, [3] * 24, "other")
        form = encoding.bucket_form(Segment({"o2": "fraction"}, buckets))
        for block in blocks.of_new(results, buckets, False, form)[0]:
            store.write_block("new", block)
        cli("recompute", plant.path)
        assert (store.value("SELECT count(*) FROM blocks"), store.count_results("new", 0, FOREVER)) == (0, 24)
    assert "is upgraded" in cli("replay", plant.path, plant.path.with_name("absent.csv"), status=2).stderr
