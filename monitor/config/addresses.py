"""The keys that say where in a source a signal is."""

import re
from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
)

from monitor.config.base import Table
from monitor.config.conditioning import ConditioningKeys
from monitor.errors import InputError


def _one_topic(topic: str) -> str:
    if not topic or set(topic) & set("+#\0"):
        raise InputError("must be one topic, without the wildcards + and #")
    return topic


def _path_or_false(path: object) -> str | Literal[False]:
    if path is False or isinstance(path, str):
        return path
    raise InputError('must be a path, such as "meta.time", or false to use none')


def _time_format(text: str) -> str:
    try:
        moment = datetime(2031, 10, 28, 17, 46, tzinfo=UTC)
        if datetime.strptime(moment.strftime(text), text).replace(tzinfo=UTC) == moment:
            return text
    except (ValueError, re.error):
        pass
    raise InputError('must give the whole date and the time of day, as in "%d.%m.%Y %H:%M:%S"')


def as_on_the_wire(number: int) -> str:
    """The keys for what may be a manual's number of a register. Empty if it cannot be one.

    >>> as_on_the_wire(40031), as_on_the_wire(300001), as_on_the_wire(31)
    ('register = "holding", address = 30', 'register = "input", address = 0', '')
    """
    kind, rest = {"1": "discrete", "3": "input", "4": "holding"}.get(str(number)[0]), str(number)[1:]
    is_such = kind and len(rest) in (4, 5) and 0 < int(rest) <= 65536
    return f'register = "{kind}", address = {int(rest) - 1}' if is_such else ""


def _no_manuals_number(address: object) -> object:
    if isinstance(address, int) and address > 65535 and (keys := as_on_the_wire(address)):
        raise InputError(f"is a manual's number of a register; for {address}, write {keys}")
    return address


RegisterKind = Literal["holding", "input", "coil", "discrete"]
ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
DeviceId = Annotated[int, Field(ge=0, le=255)]
Topic = Annotated[str, AfterValidator(_one_topic)]
GuessedPath = Annotated[str | Literal[False], PlainValidator(_path_or_false)]


class PathAddress(Table):
    path: str | None = None


class OpcUaAddress(PathAddress):
    node: str = ""


class MqttAddress(PathAddress):
    topic: str = ""
    tag: str | None = None
    availability_topic: Topic | None = None
    time_path: GuessedPath | None = None
    time_format: Annotated[str, AfterValidator(_time_format)] | None = None
    quality_path: GuessedPath | None = None
    good: tuple[StrictBool | int | str, ...] | None = None


class ModbusAddress(Table):
    table: RegisterKind | None = Field(None, alias="register")  # pydantic's models have a `register` of their own
    address: Annotated[int, Field(ge=0, le=65535), BeforeValidator(_no_manuals_number)] | None = None
    byte_order: ByteOrder | None = None
    device_id: DeviceId | None = None


class Address(ModbusAddress, MqttAddress, OpcUaAddress, ConditioningKeys):
    """The address keys of every protocol, since a signal is read before its source is looked up."""

    @property
    def address_keys(self) -> dict[str, object]:
        """Those that are given, with their values."""
        values = {key: getattr(self, name) for key, name in ADDRESS_FIELDS.items()}
        return {key: value for key, value in values.items() if value not in (None, "", ())}


ADDRESS_FIELDS = {
    field.alias or name: name
    for name, field in Address.model_fields.items()
    if name not in ConditioningKeys.model_fields
}
"""By each key, its name in `Address`."""
