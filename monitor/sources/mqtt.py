"""MQTT subscriptions.

paho's own network thread dies unnoticed on an exception and does not say why a connection failed, so this runs the
network loop itself, with a new client for each attempt.
"""

import asyncio
import math
import threading
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from monitor.engine.buckets import Fault
from monitor.errors import MonitorError
from monitor.sources import payload
from monitor.sources.live import Adapter, Tag

KEEP_ALIVE = 5  # s; a frozen broker is noticed in twice this
DEFAULT_MAX_AGE = 300.0


class MqttAdapter(Adapter):
    async def run(self) -> None:
        stop = threading.Event()
        thread = threading.Thread(target=self._keep_connected, args=(stop,), name=f"mqtt {self.name}", daemon=True)
        thread.start()
        try:
            await asyncio.Future()
        finally:
            stop.set()
            await asyncio.to_thread(thread.join, 1.0)

    def _keep_connected(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self._follow(stop)
            except Exception as error:
                stop.wait(self._down(error, self.context.clock.now()))

    def _follow(self, stop: threading.Event) -> None:
        client = paho.Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        if self.settings.username:
            client.username_pw_set(self.settings.username, self.settings.plain_password)
        topics: dict[str, list[Tag]] = {}
        for tag in self.tags:
            topics.setdefault(tag.signal.topic or "", []).append(tag)
        for topic, tags in topics.items():
            client.message_callback_add(topic, self._receiver(tags))

        def on_connect(_client: Any, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
            if reason.is_failure:
                raise MonitorError(f'the broker says "{reason}"; check username and password')
            client.subscribe([(topic, 1) for topic in topics])

        def on_subscribe(_client: Any, _data: Any, _mid: int, reasons: list[ReasonCode], _properties: Any) -> None:
            for (topic, tags), reason in zip(topics.items(), reasons, strict=True):
                for tag in tags:
                    tag.complain(f"the broker refuses the topic {topic}" if reason.is_failure else "")
                    if tag.fault == Fault.LINK_LOST or reason.is_failure:
                        tag.fail(self.context.clock.now(), Fault.UNKNOWN_ADDRESS if reason.is_failure else Fault.SILENT)
            self._up()

        client.on_connect, client.on_subscribe = on_connect, on_subscribe
        url = urlsplit(self.settings.url)
        try:
            client.connect(url.hostname or "", url.port or 1883, KEEP_ALIVE)
            while not stop.is_set():
                if (code := client.loop(0.2)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                    raise MonitorError(paho.error_string(code).rstrip(".").lower())
            client.disconnect()
        finally:
            if connection := client.socket():
                connection.close()

    def _receiver(self, tags: list[Tag]) -> Callable[[paho.Client, Any, paho.MQTTMessage], None]:
        def receive(_client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
            if message.payload:  # an empty one only clears a retained message
                document, now = payload.decode(message.payload), self.context.clock.now()
                for tag in tags:
                    self._on_document(tag, document, now, message.retain)

        return receive

    def _on_document(self, tag: Tag, document: Any, now: float, retained: bool) -> None:
        try:
            value, stamp, good = payload.extract(document, tag.signal, self.context.zone)
        except payload.NotInPayloadError as error:
            if tag.fault:
                tag.complain(str(error))
            return
        max_age = tag.signal.max_age or self.settings.max_age or DEFAULT_MAX_AGE
        if not retained:
            at = now if stamp is None else tag.skew.correct(stamp, now, value)
            until = at + max_age
            if tag.fault in (Fault.LINK_LOST, Fault.SILENT) and until > now:
                at = max(at, tag.time)  # or the end of the outage would outrank it
        elif stamp is not None and -tag.skew.tolerance <= now - (stamp + tag.skew.offset) < max_age:
            at, until = now, stamp + tag.skew.offset + max_age
        else:
            tag.problem = "the broker has only a retained message, which is undated or too old"
            return
        tag.problem = ""
        tag.put(at, value if good else math.nan, 0 if good else Fault.BAD_QUALITY, until)
