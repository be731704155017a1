"""The alarms that say that the monitor is not watching: there is no result, or another alarm has lost its means."""

import numpy as np

from monitor.alarms.latch import MISFIT, Switch, Watch
from monitor.alarms.unwatched import parsed
from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import GAP, Status
from monitor.series.results import Mask, Row

# These are in multiples of the delay, which is one window by default.
SENSOR_LOST_DELAY = 3
CO_LOST_DELAY = 6

LONGEST_CALIBRATION = 8  # times the delay for a lost sensor
CYCLING_RATE = 3.0  # by which the few firing minutes of a cycling burner count for more
LONGEST_PAUSE = 2 * 3600.0  # s off, after which the time without a result counts from zero again
METER_LOST = 6 * 3600.0  # s, which outlasts warming up with the steam valve shut
_DRIFTS = {"excess_air_drift": "o2", "co_drift": "co", "flue_temperature_drift": "flue_temperature"}


def sensor_lost(watch: Watch) -> Switch:
    code, evaluation = watch.results.numbers["status_code"], watch.evaluation
    failed = (code >= Status.INVALID) & watch.was_running & ~evaluation.gap
    pause = watch.off & (watch.memory.elapsed("sensor_off_s", watch.step, ~watch.off) <= LONGEST_PAUSE)
    waits = evaluation.routine | pause | (evaluation.cycling & (watch.off | evaluation.settling))
    rate = np.where(evaluation.calibrating, 1 / LONGEST_CALIBRATION, np.where(evaluation.cycling, CYCLING_RATE, 1.0))
    on = watch.lasted("sensor_lost", failed & ~evaluation.routine, ~failed & ~waits, SENSOR_LOST_DELAY, rate)
    back = watch.lasted("sensor_back", watch.has_result, failed, SENSOR_LOST_DELAY)
    return Switch(on, back, unwatched={GAP: evaluation.gap})


def lost_meter(watch: Watch) -> Mask:
    """Where the direct efficiency lacks a signal. A fuel that has no meter has not lost one."""
    balance = watch.evaluation.balance
    lost = watch.has_result & (balance.has_direct and np.isnan(balance.feed.flow + balance.output.taken_up))
    for name, share in balance.feed.heat_shares.items():
        if name not in balance.inputs:
            lost = lost & (share == 0)
    return np.asarray(lost)


def blind_spot(watch: Watch) -> Switch:
    """Only the alarms that are enabled can have one."""
    enabled, firing = ALARMS.keys() - watch.settings.alarms.disabled, watch.has_result
    needs_co = "co" in watch.evaluation.inputs and not enabled.isdisjoint({"co_drift", "co_high"})
    co = firing & np.isnan(watch.results.numbers["co_dry_ppm"]) & needs_co
    co_gone = watch.lasted(
        "blind_co", co, firing & ~co, CO_LOST_DELAY, np.where(watch.evaluation.cycling, CYCLING_RATE, 1.0)
    )

    meter = (watch.lost_load & (not enabled.isdisjoint(_DRIFTS))) | (lost_meter(watch) & ("metering_fault" in enabled))
    seconds = watch.memory.elapsed("blind_meter_s", watch.step * meter, firing & ~meter)
    meter_gone = meter & (seconds >= max(METER_LOST, 2 * watch.step))

    misfit = np.zeros_like(firing)
    for alarm in enabled & _DRIFTS.keys():
        for where in watch.misfits(_DRIFTS[alarm]).values():
            misfit |= where & firing
    missing = co | meter | misfit
    return Switch(
        co_gone | meter_gone | misfit, watch.lasted("blind_over", firing & ~missing, missing, SENSOR_LOST_DELAY)
    )


def what_is_blind(row: Row) -> str:
    reasons = dict(parsed(row["unwatched"]))
    misfits = dict.fromkeys(why for why in reasons.values() if why.startswith(MISFIT))
    blind = [ALARMS[alarm].label for alarm, why in reasons.items() if why.endswith("no value") or why in misfits]
    return f"Not watched: {', '.join(blind) or 'some alarms'}. Reason: {'; '.join(misfits) or row['reason']}"
