from dataclasses import replace

import numpy as np
import pytest

from monitor.balance.evaluate import Engine
from monitor.readings.buckets import Bucketer
from monitor.readings.samples import Samples
from tests.support.plants import START, boiler_table, group_of, measured, minutes
from tests.support.simulated import PROFILE, monitored, simulated

RANDOM = np.random.default_rng(3)


def first_frozen(rows, name):
    return next((n for n, row in enumerate(rows) if f"{name} is frozen" in row["reason"]), None)


def noisy(level, size, count):
    return level + size * RANDOM.standard_normal(count)


def test_two_flat_readings_are_not_frozen_until_the_load_moves_and_then_stay_frozen():
    load = [50] * 600 + list(range(50, 70)) + [70] * 605
    rows = minutes({"o2": [3] * 1220 + [3.1] * 5, "flue_temperature": 180, "load": load})
    assert first_frozen(rows, "o2") == first_frozen(rows, "flue_temperature") == 610
    assert {row["status"] for row in rows[610:1220]} == {"invalid"}
    assert rows[-1]["status"] == "ok"


@pytest.mark.parametrize(
    ("word", "signal", "status"),
    [
        ("o2", "o2", "invalid"),
        ("flue", "flue_temperature", "invalid"),
        ("co", "co", "degraded"),
        ("steam", "steam_flow", "degraded"),
        ("fuel", "fuel_flow", "degraded"),
    ],
)
@pytest.mark.parametrize("hour", [26, 38])
def test_one_lively_signal_that_freezes_is_named_within_five_hours(word, signal, status, hour):
    results, _ = monitored(simulated(2, f"{word}-frozen@{hour}h"))
    rows = [row for *_, row in results.rows()]
    assert hour * 60 + 15 <= (first := first_frozen(rows, signal)) <= (hour + 5) * 60
    assert rows[first + 1]["status"] == status
    assert rows[first + 1]["reason"].count("frozen") == 1


def test_coarse_instruments_on_a_sound_boiler_are_believed_and_a_freeze_is_still_found():
    for faults in ((), ("o2-frozen@12d",)):
        readings = simulated(13, *faults)
        for name, digit in (
            ("o2", 0.1),
            ("flue_temperature", 1),
            ("co", 5),
            ("steam_flow", 0.5),
            ("air_temperature", 1),
        ):
            readings.values[name] = np.round(readings.values[name] / digit) * digit
        frozen = ["frozen" in reason for reason in monitored(readings, PROFILE.settings())[0].texts["reason"][0]]
        assert 12 * 1440 < frozen.index(True) < 12 * 1440 + 330 if faults else not any(frozen)


def test_an_hourly_o2_may_be_flat_for_nine_rows_while_the_load_moves_but_not_for_two_days():
    o2, load = noisy(3, 0.1, 200), 60 + 20 * np.sin(np.arange(200) / 3)
    o2[50:59], o2[150:] = 2.8, 2.9
    assert (
        160 < first_frozen(minutes({"o2": o2, "flue_temperature": 140 + load / 2, "load": load}, step=3600), "o2") < 198
    )


def test_with_no_load_signal_days_of_one_value_are_frozen_also_if_it_never_moved():
    assert first_frozen(minutes({"o2": 3, "flue_temperature": noisy(180, 1, 80)}, step=3600), "o2") == 47


def test_an_optional_signal_that_has_never_moved_is_a_constant():
    load = 60 + 20 * np.sin(np.arange(200) / 3)
    columns = {"o2": noisy(3, 0.1, 200), "load": load, "co": 12, "air_temperature": 20}
    assert {row["status"] for row in minutes(columns, step=3600)} == {"ok"}


def test_a_stopped_heartbeat_voids_what_stopped_with_it_also_a_burner_that_seems_off():
    beats = [*range(10), *[9] * 20]
    rows = minutes({"o2": 3, "firing": 0, "heartbeat": beats})
    assert [row["status"] for row in rows[23:25]] == ["off", "invalid"]
    assert "o2 is frozen: it has not changed since the heartbeat stopped" in rows[-1]["reason"]
    rows = minutes({"o2": noisy(3, 0.1, 30), "heartbeat": beats})
    assert (rows[-1]["status"], rows[-1]["reason"].split()[0]) == ("degraded", "heartbeat")
    rows = minutes({"o2": 3, "flue_temperature": noisy(180, 1, 30), "heartbeat": beats})
    assert rows[-1]["status"] == "degraded"


@pytest.mark.parametrize("beats", [np.arange(3600) % 2, np.arange(3600) % 60, 1000.0 * (START + np.arange(3600))])
def test_a_heartbeat_may_toggle_or_wrap_within_each_step_or_be_a_clock(beats):
    group, time = group_of(boiler_table(measured("o2", "heartbeat"))), START + np.arange(3600.0)
    bucketer = Bucketer(group.flat_meters(), START, 60)
    for channel, values in enumerate((beats.astype(float), np.full(3600, 3.0))):
        bucketer.add(Samples(np.full(3600, channel), time, values, np.zeros(3600, np.uint8), time + 1))
    buckets = bucketer.close(30)
    buckets = bucketer.close(30).after(buckets)
    assert buckets.mean[0].tolist() == [59] + [60] * 59
    assert not Engine(group, 60, 300).advance(buckets.grouped(2, 1)).results.numbers["status_code"][0, 2:].any()


def with_a_deadband(values, band):
    reported = [values[0]]
    for value in values[1:].tolist():
        reported.append(value if abs(value - reported[-1]) > band else reported[-1])
    return np.array(reported)


def test_instruments_that_report_by_exception_are_believed():
    readings = simulated(14, profile=replace(PROFILE, o2_at_quarter_load=2.8, o2_noise=0.06))
    for name, band in (("o2", 0.3), ("flue_temperature", 2), ("steam_flow", 0.5), ("load", 2)):
        readings.values[name] = with_a_deadband(readings.values[name], band)
    results, _ = monitored(readings, PROFILE.settings(without=()))
    assert not any("frozen" in reason for reason in results.texts["reason"][0])


@pytest.mark.parametrize(
    ("name", "digit", "alone"), [("load", 1, True), ("steam_flow", 0.2, True), ("steam_flow", 0.2, False)]
)
def test_a_coarse_load_signal_that_freezes_is_found_from_the_others(name, digit, alone):
    readings = simulated(3)
    readings.values[name] = np.round(readings.values[name] / digit) * digit
    readings.values[name][2800:] = readings.values[name][2800]
    without = {"load", "steam_flow", "fuel_flow"} - {name} if alone else ()
    rows = [row for *_, row in monitored(readings, PROFILE.settings(without=tuple(without)))[0].rows()]
    assert 2800 + 230 < first_frozen(rows, name) < 2800 + 900


def test_a_burner_that_is_held_at_one_rate_while_it_fouls_is_not_frozen():
    hours = np.arange(400)
    load = np.where(hours < 100, 60 + 20 * np.sin(hours), 55)
    columns = {"o2": noisy(3, 0.1, 400), "load": load, "flue_temperature": 140 + load / 2 + hours / 10}
    assert first_frozen(minutes(columns, step=3600), "load") is None
