"""The tables that drive the rest: signals, result fields, alarms, units and fuels."""
