import numpy as np
import polars as pl
import pytest
from pytest import approx

from monitor.errors import InputError
from monitor.simulator import faults
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import Profile
from tests.support.plants import START, cli, write_config


def simulated(minutes, *ordered, seed=0):
    return SimulatedBoiler(Profile(), START, 60, seed, [faults.parse(text) for text in ordered]).advance(minutes).values


def test_a_month_has_load_swings_an_o2_curve_correlated_noise_shutdowns_and_calibrations():
    month = simulated(28 * 1440)
    assert (month["firing"] == 0).sum() == 4 * 6 * 60
    assert month["calibrating"].sum() == 28 * 8
    normal = (month["firing"] == 1) & (month["calibrating"] == 0)
    load, o2 = month["load"][normal], month["o2"][normal]
    assert np.ptp(load[:1440]) > 40
    curve = np.polynomial.Polynomial.fit(load, o2, 2)
    assert curve(np.array([25, 100])) == approx([6, 2.6], abs=0.1)
    noise = o2 - curve(load)
    assert noise.std() == approx(np.hypot(0.15, 0.07), rel=0.1)
    assert np.corrcoef(noise[20:], noise[:-20])[0, 1] == approx(0.48, abs=0.08)


def test_the_same_seed_gives_the_same_history_however_it_is_asked_for():
    boiler = SimulatedBoiler(Profile(), START, 60, 0)
    assert [boiler.advance(1).values["o2"][0] for _ in range(30)] == approx(simulated(30)["o2"])
    assert simulated(30, seed=1)["o2"] != approx(simulated(30)["o2"])


def test_a_fault_starts_and_ends_when_it_is_told_to():
    assert simulated(40, "excess-air=1.5@10min+20min")["o2"] - simulated(40)["o2"] == approx(
        [0] * 10 + [1.5] * 20 + [0] * 10, abs=0.002
    )
    with pytest.raises(InputError, match='did you mean "frozen"'):
        faults.parse("frosen@1h")


def test_the_monitor_names_each_fault_of_the_simulator(tmp_path):
    ordered = ["frozen@3h+5h", "nan@9h+1h", "out-of-range@11h+1h", "trip@13h+1h", "co-lost@16h+1h"]
    cli("simulate", "--out", tmp_path / "day.csv", "--days", 1, *(f"--fault={text}" for text in ordered))
    cli("replay", write_config(tmp_path, Profile().settings()), tmp_path / "day.csv", "--out", tmp_path / "out.csv")
    reasons = pl.read_csv(tmp_path / "out.csv")["reason"]
    expected = {
        120: None,
        470: "frozen",
        570: "NaN",
        690: "out of range",
        800: "burner off",
        839: "purge",
        990: "co is",
    }
    for minute, text in expected.items():
        assert reasons[minute] is None if text is None else text in reasons[minute]
