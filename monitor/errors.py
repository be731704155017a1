"""Failures that are told to the user in one sentence."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class MonitorError(Exception):
    """Something outside the user's input went wrong. The command exits with 1."""


class InputError(MonitorError, ValueError):
    """The configuration, a file or an argument is wrong. The command exits with 2."""


@contextmanager
def reworded(before: str, after: str = "") -> Iterator[None]:
    """Puts these words around an InputError's, to say where the input is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{before}{error}{after}") from None


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown word: its nearest known one, or what there is."""
    by_lower = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), by_lower, n=1):
        return f'did you mean "{by_lower[close[0]]}"?'
    names = list(by_lower.values())
    if not names:
        return "there are none"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")


def describe(error: BaseException) -> str:
    """A failure's root cause in a few words."""
    while error.__cause__ is not None and not isinstance(error, MonitorError | OSError):
        error = error.__cause__
    if isinstance(error, ConnectionRefusedError):
        return "connection refused (is the server running, and the port right?)"
    if isinstance(error, TimeoutError):
        return "no answer in time"
    return (error.strerror if isinstance(error, OSError) else None) or str(error) or type(error).__name__
