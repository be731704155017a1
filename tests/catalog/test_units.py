import pytest
from pytest import approx

from monitor.catalog.units import Dimension as D
from monitor.catalog.units import quantity
from monitor.errors import InputError
from tests.support.plants import balance


@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("100 °C", D.TEMPERATURE, 373.15),
        ("100ºC", D.TEMPERATURE, 373.15),
        ("212 degF", D.TEMPERATURE, 373.15),
        ("-40 deg F", D.TEMPERATURE, 233.15),
        ("300 K", D.TEMPERATURE, 300),
        ("10 barg", D.PRESSURE, 1e6),
        ("10 bar(a)", D.PRESSURE, 1e6),
        ("100 psig", D.PRESSURE, 689_476),
        ("1 kgf/cm²", D.PRESSURE, 98_066.5),
        ("36 t/h", D.MASS_FLOW, 10),
        ("100 klb/hr", D.MASS_FLOW, 12.5998),
        ("3600 Nm³/h", D.GAS_FLOW, 1 / 22.414),
        ("379.48 scfh", D.GAS_FLOW, 0.453592 / 3600),
        ("3600 L/h", D.VOLUME_FLOW, 1e-3),
        ("10000 kcal/kg", D.ENERGY_PER_MASS, 41.868e6),
        ("10000 Btu/lb", D.ENERGY_PER_MASS, 23.26e6),
        ("100 MMBtu/h", D.POWER, 29.307e6),
        ("50 ppm", D.FRACTION, 50e-6),
        ("5 min", D.TIME, 300),
    ],
)
def test_units_as_plants_write_them(text, dimension, si):
    assert quantity(text, dimension).si == approx(si, rel=2e-5)


@pytest.mark.parametrize("text", ["20 MBtu/h", "20", "1,500 kW", "20 t/h", 20, "1e999 MW"])
def test_an_ambiguous_or_wrong_quantity_is_refused(text):
    with pytest.raises(InputError):
        quantity(text, D.POWER)


def test_co_in_mg_per_normal_cubic_metre():
    assert balance({"co": "125 mg/Nm³"})["co_dry_ppm"] == approx(100, abs=0.1)


# Methane has 55.51 MJ/kg, and 0.7157 kg/Nm³ as an ideal gas. At 2 bar and 0 °C it is 1.974 times as dense.
@pytest.mark.parametrize(
    "signals",
    [
        {"fuel_flow": "648.5 kg/h"},
        {"fuel_flow": "906.1 Nm3/h"},
        {"fuel_flow": "33820 scfh"},
        {"fuel_flow": "459.05 m3/h", "fuel_pressure": "2 bara", "fuel_temperature": "0 degC"},
        {
            "fuel_flow": "459.05 m3/h",
            "fuel_pressure": "1.1 barg",
            "ambient_pressure": "900 hPa",
            "fuel_temperature": "32 degF",
        },
    ],
)
def test_gas_flow_by_mass_or_by_any_volume_gives_the_load(signals):
    assert balance(signals, rated_input="20 MW")["load_pct"] == approx(50, abs=0.03)


def test_oil_flow_by_volume_uses_the_density():
    fuel = {"like": "heavy-oil", "density": "1 kg/L", "hhv": "43.2 MJ/kg"}
    assert balance({"fuel_flow": "500 L/h"}, fuel=fuel, rated_input="12 MW")["load_pct"] == approx(50)


def test_relative_humidity_is_at_the_air_temperature():
    # Psychrometric chart: 50 % at 20 °C is 7.26 g/kg.
    by_chart = balance({"humidity_ratio": "7.26 g/kg"})
    result = balance({"humidity_ratio": None, "relative_humidity": "50 %"})
    assert result["loss_air_moisture_pct"] == approx(by_chart["loss_air_moisture_pct"], rel=2e-3)
