"""The settings of the control-room page."""

import ipaddress
from typing import Self
from urllib.parse import urlsplit

from pydantic import SecretStr, model_validator

from monitor.config.base import SubKeyError, Table
from monitor.errors import InputError


class WebSettings(Table):
    listen: str = "127.0.0.1:8080"
    password: SecretStr | None = None
    read_only: bool = False
    hosts: tuple[str, ...] = ()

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
        if not (self.on_loopback or self.password or self.read_only):
            raise InputError("can be reached from other machines, so it needs a password, or read_only = true")
        return self
