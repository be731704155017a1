"""One connection to an MQTT broker.

paho's own network thread dies unnoticed on an exception and does not say why a connection failed, so this runs the
network loop itself, with a new client for each attempt.
"""

import ssl
from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import Any
from urllib.parse import urlsplit

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.config.connection import Source
from monitor.errors import MonitorError
from monitor.sources import formats

KEEP_ALIVE = 5  # s; a frozen broker is noticed in twice this
SESSION_EXPIRY = 7 * 86400  # s
PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


def mapper_for(settings: Source, zone: tzinfo) -> formats.Mapper:
    if settings.format != "sparkplug":
        return formats.mapper(settings.format, zone)
    from monitor.sources.sparkplug import Sparkplug

    return Sparkplug()


def _tls(settings: Source) -> ssl.SSLContext:
    for path in (settings.ca_certificate, settings.certificate, settings.private_key):
        if path and not path.is_file():
            raise MonitorError(f"there is no file {path}")
    context = ssl.create_default_context(cafile=settings.ca_certificate)
    if settings.certificate:
        context.load_cert_chain(settings.certificate, settings.private_key, password=lambda: "")
    return context


def follow(
    settings: Source,
    filters: Sequence[str],
    subscribed: Callable[[list[str]], None],
    receive: Callable[[paho.Client, paho.MQTTMessage], None],
    stopped: Callable[[], bool],
) -> None:
    """Until it is stopped or fails. `subscribed` is told which filters the broker has refused."""
    url, five, lasting = urlsplit(settings.url), settings.mqtt_version == "5", settings.client_id is not None
    client = paho.Client(
        CallbackAPIVersion.VERSION2,
        settings.client_id,
        clean_session=None if five else not lasting,
        protocol=paho.MQTTv5 if five else paho.MQTTv311,
        transport="websockets" if url.scheme.startswith("ws") else "tcp",
        reconnect_on_failure=False,
    )
    client.ws_set_options(url.path or "/mqtt")
    if settings.username:
        client.username_pw_set(settings.username, settings.plain_password)
    if settings.secured:
        client.tls_set_context(_tls(settings))

    def on_connect(_client: Any, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            raise MonitorError(f'the broker says "{reason}"; check username and password')
        client.subscribe([(each, 1) for each in filters])

    def on_subscribe(_client: Any, _data: Any, _mid: int, reasons: list[ReasonCode], _properties: Any) -> None:
        subscribed([each for each, reason in zip(filters, reasons, strict=True) if reason.is_failure])

    client.on_connect, client.on_subscribe = on_connect, on_subscribe
    client.on_message = lambda _client, _data, message: receive(client, message)
    options: dict[str, Any] = {}
    if five:
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval = SESSION_EXPIRY * lasting
        options = {"clean_start": not lasting, "properties": properties}
    try:
        client.connect(url.hostname or "", url.port or PORTS[url.scheme], KEEP_ALIVE, **options)
        while not stopped():
            if (code := client.loop(0.2)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                hint = "; does it want a client certificate?" * (settings.secured and not settings.certificate)
                hint += "; does another client use this client_id?" * lasting
                raise MonitorError(paho.error_string(code).rstrip(".").lower() + hint)
        client.disconnect()
    except ssl.SSLCertVerificationError as error:
        raise MonitorError(f"its certificate is not trusted ({error.verify_message}); check ca_certificate") from None
    finally:
        if connection := client.socket():
            connection.close()
