"""Notices when a signal's records come from more than one origin."""

import math
from collections import deque
from typing import NamedTuple

from monitor.config.where import ANY, Conditions, spelt
from monitor.sources.mqtt.fields import Origin, OriginHint

REMEMBERED = 86400.0  # s: the longest for which an origin that is silent counts as there
MOST_NAMES, MOST_REMEMBERED = 20, 2000  # a field with more values, of which none comes again, numbers messages
RECENT_TURNS, LEAST_TURNS, LEAST_SHARE = 16, 4, 0.8
APART = 4  # times as far from the reading before as from its own origin's last
STEADY = 3  # records after which a record's label counts as its name


class _Seen(NamedTuple):
    time: float
    reading: float


class _Field:
    """The values that one field has had."""

    def __init__(self) -> None:
        self.values: dict[str, _Seen] = {}  # the newest last
        self.in_a_row = 0
        self.turns: deque[bool] = deque(maxlen=RECENT_TURNS)  # of each return to a value, whether the reading went too
        self.mixed_until = -math.inf

    def note(self, value: str, evidence: OriginHint, seen: _Seen, hold: float, *, is_placed: bool) -> None:
        """`is_placed` if it is a field of a record that was taken by its position."""
        last_value, last = next(reversed(self.values.items()), (value, seen))
        own, was_steady = self.values.pop(value, None), self.in_a_row >= STEADY
        self.values[value], self.in_a_row = seen, self.in_a_row + 1 if value == last_value else 1
        if len(self.values) > MOST_REMEMBERED:
            del self.values[next(iter(self.values))]
        if value == last_value:
            return
        until = -math.inf
        if is_placed and (evidence is OriginHint.IDENTITY or (evidence is OriginHint.LABEL and was_steady)):
            until = math.inf  # another record has moved into its place
        elif own and (away := seen.time - own.time) < REMEMBERED:
            self.turns.append(abs(seen.reading - last.reading) > APART * abs(seen.reading - own.reading))
            if evidence is OriginHint.IDENTITY or sum(self.turns) >= max(LEAST_TURNS, LEAST_SHARE * len(self.turns)):
                until = seen.time + max(hold, 3 * away)
        elif evidence is OriginHint.IDENTITY and len(self.values) <= MOST_NAMES:
            until = last.time + hold  # it may only have been renamed
        self.mixed_until = max(self.mixed_until, until)


class Origins:
    """Those of one signal."""

    def __init__(self, where: Conditions) -> None:
        self._free = {field for field, value in where if value == ANY}
        self._fields: dict[str, _Field] = {}
        self._last: Origin | None = None
        self._repeats, self._mixed_until = 0, -math.inf

    @property
    def is_settled(self) -> bool:
        """Whether a second origin would probably have shown by now."""
        return self._last == () or self._repeats > 1

    def see(self, origin: Origin, placed: Origin, reading: float, now: float, hold: float) -> str:
        """The problem and its cure, while there is more than one. An origin is gone once its value would not `hold`."""
        self._repeats, self._last = self._repeats + 1 if origin == self._last else 0, origin
        for each in origin:
            name, value, evidence = each
            if name not in self._free and (name in self._fields or len(self._fields) < MOST_REMEMBERED):
                field = self._fields.get(name) or self._fields.setdefault(name, _Field())
                field.note(value, evidence, _Seen(now, reading), min(hold, REMEMBERED), is_placed=each in placed)
                self._mixed_until = max(self._mixed_until, field.mixed_until)
        if now >= self._mixed_until:
            return ""
        name, field = max(self._fields.items(), key=lambda each: each[1].mixed_until)
        values = sorted(list(field.values)[-MOST_NAMES:])
        some = ", ".join(f'"{value:.60}"' for value in values[:3])
        if name == "topic":
            return f"it comes on several topics ({some}); give one of them as its topic"
        place = "put [*] in place of the position in its path, and " if math.isinf(field.mixed_until) else ""
        cure = f'{place}choose one, as in {spelt(((name, values[0]),))}, or allow all with "{ANY}"'
        return f'it comes with several values of "{name}" ({some}); {cure}'
