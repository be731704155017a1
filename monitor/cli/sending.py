"""Sends InfluxDB what a command has stored, and says what became of it."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from monitor.cli.logs import progress
from monitor.cli.options import store_of
from monitor.errors import MonitorError

if TYPE_CHECKING:
    from monitor.config.plant import Plant
    from monitor.sinks.influx.feed import InfluxWriter
    from monitor.sinks.worker import Tally

log = logging.getLogger(__name__)

PAUSE = 0.1  # s, while a running monitor is sending a batch


@contextmanager
def then_sending(plant: Plant, *, again: bool = False) -> Iterator[None]:
    """A running monitor may send some of it meanwhile, so the points are counted from the start."""
    if plant.influxdb is None:
        yield
        return
    from monitor.sinks.influx import feed
    from monitor.sinks.worker import Tally

    before = Tally()
    if plant.store.path.exists():
        with store_of(plant) as store:
            before = feed.tally(store, plant.influxdb)
    yield
    with store_of(plant) as store:
        try:
            with feed.connected(plant.influxdb, store) as writer:
                if again:
                    writer.rewind()
                _drain(writer, before)
        except MonitorError as error:
            raise MonitorError(f"{error}; the changes wait in the store for the next run or replay") from None
        _conclude(feed.tally(store, plant.influxdb).since(before))


def _drain(writer: InfluxWriter, before: Tally) -> None:
    with progress() as tell:
        while (batch := writer.send_some()) or writer.backlog():
            sent = writer.tally().since(before).sent
            tell("Sending to InfluxDB", sent / max(sent + writer.backlog(), 1))
            if not batch:
                time.sleep(PAUSE)


def _conclude(tally: Tally) -> None:
    is_exact = tally.too_old == tally.refused  # of other refusals, InfluxDB 1 counts those of one shard only
    if is_exact:
        log.info("InfluxDB took %d points", tally.sent - tally.refused)
    if tally.not_deleted:
        cure = 'Delete them there, or give the login the right to delete and run "forget" again'
        raise MonitorError(f"The store has been changed, but InfluxDB could not delete the old results. {cure}")
    if not tally.refused:
        return
    cause = "mend the cause that the log gives"
    if is_exact:
        cause = "they are older than its retention period; if you want them there, lengthen it"
    elif tally.too_old:
        cause = f"{tally.too_old} are older than its retention period; for the others, {cause}"
    points = f"{tally.refused} points" if is_exact else f"{tally.refused} points or more, of {tally.sent}"
    raise MonitorError(f'InfluxDB refused {points}, which stay in the store: {cause}, then run "resend"')
