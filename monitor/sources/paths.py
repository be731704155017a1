"""Paths into documents, arrays and structures, such as "values.steam", "tags[0].v" and "[*].o2"."""

import json
import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple

MISSING: Any = object()
_INDEX = re.compile(r"\[?(-?\d{1,9}|\*)\]?(?:\.|$|(?=\[))")

Tables = tuple[dict[str, Any], ...]
"""Those that hold a value, from the nearest to the whole document."""


class Listed(Enum):
    """How the record that holds a value was reached in a list."""

    NOT = auto()
    BY_POSITION = auto()
    AMONG_ALL = auto()


class PathMatch(NamedTuple):
    value: Any
    tables: Tables
    listed: Listed


@lru_cache(maxsize=10_000)
def _beginnings(path: str) -> list[tuple[str, str]]:
    """Each key that the path may begin with, and the rest of it. A key may contain dots, so the longest is first."""
    cuts = [len(path), *reversed([match.start() for match in re.finditer(r"[.\[]", path)])]
    return [(path[:cut], path[cut:].removeprefix(".")) for cut in cuts]


def matches(node: Any, path: str, tables: Tables = (), listed: Listed = Listed.NOT) -> list[PathMatch]:
    """Every value that the path leads to. A list of records needs no [*], and a text may hold JSON of its own."""
    if isinstance(node, dict) and path:
        for key, rest in _beginnings(path):
            if key in node:
                return matches(node[key], rest, (node, *tables), listed)
        return []
    if isinstance(node, list):
        return _in_list(node, path, tables, listed)
    if isinstance(node, str) and path and node.lstrip()[:1] in ("{", "["):
        try:
            return matches(json.loads(node), path, tables, listed)
        except (ValueError, RecursionError):
            return []
    return [] if path else [PathMatch(node, tables, listed)]


def _in_list(node: list[Any], path: str, tables: Tables, listed: Listed) -> list[PathMatch]:
    index = _INDEX.match(path)
    rest = path[index.end() :] if index else path
    if index and index[1] != "*":
        listed = Listed.BY_POSITION if listed is Listed.NOT and node and isinstance(node[0], dict) else listed
        return matches(node[at], rest, tables, listed) if -len(node) <= (at := int(index[1])) < len(node) else []
    if index or (node and isinstance(node[0], dict)):
        return [match for each in node for match in matches(each, rest, tables, Listed.AMONG_ALL)]
    return [] if path else [PathMatch(node, tables, listed)]


def follow(node: Any, path: str) -> Any:
    """The one value that the path leads to, or MISSING."""
    found = matches(node, path)
    return found[0].value if len(found) == 1 else MISSING


def leaves(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each plain value of an array or a structure, with its path."""
    if isinstance(node, dict):
        for name, each in node.items():
            yield from leaves(each, f"{path}.{name}" if path else str(name))
    elif isinstance(node, list):
        for index, each in enumerate(node):
            yield from leaves(each, f"{path}[{index}]")
    else:
        yield path, node
