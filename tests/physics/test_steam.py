import numpy as np
import pytest
from iapws import IAPWS97
from pytest import approx

from monitor.physics import flue, steam, water


def exact(pressures, temperatures):
    return [1000 * IAPWS97(P=p / 1e6, T=t).h for p, t in zip(pressures, temperatures, strict=True)]


@pytest.mark.parametrize(("low", "high"), [(0.05e6, 16e6), (16e6, 22e6)])
def test_enthalpies_are_within_100_j_of_iapws_also_next_to_saturation(low, high):
    random = np.random.default_rng(0)
    pressure = np.exp(random.uniform(np.log(low), np.log(high), 60))
    boiling, away = water.saturation_temperature(pressure), 10 ** random.uniform(-2, 2.4, 60)
    assert boiling == approx([IAPWS97(P=p / 1e6, x=0).T for p in pressure])
    assert steam.vapour_enthalpy(pressure, boiling + away) == approx(exact(pressure, boiling + away), abs=100)
    cooler = np.maximum(boiling - away, 274)
    assert steam.liquid_enthalpy(pressure, cooler) == approx(exact(pressure, cooler), abs=100)
    for quality, found in enumerate(steam.saturation_enthalpies(pressure)):
        assert found == approx([1000 * IAPWS97(P=p / 1e6, x=quality).h for p in pressure], abs=100)


def test_supercritical_steam_and_its_feedwater():
    pressure, temperature = np.array([22.1e6, 25e6, 25e6, 30e6]), np.array([650.0, 560.0, 660.0, 873.0])
    assert steam.vapour_enthalpy(pressure, temperature) == approx(exact(pressure, temperature), abs=100)
    assert steam.liquid_enthalpy(pressure, temperature) == approx(exact(pressure, temperature), abs=100)


def test_a_state_that_does_not_exist_is_nan():
    assert np.isnan(steam.vapour_enthalpy(np.array([-1e5, np.nan, 1e6]), np.array([500, 500, np.nan]))).all()


@pytest.mark.parametrize("temperature", [280.0, 363.0, 500.0])
def test_the_density_of_water(temperature):
    assert water.liquid_density(temperature) == approx(IAPWS97(T=temperature, x=0).rho, rel=1e-4)


def test_the_acid_dew_point_of_verhoff_and_banchero():
    assert flue.acid_dew_point(93.44 * flue.MM_HG, 0.0024917 * flue.MM_HG) - 273.15 == approx(128.7, abs=0.05)
