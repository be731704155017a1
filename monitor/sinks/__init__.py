"""Sends on what is stored."""
