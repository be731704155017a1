import sqlite3

import numpy as np
import pytest

from monitor.balance.evaluate import Engine
from monitor.errors import InputError, MonitorError
from monitor.store.results import Rank, Store
from tests.support.plants import START, boiler_table, group_of, measured
from tests.support.stored import put


def rows(store, *period):
    return [row for part in store.read("b1", *period, rows=2) for row in part.rows()]


def test_results_and_buckets_come_back_as_they_went_in(tmp_path):
    with Store(tmp_path / "s.db") as store:
        _, results, buckets = put(store, [3, None, 4.1, -5, 20.9])
    with Store(tmp_path / "s.db") as store:
        assert [row[2]["o2_dry_pct"] for row in rows(store, START + 60, START + 180)] == [None, pytest.approx(4.1)]
        assert rows(store) == list(results.rows())
        group = group_of(boiler_table(measured("o2")))
        stored = store.read_buckets(group, Engine(group, 60, 60).nothing(START, 5))
    for name in ("mean", "cover", "fault"):
        np.testing.assert_array_equal(getattr(stored, name), getattr(buckets, name))


def test_only_a_result_that_differs_gets_a_new_place_in_the_sequence(tmp_path):
    with Store(tmp_path / "s.db") as store:
        put(store, [3, 3, 3])
        sent = store.changes(0, 10)[-1].sequence
        assert put(store, [3, 3, 3])[0] == 0
        put(store, [3, 4, 3])
        assert [change.time for change in store.changes(sent, 10)] == [START + 60]


def test_a_replay_fills_the_gaps_of_live_data_but_never_replaces_it(tmp_path):
    with Store(tmp_path / "s.db") as store:
        put(store, [3, None, 3], rank=Rank.LIVE)
        put(store, [5, 5, None])
        put(store, [None, None, None], rank=Rank.LIVE)
        assert [row[2]["o2_dry_pct"] for row in rows(store)] == pytest.approx([3, 5, 3])


def test_a_newer_or_foreign_or_damaged_store_is_refused_and_left_alone(tmp_path):
    with Store(tmp_path / "newer.db") as store:
        store.query("PRAGMA user_version = 99")
    foreign = sqlite3.connect(tmp_path / "foreign.db")
    foreign.execute("CREATE TABLE mine (x)")
    foreign.close()
    (tmp_path / "damaged.db").write_bytes(b"not a database" * 100)
    for name, message in (
        ("newer", "format 99"),
        ("foreign", "not a boiler-monitor store"),
        ("damaged", "cannot be used"),
    ):
        path = tmp_path / f"{name}.db"
        before = path.read_bytes()
        with pytest.raises((InputError, MonitorError), match=message):
            Store(path)
        assert path.read_bytes() == before


def test_a_coarse_replay_does_not_count_time_twice(tmp_path):
    with Store(tmp_path / "s.db") as store:
        put(store, [3] * 120)
        put(store, [4] * 3, step=3600)
        assert sum(row[2]["duration_s"] for row in rows(store)) == 3 * 3600
