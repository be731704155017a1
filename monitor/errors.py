"""Failures that are told to the user in one sentence."""

from collections.abc import Iterator
from contextlib import contextmanager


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


def describe(error: BaseException) -> str:
    """A failure's root cause in a few words."""
    while error.__cause__ is not None and not isinstance(error, MonitorError | OSError):
        error = error.__cause__
    if isinstance(error, ConnectionRefusedError):
        return "connection refused (is the server running, and the port right?)"
    if isinstance(error, TimeoutError):
        return "no answer in time"
    return (error.strerror if isinstance(error, OSError) else None) or str(error) or type(error).__name__


def one_line(text: str) -> str:
    """A user's text for a log or a terminal, where a line break or an escape could forge other output."""
    return "".join(each if each.isprintable() else " " for each in text)
