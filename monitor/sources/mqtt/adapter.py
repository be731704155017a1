"""MQTT messages into samples."""

import asyncio
import logging
import math
import threading
import time
from functools import lru_cache

import paho.mqtt.client as paho
from paho.mqtt.matcher import MQTTMatcher

from monitor.config.protocols import MqttSource
from monitor.readings.samples import ABSENT, Fault
from monitor.sources.base import Adapter
from monitor.sources.mqtt import payload, session
from monitor.sources.mqtt.formats import NamedValue
from monitor.sources.tag import MOST_SUSPECTS, Tag

log = logging.getLogger(__name__)

DEFAULT_MAX_AGE = 300.0
MOST_PER_SECOND = 20_000  # messages
SUSPECT_AFTER = 60.0  # s of lateness


class MqttAdapter(Adapter):
    settings: MqttSource

    async def run(self) -> None:
        stop = threading.Event()
        thread = threading.Thread(target=self._keep_connected, args=(stop,), name=f"mqtt {self.name}", daemon=True)
        thread.start()
        try:
            await asyncio.Future()
        finally:
            stop.set()
            await asyncio.to_thread(thread.join, 1.0)
            # Only this connection could have told when a Sparkplug value ends.
            for tag in self.tags if self.settings.format == "sparkplug" else ():
                tag.fail(self.context.clock.now(), Fault.LINK_LOST)

    def _keep_connected(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self._follow(stop)
            except Exception as error:
                stop.wait(self._down(error, self.context.clock.now()))

    def _follow(self, stop: threading.Event) -> None:
        settings = self.settings.for_a_visit() if self.context.visiting else self.settings
        self._mapper = session.mapper_for(settings, self.context.zone)
        by_topic: dict[str, list[Tag]] = {}
        for tag in self.tags:
            by_topic.setdefault(tag.signal.topic, []).append(tag)
        matcher = MQTTMatcher()  # type: ignore[no-untyped-call]
        for topic, tags in by_topic.items():
            matcher[topic] = tags

        @lru_cache(maxsize=50_000)
        def tags_on(topic: str) -> dict[str | None, list[Tag]]:
            named: dict[str | None, list[Tag]] = {}
            for tag in (tag for tags in matcher.iter_match(topic) for tag in tags):  # type: ignore[no-untyped-call]
                named.setdefault(tag.signal.tag, []).append(tag)
            return named

        self._tags_on, self._second, self._count = tags_on, 0, 0
        self._suspects: dict[Tag, list[tuple[float, tuple[float, float, int, float]]]] = {}
        self._filters = list(dict.fromkeys(each for topic in by_topic for each in self._mapper.filters(topic)))
        session.follow(settings, self._filters, self._subscribed, self._receive, stop.is_set)

    def _subscribed(self, refused: list[str]) -> None:
        for tag in self.tags:
            if barred := [each for each in self._mapper.filters(tag.signal.topic) if each in refused]:
                tag.complain(f"the broker refuses the topic {barred[0]}")
                tag.fail(self.context.clock.now(), Fault.UNKNOWN_ADDRESS)
            elif tag.fault == Fault.LINK_LOST:
                tag.complain("")
                tag.fail(self.context.clock.now(), Fault.SILENT)
        self._up()

    def _receive(self, client: paho.Client, message: paho.MQTTMessage) -> None:
        if not message.payload:  # an empty one only clears a retained message
            return
        second, topic = int(time.monotonic()), ""
        self._second, self._count = second, self._count + 1 if second == self._second else 1
        try:
            topic = message.topic
            if self._count > MOST_PER_SECOND:
                raise payload.RefusedError(f"there are over {MOST_PER_SECOND:,} a second")
            if not (self._tags_on(topic) or any(paho.topic_matches_sub(each, topic) for each in self._filters)):
                client.unsubscribe(topic)  # a kept session remembers the topics of an earlier configuration
            elif self.settings.format == "plain":
                self._on_plain(topic, message)
            else:
                self._on_formatted(client, topic, message)
        except (payload.RefusedError, UnicodeDecodeError) as error:
            self.refused += 1
            log.warning("%s: a message on %r is refused, because %s", self.name, topic[:200], error)
            for tag in (tag for tags in self._tags_on(topic).values() for tag in tags if tag.fault):
                tag.problem = f"its message is refused, because {error}"

    def _on_plain(self, topic: str, message: paho.MQTTMessage) -> None:
        document = payload.decode(message.payload)
        for tag in self._tags_on(topic).get(None, ()):
            try:
                self._take(tag, NamedValue("", payload.extract(document, tag.signal, self.context.zone)), message)
            except payload.NotInPayloadError as error:
                if tag.fault:
                    tag.complain(str(error))

    def _on_formatted(self, client: paho.Client, topic: str, message: paho.MQTTMessage) -> None:
        read, named = self._mapper.read(topic, bytes(message.payload)), self._tags_on(topic)
        for tag in self.tags if read.ends else ():
            if paho.topic_matches_sub(read.ends, tag.signal.topic.replace("+", "DATA")):
                tag.fail(self.context.clock.now(), Fault.SILENT)
                tag.problem = read.remark
        for reading in read.readings:
            for tag in named.get(reading.name, ()):
                self._take(tag, reading, message)
        for tag in (tag for tags in named.values() for tag in tags if tag.fault == Fault.SILENT and not tag.problem):
            tag.problem = read.remark or f'its topic has not given the tag "{tag.signal.tag}"'
        if read.reply and self.settings.request_rebirth and not self.context.visiting:
            client.publish(*read.reply)

    def _take(self, tag: Tag, reading: NamedValue, message: paho.MQTTMessage) -> None:
        (value, stamp, good), now = reading.found, self.context.clock.now()
        value, fault = (value, 0) if good else (math.nan, int(Fault.BAD_QUALITY))
        max_age = tag.signal.max_age or self.settings.max_age
        max_age = max_age or (math.inf if reading.lasting and not reading.historical else DEFAULT_MAX_AGE)
        if reading.historical:
            if stamp is not None and (at := stamp + tag.clock.offset) < now:
                tag.put(at, value, fault, at + max_age)
            return
        if message.retain:
            offset = tag.clock.own or 0.0  # another publisher's wrong clock must not make it look fresh
            if stamp is None or not -tag.clock.tolerance <= now - (stamp + offset) < max_age:
                tag.problem = "the broker has only a retained message, which is undated or too old"
                return
            at, until = now, stamp + offset + max_age
        elif stamp is None:
            if self.settings.keeps_session and message.qos:
                tag.complain(
                    "its messages need a timestamp, because a kept session queues them; or set keep_session = false"
                )
                return
            at, until = now, now + max_age
        elif reading.lasting:
            tag.problem = ""
            if tag.fault in ABSENT:
                tag.begin(now, value, fault, max_age)
            else:
                tag.change(stamp, now, value, fault, max_age)
            return
        else:
            offset, at = tag.clock.own or 0.0, tag.clock.correct(stamp, now, value)
            if (tag.clock.own or 0.0) != offset:
                self._suspects.pop(tag, None)
            until = at + max_age
            if self._held_back(tag, now - at, (at, value, fault, until)):
                return
        tag.problem = ""
        tag.put(at, value, fault, until)
        # The newest reading also holds beyond the end of an outage.
        if at >= tag.stamp or reading.lasting:
            tag.stamp = at
            if at < tag.time < until:
                tag.put(tag.time, value, fault, until)

    def _held_back(self, tag: Tag, lag: float, sample: tuple[float, float, int, float]) -> bool:
        """Samples that are very late may come from a wrong clock. They count once they are seen to catch up."""
        if lag > SUSPECT_AFTER:
            waiting = self._suspects.setdefault(tag, [])
            if not waiting or (lag > waiting[0][0] - tag.clock.tolerance and len(waiting) < MOST_SUSPECTS):
                waiting.append((lag, sample))
                return True
        for _, earlier in self._suspects.pop(tag, ()):
            tag.put(*earlier)
        return False
