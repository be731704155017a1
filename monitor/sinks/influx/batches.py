"""Writes batches that take about a second each on any link, so that a live result never waits long behind one."""

import math
import time
from collections.abc import Sequence

from monitor.sinks.influx.marks import Marks
from monitor.sinks.influx.server import REFUSALS, Dropped, InfluxError, InfluxServer

FIRST, MOST = 100, 2000  # points
FEWEST_FOR_SPEED = 50  # points; where so few are slow, it is the server, and fewer would not help
AIM = 1.0  # s
TOO_LARGE = 413
_TIMEOUTS = (0, 408, 504)


class BatchWriter:
    def __init__(self, server: InfluxServer, marks: Marks) -> None:
        self._server, self._marks = server, marks
        self.size, self._most = FIRST, MOST
        self._delay = math.inf  # s that the quickest write took, which a smaller batch would not save

    def write(self, lines: Sequence[str]) -> Dropped | None:
        """Returns None if they must be sent again, in a batch of the new `size`. Sending a point twice does no harm."""
        self._server.identify()
        began = time.monotonic()
        try:
            dropped = self._server.write(lines)
        except InfluxError as error:
            given_up = self._dropped_after(lines, error)
            is_cheap = given_up is not None and given_up.are_too_old
            self.size = min(2 * len(lines), self._most) if is_cheap else max(len(lines) // 2, 1)
            return given_up
        self._delay = min(took := time.monotonic() - began, self._delay)
        in_time = int(len(lines) * AIM / max(took - self._delay, 1e-3))
        if len(lines) >= self.size or in_time < len(lines):
            self.size = min(max(in_time, FEWEST_FOR_SPEED), 2 * self.size, self._most)
        return dropped

    def _dropped_after(self, lines: Sequence[str], error: InfluxError) -> Dropped | None:
        """Returns what is dropped for good, or None if fewer lines may pass. Raises if the lines are not to blame."""
        if error.status in REFUSALS:
            return self._refused(lines, error)
        if error.status == TOO_LARGE:
            self._most = max(len(lines) // 2, 1)
            if len(lines) > 1:
                return None
            self._marks.write()
            return Dropped(1, str(error))
        if len(lines) > 1 and (error.status in _TIMEOUTS or (error.status == 500 and "timeout" in error.said)):
            self._server.identify()  # raises if it is the server that has gone
            return None
        raise error

    def _refused(self, lines: Sequence[str], error: InfluxError) -> Dropped | None:
        """A point is at fault only if it is refused again, alone, just after a sound one has been taken."""
        self._marks.write()
        if len(lines) > 1 and not Dropped(why=error.said).are_too_old:
            return None
        try:
            dropped = self._server.write([max(lines, key=lambda line: int(line.rpartition(" ")[2]))])
        except InfluxError as again:
            if again.status not in REFUSALS:
                raise
            dropped = Dropped(1, str(again))
        if dropped.are_too_old:  # then so are all before the newest
            return dropped._replace(points=len(lines))
        return dropped if len(lines) == 1 else None
