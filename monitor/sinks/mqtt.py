"""Publishes each live result to an MQTT topic. It is a view of the present, so nothing is kept for an absent broker."""

import json
import logging
import re
from typing import Any

from paho.mqtt.reasoncodes import ReasonCode

from monitor.clock import iso
from monitor.config.connection import PublishSettings
from monitor.errors import InputError, MonitorError
from monitor.mqtt_client import client_for, host_and_port
from monitor.series.results import Results

log = logging.getLogger(__name__)


class Publisher:
    name = "MQTT results"

    def __init__(self, settings: PublishSettings) -> None:
        self._settings = settings
        try:
            self._client = client_for(settings)
        except MonitorError as error:
            raise InputError(f"publish: {error}") from None
        self._client.on_connect = self._on_connect
        self._client.reconnect_delay_set(1, 10)
        self._client.max_queued_messages_set(10_000)
        self._refusal, self._complained = "", False

    @property
    def summary(self) -> str:
        return "connected" if self._client.is_connected() else f"cannot publish to {self._settings.url}{self._refusal}"

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        self._refusal = f': the broker says "{reason}"' if reason.is_failure else ""

    def start(self) -> None:
        self._client.connect_async(*host_and_port(self._settings.url), 15)
        self._client.loop_start()

    def publish(self, results: Results) -> None:
        connected = self._client.is_connected()
        if not (connected or self._complained):
            log.warning("%s; trying again", self.summary)
        self._complained = not connected
        for boiler, time, row in results.steps(slice(-1, None)).rows() if connected else ():
            level = re.sub(r"[+#/%$]", lambda sign: f"%{ord(sign[0]):02X}", boiler)
            message = json.dumps({"time": iso(time), "boiler": boiler, **row})
            self._client.publish(self._settings.topic.replace("{boiler}", level), message, qos=1, retain=True)

    def stop(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()
