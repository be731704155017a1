"""Tells a source's wrong clock from its late data."""

import math
from dataclasses import dataclass

WILD = 30 * 86400.0
"""No backlog is this old, so a stamp this far off is a wrong clock at first sight."""


@dataclass
class SourceClock:
    """What the tags of one connection know together. A quiet tag could never measure the offset by itself."""

    tolerance: float  # s
    offset: float = 0.0  # s to add to the source's stamps, as a tag has last measured it


class TagClock:
    """Refines the connection's offset for one tag, because a gateway may pass on the stamps of several devices.

    A stamp from the future can only be a wrong clock. One from the past may be a backlog, but a backlog catches up,
    while a wrong clock lags by the same amount from one sample to the next.
    """

    def __init__(self, source: SourceClock) -> None:
        self._source, self.tolerance = source, source.tolerance
        self.own: float | None = None  # the offset that this tag's stamps have shown
        self._lag, self._since = math.inf, 0.0  # a lag that may turn out to be steady
        self._stamp = self._stamp_came = self._value = math.nan

    @property
    def offset(self) -> float:
        return self._source.offset if self.own is None else self.own

    def correct(self, stamp: float, now: float, value: float) -> float:
        """Returns the stamp by our clock. The `value` tells a clock that has stopped from a message that repeats."""
        lag, tolerance, value_before = now - stamp, self.tolerance, self._value
        repeated, self._value = stamp == self._stamp, value
        if not repeated:
            self._stamp, self._stamp_came = stamp, now
        if -tolerance <= lag <= tolerance:
            self._measured(0.0)
            return stamp
        own = self.own or 0.0
        if repeated and (lag > WILD or (abs(value - value_before) > 0 and now - self._stamp_came > tolerance)):
            self.own, self._lag = lag, math.inf
        elif lag < own - tolerance or lag > own + WILD:
            self._measured(lag)
        elif lag <= own + tolerance:
            self._lag = math.inf
        elif abs(lag - self._lag) <= tolerance / 2:  # steady so far
            if now - self._since >= 1.5 * tolerance:
                self._measured(min(lag, self._lag))
        elif lag < self._lag or now - self._since > 200 * tolerance:
            self._lag, self._since = lag, now
        offsets = (self.own or 0.0, self._source.offset)
        return stamp + next((each for each in offsets if abs(lag - each) <= tolerance), offsets[0])

    def _measured(self, offset: float) -> None:
        # A tag that was right all along says nothing of the device whose clock is wrong.
        if offset or self.own:
            self._source.offset = offset
        self.own, self._lag = offset, math.inf
