"""What a server or broker has, as lines to paste into a configuration."""

import json
import time
from collections import deque
from collections.abc import AsyncIterator
from datetime import UTC
from pathlib import Path

import paho.mqtt.client as paho
from asyncua import ua

from monitor.config.connection import Source
from monitor.errors import MonitorError
from monitor.sources import mqtt_session, payload
from monitor.sources.opcua_session import reading, session

MOST = 50_000  # nodes or values looked at


def _line(source: str, address: dict[str, str], remark: str) -> str:
    keys = ", ".join(
        f"{key} = {json.dumps(text, ensure_ascii=False)}" for key, text in ({"source": source} | address).items()
    )
    return f'{{ {keys}, unit = "" }}  # {"".join(filter(str.isprintable, remark[:200]))}'


async def nodes(name: str, settings: Source, keys: Path, search: str) -> AsyncIterator[str]:
    async with session(settings, keys) as client:
        namespaces = await client.get_namespace_array()
        waiting, seen = deque([(client.nodes.objects, "")]), {ua.NodeId(ua.Int32(ua.ObjectIds.Server))}
        while waiting:
            if len(seen) > MOST:
                raise MonitorError(f"stopped after {MOST:,} nodes")
            parent, above = waiting.popleft()
            for child in await parent.get_children_descriptions():
                node = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex, child.NodeId.NodeIdType)
                if node in seen or child.NodeClass not in (ua.NodeClass.Object, ua.NodeClass.Variable):
                    continue
                seen.add(node)
                path = f"{above}/{child.DisplayName.Text or child.BrowseName.Name}"
                waiting.append((client.get_node(node), path))
                uri, address = namespaces[node.NamespaceIndex].replace(";", "%3B"), node.to_string()
                address = f"nsu={uri};{address.partition(';')[2]}" if node.NamespaceIndex else address
                if child.NodeClass == ua.NodeClass.Variable and search.lower() in f"{path} {node.Identifier!s}".lower():
                    data = await client.get_node(node).read_data_value(raise_on_bad_status=False)
                    value, bad = reading(data)
                    yield _line(name, {"node": address}, f"{path[1:]} = {bad or value}")


def _leaves(document: object, path: str = "") -> dict[str, object]:
    if not isinstance(document, dict | list):
        return {path: document}
    inner = document.items() if isinstance(document, dict) else enumerate(document)
    return {
        key: leaf
        for name, each in inner
        for key, leaf in _leaves(each, f"{path}.{name}" if path else str(name)).items()
    }


def topics(name: str, settings: Source, topic_filter: str, seconds: float, search: str) -> list[str]:
    mapper, end = mqtt_session.mapper_for(settings, UTC), time.monotonic() + seconds
    lines: dict[tuple[str, str], str] = {}

    def receive(_client: paho.Client, message: paho.MQTTMessage) -> None:
        topic, key = message.topic, "path" if settings.format == "plain" else "tag"
        try:
            if settings.format == "plain":
                values = _leaves(payload.decode(message.payload))
            else:
                values = {each.name: each.found.value for each in mapper.read(topic, bytes(message.payload)).readings}
        except payload.RefusedError as error:
            values = {"": f"refused, because {error}"}
        if settings.format == "sparkplug":
            topic = "/".join("+" if index == 2 else level for index, level in enumerate(topic.split("/")))
        for inner, value in values.items():
            if len(lines) < MOST and search.lower() in f"{topic} {inner}".lower():
                lines[topic, inner] = _line(name, {"topic": topic} | ({key: inner} if inner else {}), str(value))

    def subscribed(refused: list[str]) -> None:
        if refused:
            raise MonitorError(f"the broker refuses {topic_filter}; give a narrower --topic")

    visitor = settings.model_copy(update={"client_id": None})
    mqtt_session.follow(visitor, [topic_filter], subscribed, receive, lambda: time.monotonic() > end)
    return [lines[key] for key in sorted(lines)]
