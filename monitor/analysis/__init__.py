"""Weeks to years, from the hourly summaries."""
