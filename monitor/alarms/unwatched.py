"""The field `unwatched`: which alarms cannot judge a step, and why."""

from collections.abc import Iterator, Mapping

import numpy as np

from monitor.series.results import Mask, Texts
from monitor.series.spells import Spells


def unwatched(reasons: Mapping[str, Mapping[str, Mask]], among: Mask) -> Texts:
    """Such as "co_drift, co_high: co has no value". For each alarm, the first of its reasons that applies counts."""
    applying = [
        {reason: here for reason, where in of_alarm.items() if (here := where & among).any()}
        for of_alarm in reasons.values()
    ]
    spells = Spells((where for of_alarm in applying for where in of_alarm.values()), among.shape)
    combination, lists = np.zeros(spells.count, np.int64), []
    for of_alarm in applying:
        choice = np.zeros(spells.count, np.int64)
        for number, where in reversed(list(enumerate(of_alarm.values(), 1))):
            choice[spells.of(where)] = number
        combination *= len(of_alarm) + 1
        combination += choice
        lists.append((choice, ["", *of_alarm]))
    _, firsts, index = np.unique(combination, return_index=True, return_inverse=True)
    texts = []
    for first in firsts.tolist():
        by_reason: dict[str, list[str]] = {}
        for alarm, (chosen, names) in zip(reasons, lists, strict=True):
            by_reason.setdefault(names[chosen[first]], []).append(alarm)
        texts.append("; ".join(f"{', '.join(alarms)}: {reason}" for reason, alarms in by_reason.items() if reason))
    return spells.spread(np.array(texts, object)[index])


def parsed(text: str) -> Iterator[tuple[str, str]]:
    """Each alarm in such a text, with its reason."""
    for part in text.split("; ") if text else ():
        alarms, _, reason = part.partition(": ")
        yield from ((alarm, reason) for alarm in alarms.split(", "))
