"""The report: one HTML file that opens offline, or the same findings as JSON."""
