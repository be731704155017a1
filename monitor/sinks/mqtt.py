"""Publishes each live result to an MQTT topic. It is a view of the present, so only a boiler's newest result waits."""

import json
import logging
import re
import threading
import time
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from monitor.backoff import Backoff
from monitor.clock import iso
from monitor.config.connection import PublishSettings
from monitor.errors import InputError, MonitorError, describe
from monitor.mqtt_client import client_for, stay_connected
from monitor.series.results import Results

log = logging.getLogger(__name__)

FIRST_RETRY, LONGEST_RETRY = 1.0, 10.0  # s
LAST_CHANCE = 2.0  # s at a stop
SHORTEST_PATIENCE = 2.0  # s for a check


class Publisher:
    name = "MQTT results"

    def __init__(self, settings: PublishSettings) -> None:
        try:
            client_for(settings)  # a missing or wrong file is the configuration's fault
        except (InputError, MonitorError) as error:
            raise InputError(f"publish: {error}") from None
        self._settings, self._waiting = settings, dict[str, str]()
        self._unconfirmed: dict[int, tuple[str, str]] = {}  # topic and payload, by the message's id
        self.summary, self._backoff = "connecting", Backoff(FIRST_RETRY, LONGEST_RETRY)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name=self.name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def publish(self, results: Results) -> None:
        for boiler, start, row in results.steps(slice(-1, None)).rows():
            level = re.sub(r"[+#/%$]", lambda sign: f"%{ord(sign[0]):02X}", boiler)
            topic = self._settings.topic.replace("{boiler}", level)
            self._waiting[topic] = json.dumps({"time": iso(start), "boiler": boiler, **row})

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(LAST_CHANCE)

    def _keep_connected(self) -> None:
        while not self._stop.is_set():
            try:
                stay_connected(self._settings, self._accepted, self._send, self._is_done)
            except Exception as error:
                self._report(_problem(self._settings, error))
                self._stop.wait(self._backoff.after_failure())

    def _is_done(self) -> bool:
        return self._stop.is_set() and not (self._waiting or self._unconfirmed)

    def _accepted(self, client: paho.Client) -> None:
        self.summary, client.on_publish = "connected", self._confirmed
        self._backoff.reset()
        while self._unconfirmed:  # the newest first
            self._waiting.setdefault(*self._unconfirmed.popitem()[1])

    def _confirmed(self, _client: Any, _data: Any, mid: int, reason: ReasonCode, _properties: Any) -> None:
        """Only MQTT 5 tells of a refusal."""
        self._unconfirmed.pop(mid, None)
        self._report(
            _problem(self._settings, MonitorError(f'the broker says "{reason}"')) if reason.is_failure else "connected"
        )

    def _report(self, state: str) -> None:
        if state not in (self.summary, "connected"):
            log.warning("%s; trying again", state)
        self.summary = state

    def _send(self, client: paho.Client) -> None:
        for topic in list(self._waiting) if client.is_connected() else ():
            payload = self._waiting.pop(topic)
            if (sent := client.publish(topic, payload, qos=1, retain=True)).rc == MQTTErrorCode.MQTT_ERR_QUEUE_SIZE:
                self._waiting.setdefault(topic, payload)
                return
            self._unconfirmed[sent.mid] = topic, payload


def _problem(settings: PublishSettings, error: Exception) -> str:
    return f"cannot publish to {settings.url}: {describe(error)}"


def try_connecting(settings: PublishSettings, patience: float) -> None:
    """Publishes nothing, and raises unless the broker lets it in."""
    accepted, deadline = list[paho.Client](), time.monotonic() + max(patience, SHORTEST_PATIENCE)
    try:
        stay_connected(
            settings.for_a_visit(),
            accepted.append,
            lambda _: None,
            lambda: bool(accepted) or time.monotonic() > deadline,
        )
        if not accepted:
            raise TimeoutError
    except Exception as error:
        raise MonitorError(_problem(settings, error)) from None
