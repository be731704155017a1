"""Results against what is normal: baselines, drift and alarms. Like the engine, it takes data and returns data."""
