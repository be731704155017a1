"""The running computations, against plain loops."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.series.memory import Memory
from monitor.series.running import elapsed, hold
from monitor.series.smoothing import LONG_SERIES, smoothed

masks = st.integers(1, 6).flatmap(
    lambda n: st.lists(st.lists(st.booleans(), min_size=n, max_size=n), min_size=1, max_size=3)
)


@given(masks)
def test_hold_gives_each_boiler_its_own_latest_value(rows):
    where = np.array(rows)
    values, carried = np.arange(where.size, dtype=float).reshape(where.shape), -np.arange(1.0, len(rows) + 1)[:, None]
    for row, found in enumerate(hold(np.asfortranarray(values), where, carried)):
        latest = carried[row, 0]
        assert found.tolist() == [
            latest := value if new else latest for value, new in zip(values[row], rows[row], strict=True)
        ]


@given(masks, st.sampled_from(["number", "column", "zeros", "series", "whole", "mask"]))
def test_elapsed_counts_from_the_latest_reset(rows, kind):
    reset, carried = np.array(rows), np.full((len(rows), 1), 100.0)
    series = np.arange(reset.size, dtype=float).reshape(reset.shape)
    counts = {"number": 60, "column": series[:, :1], "zeros": 0 * series, "series": series}
    counts = (counts | {"whole": 60 * (series % 3 == 0), "mask": series % 3 == 0})[kind]
    for row, found in enumerate(elapsed(counts, reset, carried)):
        total, steps = 100, zip(np.broadcast_to(counts, reset.shape)[row], rows[row], strict=True)
        assert found == approx([total := 0 if anew else total + count for count, anew in steps])


def test_a_checkpoint_has_the_latest_value_of_a_series_that_changes_at_few_steps():
    memory = Memory(1)
    memory.restore(0, {"sum": 1.0})
    memory.mark(np.array([4, 12, 14, 30]))
    memory.over(10, 10).keep_at(np.array([2, 3, 7]), {"sum": np.array([[2.0, 3.0, 4.0]])})
    assert (memory.marked["sum"].tolist(), memory.dump(0)) == ([[1, 2, 3, 4]], {"sum": 4})


def test_forgetting_also_takes_the_names_that_were_added_since_the_last_time():
    memory, one = Memory(1), np.ones((1, 1))
    memory.keep("other", one)
    memory.keep("cause_age", one)
    memory.forget("cause_")
    memory.keep("cause_age", one)
    memory.over(0, 1).keep("cause_cost", one)
    memory.forget("cause_")
    assert memory.dump(0) == {"other": 1}


@pytest.mark.parametrize("steps", [1, 50, LONG_SERIES, 3 * LONG_SERIES + 7])
@pytest.mark.parametrize("weights", [(1e-5, 0.02), (0.6, 1.0)])
def test_smoothing_moves_towards_each_value_and_stands_still_over_nan(steps, weights):
    random = np.random.default_rng(0)
    values = np.where(random.random((2, steps)) < 0.2, np.nan, random.normal(3, 1, (2, steps)))
    values[1, 20:900] = np.nan
    found = smoothed(values, np.array(weights)[:, None], np.array([[5.0], [-1.0]]))
    for row, (level, weight) in enumerate(zip((5.0, -1.0), weights, strict=True)):
        expected = [level := level if np.isnan(each) else level + weight * (each - level) for each in values[row]]
        assert found[row] == approx(expected, rel=1e-11)


def test_an_infinite_value_does_not_reach_the_smoothed_steps_before_it():
    values = np.ones((1, LONG_SERIES))
    values[0, 1000] = np.inf
    assert smoothed(values, 0.01, np.ones((1, 1)))[0, :1000] == approx(1)
