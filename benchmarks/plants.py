"""False alarms, the share of time judged, and detection times, for each kind of simulated plant.

Run as: python -m benchmarks.plants [FIRST_SEED [COUNT [PLANT...]]]. The defaults were chosen on seeds below 100.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from monitor.simulator.profile import PLANTS
from scripts.markdown import table
from tests.support.plants import START
from tests.support.simulated import DAY, monitored_in_parts, simulated

WINTER, SUMMER = START + 7 * DAY, START + 189 * DAY
LONGEST = 2 * DAY  # for which a fault is followed


def faults(plant):
    return {
        "O2": ("excess-air=2" if plant == "on-off" else "excess-air={sign}1", "excess_air_drift"),
        "CO": ("co=3", "co_drift"),
        "Frozen O2": ("o2-frozen", "sensor_lost"),
        "Frozen flue": ("flue-frozen", "sensor_lost"),
    }


def onsets(plant, random):
    """One for each fault, spread over the year. With two fuels, the first two are in a spell on oil."""
    days = random.permutation(4) * 90 + random.uniform(16, 80, 4)
    if plant == "two-fuels" and random.random() < 0.5:
        days[:2] = 18 + 30 * (days[:2] // 30) + random.uniform(1.5, 3, 2)
    return np.round(days * 1440) * 60


def trial(job):
    plant, seed = job
    profile, start, random = PLANTS[plant], SUMMER if seed % 2 else WINTER, np.random.default_rng(seed)
    numbers, events = monitored_in_parts(simulated(365, seed=seed, profile=profile, start=start), profile.settings())
    steady = numbers["steady"][14 * 1440 :] == 1
    judged = np.all([np.isfinite(numbers[name]) for name in numbers if name != "steady"], axis=0)[14 * 1440 :]
    planned = dict(zip(faults(plant), onsets(plant, random), strict=True))
    sign = random.choice(["", "-"])
    ordered = [f"{faults(plant)[name][0].format(sign=sign)}@{onset}s+{LONGEST}s" for name, onset in planned.items()]
    _, raised = monitored_in_parts(
        simulated(365, *ordered, seed=seed, profile=profile, start=start), profile.settings()
    )
    delays = {}
    for name, onset in planned.items():
        later = (event.raised - start - onset for event in raised if event.alarm == faults(plant)[name][1])
        delays[name] = min((delay for delay in later if 0 <= delay <= LONGEST), default=np.inf) / 60
    return Counter(event.alarm for event in events), 100 * judged[steady].mean(), delays


def minutes(values):
    found = np.array(values)[np.isfinite(values)]
    missed = f", {len(values) - len(found)} missed" if len(found) < len(values) else ""
    return f"{np.median(values):.0f} ({found.max(initial=0):.0f}{missed})"


def main(first=1000, count=20, *plants):
    rows, seeds = [], range(int(first), int(first) + int(count))
    with ProcessPoolExecutor(2) as pool:
        for plant in plants or PLANTS:
            alarms, shares, delays = zip(*pool.map(trial, [(plant, seed) for seed in seeds]), strict=True)
            counts = [each.total() for each in alarms]
            times = (minutes([each[name] for each in delays]) for name in faults(plant))
            rows.append((f"`{plant}`", f"{np.mean(counts):.2f} ({max(counts)})", f"{min(shares):.1f}", *times))
            print(plant, dict(sum(alarms, Counter())), file=sys.stderr)
    print(f"Seeds {seeds[0]} to {seeds[-1]}, a year each. Times are median (longest) minutes.\n")
    print(table(("Plant", "Alarms a year (most)", "Least % judged", *faults("")), rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
