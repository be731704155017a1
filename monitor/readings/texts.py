"""What a plant sends, as a number."""

import math

FLAGS = {"true": 1.0, "on": 1.0, "yes": 1.0, "running": 1.0, "false": 0.0, "off": 0.0, "no": 0.0, "stopped": 0.0}


def number(value: object) -> float:
    """A plant's value as a float, or NaN."""
    if type(value) is float:
        return value
    if isinstance(value, str):
        value = FLAGS.get(value.strip().lower(), value)
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan
