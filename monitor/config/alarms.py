"""A boiler's alarm limits, and what counts as normal for it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.catalog.alarms import ALARMS
from monitor.catalog.units import Dimension
from monitor.config.base import Duration, Moment, Table, Temperature, TemperatureDifference, measured
from monitor.durations import DAY
from monitor.errors import InputError

_O2 = Annotated[float, measured(Dimension.FRACTION, below="18 %")]
_CO = Annotated[float, measured(Dimension.FRACTION, zero=True, below="10 %")]


class AlarmSettings(Table):
    o2_drift: _O2 = 0.005
    co_drift: Annotated[float, Field(gt=1)] | None = None
    co_drift_least: _CO = 20e-6
    flue_temperature_drift: TemperatureDifference = 8.0
    half_life: Duration | None = None
    co_high: _CO | None = None
    o2_low: _O2 = 0.01
    delay: Duration | None = None
    disabled: frozenset[Literal[*ALARMS]] = frozenset()  # type: ignore[valid-type]

    def co_high_ppm(self, fuel_state: str) -> float:
        usual = 1000e-6 if fuel_state == "solid" else 400e-6
        return 1e6 * (usual if self.co_high is None else self.co_high)


class CurvePoint(Table):
    load: Annotated[float, measured(Dimension.FRACTION, below="150 %")]
    o2: _O2 | None = None
    excess_air: Annotated[float, measured(Dimension.FRACTION, below="500 %")] | None = None
    co: _CO | None = None
    flue_temperature: Temperature | None = None

    @model_validator(mode="after")
    def _one_air(self) -> Self:
        if self.o2 is not None and self.excess_air is not None:
            raise InputError("has both o2 and excess_air; keep one")
        return self


class BaselineSettings(Table):
    learn_for: Duration = 7.0 * DAY
    start: Moment | None = Field(default=None, alias="from")
    end: Moment | None = Field(default=None, alias="to")
    curve: tuple[CurvePoint, ...] = ()
    air_temperature: Temperature | None = None
    water_temperature: Temperature | None = None

    @property
    def period(self) -> tuple[int | None, int | None]:
        start, end = (int(moment.timestamp()) if moment else None for moment in (self.start, self.end))
        return start, end

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.end and not (self.start and self.start < self.end):
            raise InputError('needs a "from" that comes before its "to"')
        if len({point.load for point in self.curve}) < len(self.curve):
            raise InputError("has two curve points at the same load")
        return self
