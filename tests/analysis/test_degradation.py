import numpy as np
import pytest
from pytest import approx

from monitor.analysis.degradation import DAYS_PER_MONTH, DAYS_PER_YEAR
from monitor.catalog.presentation import Presentation
from monitor.clock import iso
from monitor.report.figures import sawtooth
from monitor.report.summary import degradation_sentences, verdict
from tests.support.ageing import TABLE, aged, reviewed
from tests.support.plants import START
from tests.support.simulated import DAY


def test_planted_rates_and_cleanings_are_recovered():
    readings, planted = aged(0)
    review = reviewed(readings)
    found = review.degradation
    assert found.cleanings == approx(planted.cleanings, abs=2 * DAY)
    assert found.flue.fouling.value * DAYS_PER_MONTH == approx(planted.fouling, rel=0.1)
    assert found.flue.permanent.low < planted.permanent / DAYS_PER_YEAR < found.flue.permanent.high
    # 10 K of flue temperature is worth about 0.47 points on natural gas.
    assert found.efficiency.permanent.value == approx(-0.047 * found.flue.permanent.value, rel=0.15)
    assert verdict(review) == "fouling and permanent loss"


def test_the_cost_and_the_best_date_follow_from_the_fuel_burnt():
    readings, planted = aged(1, days=500)
    review = reviewed(readings)
    daily_fuel = np.mean(readings.values["steam_flow"]) / 28 * 18.2 / 0.81 * 24 * 40
    growth = daily_fuel * 0.047 * planted.fouling / DAYS_PER_MONTH / 81
    assert (review.next_cleaning - planted.cleanings[-1]) / DAY == approx(np.sqrt(2 * 3000 / growth), rel=0.15)
    cycles = np.diff([START, *planted.cleanings, START + 500 * DAY]) / DAY
    assert review.costs["fouling"].money == approx(growth * np.sum(cycles**2) / 2, rel=0.2)


def test_cleanings_that_the_user_gives_are_used_as_they_are():
    readings, planted = aged(2, days=600)
    dates = [iso(each)[:10] for each in planted.cleanings]
    found = reviewed(readings, TABLE | {"cleanings": dates}).degradation
    assert [iso(each)[:10] for each in found.cleanings] == dates
    assert found.flue.fouling.value * DAYS_PER_MONTH == approx(planted.fouling, rel=0.1)


def test_a_healthy_boiler_is_healthy_and_a_fortnight_is_too_little():
    review = reviewed(aged(3, healthy=True)[0])
    assert (verdict(review), review.degradation.cleanings, review.bands) == ("healthy", [], [])
    assert verdict(reviewed(aged(3, days=14)[0])) == "too little data"


def test_hotter_water_is_not_fouling():
    readings, _ = aged(4, days=200, healthy=True)
    hotter = 8.0 * (np.abs(readings.time - START - 100 * DAY) < 20 * DAY)
    values = readings.values
    values["water_outlet_temperature"] = values.pop("feedwater_temperature") * 0 + 95 + hotter
    values["flue_temperature"] += hotter
    signals = {name: each for name, each in TABLE["signals"].items() if name != "feedwater_temperature"}
    review = reviewed(readings, TABLE | {"signals": signals | {"water_outlet_temperature": {"unit": "degC"}}})
    assert (verdict(review), review.degradation.cleanings) == ("healthy", [])


def test_bands_of_load_that_are_out_of_line_are_named():
    readings, _ = aged(5, days=120, healthy=True)
    values = readings.values
    values["co"][(values["load"] >= 40) & (values["load"] < 50)] *= 8
    values["o2"][(values["load"] >= 60) & (values["load"] < 65)] += 1.2
    assert [band[:3] for band in reviewed(readings).bands] == [("co", 40, 50), ("excess_air", 60, 65)]


@pytest.mark.parametrize(("signal", "rise"), [("co", 260), ("o2", 1.5)])
def test_a_passing_fault_is_no_bad_point_although_it_has_most_of_the_hours_at_one_load(signal, rise):
    readings, _ = aged(5, days=120, healthy=True)
    values = readings.values
    passing = np.abs(readings.time - START - 60 * DAY) < 4 * DAY
    load = values["load"].copy()
    load[(load >= 54) & (load < 61) & ~passing] = 62.5
    load[np.flatnonzero(passing & (values["firing"] == 1))[::8]] = 57.5
    values["steam_flow"] *= load / np.maximum(values["load"], 1)
    values["load"] = load
    values[signal][passing] += rise
    assert reviewed(readings).bands == []


def test_the_line_of_the_chart_fits_its_points_although_the_weather_has_a_trend_too():
    readings, _ = aged(6, days=60, healthy=True)
    values, noise = readings.values, np.random.default_rng(0).normal(0, 0.2, (2, len(readings.time)))
    values["air_temperature"] = 25 - (readings.time - START) / DAY / 4 + noise[0]
    values["flue_temperature"] = np.where(values["firing"] > 0, 120 + 0.75 * values["load"] + noise[1], 60)
    points, line = (each["y"] for each in sawtooth(reviewed(readings), Presentation())["data"])
    assert line[-1] - line[0] == approx(np.polyfit(np.linspace(0, 1, len(points)), points, 1)[0], rel=0.02)


@pytest.mark.parametrize("missing", [["cleaning_cost"], ["fuel_price", "cleaning_cost"]])
def test_only_what_is_missing_for_a_cleaning_date_is_asked_for(missing):
    review = reviewed(aged(1, days=80)[0], {key: each for key, each in TABLE.items() if key not in missing})
    assert f"add {' and '.join(missing)} to the configuration." in " ".join(degradation_sentences(review))
