"""Boiler heat losses and efficiency, live or from history. `heat_balance` is the whole public Python API."""

from typing import TYPE_CHECKING, Any

from monitor.version import __version__

if TYPE_CHECKING:
    from monitor.runs.api import heat_balance

__all__ = ["__version__", "heat_balance"]


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that the command line starts without NumPy."""
    if name != "heat_balance":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from monitor.runs.api import heat_balance

    return heat_balance
