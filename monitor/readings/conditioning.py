"""Raw numbers into readings in each signal's unit. Every source comes through here, files too."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.config.conditioning import Conditioning
from monitor.physics import Array
from monitor.readings.samples import Fault, Faults, Samples
from monitor.readings.texts import LISTED_TEXT, OTHER_TEXT
from monitor.series.results import Mask

NEAR = 0.1  # of a failure code: a signal that was this close to it may really have that value
SINGLE_PRECISION = 1.2e-7  # by which a code may have been rounded on its way


class Conditioner:
    """Takes each channel's samples in the order of their arrival."""

    def __init__(self, channels: Sequence[Conditioning], before: "Conditioner | None" = None) -> None:
        """It goes on from the one `before`, whose channels are the first of its own."""
        kinds = {each: number for number, each in enumerate(dict.fromkeys(channels))}
        self._kinds, self._kind_of = list(kinds), np.array([kinds[each] for each in channels], np.intp)
        self._last: Array = np.full(len(channels), np.nan)  # raw, and neither a fault nor a code
        if before:
            self._last[: len(before._last)] = before._last

    def __call__(self, samples: Samples) -> Samples:
        value, fault = np.empty(len(samples.value)), samples.fault.copy()
        for settings, rows in self._by_kind(samples.channel):
            raw = signed(samples.value[rows], settings.signed_bits)
            fault[rows] = self._faults(settings, samples.take(rows), raw)
            value[rows] = _reading(settings, raw)
        return samples._replace(value=value, fault=fault)

    def _by_kind(self, channel: NDArray[np.intp]) -> Iterator[tuple[Conditioning, NDArray[np.intp] | slice]]:
        if len(self._kinds) == 1:
            yield self._kinds[0], slice(None)
            return
        kind = self._kind_of[channel]
        order = np.argsort(kind, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(kind[order])) + 1) if len(order) else ():
            yield self._kinds[kind[rows[0]]], rows

    def _faults(self, settings: Conditioning, samples: Samples, raw: Array) -> Faults:
        fault = np.zeros(len(raw), np.uint8)
        if settings.raw_limits:
            fault[(raw < settings.raw_limits[0]) | (raw > settings.raw_limits[1])] = Fault.BEYOND_RAW
        if settings.failure_values:
            fault[_among(raw, settings.failure_values) | _among(samples.value, settings.failure_values)] = (
                Fault.FAILURE_CODE
            )
        is_code = _among(raw, settings.failure_codes)
        is_sound = ~is_code & (fault == 0) & (samples.fault == 0) & np.isfinite(raw)
        for channel in np.unique(samples.channel[is_code]):
            rows = np.flatnonzero(samples.channel == channel)
            latest = np.maximum.accumulate(np.where(is_sound[rows], rows, -1))
            before = np.where(latest < 0, self._last[channel], raw[latest])
            # A signed counter goes on from its highest value to its lowest.
            distance = np.abs(before) - np.abs(raw[rows]) if settings.counter else before - raw[rows]
            was_near = np.abs(distance) <= NEAR * np.abs(raw[rows])
            fault[rows[is_code[rows] & ~was_near]] = Fault.FAILURE_CODE
        self._last[samples.channel[is_sound]] = raw[is_sound]
        return np.where(samples.fault, samples.fault, fault)


def signed(raw: Array, bits: int) -> Array:
    """Two's complement, for the numbers that only an unsigned integer of that width can have."""
    return np.where((raw >= 2.0 ** (bits - 1)) & (raw < 2.0**bits), raw - 2.0**bits, raw) if bits else raw


def _among(values: Array, codes: Sequence[float]) -> Mask:
    found = np.zeros(len(values), bool)
    lowest, highest = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    for code in codes:
        low, high = code - abs(code) * SINGLE_PRECISION, code + abs(code) * SINGLE_PRECISION
        if lowest <= high and low <= highest:
            found |= (values >= low) & (values <= high)
    return found


@np.errstate(over="ignore", invalid="ignore")
def _reading(settings: Conditioning, raw: Array) -> Array:
    value = raw
    if (settings.scale, settings.offset) != (1.0, 0.0):
        value = raw * settings.scale + settings.offset
    if settings.root is not None:  # noise about zero keeps its sign, and so does not add up to a flow
        value = settings.root * np.sign(value) * np.sqrt(np.abs(value))
    if settings.bit is not None:
        # A historian's mean of a status word has no bits.
        value = np.where((raw == np.floor(raw)) & (raw != OTHER_TEXT), np.floor(raw / 2.0**settings.bit) % 2, np.nan)
    if settings.true_when is not None:
        value = np.where(np.isfinite(raw), np.isin(raw, (*settings.true_when, LISTED_TEXT)), np.nan)
    return 1 - value if settings.invert else value
