"""An OPC UA server for fleet.py's readings that takes almost no processor time. Arguments: a port and the boilers.

It is asyncua's server, with its sessions, channels and subscriptions. But it has no nodes, and it encodes each second's
changes with NumPy. So it can share two cores with the monitors that it feeds.
"""

import asyncio
import sys
import time

import numpy as np
from asyncua import Server, ua
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.monitored_item_service import MonitoredItemService

from benchmarks import fleet
from tests.support.servers import HOST

CHANGE = np.dtype([("handle", "<u4"), ("mask", "u1"), ("type", "u1"), ("value", "<f8"), ("stamp", "<i8")])
VALUE_AND_SOURCE_TIME = 0b101
TICKS, FROM_1601 = 10**7, 11_644_473_600
MOST_IN_A_MESSAGE = 10_000


class Items:
    """What one subscription monitors, and the last second that it was sent."""

    def __init__(self):
        self.rows, self.table, self.second = [], np.empty((3, 0)), int(time.time())

    def add(self, rows):
        self.rows += rows
        self.table = np.array(self.rows).T

    def due(self):
        while self.rows and self.second < int(time.time()):
            self.second += 1
            handle, usual, number = self.table
            changes = np.zeros(len(handle), CHANGE)
            changes["handle"], changes["mask"], changes["type"] = handle, VALUE_AND_SOURCE_TIME, ua.VariantType.Double
            changes["value"] = fleet.reading(usual, number, self.second)
            changes["stamp"] = (self.second + FROM_1601) * TICKS
            for first in range(0, len(changes), MOST_IN_A_MESSAGE):
                some = changes[first : first + MOST_IN_A_MESSAGE]
                body = len(some).to_bytes(4, "little") + some.tobytes() + bytes(4)
                yield ua.ExtensionObject(ua.NodeId(ua.ObjectIds.DataChangeNotification_Encoding_DefaultBinary), body)


async def serve(port, boilers):
    tags, subscriptions = {name: (usual, n) for n, (name, usual) in enumerate(fleet.tags(boilers).items())}, {}
    has_results = InternalSubscription.has_published_results

    async def create(service, request):
        asked = [(each.RequestedParameters.ClientHandle, each.ItemToMonitor.NodeId) for each in request.ItemsToCreate]
        items = subscriptions.setdefault(service.isub, Items())
        items.add([(handle, *tags[node.Identifier]) for handle, node in asked])
        return [ua.MonitoredItemCreateResult(MonitoredItemId=handle + 1) for handle, _ in asked]

    def has_changes(subscription):
        items = subscriptions.get(subscription)
        return (items and items.second < int(time.time())) or has_results(subscription)

    def add_changes(subscription, result):
        result.NotificationMessage.NotificationData += subscriptions.get(subscription, Items()).due()

    MonitoredItemService.create_monitored_items = create
    InternalSubscription.has_published_results = has_changes
    InternalSubscription._pop_triggered_datachanges = add_changes
    server = Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://{HOST}:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    await server.register_namespace("urn:plant")
    async with server:
        await asyncio.sleep(3600)


if __name__ == "__main__":
    asyncio.run(serve(*map(int, sys.argv[1:])))
