"""The fields around a record: those that `where` asks for, and those that may say whose value it is."""

import re
from enum import Enum, auto
from functools import lru_cache

from monitor.config.where import ANY, Conditions, comparable
from monitor.sources.paths import MISSING, Tables, follow

OUTER = "../"  # before a field's name, for the next table out that has such a field

_THING = (
    r"device|dev|unit|boiler|asset|equipment|machine|station|site|plant|node|group|gateway|plc|slave|host|client|sensor"
    r"|meter|source|tag|point|variable|metric|publisher|datasetwriter|writergroup|endpoint"
)
_IDENTITY = re.compile(rf"({_THING})(name|key|url|code|tag)?|name|serial|mac|imei|topic")
_NUMBERED = re.compile(rf"({_THING}|modbus|serial)(id|no|nr|number|eui|addr|address)|slave")
_LABEL = re.compile(rf".*(id|no|nr|number|addr|address|index|channel)|n|key|label|sn|ip|{_THING}")
_CHANGING = re.compile(
    r".*(val|time|stamp|date|qual|stat|mode|phase|stage|step|error|fault|alarm|event|burner).*|v|ts?|q"
)
_STATE = re.compile(
    r"on|off|true|false|yes|no|ok|good|bad|run\w*|stop\w*|standby|idle|purge|firing|auto|manual|-?\d+\.\d+"
)
_OF_LABELS = re.compile(r"tags|labels|meta\w*|header|properties|context|origin|sender|source|device|\w*info|\w*ids")


class OriginHint(Enum):
    """How surely a field names an origin."""

    NONE = auto()
    TEXT = auto()  # it may, if the readings go with it
    LABEL = auto()  # likewise, but its name suggests it
    IDENTITY = auto()


Origin = tuple[tuple[str, str, OriginHint], ...]
"""Fields, each with its value."""


@lru_cache(maxsize=10_000)
def _evidence(field: str, is_text: bool) -> OriginHint:
    """A number under a name such as "boiler" may as well be its temperature."""
    name = re.sub(r"[\s_-]", "", field.casefold())
    if _NUMBERED.fullmatch(name) or (is_text and _IDENTITY.fullmatch(name)):
        return OriginHint.IDENTITY
    if _CHANGING.fullmatch(name):
        return OriginHint.NONE
    if _LABEL.fullmatch(name):
        return OriginHint.LABEL
    return OriginHint.TEXT if is_text else OriginHint.NONE


@lru_cache(maxsize=10_000)
def _holds_labels(field: str) -> bool:
    return bool(_OF_LABELS.fullmatch(field.casefold()))


def origin_of(tables: Tables) -> Origin:
    """From the nearest table outwards, each under the name by which `where` finds it."""
    found: list[tuple[str, str, OriginHint]] = []
    for depth, table in enumerate(tables):
        for field, value in table.items():
            if (kind := type(value)) is str or kind is int:
                evidence = _evidence(field, kind is str)
                if evidence is not OriginHint.NONE and not (kind is str and _STATE.fullmatch(value.casefold())):
                    outer = OUTER * sum(field in nearer for nearer in tables[:depth])
                    found.append((outer + field, comparable(value), evidence))
            elif kind is dict and _holds_labels(field) and not (depth and value is tables[depth - 1]):
                found += [(f"{field}.{inner}", text, how) for inner, text, how in origin_of((value,))]
    return tuple(found)


def _values(tables: Tables, field: str) -> list[str]:
    found = (follow(table, field.replace(OUTER, "")) for table in tables)
    return [comparable(value) for value in found if value is not MISSING][field.count(OUTER) :]


def fits(tables: Tables, where: Conditions) -> bool:
    """A signal's, which looks at the nearest field of each name."""
    return all(wanted == ANY or _values(tables, field)[:1] == [wanted] for field, wanted in where)


def fits_the_boiler(tables: Tables, where: Conditions) -> bool:
    """A boiler's, which looks at the outermost field of each name, and passes over one that is not there."""
    return all(wanted == ANY or _values(tables, field)[-1:] in ([], [wanted]) for field, wanted in where)
