"""Says why much of a replayed history is not sound, by the trial balance of `check` at some moments of its files."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from monitor.analysis.totals import RunningTotals
from monitor.config.boiler import Boiler
from monitor.errors import InputError
from monitor.readings.conditioning import Conditioner
from monitor.runs.trial_balance import Readings, Trial, likely_units, trial
from monitor.sources.files.spool import Spool

MOMENTS = 12
WORTH_EXPLAINING = 0.5  # of the hours with readings in which the boiler was not off


def why_unsound(spool: Spool, totals: RunningTotals) -> Iterator[str]:
    """A warning if most hours are degraded or invalid, with the units that would fit, if there are any."""
    hours = totals.hours
    unsound = hours["degraded"] + hours["invalid"]
    if not unsound or (share := unsound / (unsound + hours["ok"] + hours["transient"])) < WORTH_EXPLAINING:
        return
    failures: dict[str, list[tuple[Boiler, Readings, Trial]]] = {}  # by their reason
    for time, readings in _readings(spool):
        with suppress(InputError):  # if a required signal has no reading
            boiler = spool.boiler.at(time).with_signals(dict.fromkeys({*spool.group.channels} - readings.keys()))
            if (found := trial(boiler, readings)).has_failed:
                failures.setdefault(found.row["reason"], []).append((boiler, readings, found))
    example = ""
    if failures:
        boiler, readings, found = max(failures.values(), key=len)[0]
        reason = "" if found.row["status"] == "off" else found.row["reason"]
        said = [reason, *(each.sentence for each in found.contradictions), *likely_units(boiler, readings, found)]
        example = f" For example: {'; '.join(filter(None, said))}."
    yield f"{100 * share:.0f} % of the firing time is degraded or invalid. Check the columns and their units.{example}"


def _readings(spool: Spool) -> Iterator[tuple[float, Readings]]:
    """Those of counters are left out, since one count is no flow."""
    meters = dict(spool.group.flat_meters())
    for samples in spool.moments(MOMENTS):
        read = Conditioner([each.conditioning for each in meters.values()])(samples)
        names, values = np.array([*meters])[read.channel], np.where(read.fault, np.nan, read.value)
        pairs = zip(names.tolist(), values.tolist(), strict=True)
        yield float(read.time.max()), {name: v for name, v in pairs if math.isfinite(v) and not meters[name].counts}
