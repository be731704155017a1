"""Grafana's provisioning files. Queries are InfluxQL, which all three generations of InfluxDB answer."""
