"""`where`, which chooses rows, messages and records by the values of their fields."""

import json
import re
from typing import Annotated

from pydantic import PlainValidator

from monitor.errors import InputError

Conditions = tuple[tuple[str, str], ...]
"""Each field's name, and its value as `comparable` gives it."""


def comparable(value: object) -> str:
    """One spelling for 1, 1.0 and "1", since TOML, JSON and files each have their own."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _conditions(table: object) -> Conditions:
    if not isinstance(table, dict) or not all(isinstance(each, str | int | float) for each in table.values()):
        raise InputError(
            'must be a table of texts and numbers, such as { device = "B1" }; put a name with dots in quotes'
        )
    return tuple(sorted((str(field), comparable(value)) for field, value in table.items()))


def joined(general: Conditions, own: Conditions) -> Conditions:
    """A boiler's and a signal's, whose own value for a field comes first."""
    return tuple(sorted((dict(general) | dict(own)).items()))


def spelt(conditions: Conditions) -> str:
    return (
        "where = { "
        + ", ".join(f"{toml_key(field)} = {json.dumps(value, ensure_ascii=False)}" for field, value in conditions)
        + " }"
    )


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)


Where = Annotated[Conditions, PlainValidator(_conditions)]
