"""One connection to an MQTT broker.

paho's own network thread dies unnoticed on an exception and does not say why a connection failed, so this runs the
network loop itself, with a new client for each attempt.
"""

import math
import ssl
import time
from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.config.protocols import MqttSource
from monitor.errors import MonitorError
from monitor.mqtt_client import client_for, host_and_port
from monitor.sources.mqtt import formats

KEEP_ALIVE = 5  # s; a frozen broker is noticed in twice this
IDLE_EVERY = 0.2  # s
SESSION_EXPIRY = 7 * 86400  # s


def format_of(settings: MqttSource, zone: tzinfo) -> formats.Format:
    if settings.format != "sparkplug":
        return formats.JSON_FORMATS[settings.format](zone)
    from monitor.sources.mqtt.sparkplug import Sparkplug

    return Sparkplug(settings.reorder_timeout, settings.request_rebirth)


def follow(
    settings: MqttSource,
    filters: Sequence[str],
    subscribed: Callable[[list[str]], None],
    receive: Callable[[paho.Client, paho.MQTTMessage], None],
    stopped: Callable[[], bool],
    idle: Callable[[paho.Client], None],
) -> None:
    """Until it is stopped or fails.

    `subscribed` is told which filters the broker has refused. After that, `idle` is called a few times a second.
    """
    idle_at = math.inf
    five, lasting = settings.mqtt_version == "5", settings.keeps_session
    client = client_for(
        settings,
        client_id=settings.client_id,
        clean_session=None if five else not lasting,
        protocol=paho.MQTTv5 if five else paho.MQTTv311,
        reconnect_on_failure=False,
    )

    def on_connect(_client: Any, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            keys = "client_id" if "identifier" in str(reason) else "username and password"
            raise MonitorError(f'the broker says "{reason}"; check {keys}')
        client.subscribe([(each, 1) for each in filters])

    def on_subscribe(_client: Any, _data: Any, _mid: int, reasons: list[ReasonCode], _properties: Any) -> None:
        nonlocal idle_at
        idle_at = 0.0
        subscribed([each for each, reason in zip(filters, reasons, strict=True) if reason.is_failure])

    client.on_connect, client.on_subscribe = on_connect, on_subscribe
    client.on_message = lambda _client, _data, message: receive(client, message)
    options: dict[str, Any] = {}
    if five:
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval = SESSION_EXPIRY * lasting
        options = {"clean_start": not lasting, "properties": properties}
    try:
        client.connect(*host_and_port(settings.url), KEEP_ALIVE, **options)
        while not stopped():
            if (code := client.loop(IDLE_EVERY)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                hint = "; does it want a client certificate?" if settings.secured and not settings.certificate else ""
                hint += "; does another client use this client_id?" if settings.client_id else ""
                raise MonitorError(paho.error_string(code).rstrip(".").lower() + hint)
            if time.monotonic() >= idle_at:
                idle_at = time.monotonic() + IDLE_EVERY
                idle(client)
        client.disconnect()
    except ssl.SSLCertVerificationError as error:
        raise MonitorError(f"its certificate is not trusted ({error.verify_message}); check ca_certificate") from None
    finally:
        if connection := client.socket():
            connection.close()
