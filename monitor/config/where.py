"""`where`, which chooses rows, messages and records by the values of their fields."""

from typing import Annotated

from pydantic import PlainValidator

from monitor.config.inline import inline
from monitor.errors import InputError

ANY = "*"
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
    return f"where = {inline(dict(conditions))}"


Where = Annotated[Conditions, PlainValidator(_conditions)]
