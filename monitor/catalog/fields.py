"""The table of result fields. A field's name ends in its unit."""

import re
import zlib
from collections.abc import Iterable
from enum import IntEnum, StrEnum, auto
from typing import NamedTuple

from monitor.catalog.alarms import ALARMS
from monitor.catalog.signals import EMITTED
from monitor.durations import DAY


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
        Field(f"controllable_{part}fuel_kg_h", "kg/h", label, f"controllable_{part}pp as a flow of fuel", 1),
        Field(
            f"controllable_{part}cost_per_h",
            "per h",
            label,
            f"controllable_{part}pp as a cost, in the currency of fuel_price",
        ),
        Field(f"controllable_{part}co2_kg_h", "kg/h", label, f"controllable_{part}pp as a flow of CO2", 1),
    ]


TEXT = "text"
FOLLOW_COMBUSTION = ("dry_gas", "hydrogen", "fuel_moisture", "air_moisture", "co")
_DUTIES = ("preheating", "boiling", "superheating", "reheating")
_GASES = ("O2", "CO2", "SO2", "H2O", "N2")
_VOLUMES = {"air": "Dry air", "dry_gas": "Dry gas", "wet_gas": "Wet gas"}
_CREDITS = {
    "air": "the sensible heat of the dry air",
    "air_moisture": "the sensible heat of the water in the air",
    "fuel": "the sensible heat of the fuel",
    "atomising_steam": "the atomising steam",
    "auxiliary": "the drives in auxiliary_power",
    "sulfation": "the reaction of sulfur with limestone",
}
_DETAILS: tuple[_Heading | Field, ...] = (
    _Heading(Section.GAS, Summary.NONE),
    Field("flame_temperature_c", "°C", "Flame temperature", "The adiabatic flame temperature, without dissociation", 0),
    Field("n2_dry_pct", "%", "N2, dry", "N2 and argon in the dry flue gas, by volume"),
    Field("so2_dry_ppm", "ppm", "SO2, dry", "SO2 in the dry flue gas, by volume", 0),
    *(Field(f"{gas.lower()}_wet_pct", "%", f"{gas}, wet", f"{gas} in the wet flue gas, by volume") for gas in _GASES),
    *(
        Field(f"{gas.lower()}_wet_mass_pct", "%", f"{gas}, wet, by mass", f"{gas} in the wet flue gas, by mass")
        for gas in _GASES
    ),
    *(
        Field(f"{k}_theoretical_nm3_kg", "Nm³/kg", f"{v}, theoretical", f"{v} per kg of fuel, with no excess air")
        for k, v in _VOLUMES.items()
    ),
    *(
        Field(f"{k}_nm3_kg", "Nm³/kg", f"{v}, actual", f"{v} per kg of fuel, at the O2 probe")
        for k, v in _VOLUMES.items()
    ),
    _Heading(Section.CREDIT, Summary.NONE),
    *(
        Field(
            f"credit_{k}_pct",
            "% of HHV",
            k.replace("_", " ").capitalize(),
            f"The part of credits_pct that comes from {v}",
        )
        for k, v in _CREDITS.items()
    ),
)
DETAILS = _table(*_DETAILS)
"""Only in calc, or with details = true."""
_AS_READ = ". It is given only while the status is invalid or no_data"
_DAILY = "Only in InfluxDB's boiler_daily: "
_OTHER = "step_other_NAME_"
_OF_A_FUEL = (
    Field("step_fuel_kwh", "kWh", "Fuel burnt (HHV)", "The fuel burnt in this step, on the HHV"),
    Field("step_fuel_lhv_kwh", "kWh", "Fuel burnt (LHV)", "The fuel burnt in this step, on the LHV"),
    Field("step_fuel_kg", "kg", "Fuel burnt", "The mass of fuel burnt in this step, as fired"),
    Field("step_co2_kg", "kg", "CO2", "The CO2 of this step, from the fuel (fossil or not) and from limestone"),
    Field("step_cost", "", "Fuel cost", "The cost of this step's fuel, in the currency of fuel_price"),
)

# fmt: off
FIELDS = _table(
    _Heading(Section.STATE, Summary.NONE),
    Field("status", TEXT, "Status", ", ".join(STATUS_NAMES)),
    Field("status_code", "", "Status code",
          "The status as a number from 0 to 5. From 3 up, there is no efficiency or loss", 0),
    Field("reason", TEXT, "Reason", "Why the status is not ok. It names the signal"),
    Field("assumed", TEXT, "Assumed",
          "The inputs that took a default, and the fuel analysis if it is adjusted or estimated"),
    Field("unwatched", TEXT, "Not watched",
          "The alarms that cannot judge this step, and why. It is empty while the boiler is off"),
    Field("settings", TEXT, "Settings",
          "In stored results: the id of the settings that were used, which the settings command prints"),
    Field("duration_s", "s", "Duration",
          "The time that the result stands for. Use it as the weight when you add results up", 0),
    Field("steady", "", "Steady", "1 if the boiler is steady, even if the status is degraded", 0),
    Field("burn_time_s", "s", "Time in this burn",
          "The time since light-off. It is empty unless the burner is cycling", 0),
    Field("fuel_fired", TEXT, "Fuel fired",
          "With other_fuels: main, or the name of another fuel, or the fuels' shares to the nearest 25 %"),
    Field("stop_code", "", "Kind of stop",
          "Why the boiler is off: 1 is a pause between two burns, 2 a sudden stop from well above low fire, 3 a "
          "lockout, and 0 any other stop", 0),
    Field("o2_read_pct", "%", "O2 as read", f"O2 as read in this step{_AS_READ}"),
    Field("co_read_ppm", "ppm", "CO as read", f"CO as read in this step{_AS_READ}", 0),
    Field("flue_temperature_read_c", "°C", "Flue as read", f"The flue temperature as read in this step{_AS_READ}", 1),
    _Heading(Section.EFFICIENCY, Summary.BY_ENERGY),
    Field("efficiency_hhv_pct", "%", "Efficiency (HHV)",
          "The indirect efficiency on the HHV: 100 − losses + credits, as in ASME PTC 4", peaks=True),
    Field("efficiency_lhv_pct", "%", "Efficiency (LHV)",
          "The indirect efficiency on the LHV: the same heat output divided by the lower heating value"),
    Field("efficiency_gross_pct", "%", "Gross efficiency (HHV)",
          "The gross efficiency of ASME PTC 4.1: 1 − losses / (HHV + credits)"),
    Field("efficiency_hhv_uncertainty_pp", "points", "Uncertainty (HHV)",
          "The uncertainty of efficiency_hhv_pct, at about 95 % confidence"),
    Field("efficiency_net_pct", "%", "After auxiliary power (HHV)",
          "The gross efficiency with the power of all drives added to the input. It is on the HHV"),
    Field("blowdown_heat_pct", "% of HHV", "Heat in blowdown",
          "The heat in the blowdown. The efficiencies above count it as output"),
    Field("efficiency_after_blowdown_hhv_pct", "%", "After blowdown (HHV)",
          "efficiency_hhv_pct less blowdown_heat_pct"),
    Field("efficiency_direct_hhv_pct", "%", "Direct efficiency (HHV)",
          "The metered heat output divided by the metered fuel, on the HHV"),
    Field("efficiency_direct_lhv_pct", "%", "Direct efficiency (LHV)",
          "The metered heat output divided by the metered fuel, on the LHV"),
    Field("efficiency_direct_hhv_uncertainty_pp", "points", "Direct uncertainty (HHV)",
          "The uncertainty of efficiency_direct_hhv_pct, at about 95 % confidence"),
    Field("efficiency_gap_pp", "points", "Direct less indirect",
          "The direct efficiency less the indirect one, on the HHV"),
    Field("efficiency_gap_limit_pp", "points", "Uncertainty of the difference",
          "The uncertainty of efficiency_gap_pp. A gap that stays beyond it is a metering fault"),
    Field("logged_efficiency_hhv_pct", "%", "Plant's own figure (HHV)", "The signal logged_efficiency, on the HHV"),
    Field("logged_efficiency_lhv_pct", "%", "Plant's own figure (LHV)", "The signal logged_efficiency, on the LHV"),
    Field("logged_efficiency_pct", "%", "Plant's own (basis unknown)",
          "The signal logged_efficiency, if it has no heating_value"),
    Field("logged_efficiency_gap_pp", "points", "Plant's less monitor's figure",
          "The signal logged_efficiency less the monitor's efficiency, on the same heating value"),
    _Heading(Section.LOSS, Summary.BY_ENERGY),
    _loss("dry_gas", "Dry gas", "Sensible heat of the dry flue gas"),
    _loss(
        "hydrogen",
        "Water from hydrogen",
        "Latent and sensible heat of the water that forms when the fuel's hydrogen burns",
    ),
    _loss("fuel_moisture", "Fuel moisture", "Latent and sensible heat of the water in the fuel"),
    _loss("air_moisture", "Air moisture", "Sensible heat of the water in the air"),
    _loss("co", "Carbon monoxide", "The heating value of the CO in the flue gas"),
    _loss("unburnt_carbon", "Unburnt carbon", "The heating value of the carbon in the ash"),
    _loss("surface", "Surface", "Radiation and convection from the casing"),
    _loss("unburnt_hydrogen", "Unburnt hydrogen", "The heating value of the H2 in the flue gas"),
    _loss("unburnt_hydrocarbons", "Unburnt hydrocarbons", "The heating value of the hydrocarbons in the flue gas"),
    _loss("atomising_steam", "Atomising steam", "Sensible heat of the atomising steam in the flue gas"),
    _loss("bottom_ash", "Bottom ash", "Sensible heat of the bottom ash"),
    _loss("fly_ash", "Fly ash", "Sensible heat of the fly ash"),
    _loss("ash_pit", "Ash pit", "Radiation to the ash pit"),
    _loss("mill_rejects", "Mill rejects", "The heating value of the mill rejects"),
    _loss("cooling_water", "Cooling water", "The heat that the cooling water carries off"),
    _loss("calcination", "Calcination", "The heat that is taken to calcine the limestone"),
    _loss("unaccounted", "Unaccounted", "The agreed allowance for other losses"),
    _Heading(Section.EFFICIENCY, Summary.BY_ENERGY),
    Field("credits_pct", "% of HHV", "Credits",
          "Heat that enters other than as the fuel's heating value. Air below 25 °C gives a negative credit"),
    _Heading(Section.GAS, Summary.BY_TIME),
    Field("excess_air_pct", "%", "Excess air",
          "The air beyond what the burnt fuel needs, as a share of that need", 1, peaks=True),
    Field("o2_dry_pct", "%", "O2, dry", "O2 in the dry flue gas, by volume", peaks=True),
    Field("co2_dry_pct", "%", "CO2, dry", "CO2 in the dry flue gas, by volume, as the heat balance computes it"),
    Field("co_dry_ppm", "ppm", "CO, dry",
          "CO in the dry flue gas, by volume. It is empty unless CO is measured", 0, peaks=True),
    Field("flue_gas_loss_lhv_pct", "% of LHV", "Flue-gas loss (LHV)",
          "The sensible heat of the flue gas above the air's temperature, as European analysers show it"),
    Field("air_fuel_ratio", "kg/kg", "Air-fuel ratio", "The mass of dry air per mass of fuel as fired"),
    Field("flue_temperature_c", "°C", "Flue temperature",
          "The flue gas after the last economiser or air heater", 1, peaks=True),
    Field("load_pct", "%", "Load",
          "The load, from the first that is measured of steam flow, fuel flow and firing rate", 0, peaks=True),
    _Heading(Section.FUEL, Summary.NONE),
    Field("hhv_kj_kg", "kJ/kg", "Higher heating value", "The higher heating value of the fuel as fired", 0),
    Field("lhv_kj_kg", "kJ/kg", "Lower heating value", "The lower heating value of the fuel as fired", 0),
    _Heading(Section.GAS, Summary.NONE),
    Field("air_temperature_c", "°C", "Air temperature",
          "The signal air_temperature, if the boiler has it", 1, steady=True),
    Field("water_temperature_c", "°C", "Water temperature",
          "The first that is known of the water's outlet, inlet, feedwater and saturation temperatures", 1,
          steady=True),
    Field("saturation_temperature_c", "°C", "Saturation temperature",
          "The boiling point at the steam pressure, where water_temperature_c is the feedwater's", 1, steady=True),
    _Heading(Section.FLOW, Summary.BY_TIME),
    Field("fuel_flow_kg_h", "kg/h", "Fuel flow",
          "The metered fuel flow. Without a meter, it comes from the heat output, or else from the load", 1),
    Field("steam_flow_kg_h", "kg/h", "Steam flow",
          "The measured steam flow, or else the feedwater less the blowdown", 0),
    Field("feedwater_flow_kg_h", "kg/h", "Feedwater flow", "The measured feedwater flow", 0),
    Field("heat_input_kw", "kW", "Heat input (HHV)", "Fuel flow × HHV", 0),
    Field("heat_output_kw", "kW", "Heat output", "The measured heat output, or else heat input × efficiency", 0),
    *(
        Field(f"duty_{name}_kw", "kW", name.capitalize(), f"The part of the heat output that goes into {name}", 0)
        for name in _DUTIES
    ),
    Field("evaporation_ratio", "kg/kg", "Evaporation ratio", "The mass of steam per mass of fuel"),
    Field("air_flow_kg_h", "kg/h", "Air flow",
          "The computed flow of dry air, including what leaks in before the O2 probe", 0),
    Field("air_flow_measured_kg_h", "kg/h", "Air flow, measured", "The air flow from the signal air_flow", 0),
    Field("flue_gas_flow_kg_h", "kg/h", "Flue-gas flow", "The flow of wet flue gas at the stack", 0),
    Field("co2_emitted_kg_h", "kg/h", "CO2 emitted", "The CO2 from the fuel (fossil or not) and from limestone", 0),
    _Heading(Section.GAS, Summary.BY_TIME),
    Field("co_reference_ppm", "ppm", "CO at the reference O2", "CO in the dry flue gas, corrected to reference_o2", 0),
    Field("nox_dry_ppm", "ppm", "NOx, dry", "NOx in the dry flue gas, by volume", 0),
    *(
        Field(f"{gas}_reference_mg_nm3", "mg/Nm³", f"{label} at the reference O2",
              f"{label} in the dry flue gas, corrected to reference_o2. It is empty above 15 % O2", 0)
        for gas, label in EMITTED.items()
    ),
    *(
        Field(f"{gas}_kg_h", "kg/h", f"{label} emitted", f"The mass flow of {label}, from its analyser", 3)
        for gas, label in EMITTED.items()
    ),
    Field("co2_deviation_pp", "points", "CO2 read less expected",
          "The measured dry CO2 less the CO2 that the O2 implies. Beyond 1 point, the result is degraded"),
    Field("excess_air_orsat_pct", "%", "Excess air by Orsat",
          "The excess air by a nitrogen balance, from the dry O2, CO2 and CO", 1),
    Field("air_inleakage_pct", "%", "Air in-leakage",
          "The air that leaks in between the probes furnace_o2 and o2, as a share of the theoretical air", 1),
    Field("air_heater_leakage_pct", "%", "Air-heater leakage",
          "The air that leaks into the gas in the air heater, as a share of the wet gas that enters", 1),
    Field("flue_temperature_no_leakage_c", "°C", "Flue without leakage",
          "What the flue temperature would be if the air heater did not leak", 1),
    Field("water_dew_point_c", "°C", "Water dew point",
          "The temperature at which water condenses from the stack gas", 1),
    Field("water_dew_point_margin_k", "K", "Margin to water dew point",
          "The flue temperature less the water dew point", 1),
    Field("acid_dew_point_c", "°C", "Acid dew point",
          "The temperature at which sulfuric acid condenses, for fuels with sulfur", 1),
    Field("acid_dew_point_margin_k", "K", "Margin to acid dew point",
          "The flue temperature less the acid dew point", 1),
    Field("condensation_recovery_pct", "% of HHV", "Recovered by condensing",
          "The heat that condensing recovers. It is already taken off the hydrogen and fuel-moisture losses"),
    Field("sulfur_capture_pct", "%", "Sulfur capture", "The share of the fuel's sulfur that the limestone captures", 1),
    *_DETAILS,
    _Heading(Section.GAS, Summary.BY_TIME),
    Field("furnace_exit_temperature_c", "°C", "Furnace exit",
          "The gas leaving the furnace, as measured, or else as computed for clean walls", 0),
    _Heading(Section.SURFACES, Summary.BY_TIME),
    Field("cleanliness_SURFACE_pct", "%", "Cleanliness",
          "The surface's measured UA as a share of its clean UA, smoothed. The furnace has this field too", 1),
    Field("cleaning_gain_SURFACE_pp", "points", "Gain from cleaning",
          "The efficiency that cleaning only this surface would gain"),
    _Heading(Section.SURFACES, Summary.NONE),
    Field("clean_first", TEXT, "Clean first",
          "Of the surfaces whose cleanliness is below 92 %, the one whose cleaning gains most"),
    Field("surfaces_reason", TEXT, "Inside the boiler",
          "Why some fields of the furnace or the heating surfaces are empty"),
    Field("surfaces_gas_flow_kg_s", "kg/s", "Gas through the surfaces",
          "The flow of wet gas through the heating surfaces", 1),
    Field("ua_SURFACE_kw_k", "kW/K", "Measured UA", "The surface's UA, from the temperatures of its gas and water", 1),
    Field("model_SURFACE_duty_kw", "kW", "Clean duty",
          "The heat that the surface would pass if clean, from the inlet streams and the clean UAs", 0),
    *(
        Field(f"model_SURFACE_{side}_{end}_c", "°C", f"{side.capitalize()} {end}",
              f"The {side} temperature at the surface's {end}, as predicted for clean surfaces", 1)
        for side in ("gas", "water")
        for end in ("inlet", "outlet")
    ),
    _Heading(Section.BASELINE, Summary.NONE),
    Field("baseline", TEXT, "Baseline",
          "The state of the baseline: learning, ready, no verdict at this load, or no longer fits"),
    Field("baseline_learnt_pct", "%", "Baseline learnt",
          "How far the learning of the baseline has come, while it lasts", 0),
    _Heading(Section.BASELINE, Summary.BY_TIME),
    Field("excess_air_expected_pct", "%", "Expected excess air", "The baseline's excess air at this load", 1),
    Field("o2_expected_pct", "%", "Expected O2", "The baseline's dry O2 at this load"),
    Field("o2_weather_pp", "points", "O2 from the weather",
          "The part of the expected O2 that is due to the air's density, if this burner's O2 follows the weather"),
    Field("o2_deviation_pp", "points", "O2 deviation", "The dry O2 less the expected O2, smoothed"),
    Field("o2_limit_pp", "points", "O2 limit", "An O2 deviation beyond this limit, up or down, is excess-air drift"),
    Field("co_expected_ppm", "ppm", "Expected CO", "The baseline's CO at this load and O2", 0),
    Field("co_deviation_ratio", "×", "CO deviation", "(CO + 10 ppm) / (expected CO + 10 ppm), at 3 % O2, smoothed"),
    Field("co_limit_ratio", "×", "CO limit", "A CO deviation above this limit is CO drift"),
    Field("flue_temperature_expected_c", "°C", "Expected flue",
          "The baseline's flue temperature at this load, air temperature and water temperature", 1),
    Field("flue_temperature_deviation_k", "K", "Flue deviation",
          "The flue temperature less the expected one, smoothed", 1),
    Field("flue_temperature_limit_k", "K", "Flue limit",
          "A flue-temperature deviation above this limit is flue-temperature drift", 1),
    Field("disagreement_pct", "%", "Instruments' disagreement",
          "The largest deviation among the cross-checks of CO2, air flow and feedwater, as a share of its limit", 0),
    Field("expected_efficiency_hhv_pct", "%", "Expected efficiency (HHV)",
          "The efficiency if O2, CO and the flue temperature were at their baselines"),
    *(
        Field(f"expected_loss_{name}_pct", "% of HHV", "Expected loss",
              f"What loss_{name}_pct would be at the baseline")
        for name in FOLLOW_COMBUSTION
    ),
    *_controllable("", "Controllable", "The efficiency lost against the baseline. A negative value is a gain"),
    *_controllable("excess_air_", "Excess air", "The part of controllable_pp that is due to excess air"),
    *_controllable("co_", "CO", "The part of controllable_pp that is due to CO"),
    *_controllable(
        "flue_temperature_", "Flue temperature", "The part of controllable_pp that is due to flue temperature"
    ),
    _Heading(Section.BASELINE, Summary.NONE),
    Field("flue_temperature_normalised_c", "°C", "Normalised flue",
          f"{_DAILY}the day's flue temperature, corrected to the boiler's usual conditions", 1),
    Field("efficiency_normalised_hhv_pct", "%", "Normalised efficiency (HHV)",
          f"{_DAILY}the day's efficiency on the HHV, corrected to the boiler's usual conditions"),
    Field("efficiency_normalised_lhv_pct", "%", "Normalised efficiency (LHV)",
          f"{_DAILY}the day's efficiency on the LHV, corrected to the boiler's usual conditions"),
    Field("waste_fuel_pct", "%", "Waste against the target",
          f"{_DAILY}the share of the day's main fuel that was wasted by O2 above its target", 1),
    Field("waste_cost_per_year", "per year", "Waste in a year", f"{_DAILY}what waste_fuel_pct would cost in a year", 0),
    Field("target_code", "", "Target for O2",
          f"{_DAILY}the source of the O2 target. 0 is the commissioning curve, 1 the CO knee, and 2 a generic figure",
          0),
    _Heading(Section.ALARM, Summary.ALL_THE_TIME),
    *(
        Field(f"alarm_{name}", "", each.label, "1 while the alarm is active, and 0 otherwise", 0)
        for name, each in ALARMS.items()
    ),
    _Heading(Section.AMOUNT, Summary.HIGHEST),
    *(
        Field(f"{gas}_mean_mg_nm3", "mg/Nm³", f"{label}, mean",
              f"The mean {label} at reference_o2, in the step that ends an averaging period with enough valid readings")
        for gas, label in EMITTED.items()
    ),
    Field("limit_used_pct", "%", "Emission against its limit",
          "The highest of the mean emissions, as a share of its limit", 0),
    Field("reference_o2_pct", "%", "Reference O2", "The reference_o2 at which this result gives its emissions", 1),
    Field("currency_code", "", "Currency code",
          "A checksum of the currency of step_cost, by which a change of currency is noticed", 0),
    _Heading(Section.AMOUNT, Summary.SUM),
    *_OF_A_FUEL,
    Field("step_heat_kwh", "kWh", "Heat made",
          "The heat made in this step, as measured, or else step_fired_heat_kwh less the purge, draught and "
          "casing losses"),
    Field("step_steam_kg", "kg", "Steam made",
          "The steam made in this step, as measured, or else the feedwater less the blowdown"),
    Field("step_fired_heat_kwh", "kWh", "Heat from firing",
          "The fuel burnt in this step, less the losses while firing"),
    Field("step_purge_kwh", "kWh", "Purge loss", "The heat lost by purging, if the burner started in this step"),
    Field("step_draught_kwh", "kWh", "Draught loss",
          "The heat lost to air that flows through the hot boiler while it stands"),
    Field("step_casing_kwh", "kWh", "Standing casing loss",
          "The heat lost from the hot casing while the boiler stands"),
    *(
        Field(f"step_{gas}_kg", "kg", label, f"The {label} emitted in this step, also during a start-up", 3)
        for gas, label in EMITTED.items()
    ),
    Field("step_averaged_s", "s", "Averaging period",
          "The length of the emissions' averaging period, if one ends with this step", 0),
    Field("step_start_up_s", "s", "Start-up time",
          "The firing time in this step that the mean emissions leave out as a start-up", 0),
    Field("step_firing_s", "s", "Firing time", "The time with a flame in this step", 0),
    Field("step_starts", "", "Starts",
          "1 if the burner was lit in this step. It is empty where the rows are too far apart to count starts", 0),
    *(
        each._replace(name=_OTHER + each.name[5:], meaning=f"The part of {each.name} from the other fuel NAME")
        for each in _OF_A_FUEL
    ),
)
# fmt: on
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
NOTICE_MEMORY = 7 * DAY
"""The seconds for which Grafana holds an alarm after the monitor's last word of it."""
