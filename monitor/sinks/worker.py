"""Carries what is in the store to a destination, on a thread of its own, so that an outage there delays nothing."""

import logging
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import NamedTuple, Protocol

from monitor.backoff import Backoff
from monitor.clock import span
from monitor.errors import MonitorError, describe
from monitor.locks import LockedError, beside, locked
from monitor.store.results import Store

log = logging.getLogger(__name__)

FIRST_RETRY, LONGEST_RETRY, IDLE = 0.5, 30.0, 1.0  # s


class Tally(NamedTuple):
    """Of the items that have been sent, the destination will never take `refused`, and `too_old` of those."""

    sent: int = 0
    refused: int = 0
    too_old: int = 0
    not_deleted: int = 0  # periods that it should have deleted, and could not

    def since(self, before: "Tally") -> "Tally":
        return Tally(*(now - then for now, then in zip(self, before, strict=True)))


class Sender(Protocol):
    @property
    def problem(self) -> str:
        """What is wrong although sending goes on, if anything."""

    def tally(self) -> Tally:
        """Since the store was made."""

    def oldest(self) -> float | None:
        """The time of what is next."""

    def send_some(self) -> int:
        """Sends what is next and returns how much that was."""

    def backlog(self) -> int: ...


class RetryingWorker:
    """Of the shards that share a store, only one does this work at a time."""

    def __init__(self, name: str, path: Path, connect: Callable[[Store], AbstractContextManager[Sender]]) -> None:
        self.name, self._path, self._connect = name, path, connect
        self.problem, self.backlog, self.tally = "", 0, Tally()
        self._at_start: Tally | None = None
        self._oldest: float | None = None
        self._news, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._backoff, self._has_turn = Backoff(FIRST_RETRY, LONGEST_RETRY), False

    def backlog_age(self, now: float) -> float:
        return max(now - self._oldest, 0.0) if self.backlog and self._oldest else 0.0

    def summary(self, now: float) -> str:
        if not self._has_turn and not self.problem:
            return "another shard on this store does the sending"
        age = self.backlog_age(now)
        waiting = f"{self.backlog:,} waiting in the store" + (f", from {span(age)} ago" if age else "")
        state = f"{self.problem}; {waiting}" if self.problem else waiting if self.backlog else "up to date"
        too_old = f", {self.tally.too_old:,} of them as older than its retention period" if self.tally.too_old else ""
        return f"{state}; {self.tally.refused:,} refused{too_old}" if self.tally.refused else state

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._news.set()

    def stop(self, patience: float) -> None:
        """Gives it a last chance. What it cannot send in time waits in the store for the next start."""
        self._stop.set()
        self._news.set()
        self._thread.join(patience)

    def _run(self) -> None:
        with ExitStack() as turn:
            self._keep_trying(turn)

    def _keep_trying(self, turn: ExitStack) -> None:
        last_chance = False
        while not last_chance:
            last_chance = self._stop.is_set()
            self._news.clear()
            try:
                if not self._has_turn:
                    turn.enter_context(locked(beside(self._path, f"{self.name.lower()}.lock"), 0))
                    self._has_turn = True
                with Store(self._path) as store, self._connect(store) as sender:
                    self._deliver(sender)
                return
            except LockedError:  # another shard has the turn
                self._stop.wait(IDLE)
            except Exception as error:
                problem = describe(error)
                if problem != self.problem:
                    unexpected = not isinstance(error, MonitorError)
                    log.warning("%s; nothing is lost, and sending is tried again", problem, exc_info=unexpected)
                self.problem = problem
                self._stop.wait(max(FIRST_RETRY, getattr(error, "retry_after", 0.0)))
                if not self._stop.is_set():  # a new result does not wait for a backlog's sake
                    self._news.wait(self._backoff.after_failure() - FIRST_RETRY)

    def _deliver(self, sender: Sender) -> None:
        while True:
            stopping = self._stop.is_set()
            self._news.clear()
            self._look_at(sender)
            sent = sender.send_some()
            if sent or not self.backlog or sender.problem:
                self._report(sender.problem)
            if not sent and stopping:
                return
            if not (sent or self._stop.is_set()):
                self._news.wait(IDLE)

    def _report(self, problem: str) -> None:
        if problem and not self.problem:
            log.warning("%s", problem)
        elif self.problem and not problem:
            log.info("%s is taking data again", self.name)
        self.problem = problem
        self._backoff.reset()

    def _look_at(self, sender: Sender) -> None:
        self._at_start = self._at_start or sender.tally()
        self.backlog, self._oldest, self.tally = sender.backlog(), sender.oldest(), sender.tally().since(self._at_start)
