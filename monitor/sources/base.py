"""What the live adapters share: the tags that they serve, and the state of their link."""

import logging
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo

from monitor.backoff import Backoff
from monitor.clock import Clock, span
from monitor.config.plant import StoreSettings, Timing
from monitor.config.protocols import Source
from monitor.errors import describe
from monitor.readings.samples import Fault
from monitor.sources.tag import Tag

log = logging.getLogger(__name__)

FIRST_RETRY, LONGEST_RETRY = 0.25, 10.0  # s
MOST_BROWSED, LONGEST_REMARK = 50_000, 200  # nodes or values looked at, and characters kept of each

Browsed = AsyncIterator[tuple[dict[str, object], str]]  # the address of each value that is found, and a remark on it


def polled_hold(interval: float, took: float, timeout: float) -> float:
    """The seconds for which a polled value holds: three rounds, each an `interval` or what the last one `took`."""
    return 3 * max(interval, took) + timeout


@dataclass(frozen=True)
class Context:
    clock: Clock
    timing: Timing
    zone: tzinfo
    store: StoreSettings  # beside which the generated certificate and the remembered namespaces are
    since: float | None = None  # when the last run ended
    visiting: bool = False  # a passing look, which must not take over a running monitor's session or publish


class Adapter(ABC):
    """Reads one source for as long as it runs, through any outage."""

    def __init__(self, name: str, settings: Source, tags: Sequence[Tag], context: Context) -> None:
        self.name, self.settings, self.tags, self.context = name, settings, tags, context
        self.url = settings.url  # the one in use
        self.connected = False
        self._problems: dict[str, str] = {}  # by URL
        self.refused = 0
        self._reported_offset = 0.0
        self._backoff = Backoff(FIRST_RETRY, LONGEST_RETRY, factor=1.5)

    @abstractmethod
    async def run(self) -> None:
        """Ends only when cancelled."""

    @property
    def problem(self) -> str:
        return "; ".join(self._problems.values())

    @property
    def has_seen_enough(self) -> bool:
        """Whether a check would learn nothing more by waiting."""
        return bool(self.problem) or (self.connected and all(tag.fault != Fault.SILENT for tag in self.tags))

    @property
    def clock_offset(self) -> float:
        """How far the source's clock is behind ours, at its worst tag."""
        return max((tag.clock.offset for tag in self.tags), key=abs, default=0.0)

    @property
    def summary(self) -> str:
        if not self.connected:
            return self.problem or "connecting"
        offset = self.clock_offset
        wrong = f"; its clock is {span(offset)} {'behind' if offset > 0 else 'ahead'}, which is corrected for"
        refused = f"; {self.refused:,} messages refused"
        return "connected" + (wrong if offset else "") + (refused if self.refused else "")

    def report_clock(self) -> None:
        offset = self.clock_offset
        if abs(offset - self._reported_offset) > max(self.context.timing.wait, abs(offset) / 10):
            log.warning("%s: %s", self.name, self.summary if offset else "its clock is right again")
            self._reported_offset = offset

    def _up(self) -> None:
        log.info("%s: connected to %s", self.name, self.url)
        self.connected, self._problems = True, {}
        self._backoff.reset()

    def _down(self, error: BaseException, since: float) -> float:
        """Ends every value at `since`, and gives the seconds to wait before trying again."""
        for tag in self.tags:
            tag.fail(since, Fault.LINK_LOST)
        problem = f"{'lost' if self.connected else 'cannot connect to'} {self.url}: {describe(error)}"
        if problem != self._problems.get(self.url):
            log.warning("%s: %s; trying again", self.name, problem)
        self.connected, self._problems = False, self._problems | {self.url: problem}
        return self._backoff.after_failure()
