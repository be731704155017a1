"""Historian files, as samples in order of time."""
