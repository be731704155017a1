"""Worked cases. The expected values are from a separate balance on Cantera's gas data and IAPWS-IF97."""

from typing import NamedTuple

from tests.support.plants import balance

TOTALS = ("efficiency_hhv_pct", "efficiency_lhv_pct", "efficiency_gross_pct", "credits_pct")
STATE = ("excess_air_pct", "o2_dry_pct", "co2_dry_pct", "air_fuel_ratio", "hhv_kj_kg", "lhv_kj_kg")
LOSSES = ("dry_gas", "hydrogen", "fuel_moisture", "air_moisture", "co", "unburnt_carbon", "surface")


def by_mass(*percent, hhv=None):
    parts = ("carbon", "hydrogen", "oxygen", "nitrogen", "sulfur", "moisture", "ash")
    return dict(zip(parts, percent, strict=True)) | ({"hhv": f"{hhv} kJ/kg"} if hhv else {})


class Case(NamedTuple):
    fuel: dict
    readings: tuple  # O2 %, its basis, CO ppm, flue °C, air °C, humidity ratio, carbon in ash %, surface loss %
    totals: tuple
    state: tuple
    losses: tuple

    @property
    def expected(self):
        names = (*TOTALS, *STATE, *(f"loss_{name}_pct" for name in LOSSES))
        return dict(zip(names, self.totals + self.state + self.losses, strict=True))

    def compute(self, **settings):
        o2, basis, co, flue, air, humidity, carbon, surface = self.readings
        signals = {
            "o2": {"value": o2, "unit": "%", "basis": basis},
            "co": f"{co} ppm",
            "flue_temperature": f"{flue} degC",
            "air_temperature": f"{air} degC",
            "humidity_ratio": f"{humidity} kg/kg",
            "carbon_in_ash": f"{carbon} %",
        }
        return balance(signals, fuel=self.fuel, surface_loss=f"{surface} %", **settings)


CASES = {
    "Justi, oil": Case(
        by_mass(83, 12, 1.4, 0.5, 2.94, 0.15, 0, hhv=42803),
        (8.8, "dry", 210, 176, 33, 0.028, 0, 0),
        (84.898, 90.439, 84.513, 0.456),
        (67.849, 8.8, 9.032, 23.057, 42803, 40180.788),
        (8.177, 6.834, 0.01, 0.431, 0.106, 0.0, 0.0),
    ),
    "Justi, coal": Case(
        by_mass(61.57, 4.2, 9.94, 1.15, 0.62, 14.27, 7.56, hhv=25134.34),
        (4.854, "dry", 98.7, 117.9, 30, 0.02158, 0, 0.21),
        (90.332, 95.154, 90.134, 0.22),
        (29.378, 4.854, 14.429, 10.585, 25134.34, 23860.721),
        (4.049, 3.934, 1.496, 0.159, 0.04, 0.0, 0.21),
    ),
    "Faria, bagasse": Case(
        by_mass(23.909, 2.935, 21.344, 0.0, 0.0, 50.5, 1.312, hhv=9322),
        (4.87, "dry", 0, 180, 25, 0, 0, 0),
        (70.967, 88.816, 70.967, 0.0),
        (30.098, 4.87, 15.741, 3.69, 9322, 7448.552),
        (6.521, 7.695, 14.817, 0.0, 0.0, 0.0, 0.0),
    ),
    "Marques, coal": Case(
        by_mass(64.4, 4.4, 9.43, 1.23, 0.7, 12, 7.84),
        (3.57, "dry", 0, 130, 25, 0.02, 0, 0),
        (90.547, 95.027, 90.547, 0.0),
        (20.017, 3.57, 15.514, 10.255, 26577.851, 25324.808),
        (4.204, 3.905, 1.192, 0.153, 0.0, 0.0, 0.0),
    ),
    "BEE, furnace oil": Case(
        by_mass(84, 12, 1.5, 0.5, 1.5, 0.5, 0, hhv=41868),
        (7.4, "dry", 0, 190, 30, 0.025, 0, 0),
        (84.517, 90.183, 84.296, 0.262),
        (51.271, 7.4, 10.166, 20.852, 41868, 39237.504),
        (8.268, 7.055, 0.033, 0.389, 0.0, 0.0, 0.0),
    ),
    "Methane, dry O2": Case(
        {"gas": {"CH4": 100}},
        (3, "dry", 0, 180, 20, 0.007, 0, 0),
        (83.421, 92.565, 83.573, -0.182),
        (14.962, 3.0, 10.069, 19.816, 55509.062, 50025.396),
        (5.258, 11.066, 0.0, 0.073, 0.0, 0.0, 0.0),
    ),
    "Methane, wet O2": Case(
        {"gas": {"CH4": 100}},
        (3, "wet", 0, 180, 20, 0.007, 0, 0),
        (83.231, 92.355, 83.387, -0.188),
        (18.687, 3.618, 9.724, 20.458, 55509.062, 50025.396),
        (5.44, 11.066, 0.0, 0.076, 0.0, 0.0, 0.0),
    ),
    "Natural gas with CO": Case(
        {"gas": {"CH4": 73, "C2H6": 14, "C3H8": 3, "C4H10": 2, "N2": 7, "CO2": 1}},
        (0.6, "dry", 4000, 240, 5, 0.003, 0, 0),
        (80.768, 89.055, 81.287, -0.638),
        (1.773, 0.6, 11.685, 15.081, 47707.984, 43268.598),
        (6.56, 10.868, 0.0, 0.039, 1.127, 0.0, 0.0),
    ),
    "Hydrogen": Case(
        {"gas": {"H2": 100}},
        (3, "wet", 0, 160, 20, 0.007, 0, 0),
        (79.533, 93.999, 79.651, -0.148),
        (20.441, 4.304, 0.048, 41.301, 141771.75, 119952.689),
        (3.27, 16.997, 0.0, 0.052, 0.0, 0.0, 0.0),
    ),
    "Blast-furnace gas": Case(
        {"gas": {"CO": 23, "CO2": 21, "H2": 3, "N2": 53}},
        (2, "dry", 0, 190, 25, 0.01, 0, 0),
        (86.206, 87.778, 86.206, 0.0),
        (24.841, 2.0, 27.269, 0.733, 2407.792, 2364.656),
        (11.678, 2.021, 0.0, 0.095, 0.0, 0.0, 0.0),
    ),
    "Wet wood, carbon in ash": Case(
        by_mass(28.4, 3, 21.7, 0.1, 0.1, 45, 1.7),
        (7, "wet", 600, 200, 15, 0.006, 20, 0),
        (70.816, 83.99, 71.176, -0.506),
        (67.857, 8.524, 12.138, 5.566, 11178.23, 9424.893),
        (9.188, 6.652, 11.166, 0.099, 0.291, 1.281, 0.0),
    ),
}

# US DOE, Steam Tip Sheet 4: combustion efficiency for natural gas, by dry O2 and by flue minus air temperature in °F.
DOE_RISES = (200, 300, 400, 500, 600)
DOE = {
    2: (85.4, 83.1, 80.8, 78.4, 76.0),
    3: (85.2, 82.8, 80.4, 77.9, 75.4),
    5: (84.7, 82.1, 79.5, 76.7, 74.0),
    7: (84.1, 81.2, 78.2, 75.2, 72.1),
    10: (82.8, 79.3, 75.6, 71.9, 68.2),
}


def doe_efficiency(o2, rise):
    signals = {
        "o2": {"value": o2, "unit": "%", "basis": "dry"},
        "air_temperature": "70 degF",
        "flue_temperature": f"{70 + rise} degF",
        "humidity_ratio": "0 kg/kg",
    }
    return balance(signals, fuel="natural-gas")["efficiency_hhv_pct"]
