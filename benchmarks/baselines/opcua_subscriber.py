"""Decodes and counts, below asyncua's own Subscription class. Arguments: a URL and a file of node names."""

import asyncio
import sys
from pathlib import Path

from asyncua import Client, ua

count = 0


def counted(result):
    global count
    for notification in result.NotificationMessage.NotificationData or ():
        count += len(notification.MonitoredItems)


async def main(url, names):
    async with Client(url, watchdog_intervall=5) as client:
        index = await client.get_namespace_index("urn:plant")
        request = ua.CreateSubscriptionParameters(RequestedPublishingInterval=625, MaxNotificationsPerPublish=10_000)
        request.RequestedMaxKeepAliveCount, request.RequestedLifetimeCount = 2, 48
        subscription = (await client.uaclient.create_subscription(request, counted)).SubscriptionId
        items = [
            ua.MonitoredItemCreateRequest(
                ua.ReadValueId(ua.NodeId(name, index), ua.AttributeIds.Value),
                ua.MonitoringMode.Reporting,
                ua.MonitoringParameters(ClientHandle=handle, SamplingInterval=500, QueueSize=100),
            )
            for handle, name in enumerate(Path(names).read_text().split())
        ]
        for first in range(0, len(items), 500):
            batch = ua.CreateMonitoredItemsParameters(
                subscription, ua.TimestampsToReturn.Source, items[first : first + 500]
            )
            await client.uaclient.create_monitored_items(batch)
        while True:
            await asyncio.sleep(5)
            print(count, flush=True)


asyncio.run(main(*sys.argv[1:]))
