"""How well planted rates and cleanings are recovered from three simulated years.

Run as: python -m benchmarks.degradation [FIRST_SEED [COUNT]]. The method was settled on seeds below 100.
"""

import sys

import numpy as np

from monitor.analysis.degradation import DAYS_PER_MONTH, DAYS_PER_YEAR
from monitor.report.summary import verdict
from scripts.markdown import table
from tests.support.ageing import aged, reviewed
from tests.support.simulated import DAY


def main(first=1000, count=40):
    errors, misses, holds, extra, healthy = [], [], np.zeros(2, int), 0, 0
    for seed in range(first, first + count):
        readings, planted = aged(seed)
        found = reviewed(readings).degradation
        fouling, permanent = found.flue.fouling.times(DAYS_PER_MONTH), found.flue.permanent.times(DAYS_PER_YEAR)
        errors.append(abs(fouling.value / planted.fouling - 1))
        holds += [fouling.low <= planted.fouling <= fouling.high, permanent.low <= planted.permanent <= permanent.high]
        misses += [np.abs(np.subtract(found.cleanings, each)).min() / DAY for each in planted.cleanings]
        extra += sum(np.abs(np.subtract(planted.cleanings, each)).min() > 3 * DAY for each in found.cleanings)
        healthy += verdict(reviewed(aged(seed, healthy=True)[0])) == "healthy"
    rows = [
        (
            "Error of the fouling rate, median and worst",
            f"{100 * np.median(errors):.1f} % and {100 * max(errors):.1f} %",
        ),
        ("Cleanings found within 3 days", f"{np.less_equal(misses, 3).sum()} of {len(misses)}"),
        ("Cleanings found that never were", extra),
        ("Intervals that hold the fouling rate", f"{holds[0]} of {count}"),
        ("Intervals that hold the permanent rate", f"{holds[1]} of {count}"),
        ("Healthy boilers called healthy", f"{healthy} of {count}"),
    ]
    print(table((f"Seeds {first} to {first + count - 1}", ""), rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
