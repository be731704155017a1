"""Passwords as they stand in the configuration: salted, and hashed with scrypt."""

import hashlib
import re
import secrets

HASH = re.compile(r"scrypt:([0-9a-f]{32}):([0-9a-f]{64})")


def _digest(password: bytes, salt: bytes) -> str:
    return hashlib.scrypt(password, salt=salt, n=2**15, r=8, p=3, maxmem=2**26, dklen=32).hex()


def hashed(password: str) -> str:
    salt = secrets.token_bytes(16)
    return f"scrypt:{salt.hex()}:{_digest(password.encode(), salt)}"


def matches(password: bytes, stored: str) -> bool:
    _, salt, digest = stored.split(":")
    return secrets.compare_digest(_digest(password, bytes.fromhex(salt)), digest)
