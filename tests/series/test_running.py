"""The running computations, against plain loops."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.series.running import elapsed, hold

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


@given(masks, st.sampled_from(["number", "column", "zeros", "series"]))
def test_elapsed_counts_from_the_latest_reset(rows, kind):
    reset, carried = np.array(rows), np.full((len(rows), 1), 100.0)
    series = np.arange(reset.size, dtype=float).reshape(reset.shape)
    counts = {"number": 60, "column": series[:, :1], "zeros": 0 * series, "series": series}[kind]
    for row, found in enumerate(elapsed(counts, reset, carried)):
        total, steps = 100, zip(np.broadcast_to(counts, reset.shape)[row], rows[row], strict=True)
        assert found == approx([total := 0 if anew else total + count for count, anew in steps])
