import sqlite3

import numpy as np
import pytest

from monitor.errors import InputError, MonitorError
from monitor.store.results import Store
from tests.support.plants import START
from tests.support.stored import put


def rows(store, *period):
    return [row for part in store.read("b1", *period, rows=2) for row in part.rows()]


def to_seven_digits(fields):
    return {name: float(f"{value:.7g}") if isinstance(value, float) else value for name, value in fields.items()}


def test_results_and_buckets_come_back_as_they_went_in(tmp_path):
    with Store(tmp_path / "s.db") as store:
        _, results, buckets = put(store, [3, None, 4.1, -5, 20.9])
    with Store(tmp_path / "s.db") as store:
        assert [row[2]["o2_dry_pct"] for row in rows(store, START + 60, START + 180)] == [None, pytest.approx(4.1)]
        assert rows(store) == [(*key, to_seven_digits(fields)) for *key, fields in results.rows()]
        ((_, stored, _),) = store.segments("b1", START, START + 300)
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
        put(store, [3, None, 3], live=True)
        put(store, [5, 5, None])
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


@pytest.mark.parametrize("live", [False, True])
def test_a_coarse_row_takes_the_place_of_the_empty_rows_in_its_span(tmp_path, live):
    with Store(tmp_path / "s.db") as store:
        put(store, [None] * 150, live=live)
        put(store, [3, 3], step=3600)
        assert [row[2]["duration_s"] for row in rows(store)] == [3600] * 2 + [60] * 30


def test_a_coarse_row_gives_way_to_a_live_one_in_its_span_and_returns_when_that_is_withdrawn(tmp_path):
    with Store(tmp_path / "s.db") as store:
        put(store, [4], step=3600)
        put(store, [None, 3], live=True)
        assert [row[2]["o2_dry_pct"] for row in rows(store)] == [None, pytest.approx(3)]
        put(store, [None, None], live=True)
        assert [(row[2]["o2_dry_pct"], row[2]["duration_s"]) for row in rows(store)] == [(pytest.approx(4), 3600)]
