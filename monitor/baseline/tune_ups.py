"""After a tune-up the curves of the burner are learnt again. The others stay, so that fouling or a bad probe shows."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, time
from typing import NamedTuple, Self

from monitor.baseline.curves import LOADS, Baseline
from monitor.config.boiler import Boiler
from monitor.durations import DAY

RETUNED = ("o2", "co")
RECORDED = "a tune-up was recorded or taken back"
IN_FORCE, TOLD = "tune_up", "tune_up_told"
"""Keys of the pipeline's memory: the tune-up that the curves follow, and the one for which the alarms have ended."""


class Work(NamedTuple):
    """When a tune-up or a cleaning was done. If only its date is known, that is the whole day."""

    start: int
    end: int

    @classmethod
    def at(cls, moment: datetime) -> Self:
        start = int(moment.timestamp())
        return cls(start, start + (DAY if moment.time() == time() else 0))


def tune_ups_of(boiler: Boiler, recorded: Iterable[Work]) -> list[Work]:
    """Those of the configuration and those of the store, in order."""
    return sorted({*map(Work.at, boiler.tune_ups), *recorded})


def latest(tune_ups: Iterable[Work], baseline: Baseline, now: int) -> Work | None:
    """The last one by now that the baseline does not already follow."""
    return max((each for each in tune_ups if max(baseline.start, baseline.tuned) < each.start <= now), default=None)


def after(baseline: Baseline, tune_up: float) -> Baseline:
    """With the burner's curves empty, for `extension.py` to fill. A limit that was learnt across the step goes too."""
    if not (tune_up and baseline.curves):
        return baseline
    curves = dict(baseline.curves)
    empty: list[float | None] = [None] * len(LOADS)
    for name in curves.keys() & RETUNED:
        if tune_up < (baseline.end or 0):
            del curves[name]
        else:
            curves[name] = replace(curves[name], values=empty, air=curves[name].air and empty)
    return replace(baseline, curves=curves, tuned=int(tune_up))
