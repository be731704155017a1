"""Wires sources, engine and outputs together."""
