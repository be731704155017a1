"""What the API takes and gives. Times are seconds since the Unix epoch, and numbers are in the result fields' units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, Field

from monitor.clock import Clock
from monitor.config.plant import Plant
from monitor.series.results import Row

LONGEST_SHELF = 7 * 24  # h


class Link(BaseModel):
    """A source, the store, or a destination."""

    name: str
    ok: bool
    state: str
    backlog: int = Field(default=0, description="Items that wait in the store")
    backlog_age_s: float = 0.0
    refused: int = Field(default=0, description="Messages or points refused since the start")


class Sensor(BaseModel):
    signal: str
    value: float | None = Field(description="The newest reading, in the plant's own unit")
    unit: str
    age_s: float | None = Field(description="Since it last changed")
    ok: bool
    quality: str


class Action(BaseModel):
    time: int
    kind: str = Field(description="acknowledged or shelved")
    note: str
    until: int | None
    who: str


class Alarm(BaseModel):
    id: int
    boiler: str
    alarm: str
    label: str
    urgent: bool
    chart: str = Field(description="The result field on whose trend it is marked")
    live: bool = Field(description="False for replayed history")
    raised: int
    cleared: int | None
    ended_because: str = Field(description="Empty unless it ended before its fault was seen to be gone")
    message: str
    cause: str
    causes: list[str] = Field(description="Those that fit, the best first")
    revised: int | None = Field(description="When the cause and the action were last changed")
    may_be_tune_up: bool
    action: str
    size: float | None
    unit: str
    cost_per_day: float | None
    currency: str
    acknowledged: bool
    shelved_until: int | None
    actions: list[Action]


class BoilerState(BaseModel):
    id: str
    name: str
    fuel: str
    currency: str | None
    time: int | None = Field(description="Of the newest result; null before the first")
    result: dict[str, float | str | None]
    shown: dict[str, float] = Field(description="Its efficiency and losses on the plant's heating_value")
    alarms: list[Alarm] = Field(description="Those that stand")


class PlantState(BaseModel):
    now: float
    timezone: str
    timezone_name: str  # for people to read
    heating_value: str
    units: str
    us_units: Mapping[str, tuple[str, float, float]] = Field(description="By each SI unit: name, scale and offset")
    simulated: bool
    read_only: bool
    shard: str | None = Field(description="I/N, if other monitors have the rest of the fleet")
    current: bool = Field(description="False if results have stopped coming")
    boilers: list[BoilerState] = Field(description="The worst first")
    links: list[Link]


class BoilerDetail(BoilerState):
    sensors: list[Sensor]
    sankey: dict[str, Any] | None = Field(description="A plotly figure")


class Trend(BaseModel):
    span_s: float = Field(description="The time that a point stands for, at the least")
    time: list[int]
    series: dict[str, list[float | None]] = Field(description="Means, and min:NAME and max:NAME. Null is a gap")


class Background(BaseModel):
    findings: list[str]
    figures: dict[str, dict[str, Any]] = Field(description="Plotly figures: o2, co and sawtooth")
    tuning: list[str] = Field(default=[], description="The target, the waste and the savings, in sentences")
    waste: dict[str, float | str | None] | None = Field(default=None, description="As in the report's JSON")


class Acknowledgement(BaseModel):
    note: str = Field(default="", max_length=500)


class Shelving(Acknowledgement):
    hours: float = Field(ge=0, le=LONGEST_SHELF, description="0 takes it off the shelf")


@dataclass(frozen=True)
class View:
    """What the running monitor shows of itself. Each call returns at once, from any thread."""

    plant: Callable[[], Plant]
    clock: Clock
    newest: Callable[[], Mapping[str, tuple[int, Row]]]
    links: Callable[[], list[Link]]
    sensors: Callable[[str], list[Sensor]]
    current: Callable[[], bool]
    simulated: bool
