"""The table of result fields. A field's name ends in its unit."""

import re
import zlib
from collections.abc import Iterable
from enum import IntEnum, StrEnum, auto
from typing import NamedTuple

from monitor.catalog.alarms import ALARMS
from monitor.catalog.signals import EMITTED


class Status(IntEnum):
    OK = 0
    TRANSIENT = 1
    DEGRADED = 2
    OFF = 3
    INVALID = 4
    NO_DATA = 5


class Stop(IntEnum):
    """How a burner came to be off."""

    ORDINARY = 0  # or the signals cannot tell
    PAUSE = 1
    SUDDEN = 2
    LOCKOUT = 3


STATUS_NAMES = tuple(status.name.lower() for status in Status)
GAP = "the file has no readings for this time"
"""The reason of a replayed result for which no sensor is to blame."""
MAIN_FUEL = "main"


class Section(StrEnum):
    """Where a field is shown. The losses are shares of the HHV, and with the credits add up to 100 − efficiency."""

    STATE = auto()
    EFFICIENCY = auto()
    LOSS = auto()
    CREDIT = auto()
    FUEL = auto()
    GAS = auto()
    FLOW = auto()
    SURFACES = auto()
    BASELINE = auto()
    ALARM = auto()
    AMOUNT = auto()


class Summary(StrEnum):
    """Which mean of a field the hourly summaries keep."""

    NONE = auto()
    BY_ENERGY = auto()  # weighted by the fuel burnt
    BY_TIME = auto()  # over the time of firing
    ALL_THE_TIME = auto()
    HIGHEST = auto()
    SUM = auto()  # as analysis/sums.py keeps it


class Field(NamedTuple):
    name: str
    unit: str
    label: str
    meaning: str
    digits: int = 2
    section: Section = Section.STATE
    summary: Summary = Summary.NONE
    peaks: bool = False  # summaries also keep "min:NAME", "max:NAME" and "steady:NAME"
    steady: bool = False  # summaries also keep "steady:NAME", its mean over steady firing

    @property
    def title(self) -> str:
        return f"Loss: {self.label}" if self.section is Section.LOSS else self.label


class _Heading(NamedTuple):
    """Holds for the rows that follow it."""

    section: Section
    summary: Summary


def _table(*rows: _Heading | Field) -> dict[str, Field]:
    fields = {}
    for row in rows:
        if isinstance(row, _Heading):
            heading = row
        else:
            fields[row.name] = row._replace(section=heading.section, summary=heading.summary)
    return fields


def _loss(name: str, label: str, meaning: str) -> Field:
    return Field(f"loss_{name}_pct", "% of HHV", label, meaning)


def _controllable(part: str, label: str, meaning: str) -> list[Field]:
    return [
        Field(f"controllable_{part}pp", "points of HHV", label, meaning),
        Field(f"controllable_{part}fuel_kg_h", "kg/h", label, f"controllable_{part}pp as fuel", 1),
        Field(f"controllable_{part}cost_per_h", "per h", label, f"controllable_{part}pp in fuel_price's currency"),
        Field(f"controllable_{part}co2_kg_h", "kg/h", label, f"controllable_{part}pp as CO2", 1),
    ]


TEXT = "text"
FOLLOW_COMBUSTION = ("dry_gas", "hydrogen", "fuel_moisture", "air_moisture", "co")
_DUTIES = ("preheating", "boiling", "superheating", "reheating")
_GASES = ("O2", "CO2", "SO2", "H2O", "N2")
_VOLUMES = {"air": "Dry air", "dry_gas": "Dry gas", "wet_gas": "Wet gas"}
_CREDITS = ("air", "air_moisture", "fuel", "atomising_steam", "auxiliary", "sulfation")
_DETAILS: tuple[_Heading | Field, ...] = (
    _Heading(Section.GAS, Summary.NONE),
    Field("flame_temperature_c", "°C", "Flame temperature", "Adiabatic, without dissociation", 0),
    Field("n2_dry_pct", "%", "N2, dry", "By volume, with argon"),
    Field("so2_dry_ppm", "ppm", "SO2, dry", "By volume", 0),
    *(Field(f"{gas.lower()}_wet_pct", "%", f"{gas}, wet", "By volume") for gas in _GASES),
    *(Field(f"{gas.lower()}_wet_mass_pct", "%", f"{gas}, wet, by mass", "By mass") for gas in _GASES),
    *(
        Field(f"{k}_theoretical_nm3_kg", "Nm³/kg", f"{v}, theoretical", "With no excess air")
        for k, v in _VOLUMES.items()
    ),
    *(Field(f"{k}_nm3_kg", "Nm³/kg", f"{v}, actual", "At the O2 probe") for k, v in _VOLUMES.items()),
    _Heading(Section.CREDIT, Summary.NONE),
    *(Field(f"credit_{k}_pct", "% of HHV", k.replace("_", " ").capitalize(), "Part of credits_pct") for k in _CREDITS),
)
DETAILS = _table(*_DETAILS)
"""Only in calc, or with details = true."""
_AS_READ = "This step's own reading, only while the status is invalid or no_data"
_OTHER = "step_other_NAME_"
_OF_A_FUEL = (
    Field(
        "step_fuel_kwh", "kWh", "Fuel burnt (HHV)", "In this step alone, whatever its status, as are all step_ fields"
    ),
    Field("step_fuel_lhv_kwh", "kWh", "Fuel burnt (LHV)", "The same fuel on the lower heating value"),
    Field("step_fuel_kg", "kg", "Fuel burnt", "As fired"),
    Field("step_co2_kg", "kg", "CO2", "From the fuel, fossil or not, and from limestone"),
    Field("step_cost", "", "Fuel cost", "In the currency of fuel_price"),
)

FIELDS = _table(
    _Heading(Section.STATE, Summary.NONE),
    Field("status", TEXT, "Status", ", ".join(STATUS_NAMES)),
    Field("status_code", "", "Status code", "0 to 5, in that order. From 3 up there is no efficiency or loss", 0),
    Field("reason", TEXT, "Reason", "Why the status is not ok, naming the signal"),
    Field("assumed", TEXT, "Assumed", "The inputs that took a default, and a fuel analysis that is not measured"),
    Field("unwatched", TEXT, "Not watched", "The alarms that cannot judge this step, and why; empty while it is off"),
    Field("settings", TEXT, "Settings", "In stored results: the id under which the settings command shows them"),
    Field("duration_s", "s", "Duration", "The time that the row stands for; weight totals by it", 0),
    Field("steady", "", "Steady", "1 if the boiler is steady, also where the status is degraded", 0),
    Field("burn_time_s", "s", "Time in this burn", "Since light-off, while the burner cycles; else empty", 0),
    Field(
        "fuel_fired", TEXT, "Fuel fired", "With other_fuels: main, another's name, or their shares to the nearest 25 %"
    ),
    Field(
        "stop_code",
        "",
        "Kind of stop",
        "While off: 1 between two burns, 2 stopped at once from well above low fire, 3 locked out, else 0",
        0,
    ),
    Field("o2_read_pct", "%", "O2 as read", _AS_READ),
    Field("co_read_ppm", "ppm", "CO as read", _AS_READ, 0),
    Field("flue_temperature_read_c", "°C", "Flue as read", _AS_READ, 1),
    _Heading(Section.EFFICIENCY, Summary.BY_ENERGY),
    Field("efficiency_hhv_pct", "%", "Efficiency (HHV)", "100 − losses + credits, as in ASME PTC 4", peaks=True),
    Field("efficiency_lhv_pct", "%", "Efficiency (LHV)", "The same heat output over the lower heating value"),
    Field("efficiency_gross_pct", "%", "Gross efficiency (HHV)", "1 − losses / (HHV + credits): ASME PTC 4.1"),
    Field("efficiency_hhv_uncertainty_pp", "points", "Uncertainty (HHV)", "Of efficiency_hhv_pct, at about 95 %"),
    Field("efficiency_net_pct", "%", "After auxiliary power (HHV)", "Gross, with all drives added to the input"),
    Field("blowdown_heat_pct", "% of HHV", "Heat in blowdown", "Counted as output in the efficiencies above"),
    Field("efficiency_after_blowdown_hhv_pct", "%", "After blowdown (HHV)", "efficiency_hhv_pct less that"),
    Field("efficiency_direct_hhv_pct", "%", "Direct efficiency (HHV)", "Heat output over metered fuel"),
    Field("efficiency_direct_lhv_pct", "%", "Direct efficiency (LHV)", "The same on the lower heating value"),
    Field("efficiency_direct_hhv_uncertainty_pp", "points", "Direct uncertainty (HHV)", "At about 95 %"),
    Field("efficiency_gap_pp", "points", "Direct less indirect", "On the HHV"),
    Field(
        "efficiency_gap_limit_pp", "points", "Uncertainty of that gap", "A lasting gap beyond it is a metering fault"
    ),
    Field("logged_efficiency_hhv_pct", "%", "Plant's own figure (HHV)", "The signal logged_efficiency, on the HHV"),
    Field("logged_efficiency_lhv_pct", "%", "Plant's own figure (LHV)", "The signal logged_efficiency, on the LHV"),
    Field("logged_efficiency_pct", "%", "Plant's own (basis unknown)", "That signal, if it has no heating_value"),
    Field("logged_efficiency_gap_pp", "points", "Plant's own less ours", "On the heating value of logged_efficiency"),
    _Heading(Section.LOSS, Summary.BY_ENERGY),
    _loss("dry_gas", "Dry gas", "Sensible heat of the dry flue gas"),
    _loss("hydrogen", "Water from hydrogen", "Latent and sensible heat of the water that burning makes"),
    _loss("fuel_moisture", "Fuel moisture", "Latent and sensible heat of the water in the fuel"),
    _loss("air_moisture", "Air moisture", "Sensible heat of the water in the air"),
    _loss("co", "Carbon monoxide", "Heat left unreleased in CO"),
    _loss("unburnt_carbon", "Unburnt carbon", "Heat left unreleased in the ash"),
    _loss("surface", "Surface", "Radiation and convection from the casing"),
    _loss("unburnt_hydrogen", "Unburnt hydrogen", "Heat left unreleased in H2"),
    _loss("unburnt_hydrocarbons", "Unburnt hydrocarbons", "Heat left unreleased in them"),
    _loss("atomising_steam", "Atomising steam", "Its sensible heat in the flue gas"),
    _loss("bottom_ash", "Bottom ash", "Its sensible heat"),
    _loss("fly_ash", "Fly ash", "Its sensible heat"),
    _loss("ash_pit", "Ash pit", "Radiation to it"),
    _loss("mill_rejects", "Mill rejects", "Their heating value"),
    _loss("cooling_water", "Cooling water", "The heat that it carries off"),
    _loss("calcination", "Calcination", "Of the limestone"),
    _loss("unaccounted", "Unaccounted", "The agreed allowance"),
    _Heading(Section.EFFICIENCY, Summary.BY_ENERGY),
    Field("credits_pct", "% of HHV", "Credits", "Heat brought in beside the fuel's; negative for air below 25 °C"),
    _Heading(Section.GAS, Summary.BY_TIME),
    Field("excess_air_pct", "%", "Excess air", "Air beyond what the burnt fuel needs", 1, peaks=True),
    Field("o2_dry_pct", "%", "O2, dry", "By volume", peaks=True),
    Field("co2_dry_pct", "%", "CO2, dry", "By volume, from the balance"),
    Field("co_dry_ppm", "ppm", "CO, dry", "By volume; empty unless measured", 0, peaks=True),
    Field(
        "flue_gas_loss_lhv_pct",
        "% of LHV",
        "Flue-gas loss (LHV)",
        "Its sensible heat above the air's temperature, as European analysers show it",
    ),
    Field("air_fuel_ratio", "kg/kg", "Air-fuel ratio", "Dry air per fuel as fired"),
    Field("flue_temperature_c", "°C", "Flue temperature", "After the last heat recovery", 1, peaks=True),
    Field("load_pct", "%", "Load", "From steam flow, else fuel flow, else firing rate, if measured", 0, peaks=True),
    _Heading(Section.FUEL, Summary.NONE),
    Field("hhv_kj_kg", "kJ/kg", "Higher heating value", "Of the fuel as fired", 0),
    Field("lhv_kj_kg", "kJ/kg", "Lower heating value", "Of the fuel as fired", 0),
    _Heading(Section.GAS, Summary.NONE),
    Field("air_temperature_c", "°C", "Air temperature", "Where it is given", 1, steady=True),
    Field("water_temperature_c", "°C", "Water temperature", "Outlet, else inlet, feed or boiling", 1, steady=True),
    Field("saturation_temperature_c", "°C", "Saturation temperature", "Beside the feedwater's", 1, steady=True),
    _Heading(Section.FLOW, Summary.BY_TIME),
    Field("fuel_flow_kg_h", "kg/h", "Fuel flow", "Metered, else from the heat output, else from the load", 1),
    Field("steam_flow_kg_h", "kg/h", "Steam flow", "As measured, else the feedwater less the blowdown", 0),
    Field("feedwater_flow_kg_h", "kg/h", "Feedwater flow", "As measured", 0),
    Field("heat_input_kw", "kW", "Heat input (HHV)", "Fuel flow × HHV", 0),
    Field("heat_output_kw", "kW", "Heat output", "Measured, else heat input × efficiency", 0),
    *(Field(f"duty_{name}_kw", "kW", name.capitalize(), "Its part of the heat output", 0) for name in _DUTIES),
    Field("evaporation_ratio", "kg/kg", "Evaporation ratio", "Steam per fuel"),
    Field("air_flow_kg_h", "kg/h", "Air flow", "Dry, up to the O2 probe", 0),
    Field("air_flow_measured_kg_h", "kg/h", "Air flow, measured", "From the signal air_flow", 0),
    Field("flue_gas_flow_kg_h", "kg/h", "Flue-gas flow", "Wet, at the stack", 0),
    Field("co2_emitted_kg_h", "kg/h", "CO2 emitted", "From the fuel, fossil or not, and from limestone", 0),
    _Heading(Section.GAS, Summary.BY_TIME),
    Field("co_reference_ppm", "ppm", "CO at the reference O2", "Dry, at reference_o2", 0),
    Field("nox_dry_ppm", "ppm", "NOx, dry", "By volume", 0),
    *(
        Field(f"{gas}_reference_mg_nm3", "mg/Nm³", f"{label} at the reference O2", "Dry; empty above 15 % O2", 0)
        for gas, label in EMITTED.items()
    ),
    *(Field(f"{gas}_kg_h", "kg/h", f"{label} emitted", "From its analyser", 3) for gas, label in EMITTED.items()),
    Field("co2_deviation_pp", "points", "CO2 read less expected", "Dry; beyond 1 point the result is degraded"),
    Field("excess_air_orsat_pct", "%", "Excess air by Orsat", "From dry O2, CO2 and CO, by the nitrogen", 1),
    Field("air_inleakage_pct", "%", "Air in-leakage", "Between furnace_o2 and o2, of the theoretical air", 1),
    Field("air_heater_leakage_pct", "%", "Air-heater leakage", "Wet gas out over wet gas in, less 1", 1),
    Field("flue_temperature_no_leakage_c", "°C", "Flue without leakage", "Were the air heater tight", 1),
    Field("water_dew_point_c", "°C", "Water dew point", "Of the stack gas", 1),
    Field("water_dew_point_margin_k", "K", "Margin to it", "Flue temperature less that", 1),
    Field("acid_dew_point_c", "°C", "Acid dew point", "Of sulfuric acid, for fuels with sulfur", 1),
    Field("acid_dew_point_margin_k", "K", "Margin to it", "Flue temperature less that", 1),
    Field("condensation_recovery_pct", "% of HHV", "Recovered by condensing", "Already taken off the water losses"),
    Field("sulfur_capture_pct", "%", "Sulfur capture", "By the limestone", 1),
    *_DETAILS,
    _Heading(Section.GAS, Summary.BY_TIME),
    Field("furnace_exit_temperature_c", "°C", "Furnace exit", "Measured, else computed for clean walls", 0),
    _Heading(Section.SURFACES, Summary.BY_TIME),
    Field("cleanliness_SURFACE_pct", "%", "Cleanliness", "Measured over clean UA, smoothed; the furnace too", 1),
    Field("cleaning_gain_SURFACE_pp", "points", "Gain from cleaning", "Of efficiency, were this one alone clean"),
    _Heading(Section.SURFACES, Summary.NONE),
    Field("clean_first", TEXT, "Clean first", "Of the surfaces below 92 %, the one with the most to gain"),
    Field("surfaces_reason", TEXT, "Inside the boiler", "Why some of these fields are empty"),
    Field("surfaces_gas_flow_kg_s", "kg/s", "Gas through the surfaces", "Wet", 1),
    Field("ua_SURFACE_kw_k", "kW/K", "Measured UA", "From its temperatures", 1),
    Field("model_SURFACE_duty_kw", "kW", "Clean duty", "Predicted from the inlet streams and the clean UAs", 0),
    *(
        Field(f"model_SURFACE_{side}_{end}_c", "°C", f"{side.capitalize()} {end}", "Predicted for a clean surface", 1)
        for side in ("gas", "water")
        for end in ("inlet", "outlet")
    ),
    _Heading(Section.BASELINE, Summary.NONE),
    Field("baseline", TEXT, "Baseline", "learning, ready, no verdict at this load, or no longer fits"),
    Field("baseline_learnt_pct", "%", "Baseline learnt", "How far the learning has come, while it lasts", 0),
    _Heading(Section.BASELINE, Summary.BY_TIME),
    Field("excess_air_expected_pct", "%", "Expected excess air", "The baseline at this load", 1),
    Field("o2_expected_pct", "%", "Expected O2", "The baseline at this load, dry"),
    Field(
        "o2_weather_pp",
        "points",
        "O2 from the weather",
        "The part of the expected O2 that follows the air's density, where it does",
    ),
    Field("o2_deviation_pp", "points", "O2 deviation", "Dry O2 less expected, smoothed"),
    Field("o2_limit_pp", "points", "O2 limit", "A deviation beyond this, either way, is excess-air drift"),
    Field("co_expected_ppm", "ppm", "Expected CO", "The baseline at this load and O2", 0),
    Field("co_deviation_ratio", "×", "CO deviation", "CO + 10 ppm over expected + 10 ppm, at 3 % O2, smoothed"),
    Field("co_limit_ratio", "×", "CO limit", "A deviation above this is CO drift"),
    Field("flue_temperature_expected_c", "°C", "Expected flue", "The baseline at this load, air and water", 1),
    Field("flue_temperature_deviation_k", "K", "Flue deviation", "Measured less expected, smoothed", 1),
    Field("flue_temperature_limit_k", "K", "Flue limit", "A deviation above this is flue-temperature drift", 1),
    Field("disagreement_pct", "%", "Instruments apart", "The CO2, air or feedwater cross-check, over its limit", 0),
    Field("expected_efficiency_hhv_pct", "%", "Expected efficiency (HHV)", "With O2, CO and flue at their baselines"),
    *(Field(f"expected_loss_{name}_pct", "% of HHV", "Expected loss", "At the baseline") for name in FOLLOW_COMBUSTION),
    *_controllable("", "Controllable", "Lost against the baseline; negative is a gain"),
    *_controllable("excess_air_", "Excess air", "The part due to excess air"),
    *_controllable("co_", "CO", "The part due to CO"),
    *_controllable("flue_temperature_", "Flue temperature", "The part due to flue temperature"),
    _Heading(Section.BASELINE, Summary.NONE),
    Field("flue_temperature_normalised_c", "°C", "Normalised flue", "In boiler_daily: at usual conditions", 1),
    Field("efficiency_normalised_hhv_pct", "%", "Normalised efficiency (HHV)", "In boiler_daily: at usual conditions"),
    Field("efficiency_normalised_lhv_pct", "%", "Normalised efficiency (LHV)", "In boiler_daily: at usual conditions"),
    Field("waste_fuel_pct", "%", "Waste against the target", "In boiler_daily: of that day's main fuel", 1),
    Field("waste_cost_per_year", "per year", "Waste in a year", "In boiler_daily: that share of a year's fuel cost", 0),
    Field("target_code", "", "Target for O2", "In boiler_daily: 0 commissioning curve, 1 CO knee, 2 generic", 0),
    _Heading(Section.ALARM, Summary.ALL_THE_TIME),
    *(Field(f"alarm_{name}", "", each.label, "1 while the alarm stands, else 0", 0) for name, each in ALARMS.items()),
    _Heading(Section.AMOUNT, Summary.HIGHEST),
    *(
        Field(f"{gas}_mean_mg_nm3", "mg/Nm³", f"{label}, mean", "At reference_o2, as a valid hour or day ends")
        for gas, label in EMITTED.items()
    ),
    Field("limit_used_pct", "%", "Emission against its limit", "The highest of those means, over its limit", 0),
    Field("reference_o2_pct", "%", "Reference O2", "The reference_o2 at which this result gives its emissions", 1),
    Field("currency_code", "", "Currency code", "A checksum of step_cost's currency, which shows a change of it", 0),
    _Heading(Section.AMOUNT, Summary.SUM),
    *_OF_A_FUEL,
    Field("step_heat_kwh", "kWh", "Heat made", "Measured, else step_fired_heat_kwh less the three losses below"),
    Field("step_steam_kg", "kg", "Steam made", "As measured, else the feedwater less the blowdown"),
    Field("step_fired_heat_kwh", "kWh", "Heat from firing", "The fuel less the losses while it fires"),
    Field("step_purge_kwh", "kWh", "Purge loss", "Of a start in this step"),
    Field("step_draught_kwh", "kWh", "Draught loss", "Air through the hot boiler while it stands"),
    Field("step_casing_kwh", "kWh", "Standing casing loss", "The hot casing while it stands"),
    *(Field(f"step_{gas}_kg", "kg", label, "Emitted, start-ups included", 3) for gas, label in EMITTED.items()),
    Field("step_averaged_s", "s", "Time of the means", "The length of the hour or day that ends with this step", 0),
    Field("step_start_up_s", "s", "Start-up time", "Firing that the means of the emissions leave out as a start-up", 0),
    Field("step_firing_s", "s", "Firing time", "The time with a flame", 0),
    Field("step_starts", "", "Starts", "1 at a light-off; empty where rows are too far apart to count them", 0),
    *(
        each._replace(name=_OTHER + each.name[5:], meaning=f"The part of {each.name} from other_fuels.NAME")
        for each in _OF_A_FUEL
    ),
)
TEXT_FIELDS = tuple(name for name, field in FIELDS.items() if field.unit == TEXT)


def in_section(section: Section, names: Iterable[str] = FIELDS) -> list[str]:
    """Those of the names that are fields of this section."""
    return [name for name in names if name in FIELDS and FIELDS[name].section is section]


def currency_code(currency: str) -> int:
    return zlib.crc32(currency.encode()) % 1_000_000


def in_order(names: set[str]) -> list[str]:
    """Field names in the table's order."""
    return [name for name in FIELDS if name in names] + sorted(names - FIELDS.keys())


def field_of(name: str) -> Field:
    """Also for the fields that have a surface's or a fuel's name in theirs."""
    if name not in FIELDS:
        name = re.sub(r"^(cleanliness|cleaning_gain|ua|model)_[a-z0-9]+", r"\1_SURFACE", name)
        name = re.sub(r"^step_other_[a-z0-9]+_", _OTHER, name)
    return FIELDS[name]


def of_other_fuels(flows: Iterable[str]) -> list[str]:
    """How the fields of each of these fuels begin. They hold only the letters and digits of its name."""
    words: list[str] = []
    for flow in flows:
        word = re.sub("[^a-z0-9]", "", flow.removeprefix("fuel_flow_").lower())
        words.append(word if word and word not in words else f"{word}{len(words) + 1}")
    return [_OTHER.replace("NAME", word) for word in words]


MEASUREMENT = "boiler_performance"
ALARM_MEASUREMENT = "boiler_alarm"
DAILY_MEASUREMENT = "boiler_daily"
FEED_MEASUREMENT = "boiler_feed"
STATE_MEASUREMENT = "boiler_state"
NOTICE_MEASUREMENT = "boiler_notice"
NOTICE_MEMORY = 7 * 86400
"""The seconds for which Grafana holds an alarm after the monitor's last word of it."""
