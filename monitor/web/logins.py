"""Who is asking, by HTTP basic authentication."""

import asyncio
import base64
import hmac
import secrets
from typing import NamedTuple

from monitor import passwords
from monitor.config.web import WebSettings

MOST_WAITING = 8  # logins, each of which takes a quarter of a second to check


class Visitor(NamedTuple):
    user: str | None  # None with the shared password, or with no password at all


class Logins:
    """A browser sends its password with every request, so one that was right is not hashed again."""

    def __init__(self, settings: WebSettings) -> None:
        self._settings, self._key = settings, secrets.token_bytes(32)
        self._right: dict[str, bytes] = {}
        self._turn, self._waiting = asyncio.Lock(), 0

    @property
    def is_busy(self) -> bool:
        return self._waiting >= MOST_WAITING

    async def of(self, header: str) -> Visitor | None:
        """None if the password is missing or wrong."""
        shared, users = self._settings.password, self._settings.users
        if not (shared or users):
            return Visitor(None)
        try:
            name, _, given = base64.b64decode(header.partition(" ")[2]).partition(b":")
            user = name.decode()
        except ValueError:
            return None
        if shared and secrets.compare_digest(given, shared.get_secret_value().encode()):
            return Visitor(None)
        return Visitor(user) if users and given and await self._is_right(user, given) else None

    async def _is_right(self, user: str, given: bytes) -> bool:
        users, mark = self._settings.users, hmac.digest(self._key, given, "sha256")
        if secrets.compare_digest(self._right.get(user, b""), mark):
            return True
        if self.is_busy:
            return False
        self._waiting += 1
        try:
            async with self._turn:
                if secrets.compare_digest(self._right.get(user, b""), mark):
                    return True
                # An unknown name takes as long as a known one.
                stored = users.get(user, next(iter(users.values()))).get_secret_value()
                if is_right := await asyncio.to_thread(passwords.matches, given, stored) and user in users:
                    self._right[user] = mark
                return is_right
        finally:
            self._waiting -= 1
