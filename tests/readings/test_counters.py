"""Counters are made here by adding up a known flow, which must then come out again."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.errors import InputError
from monitor.readings.buckets import Bucketer, heartbeats, integrated
from monitor.readings.samples import Fault, Samples
from tests.support.plants import START, boiler_table, group_of

NAN = math.nan


def bucketer(**keys):
    group = group_of(boiler_table({"fuel_flow": {"counter": True, "unit": "kg", **keys}}))
    return Bucketer(group.flat_meters(), START, 60)


def readings(totals, every=60, hold=200):
    rows = [(0, START + every * n, total, 0, START + every * n + hold) for n, total in enumerate(totals)]
    return Samples.of([row for row in rows if row[2] is not None])


def flows(totals, every=60, **keys):
    """kg/h in each minute, as from a file."""
    counted = bucketer(**keys)
    counted.add(readings(totals, every, max(200, 2 * every)))
    counted.counters[0].end(math.inf)
    counted.count_up(math.inf)
    return 3600 * counted.close(every * (len(totals) - 1) // 60).mean[0]


def ticking(per_hour, tick, every=60):
    """The counter of a flow that is given for each minute."""
    per_reading = np.repeat(per_hour, 60 // every) * every / 3600
    return (tick * np.floor((50_000.4 + np.cumsum([0, *per_reading])) / tick)).tolist()


@pytest.mark.parametrize(
    ("totals", "keys", "per_minute"),
    [
        ([500, 510, 520, 540, 560, 565], {}, [10, 10, 20, 20, 5]),
        ([500, 511, 523, 523, 523, 530, 541], {}, [11, 12, 0, 0, 7, 11]),
        ([500, 511, 523, 523, 523], {}, [11, 12, 0, 0]),
        ([970, 982, 995, 6, 18], {"rollover": 1000}, [12, 13, 11, 12]),
        ([65400, 65520, 104, 234], {"type": "uint16", "scale": 0.1}, [12, 12, 13]),
        ([32600, 32720, -32696, -32566], {"type": "int16"}, [120, 120, 130]),
        ([32528, 32648, -32768, -32638], {"type": "int16"}, [120, 120, 130]),
        ([0, 0, 5004, 5016, 5029, 8029, 8040, 8052], {}, [NAN, NAN, 12, 13, NAN, 11, 12]),
        ([7000, 3, 15, 28], {"rollover": 10_000}, [NAN, 12, 13]),
        ([500, 600, 704, 704, 802, 802, 802, 903, 903, 903, 1004], {}, [100, 104, 0, 98, 0, 0, 101, 0, 0, 101]),
        ([7000, 7012, 7025, 3, 15, 28], {}, [12, 13, NAN, 12, 13]),
        ([7000, 7012, 7025, 3, 15, 28], {"rollover": 10_000}, [12, 13, NAN, 12, 13]),
        ([100, 112, 125, 0, 0, 160, 171], {}, [12, 13, NAN, NAN, NAN, 11]),
        ([100, 112, 125, 880_000, 880_011, 880_023], {}, [12, 13, NAN, 11, 12]),
        ([100, 112, 125, 65535, 150, 161], {}, [12, 13, NAN, NAN, 11]),
        ([100, 112, 125, None, 151, 163], {}, [12, 13, 13, 13, 12]),
        ([100, 112, 125, *[None] * 4, 400, 411], {}, [12, 13, *[NAN] * 5, 11]),
        ([9000, 9012, 9025, 9024.99, 9025, 9031], {}, [12, 13, 0, 0, 6]),
    ],
)
def test_an_increase_belongs_to_the_interval_before_its_reading(totals, keys, per_minute):
    assert flows(totals, **keys) / 60 == approx(per_minute, nan_ok=True)


@pytest.mark.parametrize("rises", [[100, 104, 0, 98, 0, 0, 0, 0, 101, 0, 0, 0, 0, 101], [100, 100, 100, 0, 0, 100]])
def test_an_hour_in_which_a_counter_stands_still_has_no_flow(rises):
    assert flows(np.cumsum([500, *rises]).tolist(), 3600)[::60] == approx(rises)


@pytest.mark.parametrize("every", [1, 10, 60])
@pytest.mark.parametrize("per_hour", [17.3, 41.0, 88.0, 333.0])
def test_coarse_ticks_give_a_steady_flow(per_hour, every):
    found = flows(ticking(np.full(300, per_hour), 1.0, every), every)[40:-35]
    assert found == approx(np.full(len(found), per_hour), rel=0.06)
    assert found.mean() == approx(per_hour, rel=0.01)


@pytest.mark.parametrize("every", [1, 60])
def test_coarse_ticks_follow_a_change_of_load_and_a_stop(every):
    truth = np.repeat([50.0, 23.0, 0.0, 50.0], 120)
    found = flows(ticking(truth, 1.0, every), every)
    for middle in (60, 180, 300, 420):
        assert found[middle - 30 : middle + 30] == approx(truth[middle - 30 : middle + 30], rel=0.08)
    assert np.nansum(found) / 60 == approx(truth.sum() / 60, abs=2)
    assert np.nanmax(found) < 1.5 * 50


@given(
    st.lists(st.sampled_from([0, 0, 1, 1, 2, 9.5, -400, None]), min_size=3, max_size=60),
    st.sampled_from([7, 60, 100]),
    st.sampled_from([250, math.inf]),
)
def test_live_flows_are_revised_to_those_of_the_same_readings_at_once(rises, every, hold):
    sums = 5000 + np.cumsum([rise or 0 for rise in rises])
    samples = readings([None if rise is None else total for rise, total in zip(rises, sums, strict=True)], every, hold)
    minutes, live, whole, kept = every * len(rises) // 60 + 6, bucketer(), bucketer(), []
    stored = np.empty(0)
    for end in START + 60 * np.arange(1, minutes + 1):
        live.add(samples.take((samples.time >= end - 60) & (samples.time < end)))
        changed_from = live.count_up(end)[0]
        kept.append(live.open)
        again = integrated(Samples.join(kept), START, 60, heartbeats(["fuel_flow"]), len(stored) + 1)[0].mean[0]
        unchanged = START + 60 * np.arange(1, len(stored) + 1) <= changed_from
        assert again[:-1][unchanged] == approx(stored[unchanged], nan_ok=True)
        assert live.close(1).mean[0] == approx(again[-1:], nan_ok=True)
        stored = again
    whole.add(samples)
    whole.count_up(end)
    assert stored == approx(whole.close(minutes).mean[0], nan_ok=True)


def test_a_counter_that_reports_only_changes_falls_to_zero_when_they_stop():
    counted = bucketer()
    counted.add(readings(range(100, 160), every=2, hold=math.inf))
    counted.count_up(START + 240)
    assert 3600 * counted.close(4).mean[0] == approx([1800, 1740, 0, 0])


def test_history_fills_the_gap_before_a_counter_came_back():
    counted, every = bucketer(), readings([100, 111, 123, 136, 150, 165, 181, 198])
    counted.add(Samples.join([every.take(slice(3)), Samples.of([(0, START + 121, NAN, Fault.LINK_LOST, math.inf)])]))
    counted.add(every.take(slice(6, None)))
    counted.add(every.take(slice(3, 6)))
    counted.count_up(START + 1000)
    assert 60 * counted.close(7).mean[0] == approx([11, 12, NAN, 14, 15, NAN, 17], nan_ok=True)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("fuel_flow", {"unit": "Nm3"}, "for a totaliser, add counter = true"),
        ("fuel_flow", {"unit": "Nm3/h", "counter": True}, "needs the unit that it counts"),
        ("fuel_flow", {"unit": "Nm3/h", "rollover": 10}, "needs counter = true"),
        ("flue_temperature", {"unit": "degC", "counter": True}, "applies only to a flow"),
    ],
)
def test_a_counter_that_is_half_described_is_refused(name, keys, message):
    with pytest.raises(InputError, match=f"signals.{name} .*{message}"):
        group_of(boiler_table({name: keys}))
