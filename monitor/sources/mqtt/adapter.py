"""MQTT messages to the signals that they are for."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Sequence
from functools import lru_cache

import paho.mqtt.client as paho
from paho.mqtt.matcher import MQTTMatcher

from monitor.config.protocols import MqttSource
from monitor.readings.samples import Fault
from monitor.sources.base import Adapter, Context
from monitor.sources.mqtt import availability, payload, plain, session
from monitor.sources.mqtt.receiver import GATEWAY, OWN_TOPIC, Delivery, Receiver
from monitor.sources.mqtt.records import BadMessageError, GatewayStatus, Message, Record
from monitor.sources.tag import Tag

log = logging.getLogger(__name__)

MOST_PER_SECOND = 20_000  # messages


class MqttAdapter(Adapter):
    settings: MqttSource

    def __init__(self, name: str, settings: MqttSource, tags: Sequence[Tag], context: Context) -> None:
        super().__init__(name, settings, tags, context)
        self._format, self._receivers = (
            session.format_of(settings, context.zone),
            [Receiver(tag, settings) for tag in tags],
        )
        self._by_topic: dict[str, list[Receiver]] = {}
        self._by_availability: dict[str, list[Receiver]] = {}
        for each in self._receivers:
            self._by_topic.setdefault(each.tag.signal.topic, []).append(each)
            if each.availability_topic:
                self._by_availability.setdefault(each.availability_topic, []).append(each)
        self._matcher = MQTTMatcher()  # type: ignore[no-untyped-call]
        for topic, receivers in self._by_topic.items():
            self._matcher[topic] = receivers
        self._receivers_on = lru_cache(maxsize=50_000)(self._find_receivers)
        # The states come first, so that the retained ones arrive before the retained values.
        filters = [
            *self._by_availability,
            *(each for topic in self._by_topic for each in self._format.status_filters(topic)),
        ]
        filters += [each for topic in self._by_topic for each in self._format.filters(topic)]
        self._filters, self._second, self._count = list(dict.fromkeys(filters)), 0, 0
        self._may_be_queued = settings.keeps_session

    def _find_receivers(self, topic: str) -> dict[str | None, list[Receiver]]:
        named: dict[str | None, list[Receiver]] = {}
        for receivers in self._matcher.iter_match(topic):  # type: ignore[no-untyped-call]
            for each in receivers:
                named.setdefault(each.tag.signal.tag, []).append(each)
        return named

    @property
    def has_seen_enough(self) -> bool:
        return super().has_seen_enough and all(each.tag.fault or each.origins.is_settled for each in self._receivers)

    async def run(self) -> None:
        stop = threading.Event()
        thread = threading.Thread(target=self._keep_connected, args=(stop,), name=f"mqtt {self.name}", daemon=True)
        thread.start()
        try:
            await asyncio.Future()
        finally:
            stop.set()
            await asyncio.to_thread(thread.join, 1.0)
            # Only this connection could have told when a value with no max_age ends.
            for tag in (tag for tag in self.tags if math.isinf(tag.until) and not tag.fault):
                tag.fail(self.context.clock.now(), Fault.LINK_LOST)

    def _keep_connected(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self._follow(stop)
            except Exception as error:
                stop.wait(self._down(error, self.context.clock.now()))

    def _follow(self, stop: threading.Event) -> None:
        settings = self.settings.for_a_visit() if self.context.visiting else self.settings
        self._format.connected(list(self._by_topic))
        for each in self._receivers:
            each.forget()
        session.follow(settings, self._filters, self._subscribed, self._receive, stop.is_set, self._idle)

    def _subscribed(self, refused: list[str]) -> None:
        for each in self._receivers:
            tag, needed = each.tag, (*self._format.filters(each.tag.signal.topic), each.availability_topic)
            if barred := [topic for topic in needed if topic in refused]:
                tag.complain(f"the broker refuses the topic {barred[0]}")
                tag.fail(self.context.clock.now(), Fault.UNKNOWN_ADDRESS)
            elif tag.fault == Fault.LINK_LOST:
                tag.complain("")
                tag.fail(self.context.clock.now(), Fault.SILENT)
        self._up()

    def _idle(self, client: paho.Client) -> None:
        for message in self._format.due():
            self._hand_out(message, Delivery(message.topic, self.context.clock.now()))
        for request in self._format.requests():
            client.publish(*request)

    def _receive(self, client: paho.Client, message: paho.MQTTMessage) -> None:
        second, topic = int(time.monotonic()), ""
        self._second, self._count = second, self._count + 1 if second == self._second else 1
        try:
            topic = message.topic
            delivery = Delivery(
                topic, self.context.clock.now(), message.retain, self._may_be_queued and message.qos > 0
            )
            receivers, concerned = self._receivers_on(topic), self._by_availability.get(topic, [])
            if concerned and (
                status := availability.status(topic, message.payload, self.settings, has_data=bool(receivers))
            ):
                for each in concerned:
                    each.report(OWN_TOPIC, status, delivery.now)
            if not message.payload or (concerned and not receivers):  # an empty one only clears a retained message
                return
            if self._count > MOST_PER_SECOND:
                raise BadMessageError(f"over {MOST_PER_SECOND:,} messages arrive each second")
            if not (receivers or any(paho.topic_matches_sub(each, topic) for each in self._filters)):
                client.unsubscribe(topic)  # a kept session remembers the topics of an earlier configuration
            elif self.settings.format == "plain":
                self._on_plain(payload.decode(message.payload), receivers.get(None, []), delivery)
            else:
                for read in self._format.read(topic, bytes(message.payload)):
                    self._hand_out(read, delivery._replace(topic=read.topic))
        except (BadMessageError, UnicodeDecodeError) as error:
            self.refused += 1
            log.warning("%s: a message on %r is refused, because %s", self.name, topic[:200], error)
            for each in (each for named in self._receivers_on(topic).values() for each in named if each.tag.fault):
                each.tag.problem = f"its message is refused, because {error}"

    def _on_plain(self, document: object, receivers: list[Receiver], delivery: Delivery) -> None:
        for each in receivers:
            try:
                each.take(plain.records(document, each.tag.signal, self.context.zone), delivery)
            except plain.UnreadableError as error:
                each.take_unreadable(delivery.now, str(error))
            except plain.NotInPayloadError as error:
                each.explain_silence(str(error))

    def _hand_out(self, message: Message, delivery: Delivery) -> None:
        if message.statuses:
            self._report(message.statuses, delivery.now)
            return
        for each in self._receivers if message.ends else ():
            if paho.topic_matches_sub(message.ends, each.tag.signal.topic.replace("+", "DATA")):
                each.end(delivery.now, Fault.SILENT, message.remark)
        named, records = self._receivers_on(message.topic), dict[str, list[Record]]()
        for record in message.records:
            if record.name in named:
                records.setdefault(record.name, []).append(record)
        for name, receivers in named.items():
            for each in receivers:
                if name in records:
                    each.take(records[name], delivery)
                elif each.tag.fault == Fault.SILENT and not each.tag.problem:
                    each.tag.problem = message.remark or f'no message on its topic has had the tag "{name}"'

    def _report(self, statuses: tuple[GatewayStatus, ...], now: float) -> None:
        """Of those that bear on a signal, the last is the most exact."""
        for each in self._receivers:
            for status in reversed(statuses):
                if each.is_of_node(status.node) if status.node else paho.topic_matches_sub(status.topics, each.topic):
                    each.report(GATEWAY, status, now)
                    break
