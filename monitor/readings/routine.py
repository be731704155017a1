"""Things that the plant does on purpose, and that upset its readings: calibrations, soot blowing and grate cleaning."""

from datetime import datetime, tzinfo

import numpy as np

from monitor.catalog.fields import Status
from monitor.config.base import DailySpan
from monitor.durations import DAY, HOUR
from monitor.physics import Array
from monitor.readings.diagnostics import Diagnostics
from monitor.series.memory import LONG_AGO, Memory
from monitor.series.results import Mask, Times

AFTERMATH = 300.0  # s
LONGEST_ROUTINE = 4 * HOUR


def utc_offsets(time: Times, zone: tzinfo) -> Array:
    """s by which the plant's clock is ahead at each of these times."""
    hours, index = np.unique(time // (HOUR // 2) * (HOUR // 2), return_inverse=True)
    offsets = (datetime.fromtimestamp(each, zone).utcoffset() for each in hours.tolist())
    return np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])[index]


def scheduled(spans: tuple[DailySpan, ...], time: Times, step: int) -> Mask:
    """The steps that share some time with one of the spans. A step of over an hour is mostly something else."""
    found = np.zeros(len(time), bool)
    if spans and step <= HOUR:
        local = time + utc_offsets(time, spans[0].zone)
        for span in spans:
            found |= (local + step - 1 - span.start) % DAY < span.seconds + step - 1
    return found


def routine(
    flags: dict[str, Array], shape: tuple[int, ...], window: int, step: int, memory: Memory, diagnostics: Diagnostics
) -> Mask:
    """The steps whose window has a flagged time in it, or the minutes just after one."""
    found = np.zeros(shape, bool)
    for name, flag in flags.items():
        # A flag that sticks must not silence the alarms for good.
        stuck = memory.elapsed(f"{name}_s", step, ~(flag > 0.999)) > LONGEST_ROUTINE
        diagnostics.add(Status.DEGRADED, stuck, f"{name} has been 1 for over 4 hours, and is ignored")
        since = memory.elapsed(f"since_{name}_s", step, (flag > 0) & ~stuck, LONG_AGO)
        upset = (since <= AFTERMATH) | (since < window)
        diagnostics.add(Status.TRANSIENT, upset, f"{name} is under way or has just ended")
        found |= upset
    return found
