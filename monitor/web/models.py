"""What the API takes and gives. Times are seconds since the Unix epoch, and numbers are in the result fields' units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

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
    now: str = Field(description="For one that stands, its quantity in the newest result; else empty")
    cost_per_day_now: float | None
    cost_basis: str = Field(description="What the costs are measured against, in words")
    acknowledged: bool
    times_unseen: int = Field(description="How often it has come since one of its kind was acknowledged")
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
    cleared_alarms: list[Alarm] = Field(description="Those that have cleared, and that nobody has acknowledged")


class PlantState(BaseModel):
    now: float
    user: str | None = Field(description="Who is asking, if that is one of the named users")
    shift_s: float = Field(description="The mean length of a shift")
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
    export_rows: str = Field(default="result", description="What a row of this period's export is: result, hour or day")


class Spark(BaseModel):
    """Evenly spaced, and null where there is no figure."""

    o2_pct: list[float | None]
    low_pct: list[float | None]
    high_pct: list[float | None]


class Background(BaseModel):
    findings: list[str]
    figures: dict[str, dict[str, Any]] = Field(description="Plotly figures: o2, co and sawtooth")
    tuning: list[str] = Field(default=[], description="The target, the waste and the savings, in sentences")
    waste: dict[str, float | str | None] | None = Field(default=None, description="As in the report's JSON")


class Band(BaseModel):
    """Of load. A boiler with no load signal has one, with no bounds."""

    low_pct: float | None
    high_pct: float | None
    baseline_o2_pct: float | None
    baseline_co_ppm: float | None
    target_o2_pct: float
    knee_o2_pct: float | None
    o2_pct: list[float | None]
    co_ppm: list[float | None]


class BaselineState(BaseModel):
    state: str
    start: int
    end: int | None
    tuned: int | None = Field(description="The tune-up since which its O2 and CO were learnt")


class TuningView(BaseModel):
    target: str = Field(description="curve, knee or generic")
    bands: list[Band]
    co_limit_ppm: float
    baseline: BaselineState | None
    replayed_baseline: BaselineState | None = Field(description="The one that can be adopted")


class Figures(BaseModel):
    boiler: str | None = Field(description="Null for the plant")
    currency: str | None
    totals: dict[str, float | None] = Field(description="Named as in the report's JSON")
    missing_pct: float = Field(description="The share of the time that the fuel or the steam had no reading")
    estimated_fuel: str = Field(description="How a boiler's fuel with no meter is worked out. Otherwise empty")


class PeriodTotals(BaseModel):
    start: int
    end: int
    plant: Figures | None = Field(description="Null while some boilers are pending")
    boilers: list[Figures]


class Totals(BaseModel):
    periods: dict[str, PeriodTotals] = Field(description="shift, day and month")
    pending: int = Field(description="The boilers that are not counted yet; ask again")


class Task(BaseModel):
    boiler: str
    problem: str
    what: str
    details: str
    why: str = Field(description="The problem and the details together")
    cost_per_day: float | None
    currency: str
    cost_basis: str
    is_urgent: bool


class ToDo(BaseModel):
    tasks: list[Task]
    more: int
    pending: int = Field(description="The boilers whose history is not reviewed yet; ask again")


class LogbookEntry(BaseModel):
    id: int
    boiler: str | None = Field(description="Null for the whole plant")
    kind: str = Field(description="note, cleaning, tune-up or baseline")
    time: int
    note: str
    who: str


class Shelf(BaseModel):
    boiler: str
    alarm: str
    label: str
    id: int = Field(description="Of the alarm on which it was ordered")
    action: Action


class Handover(BaseModel):
    totals: PeriodTotals
    pending: int = Field(description="The boilers that are not counted yet; ask again")
    alarms: list[Alarm] = Field(description="Those that stood in the shift")
    has_more_alarms: bool
    shelves: list[Shelf] = Field(description="As they are now")
    unwatched: dict[str, list[str]] = Field(description="By boiler, in the shift")
    logbook: list[LogbookEntry] = Field(description="Of the shift and the next")


class Signed(BaseModel):
    who: str = Field(default="", max_length=60, description="It counts only without a named user's login")


class Acknowledgement(Signed):
    note: str = Field(default="", max_length=500)


class NewEntry(Acknowledgement):
    boiler: str | None = Field(default=None, max_length=100, description="Null for a note on the whole plant")
    kind: Literal["note", "cleaning", "tune-up"] = "note"
    time: int | None = Field(default=None, ge=631152000, description="By default now")


class BaselineOrder(Acknowledgement):
    boiler: str = Field(max_length=100)
    order: Literal["relearn", "adopt"]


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
