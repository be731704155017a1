"""Marks the results that rest on an instrument which an alarm has found at fault."""

import numpy as np

from monitor.catalog.fields import Status
from monitor.series.results import Mask, Results

PROBE_IS_WRONG = "the other instruments show that o2 reads wrong"


def degrade(results: Results, where: Mask) -> None:
    """For a probe that reads wrong, and with it the excess air and the efficiency."""
    code, reason = results.numbers["status_code"], results.texts["reason"]
    if (where := where & (code < Status.OFF)).any():
        results.numbers["status_code"] = np.where(where, Status.DEGRADED, code).astype(code.dtype)
        results.texts["reason"] = reason = reason.copy()
        reason[where] = [f"{PROBE_IS_WRONG}; {each}" if each else PROBE_IS_WRONG for each in reason[where].tolist()]


def remove_controllable_loss(results: Results, part: str, where: Mask) -> None:
    """An instrument's fault costs no fuel, so that part of the controllable loss is not known, and leaves the sum."""
    numbers, prefix = results.numbers, f"controllable_{part}_"
    for name in [each for each in numbers if each.startswith(prefix)] if where.any() else ():
        whole = name.replace(prefix, "controllable_")
        numbers[whole] = numbers[whole] - np.where(where, np.nan_to_num(numbers[name]), 0.0)
        numbers[name] = np.where(where, np.nan, numbers[name])
