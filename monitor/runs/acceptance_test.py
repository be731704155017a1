"""A stored period as a test run, under the conditions that Alvares gives from ASME PTC 4.1."""

from typing import NamedTuple

import numpy as np

from monitor.balance.evaluate import Engine
from monitor.catalog.fields import Status
from monitor.catalog.signals import AIR_RATIOS, signal_of
from monitor.clock import iso
from monitor.config.plant import Plant
from monitor.durations import HOUR
from monitor.errors import InputError
from monitor.physics import Array
from monitor.pipeline import as_read_in
from monitor.readings.operating_state import STEADY_ANALYSER_RANGE, STEADY_FLUE_RANGE
from monitor.series.group import alone
from monitor.store.results import Store

READING_INTERVAL = 900
LONGEST_RUN = 31 * 86400
FLOW_SWING, PRESSURE_SWING = 0.05, 0.02
FLOWS = ("fuel_flow", "steam_flow", "feedwater_flow", "water_flow", "load")
STEADY_EXCESS_AIR_RANGE = 0.13  # as much as STEADY_ANALYSER_RANGE is at 3 % O2


class Condition(NamedTuple):
    condition: str
    found: str
    met: bool | None  # None where there is no signal to judge it by


class AcceptanceRun(NamedTuple):
    means: dict[str, float]  # in each signal's own unit
    conditions: list[Condition]


def acceptance_run(plant: Plant, store: Store, boiler_id: str, start: float, end: float) -> AcceptanceRun:
    if end - start > LONGEST_RUN:
        raise InputError('a test run needs both --from and --to, 31 days apart at most; "report" covers longer periods')
    boiler = plant.boilers[boiler_id]
    segments, parts = list(store.segments(boiler_id, start - 2 * HOUR, end)), []
    group = alone(boiler_id, as_read_in(boiler, segments[-1]) if segments else boiler)
    channels, engines = group.channels, dict[int, Engine]()
    for each in (each for each in segments if each.dimensions.items() >= group.dimensions.items()):
        buckets = each.laid_out(group.dimensions, each.buckets.start, each.buckets.step, each.buckets.count)
        engine = engines.setdefault(buckets.step, Engine(group, buckets.step, plant.engine.window))
        numbers = engine.advance(buckets).results.numbers
        rows = (buckets.time, numbers["duration_s"][0], numbers["status_code"][0], numbers["steady"][0])
        parts.append(np.vstack([*rows, buckets.mean[:, 0], buckets.cover[:, 0]]))
    table = np.hstack(parts) if parts else np.empty((4, 0))
    time, seconds, code, steady = table[:4]
    counted = (time >= start) & (code < Status.OFF)
    if not counted.any():
        raise InputError(f"the store has no result with numbers for {boiler_id} from {iso(start)} to {iso(end)}")

    means, readings = {}, {}
    interval = ((time - start) // READING_INTERVAL)[counted].astype(np.intp)
    for name, mean, cover in zip(channels, *np.split(table[4:, counted], 2), strict=True):
        weights = np.bincount(interval, cover * seconds[counted])
        totals = np.bincount(interval, np.nan_to_num(mean) * cover * seconds[counted])
        if weights.sum() > seconds[counted].sum() / 2:
            means[name] = float(boiler.meters[name].unit.from_si(totals.sum() / weights.sum()))
            readings[name] = totals[weights > 0] / weights[weights > 0]

    hours, wanted = seconds[counted].sum() / HOUR, 24 if boiler.fuel.state == "solid" else 4
    before = (time >= start - HOUR) & (time < start) & (steady == 1)
    settled, unsteady = seconds[before].sum(), seconds[counted & (steady != 1)].sum()
    missing, coarsest = max(end - start - hours * HOUR, 0), seconds[counted].max()
    conditions = [
        Condition(f"At least {wanted} h for this kind of fuel", f"{hours:.1f} h", bool(hours >= wanted)),
        Condition("Steady for an hour before", f"{settled / 60:.0f} min", bool(settled >= 0.95 * HOUR)),
        Condition("Firing and measured throughout", f"{missing / 60:.0f} min missing", bool(missing < coarsest)),
        Condition("Steady throughout", f"{unsteady / 60:.0f} min unsteady", bool(unsteady == 0)),
        Condition(
            "Readings every 15 min or sooner", f"every {coarsest / 60:g} min", bool(coarsest <= READING_INTERVAL)
        ),
        _within("Flows within 5 % of their means", readings, FLOWS, FLOW_SWING),
        _within("Steam pressure within 2 % of its mean", readings, ("steam_pressure",), PRESSURE_SWING),
        _ends_alike(readings),
    ]
    return AcceptanceRun(means, conditions)


def _within(condition: str, readings: dict[str, Array], names: tuple[str, ...], limit: float) -> Condition:
    judged = {name: values for name, values in readings.items() if signal_of(name) in names and values.mean()}
    swings = {name: float(np.abs(values / values.mean() - 1).max()) for name, values in judged.items()}
    if not swings:
        return Condition(condition, "not measured", None)
    worst = max(swings, key=swings.__getitem__)
    return Condition(condition, f"{worst} {100 * swings[worst]:.1f} %", swings[worst] <= limit)


def _ends_alike(readings: dict[str, Array]) -> Condition:
    """Alvares sets no figure for this, so it is a quarter of the swings that count as transient."""
    swings = {"o2": STEADY_ANALYSER_RANGE, "co2": STEADY_ANALYSER_RANGE, "flue_temperature": STEADY_FLUE_RANGE}
    swings |= dict.fromkeys(AIR_RATIOS, STEADY_EXCESS_AIR_RANGE)
    limits = {name: swings[signal_of(name)] / 4 for name in readings if signal_of(name) in swings}
    moved = {name: abs(readings[name][-1] - readings[name][0]) > limit for name, limit in limits.items()}
    found = ", ".join(f"{name} moved" for name in moved if moved[name]) or ("yes" if moved else "not measured")
    return Condition("The same at the end as at the start", found, not any(moved.values()) if moved else None)
