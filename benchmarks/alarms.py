"""False alarms and detection times on simulated boilers, beside a fixed limit and a textbook EWMA.

Run as: python -m benchmarks.alarms [FIRST_SEED [COUNT]]. The defaults were chosen on seeds below 2000.
"""

import sys

import numpy as np

from monitor.series.running import elapsed
from monitor.series.smoothing import recurrence
from scripts.markdown import table
from tests.support.plants import START
from tests.support.simulated import DAY, monitored, simulated

LEARNING, HEALTHY_DAYS, FAULT_DAYS = 8, 98, 12
FAULTS = {
    "O2 up 1 point": ("excess-air=1", "o2", 60, "min"),
    "O2 down 1 point": ("excess-air=-1", "o2", 60, "min"),
    "CO tripled": ("co=3", "co", 60, "min"),
    "O2 up 0.1 points a day": ("excess-air-ramp=0.1", "o2", DAY, "days"),
}
FIELDS = {"o2": "o2_dry_pct", "co": "co_dry_ppm"}


def rises(results, on):
    return results.time[1:][on[1:] & ~on[:-1]]


def ours(results, events):
    names = {"excess_air_drift": "o2", "co_drift": "co"}
    return [(names.get(event.alarm, event.alarm), event.raised) for event in events]


def steady_series(results):
    steady = results.steps(results.numbers["status_code"][0] == 0)
    for name, field in FIELDS.items():
        values = steady.numbers[field][0]
        yield name, steady, values, values[steady.time < steady.time[0] + 7 * DAY]


def fixed_limit(results, _events):
    """The first week's 99.9th percentile, with a delay of 10 minutes."""
    return [
        (name, time)
        for name, steady, values, week in steady_series(results)
        for time in rises(steady, elapsed(1.0, values[None] <= np.quantile(week, 0.999), 0.0)[0] >= 10)
    ]


def textbook_ewma(results, _events):
    """λ = 0.2 and 3σ, on what is left after a parabola in load."""
    found = []
    for name, steady, values, week in steady_series(results):
        load = steady.numbers["load_pct"][0]
        residual = values - np.polynomial.Polynomial.fit(load[: len(week)], week, 2)(load)
        limit = 3 * residual[: len(week)].std() * np.sqrt(0.2 / 1.8)
        found += [
            (name, time) for time in rises(steady, np.abs(recurrence(np.array(0.8), 0.2 * residual, 0.0)) > limit)
        ]
    return found


METHODS = {"boiler-monitor": ours, "Fixed limit": fixed_limit, "Textbook EWMA": textbook_ewma}


def main(first=2000, count=10):
    false = dict.fromkeys(METHODS, 0)
    delays = {(fault, method): [] for fault in FAULTS for method in METHODS}
    for seed in range(first, first + count):
        random = np.random.default_rng(seed)
        start = START + int(random.integers(365)) * DAY
        outcome = monitored(simulated(HEALTHY_DAYS, seed=seed, start=start))
        for method, alarms in METHODS.items():
            # Ours are counted from the first minute; the others only once they have had their week.
            false[method] += sum(alarms is ours or time > start + LEARNING * DAY for _, time in alarms(*outcome))
        for fault, (order, signal, _, _) in FAULTS.items():
            onset = int(random.uniform(LEARNING + 1, LEARNING + 8) * 1440) * 60
            days = onset / DAY + FAULT_DAYS
            outcome = monitored(simulated(days, f"{order}@{onset}s", seed=seed, start=start))
            for method, alarms in METHODS.items():
                later = [
                    time - start - onset for name, time in alarms(*outcome) if name == signal and time >= start + onset
                ]
                delays[fault, method].append(min(later, default=np.inf))
    months = count * (HEALTHY_DAYS - LEARNING) / 30.44
    rows = [("False alarms per boiler-month", *(f"{false[method] / months:.2f}" for method in METHODS))]
    for fault, (_, _, scale, unit) in FAULTS.items():
        medians = (np.median(delays[fault, method]) / scale for method in METHODS)
        rows.append((f"{fault}, median {unit}", *("never" if np.isinf(each) else f"{each:,.1f}" for each in medians)))
    print(f"Seeds {first} to {first + count - 1}, {months:.0f} healthy boiler-months\n")
    print(table(("", *METHODS), rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
