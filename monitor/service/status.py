"""What the running monitor shows of itself, on the terminal and on the page."""

import math

from monitor.config.boiler import Boiler
from monitor.sources.base import Tag
from monitor.web.models import Sensor


def sensors(boiler: Boiler, tags: dict[str, Tag], now: float) -> list[Sensor]:
    found = []
    for name, signal in boiler.signals.items():
        meter, tag = boiler.meters[name], tags.get(name)
        unit = "" if meter.unit.name == "flag" else meter.unit.name.replace("deg", "°")
        if tag is None:
            found.append(Sensor(signal=name, value=signal.value, unit=unit, age_s=None, ok=True, quality="constant"))
            continue
        ok, quality = tag.verdict(meter, now)
        value, age = (each if math.isfinite(each) else None for each in (tag.value, now - tag.time))
        found.append(Sensor(signal=name, value=value, unit=unit, age_s=age, ok=ok, quality=quality or "good"))
    return found
