"""Node ids, and the namespaces that they are in."""

import json
import logging
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from asyncua import ua

from monitor.errors import MonitorError, describe
from monitor.locks import beside, locked
from monitor.ownership import write_file
from monitor.sources.tag import Tag

log = logging.getLogger(__name__)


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


def with_uri(node: str, uri: str) -> str:
    """A node id such as "ns=2;s=o2", with this namespace URI in place of its index."""
    return f"nsu={uri.replace(';', '%3B')};{node.partition(';')[2]}"


class KnownNamespaces:
    """Remembers the URI that each signal's namespace index first had, because a restart may put another in its place.

    They are kept in a file beside the store. A signal whose node has been edited starts afresh.
    """

    def __init__(self, store: Path, url: str, *, read_only: bool) -> None:
        self._path, self._url, self._read_only = beside(store, "namespaces.json"), url, read_only
        self._first: dict[str, list[str]] = {}  # by signal and node, all the namespaces that the server then had

    def _stored(self) -> dict[str, dict[str, list[str]]]:
        try:
            return dict(json.loads(self._path.read_text("utf-8"))) if self._path.exists() else {}
        except (OSError, ValueError, TypeError) as error:
            log.warning("%s cannot be read (%s), so the namespaces are learnt again", self._path, describe(error))
            return {}

    @staticmethod
    def _key(tag: Tag) -> str:
        return f"{tag.boiler}.{tag.name} {tag.signal.node}"

    def remember(self, tags: Sequence[Tag], namespaces: list[str]) -> None:
        if not (unknown := [tag for tag in tags if _index_of(tag) and self._key(tag) not in self._first]):
            return
        self._first |= self._stored().get(self._url, {})
        new = {self._key(tag): namespaces for tag in unknown if _index_of(tag) < len(namespaces)}
        new = {key: each for key, each in new.items() if key not in self._first}
        self._first |= new
        if self._read_only or not new:
            return
        try:
            with locked(self._path.with_suffix(".lock"), 5):  # shards may share the store
                everything = self._stored()
                everything[self._url] = self._first | everything.get(self._url, {})
                write_file(self._path, json.dumps(everything).encode())
        except (OSError, MonitorError) as error:
            log.warning("%s cannot be written (%s), so a restart forgets the namespaces", self._path, describe(error))

    def node_of(self, tag: Tag, namespaces: list[str]) -> tuple[ua.NodeId, str]:
        """And a remark, if its namespace has moved."""
        node, index, first = tag.signal.node, _index_of(tag), self._first.get(self._key(tag))
        if first is None or index >= len(first) or namespaces[index : index + 1] == [first[index]]:
            return resolve(node, namespaces), ""
        uri = first[index]
        by_uri = with_uri(node, uri)
        if uri in namespaces:
            remark = f"its namespace has moved to index {namespaces.index(uri)}, and the monitor reads it there"
            return resolve(by_uri, namespaces), f'{remark}; set node = "{by_uri}"'
        if index < len(namespaces) and namespaces[index] not in first:
            return resolve(node, namespaces), f"its namespace {uri} is now called {namespaces[index]}"
        raise ValueError(f"its namespace {uri} has gone from the server; take the new node from browse")


def _index_of(tag: Tag) -> int:
    return int(match[1]) if (match := re.match(r"ns=(\d+);", tag.signal.node)) else 0
