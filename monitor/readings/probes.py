"""Several instruments for one signal: meters are added up, and of probes the median counts and a dissenter is named."""

import numpy as np

from monitor.catalog.fields import Status
from monitor.catalog.signals import AIR_RATIOS, signal_of, spec_of
from monitor.catalog.units import Dimension
from monitor.config.meter import Meter
from monitor.physics import Array, Floats
from monitor.physics.gas import DRY_AIR
from monitor.readings.diagnostics import Diagnostics
from monitor.readings.window import Series
from monitor.series.memory import Memory
from monitor.series.results import Readings
from monitor.series.smoothing import step_weight

FIRST_DAY, OFFSET_HALF_LIFE = 86400.0, 30 * 86400.0  # s
MOST_TOLERANCES = 3  # by which probes may always have differed


def probes_of(meters: dict[str, Meter]) -> dict[str, list[str]]:
    probes: dict[str, list[str]] = {}
    for channel in sorted(meters):
        if channel != signal_of(channel):
            probes.setdefault(signal_of(channel), []).append(channel)
    return probes


def median(probes: list[Series]) -> Series:
    """Of those that work. The signal fails only with its last probe."""
    means = np.sort([probe.mean for probe in probes], axis=0)  # NaN comes last
    working = np.sum(~np.isnan(means), axis=0, keepdims=True)
    low, high = (np.take_along_axis(means, index, axis=0)[0] for index in ((working - 1) // 2, working // 2))
    cover = np.max([probe.cover for probe in probes], axis=0)
    fault = np.where(cover > 1 - 1e-6, 0, np.max([probe.fault for probe in probes], axis=0))
    return Series((low + high) / 2, cover, fault.astype(np.uint8))


def total(series: list[Series], meters: list[Meter]) -> Series:
    """The signal fails with any of its meters."""
    means = [-each.mean if meter.is_subtracted else each.mean for each, meter in zip(series, meters, strict=True)]
    cover, fault = np.min([each.cover for each in series], axis=0), np.max([each.fault for each in series], axis=0)
    return Series(np.sum(means, axis=0), cover, fault)


def _tolerance(name: str, meter: Meter, middle: Floats) -> Floats:
    if meter.tolerance is not None:
        return meter.tolerance
    if meter.unit.dimension is Dimension.TEMPERATURE:
        return 15.0
    species = spec_of(name).species
    if species in ("O2", "CO2"):
        return 0.01
    if name in AIR_RATIOS:
        return (1 + middle) ** 2 * 0.01 / DRY_AIR["O2"]  # as much as 1 point of O2
    size: Array = np.abs(np.asarray(middle))
    return np.maximum(size / 2, 100e-6) if species else size / 10


class Offsets:
    """How far each probe of a signal usually is from their median: the mean of the first day, slowly updated."""

    def __init__(self, name: str, channels: list[str], readings: Readings) -> None:
        self._name, self._readings = name, readings
        self._usual: Readings = dict.fromkeys(channels, 0.0)
        self._working = sum(1.0 - np.isnan(readings[channel]) for channel in channels)
        self._seconds: Floats = 0.0

    def learn(self, shape: tuple[int, ...], step: int, memory: Memory) -> None:
        complete = np.broadcast_to(self._working == len(self._usual), shape)
        seconds = memory.elapsed(f"probes_{self._name}_s", step * complete, np.zeros(shape, bool))
        weight = np.where(seconds <= max(FIRST_DAY, step), step / seconds, step_weight(step, OFFSET_HALF_LIFE))
        self._seconds = seconds
        for channel in self._usual:
            away = np.where(complete, self._readings[channel] - self._readings[self._name], np.nan)
            self._usual[channel] = memory.smoothed(f"probes_{channel}", away, weight)

    def report_dissent(self, meter: Meter, diagnostics: Diagnostics) -> None:
        """Two ducts may always have differed. A tolerance that is stated holds for the plain difference."""
        middle = self._readings[self._name]
        # Two probes are each only half their difference from the median, and neither can be told to be the wrong one.
        scale = np.where(self._working == 2, 2, 1) / _tolerance(self._name, meter, middle)
        for channel, offset in self._usual.items():
            away, usual = (self._readings[channel] - middle) * scale, offset * scale * (meter.tolerance is None)
            dissents = (np.minimum(np.abs(away), np.abs(away - usual)) > 1) | (np.abs(away) > MOST_TOLERANCES)
            diagnostics.add(Status.DEGRADED, dissents, f"{channel} disagrees with the other probes")

    def corrected(self) -> Floats:
        """The median, less the usual offset of the probes that are left, so that losing one duct's does not move it."""
        offsets = (np.where(np.isnan(self._readings[channel]), 0.0, each) for channel, each in self._usual.items())
        applies = (self._working < len(self._usual)) & (self._seconds >= FIRST_DAY)
        return self._readings[self._name] - np.where(applies, sum(offsets) / self._working, 0.0)
