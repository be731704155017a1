"""Totals over any period. Those of its parts add up to those of the whole, and those of boilers to the plant's."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from monitor.analysis.periods import CalendarPeriod
from monitor.analysis.restated import OTHER_CURRENCY, restated
from monitor.analysis.sums import FROM_MEANS, KNOWN, SUM, additive, direct_over_cycles, firing_seconds, paired
from monitor.analysis.totals import weights_of
from monitor.catalog.fields import FIELDS, MAIN_FUEL, STATUS_NAMES, Status, Summary, in_order, of_other_fuels
from monitor.catalog.signals import EMITTED
from monitor.config.boiler import Boiler
from monitor.physics import Array
from monitor.series.results import Results, Times

MOST_UNCOUNTED = 0.1  # of the time with readings, beyond which there is no count of starts
STANDING_LOSSES = ("purge", "draught", "casing")
_NEED_STARTS = ("step_starts", "step_purge_kwh")
_JUDGED, _OVER, _EMITTED = "hours judged:", "hours over:", "mg hours:"
_LENGTH, _MEAN, _WEIGHT = "length:", "mean:", "weight:"


class Total(NamedTuple):
    amount: str  # the field that it is the sum of
    scale: float
    unit: str
    label: str


TOTALS = {
    "fuel_mwh": Total("step_fuel_kwh", 1e-3, "MWh", "Fuel (HHV)"),
    "fuel_lhv_mwh": Total("step_fuel_lhv_kwh", 1e-3, "MWh", "Fuel (LHV)"),
    "fuel_t": Total("step_fuel_kg", 1e-3, "t", "Fuel, by mass"),
    "cost": Total("step_cost", 1.0, "money", "Fuel cost"),
    "co2_t": Total("step_co2_kg", 1e-3, "t", "CO2"),
    "heat_mwh": Total("step_heat_kwh", 1e-3, "MWh", "Heat"),
    "steam_t": Total("step_steam_kg", 1e-3, "t of steam", "Steam"),
    "firing_hours": Total("step_firing_s", 1 / 3600, "h", "Firing time"),
    "starts": Total("step_starts", 1.0, "", "Starts"),
    "purge_mwh": Total("step_purge_kwh", 1e-3, "MWh", "Purging"),
    "draught_mwh": Total("step_draught_kwh", 1e-3, "MWh", "Standing draught"),
    "casing_mwh": Total("step_casing_kwh", 1e-3, "MWh", "Casing while standing"),
}
OF_A_FUEL = ("fuel_mwh", "fuel_lhv_mwh", "fuel_t", "cost", "co2_t")
WITH_A_SHARE = ("fuel_mwh", "heat_mwh", "steam_t", "starts")  # of the time that had no reading, in flat outputs
_BURNT = [TOTALS[name].amount for name in OF_A_FUEL]
_EXPECTED = [*_BURNT, "step_heat_kwh"]  # a plant's total lacks what any boiler lacks


class Ledger(NamedTuple):
    """One boiler's summaries, each for the time from its own to its end. They do not overlap."""

    rows: Results
    ends: Times

    def split(self, columns: Mapping[str, Array], periods: Sequence[CalendarPeriod]) -> dict[str, Array]:
        """The sum of each column in each period. A row that an edge cuts is shared out by time."""
        knots = np.column_stack([self.rows.time, self.ends]).ravel()
        edges, found = np.array([each[:2] for each in periods]).reshape(-1, 2), {}
        for name, values in columns.items():
            so_far = np.repeat(np.append(0.0, np.cumsum(values)), 2)[1:-1]
            found[name] = np.diff(np.interp(edges, knots, so_far)).ravel()
        return found


@dataclass(frozen=True)
class Account:
    """Of one boiler or several. What was never known is None."""

    sums: Mapping[str, float]
    currency: str | None = None
    other_fuels: Mapping[str, str] = field(default_factory=dict)  # how the fields of each begin, by its name

    def sum(self, amount: str) -> float | None:
        is_refused = (amount == "step_cost" and not self.currency) or (amount in _NEED_STARTS and not self.has_starts)
        if is_refused or self._known(amount) < 0.5 or (amount in _BURNT and self._has_missed_all_firing):
            return None
        return self.sums[SUM + amount]

    @property
    def _has_missed_all_firing(self) -> bool:
        """Then the fuel is known only for the standing time, and a total of zero would mislead."""
        fired, burnt = (self.sums.get(SUM + name, 0.0) for name in ("step_firing_s", "step_fuel_kwh"))
        return fired > 0.5 and abs(burnt) < 1e-6 and self.missing_pct("step_fuel_kwh") > 1e-6

    def _known(self, amount: str) -> float:
        return self.sums.get(KNOWN + amount, 0.0)

    @property
    def has_starts(self) -> bool:
        """False where the rows are too far apart to count them."""
        with_readings = self._known("step_firing_s") - self.sums.get(FROM_MEANS, 0.0)
        return self._known("step_starts") >= (1 - MOST_UNCOUNTED) * with_readings

    def missing_pct(self, amount: str) -> float:
        """The share of the time that had no reading of it."""
        return max(100 - 100 * self._known(amount) / self.sums[_LENGTH + amount], 0.0)

    def ratio(self, top: str, bottom: str) -> float | None:
        """Over the time in which both are known."""
        divisor = self.sums.get(paired(bottom, top), 0.0)
        return self.sums[paired(top, bottom)] / divisor if divisor > 1e-6 else None

    def total(self, name: str) -> float | None:
        amount = self.sum(TOTALS[name].amount)
        return None if amount is None else amount * TOTALS[name].scale

    def mean(self, name: str) -> float | None:
        weight = self.sums.get(_WEIGHT + name, 0.0)
        return self.sums[_MEAN + name] / weight if weight > 1e-6 else None

    @property
    def means(self) -> dict[str, float | None]:
        names = {name.removeprefix(_MEAN) for name in self.sums if name.startswith(_MEAN)}
        return direct_over_cycles(self.sums, {name: self.mean(name) for name in in_order(names)})

    @property
    def usual_status(self) -> Status:
        """The one that lasted longest, for an account that has its means."""
        return max(reversed(Status), key=lambda status: self.sums[f"seconds:{STATUS_NAMES[status]}"])

    @property
    def hours_from_means(self) -> float:
        """Those of results that were stored without amounts."""
        return self.sums.get(FROM_MEANS, 0.0) / 3600

    @property
    def hours_in_another_currency(self) -> float:
        return self.sums.get(OTHER_CURRENCY, 0.0) / 3600

    @property
    def standing_shares(self) -> dict[str, float] | None:
        """Each loss between the burns, as a share of the fuel's HHV."""
        lost, fuel = [self.sum(f"step_{name}_kwh") for name in STANDING_LOSSES], self.sum("step_fuel_kwh")
        if not fuel or fuel <= 0 or any(each is None for each in lost):
            return None
        return {name: (each or 0.0) / fuel for name, each in zip(STANDING_LOSSES, lost, strict=True)}

    @property
    def hhv_per_lhv(self) -> float | None:
        higher, lower = self.sum("step_fuel_kwh"), self.sum("step_fuel_lhv_kwh")
        return higher / lower if higher and lower else None

    def efficiencies(self) -> dict[str, float | None]:
        """In % on both heating values: over the whole period, while firing, and by the meters."""
        firing, standing = self.ratio("step_fired_heat_kwh", "step_fuel_kwh"), self.standing_shares
        firing = firing if self.sum("step_firing_s") else None
        whole = None if firing is None or standing is None else firing - sum(standing.values())
        direct = self.ratio("step_heat_kwh", "step_fuel_kwh") if self.sums.get("is_direct") == 1 else None
        shares = {"efficiency": whole, "efficiency_firing": firing, "efficiency_direct": direct}
        return {
            f"{name}_{basis}_pct": 100 * share * factor if share and share > 0 and factor else None
            for name, share in shares.items()
            for basis, factor in (("hhv", 1.0), ("lhv", self.hhv_per_lhv))
        }

    @property
    def cycling_cost(self) -> float | None:
        """Of the fuel that makes up for the heat lost between the burns."""
        firing, standing = self.ratio("step_fired_heat_kwh", "step_fuel_kwh"), self.standing_shares
        cost = self.sum("step_cost")
        return cost * sum(standing.values()) / firing if cost is not None and standing and firing else None

    def by_fuel(self) -> dict[str, dict[str, float | None]]:
        """Empty for a boiler with one fuel."""
        found: dict[str, dict[str, float | None]] = {fuel: {} for fuel in (MAIN_FUEL, *self.other_fuels)}
        for name in OF_A_FUEL:
            whole, (amount, scale, *_) = self.total(name), TOTALS[name]
            parts = {
                fuel: scale * self.sums.get(SUM + amount.replace("step_", prefix), 0.0)
                for fuel, prefix in self.other_fuels.items()
            }
            for fuel, part in {MAIN_FUEL: (whole or 0.0) - sum(parts.values()), **parts}.items():
                found[fuel][name] = None if whole is None else part
        return found if self.other_fuels else {}

    @cached_property
    def figures(self) -> dict[str, float | None]:
        """All that a row of a table has."""
        per_kg = self.ratio("step_cost", "step_steam_kg") if self.total("cost") is not None else None
        ratios = {
            "steam_per_fuel": self.ratio("step_steam_kg", "step_fuel_kg"),
            "cost_per_t_steam": None if per_kg is None else 1000 * per_kg,
            "cycling_cost": self.cycling_cost,
        }
        return {name: self.total(name) for name in TOTALS} | self.efficiencies() | ratios

    def missing(self) -> dict[str, float]:
        """By each total that there is, and for the efficiency."""
        found = {name: self.missing_pct(each.amount) for name, each in TOTALS.items() if self.total(name) is not None}
        has_efficiency = self.sum("step_fired_heat_kwh") is not None
        return found | ({"efficiency": self.missing_pct("step_fired_heat_kwh")} if has_efficiency else {})

    def emissions(self) -> dict[str, dict[str, float | None]]:
        """By each gas that is measured. Hours over its limit are of the hours that had a valid mean."""
        found = {}
        for gas in (gas for gas in EMITTED if {f"{SUM}step_{gas}_kg", f"{_JUDGED}{gas}"} & self.sums.keys()):
            judged, kilograms = self.sums.get(_JUDGED + gas, 0.0), self.sum(f"step_{gas}_kg")
            found[gas] = {
                "kg": kilograms,
                "missing_pct": None if kilograms is None else self.missing_pct(f"step_{gas}_kg"),
                "mean_mg_nm3": self.sums[_EMITTED + gas] / judged if judged > 1e-6 else None,
                "hours_judged": judged,
                "hours_over": self.sums.get(_OVER + gas) if judged > 1e-6 else None,
            }
        return found

    def as_json(self) -> dict[str, Any]:
        return self.figures | {"currency": self.currency, "missing_pct": self.missing(), "by_fuel": self.by_fuel()}


def accounts(
    ledger: Ledger, boiler: Boiler | None, periods: Sequence[CalendarPeriod], *, means: bool = False
) -> list[Account]:
    """One for each period. `boiler` is None for one that the configuration no longer has."""
    if not periods:
        return []
    rows = restated(ledger.rows, boiler) if boiler else ledger.rows
    columns = {name: values[0] for name, values in additive(rows).items()}
    sums = ledger.split(columns | _against_limits(rows, boiler) | (_weighted(rows) if means else {}), periods)
    table, is_direct = np.column_stack(list(sums.values())).tolist(), "efficiency_direct_hhv_pct" in rows.numbers
    return [
        account_of(dict(zip(sums, row, strict=True)), period.end - period.start, boiler, is_direct=is_direct)
        for period, row in zip(periods, table, strict=True)
    ]


def account_of(sums: Mapping[str, float], seconds: float, boiler: Boiler | None, *, is_direct: bool) -> Account:
    """From the sums of `additive` columns over so many seconds. `is_direct` says that heat and fuel are read."""
    amounts = {*_EXPECTED, *(name.removeprefix(SUM) for name in sums if name.startswith(SUM))}
    lengths = {_LENGTH + name: float(seconds) for name in amounts}
    names = list(boiler.other_fuels) if boiler else []
    others = dict(zip(names, of_other_fuels(names), strict=True))
    return Account({**sums, **lengths, "is_direct": is_direct}, boiler.currency if boiler else "?", others)


def in_all(parts: Sequence[Account], seconds: float, boiler: Boiler | None) -> Account:
    """One boiler's, over a period of so many seconds that has these parts."""
    sums = Counter[str]()
    for part in parts:
        sums.update(part.sums)
    return account_of(sums, seconds, boiler, is_direct=sums["is_direct"] > 0)


def _against_limits(rows: Results, boiler: Boiler | None) -> dict[str, Array]:
    """The limits are today's, so a corrected one needs no recompute."""
    limits, found = boiler.limits if boiler else None, dict[str, Array]()
    hours = np.nan_to_num(rows.number(f"{SUM}step_averaged_s")[0]) / 3600
    for gas in (gas for gas in EMITTED if f"{gas}_mean_mg_nm3" in rows.numbers):
        mean = rows.numbers[f"{gas}_mean_mg_nm3"][0]
        found |= {_JUDGED + gas: hours * np.isfinite(mean), _EMITTED + gas: hours * np.nan_to_num(mean)}
        if limits and gas in limits.given:
            found[_OVER + gas] = hours * (mean > limits.given[gas])
    return found


def _weighted(rows: Results) -> dict[str, Array]:
    """The columns from which the mean of each field follows, and the time in each status."""
    weights = weights_of(rows, firing_seconds(rows), rows.numbers["duration_s"])
    found = {f"seconds:{name}": rows.numbers[f"seconds:{name}"][0] for name in STATUS_NAMES}
    for name in (name for name in rows.numbers.keys() & FIELDS.keys() if FIELDS[name].summary is not Summary.SUM):
        if (weight := weights.get(FIELDS[name].summary)) is not None:
            found[_WEIGHT + name] = (weight * np.isfinite(rows.numbers[name]))[0]
            found[_MEAN + name] = found[_WEIGHT + name] * np.nan_to_num(rows.numbers[name][0])
    return found


def combined(parts: Iterable[Account]) -> Account:
    """The plant's. It has a cost only if all that have burnt fuel have a price, in one currency."""
    sums, currencies, direct = Counter[str](), set(), []
    for part in parts:
        sums.update(part.sums)
        if part.currency or part.total("firing_hours"):
            currencies.add(part.currency)
        direct.append(part.sums["is_direct"])
    return Account({**sums, "is_direct": min(direct, default=0)}, currencies.pop() if len(currencies) == 1 else None)
