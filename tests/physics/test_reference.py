import cantera
import numpy as np
import pytest
from iapws import IAPWS97
from pytest import approx

from monitor.config.fuel import library
from monitor.physics import gas, losses, water
from monitor.physics.combustion import Reading, burn, charge
from monitor.physics.fuel import gas_fuel, heat_of_combustion
from tests.support.cases import CASES, DOE, DOE_RISES, doe_efficiency
from tests.support.plants import DRY_O2, balance, boiler_table, group_of

METHANE = charge(gas_fuel({"CH4": 1}))


@pytest.mark.parametrize("name", CASES)
def test_a_worked_case_matches_an_independent_balance(name):
    result = CASES[name].compute()
    for field, expected in CASES[name].expected.items():
        tolerance = 2e-4 * expected if field.endswith("kj_kg") else 0.1 if field == "excess_air_pct" else 0.03
        assert result[field] == approx(expected, abs=tolerance), field


@pytest.mark.parametrize("o2", DOE)
def test_the_doe_table_is_matched_within_0_9_points(o2):
    assert [doe_efficiency(o2, rise) for rise in DOE_RISES] == approx(DOE[o2], abs=0.9)


def test_a_wet_probe_reading_means_more_excess_air_than_a_dry_one():
    assert burn(METHANE, Reading(0.03)).excess_air == approx(0.1496, abs=1e-3)
    assert burn(METHANE, Reading(0.03, wet=True), humidity=0.007).excess_air == approx(0.1869, abs=1e-3)


def test_co2_gives_the_same_balance_as_the_o2_that_goes_with_it():
    assert balance({"o2": None, "co2": "10.069 %"})["o2_dry_pct"] == approx(3.0, abs=0.005)


@pytest.mark.parametrize(
    ("fuel", "a", "b"),
    [("light-oil", 0.68, 0.007), ("natural-gas", 0.66, 0.009), ("coke-oven-gas", 0.6, 0.011), ("propane", 0.63, 0.008)],
)
def test_siegerts_rule_of_thumb_agrees_within_6_percent_of_the_loss(fuel, a, b):
    result = balance({"fuel_temperature": "20 degC"}, fuel=fuel)
    assert 100 - result["efficiency_lhv_pct"] == approx(160 * (a / 18 + b), rel=0.06)


@pytest.mark.parametrize(
    ("fuel", "fd"),
    {
        "natural-gas": 8740,
        "light-oil": 9220,
        "heavy-oil": 9220,
        "bituminous-coal": 9820,
        "lignite": 9900,
        "wood-chips": 9280,
        "wood-pellets": 9280,
    }.items(),
)
def test_library_fuels_give_the_dry_gas_of_40_cfr_60_45(fuel, fd):
    fired = group_of(boiler_table(fuel=fuel)).design.fuel.as_fired
    cubic_feet_at_68_f = burn(charge(fired), Reading(0.0)).dry_total * 24.055 * 35.3147
    assert cubic_feet_at_68_f / (fired.hhv / 1055.06e6) == approx(fd, rel=0.03)


@pytest.mark.parametrize("fuel", library())
def test_every_library_fuel_has_a_source_and_burns(fuel):
    assert library()[fuel]["source"]
    assert 65 < balance({"o2": DRY_O2 | {"value": 4}}, fuel=fuel)["efficiency_hhv_pct"] < 92


@pytest.mark.parametrize("name", ["N2", "O2", "Ar", "CO2", "H2O", "SO2", "CO", "H2", "CH4", "C3H8", "H2S"])
def test_enthalpies_match_cantera_in_both_ranges(name):
    (species,) = (each for each in cantera.Species.list_from_file("nasa_gas.yaml") if each.name == name)
    temperatures = np.array([300.0, 700, 999, 1001, 2400])
    assert gas.FORMATION[name] + gas.Heats(temperatures)[name] == approx(
        [species.thermo.h(t) for t in temperatures], abs=1.0
    )


def test_hexane_has_the_heating_value_of_iso_6976():
    assert heat_of_combustion("C6H14") == approx(4194.95e6, rel=1e-3)


@pytest.mark.parametrize("temperature", [275.0, 300.0, 373.15, 600.0])
def test_saturation_pressure_matches_iapws(temperature):
    assert water.saturation_pressure(temperature) == approx(1e6 * IAPWS97(T=temperature, x=0).P, rel=1e-9)


@pytest.mark.parametrize(
    ("kw", "outdoors", "percent"),
    [(20_000, False, 0.476), (20_000, True, 0.666), (2000, False, 1.502), (300, False, 2.356)],
)
def test_annaratones_surface_loss(kw, outdoors, percent):
    assert 100 * losses.annaratone_surface_loss(1000.0 * kw, outdoors) == approx(percent, abs=1e-3)
