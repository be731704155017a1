"""What a live signal's newest sample comes to, in words for `check` and the page."""

import math
import re
from typing import NamedTuple

from monitor.catalog.units import Dimension
from monitor.readings.conditioning import Conditioner
from monitor.readings.samples import FAULT_TEXT, Fault, Samples
from monitor.readings.screen import Screen
from monitor.readings.texts import LISTED_TEXT
from monitor.sources.paths import MISSING
from monitor.sources.tag import Tag

IMPLAUSIBLE = "implausible"
_IF_THE_GUESS_IS_WRONG = (
    "; if this value means good quality, list it in good = [...]; if the key is not a quality, set quality_path = false"
)


class SampleVerdict(NamedTuple):
    reading: float  # in the signal's unit
    ok: bool
    remark: str


def verdict(tag: Tag, now: float) -> SampleVerdict:
    fault = Fault.SILENT if now > tag.until else tag.fault
    samples = Samples.of([(0, 0.0, tag.earlier, 0, 0.0), (0, 0.0, tag.value, fault, 0.0)])
    samples = Conditioner([tag.meter.conditioning])(samples)
    reading = float(samples.value[-1])
    if not (tag.meter.counts and math.isfinite(reading)):  # a total has no plausible range
        samples = Screen([(tag.name, tag.meter)])(samples)
    fault = Fault(samples.fault[-1])
    if fault is Fault.NONE:
        return SampleVerdict(reading, True, "")
    if fault is Fault.READS_AIR:
        return SampleVerdict(reading, True, "air: the burner is off, or the probe is out")
    if fault is Fault.OUT_OF_RANGE:
        return SampleVerdict(math.nan if abs(reading) >= LISTED_TEXT else reading, False, _implausible(tag))
    if fault is Fault.FAILURE_CODE:
        return SampleVerdict(math.nan, False, FAULT_TEXT[fault])
    if fault is Fault.BEYOND_RAW:
        keys = "the register and the address" if tag.signal.table else "the tag"
        raw = " to ".join(f"{end:g}" for end in tag.signal.raw or ())
        return SampleVerdict(
            math.nan, False, f"{FAULT_TEXT[fault]}; if the sensor is sound, check raw ({raw}), and {keys}"
        )
    return SampleVerdict(reading, False, tag.problem or _explained(tag, fault))


def _implausible(tag: Tag) -> str:
    unit, low, high = tag.meter.unit, tag.meter.low, tag.meter.high
    if unit.dimension is Dimension.FLAG:
        return "neither 0 nor 1; say what it means with bit or true_when"
    if tag.value == 0 and low <= 0 and not tag.meter.conditioning.offset:
        return f"{IMPLAUSIBLE}, because only a dead analyser reads exactly 0; check the address and the analyser"
    limits = f"{unit.from_si(low):.4g} to {unit.from_si(high):.4g}"
    cure = "check the unit, the scale and the sensor"
    return f"{IMPLAUSIBLE} (expected {limits}); {cure}" + (", and the byte_order" if tag.signal.table else "")


def _explained(tag: Tag, fault: Fault) -> str:
    signal, quality = tag.signal, next((each for each in tag.notes if each.meaning == "quality"), None)
    if fault is Fault.NOT_A_NUMBER and tag.came is MISSING:
        return f'has nothing at the path "{signal.path}"'
    if fault is Fault.NOT_A_NUMBER and (cure := _how_to_read(tag.came)):
        return f"{FAULT_TEXT[fault]}; {cure}"
    if fault is Fault.BAD_QUALITY and quality:
        is_guessed = signal.topic and not signal.tag and not signal.quality_path
        cure = _IF_THE_GUESS_IS_WRONG if is_guessed else ""
        return f'{FAULT_TEXT[fault]}: "{quality.key}" is {quality.value!r:.60}{cure}'
    if fault is Fault.SILENT and signal.topic and tag.until == math.inf:
        return f"nothing arrived on {signal.topic}; check the topic and this login's rights"
    return FAULT_TEXT[fault]


def _how_to_read(value: object) -> str:
    """The key that may make a number of it."""
    if isinstance(value, list):
        return 'choose an element, as in path = "[0]"'
    if isinstance(value, dict):
        return f'choose a member, as in path = "{next(iter(value), "name")}"'
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?[\d.]+,[\d.]+[^,;]*", value):
        return 'give the decimal mark, as in decimal = ","'
    if isinstance(value, str) and re.search(r"\d", value):
        return "set pattern to pick the number out of the text"
    return ""
