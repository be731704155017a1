import numpy as np
import polars as pl
import pytest
from pytest import approx

from monitor.errors import InputError
from monitor.simulator import faults
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import PLANTS, Profile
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


def plant(name, days, interval=60, start=START):
    return SimulatedBoiler(PLANTS[name], start, interval).advance(round(days * 86400 / interval)).values


def test_without_trim_o2_falls_as_the_air_warms():
    """By the density alone, an air ratio of 1.2 falls by 1.2 / 290 a kelvin, which is 0.06 points of wet O2."""
    trimmed, linked = plant("trim", 200, 1800), plant("linkage", 200, 1800)
    on = trimmed["firing"] == 1
    slope, _ = np.polyfit(linked["air_temperature"][on], (linked["o2"] - trimmed["o2"])[on], 1)
    assert slope == approx(-0.06, abs=0.008)


def test_a_heating_load_leaves_the_range_of_its_first_week():
    winter, summer = (plant("heating", 5, 600, START + day * 86400)["load"] for day in (0, 190))
    assert summer.max() < winter.min()


def test_an_on_off_burner_purges_before_each_burn_and_burns_a_little_more_than_the_steam_takes():
    day = plant("on-off", 1, 5)
    starts = np.flatnonzero(np.diff(day["firing"]) == 1)
    assert 70 < len(starts) < 130
    assert (day["load"][starts] == 100).all() and (day["o2"][starts] > 20).all()
    assert 0.005 < day["firing"].mean() - day["steam_flow"].mean() / 28 < 0.025


def test_a_low_fire_burner_modulates_in_winter_and_cycles_in_summer():
    winter, summer = (plant("low-fire", 3, 60, START + day * 86400) for day in (0, 190))
    assert winter["firing"].all()
    assert set(summer["load"][summer["firing"] == 1]) == {30}
    assert 0.3 < summer["firing"].mean() < 0.7


def test_oil_has_a_curve_of_its_own():
    gas, both = plant("trim", 30, 600), plant("two-fuels", 30, 600)
    oil = (both["fuel_flow"] == 0) & (both["firing"] == 1) & (both["calibrating"] == 0)
    assert oil.sum() / 144 == approx(3.75, abs=0.1)
    assert (both["o2"] - gas["o2"])[oil] == approx(1.2, abs=0.002)
    assert both["firing_oil"][oil].all()


def test_routine_events_and_span_gas_show_in_the_analysers():
    grate, oil = plant("grate", 2), plant("span-gas", 2)
    assert (grate["grate_cleaning"].sum(), grate["soot_blowing"].sum()) == (2 * 3 * 15, 2 * 2 * 20)
    assert np.median(grate["co"][grate["grate_cleaning"] == 1]) > 3 * np.median(grate["co"])
    assert (oil["co"] == 800).sum() == 2 * 12


@pytest.mark.parametrize("name", PLANTS)
def test_each_plant_gives_the_same_history_however_it_is_asked_for(name):
    boiler = SimulatedBoiler(PLANTS[name], START, 60)
    parts = [boiler.advance(37).values for _ in range(10)]
    for signal, whole in plant(name, 370 / 1440).items():
        assert np.concatenate([part[signal] for part in parts]) == approx(whole, abs=0.002)


@pytest.mark.parametrize(
    ("kind", "signal"),
    [*((f"{word}-frozen", name) for word, name in faults.CAN_FREEZE.items()), ("flame-dead", "firing")],
)
def test_an_instrument_can_fail_alone(kind, signal):
    sound, failing = simulated(60), simulated(60, f"{kind}@10min")
    assert [name for name in sound if (sound[name] != failing[name]).any()] == [signal]
    assert np.ptp(failing[signal][10:]) == 0


def test_simulate_writes_a_plant_with_the_configuration_that_replays_it(tmp_path):
    order = ["simulate", "--plant", "span-gas", "--out", "h.csv", "--days", 1.5, "--config", "m.toml"]
    cli(*order, cwd=tmp_path)
    summary = cli("replay", "m.toml", "h.csv", cwd=tmp_path).stdout
    assert "invalid 0.8" in summary  # two checks of 24 minutes
    assert "Alarms: none" in summary
    assert "File exists" in cli(*order, cwd=tmp_path, status=2).stderr
    assert 'did you mean "grate"' in cli("simulate", "--plant", "grat", status=2).stderr
