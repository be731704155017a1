"""The knee, the waste and the savings, against the truth of `tests/support/fired_plant.py`."""

from datetime import UTC

import numpy as np
import pytest
from pytest import approx

from monitor.report import summary
from monitor.report.actions import actions
from monitor.report.tuning import as_json, sentences
from tests.support.advice import WORK, date, good_curve, reviewed, true_saving, true_waste, with_work
from tests.support.fired_plant import ALL, FEW, PRICE, Plant, knee_o2

NO_CO = tuple(name for name in FEW if name != "co")


def text_of(review):
    return " ".join(sentences(review.tuning, UTC))


def test_the_knee_is_found_where_co_has_shown_it_and_the_target_keeps_clear_of_it():
    tuning = reviewed(Plant(14, 1, extra_o2=-1.2, o2_swing=0.45)).tuning
    load, o2, _ = np.array(tuning.knees).T
    assert (tuning.target.kind, len(load) > 2) == ("knee", True)
    assert o2 == approx(knee_o2(load / 100), abs=0.3)
    assert np.all(tuning.target.at(load) > knee_o2(load / 100) + 0.5)


def test_the_step_of_a_tune_up_is_neither_scatter_nor_a_bad_point_on_the_curve():
    plant = Plant(2 * WORK, 1, faults={"more air": (4.0, 0, WORK + 0.5)}, extra_o2=-1.2, o2_swing=0.45)
    review = reviewed(plant, tune_ups=[date(WORK)])
    load, o2, _ = np.array(review.tuning.knees).T
    assert review.tuning.target.at(load) - o2 == approx(2.5 * 0.48, abs=0.5)
    assert [each for each in review.bands if each.quantity == "excess_air"] == []


@pytest.mark.parametrize("faults", [{}, {"burner": (12.0, 8)}])
def test_a_burner_that_never_came_near_its_knee_has_none_even_if_its_co_is_high(faults):
    review = reviewed(Plant(14, 1, extra_o2=1.0, o2_swing=0.3, faults=faults))
    assert (review.tuning.knees, review.tuning.target.kind) == ([], "generic")
    assert "generic, and not this burner's own: 3 % at high fire and 5.5 % at 30 % load" in text_of(review)


@pytest.mark.parametrize(("settings", "target"), [({}, "generic"), ({"baseline": good_curve()}, "curve")])
def test_the_waste_in_fuel_and_money(settings, target):
    plant = Plant(14, 2, extra_o2=3.5)
    waste = as_json(reviewed(plant, **settings).tuning, UTC)["waste"]
    yearly_cost = plant.truth()[3].mean() * 8.76 * PRICE
    assert (waste["target"], waste["fuel_pct"]) == (target, approx(true_waste(plant), rel=0.15))
    assert waste["cost_per_year"] == approx(true_waste(plant) / 100 * yearly_cost, rel=0.15)


@pytest.mark.parametrize("extra", [0.0, -0.5])
def test_there_is_no_waste_at_or_below_the_target(extra):
    waste = as_json(reviewed(Plant(14, 2, extra_o2=extra)).tuning, UTC)["waste"]
    assert (waste["fuel_pct"], waste["cost_per_year"]) == (0, 0)


def test_a_shift_that_was_put_right_is_no_standing_waste():
    review = reviewed(Plant(30, 2, faults={"more air": (3.0, 10, 25)}))
    assert (review.tuning.waste.fuel_pct < 0.05, actions(review, None, [], UTC)) == (True, [])


def test_a_tune_up_does_not_clear_a_probe_that_is_still_wrong():
    plant = Plant(30, 2, extra_o2=3, faults={"probe high under trim": (2.0, 10)})
    assert reviewed(plant, ALL, tune_ups=[date(15)]).tuning.guard.startswith("Do not cut air")


@pytest.mark.parametrize("fault", ["probe high", "leak"])
def test_false_air_is_no_waste(fault):
    review = reviewed(Plant(20, 2, faults={fault: (2.0 if fault == "probe high" else 0.07, 9)}), ALL)
    assert review.tuning.waste.fuel_pct < 0.05
    named = "an O2 probe that reads wrong" if fault == "probe high" else "air leaking in before the probe"
    assert f"An alarm suspects {named}, so" in text_of(review)


@pytest.mark.parametrize(
    ("signals", "faults", "advice"),
    [
        (FEW, {}, "Have a burner technician tune the burner towards its target."),
        (NO_CO, {}, "Do not cut air without a CO reading."),
        (FEW, {"burner": (8.0, 0)}, "Do not cut air."),
        (ALL, {"CO2 analyser": (0.1, 45)}, "Do not cut air until the O2 reading is known to be right."),
    ],
)
def test_a_burner_that_was_wasteful_from_the_first_day_is_not_healthy(signals, faults, advice):
    review = reviewed(Plant(50, 0, step=1800, extra_o2=5, faults=faults), signals)
    (action,) = actions(review, None, [], UTC)
    assert action.what.startswith(advice) and action.cost_per_day > 100
    assert summary.verdict(review) == ("alarm standing" if "CO2 analyser" in faults else "above its O2 target")


@pytest.mark.parametrize(("fault", "size", "key"), [("more air", 3.0, "tune_ups"), ("soot", 0.15, "cleanings")])
def test_a_saving_holds_the_truth_although_load_and_weather_have_shifted(fault, size, key):
    plant = with_work(5, fault, size)
    (saving,) = as_json(reviewed(plant, **{key: [date(WORK)]}).tuning, UTC)["savings"]
    assert (saving["date"], saving["shown"]) == (date(WORK), True)
    assert true_saving(plant) - 0.3 < saving["low"] < true_saving(plant) < saving["high"] < true_saving(plant) + 0.3
    assert saving["by_meter"]["low"] < true_saving(plant) < saving["by_meter"]["high"]
    for at in (saving["combustion"][name] for name in ("high_fire", "usual_load")):
        assert at["o2_before_pct"] - at["o2_after_pct"] == approx(size if key == "tune_ups" else 0, abs=0.25)
        assert (at["co_before_ppm"], at["co_after_ppm"]) == approx((20, 20), abs=3)


def test_work_that_changed_nothing_has_a_saving_that_is_not_shown():
    review = reviewed(with_work(5), tune_ups=[date(WORK)], cleanings=[date(WORK + 1)])
    assert f"the saving from the tune-up and cleaning of {date(WORK)} is not shown" in text_of(review)


@pytest.mark.parametrize(
    ("plant", "refusal"),
    [
        (Plant(WORK + 5, 0), "it is too early to prove a saving"),
        (Plant(2 * WORK, 0, shift=(WORK, 0.0, 45.0)), "the load or the weather since then has been too different"),
        (with_work(0, "probe high", 1.5), "the O2 reading has shifted against the CO2"),
    ],
)
def test_a_saving_that_cannot_be_proved_is_refused(plant, refusal):
    (saving,) = as_json(reviewed(plant, ALL, tune_ups=[date(WORK)]).tuning, UTC)["savings"]
    assert (saving["value"], saving["shown"]) == (None, False)
    assert saving["refusal"].startswith(refusal)


class Fouling(Plant):
    def fault(self, name):
        """The soot grows by its size each day, and is cleaned off if it has an end."""
        size, _, *end = self.faults.get(name, (0.0, 0))
        return size * (self.day % end[0] if end else self.day)


def test_a_saving_is_the_step_at_the_date_however_fast_the_boiler_fouls():
    cleaned, untouched = (Fouling(2 * WORK, 0, faults={"soot": (0.005, 0, *end)}) for end in ([WORK + 0.5], []))
    week = (cleaned.day > WORK + 1) & (cleaned.day < WORK + 8)
    for plant in (cleaned, untouched):
        truth = 100 * (1 - plant.truth()[3][week].sum() / untouched.truth()[3][week].sum())
        saving = reviewed(plant, cleanings=[date(WORK)]).tuning.savings[0].by_balance
        assert truth - 0.8 < saving.low < truth < saving.high < truth + 0.8


class Drifting(Plant):
    def fault(self, name):
        """Each grows to its size over the whole record."""
        return super().fault(name) * self.day / self.days


@pytest.mark.parametrize("signals", [FEW, ALL])
@pytest.mark.parametrize("meter", ["steam meter", "fuel meter"])
def test_a_drifting_meter_is_not_fouling_and_does_not_hide_it(signals, meter):
    drift = {meter: (-0.08, 0)}
    clean, fouled = (reviewed(Drifting(90, 0, 1800, drift | more), signals) for more in ({}, {"soot": (0.12, 0)}))
    assert (clean.degradation.fouls, fouled.degradation.fouls) == (False, True)
    assert len(clean.drifted) == (2 if signals is FEW else 1) and any(meter[:4] in each for each in clean.drifted)
    assert "drifted" in " ".join(summary.degradation_sentences(clean))
