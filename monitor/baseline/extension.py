"""Learns the loads and the fuels that a baseline did not see, when they come.

Each cell of load sums up its first readings, and every few hours those sums give it a value. All of that is kept in the
pipeline's memory, so that a restart or a recompute arrives at the same curve.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.baseline.curves import CELL, LOADS, Baseline
from monitor.catalog.fields import MAIN_FUEL
from monitor.durations import HOUR
from monitor.physics import Array, Floats
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known, listed
from monitor.series.running import passes_a_multiple

FIT_EVERY = 3 * HOUR  # of learning
LEAST_IN_CELL, LEAST_NEARBY = HOUR / 2, 4 * HOUR  # nearby is within two cells
LEAST_STEPS = 6  # in a cell
FINAL, FINAL_STEPS = 18 * HOUR, 48  # in a cell, after which its value is frozen
NEIGHBOUR = 1.5 * HOUR  # the most that another cell counts for
_DISTANCE = np.abs(np.subtract.outer(np.arange(len(LOADS)), np.arange(len(LOADS))))
_NEARBY = (_DISTANCE <= 2).astype(np.float64)
_KERNEL = np.select([_DISTANCE == 1, _DISTANCE == 2], [0.7, 0.25])
_SUMS, _AIR_SUMS = ("seconds", "load", "sum"), ("air_seconds", "air_sum")

CellIndexes = NDArray[np.intp]


def cells_of(load: Array) -> tuple[CellIndexes, Mask]:
    """The index of the nearest of the LOADS, and where there is one."""
    known = (load >= 0) & (load < LOADS[-1])
    return np.rint(np.where(known, load, 0.0) / CELL).astype(np.intp), known


def _distinct(cells: CellIndexes) -> list[int]:
    return [*map(int, np.flatnonzero(np.bincount(cells)))]


def at_load(table: Array, load: Array) -> Array:
    """Straight between the cells that have a value, and to the ends of the outermost ones. NaN beyond."""
    cell, known = cells_of(load)
    offset, padded = load / CELL - cell, np.full((len(table), len(LOADS) + 2), np.nan)
    padded[:, 1:-1] = table
    index, side = cell + (1 + padded.shape[1] * np.arange(len(table))[:, None]), np.where(offset > 0, 1, -1)
    value = padded.take(index)
    rise = first_known(padded.take(index + side) - value, value - padded.take(index - side), 0.0)
    return np.where(known, value + rise * np.abs(offset), np.nan)


def _key(quantity: str, mode: str, kind: str) -> str:
    return f"drift_{quantity}|{mode}|{kind}|"


def remembered(memory: Mapping[str, float], quantity: str, kind: str = "value") -> dict[str, Array]:
    """One boiler's values at the LOADS, by mode, from a checkpoint."""
    found: dict[str, Array] = {}
    for name, value in memory.items():
        if len(parts := name.split("|")) == 4 and (parts[0], parts[2]) == (f"drift_{quantity}", kind):
            found.setdefault(parts[1], np.full(len(LOADS), np.nan))[int(parts[3])] = value
    return found


def extended(baseline: Baseline, memory: Mapping[str, float]) -> Baseline:
    """With the loads that have been learnt since, in the mode of its own curves."""
    curves = dict(baseline.curves or {})
    for name, curve in curves.items():
        tables = {"value": curve.values, "air": curve.air}
        for kind, own in tables.items():
            if own and (later := remembered(memory, name, kind).get(curve.mode or MAIN_FUEL)) is not None:
                tables[kind] = listed(np.asarray(first_known(np.array(own, float), later)))
        curves[name] = replace(curve, values=tables["value"] or curve.values, air=tables["air"])
    return replace(baseline, curves=curves) if curves else baseline


class Plan(NamedTuple):
    learning: Mask  # the steps that are learnt from
    had: Array  # the seconds that each step's cell had learnt before it; infinite once its value is frozen
    fits: Mask  # the steps after which the cells are fitted


class Extension:
    """One quantity's curve in one mode, for each boiler of a group. `values` and `air` include the baseline's own."""

    def __init__(self, quantity: str, mode: str, values: Array, air: Array, memory: Memory) -> None:
        self._keys = {kind: _key(quantity, mode, kind) for kind in (*_SUMS, *_AIR_SUMS, "value", "air", "learnt")}
        self._has_air, own = quantity == "o2", np.isnan(values)
        self.values = np.where(own, self._table("value", memory), values)
        self.air = np.where(own, self._table("air", memory), air) if self._has_air else air

    def _table(self, kind: str, memory: Memory) -> Array:
        return memory.table(self._keys[kind], len(LOADS))

    def plan(self, offered: Mask, cell: CellIndexes, step: int, memory: Memory) -> Plan:
        seconds = np.nan_to_num(self._table("seconds", memory))
        seconds[(seconds == 0) & ~np.isnan(self.values)] = np.inf
        had = seconds.take(cell + len(LOADS) * np.arange(len(cell))[:, None])
        for each in _distinct(cell[offered & (had < _final(step))]):
            here = cell == each
            steps = np.flatnonzero(here.any(axis=0))
            counted = step * (offered[:, steps] & here[:, steps])
            had[:, steps] += here[:, steps] * (np.cumsum(counted, axis=1) - counted)
        had[had >= _final(step)] = np.inf
        if not (learning := offered & (had < _final(step))).any():
            return Plan(learning, had, learning)
        learnt = memory.elapsed(self._keys["learnt"] + "0", step * learning, np.zeros_like(learning))
        return Plan(learning, had, learning & passes_a_multiple(learnt, step, FIT_EVERY))

    def add(self, learning: Mask, load: Array, value: Array, air: Array | None, step: int, memory: Memory) -> None:
        steps = np.flatnonzero(learning.any(axis=0))
        learning, load = learning[:, steps], load[:, steps]
        cell, _ = cells_of(load)
        rates = {"seconds": np.ones(load.shape), "load": load, "sum": value[:, steps]}
        if air is not None:
            rates |= {"air_seconds": 1.0 - np.isnan(air[:, steps]), "air_sum": np.nan_to_num(air[:, steps])}
        amounts = step * np.stack([*rates.values()])
        for each in _distinct(cell[learning]):
            here, names = learning & (cell == each), [f"{self._keys[kind]}{each}" for kind in rates]
            own = np.flatnonzero(here.any(axis=0))
            before = np.stack([memory.get(name, 0.0) for name in names])
            totals = before + np.cumsum(np.where(here[:, own], amounts[..., own], 0.0), axis=-1)
            memory.keep_at(steps[own], dict(zip(names, np.where(totals[0] > 0, totals, np.nan), strict=True)))

    def fit(self, rows: list[int], step: int, memory: Memory) -> None:
        """Gives values to the cells that have had enough readings. `memory` is that of one step."""
        sums = {kind: self._table(kind, memory) for kind in _SUMS + (_AIR_SUMS if self._has_air else ())}
        young, seconds = sums["seconds"] > 0, np.fmax(sums["seconds"], 0.0)
        fitted = {"value": (self.values, sums["sum"] / seconds)}
        if self._has_air:
            fitted["air"] = self.air, sums["air_sum"] / sums["air_seconds"]
        loads, weights = np.where(young, sums["load"] / seconds, LOADS), np.where(young, seconds, _final(step))
        ripe = (seconds >= max(LEAST_IN_CELL, LEAST_STEPS * step)) & (seconds @ _NEARBY >= LEAST_NEARBY)
        ripe &= np.bincount(rows, minlength=len(ripe))[:, None] > 0
        for kind, (table, means) in fitted.items():
            before = table.copy()
            for row in rows:
                cells = np.flatnonzero(ripe[row])
                points = np.where(young[row], means[row], table[row])
                table[row, cells] = _local_lines(cells, loads[row], points, weights[row]).round(4)
            for cell in np.flatnonzero((ripe & (table != before) & ~np.isnan(table)).any(axis=0)).tolist():
                self._set(f"{self._keys[kind]}{cell}", ripe[:, [cell]], table[:, [cell]], memory)
        final = ripe & (seconds >= _final(step))
        for cell in np.flatnonzero(final.any(axis=0)).tolist():
            for kind in sums:
                self._set(f"{self._keys[kind]}{cell}", final[:, [cell]], np.nan, memory)

    @staticmethod
    def _set(name: str, where: Mask, value: Floats, memory: Memory) -> None:
        memory.keep(name, np.where(where, value, memory.get(name, np.nan)))


def _final(step: int) -> float:
    return max(FINAL, FINAL_STEPS * step)


def _local_lines(cells: CellIndexes, loads: Array, values: Array, seconds: Array) -> Array:
    """At each of these cells, a straight line through its own mean and those of its neighbours."""
    known = ~np.isnan(values)
    weight = np.where(_DISTANCE[cells] == 0, seconds, _KERNEL[cells] * np.minimum(seconds, NEIGHBOUR)) * known
    weight = weight / weight.sum(axis=1, keepdims=True)
    values, offset = np.where(known, values, 0.0), loads - LOADS[cells, None]
    centre, level = (weight * offset).sum(axis=1), weight @ values
    offset = offset - centre[:, None]
    slope = (weight * offset) @ values / ((weight * offset**2).sum(axis=1) + 0.1)  # which keeps a lone cell flat
    return np.asarray(level - slope * centre)
