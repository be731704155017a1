"""What the routes share, and the arguments that several of them take."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import Depends, HTTPException, Query, Request

from monitor.config.plant import Plant
from monitor.config.web import WebSettings
from monitor.durations import DAY
from monitor.store.results import Store
from monitor.web.models import View

LONGEST_RANGE = 20 * 366 * DAY
LONGEST_WAIT = 10.0  # s for a turn


class Turn:
    """One request at a time, so that however many ask, the monitor keeps its share of the processor."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    @contextmanager
    def taken(self) -> Iterator[None]:
        if not self._lock.acquire(timeout=LONGEST_WAIT):
            raise HTTPException(
                503, "the monitor is busy with another request; try again shortly", {"Retry-After": "5"}
            )
        try:
            yield
        finally:
            self._lock.release()


class Site:
    def __init__(self, view: View, settings: WebSettings) -> None:
        self.view, self.settings = view, settings
        self.at_trends, self.at_files = Turn(), Turn()
        self.changes = Counter[str]()  # by boiler: how often the page has changed what its figures rest on

    @property
    def plant(self) -> Plant:
        return self.view.plant()

    def now(self) -> int:
        return int(self.view.clock.now())

    def opened(self) -> Store:
        """Each request opens the store itself, so that none holds up a result."""
        return Store(self.plant.store.path)


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]
Time = Annotated[float | None, Query(ge=0, le=1e10, description="Seconds since the Unix epoch")]
Start = Annotated[Time, Query(alias="from")]
End = Annotated[Time, Query(alias="to")]


def known(site: TheSite, boiler: Annotated[str, Query(max_length=100)]) -> str:
    if boiler not in site.plant.boilers:
        raise HTTPException(404, "there is no such boiler")
    return boiler


def _period(site: TheSite, start: Start = None, end: End = None) -> tuple[float, float]:
    end = site.view.clock.now() if end is None else end
    start = end - DAY if start is None else start
    if not 0 < end - start <= LONGEST_RANGE:
        raise HTTPException(422, '"from" must be before "to", and at most 20 years before it')
    return start, end


BoilerId = Annotated[str, Depends(known)]
Span = Annotated[tuple[float, float], Depends(_period)]
