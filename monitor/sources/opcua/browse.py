"""A server's nodes, with their values."""

from collections import deque
from pathlib import Path

from asyncua import ua

from monitor.config.protocols import OpcUaSource
from monitor.errors import MonitorError
from monitor.sources.base import MOST_BROWSED, Browsed
from monitor.sources.opcua.connection import reading, session


async def nodes(settings: OpcUaSource, search: str, keys: Path, **_: object) -> Browsed:
    async with session(settings, keys) as client:
        namespaces = await client.get_namespace_array()
        waiting, seen = deque([(client.nodes.objects, "")]), {ua.NodeId(ua.Int32(ua.ObjectIds.Server))}
        while waiting:
            if len(seen) > MOST_BROWSED:
                raise MonitorError(f"stopped after {MOST_BROWSED:,} nodes")
            parent, above = waiting.popleft()
            for child in await parent.get_children_descriptions():
                node = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex, child.NodeId.NodeIdType)
                if node in seen or child.NodeClass not in (ua.NodeClass.Object, ua.NodeClass.Variable):
                    continue
                seen.add(node)
                path = f"{above}/{child.DisplayName.Text or child.BrowseName.Name}"
                waiting.append((client.get_node(node), path))
                uri, address = namespaces[node.NamespaceIndex].replace(";", "%3B"), node.to_string()
                address = f"nsu={uri};{address.partition(';')[2]}" if node.NamespaceIndex else address
                if child.NodeClass == ua.NodeClass.Variable and search.lower() in f"{path} {node.Identifier!s}".lower():
                    data = await client.get_node(node).read_data_value(raise_on_bad_status=False)
                    value, bad = reading(data)
                    yield {"node": address}, f"{path[1:]} = {bad or value}"
