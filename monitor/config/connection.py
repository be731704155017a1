"""Addresses, logins, and the settings of a live source."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, ValidationInfo, model_validator

from monitor.config.base import Duration, SubKeyError, Table
from monitor.config.signal import Signal
from monitor.errors import InputError

Format = Literal["plain", "kepware", "siemens", "pubsub", "telegraf", "neuron", "sparkplug"]
_MQTT = ("mqtt", "mqtts", "ws", "wss")
_ONLY_FOR = {
    "opcua": (
        "security",
        "server_certificate",
        "server_fingerprint",
        "user_certificate",
        "user_private_key",
        "allow_clear_password",
        "backfill",
    ),
    "mqtt": ("max_age", "mqtt_version", "ca_certificate", "client_id", "format", "request_rebirth"),
}


def check_url(url: str, schemes: tuple[str, ...]) -> str:
    if "@" in url.partition("://")[2].partition("/")[0]:
        raise InputError("holds a login; give it as username and password instead")
    try:
        parts = urlsplit(url)
        sound = parts.scheme in schemes and parts.hostname and parts.hostname.encode("idna") and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise InputError(f"must look like {' or '.join(f'{scheme}://host:port' for scheme in schemes)}")
    return url


def address(*schemes: str) -> AfterValidator:
    return AfterValidator(lambda url: check_url(url, schemes))


def _beside_file(path: Path, info: ValidationInfo) -> Path:
    try:
        return Path((info.context or {}).get("folder", "."), path.expanduser())
    except RuntimeError:
        raise InputError(f"starts with {path.parts[0]}, which is nobody's home folder") from None


LocalPath = Annotated[Path, AfterValidator(_beside_file)]


class Login(Table):
    username: str | None = None
    password: SecretStr | None = None

    @property
    def plain_password(self) -> str | None:
        return self.password.get_secret_value() if self.password else None

    @model_validator(mode="after")
    def _named(self) -> Self:
        if self.password and not self.username:
            raise InputError("has a password but no username")
        return self


class Connection(Login):
    """To a broker, or as a source also to an OPC UA server."""

    url: Annotated[str, address(*_MQTT)]
    certificate: LocalPath | None = None
    private_key: LocalPath | None = None
    ca_certificate: LocalPath | None = None

    @property
    def protocol(self) -> Literal["opcua", "mqtt"]:
        return "opcua" if self.url.lower().startswith("opc") else "mqtt"

    @property
    def secured(self) -> bool:
        return urlsplit(self.url).scheme in ("mqtts", "wss")

    def _check_certificates(self) -> None:
        for key in sorted(self.model_fields_set):
            if key.endswith(("certificate", "fingerprint")) and not self.secured:
                cure = 'security = "encrypt"' if self.protocol == "opcua" else "an mqtts:// or wss:// url"
                raise InputError(f"has {key}, which needs {cure}")
        for whose in ("", "user_"):
            if bool(getattr(self, f"{whose}certificate", None)) != bool(getattr(self, f"{whose}private_key", None)):
                raise InputError(f"needs {whose}certificate and {whose}private_key together")


class PublishSettings(Connection):
    topic: str = "boiler-monitor/{boiler}"

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if not self.topic or set(self.topic) & set("+#\0"):
            raise SubKeyError("topic", "must be a topic with no + or #")
        self._check_certificates()
        return self


class Source(Connection):
    url: Annotated[str, address("opc.tcp", *_MQTT)]

    security: Literal["none", "sign", "encrypt"] = "none"
    server_certificate: LocalPath | None = None
    server_fingerprint: str | None = None
    user_certificate: LocalPath | None = None
    user_private_key: LocalPath | None = None
    allow_clear_password: bool = False
    backfill: bool = True

    max_age: Duration | None = None
    mqtt_version: Literal["3.1.1", "5"] = "3.1.1"
    client_id: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    format: Format = "plain"
    request_rebirth: bool = False

    @property
    def secured(self) -> bool:
        return self.security != "none" or super().secured

    @model_validator(mode="after")
    def _fits_protocol(self) -> Self:
        other, name = ("mqtt", "MQTT") if self.protocol == "opcua" else ("opcua", "OPC UA")
        for key in self.model_fields_set.intersection(_ONLY_FOR[other]):
            raise InputError(f"has {key}, which applies only to {name}")
        self._check_certificates()
        if self.username and self.user_certificate:
            raise InputError("has both a username and a user_certificate; keep one")
        if self.protocol == "opcua" and self.password and self.security != "encrypt" and not self.allow_clear_password:
            raise InputError('could send its password in clear; set security = "encrypt", or allow_clear_password')
        if self.request_rebirth and self.format != "sparkplug":
            raise SubKeyError("request_rebirth", 'needs format = "sparkplug"')
        if self.client_id and self.format == "sparkplug":
            raise SubKeyError("client_id", "keeps a session, which Sparkplug forbids")
        return self

    def unfit(self, signal: Signal) -> str:
        """Why that signal cannot be read in this source's format, if it cannot."""
        if self.format == "plain":
            return "has a tag, which needs a format on its source; without one, use path" if signal.tag else ""
        if not signal.tag or signal.path or signal.time_path or signal.quality_path or signal.good:
            return f"needs a tag and no paths or qualities, because its source has the format {self.format}"
        if self.format == "sparkplug" and not re.fullmatch(r"spBv1\.0/[^/+#]+/\+(/[^/+#]+){1,2}", signal.topic or ""):
            return 'needs a topic such as "spBv1.0/GROUP/+/NODE" or "spBv1.0/GROUP/+/NODE/DEVICE"'
        return ""
