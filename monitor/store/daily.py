"""What InfluxDB gets for each day: normalised values and the waste by UTC days, and totals by the plant's days."""

import json

import numpy as np

from monitor.analysis.accounts import WITH_A_SHARE
from monitor.analysis.ageing import ageing
from monitor.analysis.hours import steady_hours
from monitor.analysis.record import LongRecord
from monitor.analysis.tuning import target_of
from monitor.analysis.waste import FuelUse, daily_waste
from monitor.baseline.target import TARGETS
from monitor.catalog.fields import DAILY_MEASUREMENT
from monitor.config.boiler import Boiler
from monitor.config.plant import Plant
from monitor.durations import DAY
from monitor.series.results import Results
from monitor.store import erasures, logbook
from monitor.store.database import FOREVER
from monitor.store.ledger import totals
from monitor.store.results import Store
from monitor.store.tuning import record

Days = dict[int, dict[str, float]]


def _normalised(boiler: Boiler, rows: Results) -> Days:
    if (daily := ageing(boiler, rows).daily) is None:
        return {}
    factor = rows.number("efficiency_lhv_pct")[0] / rows.number("efficiency_hhv_pct")[0]
    known = np.isfinite(factor)
    columns = {
        "flue_temperature_normalised_c": daily.flue,
        "efficiency_normalised_hhv_pct": daily.efficiency,
        "efficiency_normalised_lhv_pct": daily.efficiency * np.median(factor[known]),
        "steady_hours": daily.hours,
    }
    return {
        day: {name: round(float(values[index]), 2) for name, values in columns.items()}
        for index, day in enumerate(daily.day.tolist())
    }


def _waste(boiler: Boiler, whole: LongRecord) -> Days:
    hours, fuel = steady_hours(whole.rows, whole.events), FuelUse(boiler, whole.rows)
    (target, _), days = target_of(boiler, whole, hours), {}
    for day, waste in daily_waste(boiler, hours, target).items():
        days[day] = {"waste_fuel_pct": round(waste.fuel_pct, 2), "target_code": float([*TARGETS].index(target.kind))}
        if (yearly := fuel.yearly(day + DAY)) and (cost := yearly.cost_of(waste.fuel_pct)) is not None:
            days[day]["waste_cost_per_year"] = float(f"{cost:.3g}")
    return days


def _totals(plant: Plant, store: Store, boiler: str) -> Days:
    days = {}
    for period, account in totals(plant, store, boiler, (-FOREVER, FOREVER), "day"):
        figures = account.figures | {f"{gas}_kg": each["kg"] for gas, each in account.emissions().items()}
        figures |= {f"missing_{name}_pct": share for name, share in account.missing().items() if name in WITH_A_SHARE}
        days[period.begins] = {name: float(f"{value:.7g}") for name, value in figures.items() if value is not None}
    return {day: figures for day, figures in days.items() if figures}


def update(plant: Plant, store: Store, boiler: str) -> None:
    """A day whose values have changed gets a new place in the sequence that InfluxDB is fed from."""
    whole, new = record(store, boiler, -FOREVER, FOREVER), Days()
    settings = logbook.with_cleanings(store, boiler, plant.boilers[boiler])
    parts = [_normalised(settings, whole.rows), _waste(settings, whole)] if whole else []
    for day, figures in (each for part in (*parts, _totals(plant, store, boiler)) for each in part.items()):
        new[day] = new.get(day, {"steady_hours": 0.0}) | figures
    with store.transaction():
        old = dict(store.query("SELECT time, numbers FROM daily WHERE boiler = ?", boiler))
        for day in sorted(old.keys() | new.keys()):
            if (text := json.dumps(figures := new.get(day, {"steady_hours": 0.0}))) == old.get(day):
                continue
            store.insert("OR REPLACE INTO daily", [(store.next_in("daily"), boiler, day, text)])
            # InfluxDB would keep a total that is gone, as after a change of the time zone.
            if day in old and json.loads(old[day]).keys() - figures.keys() and erasures.has_fed_influxdb(store):
                erasures.add(store, boiler, DAILY_MEASUREMENT, day, day + 1)


def changed(store: Store, after: int, limit: int) -> list[tuple[int, str, int, dict[str, float]]]:
    rows = store.query("SELECT * FROM daily WHERE sequence > ? ORDER BY sequence LIMIT ?", after, limit)
    return [(sequence, boiler, time, json.loads(numbers)) for sequence, boiler, time, numbers in rows]
