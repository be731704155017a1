"""A broker's topics, with their values."""

import time
from collections.abc import Iterator
from datetime import UTC

import paho.mqtt.client as paho

from monitor.config.protocols import MqttSource
from monitor.errors import MonitorError
from monitor.sources.base import LONGEST_REMARK, MOST_BROWSED, Browsed
from monitor.sources.mqtt import payload, session


def _leaves(document: object, path: str = "") -> Iterator[tuple[str, object]]:
    if isinstance(document, dict | list):
        for name, each in document.items() if isinstance(document, dict) else enumerate(document):
            yield from _leaves(each, f"{path}.{name}" if path else str(name))
    else:
        yield path, document


async def topics(settings: MqttSource, search: str, topic_filter: str, seconds: float, **_: object) -> Browsed:
    mapper, end = session.mapper_for(settings, UTC), time.monotonic() + seconds
    found: dict[tuple[str, str], str] = {}

    def receive(_client: paho.Client, message: paho.MQTTMessage) -> None:
        topic = message.topic
        try:
            if settings.format == "plain":
                values = dict(_leaves(payload.decode(message.payload)))
            else:
                values = {each.name: each.found.value for each in mapper.read(topic, bytes(message.payload)).readings}
        except payload.RefusedError as error:
            values = {"": f"refused, because {error}"}
        if settings.format == "sparkplug":
            topic = "/".join("+" if index == 2 else level for index, level in enumerate(topic.split("/")))
        for inner, value in values.items():
            if len(found) < MOST_BROWSED and search.lower() in f"{topic} {inner}".lower():
                found[topic, inner] = str(value)[:LONGEST_REMARK]

    def subscribed(refused: list[str]) -> None:
        if refused:
            raise MonitorError(f"the broker refuses {topic_filter}; give a narrower --topic")

    session.follow(settings.for_a_visit(), [topic_filter], subscribed, receive, lambda: time.monotonic() > end)
    key = "path" if settings.format == "plain" else "tag"
    for (topic, inner), value in sorted(found.items()):
        yield {"topic": topic} | ({key: inner} if inner else {}), value
