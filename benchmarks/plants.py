"""False alarms, the share of time judged, and detection times, for each kind of simulated plant.

Run as: python -m benchmarks.plants [FIRST_SEED [COUNT [PLANT...]]]. The defaults were chosen on seeds below 2000.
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
HEADINGS = ("O2 off by 1 point", "CO tripled", "Frozen O2", "Frozen flue")
LONGEST, LONGEST_ON_A_GRATE = DAY, 7 * DAY  # for which a fault lasts


def faults(plant):
    return {
        "O2": ("excess-air=2" if plant == "on-off" else "excess-air={sign}1", "excess_air_drift"),
        "CO": ("co=3", "co_drift"),
        "Frozen O2": ("o2-frozen", "sensor_lost"),
        "Frozen flue": ("flue-frozen", "sensor_lost"),
    }


def planted(plant, random):
    """Five of each fault, one every 15 days. With two fuels, every other one falls in a spell on oil."""
    names = random.permutation([*faults(plant)] * 5)
    days = 19.5 + 15 * (np.arange(len(names)) + random.integers(3)) + random.uniform(0, 1, len(names))
    return list(zip(names.tolist(), np.round(days * 1440) * 60, strict=True))


def trial(job):
    plant, seed = job
    profile, start, random = PLANTS[plant], SUMMER if seed % 2 else WINTER, np.random.default_rng(seed)

    def year(*ordered):
        return monitored_in_parts(simulated(365, *ordered, seed=seed, profile=profile, start=start), profile.settings())

    numbers, false_alarms = year()
    steady = numbers.pop("steady")[14 * 1440 :] == 1
    judged = np.isfinite(list(numbers.values())).all(axis=0)[14 * 1440 :]
    plan, kinds, longest = planted(plant, random), faults(plant), LONGEST_ON_A_GRATE if profile.grate else LONGEST
    _, events = year(
        *(f"{kinds[name][0].format(sign=random.choice(['', '-']))}@{onset}s+{longest}s" for name, onset in plan)
    )
    delays = []
    for name, onset in plan:
        later = (event.raised - start - onset for event in events if event.alarm == kinds[name][1])
        delays.append((name, min((delay for delay in later if 0 <= delay <= longest), default=np.inf) / 60))
    return Counter(event.alarm for event in false_alarms), 100 * judged[steady].mean(), delays


def minutes(values):
    found = np.array(values)[np.isfinite(values)]
    missed = f", {len(values) - len(found)} missed" if len(found) < len(values) else ""
    return f"{np.median(values):.0f} ({found.max(initial=0):.0f}{missed})"


def main(first=2000, count=8, *plants):
    rows, seeds = [], range(int(first), int(first) + int(count))
    with ProcessPoolExecutor(2) as pool:
        for plant in plants or PLANTS:
            alarms, shares, delays = zip(*pool.map(trial, [(plant, seed) for seed in seeds]), strict=True)
            counts = [each.total() for each in alarms]
            times = (
                minutes([delay for each in delays for kind, delay in each if kind == name]) for name in faults(plant)
            )
            rows.append((f"`{plant}`", f"{np.mean(counts):.2f} ({max(counts)})", f"{min(shares):.1f}", *times))
            print(plant, dict(sum(alarms, Counter())), file=sys.stderr)
    print(f"Seeds {seeds[0]} to {seeds[-1]}, a year each. Times are median (longest) minutes.\n")
    print(table(("Plant", "Alarms a year (most)", "Least % judged", *HEADINGS), rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
