"""OPC UA subscriptions.

asyncua's own recovery reuses namespace indexes and can take an hour to notice a dead subscription, so each attempt here
starts from a new client, and the link counts as up only while publish responses keep arriving.
"""

import asyncio
import logging
import time

from asyncua import Client, ua

from monitor.config.protocols import OpcUaSource
from monitor.errors import MonitorError, describe
from monitor.readings.samples import Fault
from monitor.sources.base import Adapter
from monitor.sources.opcua.connection import SESSION_TIMEOUT, TIMEOUT, reading, session, status_name
from monitor.sources.opcua.history import fill
from monitor.sources.opcua.namespaces import resolve

log = logging.getLogger(__name__)

RETRY_TAGS = 3.0  # s
KEEP_ALIVE = 1.0  # s
LONGEST_SAMPLING = 0.5  # s: at 1 s, a tag that changes every second would lose some values
QUEUE_SIZE = 100
ITEMS_PER_REQUEST = 500


class Numbering:
    """Notices a missing message, which asyncua passes over in silence.

    A keep-alive carries the next message's number. A server that has not yet shown this may use the number up instead.
    """

    def __init__(self) -> None:
        self._last: int | None = None
        self._announced = self._by_the_book = False

    def skips(self, number: int, *, keep_alive: bool) -> bool:
        if not number:  # no message has this one
            return False
        last, announced = self._last, self._announced
        self._last, self._announced = number, keep_alive
        self._by_the_book |= announced and number == last and not keep_alive
        return last is not None and number > last + (not (announced and self._by_the_book))


class OpcUaAdapter(Adapter):
    settings: OpcUaSource

    async def run(self) -> None:
        self._gap_from = self.context.since
        while True:
            self._heard_at = self.context.clock.now()
            try:
                async with session(self.settings, self.context.keys) as client:
                    await self._follow(client)
            except Exception as error:
                if self.connected:
                    self._gap_from = self._gap_from or self._heard_at
                delay = self._down(error, self._heard_at)
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError  # asyncua swallows a cancellation that arrives while it closes
            await asyncio.sleep(delay)

    async def _follow(self, client: Client) -> None:
        filling = asyncio.create_task(self._backfill(client))
        try:
            await self._listen(client)
        finally:
            self._listening = False
            filling.cancel()

    async def _backfill(self, client: Client) -> None:
        while not self.connected or len(self._awaiting_first) == len(self.tags):
            await asyncio.sleep(0.2)
        if self._gap_from and self.settings.backfill:
            end, count, lag, failures = self.context.clock.now(), 0, None, []
            start = max(self._gap_from, end - self.context.timing.late)
            for handle, node in list(self._nodes.items()):
                tag = self.tags[handle]
                try:
                    if lag is None:
                        there = await client.get_node(ua.ObjectIds.Server_ServerStatus_CurrentTime).read_value()
                        lag = self.context.clock.now() - there.timestamp()
                    offset = tag.clock.offset or lag * (abs(lag) > tag.clock.tolerance)
                    count += await fill(client, node, tag, start, self._resumed.get(handle, end), offset)
                except Exception as error:  # most servers keep no history, and say so in many ways
                    failures.append(describe(error))
                await asyncio.sleep(0)
            if failures:
                log.debug("%s: has no history of %d tag(s): %s", self.name, len(failures), failures[0])
            if count:
                log.info("%s: has filled its gap with %d values from the server's history", self.name, count)
        self._gap_from = None

    async def _listen(self, client: Client) -> None:
        self._nodes: dict[int, ua.NodeId] = {}
        self._numbering = Numbering()
        self._resumed: dict[int, float] = {}
        self._awaiting_first = set(range(len(self.tags)))
        self._heard, self._ended, self._listening = time.monotonic(), "", True
        interval = self.context.timing.wait / 8 / self.context.clock.speed
        request = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=1000 * interval,
            RequestedMaxKeepAliveCount=max(round(KEEP_ALIVE / interval), 1),
            RequestedLifetimeCount=max(round(SESSION_TIMEOUT / 1000 / interval), 10),
            MaxNotificationsPerPublish=10_000,
        )
        granted = await client.uaclient.create_subscription(request, self._on_publish)
        patience = TIMEOUT + granted.RevisedPublishingInterval / 1000 * (granted.RevisedMaxKeepAliveCount + 1)
        missing = await self._subscribe(client, granted.SubscriptionId, list(range(len(self.tags))))
        self._up()
        tried = time.monotonic()
        while True:
            await asyncio.sleep(0.2)
            if self._ended or client.state.name != "CONNECTED":
                raise MonitorError(self._ended or "the connection was closed")
            if time.monotonic() - self._heard > patience:
                raise MonitorError(f"the subscription has been silent for {patience:.0f} s")
            if missing and time.monotonic() - tried > RETRY_TAGS:
                missing = await self._subscribe(client, granted.SubscriptionId, missing)
                tried = time.monotonic()

    async def _subscribe(self, client: Client, subscription: int, handles: list[int]) -> list[int]:
        """Returns the handles of the tags that the server does not have."""
        namespaces = await client.get_namespace_array()
        sampling = 1000 * min(self.context.timing.step / 10, LONGEST_SAMPLING) / self.context.clock.speed
        items, refused = [], {}
        for handle in handles:
            try:
                node = self._nodes[handle] = resolve(self.tags[handle].signal.node, namespaces)
            except Exception as error:
                refused[handle] = str(error)
                continue
            what = ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value)
            how = ua.MonitoringParameters(handle, SamplingInterval=sampling, QueueSize=QUEUE_SIZE, DiscardOldest=True)
            items.append(ua.MonitoredItemCreateRequest(what, ua.MonitoringMode.Reporting, how))
        for first in range(0, len(items), ITEMS_PER_REQUEST):
            batch = items[first : first + ITEMS_PER_REQUEST]
            request = ua.CreateMonitoredItemsParameters(subscription, ua.TimestampsToReturn.Source, batch)
            for item, result in zip(batch, await client.uaclient.create_monitored_items(request), strict=True):
                if not result.StatusCode.is_good():
                    refused[item.RequestedParameters.ClientHandle] = status_name(result.StatusCode.value)
        for handle, why in refused.items():
            tag = self.tags[handle]
            tag.complain(f"cannot subscribe to {tag.signal.node}: {why}")
            tag.fail(self.context.clock.now(), Fault.UNKNOWN_ADDRESS)
        return list(refused)

    def _on_publish(self, result: ua.PublishResult) -> None:
        if not self._listening or self._ended:
            return
        now, message = self.context.clock.now(), result.NotificationMessage
        if self._numbering.skips(message.SequenceNumber, keep_alive=not message.NotificationData):
            self._ended = "a message was lost or could not be decoded, so a change may have been missed"
            return
        for notification in message.NotificationData or ():
            if isinstance(notification, ua.StatusChangeNotification):
                self._ended = f"the server ended the subscription ({status_name(notification.Status.value)})"
                return
            if isinstance(notification, ua.DataChangeNotification):
                for item in notification.MonitoredItems:
                    self._on_value(item.ClientHandle, item.Value, now)
        self._heard, self._heard_at = time.monotonic(), now

    def _on_value(self, handle: int, data: ua.DataValue, now: float) -> None:
        tag, stamp = self.tags[handle], data.SourceTimestamp or data.ServerTimestamp
        value, bad = reading(data)
        fault = Fault.BAD_QUALITY if bad else 0
        if handle in self._awaiting_first:
            self._awaiting_first.remove(handle)
            self._resumed[handle] = now
            tag.begin(now, tag.number(value), fault)
        else:
            tag.change(stamp.timestamp() if stamp else None, now, tag.number(value), fault)
        tag.problem = bad and f"the server says {bad}"
