"""The table of result fields. A field's name ends in its unit."""

from enum import IntEnum
from typing import NamedTuple


class Status(IntEnum):
    OK = 0
    TRANSIENT = 1
    DEGRADED = 2
    OFF = 3
    INVALID = 4
    NO_DATA = 5


STATUS_NAMES = tuple(status.name.lower() for status in Status)


class Field(NamedTuple):
    name: str
    unit: str
    label: str
    meaning: str
    digits: int = 2


def _loss(name: str, label: str, meaning: str) -> Field:
    return Field(f"loss_{name}_pct", "% of HHV", label, meaning)


TEXT = "text"

FIELDS = {
    field.name: field
    for field in (
        Field("status", TEXT, "Status", ", ".join(STATUS_NAMES)),
        Field("status_code", "", "Status code", "0 to 5, in that order. From 3 up there is no efficiency or loss", 0),
        Field("reason", TEXT, "Reason", "Why the status is not ok, naming the signal"),
        Field("assumed", TEXT, "Assumed", "The inputs that took a default"),
        Field("duration_s", "s", "Duration", "The time that the row stands for; weight totals by it", 0),
        Field("efficiency_hhv_pct", "%", "Efficiency (HHV)", "100 − losses + credits: ASME PTC 4 fuel efficiency"),
        Field("efficiency_lhv_pct", "%", "Efficiency (LHV)", "The same heat output over the lower heating value"),
        Field("efficiency_gross_pct", "%", "Gross efficiency", "1 − losses / (HHV + credits): ASME PTC 4.1"),
        _loss("dry_gas", "Dry gas", "Sensible heat of the dry flue gas"),
        _loss("hydrogen", "Water from hydrogen", "Latent and sensible heat of the water that burning makes"),
        _loss("fuel_moisture", "Fuel moisture", "Latent and sensible heat of the water in the fuel"),
        _loss("air_moisture", "Air moisture", "Sensible heat of the water in the air"),
        _loss("co", "Carbon monoxide", "Heat left unreleased in CO"),
        _loss("unburnt_carbon", "Unburnt carbon", "Heat left unreleased in the ash"),
        _loss("surface", "Surface", "Radiation and convection from the casing"),
        Field("credits_pct", "% of HHV", "Credits", "Heat brought in beside the fuel's; negative for air below 25 °C"),
        Field("excess_air_pct", "%", "Excess air", "Air beyond what the burnt fuel needs", 1),
        Field("o2_dry_pct", "%", "O2, dry", "By volume"),
        Field("co2_dry_pct", "%", "CO2, dry", "By volume, from the balance"),
        Field("co_dry_ppm", "ppm", "CO, dry", "By volume; empty unless measured", 0),
        Field("air_fuel_ratio", "kg/kg", "Air-fuel ratio", "Dry air per fuel as fired"),
        Field("flue_temperature_c", "°C", "Flue temperature", "After the last heat recovery", 1),
        Field("load_pct", "%", "Load", "From steam flow, else fuel flow, else firing rate; empty unless measured", 0),
        Field("hhv_kj_kg", "kJ/kg", "Higher heating value", "Of the fuel as fired", 0),
        Field("lhv_kj_kg", "kJ/kg", "Lower heating value", "Of the fuel as fired", 0),
    )
}
TEXT_FIELDS = tuple(name for name, field in FIELDS.items() if field.unit == TEXT)


def in_order(names: set[str]) -> list[str]:
    """Field names in the table's order."""
    return [name for name in FIELDS if name in names] + sorted(names - FIELDS.keys())
