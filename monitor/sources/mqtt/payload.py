"""Finds a signal's value, time and quality in an MQTT payload."""

import json
import math
import re
import zlib
from datetime import tzinfo
from typing import Any, NamedTuple

from monitor.clock import parse_time
from monitor.config.signal import Signal
from monitor.readings.texts import number
from monitor.sources.quality import is_good

MISSING: Any = object()
VALUE_KEYS = ("value", "Value", "v", "val")
TIME_KEYS = ("timestamp", "time", "ts", "t", "Timestamp")
QUALITY_KEYS = ("quality", "q", "Quality")


MOST_BYTES, DEEPEST = 4_000_000, 32


class RefusedError(ValueError):
    """A message that is beyond a limit, or not in its source's format."""


class Found(NamedTuple):
    value: float
    stamp: float | None
    good: bool


class NotInPayloadError(ValueError):
    """The message says nothing of this signal, which is usual where gateways send only what changed."""


def check_size(payload: bytes | bytearray) -> None:
    if len(payload) > MOST_BYTES:
        raise RefusedError(f"it is over {MOST_BYTES // 10**6} MB")


def decode(payload: bytes | bytearray) -> Any:
    """JSON, or else the text itself. It may be gzipped."""
    if payload[:2] == b"\x1f\x8b":
        try:
            payload = zlib.decompressobj(31).decompress(payload, MOST_BYTES + 1)
        except zlib.error:
            raise RefusedError("its gzip is damaged") from None
    check_size(payload)
    text = payload.decode("utf-8", "replace").removeprefix("\ufeff").strip().strip("\0")
    try:
        document = json.loads(text)
    except ValueError:
        return text
    except RecursionError:
        document = MISSING
    if document is MISSING or (text.count("{") + text.count("[") > DEEPEST and _too_deep(document)):
        raise RefusedError(f"it is nested over {DEEPEST} deep")
    return document


def _too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(DEEPEST + 1):
        if not (tables := [each for each in level if isinstance(each, dict | list)]):
            return False
        level = [inner for each in tables for inner in (each.values() if isinstance(each, dict) else each)]
    return True


def follow(document: Any, path: str) -> tuple[Any, Any]:
    """What a path such as "values.steam" or "tags[0].v" leads to, and what holds that. A key may contain dots."""
    if isinstance(document, dict):
        if path in document:
            return document[path], document
        cuts = [match.start() for match in re.finditer(r"[.\[]", path)]
        key = next((path[:cut] for cut in reversed(cuts) if path[:cut] in document), None)
        if key is not None:
            return follow(document[key], path[len(key) :].removeprefix("."))
    match = re.match(r"\[?(\d{1,9})\]?(?:\.|$|(?=\[))", path)
    if isinstance(document, list) and match and (index := int(match[1])) < len(document):
        rest = path[match.end() :]
        return follow(document[index], rest) if rest else (document[index], document)
    return MISSING, None


def _first_key(keys: tuple[str, ...], *tables: Any) -> Any:
    for table in tables:
        if isinstance(table, dict):
            for key in keys:
                if key in table:
                    return table[key]
    return MISSING


def timestamp(raw: Any, zone: tzinfo) -> float | None:
    """ISO 8601, or epoch time in s, ms, µs or ns, which their size tells apart."""
    value = math.nan if isinstance(raw, bool) else number(raw)
    if math.isfinite(value):
        while abs(value) > 1e11:
            value /= 1000
        return value
    try:
        return parse_time(raw, zone) if isinstance(raw, str) else None
    except (ValueError, OverflowError, OSError):
        return None


def extract(document: Any, signal: Signal, zone: tzinfo) -> Found:
    value, holder = follow(document, signal.path) if signal.path else (document, None)
    if isinstance(value, dict):
        value, holder = _first_key(VALUE_KEYS, value), value
    path = signal.quality_path
    quality = follow(document, path)[0] if path else _first_key(QUALITY_KEYS, holder, document)
    good = quality is MISSING or is_good(quality, signal.good)
    if value is MISSING and good:
        if isinstance(document, str):
            return Found(math.nan, None, True)
        raise NotInPayloadError(f'the message has no "{signal.path}"' if signal.path else "the message needs a path")
    if quality is MISSING and path:
        raise NotInPayloadError(f'the message has no quality at "{path}"')

    raw = follow(document, signal.time_path)[0] if signal.time_path else _first_key(TIME_KEYS, holder, document)
    stamp = None if raw is MISSING else timestamp(raw, zone)
    if stamp is None and signal.time_path:
        raise NotInPayloadError(f'the message has no readable time at "{signal.time_path}"')
    return Found(number(value), stamp, good)
