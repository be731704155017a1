"""Boiler heat losses and efficiency, live or from history."""

__version__ = "0.1.0"
