"""A broker's topics, with their values."""

import time
from collections.abc import Iterator
from datetime import UTC
from typing import Any

import paho.mqtt.client as paho

from monitor.config.protocols import MqttSource
from monitor.config.where import Conditions
from monitor.errors import MonitorError
from monitor.sources.base import LONGEST_REMARK, MOST_BROWSED, Browsed
from monitor.sources.mqtt import payload, session
from monitor.sources.mqtt.origins import is_identity, origin_of
from monitor.sources.mqtt.plain import TIME_KEYS
from monitor.sources.mqtt.records import Message, RefusedError
from monitor.sources.paths import Listed, leaves


def _name_of(records: list[Any]) -> str | None:
    """The field that tells the records of a list apart, wherever they stand in it."""
    origins = [dict(origin_of((each,), Listed.AMONG_ALL)) for each in records]
    is_dated = len({str(each.get(key)) for each in records for key in TIME_KEYS if key in each}) > 1
    for field in sorted(origins[0], key=lambda field: (field == "unit", not is_identity(field))):
        values = [each.get(field) for each in origins]
        numbers_a_batch = is_dated and all(str(each).isdigit() for each in values)
        if None not in values and len({*values}) >= min(len(records), 2) and not numbers_a_batch:
            return field
    return None


def _values(node: Any, path: str = "", where: Conditions = ()) -> Iterator[tuple[str, Conditions, object]]:
    """Each value with its path and its where, in a form that stays right when a list gains a record."""
    if isinstance(node, dict):
        for name, each in node.items():
            if name not in dict(where):
                yield from _values(each, f"{path}.{name}" if path else str(name), where)
    elif isinstance(node, list) and node and all(isinstance(each, dict) for each in node):
        field, is_batch = _name_of(node), any(key in node[0] for key in TIME_KEYS)
        for index, each in enumerate(node):
            own = ((field, dict(origin_of((each,), Listed.AMONG_ALL))[field]),) if field else ()
            yield from _values(each, f"{path}[{'*' if field or is_batch else index}]", where + own)
    else:
        yield from ((inner, where, value) for inner, value in leaves(node, path))


def _identities(*tables: dict[str, Any]) -> Conditions:
    return tuple(each for each in origin_of(tables, Listed.NOT) if is_identity(each[0]))


class _Findings:
    def __init__(self, settings: MqttSource, search: str) -> None:
        self._is_plain, self._search = settings.format == "plain", search.lower()
        # By topic, tag, path and where; then by the origin of the whole message.
        self._found: dict[tuple[str, str, str, Conditions], dict[Conditions, str]] = {}
        self._count = 0

    def add(self, topic: str, tag: str, path: str, where: Conditions, origin: Conditions, value: object) -> None:
        names = " ".join([topic, tag, path, *(each for _, each in where + origin)])
        if self._count < MOST_BROWSED and self._search in names.lower():
            by_origin = self._found.setdefault((topic, tag, path, where), {})
            self._count += origin not in by_origin
            by_origin[origin] = str(value)[:LONGEST_REMARK]

    def lines(self) -> Iterator[tuple[dict[str, object], str]]:
        """Of a plain message's fields, only those that differ between messages are needed to choose one."""
        for (topic, tag, path, where), by_origin in sorted(self._found.items()):
            shared = set.intersection(*map(set, by_origin)) if self._is_plain else set()
            for origin, value in sorted(by_origin.items()):
                chosen = dict(each for each in origin + where if each in where or each not in shared)
                address: dict[str, object] = {"topic": topic, "tag": tag, "path": path, "where": chosen}
                if path not in chosen:
                    yield {key: each for key, each in address.items() if each}, value


async def topics(settings: MqttSource, search: str, topic_filter: str, seconds: float, **_: object) -> Browsed:
    reader, found, end = session.format_of(settings, UTC), _Findings(settings, search), time.monotonic() + seconds

    def note(message: Message) -> None:
        levels = message.topic.split("/")
        topic = "/".join([*levels[:2], "+", *levels[3:]]) if settings.format == "sparkplug" else message.topic
        for record in message.records:
            for path, value in leaves(record.value):
                shown = value if record.good else f"bad quality ({value})"
                found.add(topic, record.name, path, (), _identities(*record.tables), shown)

    def receive(_client: paho.Client, message: paho.MQTTMessage) -> None:
        try:
            if settings.format == "plain":
                document = payload.decode(message.payload)
                origin = _identities(document) if isinstance(document, dict) else ()
                for path, where, value in _values(document):
                    found.add(message.topic, "", path, where, origin, value)
            else:
                for each in reader.read(message.topic, bytes(message.payload)):
                    note(each)
        except RefusedError as error:
            found.add(message.topic, "", "", (), (), f"refused, because {error}")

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
