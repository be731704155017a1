"""Along a history the uncertainty is held between anchor steps, and must stay close to the exact one."""

from dataclasses import replace

import numpy as np
import pytest

import monitor
from monitor.balance import uncertainty
from monitor.balance.evaluate import Engine
from monitor.config.load import parse
from monitor.readings.buckets import Buckets
from monitor.series.group import groups
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import Profile
from tests.support.plants import DRY_O2, START, boiler_table, buckets_of, group_of, measured

STEPS = 1500
FIELDS = ("efficiency_hhv_uncertainty_pp", "efficiency_direct_hhv_uncertainty_pp", "efficiency_gap_limit_pp")
SPAN = {"accuracy": "1 % of span", "span": [0, 2000]}
ROUGH = {"accuracy": "10 % of reading"}
PLANTS = {
    "steam": (
        {"load": (20, 100), "steam_flow": (15, 20), "fuel_flow": (1000, 1400), "co": (0, 3000)},
        {"steam_pressure": "10 barg", "feedwater_temperature": "105 degC", "fuel_flow": {"unit": "kg/h"} | SPAN},
        {"surface_loss": "2 %"},
    ),
    "condensing": (
        {"flue_temperature": (40, 70), "water_outlet_temperature": (36, 50), "fuel_flow": (100, 300)},
        {"water_inlet_temperature": "30 degC", "water_flow": "25 kg/s"},
        {"condensing": True},
    ),
    "wet wood": (
        {"fuel_moisture": (20, 60), "o2": (4, 14), "air_temperature": (-10, 35)},
        {},
        {"fuel": "wood-chips"},
    ),
    "two fuels": (
        {"fuel_flow": (50, 1000), "fuel_flow_oil": (50, 1000)},
        {"fuel_flow_oil": {"unit": "kg/h"} | ROUGH},
        {"other_fuels": {"oil": {"like": "heavy-oil"}}},
    ),
}


def wandering(random, low, high):
    """Slow swings over the whole range, with sudden jumps and with gaps."""
    phase = np.cumsum(random.normal(0, 0.01, STEPS) + (random.random(STEPS) < 0.01)) + np.arange(STEPS) / 200
    lost = np.repeat(random.random(STEPS // 10) < 0.03, 10)
    return np.where(lost, np.nan, low + (high - low) * (1 + np.sin(phase)) / 2)


def plant(name, seed=0):
    ranges, signals, settings = PLANTS[name]
    random = np.random.default_rng(seed)
    ranges = {"o2": (1, 9), "flue_temperature": (130, 260)} | ranges
    table = boiler_table(measured(*ranges) | signals, **settings)
    return table, buckets_of(group_of(table), {name: wandering(random, *each) for name, each in ranges.items()})


def uncertainties(engine, buckets):
    numbers = engine.advance(buckets).results.numbers
    return np.array([numbers[name] for name in FIELDS if name in numbers])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", PLANTS)
def test_a_held_uncertainty_is_within_2_percent_of_the_exact_one(name, seed):
    table, buckets = plant(name, seed)
    held, exact = (uncertainties(Engine(group_of(table), 60, 300, exact=each), buckets) for each in (False, True))
    assert np.isfinite(exact).mean() > 0.5
    assert np.nanmax(np.abs(held / exact - 1)) > 1e-4
    np.testing.assert_allclose(held, exact, rtol=0.02)


@pytest.mark.parametrize("size", [1, 7, 40])
def test_a_restart_at_any_step_holds_the_same_uncertainty(size):
    table, buckets = plant("steam")
    group, parts = group_of(table), []
    engine = Engine(group, 60, 300)
    for first in range(0, 280, size):
        before, engine = engine, Engine(group, 60, 300)
        engine.recent = before.recent
        engine.memory.restore(0, before.memory.dump(0))
        arrays = {name: getattr(buckets, name)[..., first : first + size] for name in ("mean", "cover", "fault")}
        parts.append(uncertainties(engine, replace(buckets, start=START + 60 * first, **arrays)))
    whole = uncertainties(Engine(group, 60, 300), buckets)
    np.testing.assert_allclose(np.concatenate(parts, axis=-1), whole[..., :280], rtol=1e-9)


def test_another_boiler_of_the_group_does_not_move_the_anchors():
    tables, each = zip(plant("steam", 1), plant("steam", 2), strict=True)
    (group,) = groups(parse({"boilers": dict(zip("ab", tables, strict=True))}).boilers)
    arrays = (np.concatenate([getattr(one, name) for one in each], axis=1) for name in ("mean", "cover", "fault"))
    together = uncertainties(Engine(group, 60, 300), Buckets(START, 60, *arrays))
    apart = [uncertainties(Engine(group_of(tables[0]), 60, 300), one) for one in each]
    np.testing.assert_allclose(together, np.concatenate(apart, axis=1), rtol=1e-9)


def test_a_usual_week_needs_the_exact_uncertainty_at_a_fifth_of_its_steps(monkeypatch):
    worked_out, exact = [], uncertainty.exact
    monkeypatch.setattr(uncertainty, "exact", lambda each: worked_out.append(each.useful.size) or exact(each))
    group = group_of(Profile().settings())
    Engine(group, 60, 300).advance(SimulatedBoiler(Profile(), START, 60).advance(10_000).buckets(group))
    assert 10_000 / uncertainty.BLOCK < sum(worked_out) < 2200


def test_heat_balance_holds_nothing_from_one_element_to_the_next():
    def of(o2):
        given = monitor.heat_balance("methane", o2=DRY_O2 | {"value": o2}, flue_temperature="180 degC")
        return given["efficiency_hhv_uncertainty_pp"]

    assert of([3.0, 3.1])[1] == pytest.approx(of(3.1), rel=1e-9)
