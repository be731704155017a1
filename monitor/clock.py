"""The service's clock, which the demo and the tests speed up."""

import time
from datetime import UTC, datetime, tzinfo


class Clock:
    """Seconds since the Unix epoch. With no arguments it is the host's clock."""

    def __init__(self, speed: float = 1.0, start: float | None = None) -> None:
        self.speed = speed
        self._origin = time.time()
        self._start = self._origin if start is None else start

    def now(self) -> float:
        return self._start + (time.time() - self._origin) * self.speed


def iso(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def local(seconds: float, zone: tzinfo) -> str:
    return f"{datetime.fromtimestamp(seconds, zone):%Y-%m-%d %H:%M}"


def day(seconds: float, zone: tzinfo = UTC) -> str:
    return datetime.fromtimestamp(seconds, zone).date().isoformat()


def parse_time(text: str, zone: tzinfo) -> float:
    """An ISO 8601 date or time, read in `zone` unless it carries its own offset."""
    moment = datetime.fromisoformat(text.strip())
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


def span(seconds: float) -> str:
    """A length of time in words."""
    size = abs(seconds)
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if size >= 2 * length:
            return f"{size / length:.0f} {unit}"
    return f"{size:.0f} s"
