"""A simulated steam boiler, served over OPC UA and MQTT."""
