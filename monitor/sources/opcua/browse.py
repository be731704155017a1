"""A server's nodes, with their values."""

from collections import deque
from collections.abc import AsyncIterator
from itertools import islice
from pathlib import Path

from asyncua import Client, ua

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.config.protocols import OpcUaSource
from monitor.errors import MonitorError
from monitor.sources.base import MOST_BROWSED, Browsed
from monitor.sources.opcua import metadata
from monitor.sources.opcua.batches import Services
from monitor.sources.opcua.connection import session, value_and_status
from monitor.sources.opcua.namespaces import with_uri
from monitor.sources.opcua.structures import Structures
from monitor.sources.paths import leaves

MOST_ELEMENTS = 200  # of one array or structure
_ABOUT_A_VALUE = ("EngineeringUnits", "EURange", "InstrumentRange", "ValuePrecision", "EnumStrings", "EnumValues")


def _is_standard(node: ua.NodeId) -> bool:
    """Whether the specification defines it. A small server may keep tags of its own in namespace 0 too."""
    return node.NamespaceIndex == 0 and node.Identifier in ua.ObjectIdNames


async def _variables(client: Client) -> AsyncIterator[tuple[ua.NodeId, str]]:
    """The variables of the plant, each with the names of the nodes above it."""
    waiting, seen = deque([(client.nodes.objects, "")]), {ua.NodeId(ua.Int32(ua.ObjectIds.Server))}
    while waiting:
        if len(seen) > MOST_BROWSED:
            raise MonitorError(f"the list is incomplete, because browse looks at {MOST_BROWSED:,} nodes at most")
        parent, above = waiting.popleft()
        for child in await parent.get_children_descriptions():
            node = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex, child.NodeId.NodeIdType)
            is_wanted = child.NodeClass in (ua.NodeClass.Object, ua.NodeClass.Variable)
            if node in seen or not is_wanted or child.BrowseName.Name in _ABOUT_A_VALUE:
                continue
            seen.add(node)
            names = f"{above}/{child.DisplayName.Text or child.BrowseName.Name}"
            waiting.append((client.get_node(node), names))
            if child.NodeClass == ua.NodeClass.Variable and not _is_standard(node):
                yield node, names[1:]


async def nodes(settings: OpcUaSource, search: str, keys: Path, **_: object) -> Browsed:
    async with session(settings, settings.url, keys) as client:
        await (services := Services(settings.timeout)).begin(client)
        namespaces, structures = await client.get_namespace_array(), Structures(services)
        async for node, names in _variables(client):
            if search.lower() not in f"{names} {node.Identifier!s}".lower():
                continue
            address = node.to_string()
            if node.NamespaceIndex:
                address = with_uri(address, namespaces[node.NamespaceIndex])
            value, bad = value_and_status((await services.read([node]))[0])
            (written,) = await metadata.engineering_units(services, [node])
            unit = units.lookup(written, list(Dimension)) if written else None
            await structures.learn(value)
            for path, leaf in islice(leaves(structures.plain(value)), MOST_ELEMENTS):
                keys_of_it: dict[str, object] = {"node": address, "path": path, "unit": unit.name if unit else ""}
                yield (
                    {key: each for key, each in keys_of_it.items() if each},
                    f"{names} = {bad or leaf} {written}".rstrip(),
                )
