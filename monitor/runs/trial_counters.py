"""The flows of counters, from the few seconds for which `check` watches them."""

import math
from collections.abc import Iterable

from monitor.catalog.signals import signal_of
from monitor.config.boiler import Boiler
from monitor.durations import HOUR
from monitor.sources.tag import Tag
from monitor.sources.verdict import verdict

RISES = 8  # between which the flow is right to about an eighth, although each rise is seen a little late


def comes_in_bursts(channel: str, boiler: Boiler) -> bool:
    """As behind a feed pump that starts and stops, or a grab. Some seconds then say nothing of the mean flow."""
    signal = signal_of(channel)
    is_solid_fuel = signal in boiler.fuels and boiler.fuels[signal][0].state == "solid"
    return is_solid_fuel or signal in ("feedwater_flow", "blowdown_flow")


class CounterWatch:
    """It may watch for `patience` seconds from `start`."""

    def __init__(self, tags: Iterable[Tag], start: float, patience: float) -> None:
        self._counts: dict[Tag, list[tuple[float, float]]] = {tag: [] for tag in tags if tag.meter.counts}
        self._raw: dict[Tag, float] = {}
        self._changed_at, self._longest_wait = dict.fromkeys(self._counts, start), 3 * patience / RISES

    def look(self, now: float) -> None:
        for tag, counts in self._counts.items():
            if tag.value == self._raw.get(tag):
                continue
            self._raw[tag] = tag.value
            count, ok, _ = verdict(tag, now)
            if ok and math.isfinite(count) and (not counts or count != counts[-1][1]):
                if counts and count < counts[-1][1]:  # it was reset, or has rolled over
                    counts.clear()
                counts.append((tag.time, count))
                self._changed_at[tag] = now

    def has_seen_enough(self, now: float) -> bool:
        """Whether each counter has its flow, or rises too seldom to get one in time."""
        return all(
            len(counts) > RISES or now - self._changed_at[tag] > self._longest_wait
            for tag, counts in self._counts.items()
        )

    def flows(self) -> dict[Tag, float]:
        """Per hour, of the counters that have risen often enough. When the first count was reached is not known."""
        ends = {tag: (counts[1], counts[-1]) for tag, counts in self._counts.items() if len(counts) > RISES}
        return {tag: HOUR * (b[1] - a[1]) / (b[0] - a[0]) for tag, (a, b) in ends.items() if b[0] > a[0]}
