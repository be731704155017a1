"""The field `unwatched`: which alarms cannot judge a step, and why."""

from collections.abc import Iterator, Mapping

import numpy as np

from monitor.series.results import Mask, Texts


def unwatched(reasons: Mapping[str, Mapping[str, Mask]], among: Mask) -> Texts:
    """Such as "co_drift, co_high: co has no value". For each alarm, the first of its reasons that applies counts."""
    combination, lists = np.zeros(among.size, np.int64), []
    for of_alarm in reasons.values():
        applying = [(reason, where) for reason, where in of_alarm.items() if np.any(where & among)]
        choice = np.zeros(among.shape, np.int64)
        for number, (_, where) in reversed(list(enumerate(applying, 1))):
            np.copyto(choice, number, where=where & among)
        combination *= len(applying) + 1
        combination += choice.ravel()
        lists.append((choice.ravel(), ["", *(reason for reason, _ in applying)]))
    _, firsts, index = np.unique(combination, return_index=True, return_inverse=True)
    texts = []
    for first in firsts.tolist():
        by_reason: dict[str, list[str]] = {}
        for alarm, (chosen, names) in zip(reasons, lists, strict=True):
            by_reason.setdefault(names[chosen[first]], []).append(alarm)
        texts.append("; ".join(f"{', '.join(alarms)}: {reason}" for reason, alarms in by_reason.items() if reason))
    found: Texts = np.array(texts, object)[index.reshape(among.shape)]
    return found


def parsed(text: str) -> Iterator[tuple[str, str]]:
    """Each alarm in such a text, with its reason."""
    for part in text.split("; ") if text else ():
        alarms, _, reason = part.partition(": ")
        yield from ((alarm, reason) for alarm in alarms.split(", "))
