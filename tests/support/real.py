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
