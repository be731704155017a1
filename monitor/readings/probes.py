"""Several probes for one signal: their median counts, and one that dissents is named."""

import numpy as np

from monitor.catalog.fields import Status
from monitor.catalog.signals import signal_of, spec_of
from monitor.catalog.units import Dimension
from monitor.config.signal import Meter
from monitor.physics import Array, Floats
from monitor.readings.diagnostics import Diagnostics
from monitor.readings.window import Series
from monitor.series.results import Readings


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


def _tolerance(name: str, meter: Meter, middle: Floats) -> Floats:
    if meter.tolerance is not None:
        return meter.tolerance
    if meter.unit.dimension is Dimension.TEMPERATURE:
        return 15.0
    species = spec_of(name).species
    if species in ("O2", "CO2"):
        return 0.01
    size: Array = np.abs(np.asarray(middle))
    return np.maximum(size / 2, 100e-6) if species else size / 10


def report_dissent(name: str, channels: list[str], meter: Meter, readings: Readings, diagnostics: Diagnostics) -> None:
    tolerance = _tolerance(name, meter, readings[name])
    working = sum(1.0 - np.isnan(readings[channel]) for channel in channels)
    for channel in channels:
        # Two probes are each only half their difference from the median, and neither can be told to be the wrong one.
        away = np.abs(readings[channel] - readings[name]) * np.where(working == 2, 2, 1)
        diagnostics.add(Status.DEGRADED, away > tolerance, f"{channel} disagrees with the other probes")
