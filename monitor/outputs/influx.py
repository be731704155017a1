"""Drains the store into InfluxDB, in the order of its change sequence."""

import logging
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from influxdb_client import Point

from monitor.config.plant import InfluxSettings
from monitor.engine.fields import STATUS_NAMES
from monitor.outputs.influx_server import InfluxError, InfluxServer
from monitor.outputs.store import Change, Store

log = logging.getLogger(__name__)

MEASUREMENT = "boiler_performance"
BATCH = 2000


@lru_cache(maxsize=4096)
def line_start(measurement: str, boiler: str, texts: tuple[tuple[str, str], ...]) -> str:
    """The part of a line that holds users' text, escaped by the client."""
    point = Point(measurement).tag("boiler", boiler)
    for name, text in texts:
        point.field(name, text)
    return str(point.to_line_protocol())


class InfluxWriter:
    def __init__(self, server: InfluxServer, store: Store) -> None:
        self._server, self._store = server, store
        # Another server or bucket starts from the beginning, and so gets the whole history.
        self._cursor = f"influxdb {server.settings.url.rstrip('/')} {server.settings.bucket}"

    def backlog(self) -> int:
        return self._store.count_changes(self._store.counter(self._cursor))

    def send_some(self) -> int:
        """Sends one batch and returns its size. After an error the same batch is next."""
        changes = self._store.changes(self._store.counter(self._cursor), BATCH)
        if changes:
            rows = [self._numbers(change) for change in changes]
            for boiler, first, last in _reshaped_runs(changes, rows):
                self._delete(boiler, first, last)
            self._write([self._line(change, row) for change, row in zip(changes, rows, strict=True)])
            self._store.raise_counter(self._cursor, changes[-1].sequence)
        return len(changes)

    def _numbers(self, change: Change) -> dict[str, float]:
        names = self._store.form(change.form)["numbers"]
        return dict(zip(names, struct.unpack(f"<{len(names)}d", change.numbers), strict=True))

    def _line(self, change: Change, numbers: dict[str, float]) -> str:
        texts = (("status", STATUS_NAMES[int(numbers["status_code"])]), *self._store.form(change.form)["texts"].items())
        fields = ",".join([f"{name}={value!r}" for name, value in numbers.items()])
        return f"{line_start(MEASUREMENT, change.boiler, texts)},{fields} {change.time}"

    def _delete(self, boiler: str, first: int, last: int) -> None:
        try:
            self._server.delete(MEASUREMENT, boiler, first, last)
        except InfluxError as error:
            if error.status not in (400, 403, 405, 501):
                raise
            log.warning("InfluxDB does not let this login delete, so corrected points may keep old fields: %s", error)

    def _write(self, lines: Sequence[str]) -> None:
        """A refusal is narrowed down to single points, since sending the good ones again does no harm."""
        try:
            self._server.write(lines)
        except InfluxError as error:
            if error.status not in (400, 413, 422):
                raise
            if len(lines) > 1:
                self._write(lines[: len(lines) // 2])
                self._write(lines[len(lines) // 2 :])
            else:
                log.warning("a point is refused, and stays in the store only: %s", error)


def _reshaped_runs(changes: Sequence[Change], rows: Sequence[dict[str, float]]) -> Iterator[tuple[str, int, int]]:
    """InfluxDB merges a rewritten point with the old one, so points that have lost a field are deleted first."""
    points = sorted((c.boiler, c.time, row["duration_s"]) for c, row in zip(changes, rows, strict=True) if c.reshaped)
    first = 0
    for index, (boiler, time, duration) in enumerate(points):
        if index + 1 == len(points) or points[index + 1][:2] != (boiler, time + duration):
            yield boiler, points[first][1], time
            first = index + 1


@contextmanager
def connected(settings: InfluxSettings, store: Store) -> Iterator[InfluxWriter]:
    with InfluxServer(settings) as server:
        yield InfluxWriter(server, store)
