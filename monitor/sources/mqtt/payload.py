"""An MQTT payload as a document, and the times in it."""

import json
import math
import zlib
from datetime import datetime, tzinfo
from typing import Any

from monitor.clock import parse_time
from monitor.readings.texts import number
from monitor.sources.mqtt.records import BadMessageError
from monitor.sources.paths import MISSING

MOST_BYTES, DEEPEST = 4_000_000, 32


def inflated(content: bytes | bytearray) -> bytes:
    """Of gzip or zlib. It stops just beyond the limit."""
    try:
        return zlib.decompressobj(47).decompress(content, MOST_BYTES + 1)
    except zlib.error:
        raise BadMessageError("its compressed data is damaged") from None


def check_size(payload: bytes | bytearray) -> None:
    if len(payload) > MOST_BYTES:
        raise BadMessageError(f"it is over {MOST_BYTES // 10**6} MB")


def decode(payload: bytes | bytearray) -> Any:
    """JSON, or else the text itself. It may be gzipped."""
    if payload[:2] == b"\x1f\x8b":
        payload = inflated(payload)
    check_size(payload)
    text = payload.decode("utf-8", "replace").removeprefix("\ufeff").strip().strip("\0")
    try:
        document = json.loads(text)
    except ValueError:
        # An old device writes its degree sign in Latin-1. That also keeps every byte of a binary payload for `check`.
        return payload.decode("latin-1").strip() if "\ufffd" in text else text
    except RecursionError:
        document = MISSING
    if document is MISSING or (text.count("{") + text.count("[") > DEEPEST and _too_deep(document)):
        raise BadMessageError(f"it is nested over {DEEPEST} levels deep")
    return document


def _too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(DEEPEST + 1):
        if not (tables := [each for each in level if isinstance(each, dict | list)]):
            return False
        level = [inner for each in tables for inner in (each.values() if isinstance(each, dict) else each)]
    return True


def timestamp(raw: Any, zone: tzinfo, time_format: str | None = None) -> float | None:
    """In that format, or else ISO 8601 or epoch time in s, ms, µs or ns, which their size tells apart."""
    value = math.nan if isinstance(raw, bool) or time_format else number(raw)
    if math.isfinite(value):
        while abs(value) > 1e11:
            value /= 1000
        return value
    try:
        if time_format:
            moment = datetime.strptime(str(raw).strip(), time_format)  # noqa: DTZ007 (the format may have no zone)
            return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
        return parse_time(raw, zone) if isinstance(raw, str) else None
    except (ValueError, OverflowError, OSError):
        return None
