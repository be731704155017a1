"""Lets a balance with one input moved work out only what that input reaches."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Value = TypeVar("Value")

_PLAIN = (float, int, str, type(None))


def _identity(value: Any) -> Hashable:
    if isinstance(value, tuple):
        return tuple(map(_identity, value))
    return value if isinstance(value, _PLAIN) else ("object", id(value))


class Reuse:
    """Calls a pure function once for the same arguments: equal numbers, and the very same arrays and objects.

    So neither an argument nor a result may be changed in place.
    """

    def __init__(self, earlier: "Reuse | None" = None) -> None:
        self._known: dict[Hashable, tuple[Any, object]] = dict(earlier._known) if earlier else {}

    def __call__(self, function: Callable[[*Arguments], Value], *arguments: *Arguments) -> Value:
        key = function, _identity(arguments)
        if key not in self._known:
            self._known[key] = function(*arguments), arguments  # which keeps their ids from being used again
        value: Value = self._known[key][0]
        return value
