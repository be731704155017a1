"""The causes of faults that `tests/support/fired_plant.py` models by their mechanisms. One seed each."""

import re
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from monitor.alarms.events import paired
from monitor.readings.buckets import Segment
from tests.support.advice import ONSET, alarms_of, good_curve, verdict, with_fault
from tests.support.fired_plant import ALL, FAULTS, FEW, Plant, table
from tests.support.plants import START, group_of
from tests.support.simulated import DAY, monitored, names, pipeline_for

NO_CO = tuple(name for name in ALL if name != "co")


@pytest.mark.parametrize("fault", FAULTS)
def test_with_all_signals_the_true_cause_comes_first(fault):
    assert verdict(alarms_of(with_fault(fault, 1)))[0] == FAULTS[fault][1]


@pytest.mark.parametrize("fault", [*FAULTS][:11])
def test_with_few_signals_the_true_cause_is_listed(fault):
    assert FAULTS[fault][1] in verdict(alarms_of(with_fault(fault, 2), FEW))


def test_a_sound_boiler_is_not_accused():
    assert alarms_of(Plant(120, 3)) == []


def test_causes_that_cannot_be_told_apart_name_the_instrument_that_would_do_it():
    (event,) = alarms_of(with_fault("steam meter", 0), FEW)
    assert {*event.causes} == {"steam_meter", "fuel_meter"}
    assert "With an air-flow meter or a feedwater meter, the monitor could tell them apart" in event.cause


def test_a_probes_fault_is_sized_costs_nothing_and_degrades_the_results():
    results, (event,) = monitored(with_fault("probe high", 0).readings(), table())
    size = re.fullmatch(r"The O2 probe reads high by about (\S+) points\.", event.cause)[1]
    assert float(size) == approx(1.5, abs=0.15)
    assert (event.cost_per_day, event.action.startswith("Do not cut air")) == (0, True)
    last = results.row(0, len(results.time) - 1)
    assert (last["status_code"], last["reason"]) == (2, "the other instruments show that o2 reads wrong")
    assert np.isnan(last["controllable_excess_air_cost_per_h"])


def test_under_trim_the_instruments_disagree_while_o2_looks_normal():
    events = alarms_of(with_fault("probe high under trim", 0), NO_CO)
    assert [(each.alarm, each.causes) for each in events] == [("instruments_disagree", ("probe",))]
    assert "the burner is short of air" in events[0].cause


@pytest.mark.parametrize(
    ("signals", "advice"),
    [
        (ALL, "Trim air only while watching CO."),
        (NO_CO, "Do not cut air without a CO reading."),
        (FEW[:1] + FEW[2:5], "Do not cut air"),
    ],
)
def test_less_air_is_advised_only_with_a_live_low_co_and_a_trusted_probe(signals, advice):
    (event,) = alarms_of(with_fault("more air", 0), signals)
    assert event.action.startswith(advice)


def test_a_flue_that_was_already_cool_is_no_sign_of_a_leak():
    plant = Plant(24, 0, faults={"soot": (-0.04, 9), "more air": (1.5, 20)})
    assert verdict(alarms_of(plant, FEW))[0] == "air"


def test_nothing_leaks_into_a_pressurised_furnace():
    assert "leak" not in verdict(alarms_of(with_fault("leak", 0), FEW, firing_system="pressurised-burner"))


def test_a_cause_is_revised_as_evidence_gathers():
    """Soot comes a day after the air has shifted, and the flue's alarm is not blamed on that air."""
    plant = Plant(15, 0, faults={"more air": (1.5, ONSET), "soot": (0.15, ONSET + 1)})
    air, flue = alarms_of(plant)
    assert (air.causes, flue.causes) == (("air", "fouling"), ("fouling",))
    assert air.revised > flue.raised and "There also seems to be fouling" in air.cause
    assert "fouling" not in air.first_advice


def test_instruments_that_learnt_a_deviation_from_the_commissioning_curve_do_not_blame_the_probe_for_it():
    (event,) = alarms_of(Plant(14, 3, extra_o2=4), FEW, baseline=good_curve())
    assert (event.causes[0], "probe" in event.causes) == ("air", True)


def test_a_second_fault_is_among_the_causes_and_is_checked():
    (event, *_) = alarms_of(Plant(14, 0, extra_o2=3, faults={"less air": (2.8, ONSET), "probe high": (1.0, ONSET)}))
    assert {*event.causes} == {"air", "probe"} and "probe" in event.action


@pytest.mark.parametrize("signals", [FEW, ALL])
def test_a_tune_up_that_also_mends_the_flame_and_cleans_the_tubes_accuses_nothing(signals):
    before = {"more air": (2.5, 0, ONSET), "burner": (4.0, 0, ONSET), "soot": (0.13, 0, ONSET)}
    (event,) = alarms_of(Plant(14, 0, faults=before), signals)
    assert (event.causes, "with CO down. Was this a tune-up?" in event.cause) == (("air",), True)


class Ramping(Plant):
    def fault(self, name):
        return super().fault(name) * np.clip((self.day - ONSET) / 40, 0, 1)


def test_a_probe_that_drifts_slowly_is_not_cleared_by_a_little_fouling():
    events = alarms_of(Ramping(55, 1, 900, {"probe high": (2.0, 0), "soot": (0.035, 0)}), FEW)
    assert "probe" in verdict(events) and not any("Trim air" in each.action for each in events)


def test_a_slow_drift_is_given_its_whole_size():
    assert "reads high by about 7 %" in alarms_of(Ramping(58, 0, 900, {"fuel meter": (0.075, 0)}))[-1].cause


@pytest.mark.parametrize(("extra", "signals", "asks"), [(3.0, NO_CO, True), (0.0, ALL, True), (0.0, NO_CO, False)])
def test_the_air_is_asked_back_only_below_the_target_and_with_no_co_to_go_by(extra, signals, asks):
    plant = Plant(13, 0, extra_o2=extra, faults={"less air": (extra or 0.8, ONSET)})
    event = next(each for each in alarms_of(plant, signals) if each.alarm == "excess_air_drift")
    assert (event.may_be_tune_up, "Was this a tune-up?" in event.cause) == (asks, asks)
    assert any(words in event.sentence.lower() for words in ("restore the air", "add air")) != asks


@pytest.mark.parametrize("fault", ["probe high under trim", "slack", "fuel meter"])
def test_the_causes_do_not_depend_on_how_the_history_is_cut_up(fault):
    plant, group = with_fault(fault, 4), group_of(table())
    buckets, changes = plant.readings().buckets(group), []
    pipeline = pipeline_for(group, buckets)
    later = np.random.default_rng(0).integers(ONSET * 288, buckets.count, 25)
    for first, after in pairwise(sorted({0, *later.tolist(), buckets.count})):
        changes += pipeline.advance(Segment(group.dimensions, buckets.steps(slice(first, after)))).events
    whole = alarms_of(plant)
    assert names(whole) and {*paired(changes)} == {*whole}


def test_linkage_play_is_one_lasting_alarm():
    *_, event = alarms_of(Plant(30, 1, faults={"slack": (0.015, ONSET)}))
    assert (event.causes[0], event.cleared) == ("linkage", None)
    assert (event.raised - START) / DAY == approx(ONSET + 1, abs=1)
