"""What a server says of itself and of its variables."""

import re
from collections.abc import Sequence

from asyncua import ua

from monitor.catalog.units import Dimension
from monitor.config.conditioning import ELECTRICAL, Wording
from monitor.errors import MonitorError
from monitor.sources.opcua.batches import Services
from monitor.sources.opcua.connection import value_and_status

IN_MAINTENANCE, NO_DATA = 0, 1  # service levels (OPC UA Part 4, 6.6.2.4.2)


async def running_namespaces(services: Services) -> list[str]:
    """The server's namespaces. It raises if the server says that its values are not to be used."""
    names = ("Server_ServerStatus_State", "Server_ServiceLevel", "Server_ServerRedundancy_RedundancySupport")
    state, level, redundancy, namespaces = await services.standard_values(*names, "Server_NamespaceArray")
    if isinstance(state, int) and state != ua.ServerState.Running:
        name = next((each.name for each in ua.ServerState if each == state), state)
        raise MonitorError(f"it says that it is not running (its state is {name})")
    # Many a server that has no partner never sets its level.
    if level == NO_DATA or (level == IN_MAINTENANCE and redundancy):
        raise MonitorError(f"it says that it has no data to serve (its service level is {level})")
    return namespaces if isinstance(namespaces, list) else []


async def engineering_units(services: Services, nodes: Sequence[ua.NodeId]) -> list[str]:
    """Each variable's, or an empty text (OPC UA Part 8)."""
    to_the_unit = ua.RelativePath.from_string("<HasProperty>0:EngineeringUnits")
    paths = [ua.BrowsePath(node, to_the_unit) for node in nodes]
    try:
        results = await services.paths.send(paths, services.client.uaclient.translate_browsepaths_to_nodeids)
    except ua.UaStatusCodeError:  # a small server may lack the service
        return [""] * len(nodes)
    properties = {index: each.Targets[0].TargetId for index, each in enumerate(results) if each.Targets}
    values = dict(zip(properties, await services.read(list(properties.values())), strict=True))
    return [_unit_in(value_and_status(values[index])[0]) if index in values else "" for index in range(len(nodes))]


def _unit_in(value: object) -> str:
    text = value.DisplayName.Text if isinstance(value, ua.EUInformation) else value
    return text.strip() if isinstance(text, str) else ""


def contradicts(theirs: str, wording: Wording) -> bool:
    if (ours := wording.unit) is None or ours.dimension is Dimension.FLAG:
        return False
    if ours.dimension in (Dimension.GAS_AMOUNT, Dimension.GAS_FLOW) or "Nm³" in ours.name:
        # The standard's table of units has no normal cubic metre, so a server gives a plain one.
        theirs = re.sub(r"(?<![A-Za-z])m[³3]", "Sm³" if ours.name.startswith("Sm") else "Nm³", theirs)
        theirs = re.sub(r"^ft[³3]", "scf", theirs)
    elif re.fullmatch(r"mg/m[³3]", theirs):
        theirs = "mg/Nm³"
    return wording.contradicts(theirs) or (theirs.lower() in ELECTRICAL and not wording.is_scaled)
