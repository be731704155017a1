"""Which of the qualities that plants send are good."""

from typing import Any

from monitor.readings.texts import number


def is_good(quality: Any, good: tuple[bool | int | str, ...] | None) -> bool:
    if good is None and quality in ("good", "Good", 192):
        return True
    text = str(quality).strip().lower()
    if good is not None:
        return text in (str(each).lower() for each in good)
    # 192 to 219 are the good codes of OPC DA, which most gateways pass on.
    return text in ("true", "ok") or text.startswith("good") or 192 <= number(text) < 220


def is_bad_status(status: Any) -> bool:
    """Whether it is an OPC UA status that is bad or uncertain, as a code, a name, or a table with either."""
    if isinstance(status, dict):
        status = next((status[key] for key in ("Code", "code", "value", "Symbol", "name") if key in status), 0)
    if isinstance(status, str):
        return status.lower().startswith(("bad", "uncertain"))
    return isinstance(status, int) and 2**30 <= status < 2**32  # either of its top two bits is set
