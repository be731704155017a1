"""Results over longer spans: summaries to keep, and totals to report."""

from collections import Counter
from dataclasses import replace

import numpy as np

from monitor.analysis import knee
from monitor.analysis.coverage import Coverage, seconds_of
from monitor.analysis.sums import additive, direct_over_cycles
from monitor.catalog.fields import FIELDS, STATUS_NAMES, Field, Section, Status, Summary, field_of, in_order, in_section
from monitor.durations import HOUR
from monitor.physics import Array
from monitor.series.results import Results, first_known


def _energy(results: Results, firing: Array) -> Array:
    """A weight in proportion to the fuel burnt in those seconds: by heat input, else by load, else by time alone."""
    rates = [results.number(name) for name in ("heat_input_kw", "load_pct")]
    rate = next((each for each in rates if np.any((firing > 0) & (each > 0))), None)
    level = 1.0 if rate is None else first_known(rate, float(np.mean(rate[(firing > 0) & (rate > 0)])))
    weight: Array = np.maximum(level, 0) * firing
    return weight


def _seconds_by_status(results: Results) -> dict[str, Array]:
    numbers = results.numbers
    if "seconds:ok" in numbers:
        return {name: numbers[f"seconds:{name}"] for name in STATUS_NAMES}
    return {name: numbers["duration_s"] * (numbers["status_code"] == code) for code, name in enumerate(STATUS_NAMES)}


def energy_of(results: Results) -> Array:
    """The weight of each result or summary in a mean by energy."""
    seconds = _seconds_by_status(results)
    return _energy(results, np.sum([seconds[name] for name in STATUS_NAMES[: Status.OFF]], axis=0))


def weights_of(results: Results, firing: Array, seconds: Array) -> dict[Summary, Array]:
    return {Summary.BY_ENERGY: _energy(results, firing), Summary.BY_TIME: firing, Summary.ALL_THE_TIME: seconds}


def _counted(results: Results, field: Field, values: Array) -> Array:
    """A loss that only some results have is 0 in the others, so that the means add up."""
    if field.section is not Section.LOSS:
        return values
    return np.asarray(first_known(values, np.where(np.isnan(results.number("efficiency_hhv_pct")), np.nan, 0.0)))


@np.errstate(all="ignore")
def summarise(results: Results, span: int) -> Results:
    """One boiler's results as a row per span. The table of fields says which means it has."""
    starts = results.time // span * span
    firsts = np.flatnonzero(np.diff(starts, prepend=starts[0] - 1))
    seconds, code = results.numbers["duration_s"], results.numbers["status_code"]

    def total(values: Array) -> Array:
        return np.add.reduceat(values, firsts, axis=1)

    def mean(values: Array, weight: Array) -> Array:
        known = ~np.isnan(values)
        return total(np.where(known, values, 0.0) * weight) / total(known * weight)

    firing, steady = seconds * (code < Status.OFF), seconds * (results.number("steady") == 1)
    weights = weights_of(results, firing, seconds)
    numbers = {f"seconds:{name}": total(seconds * (code == number)) for number, name in enumerate(STATUS_NAMES)}
    numbers["status_code"] = np.argmax(list(numbers.values()), axis=0).astype(np.float64)
    numbers |= {"seconds:steady": total(steady), "duration_s": total(seconds)}
    for name, values in seconds_of(results).items():  # an hour stores only the reasons that it had
        summed = total(values)
        numbers[name] = np.where(summed > 0, summed, np.nan)
    numbers |= {name: total(values) for name, values in additive(results).items()}
    for name, values in results.numbers.items():
        field = field_of(name)
        if field.summary in weights:
            numbers[name] = mean(_counted(results, field, values), weights[field.summary])
        elif field.summary is Summary.HIGHEST:
            numbers[name] = np.fmax.reduceat(values, firsts, axis=1)
        if field.peaks:
            numbers[f"min:{name}"] = np.fmin.reduceat(values, firsts, axis=1)
            numbers[f"max:{name}"] = np.fmax.reduceat(values, firsts, axis=1)
        if field.peaks or field.steady:
            numbers[f"steady:{name}"] = mean(values, steady)
    failed = np.maximum.reduceat(np.where(code >= Status.INVALID, np.arange(code.shape[1]), -1), firsts, axis=1)
    reason = np.where(failed >= 0, results.texts["reason"][0, failed], "")
    return Results(results.boilers, starts[firsts], numbers, {"reason": reason})


def by_the_hour(results: Results) -> Results:
    """The summaries that the store keeps."""
    summary = summarise(results, HOUR)
    return replace(summary, numbers=summary.numbers | knee.samples(results, summary.time))


def follows_the_weather(results: Results) -> bool | None:
    """Whether O2 does, by the last result that was judged, if any was."""
    judged = np.flatnonzero(np.isfinite(results.number("o2_expected_pct")[0]))
    return bool(np.isfinite(results.number("o2_weather_pp")[0, judged[-1]])) if len(judged) else None


class RunningTotals:
    """Hours in each status, and the energy-weighted efficiencies and losses, of results or of their summaries."""

    def __init__(self) -> None:
        self.hours = dict.fromkeys(STATUS_NAMES, 0.0)
        self.start, self.end = np.inf, -np.inf
        self.coverage = Coverage()
        self.follows_the_weather = False  # O2 does, as it does with no trim
        self.fields: set[str] = set()
        self.amounts: Counter[str] = Counter()  # the sums of the additive columns
        self._sums: Counter[str] = Counter()
        self._weights: Counter[str] = Counter()

    def add_between(self, results: Results, start: float, end: float) -> None:
        """Those of the results that begin in the period, if any do."""
        if len((own := results.steps(slice(*np.searchsorted(results.time, (start, end))))).time):
            self.add(own)

    def add(self, results: Results, weight: Array | None = None) -> None:
        """`weight` is their part of the `energy_of` a longer history, in which the meters may have changed."""
        numbers = results.numbers
        self.start = min(self.start, float(results.time[0]))
        self.end = max(self.end, results.end)
        self.coverage.add(results)
        self.fields |= numbers.keys()
        self.amounts.update({name: each.sum() for name, each in additive(results).items()})
        if (follows := follows_the_weather(results)) is not None:
            self.follows_the_weather = follows
        for name, each in _seconds_by_status(results).items():
            self.hours[name] += float(each.sum()) / 3600
        weight = energy_of(results) if weight is None else weight
        for name in numbers.keys() & FIELDS.keys():
            if FIELDS[name].summary is Summary.BY_ENERGY and FIELDS[name].unit in ("%", "% of HHV"):
                known = np.isfinite(numbers[name])
                self._sums[name] += np.vdot(np.where(known, numbers[name], 0.0), weight)
                self._weights[name] += weight.sum(where=known)

    @property
    def means(self) -> dict[str, float]:
        """In the table's order. A loss counts over all the firing, also where the boiler did not yet have it."""
        losses = dict.fromkeys(in_section(Section.LOSS, self._sums), self._weights["efficiency_hhv_pct"])
        weights = {**self._weights, **losses}
        means = {name: float(self._sums[name] / weights[name]) for name in in_order({*weights}) if weights[name]}
        return direct_over_cycles(self.amounts, means)
