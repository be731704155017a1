"""Tells a source's wrong clock from its late data."""

import math

WILD = 30 * 86400.0
"""No backlog is this old, so a stamp this far off is a wrong clock at first sight."""


class Skew:
    """The offset of one tag's timestamps from our clock.

    A stamp from the future can only be a wrong clock. One from the past may be a backlog, but a backlog catches up,
    while a wrong clock lags by the same amount from one sample to the next.
    """

    __slots__ = ("_lag", "_since", "_stamp", "_stamp_came", "_value", "offset", "tolerance")

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.offset = 0.0  # to add to the source's stamps
        self._lag, self._since = math.inf, 0.0
        self._stamp = self._stamp_came = self._value = math.nan

    def correct(self, stamp: float, now: float, value: float = 0.0) -> float:
        lag, tolerance = now - stamp, self.tolerance
        # New values under one stamp for some time, or one wild stamp for ever, come from a clock that has stopped.
        if stamp != self._stamp:
            self._stamp_came, stopped = now, False
        else:
            stopped = lag > WILD or (abs(value - self._value) > 0 and now - self._stamp_came > tolerance)
        self._stamp, self._value = stamp, value
        if -tolerance <= lag <= tolerance:
            self.offset, self._lag = 0.0, math.inf
        elif stopped or lag < self.offset - tolerance or lag > self.offset + WILD:
            self.offset, self._lag = lag, math.inf
        elif lag <= self.offset + tolerance:
            self._lag = math.inf
        elif abs(lag - self._lag) <= tolerance / 2:
            if now - self._since >= 1.5 * tolerance:
                self.offset, self._lag = min(lag, self._lag), math.inf
        elif lag < self._lag or now - self._since > 200 * tolerance:
            self._lag, self._since = lag, now
        return stamp + self.offset
