"""What a running monitor watches for around it: a changed configuration, and a step of the clock."""

import logging
import time
from pathlib import Path

from monitor.clock import Clock
from monitor.config.load import load
from monitor.config.plant import Plant
from monitor.errors import InputError

log = logging.getLogger(__name__)

SETTLES_IN = 1.0  # s for which a changed file must stay as it is
SMALLEST_STEP = 30.0  # s
_NEED_A_RESTART = ("store", "influxdb", "webhook", "publish", "web")


class ConfigWatch:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._loaded = self._seen = self._mark()
        self._since = 0.0
        self.problem = ""

    def _mark(self) -> tuple[int, int] | None:
        try:
            found = self._path.stat()
        except OSError:
            return None
        return found.st_mtime_ns, found.st_size

    def changed(self, running: Plant) -> Plant | None:
        if (mark := self._mark()) != self._seen:
            self._seen, self._since = mark, time.monotonic()
        if mark == self._loaded or time.monotonic() - self._since < SETTLES_IN:
            return None
        self._loaded, self.problem = mark, ""
        try:
            plant = load(self._path, shard=running.shard).live()
            fixed = [key for key in _NEED_A_RESTART if getattr(plant, key) != getattr(running, key)]
            fixed += ["engine.step"] if plant.engine.step != running.engine.step else []
            if fixed:
                raise InputError(f"a change to {' or '.join(fixed)} needs a restart")
        except Exception as error:
            self.reject(error)
            return None
        return plant

    def reject(self, error: Exception) -> None:
        self.problem = f"the changed configuration is rejected, and the old one runs on: {error}"
        log.error("%s", self.problem)


class ClockWatch:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._offset = self._measured()

    def _measured(self) -> float:
        return self._clock.now() - time.monotonic() * self._clock.speed

    def stepped(self) -> float:
        """By how much the clock has jumped since the last call, or 0."""
        before, self._offset = self._offset, self._measured()
        return self._offset - before if abs(self._offset - before) > SMALLEST_STEP * self._clock.speed else 0.0
