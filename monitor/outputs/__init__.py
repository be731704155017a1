"""Where results go: the store, and from there InfluxDB and files."""
