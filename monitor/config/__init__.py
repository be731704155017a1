"""The configuration file: its models, units, signals and fuel library."""
