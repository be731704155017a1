"""Figures that take too long for a request. A thread works them out while someone is asking for them."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

log = logging.getLogger(__name__)

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

GIVES_UP_AFTER = 30.0  # s without a request
WORKS_FOR = 1.0  # s, after which it rests for as long, so that the monitor keeps its share of the processor
AGE_PER_COST = 10  # a value is worked out again no sooner than this many times the work that all of them took
SPARE = 16  # values that are kept beyond those of the largest request


class SlowCache(Generic[Key, Value]):
    def __init__(self, compute: Callable[[Key], Value], least_age: float) -> None:
        self._compute, self._least_age = compute, least_age
        self._values: dict[Key, tuple[float, float, Value | None]] = {}  # when, in how long, and None after a failure
        self._wanted: list[Key] = []
        self._changed, self._is_working = threading.Condition(), False
        self._asked_at, self._room = 0.0, SPARE

    def get(self, keys: Sequence[Key], wait: float) -> dict[Key, Value | None]:
        """Those that are ready within `wait` seconds. An old value is given until its successor is ready."""
        with self._changed:
            self._asked_at = now = time.monotonic()
            self._room = max(self._room, 3 * len(keys) + SPARE)
            known = {key: self._values[key] for key in keys if key in self._values}
            age = max(self._least_age, AGE_PER_COST * sum(cost for _, cost, _ in known.values()))
            due = [key for key in keys if key not in known] + [key for key in known if now - known[key][0] > age]
            self._wanted = [*dict.fromkeys([*due, *self._wanted])]
            if self._wanted and not self._is_working:
                self._is_working = True
                threading.Thread(target=self._work, name="web figures", daemon=True).start()
            self._changed.wait_for(lambda: not {*due} & {*self._wanted}, wait)
            return {key: self._values[key][2] for key in keys if key in self._values}

    def _work(self) -> None:
        rested = time.monotonic()
        while True:
            with self._changed:
                if not self._wanted or time.monotonic() - self._asked_at > GIVES_UP_AFTER:
                    self._wanted, self._is_working = [], False
                    self._changed.notify_all()
                    return
                key = self._wanted[0]
            began, value = time.monotonic(), None
            try:
                value = self._compute(key)
            except Exception:
                log.exception("a figure of the page could not be worked out")
            with self._changed:
                self._values.pop(key, None)
                self._values[key] = began, time.monotonic() - began, value
                for oldest in [*self._values][: -self._room]:
                    del self._values[oldest]
                self._wanted.remove(key)
                self._changed.notify_all()
            if self._wanted and time.monotonic() - rested > WORKS_FOR:
                time.sleep(WORKS_FOR)
                rested = time.monotonic()
