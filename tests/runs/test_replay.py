"""What replay and recompute do to the history that is in the store."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from monitor.clock import iso
from monitor.store import baselines, logbook, summaries
from monitor.store.results import Store
from tests.support.histories import (
    STEP,
    STEPS_A_DAY,
    drop_old_results,
    history,
    plant_in,
    recompute,
    replay_parts,
    run_live,
    stored_alarms,
    stored_rows,
)
from tests.support.plants import START
from tests.support.simulated import DAY, PROFILE


def days(first, after):
    return slice(first * STEPS_A_DAY, after * STEPS_A_DAY)


def period(first, after):
    return {"from": iso(START + first * DAY), "to": iso(START + after * DAY)}


def test_nightly_files_learn_one_baseline_and_show_a_later_drift(tmp_path):
    plant, readings = plant_in(tmp_path, baseline={"learn_for": "3 d"}), history(7, "excess-air=1.5@6d")
    summary = replay_parts(plant, readings, *(days(n, n + 1) for n in range(7)))
    assert [each.alarm for each in summary.alarms] == ["excess_air_drift"]
    assert summary.changed_rows == STEPS_A_DAY
    assert stored_rows(plant)["o2_deviation_pp"].drop_nulls()[-1] > 1


def test_a_replay_leaves_later_history_of_other_settings_and_says_so(tmp_path, caplog):
    readings = history(4)
    replay_parts(plant := plant_in(tmp_path, fuel="methane"), readings, days(2, 4))
    before = stored_rows(plant)
    replay_parts(plant_in(tmp_path), readings, days(0, 2))
    assert_frame_equal(stored_rows(plant).tail(before.height), before, check_dtypes=False)
    assert '"recompute" would redo it' in caplog.text


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("dropped_days", [0.5, 3.3])
@pytest.mark.parametrize("first_step", [None, 9 * STEPS_A_DAY])
def test_recompute_changes_nothing_after_keep_has_dropped_the_baselines_days(tmp_path, live, dropped_days, first_step):
    plant, readings = plant_in(tmp_path, keep="14 d"), history(12, "co=40@2d+3h", "excess-air=1.5@2.5d")
    if live:
        run_live(plant, readings, [0, 12 * STEPS_A_DAY])
    else:
        replay_parts(plant, readings, slice(None))
    alarms = stored_alarms(plant)
    assert {"co_high", "excess_air_drift"} <= {alarm for _, alarm, _ in alarms}
    drop_old_results(plant, 14 + dropped_days)
    before = stored_rows(plant)
    assert before["time"][0] == approx(START + dropped_days * DAY, abs=3600)
    assert recompute(plant, first_step) == 0
    assert_frame_equal(stored_rows(plant), before)
    assert stored_alarms(plant) == alarms


def test_a_new_price_reaches_what_keep_has_left_and_normal_stays_what_it_was(tmp_path):
    replay_parts(plant := plant_in(tmp_path, keep="14 d"), history(8, "excess-air=1.5@2.5d"), slice(None))
    drop_old_results(plant, 18)
    before = stored_rows(plant).tail(3 * STEPS_A_DAY).drop_nulls("o2_expected_pct")
    assert recompute(plant_in(tmp_path, keep="14 d", fuel_price="80 EUR/MWh")) > 0
    after = stored_rows(plant).tail(3 * STEPS_A_DAY).drop_nulls("o2_expected_pct")
    assert after["o2_expected_pct"].to_list() == approx(before["o2_expected_pct"].to_list())
    assert after["controllable_cost_per_h"].sum() == approx(2 * before["controllable_cost_per_h"].sum())


def test_an_adopted_baseline_holds_from_its_adoption_through_a_recompute(tmp_path):
    plant, readings = plant_in(tmp_path), history(5, "excess-air=1.5@3d")
    replay_parts(plant, readings, days(0, 3))
    run_live(plant, readings, [3 * STEPS_A_DAY, adopted := 3 * STEPS_A_DAY + 30])
    with Store(plant.store.path) as store:
        baselines.add(plant, store, "b1", baselines.from_history(store, "b1"), baselines.ADOPTED)
    run_live(plant, readings, [adopted, 5 * STEPS_A_DAY])
    assert recompute(plant) == 0
    assert recompute(plant_in(tmp_path, fuel_price="80 EUR/MWh")) > 0
    rows = stored_rows(plant)[3 * STEPS_A_DAY :]
    assert rows.filter(pl.col("baseline") != "learning")["time"][0] == START + STEP * adopted
    assert rows["o2_deviation_pp"].drop_nulls()[-1] > 1


def test_the_configured_period_is_in_force_also_when_it_returns(tmp_path):
    readings, expected = history(6, "excess-air=2@2d"), []
    replay_parts(plant_in(tmp_path), readings, days(0, 4))
    for turn, named in enumerate([period(0, 2), period(2, 4), period(0, 2)]):
        plant, first = plant_in(tmp_path, baseline=named), 4 * STEPS_A_DAY + 20 * turn
        run_live(plant, readings, [first, first + 20])
        rows = stored_rows(plant).tail(20)
        expected.append((rows["o2_dry_pct"] - rows["o2_expected_pct"]).mean())
    assert expected == approx([2.3, 0, 2.3], abs=0.5)  # 2 points of wet O2


def hours_with_data(plant):
    with Store(plant.store.path) as store:
        summaries.refresh(store, "b1")
        hours = summaries.hourly(store, "b1")
    return (hours.number("duration_s") - hours.number("seconds:no_data")).sum() / 3600


@pytest.mark.parametrize("dropped_days", [0, 4])
@pytest.mark.parametrize("with_the_old_file", [False, True])
def test_filling_an_outage_leaves_the_live_time_since_the_last_replay_alone(tmp_path, dropped_days, with_the_old_file):
    plant, readings = plant_in(tmp_path, keep="14 d"), history(8)
    replay_parts(plant, readings, days(0, 1))
    run_live(plant, readings, [STEPS_A_DAY, 6 * STEPS_A_DAY])
    run_live(plant, readings, [7 * STEPS_A_DAY, 8 * STEPS_A_DAY])
    drop_old_results(plant, 14 + dropped_days)
    steps = list(range(8 * STEPS_A_DAY))
    replay_parts(plant, readings, (steps[days(0, 1)] if with_the_old_file else []) + steps[days(6, 7)])
    assert hours_with_data(plant) == approx(8 * 24, abs=1)
    assert "sensor_lost" not in [alarm for _, alarm, _ in stored_alarms(plant)]
    assert recompute(plant) == 0


def test_two_replays_are_not_joined_across_the_time_of_the_live_monitor(tmp_path):
    plant, readings = plant_in(tmp_path), history(5)
    replay_parts(plant, readings, days(0, 1))
    run_live(plant, readings, [2 * STEPS_A_DAY, 4 * STEPS_A_DAY])
    assert replay_parts(plant, readings, days(4, 5)).changed_rows == STEPS_A_DAY
    assert "sensor_lost" not in [alarm for _, alarm, _ in stored_alarms(plant)]


def test_a_corrected_file_replaces_the_summaries_of_dropped_hours(tmp_path):
    replay_parts(plant := plant_in(tmp_path, keep="14 d"), readings := history(4), slice(None))
    drop_old_results(plant, 17)
    readings.values["flue_temperature"][:] = 200 + 1e-5 * (np.arange(len(readings.time)) % 2)
    replay_parts(plant, readings, days(0, 2))
    assert hours_with_data(plant) == approx(4 * 24, abs=1)
    with Store(plant.store.path) as store:
        hours = summaries.hourly(store, "b1", START, START + 2 * DAY)
    assert hours.number("flue_temperature_c")[0] == approx([200] * 48)


def test_the_live_baseline_stays_when_a_replay_fills_its_dropped_days_again(tmp_path):
    plant, readings = plant_in(tmp_path, keep="14 d"), history(6, "excess-air=1.5@2d")
    run_live(plant, readings, [0, 6 * STEPS_A_DAY])
    drop_old_results(plant, 17)
    replay_parts(plant, readings, slice(None))
    assert recompute(plant) == 0
    assert stored_rows(plant)["o2_deviation_pp"].drop_nulls()[-1] > 1


@pytest.mark.parametrize("change", ["an older file", "a period"])
def test_history_keeps_its_baseline_when_a_new_one_would_need_dropped_days(tmp_path, caplog, change):
    readings, settings = history(9, "excess-air=1.5@5d"), {"learn_for": "2 d"}
    replay_parts(plant := plant_in(tmp_path, keep="14 d", baseline=settings), readings, days(2, 9))
    drop_old_results(plant, 20)
    before, alarms = stored_rows(plant), stored_alarms(plant)
    assert "excess_air_drift" in [alarm for _, alarm, _ in alarms]
    if change == "an older file":
        replay_parts(plant, readings, days(0, 1))
    else:
        recompute(plant_in(tmp_path, keep="14 d", baseline=period(2, 4)))
    columns = ["time", "baseline", "o2_expected_pct", "o2_deviation_pp"]
    assert_frame_equal(stored_rows(plant).tail(before.height)[columns], before[columns])
    assert stored_alarms(plant) == alarms
    assert "history keeps its baseline" in caplog.text


def test_a_corrected_day_that_live_results_hide_updates_the_history_after_it(tmp_path):
    replay_parts(plant := plant_in(tmp_path), readings := history(4), slice(None))
    run_live(plant, readings, [0, 2 * STEPS_A_DAY])
    readings.values["o2"][days(0, 2)] -= 1.5
    replay_parts(plant, readings, days(0, 2))
    assert stored_rows(plant)["o2_deviation_pp"].drop_nulls()[-1] > 1
    assert recompute(plant) == 0


@pytest.mark.parametrize("live", [False, True])
def test_a_recompute_that_ends_within_the_learning_period_learns_the_baseline_again(tmp_path, live):
    plant, readings = plant_in(tmp_path, baseline=period(0, 2)), history(3)
    if live:
        run_live(plant, readings, [0, 3 * STEPS_A_DAY])
    else:
        replay_parts(plant, readings, slice(None))
    assert recompute(plant, until=START + DAY) == 0
    assert recompute(plant) == 0
    signals = PROFILE.settings()["signals"]
    dry = plant_in(tmp_path, baseline=period(0, 2), signals=signals | {"o2": signals["o2"] | {"basis": "dry"}})
    recompute(dry, until=START + 2 * DAY - 3600)
    recompute(dry, 2 * STEPS_A_DAY)
    rows = stored_rows(dry).tail(STEPS_A_DAY)
    assert (rows["o2_dry_pct"] - rows["o2_expected_pct"]).mean() == approx(0, abs=0.2)


def test_a_finer_file_replaces_a_coarse_row_that_lies_across_two_of_its_pieces(tmp_path):
    """The pieces are cut where the store's blocks end, which is on the tenth day."""
    plant, readings = plant_in(tmp_path), history(12)
    replay_parts(plant, readings, slice(STEPS_A_DAY // 4, None, STEPS_A_DAY))
    replay_parts(plant, readings, slice(None))
    assert stored_rows(plant)["time"].to_list()[: 12 * STEPS_A_DAY] == readings.time.tolist()


def test_replacing_the_whole_history_keeps_the_logbook(tmp_path):
    plant, readings = plant_in(tmp_path), history(2)
    replay_parts(plant, readings, days(0, 2))
    entry = logbook.Entry("b1", "cleaning", START + DAY, START + DAY, "Tubes brushed")
    with Store(plant.store.path) as store:
        logbook.add(store, entry)
    replay_parts(plant, readings, days(0, 2), replace=True)
    with Store(plant.store.path) as store:
        assert [*logbook.entries(store, "b1").values()] == [entry]
