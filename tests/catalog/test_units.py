import pytest
from pytest import approx

from monitor.catalog.units import Dimension as D
from monitor.catalog.units import quantity
from monitor.config.boiler import Boiler
from monitor.config.load import checked
from monitor.errors import InputError
from tests.support.plants import balance, boiler_table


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
        ("68000 MBH", D.POWER, 19.9288e6),
        ("1 Mcf/h", D.GAS_FLOW, 1000 / 379.48 * 0.453592 / 3600),
        ("100 short tons/hr", D.MASS_FLOW, 90_718.47 / 3600),
        ("100 TPH", D.MASS_FLOW, 100_000 / 3600),
        ("3600 lbs/hr", D.MASS_FLOW, 0.453592),
        ("40 MJ/m³", D.ENERGY_PER_GAS, 40e6 * 22.414),
        ("1000 Btu/ft³", D.ENERGY_PER_GAS, 2326e3 * 379.48),
        ("3 Vol.-%", D.FRACTION, 0.03),
        ("10 barü", D.PRESSURE, 1e6),
        ("50 ppm", D.FRACTION, 50e-6),
        ("5 min", D.TIME, 300),
    ],
)
def test_units_as_plants_write_them(text, dimension, si):
    assert quantity(text, dimension).si == approx(si, rel=2e-5)


@pytest.mark.parametrize("text", ["20 MBtu/h", "20 MWe", "20", "1,500 kW", "20 t/h", 20, "1e999 MW"])
def test_an_ambiguous_or_wrong_quantity_is_refused(text):
    with pytest.raises(InputError):
        quantity(text, D.POWER)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,8 t/h", 'has a comma in the number "0,8"; write "0.8 t/h"$'),
        ("60,000 lb/hr", 'write "60000 lb/hr" or "60 lb/hr"$'),
        ("1.234,5 kg/h", 'write "1234.5 kg/h"$'),
        ("1,234,567 lb/h", 'write "1234567 lb/h"$'),
        ("60 000 kg/h", 'a mark between thousands in the number "60 000"; write "60000 kg/h"$'),
        ("20 tons/h", '"t" for 1,000 kg, or "short ton" for 2,000 lb'),
        ("20 pounds per hour", 'unknown unit "pounds per hour"; did you mean "lb/h"'),
        ("20 litres", 'unknown unit "litres"; use a unit such as t/h'),
        ("20 kg/m", 'unknown unit "kg/m"; use a unit such as t/h'),
    ],
)
def test_a_refusal_names_its_cause_and_guesses_at_no_unit(text, expected):
    with pytest.raises(InputError, match=expected):
        quantity(text, D.MASS_FLOW)


@pytest.mark.parametrize("unit", ["mg/Nm³", "mg/m3"])
def test_co_in_mg_per_normal_cubic_metre(unit):
    assert balance({"co": f"125 {unit}"})["co_dry_ppm"] == approx(100, abs=0.1)


# Methane has 55.51 MJ/kg on the HHV and 50.03 on the LHV, and so 39.73 MJ/Nm³ and 1,009.2 Btu/scf on the HHV.
@pytest.mark.parametrize(
    ("price", "per_gigajoule"),
    [
        ("36 EUR/MWh", 10),
        ("36 EUR/MWh HHV", 10),
        ("36 EUR/MWh LHV", 9.013),
        ("36 € per MWh (PCI)", 9.013),
        ("$8/Mcf", 7.513),
        ("$0.008/ft³", 7.513),
        ("$8/Dth", 7.583),
        ("3.20 BRL/m³", 80.54),
        ("3200 BRL/1000 Nm3", 80.54),
    ],
)
def test_prices_as_suppliers_quote_them(price, per_gigajoule):
    boiler = checked(Boiler, boiler_table(fuel_price=price))
    assert boiler.fuel_price.per_joule(boiler.fuel) * 1e9 == approx(per_gigajoule, rel=1e-3)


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
