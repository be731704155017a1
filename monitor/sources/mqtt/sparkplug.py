"""Sparkplug B: births, aliases, deaths and sequence numbers."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any, NamedTuple

from monitor.sources.mqtt import sparkplug_payload
from monitor.sources.mqtt.formats import Format
from monitor.sources.mqtt.records import Message, Record
from monitor.sources.mqtt.sparkplug_payload import BOOLEAN, GOOD, UNKNOWN_TYPE, Payload
from monitor.sources.tag import Note

REBIRTH_EVERY = 30.0  # s, at the most, for each node
MOST_WAITING = 100  # messages of one node, which must stay well below the 256 sequence numbers


class _Arrived(NamedTuple):
    topic: str
    kind: str
    device: str
    payload: Any
    time: float


@dataclass
class _Node:
    topics: str  # a filter for all of its own
    born: bool = False
    session: int | None = None
    seq: int | None = None
    wants_birth: bool = False
    waiting: dict[int, _Arrived] = field(default_factory=dict)  # by sequence number, for an earlier message
    passed: deque[tuple[int, int | None]] = field(default_factory=lambda: deque(maxlen=MOST_WAITING))
    """The latest sequence numbers with their times, or with None if the message was given up for lost."""
    names: dict[int, bytes] = field(default_factory=dict)
    datatypes: dict[tuple[str, bytes], int] = field(default_factory=dict)


class Sparkplug(Format):
    name = "sparkplug"

    def __init__(self, reorder_timeout: float, may_ask: bool, now: Callable[[], float] = time.monotonic) -> None:
        super().__init__(UTC)
        self._reorder_timeout, self._may_ask, self._now = reorder_timeout, may_ask, now
        self._nodes: dict[tuple[str, str], _Node] = {}
        self._asked: dict[tuple[str, str], float] = {}

    def filters(self, topic: str) -> list[str]:
        return ["/".join([*topic.split("/")[:4], "#"])]

    def connected(self, topics: list[str]) -> None:
        """A node whose values are all steady would never be heard, so each is asked at once."""
        self._nodes.clear()
        for levels in (topic.split("/") for topic in topics):
            if len(levels) > 3 and levels[0] == "spBv1.0" and {"+", "#"}.isdisjoint((levels[1], levels[3])):
                self._new_node(levels[1], levels[3]).wants_birth = True

    def _new_node(self, group: str, name: str) -> _Node:
        node = self._nodes[group, name] = _Node(f"spBv1.0/{group}/+/{name}/#")
        return node

    def read(self, topic: str, content: bytes) -> list[Message]:
        _, group, kind, name, *device = [*topic.split("/"), *[""] * (3 - topic.count("/"))]
        if kind[1:] not in ("BIRTH", "DATA", "DEATH"):
            return []
        payload = sparkplug_payload.decode(content)
        node = self._nodes.get((group, name)) or self._new_node(group, name)
        session = next((each.long or each.int for each in payload.metrics if each.name == b"bdSeq"), None)
        if kind == "NDEATH":
            if None not in (session, node.session) and session != node.session:
                return []  # the will of an earlier connection
            return [Message(topic, [], ends=self._new_node(group, name).topics, remark="its Sparkplug node is offline")]
        if kind == "NBIRTH":
            node = self._new_node(group, name)
            node.born, node.session = True, session
        arrived = _Arrived(topic, kind, "/".join(device), payload, self._now())
        if node.seq is None or not payload.HasField("seq"):
            return [self._taken(node, arrived)]
        seq = payload.seq % 256
        is_next = seq == (node.seq + 1) % 256
        if not is_next and any((seq, when) in node.passed for when in (payload.timestamp or -1, None)):
            return []  # it has come twice, or too late
        # A number that is used again shows a node that does not count, so there is nothing to wait for.
        earlier = list(self._in_order(node, wait=False)) if seq in node.waiting else []
        node.waiting[seq] = arrived
        return earlier + list(self._in_order(node, wait=seq != node.seq))

    def due(self) -> list[Message]:
        return [message for node in self._nodes.values() if node.waiting for message in self._in_order(node)]

    def _in_order(self, node: _Node, *, wait: bool = True) -> Iterator[Message]:
        while node.waiting and node.seq is not None:
            if arrived := node.waiting.pop((node.seq + 1) % 256, None):
                yield self._taken(node, arrived)
                continue
            oldest = next(iter(node.waiting.values()))
            if wait and self._now() - oldest.time < self._reorder_timeout and len(node.waiting) < MOST_WAITING:
                return
            # After a lost message, any value that is holding may have changed.
            while (node.seq + 1) % 256 not in node.waiting:
                node.seq = (node.seq + 1) % 256
                node.passed.append((node.seq, None))
            node.wants_birth = True
            yield Message(oldest.topic, [], ends=node.topics, remark=f"a message was lost, so it is {self._awaited}")

    @property
    def _awaited(self) -> str:
        cure = "" if self._may_ask else "; set request_rebirth = true to ask for one"
        return f"waiting for its Sparkplug birth{cure}"

    def _taken(self, node: _Node, arrived: _Arrived) -> Message:
        topic, kind, device, payload, _ = arrived
        if payload.HasField("seq"):
            node.seq = payload.seq % 256
            node.passed.append((payload.seq % 256, payload.timestamp))
        own_topics = f"{node.topics.removesuffix('#')}{device}"
        if kind == "DDEATH":
            return Message(topic, [], ends=own_topics, remark="its Sparkplug device is offline")
        above = Record("", None, payload.timestamp / 1000 or None, lasting=node.born)
        records = list(_records(node, device, payload.metrics, above, birth=kind.endswith("BIRTH")))
        unknown = not node.born or None in records
        node.wants_birth |= unknown
        ends = {"NBIRTH": node.topics, "DBIRTH": own_topics}.get(kind, "")  # a birth may leave a metric out
        return Message(topic, [each for each in records if each], ends=ends, remark=self._awaited if unknown else "")

    def requests(self) -> list[tuple[str, bytes]]:
        """A request that comes too soon after the last is put off."""
        found = []
        for (group, name), node in self._nodes.items() if self._may_ask else ():
            if node.wants_birth and self._now() - self._asked.get((group, name), -math.inf) >= REBIRTH_EVERY:
                # A node that has never been heard may not be there, and will give its birth when it comes.
                self._asked[group, name], node.wants_birth = self._now(), node.seq is not None
                asking = Payload(timestamp=int(1000 * time.time()))
                asking.metrics.add(name=b"Node Control/Rebirth", datatype=BOOLEAN, boolean=True)
                found.append((f"spBv1.0/{group}/NCMD/{name}", asking.SerializeToString()))
        return found


def _records(node: _Node, device: str, metrics: Any, above: Record, birth: bool) -> Iterator[Record | None]:
    """None for a metric that cannot be read without a birth. A template's members take after the record `above`."""
    for metric in metrics:
        by_alias = node.names.get(metric.alias) if metric.HasField("alias") else None
        if not (name := above.name.encode() + metric.name if metric.name else by_alias):
            yield None
            continue
        if birth:
            node.datatypes[device, name] = metric.datatype
            node.names |= {metric.alias: name} if metric.HasField("alias") else {}
        quality = sparkplug_payload.quality_of(metric)
        record = above._replace(
            name=name.decode(errors="replace"),
            # A birth gives the time of the last change, but its value is known only from now.
            stamp=None if birth else metric.timestamp / 1000 or above.stamp,
            good=above.good and quality == GOOD,
            notes=above.notes if quality == GOOD else (Note("quality", "Quality", quality),),
            historical=(above.historical or metric.historical) and not birth,
        )
        if metric.HasField("template"):
            members = () if metric.template.is_definition else metric.template.metrics
            yield from _records(node, device, members, record._replace(name=f"{record.name}/"), birth)
        else:
            value = sparkplug_payload.value_of(metric, metric.datatype or node.datatypes.get((device, name), 0))
            yield None if value is UNKNOWN_TYPE else record._replace(value=value)
