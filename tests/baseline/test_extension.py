"""Loads, fuels, seasons and signals that come after the baseline's period."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from monitor.alarms.events import paired
from monitor.baseline.curves import Baseline
from monitor.config.load import parse
from monitor.pipeline import Pipeline, State
from monitor.readings.buckets import Buckets, Segment
from monitor.series.group import groups
from monitor.simulator.profile import PLANTS
from tests.support.plants import START, group_of
from tests.support.simulated import DAY, from_columns, monitored, names, outcome_of, simulated

HOURS = np.arange(20 * 24)
NOISE = np.random.default_rng(5).standard_normal((2, len(HOURS)))


def hourly(load, fault=0.0, **columns):
    """O2 rises steeply below 40 % load."""
    o2 = 3 + 0.12 * np.maximum(40 - load, 0) + fault + 0.05 * NOISE[0]
    columns |= {"o2": o2, "load": load, "flue_temperature": 120 + load / 2 + o2 / 10}
    return from_columns(columns, 3600, baseline={"learn_for": "2 d"})


def test_a_load_beyond_the_baselines_is_not_judged_until_it_is_learnt_and_a_fault_there_is_then_found():
    load = np.where(HOURS < 96, 50 + 10 * np.sin(HOURS / 4), np.where(HOURS < 240, 37, 22))
    results, (event,) = hourly(load, 1.5 * (HOURS >= 400))
    assert "this load or fuel is still being learnt" in results.row(0, 98)["unwatched"]
    assert [results.row(0, hour)["o2_expected_pct"] for hour in (230, 390)] == approx([3.36, 5.16], abs=0.05)
    assert (event.alarm, (event.raised - START) // 3600) == ("excess_air_drift", approx(402, abs=2))


def test_a_standing_fault_is_not_learnt_into_a_new_load():
    load = np.where(HOURS < 144, 70 + 10 * np.sin(HOURS / 4), 45)
    results, (event,) = hourly(load, 3.0 * ((HOURS >= 96) & (HOURS < 300)))
    assert results.row(0, 290)["o2_expected_pct"] == approx(3, abs=0.1)
    assert 300 < (event.cleared - START) / 3600 < 380


def test_a_fault_that_begins_while_a_new_load_is_young_is_not_learnt_away():
    results, (event,) = hourly(np.where(HOURS < 96, 70 + 10 * np.sin(HOURS / 4), 45), 1.2 * (HOURS >= 110))
    assert event.cleared is None
    assert results.row(0, 470)["o2_expected_pct"] == approx(3, abs=0.15)


def test_co_that_comes_into_service_later_learns_by_itself():
    co = np.where(HOURS < 400, 20, 200) * np.exp(0.1 * NOISE[1])
    results, events = hourly(60 + 10 * np.sin(HOURS / 4), co=[None] * 72 + [*co[72:]])
    assert results.row(0, 100)["unwatched"] == "co_drift: the baseline is being learnt"
    assert results.row(0, 200)["co_expected_ppm"] == approx(20, abs=3)
    assert names(events) == ["blind_spot", "co_drift"]
    assert 400 <= (events[1].raised - START) / 3600 < 404


@pytest.mark.parametrize("without", [("firing_oil",), ("fuel_flow", "fuel_flow_oil")], ids=["meters", "selector"])
def test_each_fuel_has_its_own_curves(without):
    profile = PLANTS["two-fuels"]
    readings = simulated(24, "excess-air=1@20.5d+12h", profile=profile, step=300)
    results, (event,) = monitored(readings, profile.settings(without=("calibrating", *without)))
    assert 0 < event.raised - START - 20.5 * DAY < 5400
    gas, oil = (results.row(0, day * 288) for day in (17, 20))
    assert (gas["fuel_fired"], oil["fuel_fired"]) == ("main", "oil")
    assert oil["o2_expected_pct"] == approx(oil["o2_dry_pct"], abs=0.6)


@pytest.mark.parametrize(("name", "follows"), [("linkage", True), ("trim", False)])
def test_o2_follows_the_air_only_where_there_is_no_trim(name, follows):
    """From January to July the air warms by 16 K, which at 0.06 points a kelvin is about a point."""
    readings = simulated(200, "excess-air=1@195d", profile=PLANTS[name], step=600, seed=1)
    results, events = monitored(readings, PLANTS[name].settings(without=()))
    july = results.steps(slice(180 * 144, 194 * 144)).numbers
    assert np.isfinite(july["o2_weather_pp"]).any() == follows
    assert not follows or np.nanmean(july["o2_weather_pp"]) == approx(-1, abs=0.3)
    assert abs(np.nanmean(july["o2_deviation_pp"])) < 0.15
    assert [(event.raised - START) // DAY for event in events] == [195]


def test_a_lost_steam_meter_does_not_move_the_boiler_along_its_curves():
    table = PLANTS["trim"].settings() | {"rated_input": "33 MW"}  # half as much again as it takes
    assert names(monitored(simulated(11, "steam-dead@9d", step=300), table)[1]) == ["blind_spot"]


def test_a_cycling_burner_learns_for_ten_days_unless_told_otherwise_and_sees_two_points_within_a_day():
    profile = PLANTS["on-off"]
    readings = simulated(13, "excess-air=2@11d", profile=profile, start=START + 190 * DAY)
    results, (event,) = monitored(readings, profile.settings())
    assert [results.row(0, minute)["baseline"] for minute in (14390, 14410)] == ["learning", "ready"]
    assert (event.alarm, (event.raised - results.time[0]) // DAY) == ("excess_air_drift", 11)
    results, _ = monitored(readings, profile.settings() | {"baseline": {"learn_for": "7 d"}})
    assert results.row(0, -1)["baseline"] == "learning"


@pytest.mark.parametrize("name", ["heating", "two-fuels", "low-fire", "grate"])
def test_neither_cuts_nor_checkpoints_nor_company_change_what_is_learnt(name):
    profile, step = PLANTS[name], 120
    table = profile.settings() | {"baseline": {"learn_for": "4 h"}}
    first, own = 17 * DAY // step if profile.oil else 0, {}
    for seed, (boiler, day) in enumerate({"b1": 110, "b2": 250}.items()):
        faults = f"excess-air=1.5@{first * step + 2 * DAY}s+6h", "co-lost@0d+5h"
        readings = simulated(
            first * step / DAY + 3, *faults, profile=profile, step=step, start=START + day * DAY, seed=seed
        )
        own[boiler] = replace(readings.buckets(group_of(table)).steps(slice(first, None)), start=START)
    (group,) = groups(parse({"boilers": dict.fromkeys(own, table)}).boilers)
    both = Buckets.stacked([each.take(np.s_[:, 0]) for each in own.values()], axis=1)
    states, parts, events = [State(Baseline(START))] * 2, [], []
    for cut in range(0, both.count, 97):
        pipeline = Pipeline(group, step, 300, START + cut * step, states)
        outcome = pipeline.advance(Segment(group.dimensions, both.steps(slice(cut, cut + 97))))
        states = [pipeline.state(row) for row in range(2)]
        parts.append(outcome.results)
        events += outcome.events
    for row, (boiler, buckets) in enumerate(own.items()):
        whole = outcome_of(group_of(table), buckets)
        assert names(each for each in paired(events) if each.boiler == boiler) == names(paired(whole.events))
        for field, values in whole.results.numbers.items():
            cut_up = np.hstack([each.numbers[field][row] for each in parts])
            np.testing.assert_allclose(cut_up, values[0], 1e-6, 1e-6, err_msg=field)
        texts = np.hstack([each.texts["unwatched"][row] for each in parts])
        assert texts.tolist() == whole.results.texts["unwatched"][0].tolist()


def test_a_slow_fault_is_not_learnt_away_while_the_load_sinks_into_new_cells():
    hours = np.arange(90 * 96) / 4
    load, noise = 85 - hours / 48 + 3 * np.sin(hours / 3.8), np.random.default_rng(2).standard_normal(len(hours))
    columns = {"o2": 6 - load / 30 + 0.1 * noise, "load": load, "flue_temperature": 130 + load / 2}
    assert from_columns(columns, 900)[1] == []
    creep = np.maximum(hours / 24 - 7, 0)
    columns |= {"o2": columns["o2"] + 0.02 * creep, "flue_temperature": columns["flue_temperature"] + 0.3 * creep}
    assert sorted(set(names(from_columns(columns, 900)[1]))) == ["excess_air_drift", "flue_temperature_drift"]
