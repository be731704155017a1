"""Where samples come from: OPC UA servers, MQTT brokers, Modbus devices and files."""
