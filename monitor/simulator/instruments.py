"""What the simulated instruments make of the true values: test gas, rounding, and their own failures."""

import numpy as np

from monitor.durations import DAY, HOUR, MINUTE
from monitor.physics import Array
from monitor.series.results import Mask
from monitor.series.running import hold
from monitor.simulator.faults import CAN_DIE, CAN_FREEZE, Schedule

CALIBRATION_AT = 20 * HOUR + 20 * MINUTE  # in each day from the start
TEST_GAS_LENGTH, SPAN_GAS_LENGTH = 4 * MINUTE, 12 * MINUTE  # of each of the two gases


class Instruments:
    def __init__(self, span_gas: bool, start: float) -> None:
        """The check with span gas keeps to the clock, in UTC, as a plant's does."""
        self._span_gas, self._first = span_gas, CALIBRATION_AT - (start if span_gas else 0.0)
        self._before_freezing: dict[str, float] = {}

    def read(self, values: dict[str, Array], faults: Schedule) -> dict[str, Array]:
        values = self._with_test_gas(values, faults.age)
        values["co"] = values["co"] + faults.size("co-zero")
        frozen = dict.fromkeys(values, faults.active("gateway"))
        for word, name in CAN_FREEZE.items():
            frozen[name] = frozen[name] | faults.active(f"{word}-frozen")
        for name in ("o2", "co", "flue_temperature"):
            frozen[name] = frozen[name] | faults.active("frozen")
        for name, where in frozen.items():
            values[name] = hold(values[name], ~where, self._before_freezing.get(name, values[name][0]))
            self._before_freezing[name] = values[name][-1]
        for word, name in CAN_DIE.items():
            values[name] = np.where(faults.active(f"{word}-dead"), 0.0, values[name])
        values["o2"] = np.where(faults.active("out-of-range"), faults.size("out-of-range"), values["o2"])
        values["o2"] = np.where(faults.active("nan"), np.nan, values["o2"])
        return {name: np.round(series, 3) for name, series in values.items()}

    def _with_test_gas(self, values: dict[str, Array], age: Array) -> dict[str, Array]:
        in_day, length = (age - self._first) % DAY, SPAN_GAS_LENGTH if self._span_gas else TEST_GAS_LENGTH
        calibrating, low_gas = in_day < 2 * length, in_day < length
        on_gas = {"o2": np.where(calibrating, np.where(low_gas, 0.4, 8.0), values["o2"])}
        if self._span_gas:
            on_gas["co"] = np.where(calibrating, np.where(low_gas, 0.0, 800.0), values["co"])
        return values | on_gas | {"calibrating": calibrating.astype(np.float64)}


def bad_quality(values: dict[str, Array], faults: Schedule) -> dict[str, Mask]:
    kinds = {"o2": "bad-quality", "co": "co-lost", "flue_temperature": "flue-lost", "air_temperature": "air-lost"}
    bad = {name: faults.active(kind) for name, kind in kinds.items()}
    if "fuel_flow_oil" in values:  # the meter is switched off with its pump
        bad["fuel_flow_oil"] = values["fuel_flow_oil"] == 0
    return bad
