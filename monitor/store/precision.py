"""How exactly the store keeps new results: to seven digits, but for what a baseline is being learnt from.

After a restart the learner reads those numbers again, and it must come to the same baseline as without one.
"""

from dataclasses import replace

import numpy as np

from monitor.baseline.curves import is_learnt_from
from monitor.series.digits import rounded
from monitor.series.results import Mask, Results, where_known


def is_learning(results: Results) -> Mask:
    learning: Mask = np.isfinite(results.number("baseline_learnt_pct")) & (results.number("steady") == 1)
    return learning


def as_stored(results: Results) -> Results:
    numbers = dict(zip(results.numbers, rounded(np.stack(list(results.numbers.values()))), strict=True))
    if (learning := is_learning(results)).any():
        for name, exact in ((name, each) for name, each in results.numbers.items() if is_learnt_from(name)):
            numbers[name] = np.where(learning, where_known(exact, exact), numbers[name])
    return replace(results, numbers=numbers)
