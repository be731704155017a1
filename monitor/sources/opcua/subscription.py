"""One subscription, which counts as alive only while publish responses keep arriving."""

import time
from collections.abc import Callable

from asyncua import ua

from monitor.errors import MonitorError
from monitor.sources.opcua.batches import Services
from monitor.sources.opcua.changes import DataChanges
from monitor.sources.opcua.connection import SESSION_TIMEOUT, status_name

KEEP_ALIVE = 1.0  # s
QUEUE_SIZE = 100


class Numbering:
    """Notices a missing message, which asyncua passes over in silence.

    A keep-alive carries the next message's number. A server that has not yet shown this may use the number up instead.
    """

    def __init__(self) -> None:
        self._last: int | None = None
        self._last_with_data: int | None = None
        self._after_keep_alive = self._announces_next = False

    def skips(self, number: int, *, keep_alive: bool) -> bool:
        if not number:  # no message has this one
            return False
        last, after_keep_alive = self._last, self._after_keep_alive
        self._last, self._after_keep_alive = number, keep_alive
        repeats = after_keep_alive and number == last
        self._announces_next |= repeats and not keep_alive
        # A server that uses numbers up never repeats one, so a repeat shows what the next message's number is.
        if repeats and self._last_with_data is not None and number > self._last_with_data + 1:
            return True
        self._last_with_data = self._last_with_data if keep_alive else number
        if last is None:
            return False
        expected = last if after_keep_alive and self._announces_next else last + 1
        return number > expected


class Subscription:
    def __init__(self, services: Services, receive: Callable[[list[DataChanges]], None]) -> None:
        """`receive` is given each publish response's changes, and nothing for a keep-alive."""
        self._services, self._receive, self._numbering = services, receive, Numbering()
        self._heard, self._ended = time.monotonic(), ""

    async def open(self, interval: float, timeout: float) -> None:
        request = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=1000 * interval,
            RequestedMaxKeepAliveCount=max(round(KEEP_ALIVE / interval), 1),
            RequestedLifetimeCount=max(round(max(SESSION_TIMEOUT / 1000, 3 * timeout) / interval), 10),
            MaxNotificationsPerPublish=10_000,
        )
        granted = await self._services.client.uaclient.create_subscription(request, self._on_publish)
        self._id = granted.SubscriptionId
        self._patience = timeout + granted.RevisedPublishingInterval / 1000 * (granted.RevisedMaxKeepAliveCount + 1)

    async def add(self, nodes: dict[int, ua.NodeId], sampling: float) -> dict[int, str]:
        """Takes nodes by their handles, and gives the status of those that the server refuses."""

        async def create(handles: list[int]) -> list[ua.MonitoredItemCreateResult]:
            items = [
                ua.MonitoredItemCreateRequest(
                    ua.ReadValueId(NodeId=nodes[handle], AttributeId=ua.AttributeIds.Value),
                    ua.MonitoringMode.Reporting,
                    ua.MonitoringParameters(handle, 1000 * sampling, QueueSize=QUEUE_SIZE, DiscardOldest=True),
                )
                for handle in handles
            ]
            request = ua.CreateMonitoredItemsParameters(self._id, ua.TimestampsToReturn.Source, items)
            return await self._services.client.uaclient.create_monitored_items(request)

        began = time.monotonic()
        results = zip(nodes, await self._services.items.send(list(nodes), create), strict=True)
        self._heard = min(self._heard + time.monotonic() - began, time.monotonic())  # a busy PLC may not publish
        return {handle: status_name(each.StatusCode.value) for handle, each in results if not each.StatusCode.is_good()}

    def check(self) -> None:
        if self._ended:
            raise MonitorError(self._ended)
        if time.monotonic() - self._heard > self._patience:
            raise MonitorError(f"the subscription has been silent for {self._patience:.0f} s")

    def close(self) -> None:
        self._ended = self._ended or "the subscription is closed"

    def _on_publish(self, result: ua.PublishResult) -> None:
        if self._ended:
            return
        message, changes = result.NotificationMessage, []
        if self._numbering.skips(message.SequenceNumber, keep_alive=not message.NotificationData):
            self._ended = "a message was lost or could not be decoded, so a change may have been missed"
            return
        for notification in message.NotificationData or ():
            if isinstance(notification, ua.StatusChangeNotification):
                self._ended = f"the server ended the subscription ({status_name(notification.Status.value)})"
                return
            if isinstance(notification, DataChanges):
                changes.append(notification)
        self._heard = time.monotonic()
        self._receive(changes)
