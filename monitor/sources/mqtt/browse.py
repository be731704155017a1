"""A broker's topics, with their values."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC
from typing import Any

import paho.mqtt.client as paho

from monitor.config.protocols import MqttSource
from monitor.errors import MonitorError
from monitor.sources.base import LONGEST_REMARK, MOST_BROWSED, Browsed
from monitor.sources.mqtt import payload, session
from monitor.sources.mqtt.fields import Origin, OriginHint, origin_of
from monitor.sources.mqtt.plain import TIME_KEYS
from monitor.sources.mqtt.records import BadMessageError, Message
from monitor.sources.paths import Tables, leaves

MOST_ORIGINS = 2000  # of one path


def _values(node: Any, path: str = "", tables: Tables = ()) -> Iterator[tuple[str, Tables, object]]:
    """Each value with its path and the tables around it. Records with a name or a time need no position."""
    if isinstance(node, dict):
        for name, each in node.items():
            yield from _values(each, f"{path}.{name}" if path else str(name), (node, *tables))
    elif isinstance(node, list) and node and all(isinstance(each, dict) for each in node):
        are_told_apart = origin_of((node[0],)) or not node[0].keys().isdisjoint(TIME_KEYS)
        for index, each in enumerate(node):
            yield from _values(each, f"{path}[{'*' if are_told_apart else index}]", tables)
    else:
        yield from ((inner, tables, value) for inner, value in leaves(node, path))


@dataclass
class _Sighting:
    value: str
    of_the_record: Origin  # those of its origin's fields that are inside a list
    is_dated: bool
    times: int = 0


def _telling_fields(sightings: dict[Origin, _Sighting], *, always: bool) -> list[str]:
    """The fewest fields that tell them apart. With `always`, also every identity that has had only one value."""
    surest = {OriginHint.IDENTITY: 0, OriginHint.LABEL: 1, OriginHint.TEXT: 2}
    candidates: dict[str, tuple[bool, int]] = {}
    times: Counter[tuple[str, str, OriginHint]] = Counter()
    for origin, seen in sightings.items():
        times.update(dict.fromkeys(origin, seen.times))
    for origin, seen in sightings.items():
        for each in origin:
            field, _, evidence = each
            # A value that never comes again counts messages, or the records of a batch.
            if each in seen.of_the_record:
                tells = times[each] > 1 or not seen.is_dated
            else:
                tells = times[each] > 1 and evidence is OriginHint.LABEL
            if tells or evidence is OriginHint.IDENTITY:
                candidates[field] = field == "unit", surest[evidence]
    chosen: list[str] = []
    for field in sorted(candidates, key=candidates.__getitem__):
        names_a_record = not chosen and any(
            each[0] == field for seen in sightings.values() for each in seen.of_the_record
        )
        if always or names_a_record or _kinds(sightings, [*chosen, field]) > _kinds(sightings, chosen):
            chosen.append(field)
    return chosen


def _kinds(origins: Iterable[Origin], fields: list[str]) -> int:
    return len({tuple(each for each in origin if each[0] in fields) for origin in origins})


class _Findings:
    def __init__(self, settings: MqttSource, search: str) -> None:
        self._is_plain, self._search = settings.format == "plain", search.lower()
        self._found: dict[tuple[str, str, str], dict[Origin, _Sighting]] = {}  # by topic, tag and path
        self._count = 0

    def add(self, topic: str, tag: str, path: str, tables: Tables, value: object) -> None:
        origin = origin_of(tables)
        names = " ".join([topic, tag, path, *(each for _, each, _ in origin)])
        if self._count >= MOST_BROWSED or self._search not in names.lower():
            return
        sightings = self._found.setdefault((topic, tag, path), {})
        if origin not in sightings and len(sightings) < MOST_ORIGINS:
            listed = (tables if path.startswith("[") else tables[:-1]) if "[*]" in path else ()
            is_dated = any(key in table for table in listed for key in TIME_KEYS)
            sightings[origin], self._count = _Sighting("", origin_of(listed), is_dated), self._count + 1
        if seen := sightings.get(origin):
            seen.value, seen.times = str(value)[:LONGEST_REMARK], seen.times + 1

    def lines(self) -> Iterator[tuple[dict[str, object], str]]:
        for (topic, tag, path), sightings in sorted(self._found.items()):
            fields = _telling_fields(sightings, always=not self._is_plain)
            by_where = {
                tuple((field, value) for field, value, _ in origin if field in fields): seen.value
                for origin, seen in sightings.items()
            }
            for where, value in sorted(by_where.items()):
                address: dict[str, object] = {"topic": topic, "tag": tag, "path": path, "where": dict(where)}
                if path.rpartition(".")[2] not in fields or not self._is_plain:  # which is no reading
                    yield {key: each for key, each in address.items() if each}, value


async def topics(settings: MqttSource, search: str, topic_filter: str, seconds: float, **_: object) -> Browsed:
    reader, found, end = session.format_of(settings, UTC), _Findings(settings, search), time.monotonic() + seconds

    def note(message: Message) -> None:
        levels = message.topic.split("/")
        topic = "/".join([*levels[:2], "+", *levels[3:]]) if settings.format == "sparkplug" else message.topic
        for record in message.records:
            for path, value in leaves(record.value):
                shown = value if record.good else f"bad quality ({value})"
                found.add(topic, record.name, path, () if settings.format == "telegraf" else record.tables, shown)

    def receive(_client: paho.Client, message: paho.MQTTMessage) -> None:
        try:
            if settings.format == "plain":
                for path, tables, value in _values(payload.decode(message.payload)):
                    found.add(message.topic, "", path, tables, value)
            else:
                for each in reader.read(message.topic, bytes(message.payload)):
                    note(each)
        except BadMessageError as error:
            found.add(message.topic, "", "", (), f"refused, because {error}")

    def idle(client: paho.Client) -> None:
        for message in reader.due():
            note(message)
        for request in reader.requests():
            client.publish(*request)

    def subscribed(refused: list[str]) -> None:
        if refused:
            raise MonitorError(f"the broker refuses {topic_filter}; give a narrower --topic")

    reader.connected([topic_filter])
    session.follow(settings.for_a_visit(), [topic_filter], subscribed, receive, lambda: time.monotonic() > end, idle)
    for line in found.lines():
        yield line
