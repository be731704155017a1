"""Configurations for the real plant records."""

import polars as pl

from tests.support.plants import DRY_O2, boiler_table

UBC = "ubc-b2-2021.csv"
_B2 = "Campus Energy Centre Boiler B-2 "


def ubc_boiler(water=False):
    columns = {
        "o2": "Exhaust O2 (%)",
        "flue_temperature": "Exhaust Temp (°C)",
        "co": "Exhaust CO (ppm)",
        "load": "Firing Rate (%)",
    }
    if water:
        columns |= {
            "water_inlet_temperature": "Entering Water Temp (°C)",
            "water_outlet_temperature": "Leaving Water Temp (°C)",
        }
    signals = {name: {"column": _B2 + text, "unit": text[text.index("(") + 1 : -1]} for name, text in columns.items()}
    signals["o2"] |= DRY_O2
    return boiler_table(signals | {"air_temperature": "25 degC", "humidity_ratio": None}, fuel="natural-gas")


def ubc_records(folder):
    """Each hour with the plant's own efficiency, and what kind of hour it is."""
    names = ("Efficiency (%)", "Exhaust O2 (%)", "Exhaust Temp (°C)", "Firing Rate (%)")
    logged, o2, flue, rate = (pl.col(_B2 + name) for name in names)
    return pl.read_csv(folder / UBC, infer_schema_length=None).select(
        time=pl.col("Timestamp").str.replace(" ", "T").str.replace("+00:00", "Z", literal=True),
        logged=logged,
        sound=(rate > 20) & o2.is_between(1, 8) & flue.is_between(80, 150) & logged.is_between(80, 92),
        off=rate < 1,
        dead=(rate > 0) & (o2 == 0),
        frozen=(rate > 0) & flue.is_between(24, 28),
    )


CFB = "zhejiang-cfb-30s.csv"


def cfb_boiler():
    signals = {
        "o2": {"column": "AIR_8301A.AV_0#", "unit": "%", "basis": "wet"},
        "flue_temperature": {"column": "TE_8319A.AV_0#", "unit": "degC"},
        "steam_flow": {"column": "ZZQBCHLL.AV_0#", "unit": "t/h"},
    }
    return boiler_table(signals, fuel="bituminous-coal", rated_steam_flow="75 t/h", baseline={"learn_for": "2 d"})


ESCALANTE = "escalante.csv"


def escalante_boiler():
    def both(*columns, **keys):
        return [{"column": column, "unit": "degF"} | keys for column in columns]

    signals = {
        "o2": both("BG3506A", "BG3506B", unit="%", basis="wet"),
        "flue_temperature": both("BA2054", "BA2554"),
        "air_temperature": both("BF2002", "BF2502"),
        "steam_flow": {"column": "1FWS-STMFLW-A", "unit": "klb/h"},
        "steam_temperature": {"column": "S831", "unit": "degF"},
        "steam_pressure": {"column": "S833", "unit": "psig"},
        "feedwater_temperature": {"column": "FW606", "unit": "degF"},
        "ambient_pressure": {"column": "BAROMETRIC-PRESS", "unit": "inHg"},
    }
    dry = {"carbon": 60.02, "hydrogen": 4.57, "oxygen": 10.81, "nitrogen": 1.17, "sulfur": 1.38, "ash": 22.04}
    fuel = {"basis": "dry", **dry, "moisture": 15.63, "hhv": "24858 kJ/kg"}
    return boiler_table(signals, fuel=fuel, rated_steam_flow="1800 klb/h", air_heater=True)
