"""What the simulated instruments make of the true values: test gas, rounding, and their own failures."""

import numpy as np

from monitor.physics import Array
from monitor.series.results import Mask
from monitor.series.running import hold
from monitor.simulator.faults import Schedule

DAY = 86400.0
CALIBRATION_AT, TEST_GAS_LENGTH = 20 * 3600.0 + 20 * 60, 4 * 60.0  # in each day from the start


class Instruments:
    def __init__(self) -> None:
        self._before_freezing: dict[str, float] = {}

    def read(self, values: dict[str, Array], faults: Schedule) -> dict[str, Array]:
        in_day = (faults.age - CALIBRATION_AT) % DAY
        calibrating = in_day < 2 * TEST_GAS_LENGTH
        values["calibrating"] = calibrating.astype(np.float64)
        values["o2"] = np.where(calibrating, np.where(in_day < TEST_GAS_LENGTH, 0.4, 8.0), values["o2"])
        frozen = faults.active("frozen")
        for name in ("o2", "co", "flue_temperature"):
            values[name] = hold(values[name], ~frozen, self._before_freezing.get(name, values[name][0]))
            self._before_freezing[name] = values[name][-1]
        values["o2"] = np.where(faults.active("out-of-range"), faults.size("out-of-range"), values["o2"])
        values["o2"] = np.where(faults.active("nan"), np.nan, values["o2"])
        return {name: np.round(series, 3) for name, series in values.items()}

    def bad(self, faults: Schedule) -> dict[str, Mask]:
        return {"o2": faults.active("bad-quality"), "co": faults.active("co-lost")}
