"""The configuration file's models and checks."""
