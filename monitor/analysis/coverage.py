"""How much of a boiler's firing each alarm has judged, and what kept it from the rest."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from monitor.alarms.latch import PASSING
from monitor.alarms.unwatched import parsed
from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import GAP, Status
from monitor.physics import Array
from monitor.series.results import Results, Texts
from monitor.series.running import runs_of

WORTH_SAYING, WORTH_SAYING_IF_PASSING = 0.01, 0.2  # of the firing time
MOST_REASONS = 6
_WATCHED, _UNWATCHED = "seconds:watched", "seconds:unwatched:"


def _distinct(texts: Texts) -> tuple[list[str], NDArray[np.intp]]:
    """The texts that there are, and the index of each step's among them. Most steps repeat the one before."""
    repeated, lengths = runs_of(texts.ravel())
    found: dict[str, int] = {}
    numbers = [found.setdefault(text, len(found)) for text in repeated.tolist()]
    return list(found), np.repeat(numbers, lengths).reshape(texts.shape)


def seconds_of(results: Results) -> dict[str, Array]:
    """For each result or summary: the seconds of a file's gap, those to be watched, and those that were not, by reason.

    A result that was stored before there was a field `unwatched` counts for none of them.
    """
    numbers = results.numbers
    if "seconds:ok" in numbers:
        return {
            name: np.nan_to_num(each)
            for name, each in numbers.items()
            if name.startswith(("seconds:gap", _WATCHED, _UNWATCHED))
        }
    if "unwatched" not in results.texts:
        return {}
    gap = numbers["status_code"] == Status.NO_DATA
    gap[gap] = results.texts["reason"][gap] == GAP
    watched = numbers["duration_s"] * (
        (numbers["status_code"] != Status.OFF) & ~gap & np.isfinite(results.number("alarm_blind_spot"))
    )
    found = {"seconds:gap": numbers["duration_s"] * gap, _WATCHED: watched}
    texts, index = _distinct(results.texts["unwatched"])
    having: dict[str, list[bool]] = {}
    for number, text in enumerate(texts):
        for alarm, reason in parsed(text):
            having.setdefault(f"{_UNWATCHED}{alarm}:{reason}", [False] * len(texts))[number] = True
    return found | {name: watched * np.array(each)[index] for name, each in having.items() if not name.endswith(GAP)}


class Coverage:
    def __init__(self) -> None:
        self._seconds: Counter[str] = Counter()
        self.gaps, self._in_a_gap = 0, False

    def add(self, results: Results) -> None:
        seconds = seconds_of(results)
        self._seconds.update({name: each.sum() for name, each in seconds.items()})
        gap = seconds.get("seconds:gap", np.zeros((1, 1)))[0] > 0
        self.gaps += int(np.sum(gap & ~np.append(self._in_a_gap, gap[:-1])))
        self._in_a_gap = bool(gap[-1])

    @property
    def gap_hours(self) -> float:
        return self._seconds["seconds:gap"] / 3600

    def _shares(self) -> Iterator[tuple[str, str, float]]:
        for name, seconds in self._seconds.items():
            if name.startswith(_UNWATCHED) and seconds:
                alarm, _, reason = name.removeprefix(_UNWATCHED).partition(":")
                yield alarm, reason, seconds / self._seconds[_WATCHED]

    def judged_pct(self, alarms: list[str]) -> dict[str, float]:
        """Of the time in which the boiler was not known to be off. Empty if there was none."""
        lost = Counter[str]()
        for alarm, _, share in self._shares():
            lost.update({alarm: share})
        return {alarm: max(100 - 100 * lost[alarm], 0.0) for alarm in alarms if self._seconds[_WATCHED]}

    def share_because(self, *reasons: str) -> float:
        """The greatest share of that time which any alarm has lost to reasons that end so."""
        return max((share for _, reason, share in self._shares() if reason.endswith(reasons)), default=0.0)

    def sentences(self) -> list[str]:
        """The greatest shares first."""
        by_reason: dict[str, dict[str, int]] = {}
        for alarm, reason, share in sorted(self._shares(), key=lambda each: [*ALARMS].index(each[0])):
            if share >= (WORTH_SAYING_IF_PASSING if reason in PASSING else WORTH_SAYING):
                by_reason.setdefault(reason, {})[ALARMS[alarm].label] = round(100 * share)
        found = []
        for reason, shares in sorted(by_reason.items(), key=lambda each: -max(each[1].values()))[:MOST_REASONS]:
            most = f"{'up to ' if len({*shares.values()}) > 1 else ''}{max(shares.values())} %"
            found.append(f"{', '.join(shares)} for {most} of the firing time, because {reason}")
        return found
