"""How often the causes, the knee, the waste and the savings are right, on a plant that is modelled apart from them.

Run as: python -m benchmarks.advice [FIRST_SEED]. The settings were chosen on seeds below 3000.
"""

import sys

import numpy as np

from scripts.markdown import table
from tests.support.advice import (
    WORK,
    alarms_of,
    date,
    good_curve,
    reviewed,
    true_saving,
    true_waste,
    verdict,
    with_fault,
    with_work,
)
from tests.support.fired_plant import ALL, FAULTS, FEW, Plant, knee_o2

NEEDS_ITS_OWN_SIGNAL = ("air meter", "CO2 analyser", "feedwater meter")
WORKS = {
    "Nothing changed": (None, 0.0, "tune_ups"),
    "Tune-up, 1 point of O2": ("more air", 1.0, "tune_ups"),
    "Tune-up, 3.5 points of O2": ("more air", 3.5, "tune_ups"),
    "Cleaning": ("soot", 0.15, "cleanings"),
}


def causes(seeds):
    rows = []
    for fault, (_, cause) in FAULTS.items():
        found = [verdict(alarms_of(with_fault(fault, seed), ALL)) or () for seed in seeds]
        rows.append([fault, sum(each[:1] == (cause,) for each in found), "–", "–", "–"])
        if fault not in NEEDS_ITS_OWN_SIGNAL:
            found = [verdict(alarms_of(with_fault(fault, seed), FEW)) for seed in seeds]
            lists = [each for each in found if each is not None]
            first, left_out = sum(each[:1] == (cause,) for each in lists), sum(cause not in each for each in lists)
            rows[-1][2:] = first, left_out, found.count(None)
    headings = ["Fault", "First, with all signals", "First, with few", "Left out, with few", "No alarm, with few"]
    print(table(headings, [[str(cell) for cell in row] for row in rows]))
    for name, signals in (("all", ALL), ("few", FEW)):
        raised = sum(len(alarms_of(Plant(365, seed), signals)) for seed in seeds[:10])
        print(f"Alarms in ten sound years with {name} signals: {raised}")


def knees(seeds):
    near = [reviewed(Plant(14, seed, extra_o2=-1.2, o2_swing=0.45)).tuning.knees for seed in seeds]
    errors = [abs(each.o2_pct - knee_o2(each.load_pct / 100)) for found in near for each in found]
    print(f"Knees: {len(errors)} bands of {sum(map(bool, near))} burners, the worst {max(errors):.2f} points out")
    far = [reviewed(Plant(14, seed, extra_o2=1.0, o2_swing=0.3)).tuning.knees for seed in seeds]
    print(f"Knees of burners that never came near theirs: {sum(map(len, far))}")


def waste(seeds):
    plants = [Plant(14, seed, extra_o2=1 + seed % 5) for seed in seeds]
    shares = [reviewed(each, baseline=good_curve()).tuning.waste.fuel_pct / true_waste(each) for each in plants]
    print(f"Waste with 1 to 5 points too much O2: {100 * min(shares):.0f} to {100 * max(shares):.0f} % of the truth")


def savings(seeds):
    rows = []
    for name, (fault, size, key) in WORKS.items():
        plants = [with_work(seed, fault, size) for seed in seeds]
        pairs = [(true_saving(each), reviewed(each, **{key: [date(WORK)]}).tuning.savings[0]) for each in plants]
        rows.append([name, f"{np.mean([truth for truth, _ in pairs]):.2f}"])
        for way in ("by_balance", "by_meter"):
            given = [(truth, estimate) for truth, each in pairs if (estimate := getattr(each, way))]
            held = sum(each.low <= truth <= each.high for truth, each in given)
            rows[-1] += [f"{held} of {len(given)}", f"± {np.median([each.high - each.value for _, each in given]):.2f}"]
    print(table(["Work", "True saving, %", "Held, by the balance", "Interval", "Held, by the meter", "Interval"], rows))


def main(first=3000):
    for trial in (knees, waste, causes):
        trial(range(first, first + 20))
    savings(range(first, first + 40))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
