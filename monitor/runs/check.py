"""Tries everything that a configuration names, and says what it found."""

import asyncio
import glob
import json
import math
import os
import shlex
import sqlite3
import time
from collections.abc import Iterator
from typing import NamedTuple

from monitor.clock import Clock
from monitor.config.boiler import Boiler
from monitor.config.doubts import contradicting_ratings, shared_tags
from monitor.config.plant import Plant
from monitor.errors import InputError, MonitorError
from monitor.ownership import left_by_root
from monitor.runs.live.connections import Connections, Key
from monitor.runs.recipients import who_is_told
from monitor.runs.trial_balance import likely_units, trial
from monitor.runs.trial_counters import CounterWatch, comes_in_bursts
from monitor.sources.base import Adapter
from monitor.sources.paths import MISSING
from monitor.sources.tag import BYTE_ORDER, UNIT, Tag
from monitor.sources.verdict import IMPLAUSIBLE, verdict
from monitor.store import backups, files
from monitor.store.database import DAMAGE_CURE
from monitor.store.results import Store
from monitor.store.shards import check_fits

LONGEST_QUOTE = 80  # characters
MOST_EXPLAINED = 20  # boilers for which other units are tried
_UNTESTED_COUNTERS = "these counters are not tested, as they rise too seldom for this --wait or may rise in bursts"
_TYPE_NAMES = {bool: "flag", int: "integer", float: "number", str: "text", list: "list", dict: "table"}


class Finding(NamedTuple):
    subject: str
    ok: bool
    detail: str


async def diagnose(plant: Plant, patience: float) -> list[Finding]:
    channels = [(boiler_id, name) for boiler_id, boiler in plant.boilers.items() for name in boiler.channels]
    connections = Connections(Clock(), visiting=True)
    await connections.serve(plant, dict.fromkeys(channels, 0))
    adapters = connections.adapters
    try:
        flows = await _watch(adapters, patience)
        findings = [*_sources(adapters), *_signals(plant, adapters, flows)]
        readings, disputed = _newest(adapters), _with_disputed_units(adapters)
        for tag, flow in flows.items():
            if not comes_in_bursts(tag.name, plant.boilers[tag.boiler]):
                readings.setdefault(tag.boiler, {})[tag.name] = flow
    finally:
        await connections.stop(adapters)
    findings += [_store(plant), *_owners(plant), *await asyncio.to_thread(_influxdb, plant)]
    findings += await asyncio.to_thread(_publish, plant, patience)
    findings += _certificate(plant)
    findings.append(Finding("alarms", True, who_is_told(plant)))
    return findings + await asyncio.to_thread(list, _balances(plant, readings, disputed))


async def _watch(adapters: list[Adapter], patience: float) -> dict[Tag, float]:
    """Waits until there is no more to learn. Returns the flows of the counters."""
    deadline, clock = time.monotonic() + patience, Clock()
    counters = CounterWatch((tag for adapter in adapters for tag in adapter.tags), clock.now(), patience)
    while time.monotonic() < deadline:
        counters.look(clock.now())
        if all(each.has_seen_enough for each in adapters) and counters.has_seen_enough(clock.now()):
            break
        await asyncio.sleep(0.1)
    return counters.flows()


def _sources(adapters: list[Adapter]) -> Iterator[Finding]:
    for adapter in adapters:
        waiting = not (adapter.connected or adapter.problem)
        detail = f"cannot connect to {adapter.url}: no answer in time" if waiting else adapter.summary
        yield Finding(f"sources.{adapter.name}", adapter.connected, detail)


def _signals(plant: Plant, adapters: list[Adapter], flows: dict[Tag, float]) -> Iterator[Finding]:
    tags = {(tag.boiler, tag.name): (tag, adapter) for adapter in adapters for tag in adapter.tags}
    for boiler_id, boiler in plant.boilers.items():
        for name, signal in boiler.signals.items():
            subject, meter = f"{boiler_id}.{name}", boiler.meters[name]
            if signal.value is not None:
                yield Finding(subject, True, f"{signal.value:g} {meter.unit.name} (constant)")
            elif signal.source is None:
                yield Finding(subject, True, f'in files only, as column "{signal.column or name}"')
            elif tags[boiler_id, name][1].connected:
                tag = tags[boiler_id, name][0]
                yield Finding(subject, *_reading(tag, flows.get(tag)))


def _reading(tag: Tag, flow: float | None) -> tuple[bool, str]:
    """What it became, what is wrong with it, and in brackets what came."""
    meter = tag.meter
    value, ok, remark = verdict(tag, Clock().now())
    reading = (
        "" if math.isnan(value) else f"{value:.{9 if meter.counts else 6}g} {meter.counts or meter.unit.name}".strip()
    )
    if flow is not None:
        reading += f", rising by about {float(f'{flow:.2g}'):,.10g} {meter.unit.name}"
    if reading and remark and not remark.startswith("has "):
        remark = f"is {remark}"
    said = "; ".join([f"{reading} {remark}".strip(), *tag.warnings.values()])
    came = ", ".join(
        filter(None, [_came(tag), *(f'{meaning} "{key}" = {_quoted(raw)}' for meaning, key, raw in tag.notes)])
    )
    return ok and tag.warnings.keys().isdisjoint((UNIT, BYTE_ORDER)), f"{said} ({came})" if came else said


def _newest(adapters: list[Adapter]) -> dict[str, dict[str, float]]:
    """By boiler and channel. A reading that is out of range is among them, since another unit may mend it."""
    found: dict[str, dict[str, float]] = {}
    for tag in (tag for adapter in adapters if adapter.connected for tag in adapter.tags):
        reading, ok, remark = verdict(tag, Clock().now())
        is_a_number = math.isfinite(reading) and (ok or remark.startswith(IMPLAUSIBLE))
        if is_a_number and not tag.meter.counts and tag.name != "heartbeat":
            found.setdefault(tag.boiler, {})[tag.name] = reading
    return found


def _with_disputed_units(adapters: list[Adapter]) -> set[Key]:
    """The signals that their server gives in another unit than the configuration does."""
    return {(tag.boiler, tag.name) for adapter in adapters for tag in adapter.tags if UNIT in tag.warnings}


def _balances(plant: Plant, readings: dict[str, dict[str, float]], disputed: set[Key]) -> Iterator[Finding]:
    explained = 0
    for boiler_id, whole in plant.boilers.items():
        yield from (Finding(f"{boiler_id} ratings", False, each) for each in contradicting_ratings(whole))
        yield from (Finding(f"{boiler_id} tags", False, each) for each in shared_tags(whole))
        read, subject = readings.get(boiler_id, {}), f"{boiler_id} balance"
        unread = [name for name in whole.channels if name not in read]
        try:
            boiler = whole.at(time.time()).with_signals(dict.fromkeys(unread))
        except InputError:
            yield Finding(subject, *_not_tried(whole, unread))
            continue
        found = trial(boiler, read)
        said = [found.summary, *(each.sentence for each in found.contradictions if each.sentence)]
        if found.has_failed and (explained := explained + 1) <= MOST_EXPLAINED:
            said += likely_units(boiler, read, found)
        if counters := [name for name in unread if whole.signals[name].counter and whole.signals[name].source]:
            said.append(f"{_UNTESTED_COUNTERS}: {', '.join(counters)}")
        if unsure := [name for name in read if (boiler_id, name) in disputed]:
            said.append(f"it may be wrong, because the server gives another unit for {', '.join(unsure)}")
        yield Finding(subject, not (found.has_failed or unsure), "; ".join(said))


def _not_tried(boiler: Boiler, unread: list[str]) -> tuple[bool, str]:
    """Whether all is well although these channels have no reading, and why they have none."""
    signals = {name: boiler.signals[name] for name in unread if name != "heartbeat"}
    if failed := [name for name, signal in signals.items() if signal.source and not signal.counter]:
        return False, f"not tried, because these signals gave no usable reading: {', '.join(failed)}"
    reasons = {
        "these signals come only from files": [name for name, signal in signals.items() if not signal.source],
        _UNTESTED_COUNTERS: [name for name, signal in signals.items() if signal.source],
    }
    because = "; ".join(f"{reason}: {', '.join(names)}" for reason, names in reasons.items() if names)
    return True, f"not tried, because {because}"


def _came(tag: Tag) -> str:
    if tag.came is None or tag.came is MISSING:
        return ""
    return f"came as {tag.came_as or _TYPE_NAMES.get(type(tag.came), type(tag.came).__name__)} {_quoted(tag.came)}"


def _quoted(value: object) -> str:
    """As JSON, in which no character can upset a terminal."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text[: LONGEST_QUOTE + 1])
    return text if len(text) <= LONGEST_QUOTE else f"{text[:LONGEST_QUOTE]}..."


def _store(plant: Plant) -> Finding:
    path = plant.store.path
    nearest = next(each for each in (path, *path.resolve().parents) if each.exists())
    if not os.access(nearest, os.W_OK) or (nearest != path and not nearest.is_dir()):
        return Finding("store", False, f"{path} cannot be written")
    if not (path.exists() or files.with_ending(path, files.RESTORING).exists()):
        return Finding("store", True, f"{path} will be created")
    if path.exists() and files.size(path) == 0:
        return Finding("store", False, f'{path} is empty; use "restore" with a backup, or remove it to start afresh')
    try:
        with Store(path) as store:
            check_fits(store, plant.shard)
            if found := backups.damage(store.connection, quick=files.size(path) > backups.QUICK_ABOVE):
                return Finding("store", False, f"{path} is damaged ({found}); {DAMAGE_CURE}")
        return Finding("store", True, f"{path}, {files.size(path) / 1e6:,.1f} MB, verified")
    except (MonitorError, ValueError, sqlite3.Error) as error:
        return Finding("store", False, str(error))


def _owners(plant: Plant) -> Iterator[Finding]:
    """It is no failure, because the monitor itself may run as root."""
    path = plant.store.path.resolve()
    patterns = (f"{glob.escape(path.name)}*", plant.store.keys.name, f"{plant.store.keys.name}/boiler-monitor.*")
    if found := [each for pattern in patterns for each in left_by_root(path.parent, pattern)]:
        cure = f"chown -R --reference={shlex.quote(str(path.parent))} {shlex.join(map(str, found))}"
        yield Finding(
            "owners", True, f"some files are root's, and lock out a monitor that runs as another user: {cure}"
        )


def _certificate(plant: Plant) -> list[Finding]:
    if plant.web is None or plant.web.certificate is None:
        return []
    try:
        plant.web.check_certificate()
    except InputError as error:
        return [Finding("web", False, str(error))]
    return [Finding("web", True, f"its certificate and key belong together, for {plant.web.url}")]


def _influxdb(plant: Plant) -> list[Finding]:
    if plant.influxdb is None:
        return []
    from monitor.sinks.influx.server import InfluxServer

    try:
        with InfluxServer(plant.influxdb) as server:
            server.try_writing()
    except MonitorError as error:
        return [Finding("influxdb", False, str(error))]
    return [Finding("influxdb", True, f'version {server.version}; may write to "{plant.influxdb.bucket}"')]


def _publish(plant: Plant, patience: float) -> list[Finding]:
    if plant.publish is None:
        return []
    from monitor.sinks.mqtt import try_connecting

    try:
        try_connecting(plant.publish, patience)
    except MonitorError as error:
        return [Finding("publish", False, str(error))]
    return [Finding("publish", True, f"connected to {plant.publish.url}")]
