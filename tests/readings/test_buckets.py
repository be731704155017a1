import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.readings.buckets import Bucketer
from monitor.readings.samples import Fault, Samples
from monitor.series import running, smoothing
from tests.support.plants import boiler_table, group_of, measured

METERS = group_of(boiler_table(measured("co"))).flat_meters()


def close(rows, count):
    bucketer = Bucketer(METERS, 0, 60)
    bucketer.add(Samples.of([(0, *row) for row in rows]))
    buckets = bucketer.close(count)
    return 1e6 * buckets.mean[0], buckets.cover[0], list(buckets.fault[0])


def test_means_are_weighted_by_time_not_by_samples():
    burst = [(45 + second, 100, 0, math.inf) for second in range(15)]
    assert close([(0, 20, 0, math.inf), *burst], 2)[0] == approx([40, 100])


def test_a_value_stops_holding_at_bad_quality_or_at_its_age():
    mean, cover, fault = close([(0, 20, 0, math.inf), (30, 99, Fault.BAD_QUALITY, math.inf), (120, 10, 0, 195)], 5)
    assert mean == approx([20, math.nan, 10, 10, math.nan], nan_ok=True)
    assert cover == approx([0.5, 0, 1, 0.25, 0])
    assert fault == [Fault.BAD_QUALITY, Fault.BAD_QUALITY, Fault.NONE, Fault.SILENT, Fault.SILENT]


def test_a_sample_a_step_is_that_steps_mean_unless_it_is_bad_or_off_the_edges():
    rows = [(-60, 99, 0, math.inf), (0, 20, 0, math.inf), (60, 30, Fault.BAD_QUALITY, math.inf), (120, 40, 0, math.inf)]
    mean, cover, fault = close(rows, 3)
    assert mean == approx([20, math.nan, 40], nan_ok=True)
    assert (list(cover), fault) == ([1, 0, 1], [Fault.NONE, Fault.BAD_QUALITY, Fault.NONE])
    shifted = [(60 * n - 30, 10 * n, 0, math.inf) for n in range(4)]
    assert close(shifted, 3)[0] == approx([5, 15, 25])


def test_one_wild_sample_does_not_reach_the_mean():
    mean, cover, _ = close([(0, 20, 0, math.inf), (10, 1e30, 0, math.inf), (16, 20, 0, math.inf)], 1)
    assert (mean[0], cover[0]) == approx((20, 0.9))


@given(st.dictionaries(st.integers(-30, 300), st.integers(0, 500), min_size=1), st.integers(1, 4))
def test_samples_in_any_order_and_steps_closed_in_parts_match_a_count_second_by_second(samples, first):
    bucketer = Bucketer(METERS, 0, 60)
    bucketer.add(Samples.of([(0, time, value, 0, time + 70) for time, value in samples.items()]))
    mean = np.concatenate([bucketer.close(count).mean[0] for count in (first, 5 - first)])
    for step in range(5):
        latest = [max((t for t in samples if s - 70 < t <= s), default=None) for s in range(60 * step, 60 * step + 60)]
        held = [samples[time] for time in latest if time is not None]
        assert 1e6 * mean[step] == approx(np.mean(held) if held else math.nan, nan_ok=True)


@given(st.lists(st.tuples(st.floats(-5, 5), st.booleans()), min_size=8, max_size=40), st.integers(1, 8))
def test_running_computations_match_plain_loops(pairs, width):
    values, flags = (np.array([column]) for column in zip(*pairs, strict=True))
    level, since, top, expected = 1.0, 7.0, 2.0, []
    for value, flag in pairs:
        level, since, top = (
            (0.5 if flag else 1) * level + value,
            0 if flag else since + 2,
            value if flag else max(top, value),
        )
        expected.append((level, since, top))
    found = (
        smoothing.recurrence(np.where(flags, 0.5, 1), values, 1.0),
        running.elapsed(2, flags, 7.0),
        running.peak(values, flags, 2.0),
    )
    assert approx(np.array(expected), abs=1e-9) == np.concatenate(found).T
    sums = [values[0, first : first + width].sum() for first in range(len(pairs) - width + 1)]
    assert running.rolling(np.add, values, width)[0] == approx(sums, abs=1e-9)
