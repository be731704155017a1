"""OPC UA, by subscription or else by polling.

asyncua's own recovery reuses namespace indexes and can take an hour to notice a dead subscription, so each attempt here
starts from a new client.
"""

import asyncio
import logging
import math
import time
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from itertools import cycle

from asyncua import Client, ua

from monitor.config.protocols import OpcUaSource
from monitor.errors import MonitorError, describe
from monitor.readings.samples import Fault
from monitor.sources.base import Adapter, Context, polled_hold
from monitor.sources.opcua import history, metadata
from monitor.sources.opcua.batches import Services
from monitor.sources.opcua.changes import DataChanges
from monitor.sources.opcua.connection import session, status_name, value_and_status
from monitor.sources.opcua.namespaces import KnownNamespaces
from monitor.sources.opcua.structures import Structures
from monitor.sources.opcua.subscription import Subscription
from monitor.sources.paths import follow
from monitor.sources.tag import UNIT, Note, Tag

log = logging.getLogger(__name__)

RETRY_TAGS, ASK_STATE_EVERY = 3.0, 1.0  # s
LONGEST_SAMPLING = 0.5  # s: at 1 s, a tag that changes every second would lose some values
_NO_ROOM = ("BadTooManyMonitoredItems", "BadTooManyOperations", "BadOutOfMemory", "BadResourceUnavailable")
_NO_SUCH_NODE = ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadAttributeIdInvalid")


class OpcUaAdapter(Adapter):
    settings: OpcUaSource

    def __init__(self, name: str, settings: OpcUaSource, tags: Sequence[Tag], context: Context) -> None:
        super().__init__(name, settings, tags, context)
        self._urls = [settings.url, *filter(None, [settings.failover_url])]
        self._services, self._gap_from = Services(settings.timeout), context.since
        self._known_namespaces = KnownNamespaces(context.store.path, settings.url, read_only=context.visiting)
        self._polled: set[int] = set()  # the tags' handles, which are their places in the list
        self._has_read_units = False

    @property
    def has_seen_enough(self) -> bool:
        if self.connected:
            return super().has_seen_enough and self._has_read_units
        return len(self._problems) == len(self._urls)

    @property
    def summary(self) -> str:
        if not self.connected:
            return super().summary
        failover = f"; it has failed over to {self.url}" if self.url != self.settings.url else ""
        polled = f"; it polls {len(self._polled):,} tag(s), with no subscription" if self._polled else ""
        return super().summary + failover + polled

    async def run(self) -> None:
        for url in cycle(self._urls):
            self.url, self._heard_at = url, self.context.clock.now()
            try:
                async with session(self.settings, self.url, self.context.store.keys) as client:
                    await self._follow(client)
            except Exception as error:
                if self.connected:
                    self._gap_from = self._gap_from or self._heard_at
                delay = self._down(error, self._heard_at)
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError  # asyncua swallows a cancellation that arrives while it closes
            await asyncio.sleep(delay if len(self._problems) == len(self._urls) else 0)

    async def _follow(self, client: Client) -> None:
        await self._services.begin(client)
        self._namespaces = await metadata.running_namespaces(self._services)
        self._nodes: dict[int, ua.NodeId] = {}
        self._resumed: dict[int, history.Resumed] = {}
        self._undecoded: dict[int, ua.DataValue] = {}  # structures whose definition is still to be fetched
        self._polled, self._structures, self._has_read_units = set(), Structures(self._services), False
        subscription = await self._subscription()
        background = asyncio.create_task(self._check_units_and_backfill(client))
        try:
            missing = await self._attach(subscription, list(range(len(self.tags))))
            self._up()
            await self._keep_up(client, subscription, missing)
        finally:
            background.cancel()
            if subscription:
                subscription.close()

    async def _subscription(self) -> Subscription | None:
        if not self.settings.subscribe:
            return None
        subscription = Subscription(self._services, self._on_changes)
        try:
            await subscription.open(self.context.timing.wait / 8 / self.context.clock.speed, self.settings.timeout)
        except ua.UaStatusCodeError as error:
            log.warning(
                "%s: the server refuses a subscription (%s), so its tags are polled", self.name, status_name(error.code)
            )
            return None
        return subscription

    async def _attach(self, subscription: Subscription | None, handles: list[int]) -> list[int]:
        """Returns the handles of the tags that the server does not have."""
        nodes, refused = {}, {}
        self._known_namespaces.remember(self.tags, self._namespaces)
        for handle in handles:
            tag = self.tags[handle]
            try:
                nodes[handle], remark = self._known_namespaces.node_of(tag, self._namespaces)
                tag.warn("namespace", remark)
            except Exception as error:
                refused[handle] = str(error)
        self._nodes |= nodes
        sampling = min(self.context.timing.step / 10, LONGEST_SAMPLING) / self.context.clock.speed
        refused |= await subscription.add(nodes, sampling) if subscription else dict.fromkeys(nodes, _NO_ROOM[0])
        self._polled |= {handle for handle, why in refused.items() if why in _NO_ROOM}
        missing = [handle for handle in refused if handle not in self._polled]
        for handle in missing:
            self._mark_missing(self.tags[handle], "subscribe to", refused[handle])
        return missing

    def _mark_missing(self, tag: Tag, action: str, why: str) -> None:
        cure = "; for an element or a member, give the whole node and a path" if tag.signal.node.endswith("]") else ""
        tag.complain(f"cannot {action} {tag.signal.node}: {why}{cure}")
        tag.fail(self.context.clock.now(), Fault.UNKNOWN_ADDRESS)

    async def _keep_up(self, client: Client, subscription: Subscription | None, missing: list[int]) -> None:
        interval = self.settings.poll_interval / self.context.clock.speed
        asked = tried = time.monotonic()
        polled = -math.inf
        while True:
            if self._polled and time.monotonic() - polled >= interval:
                polled = time.monotonic()
                await self._poll()
            while self._undecoded:
                handle = next(iter(self._undecoded))
                await self._structures.learn(value_and_status(self._undecoded[handle])[0])
                self._on_value(handle, self._undecoded.pop(handle), self.context.clock.now())
            await asyncio.sleep(min(max(polled + interval - time.monotonic(), 0.01), 0.2) if self._polled else 0.2)
            if subscription:
                subscription.check()
            if client.state.name != "CONNECTED":
                raise MonitorError("the connection was closed")
            if time.monotonic() - asked > ASK_STATE_EVERY:
                before, self._namespaces = self._namespaces, await metadata.running_namespaces(self._services)
                if self._namespaces[: len(before)] != before:
                    raise MonitorError("its namespaces have changed")
                asked = time.monotonic()
            if missing and time.monotonic() - tried > RETRY_TAGS:
                missing = await self._attach(subscription, missing)
                tried = time.monotonic()

    async def _poll(self) -> None:
        handles, began = sorted(self._polled), self.context.clock.now()
        values = await self._services.read([self._nodes[handle] for handle in handles])
        now = self._heard_at = self.context.clock.now()
        hold = polled_hold(self.settings.poll_interval, now - began, self.settings.timeout)
        for handle, data in zip(handles, values, strict=True):
            tag, (value, bad) = self.tags[handle], value_and_status(data)
            if bad in _NO_SUCH_NODE:
                self._mark_missing(tag, "read", bad)
                continue
            await self._structures.learn(value)
            found = self._reading(tag, data)
            self._resumed.setdefault(handle, history.Resumed(now, found, _stamp(data)))
            tag.begin(now, *found, hold)

    def _on_changes(self, notifications: list[DataChanges]) -> None:
        now = self._heard_at = self.context.clock.now()
        for changes in notifications:
            for handle, number, stamp, place in changes:
                tag = self.tags[handle]
                # Most changes are a good number after a good number, and a fleet has thousands a second.
                if number is not None and not (tag.fault or tag.signal.path or self.context.visiting):
                    tag.came = number
                    tag.change(stamp, now, number, 0)
                else:
                    self._on_value(handle, changes.data_value(place), now)

    def _on_value(self, handle: int, data: ua.DataValue, now: float) -> None:
        tag = self.tags[handle]
        if tag.signal.path and (handle in self._undecoded or self._structures.is_new(value_and_status(data)[0])):
            self._undecoded[handle] = data
            return
        found = self._reading(tag, data)
        if handle in self._resumed:
            tag.change(_stamp(data), now, *found)
        else:
            self._resumed[handle] = history.Resumed(now, found, _stamp(data))
            tag.begin(now, *found)

    def _reading(self, tag: Tag, data: ua.DataValue) -> history.PastValue:
        value, bad = value_and_status(data)
        tag.problem = bad and f"the server says {bad}"
        if self.context.visiting:
            tag.came_as = data.Value.VariantType.name if data.Value and not tag.signal.path else ""
            stamp = data.SourceTimestamp
            tag.notes = (Note("time", "SourceTimestamp", f"{stamp:%Y-%m-%dT%H:%M:%SZ}"),) if stamp else ()
        if type(value) is not float or tag.signal.path:
            whole, value = value, self._structures.plain(value)
            if isinstance(whole, ua.ExtensionObject) and value is None:
                undefined = "its structure cannot be decoded, because the server gives no DataTypeDefinition that fits"
                tag.problem = undefined if tag.signal.path else "it is a structure; choose a member with path"
            elif tag.signal.path and not bad:
                value = follow(value, tag.signal.path)
        return tag.number(value), Fault.BAD_QUALITY if bad else Fault.NONE

    async def _check_units_and_backfill(self, client: Client) -> None:
        """What the live values need not wait for."""
        while not self.connected:
            await asyncio.sleep(0.1)
        try:
            await self._check_units()
        except Exception as error:
            log.debug("%s: its units cannot be read: %s", self.name, describe(error))
        self._has_read_units = True
        deadline = time.monotonic() + self.settings.timeout
        while not self._resumed or (len(self._resumed) < len(self._nodes) and time.monotonic() < deadline):
            await asyncio.sleep(0.2)
        if self._gap_from and self.settings.backfill:
            try:
                await self._backfill(client, self._gap_from)
            except Exception as error:  # the link has failed, and the next session tries again
                log.debug("%s: its history cannot be read: %s", self.name, describe(error))
                return
        self._gap_from = None

    async def _check_units(self) -> None:
        if not self.settings.check_units:
            return
        known = {handle: unit for handle in self._nodes if (unit := self.tags[handle].meter.wording.unit)}
        theirs = await metadata.engineering_units(self._services, [self._nodes[handle] for handle in known])
        for (handle, ours), written in zip(known.items(), theirs, strict=True):
            clash = f"the server gives it in {written}, but the configuration says {ours.name}"
            cure = "correct the signal's unit, or set check_units = false on the source"
            tag = self.tags[handle]
            tag.warn(UNIT, f"{clash}; {cure}" if metadata.contradicts(written, tag.meter.wording) else "")

    async def _backfill(self, client: Client, since: float) -> None:
        end, count, failures = self.context.clock.now(), 0, []
        names = ("Server_ServerStatus_CurrentTime", "Server_ServerStatus_StartTime")
        there, started = await self._services.standard_values(*names)
        lag = self.context.clock.now() - there.timestamp() if isinstance(there, datetime) else 0.0
        lag = lag if abs(lag) > self.context.timing.wait else 0.0
        server_start = started.timestamp() + lag if isinstance(started, datetime) else math.inf
        for handle, node in list(self._nodes.items()):
            tag, resumed = self.tags[handle], self._resumed.get(handle)
            offset = tag.clock.offset or lag
            gap = history.Gap(
                max(since, end - self.context.timing.late), resumed.time if resumed else end, offset, server_start
            )
            try:
                count += await history.fill(client, node, tag, gap, resumed, partial(self._recorded, tag))
            except Exception as error:  # most servers keep no history, and say so in many ways
                failures.append(describe(error))
            await asyncio.sleep(0)
        if failures:
            log.debug("%s: has no history of %d tag(s): %s", self.name, len(failures), failures[0])
        if count:
            log.info("%s: has filled its gap with %d values from the server's history", self.name, count)

    def _recorded(self, tag: Tag, data: ua.DataValue) -> history.PastValue:
        """An old value, which leaves what the tag says of its newest."""
        newest = tag.came, tag.problem
        found = self._reading(tag, data)
        tag.came, tag.problem = newest
        return found


def _stamp(data: ua.DataValue) -> float | None:
    stamp = data.SourceTimestamp or data.ServerTimestamp
    return stamp.timestamp() if stamp else None
