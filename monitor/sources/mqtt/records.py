"""What a message says, whatever its format."""

from typing import NamedTuple

from monitor.sources.paths import Listed, Tables
from monitor.sources.tag import Note


class BadMessageError(ValueError):
    """A message that is beyond a limit, or not in its source's format."""


class Record(NamedTuple):
    """One value."""

    name: str  # its tag, in a gateway's format
    value: object
    stamp: float | None = None  # when it was measured, or last changed
    good: bool = True
    tables: Tables = ()  # the fields around it, which `where` chooses by
    notes: tuple[Note, ...] = ()
    sent: float | None = None  # the message's own time
    listed: Listed = Listed.NOT
    current: bool = False  # the message says that it is the value now, as a key frame does
    lasting: bool = False  # it holds until its sender says otherwise
    historical: bool = False


class GatewayStatus(NamedTuple):
    """What a gateway says of itself."""

    topics: str  # a filter for those that it bears on
    problem: str  # empty while it is online
    holds: bool = False  # a last will would tell of its end, so until then its values hold
    node: str | None = None  # if it bears only on the records of one


class Message(NamedTuple):
    topic: str
    records: list[Record]
    statuses: tuple[GatewayStatus, ...] = ()
    ends: str = ""  # a filter for the topics whose values it ends
    remark: str = ""  # why a signal may still lack a value
