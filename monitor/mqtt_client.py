"""One connection to an MQTT broker, for sources and for published results alike: transport, login and TLS.

paho's own network thread dies unnoticed on an exception and does not say why a connection failed, so this runs the
network loop itself, with a new client for each attempt.
"""

import secrets
import ssl
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.config.authority import trusting
from monitor.config.connection import MQTT_PORTS, Broker
from monitor.durations import DAY
from monitor.errors import MonitorError

KEEP_ALIVE = 5  # s; a frozen broker is noticed in twice this
IDLE_EVERY = 0.2  # s
SESSION_EXPIRY = 7 * DAY
MOST_QUEUED = 10_000  # published messages that the broker has yet to confirm


def host_and_port(url: str) -> tuple[str, int]:
    parts = urlsplit(url)
    return parts.hostname or "", parts.port or MQTT_PORTS[parts.scheme]


def client_for(settings: Broker, client_id: str | None = None, **options: Any) -> paho.Client:
    """It always has an id, because a broker may refuse a client with none. Every broker takes 23 letters and digits."""
    url = urlsplit(settings.url)
    options["transport"] = "websockets" if url.scheme.startswith("ws") else "tcp"
    client = paho.Client(CallbackAPIVersion.VERSION2, client_id or f"boilermonitor{secrets.token_hex(5)}", **options)
    client.max_queued_messages_set(MOST_QUEUED)
    client.ws_set_options(url.path or "/mqtt")
    if settings.username:
        client.username_pw_set(settings.username, settings.plain_password)
    if settings.secured:
        client.tls_set_context(_tls(settings))
    return client


def _tls(settings: Broker) -> ssl.SSLContext:
    for path in (settings.certificate, settings.private_key):
        if path and not path.is_file():
            raise MonitorError(f"there is no file {path}")
    context = trusting(settings.ca_certificate)
    try:
        if settings.certificate:
            context.load_cert_chain(settings.certificate, settings.private_key, password=lambda: "")
    except ssl.SSLError:
        complaint = "certificate and private_key must be PEM files that belong together, with no passphrase"
        raise MonitorError(complaint) from None
    return context


def stay_connected(
    settings: Broker,
    accepted: Callable[[paho.Client], None],
    idle: Callable[[paho.Client], None],
    stopped: Callable[[], bool],
) -> None:
    """Until it is stopped or fails. `accepted` is called once the broker has, and `idle` a few times a second."""
    five, lasting, idle_at = settings.mqtt_version == "5", settings.keeps_session, 0.0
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
        accepted(client)

    client.on_connect = on_connect
    options: dict[str, Any] = {}
    if five:
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval = SESSION_EXPIRY if lasting else 0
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
