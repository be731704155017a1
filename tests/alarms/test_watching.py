"""What is not watched is said, and what the plant does on purpose raises nothing."""

import json

import numpy as np
import polars as pl
import pytest
from pytest import approx

from monitor.simulator.profile import PLANTS
from tests.support.histories import STEPS_A_DAY, history, plant_in, replay_parts, run_live, stored_alarms, stored_rows
from tests.support.plants import START, boiler_table, cli, measured, write_config
from tests.support.simulated import DAY, PROFILE, from_columns, monitored, names, simulated, write_history

HOURS = np.arange(30 * 24)
NOISE = np.random.default_rng(8).standard_normal((2, len(HOURS)))
O2 = 3 + 0.05 * NOISE[0]


def test_a_lost_co_analyser_raises_an_alarm_of_its_own_and_each_result_says_what_is_not_watched():
    results, (event,) = monitored(simulated(9, "co-lost@8d+3h"))
    assert (event.alarm, event.raised - START - 8 * DAY) == ("blind_spot", approx(1800, abs=60))
    assert event.message == "Not watched: CO drift, CO high. Reason: co has bad quality."
    assert 3 * 3600 < event.cleared - START - 8 * DAY < 3.5 * 3600
    texts = [results.row(0, 8 * 1440 + minute)["unwatched"] for minute in (-5, 5)]
    assert texts == ["", "co_drift, co_high: co has no value"]


def test_a_signal_that_no_enabled_alarm_needs_is_no_blind_spot():
    results, events = from_columns({"co": [None] * 60}, alarms={"disabled": ["co_high", "co_drift"]})
    assert events == []
    assert "co_drift, co_high: it is disabled" in results.row(0, 59)["unwatched"]


def test_a_boiler_with_no_co_signal_says_so_and_one_that_is_off_has_nothing_to_watch():
    results, events = from_columns({"firing": [1] * 50 + [0]})
    assert "co_drift, co_high: the boiler has no co signal" in results.row(0, 49)["unwatched"]
    assert (results.row(0, 50)["unwatched"], events) == ("", [])


def swinging(step):
    """The flue swings by 15 K through the day, for reasons that no signal shows."""
    flue = 170 + 15 * np.sin(HOURS / 3.1) + step * (HOURS >= 400)
    return {"o2": O2, "flue_temperature": flue, "load": 60 + 10 * np.sin(HOURS)}


@pytest.mark.parametrize("step", [0, 15])
def test_a_lasting_step_inside_a_wide_limit_is_found_from_daily_means(step):
    results, events = from_columns(swinging(step), 3600)
    assert np.nanmax(results.numbers["flue_temperature_deviation_k"] / results.numbers["flue_temperature_limit_k"]) < 1
    assert [(event.size, event.cleared) for event in events] == ([(approx(15, abs=5), None)] if step else [])
    assert all(400 < (event.raised - START) / 3600 <= 448 for event in events)


def test_replay_report_and_baseline_warn_of_a_wide_limit(tmp_path):
    pl.DataFrame({"time": START + 3600 * HOURS} | swinging(0)).write_csv(tmp_path / "h.csv")
    config = write_config(tmp_path, boiler_table(measured(*swinging(0))))
    for command in (("replay", config, tmp_path / "h.csv"), ("report", config, "--json"), ("baseline", config)):
        assert "far above the least limit of 8 K" in cli(*command).stdout


def test_co_that_is_high_only_at_some_loads_is_found_although_its_mean_is_not():
    load = 60 + 20 * np.sin(HOURS * 2 * np.pi / 4.3)
    co = np.where((HOURS > 300) & (load < 46), 45, 2) + 0.3 * NOISE[1]
    _, (event,) = from_columns({"o2": O2, "load": load, "co": co}, 3600)
    assert (event.alarm, event.size, event.cleared) == ("co_drift", approx(43, abs=3), None)


def test_a_gap_in_a_file_is_summed_up_once_but_silence_from_a_plant_is_an_alarm(tmp_path):
    readings, steps = history(2), np.arange(2 * STEPS_A_DAY)
    summary = replay_parts(plant := plant_in(tmp_path / "file"), readings, steps[steps % 72 < 48].tolist())
    assert (summary.totals.coverage.gaps, stored_alarms(plant)) == (3, [])
    assert summary.totals.coverage.gap_hours == approx(12, abs=1.1)
    delays = {name: np.where(steps % 72 < 48, 0, 9999) for name in readings.values}
    run_live(plant := plant_in(tmp_path / "live"), readings, [0, 72], delays)
    assert [alarm for _, alarm, _ in stored_alarms(plant)] == ["sensor_lost"]


def test_one_empty_column_is_no_gap(tmp_path):
    rows = (f"{START + 60 * n},{3 if n < 9 else ''},50" for n in range(60))
    (tmp_path / "h.csv").write_text("\n".join(["time,o2,load", *rows]))
    config = write_config(tmp_path, boiler_table(measured("o2", "load")))
    assert "Sensor lost 1" in cli("replay", config, tmp_path / "h.csv").stdout


@pytest.mark.parametrize(
    ("fault", "verdict"),
    [("co=1", "healthy"), ("co-lost@20d+15d", "not fully watched"), ("co=8@40d", "alarm standing")],
)
def test_healthy_is_not_said_over_a_dead_analyser_or_a_standing_alarm(tmp_path, fault, verdict):
    config = write_config(tmp_path, PROFILE.settings(without=()), engine={"step": "20 min", "window": "20 min"})
    summary = cli("replay", config, write_history(tmp_path / "h.csv", 45, fault)).stdout
    report = json.loads(cli("report", config, "--json").stdout)["b1"]
    assert report["verdict"] == verdict
    assert ("healthy" in " ".join(report["findings"])) == (verdict == "healthy")
    if "lost" in fault:
        assert report["judged_pct"]["co_high"] == approx(100 * 30 / 45, abs=3)
        assert "Not watched: CO drift, CO high for 33 % of the firing time, because co has no value" in summary


@pytest.mark.parametrize(
    ("signals", "settings", "key", "alarms"),
    [
        ({"o2": {"unit": "%", "basis": "dry"}}, {}, "the basis of o2", "excess_air_drift"),
        ({"flue_temperature": {"unit": "degF"}}, {}, "the unit of flue_temperature", "flue_temperature_drift"),
        ({"co": {"unit": "ppm", "column": "AT102"}}, {}, "the tag of co", "co_drift"),
        ({}, {"fuel": "light-oil"}, "the fuel", "excess_air_drift, co_drift, flue_temperature_drift"),
    ],
)
def test_a_changed_unit_basis_tag_or_fuel_says_that_the_baseline_no_longer_fits(
    tmp_path, signals, settings, key, alarms
):
    readings = history(2)
    run_live(plant_in(tmp_path), readings, [0, 200])
    if "flue_temperature" in signals:
        readings.values["flue_temperature"] = 1.8 * readings.values["flue_temperature"] + 32
    changed = plant_in(tmp_path, signals=PROFILE.settings()["signals"] | signals, **settings)
    run_live(changed, readings, [200, 230])
    last = stored_rows(changed).row(-1, named=True)
    assert last["baseline"] == "no longer fits"
    assert last["unwatched"].startswith(f"{alarms}: the baseline no longer fits, as {key} has changed")
    assert {alarm for _, alarm, _ in stored_alarms(changed)} - {"metering_fault"} == {"blind_spot"}


def test_a_corrected_analysis_or_an_added_signal_leaves_the_baseline_in_force(tmp_path):
    readings, signals = history(2), PROFILE.settings()["signals"]
    run_live(plant_in(tmp_path, signals={k: v for k, v in signals.items() if k != "co"}), readings, [0, 200])
    run_live(changed := plant_in(tmp_path, fuel={"like": "natural-gas", "hhv": "51.5 MJ/kg"}), readings, [200, 230])
    assert stored_rows(changed)["baseline"][-1] == "ready"


def test_soot_blowing_and_stated_calibrations_raise_nothing_but_would_without_their_signals():
    profile = PLANTS["span-gas"]
    readings, table = simulated(2, "co=6", profile=profile), profile.settings()
    assert monitored(readings, table)[1] == []
    assert "co_high" in names(monitored(simulated(1, profile=profile), table | {"calibration_times": []})[1])
    assert "co_high" in names(monitored(readings, profile.settings(without=("calibrating", "soot_blowing")))[1])


@pytest.mark.parametrize(("ppm", "minutes", "raised"), [(2500, 40, None), (1300, 200, 185), (8000, 20, 67)])
def test_solid_fuels_co_is_judged_on_two_hourly_means_or_a_much_higher_peak(ppm, minutes, raised):
    co = np.where((np.arange(300) >= 60) & (np.arange(300) < 60 + minutes), ppm, 300.0)
    _, events = from_columns({"co": co}, fuel="bagasse")
    assert [(event.raised - START) / 60 for event in events] == ([approx(raised, abs=3)] if raised else [])


@pytest.mark.parametrize(
    ("fault", "alarm", "hours"),
    [
        ("co=40", "co_high", 2),
        ("nan", "sensor_lost", 2),
        ("flue-frozen", "sensor_lost", 6),
        ("fuel-meter=25", "metering_fault", 48),
    ],
)
def test_burns_of_three_minutes_do_not_hide_a_fault(fault, alarm, hours):
    profile = PLANTS["on-off"]
    _, events = monitored(simulated(4, f"{fault}@2d", profile=profile), profile.settings())
    assert [(event.alarm, 0 <= event.raised - START - 2 * DAY < hours * 3600) for event in events] == [(alarm, True)]


def test_a_co_reading_that_never_changes_is_no_alarm_but_is_not_called_watched_after_two_weeks():
    results, events = from_columns({"o2": O2, "co": 0}, 3600)
    assert (results.row(0, 300)["unwatched"], events) == ("", [])
    assert results.row(0, 400)["unwatched"] == "co_drift, co_high: co has kept one value for over two weeks"


def test_rows_that_go_on_with_only_co_are_no_gap(tmp_path):
    rows = (f"{START + 60 * n},{'3,50' if n < 9 else ','},{20 + n % 3}" for n in range(60))
    (tmp_path / "h.csv").write_text("\n".join(["time,o2,load,co", *rows]))
    config = write_config(tmp_path, boiler_table(measured("o2", "load", "co")))
    assert "Sensor lost 1" in cli("replay", config, tmp_path / "h.csv").stdout
