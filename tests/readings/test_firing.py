import numpy as np
import pytest
from pytest import approx

from monitor.simulator.profile import PLANTS
from tests.support.plants import METHANE_EFFICIENCY, minutes
from tests.support.simulated import from_columns, monitored, names, simulated

RATED = {"rated_steam_flow": "20 t/h", "rated_input": "16 MW"}
LIVE_O2 = 3 + 0.01 * (np.arange(120) % 7)


def after(minute, before, then):
    return [before] * minute + [then] * (120 - minute)


@pytest.mark.parametrize(
    ("others", "load"),
    [({"firing": 1}, None), ({"fuel_flow": 623}, approx(60, abs=0.1)), ({"load": 55}, approx(55)), ({}, None)],
)
def test_a_dead_steam_meter_never_means_off(others, load):
    """623 kg/h of methane at 55.5 MJ/kg is 9.6 MW."""
    rows = minutes({"o2": LIVE_O2, "steam_flow": after(20, 12, 0)} | others, **RATED)
    assert {(row["status"], row["reason"]) for row in rows[25:]} == {
        ("degraded", "steam_flow shows no firing, but the other signals do")
    }
    assert "off" not in [row["status"] for row in rows]
    assert rows[-1]["load_pct"] == load


@pytest.mark.parametrize(
    "columns",
    [
        {"o2": after(20, 3, 20.9)},
        {"o2": [*LIVE_O2[:20], *[3.0] * 100]},
        {"o2": LIVE_O2, "flue_temperature": after(20, 180, 90)},
        {"o2": after(20, 3, 20.9), "firing": 1},
    ],
    ids=["air", "held analyser", "cold flue", "stuck flame signal"],
)
def test_no_steam_means_off_unless_something_live_shows_a_flame(columns):
    rows = minutes(columns | {"steam_flow": after(20, 12, 0)}, **RATED)
    assert {row["status"] for row in rows[21:]} == {"off"}


@pytest.mark.parametrize(
    ("dead", "others", "wait"),
    [
        ("firing", {"fuel_flow": 623}, 10),
        ("fuel_flow", {"firing": 1}, 10),
        ("load", {"firing": 1}, 10),
        ("firing", {}, 60),
    ],
)
def test_a_lasting_majority_outvotes_a_dead_signal(dead, others, wait):
    sound = {"firing": 1, "fuel_flow": 623, "load": 60}[dead]
    rows = minutes({"o2": LIVE_O2, "steam_flow": 12, dead: after(20, sound, 0)} | others, **RATED)
    assert [row["status"] for row in rows[19 + wait : 21 + wait]] == ["off", "degraded"]
    assert rows[-1]["reason"] == f"{dead} shows no firing, but the other signals do"


def test_a_low_firing_rate_is_still_off():
    assert minutes({"o2": LIVE_O2, "firing": 1, "load": 6})[-1]["status"] == "off"


def test_a_burner_that_fires_hard_for_little_steam_is_at_its_firing_rate():
    on = np.arange(120) % 15 >= 11
    columns = {"o2": np.where(on, 3, 20.9), "firing": 1.0 * on, "fuel_flow": 1038.0 * on, "steam_flow": 1.5}
    rows = minutes(columns, **RATED)
    assert [row["status"] for row in rows[-5:]] == ["off", "transient", "ok", "ok", "ok"]
    assert [row["burn_time_s"] for row in rows[-5:]] == [None, 60, 120, 180, 240]
    assert (rows[-1]["load_pct"], rows[-1]["efficiency_hhv_pct"]) == approx((100, METHANE_EFFICIENCY), abs=0.05)


def test_purge_air_at_the_start_of_a_burn_reaches_no_result():
    o2 = np.tile([20.9] * 6 + [12, 3, 3, 3], 12)
    rows = minutes({"o2": o2, "firing": 1.0 * (o2 < 20)})
    assert [row["o2_dry_pct"] for row in rows[-4:]] == approx([3] * 4)
    assert "o2" in rows[-4]["assumed"].split(", ")


@pytest.mark.parametrize(("name", "step"), [("on-off", 60), ("on-off", 20), ("low-fire", 60)])
def test_a_cycling_burners_direct_efficiency_is_of_whole_cycles(name, step):
    readings = simulated(4, profile=PLANTS[name], step=step, start=1_751_000_000 // 60 * 60)
    results, _ = monitored(readings, PLANTS[name].settings())
    # Steam takes 2,340 kJ/kg here, and the library's natural gas has the HHV that the results state.
    heat, fuel = 2340e3 * readings.values["steam_flow"].sum(), readings.values["fuel_flow"].sum()
    true = 100 * heat / (fuel * np.nanmean(results.numbers["hhv_kj_kg"]))
    later = results.steps(slice(len(results.time) // 2, None)).numbers
    assert np.nanmean(later["efficiency_direct_hhv_pct"]) == approx(true, abs=2)
    assert np.nanmean(later["efficiency_hhv_pct"]) > true + 2
    assert abs(np.nanmean(later["efficiency_gap_pp"])) < np.nanmean(later["efficiency_gap_limit_pp"]) / 2


@pytest.mark.parametrize(
    ("name", "sound", "stuck", "others"),
    [
        ("fuel_flow", 623, 40, {"steam_flow": 12, "firing": 1}),
        ("load", 60, 4, {"steam_flow": 12}),
        ("steam_flow", 12, 0.8, {}),
    ],
)
def test_a_meter_that_sticks_a_little_above_zero_is_outvoted_too(name, sound, stuck, others):
    row = minutes({"o2": LIVE_O2, name: after(20, sound, stuck)} | others, **RATED)[-1]
    assert (row["status"], row["reason"]) == ("degraded", f"{name} shows no firing, but the other signals do")


def test_steam_that_runs_down_below_the_minimum_is_off():
    steam = np.maximum(12 - 0.5 * np.arange(120), 1)
    assert minutes({"o2": LIVE_O2, "steam_flow": steam}, **RATED)[-1]["status"] == "off"


def test_burn_after_burn_in_which_o2_reads_air_is_a_lost_probe_not_a_purge():
    columns = {"o2": 20.9, "load": np.tile([100] * 8 + [0] * 12, 12), "steam_flow": 8}
    assert names(from_columns(columns, **RATED)[1]) == ["sensor_lost"]
