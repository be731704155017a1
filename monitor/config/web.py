"""The settings of the control-room page."""

import ipaddress
import ssl
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, model_validator

from monitor.config.base import SubKeyError, Table
from monitor.config.connection import LocalPath
from monitor.errors import InputError, describe
from monitor.passwords import HASH


class WebSettings(Table):
    listen: str = "127.0.0.1:8080"
    password: SecretStr | None = None
    users: dict[str, SecretStr] = Field(default_factory=dict)
    certificate: LocalPath | None = None
    private_key: LocalPath | None = None
    read_only: bool = False
    hosts: tuple[str, ...] = ()

    @property
    def url(self) -> str:
        return f"{'https' if self.certificate else 'http'}://{self.listen}"

    @property
    def host(self) -> str:
        return urlsplit(f"//{self.listen}").hostname or ""

    @property
    def port(self) -> int:
        return urlsplit(f"//{self.listen}").port or 0

    @property
    def on_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @model_validator(mode="after")
    def _protected(self) -> Self:
        try:
            sound = self.host and self.port
        except ValueError:
            sound = False
        if not sound:
            raise SubKeyError("listen", 'must be an address and a port, such as "127.0.0.1:8080"')
        if not (self.on_loopback or self.password or self.users or self.read_only):
            raise InputError("can be reached from other machines, so it needs a password, or read_only = true")
        if bool(self.certificate) != bool(self.private_key):
            raise InputError("needs certificate and private_key together")
        for name, stored in self.users.items():
            if not 0 < len(name) <= 60 or ":" in name or not name.isprintable():
                raise SubKeyError("users", "has an unusable name; use 1 to 60 characters, with no colon")
            if not HASH.fullmatch(stored.get_secret_value()):
                raise SubKeyError(
                    "users", f'must give {name} what "boiler-monitor hash-password" prints, not the password itself'
                )
        return self

    def check_certificate(self) -> None:
        if self.certificate is None:
            return
        try:
            # Without a password of its own, a locked key would be asked for on the terminal.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(self.certificate, self.private_key, password="")
        except OSError as error:
            is_unfit = isinstance(error, ssl.SSLError)
            why = "they must be PEM files that belong together, with no passphrase" if is_unfit else describe(error)
            raise InputError(f"web: cannot use {self.certificate} with {self.private_key}: {why}") from None
