"""Learns baselines from steady firing."""

from array import array
from dataclasses import replace

import numpy as np

from monitor.analysis.baseline import QUANTITIES, Baseline, expected_slopes, least_limits, observed
from monitor.analysis.fitting import LEAST_READINGS, fit_curve
from monitor.config.alarms import AlarmSettings
from monitor.config.boiler import Boiler
from monitor.engine.results import Results
from monitor.physics import Array, Floats
from monitor.physics.exchangers import fit_line

READINGS = 1000
"""About this many readings are kept, evenly spread, whatever the step."""

HALF_LIFE_WINDOWS = 9
LEAST_HALF_LIFE_STEPS = 3


def half_life(alarms: AlarmSettings, step: float, window: float) -> Floats:
    """Long enough that one coarse row cannot raise an alarm."""
    wanted = HALF_LIFE_WINDOWS * window if alarms.half_life is None else alarms.half_life
    seconds: Floats = np.maximum(wanted, LEAST_HALF_LIFE_STEPS * step)
    return seconds


class Lesson:
    """The readings that one boiler's baseline will be learnt from."""

    def __init__(self, boiler: Boiler, baseline: Baseline, window: float) -> None:
        self._boiler, self.baseline, self._window = boiler, baseline, window
        self._wanted = boiler.baseline.learn_for if baseline.end is None else baseline.end - baseline.start
        self._seconds, self._step = 0.0, 1.0
        self.due: int | None = None
        """Once it has enough readings, the time from which its baseline holds. Then it only has to `finish`."""
        self._readings: dict[str, array[float]] = {}  # which a thousand boilers keep for a week

    @property
    def hours(self) -> float:
        return self._seconds / 3600

    def take(self, results: Results, row: int, seen: dict[str, Array]) -> Array:
        """Learns from one boiler's row of results, until it has enough. Gives the progress at each step, in %."""
        time, duration = results.time, results.numbers["duration_s"][row]
        if self.due is not None:
            return np.full(len(time), 100.0)
        start, end = self.baseline.start, self.baseline.end
        steady = (results.number("steady")[row] == 1) & (time >= start) & ~np.isnan(seen["load"][row])
        seconds = self._seconds + np.cumsum(steady * duration)
        progress: Array = (seconds if end is None else np.maximum(time + duration - start, 0)) / self._wanted
        done = progress >= 1
        if end is None:
            done &= seconds >= LEAST_READINGS * duration
        count = int(done.argmax()) + 1 if done.any() else len(time)

        spacing = self._wanted / READINGS
        kept = steady & (seconds // spacing > (seconds - duration) // spacing) & (time < (end or np.inf))
        if len(picks := np.flatnonzero(kept[:count])):
            names = self._readings.keys() & seen.keys() if self._readings else seen.keys()
            self._readings = {name: self._readings.get(name, array("d")) for name in names}
            for name, kept_so_far in self._readings.items():
                kept_so_far.extend(seen[name][row, picks].tolist())
            self._step = float(duration[picks[-1]])
        self._seconds = float(seconds[count - 1])
        if done.any():
            self.due = end or int(time[count - 1] + duration[count - 1])
        return 100 * np.minimum(progress, 1)

    def finish(self, end: int) -> None:
        """A quantity with too few readings gets no curve."""
        curves, lines, alarms = {}, {}, self._boiler.alarms
        if self._readings:
            seen = {name: np.array(values) for name, values in self._readings.items()}
            spacing = max(self._wanted / READINGS, self._step)
            smoothing = float(half_life(alarms, self._step, self._window))
            others = {name: (seen[name], *slope) for name, slope in expected_slopes(self._boiler).items()}
            for name in QUANTITIES:
                floor = float(least_limits(alarms)[name])
                if curve := fit_curve(
                    seen["load"], seen[name], spacing, smoothing, floor, others if name == "flue_temperature" else {}
                ):
                    curves[name] = curve
            for name in self._boiler.surfaces:
                ua = 1000 * seen.get(f"ua_{name}_kw_k", np.array([]))
                if (known := np.isfinite(ua)).sum() >= LEAST_READINGS:
                    lines[name] = fit_line(seen["surfaces_gas_flow_kg_s"][known], ua[known])
        self.baseline = replace(self.baseline, end=end, curves=curves, hours=self.hours, surfaces=lines)
        self._readings = {}

    def study(self, results: Results) -> None:
        """Learns from one boiler's stored results."""
        if self.baseline.curves is None:
            self.take(results, 0, observed(results, self._boiler.has_load))
            if self.due is not None:
                self.finish(self.due)
