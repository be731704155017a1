from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pytest import approx

from monitor.alarms.events import paired
from monitor.catalog.alarms import ALARMS
from monitor.readings.buckets import Segment
from tests.support.plants import START, balance, cli, group_of, write_config
from tests.support.simulated import (
    DAY,
    PROFILE,
    from_columns,
    monitored,
    names,
    outcome_of,
    pipeline_for,
    simulated,
    write_history,
)

ONSET = START + 9 * DAY
NO_LOAD = PROFILE.settings(without=("calibrating", "load", "steam_flow", "fuel_flow"))
CURVE = [
    {"load": "25 %", "o2": "5 %", "co": "10 ppm", "flue_temperature": "150 degC"},
    {"load": "75 %", "excess_air": "14.96 %", "co": "10 ppm", "flue_temperature": "180 degC"},
]


@pytest.mark.parametrize("step", [60, 900, 3600])
def test_a_healthy_boiler_says_that_it_is_learning_and_then_raises_nothing(step):
    results, events = monitored(simulated(30, step=step))
    assert events == []
    day = {n: results.row(0, n * DAY // step + 43200 // step) for n in (3, 9)}
    assert (day[3]["baseline"], day[3]["baseline_learnt_pct"]) == ("learning", approx(50, abs=5))
    assert np.isnan(day[3]["o2_expected_pct"])
    assert day[9]["baseline"] == "ready"
    assert abs(day[9]["o2_deviation_pp"]) < day[9]["o2_limit_pp"] / 2


@pytest.mark.parametrize(
    ("fault", "alarm", "within", "cause"),
    [
        ("excess-air=1", "excess_air_drift", 5400, "too much air"),
        ("excess-air=-1", "excess_air_drift", 5400, "too little air"),
        ("excess-air-ramp=0.1", "excess_air_drift", 6 * DAY, "too much air"),
        ("co=3", "co_drift", 7200, "burner or mixing"),
        ("flue-temperature=15", "flue_temperature_drift", 5400, "Fouling"),
        ("fuel-meter=8", "metering_fault", 6 * 3600, "fuel meter reads high"),
        ("bad-quality", "sensor_lost", 900, "sensor"),
    ],
)
def test_one_fault_is_one_alarm_also_across_shutdowns(fault, alarm, within, cause):
    """One seed each. The median times to detection are measured by benchmarks/alarms.py."""
    results, (event,) = monitored(simulated(22, f"{fault}@9d"))
    assert (event.alarm, event.cleared) == (alarm, None)
    assert ONSET <= event.raised <= ONSET + within
    assert cause in event.cause
    assert event.action
    assert np.array_equal(results.numbers[f"alarm_{alarm}"][0], results.time >= event.raised)


@pytest.mark.parametrize(
    ("step", "days", "learn_for", "within"), [(1, 2.1, "1.5 d", 5400), (3600, 12, "7 d", 6 * 3600)]
)
def test_drift_is_seen_in_one_second_and_in_hourly_data(step, days, learn_for, within):
    onset = int((days - 0.3) * DAY)
    _, (event,) = monitored(simulated(days, f"excess-air=1@{onset}s", step=step), baseline={"learn_for": learn_for})
    assert 0 <= event.raised - START - onset <= within


def test_an_alarm_clears_once_its_fault_is_mended():
    _, (event,) = monitored(simulated(12, "excess-air=1@9d+1d"))
    assert 0 < event.cleared - (ONSET + DAY) < 4 * 3600


def test_a_fault_in_one_band_of_load_is_not_raised_again_each_day():
    readings = simulated(20)
    readings.values["co"][(readings.time > ONSET) & (readings.values["load"] > 80)] *= 6
    assert names(monitored(readings)[1]) == ["co_drift"]


def test_a_boiler_with_no_load_signal_is_judged_over_days():
    assert monitored(simulated(30), NO_LOAD)[1] == []
    _, (event,) = monitored(simulated(30, "excess-air=1.5@9d"), NO_LOAD)
    assert ONSET < event.raised < ONSET + 4 * DAY
    assert "no signal shows" in event.cause


def test_co_going_from_1_to_5_ppm_is_no_alarm():
    assert monitored(simulated(12, "co=5@9d", profile=replace(PROFILE, co=1.0)))[1] == []


def test_less_air_is_never_advised_while_co_is_up():
    _, events = monitored(simulated(11, "co=5@9d", "excess-air=1.5@10d"))
    assert names(events) == ["co_drift", "excess_air_drift"]
    assert all(event.action.startswith("Do not cut air") for event in events)


@pytest.mark.parametrize("o2", [0.6, 0.0])
def test_air_for_a_fuel_rich_furnace_is_left_to_the_sites_procedure(o2):
    _, events = from_columns({"o2": [o2] * 20, "co": 3000})
    assert len(events) == 2
    for action in (*(event.action for event in events), ALARMS["o2_low"].action):
        assert "site's procedure" in action and "Adding air quickly" in action


def test_the_absolute_limits_need_no_baseline():
    _, events = from_columns({"o2": [0.6] * 15, "co": 900})
    assert [(event.alarm, event.raised - START, event.cause) for event in events] == [
        ("co_high", 360, "Too little air."),
        ("o2_low", 660, "Too little air."),
    ]
    assert names(from_columns({"o2": [0] * 20, "co": 900})[1]) == ["co_high", "sensor_lost"]
    assert from_columns({"co": [900] * 20}, alarms={"disabled": ["co_high"]})[1] == []


def test_a_commissioning_curve_holds_from_the_start_and_only_at_its_loads():
    results, events = from_columns({"load": [50] * 10 + [95] * 10}, baseline={"curve": CURVE})
    inside, outside = results.row(0, 9), results.row(0, 19)
    assert (inside["o2_expected_pct"], inside["flue_temperature_expected_c"]) == approx((4, 165), abs=0.01)
    assert outside["baseline"] == "no verdict at this load"
    assert np.isnan(outside["o2_deviation_pp"])
    assert events == []


def test_controllable_losses_are_the_differences_between_plain_balances():
    settings = {"baseline": {"curve": CURVE}, "rated_input": "20 MW", "fuel_price": "40 EUR/MWh"}
    results, events = from_columns({"o2": [5] * 200, "co": 300, "flue_temperature": 200, "load": 75}, **settings)
    steps = [(5, 300, 200), (3, 300, 200), (3, 10, 200), (3, 10, 180)]
    actual, *better = (
        balance(
            {"o2": {"value": o2, "unit": "%", "basis": "dry"}, "co": f"{co} ppm", "flue_temperature": f"{flue} degC"}
        )["efficiency_hhv_pct"]
        for o2, co, flue in steps
    )
    row, parts = results.row(0, 199), np.diff([actual, *better])
    assert [row[f"controllable_{part}_pp"] for part in ("excess_air", "co", "flue_temperature")] == approx(
        parts, abs=1e-3
    )
    wasted_mw = 15 * (1 - actual / better[-1])
    assert row["controllable_cost_per_h"] == approx(40 * wasted_mw, rel=1e-3)
    assert row["controllable_fuel_kg_h"] == approx(wasted_mw * 3600 / 55.509, rel=1e-3)
    assert row["controllable_co2_kg_h"] == approx(row["controllable_fuel_kg_h"] * 44.01 / 16.043, rel=5e-3)
    (air,) = (event for event in events if event.alarm == "excess_air_drift")
    assert (air.size, air.currency) == (approx(2, abs=0.01), "EUR")
    assert air.cost_per_day == approx(24 * 40 * 15 * parts[0] / better[-1], rel=1e-3)


def test_a_named_period_is_what_is_learnt_from(tmp_path):
    write_history(tmp_path / "h.csv", 6, "excess-air=2@0d+2d")
    days = pl.read_csv(tmp_path / "h.csv")["time"].str.slice(0, 10).unique().sort()
    table = PROFILE.settings() | {"baseline": {"from": days[2], "to": days[4]}}
    cli("replay", write_config(tmp_path, table), tmp_path / "h.csv", "--out", tmp_path / "out.parquet")
    judged = pl.read_parquet(tmp_path / "out.parquet").drop_nulls("o2_deviation_pp")
    assert str(judged["time"][0].date()) == days[4]
    assert judged["o2_deviation_pp"].abs().max() < 0.5


def test_cutting_a_history_up_changes_no_alarm():
    group = group_of(PROFILE.settings() | {"baseline": {"learn_for": "1 d"}})
    whole = simulated(3, "excess-air=1@36h+8h", "co=30@50h+3h", "nan@60h+1h").buckets(group)
    expected, pipeline, events = outcome_of(group, whole), pipeline_for(group, whole), []
    for first in range(0, whole.count, 37):
        events += pipeline.advance(Segment(group.dimensions, whole.steps(slice(first, first + 37)))).events
    assert len(paired(events)) == 4
    assert paired(events) == paired(expected.events)


def test_starvation_is_named_also_when_a_sensor_gives_out():
    assert {event.cause[:14] for event in from_columns({"o2": [0] * 20, "co": 3000})[1]} == {"Too little air"}
    assert names(from_columns({"o2": [0.4] * 20, "flue_temperature": None})[1]) == ["o2_low", "sensor_lost"]


def test_too_little_air_after_too_much_is_a_new_alarm():
    _, events = monitored(simulated(12, "excess-air=1.5@9d+1d", "excess-air=-1.5@10d"))
    assert [event.message.partition(":")[0] for event in events] == ["Excess air is high", "Excess air is low"]


def test_higher_steam_pressure_is_not_fouling():
    readings = simulated(11, "flue-temperature=21@9d")
    readings.values["steam_pressure"][readings.time >= ONSET] += 7
    assert monitored(readings)[1] == []


def test_drift_is_seen_through_a_lost_air_sensor_and_a_hunting_control_loop():
    readings = simulated(11, "flue-temperature=30@9d", "excess-air=2@9d")
    later = readings.time >= ONSET
    readings.values["air_temperature"][later] = np.nan
    readings.values["o2"][later] += 1.3 * np.sin(readings.time[later] / 300 * 2 * np.pi)
    assert sorted(names(monitored(readings)[1])) == ["excess_air_drift", "flue_temperature_drift"]


def test_a_limit_that_is_crossed_at_one_load_every_day_stands_by_its_second_time():
    readings = simulated(5)
    readings.values["co"][readings.values["load"] < 50] = 700
    assert [event.cleared is None for event in monitored(readings)[1]] in ([True], [False, True])
