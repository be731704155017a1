"""What a plant sends, as a raw number."""

import math
import re
import unicodedata

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.config.conditioning import ELECTRICAL, Wording

FLAGS = {"true": 1.0, "on": 1.0, "yes": 1.0, "running": 1.0, "false": 0.0, "off": 0.0, "no": 0.0, "stopped": 0.0}
LISTED_TEXT, OTHER_TEXT = 1e15, -1e15
"""These stand for a flag's text that is among its `true_when`, and for one that is not."""

LONGEST_TEXT = 10_000  # characters that a pattern is tried on
# What gateways and historians send when they have no state to send. It must not pass for "not firing".
_NO_STATE = re.compile(
    r"|-+|\?+|#?n/?a|nan|null|none|unknown|unavailable|undefined|offline|invalid|bad\b.*|err(or)?|(i/o )?timeout"
    r"|comm\w* ?(fail|error).*|not connect.*|no (good )?data.*|intf shut|scan off|calc failed|pt created"
    r"|configure|(under|over) range|set to bad|#.*[!?]|\[-\d+\].*"
)
_WITH_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\d\s.,].{0,15})", re.IGNORECASE)


def number(value: object) -> float:
    """A number, a flag or a plain text as a float, or NaN."""
    if type(value) is float:
        return value
    if isinstance(value, str):
        value = FLAGS.get(value.strip().lower(), value)
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def raw_number(value: object, wording: Wording) -> float:
    """NaN where it cannot be read."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if not isinstance(value, str):
        return number(value)
    if wording.pattern:
        match = re.search(wording.pattern, value[:LONGEST_TEXT])
        value = match[1] or "" if match else ""
    text = unicodedata.normalize("NFKC", value).strip().replace("−", "-")
    if text.casefold() in wording.failure_texts:
        return math.nan
    if text.casefold() in wording.true_texts:
        return LISTED_TEXT
    found = _spelt(_with_a_point(text, wording.decimal), wording)
    is_flag = wording.unit is not None and wording.unit.dimension is Dimension.FLAG
    if math.isnan(found) and is_flag and not _NO_STATE.fullmatch(text.casefold()):
        return OTHER_TEXT
    return found


def _with_a_point(text: str, decimal: str | None) -> str:
    """Without marks between thousands. With no decimal mark given, a comma stays, and so cannot be read."""
    if decimal is None:
        return text
    group = r"[.' ]" if decimal == "," else r"[,' ]"
    if grouped := re.match(rf"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+(?!\d)", text):
        text = re.sub(group, "", grouped[0]) + text[grouped.end() :]
    return text.replace(decimal, ".", 1)


def _spelt(text: str, wording: Wording) -> float:
    if not math.isnan(found := number(text)) or not (match := _WITH_UNIT.fullmatch(text)):
        return found
    if (ours := wording.unit) is None:
        return math.nan
    theirs = units.lookup(match[2], [ours.dimension, *Dimension])
    if (theirs and theirs.name == ours.name) or (wording.is_scaled and match[2].lower() in ELECTRICAL):
        return float(match[1])
    if wording.is_scaled:
        return math.nan
    if theirs is None or theirs.dimension is not ours.dimension or {theirs.gauge, ours.gauge} == {True, False}:
        return math.nan
    return float(ours.from_si(theirs.to_si(float(match[1]))))
