"""Results over longer spans: summaries to keep, and totals to report."""

from collections import Counter

import numpy as np

from monitor.catalog.fields import STATUS_NAMES, Status
from monitor.physics import Array
from monitor.series.results import Results, first_known

PEAKS = ("efficiency_hhv_pct", "load_pct", "o2_dry_pct", "excess_air_pct", "co_dry_ppm", "flue_temperature_c")
"""Fields whose least and greatest values a summary keeps, as "min:NAME" and "max:NAME"."""

STEADY = (*PEAKS, "air_temperature_c", "water_temperature_c", "saturation_temperature_c")
"""Fields whose mean over steady firing it keeps, as "steady:NAME"."""

_BY_ENERGY = ("efficiency_", "loss_", "credits_", "blowdown_")
_BY_TIME = (
    "heat_input_kw",
    "controllable_",
    "expected_efficiency",
    "alarm_",
    "cleanliness_",
    "cleaning_gain_",
    "furnace_exit",
    "o2_",
    "co_",
    "flue_temperature_",
    "excess_air_",
)


def energy(results: Results) -> Array:
    """A weight in proportion to the fuel burnt in each step: by heat input, else by load, else by time alone."""
    numbered = results.numbers["status_code"] < Status.OFF
    rates = [results.number(name) for name in ("heat_input_kw", "load_pct")]
    rate = next((each for each in rates if np.any(numbered & (each > 0))), None)
    level = 1.0 if rate is None else first_known(rate, float(np.mean(rate[numbered & (rate > 0)])))
    weight: Array = np.where(numbered, np.maximum(level, 0) * results.numbers["duration_s"], 0.0)
    return weight


@np.errstate(all="ignore")
def summarise(results: Results, span: int) -> Results:
    """One boiler's results as a row per span. Efficiencies and losses are weighted by energy, the rest by time."""
    starts = results.time // span * span
    firsts = np.flatnonzero(np.diff(starts, prepend=starts[0] - 1))
    seconds, code = results.numbers["duration_s"], results.numbers["status_code"]

    def total(values: Array) -> Array:
        return np.add.reduceat(values, firsts, axis=1)

    def mean(values: Array, weight: Array) -> Array:
        known = ~np.isnan(values)
        return total(np.where(known, values, 0.0) * weight) / total(known * weight)

    fuel, firing, steady = energy(results), seconds * (code < Status.OFF), seconds * (results.number("steady") == 1)
    numbers = {f"seconds:{name}": total(seconds * (code == number)) for number, name in enumerate(STATUS_NAMES)}
    numbers |= {
        "seconds:steady": total(steady),
        "duration_s": total(seconds),
        "load_pct": mean(results.number("load_pct"), firing),
    }
    numbers["status_code"] = np.argmax([numbers[f"seconds:{name}"] for name in STATUS_NAMES], axis=0).astype(np.float64)
    for name, values in results.numbers.items():
        if name.startswith(_BY_ENERGY + _BY_TIME) and not name.endswith("kg_h"):
            numbers[name] = mean(values, fuel if name.startswith(_BY_ENERGY) else seconds)
        if name in PEAKS:
            numbers[f"min:{name}"], numbers[f"max:{name}"] = (
                f.reduceat(values, firsts, axis=1) for f in (np.fmin, np.fmax)
            )
        if name in STEADY:
            numbers[f"steady:{name}"] = mean(values, steady)
    failed = np.maximum.reduceat(np.where(code >= Status.INVALID, np.arange(code.shape[1]), -1), firsts, axis=1)
    reason = np.where(failed >= 0, results.texts["reason"][0, failed], "")
    return Results(results.boilers, starts[firsts], numbers, {"reason": reason})


class Totals:
    """Hours in each status, and the energy-weighted efficiencies and losses, of results or of their summaries."""

    def __init__(self) -> None:
        self.hours = dict.fromkeys(STATUS_NAMES, 0.0)
        self.start, self.end = np.inf, -np.inf
        self._sums: Counter[str] = Counter()
        self._weights: Counter[str] = Counter()

    def add(self, results: Results) -> None:
        numbers = results.numbers
        self.start = min(self.start, float(results.time[0]))
        self.end = max(self.end, float(results.time[-1] + numbers["duration_s"][0, -1]))
        seconds = {
            name: numbers.get(f"seconds:{name}", numbers["duration_s"] * (numbers["status_code"] == code))
            for code, name in enumerate(STATUS_NAMES)
        }
        for name, each in seconds.items():
            self.hours[name] += float(each.sum()) / 3600
        firing = sum(seconds[name] for name in STATUS_NAMES[: Status.OFF])
        weighed = {name: numbers[name] for name in ("heat_input_kw", "load_pct") if name in numbers}
        weight = energy(
            Results(
                results.boilers,
                results.time,
                weighed
                | {"duration_s": np.asarray(firing), "status_code": np.where(np.greater(firing, 0), 0.0, Status.OFF)},
                {},
            )
        )
        counted = weight.ravel() > 0
        weight = weight.ravel()[counted]
        for name in (name for name in numbers if name.startswith(_BY_ENERGY) and name.endswith("_pct")):
            values = numbers[name].ravel()[counted]
            known = np.isfinite(values)
            values, shares = (values, weight) if known.all() else (values[known], weight[known])
            self._sums[name] += np.dot(values, shares)
            self._weights[name] += shares.sum()

    @property
    def means(self) -> dict[str, float]:
        return {name: float(self._sums[name] / weight) for name, weight in self._weights.items() if weight}
