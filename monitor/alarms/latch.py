"""When each alarm is raised, and when it clears. In between it stands, also through a shutdown or a restart."""

from typing import NamedTuple

import numpy as np

from monitor.balance.evaluate import Evaluation
from monitor.baseline.drift import CLIP_LIMITS, Drift
from monitor.catalog.fields import Status
from monitor.config.alarms import AlarmSettings
from monitor.physics import Array, Floats
from monitor.series.results import Mask, Results, first_known
from monitor.series.running import Memory

DRIFT_ALARMS = {"excess_air_drift": "o2", "co_drift": "co", "flue_temperature_drift": "flue_temperature"}
CO_HIGH = {"gas": 400e-6, "liquid": 400e-6, "solid": 1000e-6}

# These are in multiples of the delay, which is one window by default.
LIGHT_OFF_SMOKE = 3
O2_LOW_DELAY = 2  # outlasts the low test gas of a calibration that no signal announces
SENSOR_LOST_DELAY = 3
CLEAR_DELAY = 6

METERING_HALF_LIVES = 4
CO_HIGH_CLEARS = 0.75  # of the limit
O2_LOW_CLEARS = 0.3  # points above the limit
LONGEST_CALIBRATION = 8  # times the delay for a lost sensor
QUIET_HALF_LIVES, QUIET_STEPS = 2, 24  # how long a drift must be gone, at the least
NARROW_BAND = 8.0  # points of load, as a standard deviation
FORGET_BAND = 48 * 3600.0  # s of judged firing


class Switch(NamedTuple):
    on: Mask
    off: Mask


def co_high_limit(alarms: AlarmSettings, fuel_state: str) -> float:
    """In ppm."""
    return 1e6 * (CO_HIGH[fuel_state] if alarms.co_high is None else alarms.co_high)


def drift_switch(name: str, drift: Drift, load: Array, step: int, memory: Memory) -> Switch:
    judged, half_life = ~np.isnan(drift.residual), drift.half_life
    size, now = drift.deviation, drift.residual
    if name == "o2":
        size, now = np.abs(size), np.abs(now)
    over = judged & (size > drift.limit)
    faulty = (size > drift.limit / 2) & (now > drift.limit)

    quiet, cured = _cured(f"drift_{name}", faulty, judged, now < drift.limit, load, step, half_life, memory)
    calm = judged & (size < drift.limit / 2) & (quiet >= np.maximum(QUIET_HALF_LIVES * half_life, QUIET_STEPS * step))
    # Too little air after too much is another fault, with the opposite advice.
    side = np.where(over, np.sign(drift.deviation), np.nan)
    turned = side * memory.last_known(f"drift_{name}_side", side) < 0
    return Switch(over & ~turned, (calm & cured) | turned)


def _cured(
    name: str, faulty: Mask, judged: Mask, sound: Mask, load: Array, step: int, enough: Floats, memory: Memory
) -> tuple[Array, Mask]:
    """The judged seconds since a fault last showed, and whether the boiler has since been sound where it did.

    A fault at one load seems cured whenever the load moves on, and would be raised again the next day.
    """
    quiet = memory.elapsed(f"{name}_quiet_s", step * judged.astype(np.float64), faulty, FORGET_BAND)
    forgotten = quiet >= FORGET_BAND
    count, total, squares = (
        memory.elapsed(f"{name}_load_{power}", np.where(faulty, load**power, 0.0) if faulty.any() else 0.0, forgotten)
        for power in range(3)
    )
    if forgotten.all():
        return quiet, forgotten
    centre = total / count
    spread = np.sqrt(np.maximum(squares / count - centre**2, 1.0))
    there = sound & (np.abs(load - centre) <= spread)
    revisited = memory.elapsed(f"{name}_revisited_s", step * there.astype(np.float64), faulty) >= enough
    return quiet, forgotten | revisited | (spread > NARROW_BAND)


def as_read(evaluation: Evaluation) -> dict[str, Array]:
    """O2 and CO, dry where there is a balance. Without one they are as read, because the limits matter most then."""
    numbers, inputs = evaluation.results.numbers, evaluation.inputs
    blank = np.where(numbers["status_code"] == Status.OFF, np.nan, 0.0)
    return {
        "o2_dry_pct": np.asarray(first_known(numbers["o2_dry_pct"], 100 * inputs.measured("o2") + blank)),
        "co_dry_ppm": np.asarray(first_known(numbers["co_dry_ppm"], 1e6 * inputs.measured("co") + blank)),
    }


def metering_switch(results: Results, step: int, half_life: Floats, memory: Memory) -> Switch:
    """The direct and indirect figures must agree within their uncertainties, once stored heat has averaged out."""
    share = results.number("efficiency_gap_pp") / results.number("efficiency_gap_limit_pp")
    judged = (results.numbers["steady"] == 1) & np.isfinite(share)
    weight = 1 - 0.5 ** (step / (METERING_HALF_LIVES * half_life))
    gap = np.abs(
        memory.smoothed("metering", np.where(judged, np.clip(share, -CLIP_LIMITS, CLIP_LIMITS), np.nan), weight)
    )
    return Switch(judged & (gap > 1), (judged & (gap < 0.5)) | ("efficiency_gap_pp" not in results.numbers))


def limit_switches(
    evaluation: Evaluation, step: int, delay: Floats, was_running: bool, memory: Memory
) -> dict[str, Switch]:
    """`was_running` is false for steps in which the monitor was not running, which no sensor is to blame for."""
    results, design = evaluation.results, evaluation.inputs.design
    alarms, code = design.settings.alarms, results.numbers["status_code"]
    off = code == Status.OFF
    # A coarse row may be a spot reading, of test gas for one, so it counts for one delay at most.
    seconds = np.minimum(step, delay) * (1 + 1e-9)

    def lasted(name: str, true: Mask, false: Mask, delays: int, rate: Floats = 1.0) -> Mask:
        """Steps that are neither `true` nor `false` stop the count without ending it."""
        return true & (memory.elapsed(f"{name}_s", np.where(true, rate * seconds, 0.0), false) >= delays * delay)

    load = np.nan_to_num(results.numbers["load_pct"], nan=100.0)

    def switch(name: str, value: Array, limit: Floats, clears: Floats, delays: int) -> Switch:
        on, gone = lasted(name, value > limit, (value <= limit) | off, delays), value < clears
        quiet, cured = _cured(name, on, ~np.isnan(value), gone, load, step, CLEAR_DELAY * delay, memory)
        # A first spell may be a passing upset, which should not stand for a day. One that returns is a fault.
        returns = on & (memory.last_known(f"{name}_was_quiet_s", quiet) >= CLEAR_DELAY * delay)
        spells = memory.elapsed(f"{name}_spells", returns.astype(np.float64), quiet >= FORGET_BAND)
        return Switch(on, lasted(f"{name}_over", gone, value >= clears, CLEAR_DELAY) & (cured | (spells < 2)))

    o2, co = as_read(evaluation).values()
    warm = memory.elapsed("firing_s", step, off, 1e9) - step >= LIGHT_OFF_SMOKE * delay
    co_limit, o2_limit = co_high_limit(alarms, design.fuel.state), 100 * alarms.o2_low
    failed, sound = (code >= Status.INVALID) & was_running, code < Status.OFF
    rate = np.where(evaluation.calibrating, 1 / LONGEST_CALIBRATION, 1.0)
    return {
        "co_high": switch("co_high", np.where(warm, co, np.nan), co_limit, CO_HIGH_CLEARS * co_limit, 1),
        "o2_low": switch("o2_low", -o2, -o2_limit, -o2_limit - O2_LOW_CLEARS, O2_LOW_DELAY),
        "sensor_lost": Switch(
            lasted("sensor_lost", failed, sound | off | (not was_running), SENSOR_LOST_DELAY, rate),
            lasted("sensor_back", sound, failed, SENSOR_LOST_DELAY),
        ),
    }
