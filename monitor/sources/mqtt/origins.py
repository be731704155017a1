"""Chooses records by `where`, and notices when those that are left come from more than one origin."""

import math
import re
from collections import deque
from functools import lru_cache

from monitor.config.where import ANY, Conditions, comparable, spelt
from monitor.sources.paths import MISSING, Listed, Tables, follow

# Fields that say whose value it is, and tables of such fields beside the values.
_IDENTITY = re.compile(
    r"(device|dev|unit|boiler|asset|equipment|machine|station|site|plant|node|group|gateway|plc|slave|host|client|sensor"
    r"|meter|source|channel|tag|point|variable|metric|publisher|datasetwriter|writergroup|endpoint)"
    r"(id|name|no|number|key|eui|url)?|name|serial(no|number)?|sn|mac|imei|topic"
)
_LABELS = ("tags", "labels", "meta", "metadata", "header", "device", "deviceInfo")
# Fields that change with what one boiler does.
_CHANGING = re.compile(
    r".*(value|time|stamp|date|qual|stat|mode|phase|stage|step|trend|event|type|reason|alarm).*|v|val|ts?|q"
)

REMEMBERED = 86400.0  # s within which an origin that comes again has taken turns with another
MOST_NAMES, MOST_REMEMBERED = 20, 2000  # a field with more values, of which none comes again, names messages
RECENT, LEAST_TURNS = 12, 3  # records, and returns to an earlier value among them that give away any other field

Origin = tuple[tuple[str, str], ...]


@lru_cache(maxsize=10_000)
def is_identity(field: str) -> bool:
    return bool(_IDENTITY.fullmatch(re.sub(r"[\s_-]", "", field.rpartition(".")[2].casefold())))


@lru_cache(maxsize=10_000)
def _may_name_something(field: str) -> bool:
    return not _CHANGING.fullmatch(field.casefold())


def origin_of(tables: Tables, listed: Listed) -> Origin:
    """The fields around a record that may tell its origin from another."""
    found = []
    for table in tables:
        for field, value in table.items():
            kind = type(value)
            if kind is str or kind is int:
                if is_identity(field) or field == "id" or (kind is str and _is_a_name(field, value, listed)):
                    found.append((field, comparable(value)))
            elif kind is dict and field in _LABELS:
                found += [(f"{field}.{inner}", each) for inner, each in origin_of((value,), Listed.AMONG_ALL)]
    return tuple(found)


def _is_a_name(field: str, text: str, listed: Listed) -> bool:
    """Such as "B1". In a list, a plain word may name a record too."""
    if not (_may_name_something(field) and text[:1].isalpha()):
        return False
    return listed is not Listed.NOT or text[-1].isdigit()


def fits(tables: Tables, where: Conditions, *, if_present: bool = False) -> bool:
    """With `if_present`, a field that the record does not have is no obstacle."""
    for field, wanted in where:
        values = [comparable(value) for table in tables if (value := follow(table, field)) is not MISSING]
        if wanted != ANY and wanted not in values and (values or not if_present):
            return False
    return True


class _Field:
    """The values that one field has had."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}  # when each last came, the newest last
        self.returns: deque[bool] = deque(maxlen=RECENT)
        self.mixed_until = -math.inf


class Origins:
    """Those of one signal."""

    def __init__(self, where: Conditions, hold: float) -> None:
        """An origin counts as gone once it has been silent for `hold` seconds."""
        self._free, self._hold = {field for field, value in where if value == ANY}, hold
        self._fields: dict[tuple[str, int], _Field] = {}
        self._last: Origin | None = None
        self._last_seen, self._repeats, self._mixed_until = -math.inf, 0, -math.inf

    @property
    def is_settled(self) -> bool:
        """Whether a second origin would probably have shown by now."""
        return self._last == () or self._repeats > 1

    def see(self, origin: Origin, listed: Listed, now: float) -> str:
        """The problem and its cure, while there is more than one."""
        self._repeats = self._repeats + 1 if origin == self._last else 0
        if self._repeats < RECENT:
            depths: dict[str, int] = {}  # a record and the message around it may both have a "name"
            for name, value in origin:
                depths[name] = depths.get(name, -1) + 1
                if name not in self._free:
                    self._note(self._fields.setdefault((name, depths[name]), _Field()), name, value, listed, now)
        self._last, self._last_seen = origin, now
        if now >= self._mixed_until:
            return ""
        (name, _), field = max(self._fields.items(), key=lambda each: each[1].mixed_until)
        return self._complaint(name, sorted(list(field.values)[-MOST_NAMES:]), listed)

    def _note(self, field: _Field, name: str, value: str, listed: Listed, now: float) -> None:
        switched = bool(field.values) and value != next(reversed(field.values))
        away = now - field.values.pop(value, -math.inf)
        returned = switched and away < REMEMBERED
        field.returns.append(returned)
        field.values[value] = now
        if len(field.values) > MOST_REMEMBERED:
            del field.values[next(iter(field.values))]
        is_a_name = len(field.values) <= MOST_NAMES
        if not is_identity(name):
            until = now + self._hold if is_a_name and sum(field.returns) >= LEAST_TURNS else -math.inf
        elif switched and listed is Listed.BY_POSITION:
            until = math.inf  # another record has moved into its place
        elif returned:
            until = now + max(self._hold, LEAST_TURNS * away)
        else:  # it may only have been renamed
            until = self._last_seen + self._hold if switched and is_a_name else -math.inf
        field.mixed_until = max(field.mixed_until, until)
        self._mixed_until = max(self._mixed_until, until)

    @staticmethod
    def _complaint(name: str, values: list[str], listed: Listed) -> str:
        some = ", ".join(f'"{value:.60}"' for value in values[:3])
        if name == "topic":
            return f"it comes on several topics ({some}); give one of them as its topic"
        place = "put [*] in place of the position in its path, and " if listed is Listed.BY_POSITION else ""
        return (
            f'it comes with several values of "{name}" ({some}); {place}choose one, as in {spelt(((name, values[0]),))}'
        )
