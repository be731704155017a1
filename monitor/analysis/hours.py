"""The hours on which a burner's tuning is judged: steady firing of the main fuel."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from monitor.alarms.events import Event
from monitor.analysis.sums import SUM
from monitor.catalog.causes import FALSE_AIR
from monitor.durations import HOUR
from monitor.physics import Array
from monitor.series.results import Mask, Results, Times

MOST_OTHER_FUEL = 0.05  # of an hour's fuel


class Hours(NamedTuple):
    """Means over the steady part of each hour. What the boiler does not measure is NaN."""

    time: Times
    steady: Array  # s
    weight: Array  # in proportion to the fuel burnt
    is_trusted: Mask  # no alarm has named the probe or a leak
    load: Array
    o2: Array
    co: Array
    flue: Array
    air: Array
    water: Array
    efficiency: Array
    direct: Array  # the efficiency by the meters, unless an alarm doubts them
    co2_check: Array  # % by which the CO2 reads above what the O2 implies
    air_check: Array  # the same for the air flow

    def where(self, chosen: Mask) -> Self:
        return self._replace(**{name: each[chosen] for name, each in self._asdict().items()})

    def between(self, start: float, end: float) -> Self:
        """The hours that lie wholly in that period."""
        return self.where((self.time >= start) & (self.time + HOUR <= end))

    def mean(self, values: Array) -> float:
        """Weighted by the fuel. NaN if there is none."""
        known = np.isfinite(values) & (self.weight > 0)
        return float(np.average(values[known], weights=self.weight[known])) if known.any() else np.nan


def main_fuel(rows: Results) -> Array:
    """kWh of the HHV in each hour."""
    others = [name for name in rows.numbers if name.startswith(f"{SUM}step_other_") and name.endswith("_fuel_kwh")]
    return np.asarray(rows.number(f"{SUM}step_fuel_kwh")[0] - sum(np.nan_to_num(rows.numbers[n][0]) for n in others))


def during(rows: Results, events: Iterable[Event]) -> Mask:
    """The hours in which any of these alarms stood."""
    found = np.zeros(len(rows.time), bool)
    for each in events:
        within = (rows.time + HOUR > each.raised) & (rows.time < (each.cleared or np.inf))
        found |= within & (rows.number(f"alarm_{each.alarm}")[0] > 0)
    return found


def with_false_air(rows: Results, events: Iterable[Event]) -> Mask:
    """The hours in which the likeliest cause of an alarm was the probe or a leak."""
    return during(rows, (each for each in events if FALSE_AIR & {*each.causes[:1]}))


@np.errstate(all="ignore")
def steady_hours(rows: Results, events: Iterable[Event]) -> Hours:
    """From one boiler's hourly summaries."""

    def field(name: str) -> Array:
        return np.asarray(rows.number(name)[0])

    fuel, steady, load = main_fuel(rows), field("seconds:steady"), field("steady:load_pct")
    is_main = ~(fuel < (1 - MOST_OTHER_FUEL) * field(f"{SUM}step_fuel_kwh"))
    o2, efficiency = field("steady:o2_dry_pct"), field("steady:efficiency_hhv_pct")
    usable = is_main & np.isfinite(o2 + efficiency)
    if np.any(usable & np.isfinite(load)):
        usable &= np.isfinite(load)
    weight = np.nan_to_num(fuel) if np.any(usable & (fuel > 0)) else steady * np.nan_to_num(load, nan=100.0)
    hours = Hours(
        time=rows.time,
        steady=steady,
        weight=weight,
        is_trusted=~with_false_air(rows, events),
        load=load,
        o2=o2,
        co=field("steady:co_dry_ppm"),
        flue=field("steady:flue_temperature_c"),
        air=field("steady:air_temperature_c"),
        water=field("steady:water_temperature_c"),
        efficiency=efficiency,
        direct=np.where(field("alarm_metering_fault") > 0, np.nan, field("efficiency_direct_hhv_pct")),
        co2_check=100 * field("co2_deviation_pp") / field("co2_dry_pct"),
        air_check=100 * (field("air_flow_measured_kg_h") / field("air_flow_kg_h") - 1),
    )
    return hours.where(usable & (weight > 0))
