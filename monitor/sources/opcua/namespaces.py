"""Node ids, and the namespaces that they are in."""

from urllib.parse import unquote

from asyncua import ua


def resolve(node: str, namespaces: list[str]) -> ua.NodeId:
    """A node id with its namespace URI, if it has one, turned into this server's index for it."""
    if node.startswith("nsu="):
        uri, _, node = node[4:].partition(";")
        known = [index for index, each in enumerate(namespaces) if each in (uri, unquote(uri))]
        if not known:
            raise ValueError(f"the server has no namespace {uri}; it has {', '.join(namespaces[1:]) or 'none'}")
        index = known[0]
    elif node.startswith("ns="):
        prefix, _, node = node.partition(";")
        index = int(prefix[3:])
    else:
        index = 0
    if node.startswith("s="):  # from_string would cut a name at a semicolon
        return ua.NodeId(ua.String(node[2:]), ua.Int16(index), ua.NodeIdType.String)
    resolved: ua.NodeId = ua.NodeId.from_string(f"ns={index};{node}")
    ua.ua_binary.nodeid_to_binary(resolved)
    return resolved
