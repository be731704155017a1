"""An MQTT client that is set up for its broker: transport, login and TLS."""

import secrets
import ssl
from typing import Any
from urllib.parse import urlsplit

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from monitor.config.connection import MQTT_PORTS, Broker
from monitor.errors import MonitorError


def host_and_port(url: str) -> tuple[str, int]:
    parts = urlsplit(url)
    return parts.hostname or "", parts.port or MQTT_PORTS[parts.scheme]


def client_for(settings: Broker, client_id: str | None = None, **options: Any) -> paho.Client:
    """It always has an id, because a broker may refuse a client with none. Every broker takes 23 letters and digits."""
    url = urlsplit(settings.url)
    options["transport"] = "websockets" if url.scheme.startswith("ws") else "tcp"
    client = paho.Client(CallbackAPIVersion.VERSION2, client_id or f"boilermonitor{secrets.token_hex(5)}", **options)
    client.ws_set_options(url.path or "/mqtt")
    if settings.username:
        client.username_pw_set(settings.username, settings.plain_password)
    if settings.secured:
        client.tls_set_context(_tls(settings))
    return client


def _tls(settings: Broker) -> ssl.SSLContext:
    for path in (settings.ca_certificate, settings.certificate, settings.private_key):
        if path and not path.is_file():
            raise MonitorError(f"there is no file {path}")
    try:
        context = ssl.create_default_context(cafile=settings.ca_certificate)
        if settings.certificate:
            context.load_cert_chain(settings.certificate, settings.private_key, password=lambda: "")
    except ssl.SSLError:
        complaint = "its certificates and key must be PEM files that fit, and the key have no password"
        raise MonitorError(complaint) from None
    return context
