"""Finds a signal's values, with their times and qualities, in a payload that is in no gateway's format."""

from datetime import tzinfo
from typing import Any

from monitor.config.signal import Signal
from monitor.sources.mqtt.payload import timestamp
from monitor.sources.mqtt.records import Record
from monitor.sources.paths import MISSING, Listed, PathMatch, Tables, follow, matches
from monitor.sources.quality import is_bad_status, is_good
from monitor.sources.tag import Note

VALUE_KEYS = ("value", "Value", "v", "val")
TIME_KEYS = ("timestamp", "time", "ts", "t", "Timestamp")
QUALITY_KEYS = ("quality", "q", "Quality")
STATUS_KEYS = ("status", "Status", "statusCode", "StatusCode")  # often the boiler's own, so only a plain "bad" counts


class NotInPayloadError(ValueError):
    """The message says nothing of this signal, which is usual where gateways send only what changed."""


class UnreadableError(NotInPayloadError):
    """The message has the signal's value, but not the time or the quality that the signal asks for."""


def records(document: Any, signal: Signal, zone: tzinfo) -> list[Record]:
    found, path = [], signal.path or ""
    for value, tables, listed in matches(document, path) or [PathMatch(MISSING, _tables_of(document), Listed.NOT)]:
        if isinstance(value, dict):
            tables = (value, *tables)
            value = _guessed(VALUE_KEYS, (value,))[1]
        good, quality_notes = _quality(document, tables, listed, signal)
        if value is MISSING and good:
            continue
        if signal.quality_path and not quality_notes:
            raise UnreadableError(f'the message has no quality at "{signal.quality_path}"')
        stamp, time_notes = _time(document, tables, listed, signal, zone)
        sent = timestamp(_guessed(TIME_KEYS, tables[-1:])[1], zone, signal.time_format) if len(tables) > 1 else None
        value = None if value is MISSING else value
        found.append(Record("", value, stamp, good, tables, time_notes + quality_notes, sent, listed))
    if found:
        return found
    if isinstance(document, str):  # in place of the JSON that the path expects
        return [Record("", None, notes=(Note("no JSON", "payload", document),))]
    raise NotInPayloadError(f'the message has no "{path}"' if path else "the signal needs a path; take one from browse")


def _tables_of(document: Any) -> Tables:
    return (document,) if isinstance(document, dict) else ()


def _guessed(keys: tuple[str, ...], tables: Tables) -> tuple[str, Any]:
    for table in tables:
        for key in keys:
            if key in table:
                return key, table[key]
    return "", MISSING


def _named(path: str, document: Any, tables: Tables, listed: Listed) -> Any:
    """A path starts at the top of the message, but for one of many records it starts at the record."""
    if listed is Listed.AMONG_ALL:
        path = path.rpartition("[*].")[2]
    elif (found := follow(document, path)) is not MISSING:
        return found
    return next((found for table in tables if (found := follow(table, path)) is not MISSING), MISSING)


def _quality(document: Any, tables: Tables, listed: Listed, signal: Signal) -> tuple[bool, tuple[Note, ...]]:
    if signal.quality_path is False:
        return True, ()
    if path := signal.quality_path:
        if (quality := _named(path, document, tables, listed)) is MISSING:
            return True, ()
        return is_good(quality, signal.good), (Note("quality", path, quality),)
    key, quality = _guessed(QUALITY_KEYS, tables)
    if key:
        return is_good(quality, signal.good), (Note("quality", key, quality),)
    key, status = _guessed(STATUS_KEYS, tables)
    if key and is_bad_status(status):
        return signal.good is not None and is_good(status, signal.good), (Note("quality", key, status),)
    return True, ()


def _time(
    document: Any, tables: Tables, listed: Listed, signal: Signal, zone: tzinfo
) -> tuple[float | None, tuple[Note, ...]]:
    if signal.time_path is False:
        return None, ()
    if signal.time_path:
        key, raw = signal.time_path, _named(signal.time_path, document, tables, listed)
    else:
        key, raw = _guessed(TIME_KEYS, tables)
    stamp = None if raw is MISSING else timestamp(raw, zone, signal.time_format)
    if stamp is None and (signal.time_path or signal.time_format):
        came = "" if raw is MISSING else f", which is {raw!r:.40}; give its time_format"
        raise UnreadableError(f'the message has no readable time at "{key or TIME_KEYS[0]}"{came}')
    return stamp, (Note("unreadable time" if stamp is None else "time", key, raw),) if key else ()
