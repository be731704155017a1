"""URLs, logins and certificates."""

import secrets
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, ValidationInfo, model_validator

from monitor.config.addresses import Topic
from monitor.config.base import Table
from monitor.errors import InputError

MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


def check_url(url: str, schemes: tuple[str, ...]) -> str:
    if "@" in url.partition("://")[2].partition("/")[0]:
        raise InputError("holds a login before an @; remove it, and use the keys username and password")
    try:
        parts = urlsplit(url)
        sound = parts.scheme in schemes and parts.hostname and parts.hostname.encode("idna") and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise InputError(f"must look like {' or '.join(f'{scheme}://host:port' for scheme in schemes)}")
    return url


def url_of(*schemes: str) -> AfterValidator:
    return AfterValidator(lambda url: check_url(url, schemes))


def _beside_file(path: Path, info: ValidationInfo) -> Path:
    if any(character < " " for character in str(path)):
        cure = "in double quotes \\t and \\n are a tab and a line break, so put a Windows path in single quotes"
        raise InputError(f"holds a control character; {cure}")
    try:
        return Path((info.context or {}).get("folder", "."), path.expanduser())
    except RuntimeError:
        raise InputError(
            f"starts with {path.parts[0]}, but there is no such home folder; write the whole path"
        ) from None


LocalPath = Annotated[Path, AfterValidator(_beside_file)]


def _fits_a_header(token: SecretStr | None) -> SecretStr | None:
    text = token.get_secret_value().strip() if token else ""
    if not (text.isascii() and text.isprintable()):
        raise InputError("holds a line break or another character that a token cannot have; copy the token again")
    return SecretStr(text) if text else None


Token = Annotated[SecretStr | None, AfterValidator(_fits_a_header)]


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


class CertificateLogin(Login):
    certificate: LocalPath | None = None
    private_key: LocalPath | None = None

    def _check_certificates(self, secured: bool, cure: str) -> None:
        for key in sorted(self.model_fields_set):
            if key.endswith(("certificate", "fingerprint")) and not secured:
                raise InputError(f"has {key}, which needs {cure}")
        for whose in ("", "user_"):
            if bool(getattr(self, f"{whose}certificate", None)) != bool(getattr(self, f"{whose}private_key", None)):
                raise InputError(f"needs {whose}certificate and {whose}private_key together")


class Broker(CertificateLogin):
    url: Annotated[str, url_of(*MQTT_PORTS)]
    ca_certificate: LocalPath | None = None
    mqtt_version: Literal["3.1.1", "5"] = "3.1.1"
    client_id: Annotated[str, Field(min_length=1, max_length=200)] | None = None

    @property
    def keeps_session(self) -> bool:
        return False

    def for_shard(self, number: int) -> Self:
        """A broker lets only one client have an id."""
        own_id = f"{self.client_id}-{number}" if self.client_id and number else self.client_id
        return self.model_copy(update={"client_id": own_id})

    def for_a_visit(self) -> Self:
        """For check and browse, which must not take over a running monitor's id or session."""
        own_id = self.client_id and f"{self.client_id}-{secrets.token_hex(2)}"
        return self.model_copy(update={"client_id": own_id, "keep_session": False})

    @property
    def secured(self) -> bool:
        return urlsplit(self.url).scheme in ("mqtts", "wss")

    @model_validator(mode="after")
    def _certificates_fit(self) -> Self:
        self._check_certificates(self.secured, "an mqtts:// or wss:// url")
        return self


class PublishSettings(Broker):
    topic: Topic = "boiler-monitor/{boiler}"
