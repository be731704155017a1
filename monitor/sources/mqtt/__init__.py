"""MQTT, with the payloads of gateways and Sparkplug."""
