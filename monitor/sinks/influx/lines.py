"""What the store holds, in InfluxDB's line protocol."""

import html
import struct
from functools import lru_cache

from influxdb_client import Point

from monitor.alarms.events import Event
from monitor.alarms.verdicts import verdicts
from monitor.catalog.fields import (
    ALARM_MEASUREMENT,
    DAILY_MEASUREMENT,
    MEASUREMENT,
    NOTICE_MEASUREMENT,
    STATE_MEASUREMENT,
    STATUS_NAMES,
)
from monitor.clock import iso
from monitor.store import events
from monitor.store.database import FOREVER
from monitor.store.reading import ChangedResult
from monitor.store.results import Store


@lru_cache(maxsize=4096)
def _line_start(measurement: str, boiler: str, texts: tuple[tuple[str, str], ...]) -> str:
    """The part of a line that holds users' text, escaped by the client."""
    point = Point(measurement).tag("boiler", boiler)
    for name, text in texts:
        point.field(name, text)
    return str(point.to_line_protocol())


def numbers_of(change: ChangedResult) -> dict[str, float]:
    names = change.form.numbers
    return dict(zip(names, struct.unpack(f"<{len(names)}d", change.numbers), strict=True))


def result_line(change: ChangedResult) -> str:
    numbers = numbers_of(change)
    texts = (("status", STATUS_NAMES[int(numbers["status_code"])]), *change.form.texts.items())
    fields = ",".join([f"{name}={value!r}" for name, value in numbers.items()])
    return f"{_line_start(MEASUREMENT, change.boiler, texts)},{fields},live={change.live:d} {change.time}"


def daily_line(boiler: str, time: int, numbers: dict[str, float]) -> str:
    point = Point.from_dict({"measurement": DAILY_MEASUREMENT, "tags": {"boiler": boiler}, "fields": numbers})
    return f"{point.to_line_protocol()} {time}"


def end_of(change: ChangedResult) -> int:
    return change.time + int(numbers_of(change)["duration_s"])


def state_line(change: ChangedResult) -> str:
    """What Grafana needs of the present: that the boiler is being watched, and each alarm's verdict."""
    numbers, form = numbers_of(change), change.form
    found = verdicts(numbers, {*numbers, *form.empty}, form.texts.get("unwatched", ""))
    fields = ",".join(f"{alarm}={verdict:d}" for alarm, verdict in found.items())
    start = _line_start(STATE_MEASUREMENT, change.boiler, (("status", STATUS_NAMES[int(numbers["status_code"])]),))
    return f"{start},{fields},end_ms={1000 * end_of(change)} {change.time}"


def event_line(store: Store, stored: events.StoredEvent) -> str:
    """Every field is always written, so that a rewritten event leaves nothing of the old one."""
    event, end = stored.event, stored.event.cleared
    if end is None:  # it is known to have lasted until its track's newest result
        newest = store.last(event.boiler, event.raised, FOREVER, stored.live)
        end = newest.end if newest else event.raised
    point = Point(ALARM_MEASUREMENT).tag("boiler", event.boiler).tag("alarm", event.alarm)
    point.tag("origin", "live" if stored.live else "history").field("text", event.sentence)
    point.field("html", html.escape(f"{event.boiler}: {event.sentence}"))  # Grafana's annotations take HTML
    point.field("standing", float(stored.live and event.cleared is None)).field("withdrawn", float(stored.withdrawn))
    point.field("cleared_ms", 1000.0 * end)
    return f"{point.to_line_protocol()} {event.raised}"


def notice_line(event: Event, time: int, *, standing: bool) -> str:
    """Only tags reach the text of Grafana's alert. They also identify it, so they are the same for an event's life."""
    advice = event.first_advice or event.advice
    point = Point(NOTICE_MEASUREMENT).tag("boiler", event.boiler).tag("alarm", event.alarm)
    point.tag("raised", iso(event.raised)).tag("message", _as_a_tag(event.message)).tag("advice", _as_a_tag(advice))
    return f"{point.field('standing', float(standing)).to_line_protocol()} {time}"


def _as_a_tag(text: str) -> str:
    """A tag cannot hold a line break, nor every backslash."""
    return " ".join(text.replace("\\", "/").split())
