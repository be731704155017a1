"""Faults to order."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.errors import InputError, reworded
from monitor.hints import suggest
from monitor.physics import Array
from monitor.series.results import Mask

CAN_FREEZE = {"o2": "o2", "co": "co", "flue": "flue_temperature", "steam": "steam_flow", "fuel": "fuel_flow"}
CAN_DIE = {"steam": "steam_flow", "fuel": "fuel_flow", "flame": "firing"}
KINDS = {
    "excess-air": (1.0, "O2 moves by SIZE percentage points"),
    "excess-air-ramp": (0.1, "O2 moves by SIZE percentage points a day"),
    "co": (3.0, "CO is multiplied by SIZE"),
    "flue-temperature": (15.0, "The flue gas is SIZE K hotter"),
    "fouling": (3.0, "The flue temperature rises by SIZE K a month"),
    "fuel-meter": (8.0, "The fuel meter reads SIZE % too high"),
    "trip": (0.0, "The burner is off"),
    "frozen": (0.0, "O2, CO and flue temperature stop changing"),
    "bad-quality": (0.0, "O2 has bad quality"),
    "nan": (0.0, "O2 is sent as NaN (not a number)"),
    "out-of-range": (-15.0, "O2 reads SIZE %, which by default is impossible"),
    "co-lost": (0.0, "CO has bad quality"),
    "co-zero": (-40.0, "The CO analyser's zero moves by SIZE ppm"),
    "flue-lost": (0.0, "The flue temperature has bad quality"),
    "air-lost": (0.0, "The air temperature has bad quality"),
    **{f"{word}-frozen": (0.0, f"Only the signal `{name}` stops changing") for word, name in CAN_FREEZE.items()},
    **{f"{word}-dead": (0.0, f"The signal `{name}` reads 0") for word, name in CAN_DIE.items()},
    "gateway": (0.0, "Every signal stops changing, as when a gateway has lost its PLC"),
}


class OrderedFault(NamedTuple):
    kind: str
    size: float
    start: float = 0.0  # s after the simulation's start
    duration: float = math.inf


def parse(text: str) -> OrderedFault:
    """KIND[=SIZE][@START[+DURATION]], as in "excess-air=1.5@10min+2h"."""
    match = re.fullmatch(r"([a-z][a-z2-]*)(?:=(-?\d+\.?\d*))?(?:@([^+]+)(?:\+(.+))?)?", text.strip())
    with reworded(f"--fault {text} "):
        if not match:
            raise InputError("must look like excess-air=1.5@10min+2h")
        kind, size, start, duration = match.groups()
        if kind not in KINDS:
            raise InputError(f"is not a known fault; {suggest(kind, KINDS)}")
        begins = units.quantity(start, Dimension.TIME).si if start else 0.0
        lasts = units.quantity(duration, Dimension.TIME).si if duration else math.inf
        return OrderedFault(kind, float(size) if size else KINDS[kind][0], begins, lasts)


class Schedule:
    """The ordered faults at some times, which are in seconds after the simulation's start."""

    def __init__(self, faults: Sequence[OrderedFault], age: Array) -> None:
        self.faults, self.age = faults, age

    def _spells(self, kind: str) -> list[tuple[OrderedFault, Mask]]:
        age = self.age
        return [(f, (age >= f.start) & (age < f.start + f.duration)) for f in self.faults if f.kind == kind]

    def active(self, kind: str) -> Mask:
        return sum((where for _, where in self._spells(kind)), np.zeros(len(self.age))) > 0

    def size(self, kind: str) -> Array:
        return sum((np.where(on, fault.size, 0.0) for fault, on in self._spells(kind)), np.zeros(len(self.age)))

    def growth(self, kind: str) -> Array:
        """Size times the seconds since the fault began."""
        parts = (np.where(where, fault.size * (self.age - fault.start), 0.0) for fault, where in self._spells(kind))
        return sum(parts, np.zeros(len(self.age)))
