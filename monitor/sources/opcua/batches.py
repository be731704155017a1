"""Requests for many nodes, in parts that a small PLC can answer."""

import time
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from asyncua import Client, ua

from monitor.sources.opcua.connection import status_name, value_and_status

Item = TypeVar("Item")
Result = TypeVar("Result")

FIRST, LARGEST = 50, 1000  # nodes in one request
_TOO_MUCH = ("BadTooManyOperations", "BadRequestTooLarge", "BadResponseTooLarge", "BadEncodingLimitsExceeded")
_TOO_SLOW = ("BadTimeout", "BadRequestTimeout", "BadTcpMessageTooLarge")  # or so large that the channel is closed


class BatchedService:
    """Of one service. Their size doubles while the server is quick, and halves when it refuses one or is slow."""

    def __init__(self, timeout: float) -> None:
        self._timeout, self._size, self._largest = timeout, FIRST, LARGEST

    def limit_to(self, limit: object) -> None:
        """Takes the server's operation limit, where 0 or nothing means that it has none."""
        if isinstance(limit, int) and limit > 0:
            self._largest = min(self._largest, limit)

    async def send(
        self, items: Sequence[Item], request: Callable[[list[Item]], Awaitable[list[Result]]]
    ) -> list[Result]:
        results: list[Result] = []
        while len(results) < len(items):
            batch, began = list(items[len(results) :][: min(self._size, self._largest)]), time.monotonic()
            try:
                answers = await request(batch)
            except (ua.UaStatusCodeError, TimeoutError) as error:
                why = status_name(error.code) if isinstance(error, ua.UaStatusCodeError) else _TOO_SLOW[0]
                if why in _TOO_MUCH + _TOO_SLOW and len(batch) > 1:
                    self._size = len(batch) // 2
                    if why in _TOO_MUCH:
                        self._largest = self._size
                        continue
                raise  # the server may still be at work on it, so the smaller batches go on a new session
            if len(answers or ()) != len(batch):
                raise ValueError(f"it gives {len(answers or ())} answers for {len(batch)} nodes")
            results += answers
            if (took := time.monotonic() - began) > self._timeout / 2:
                self._size = max(len(batch) // 2, 1)
            elif took < self._timeout / 8 and len(batch) == self._size:
                self._size *= 2
        return results


class Services:
    """Those of one source. What they have learnt of its pace outlasts a session."""

    def __init__(self, timeout: float) -> None:
        self.reads, self.items, self.paths = BatchedService(timeout), BatchedService(timeout), BatchedService(timeout)

    async def begin(self, client: Client) -> None:
        self.client = client
        limits = {"MaxNodesPerRead": self.reads, "MaxMonitoredItemsPerCall": self.items}
        for name, batches in (limits | {"MaxNodesPerTranslateBrowsePathsToNodeIds": self.paths}).items():
            batches.limit_to(*await self.standard_values(f"Server_ServerCapabilities_OperationLimits_{name}"))

    async def read(
        self, nodes: Sequence[ua.NodeId], what: ua.AttributeIds = ua.AttributeIds.Value
    ) -> list[ua.DataValue]:
        return await self.reads.send(nodes, lambda batch: self.client.uaclient.read_attributes(batch, what))

    async def standard_values(self, *names: str) -> list[object]:
        """Of nodes that the specification names, with None for one that this server lacks."""
        nodes = [ua.NodeId(getattr(ua.ObjectIds, name)) for name in names]
        return [value_and_status(each)[0] for each in await self.read(nodes)]
