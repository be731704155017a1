"""One boiler: its fuel, ratings and signals."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from monitor.config.alarms import AlarmSettings, BaselineSettings, FuelPrice
from monitor.config.base import Delay, Duration, MassFlow, Power, Share, Table, measured
from monitor.config.fuel import FuelAnalysis
from monitor.config.signal import Meter, Signal, meter
from monitor.config.signals import HUMIDITY_SIGNALS, SIGNALS
from monitor.config.units import Dimension
from monitor.errors import InputError, suggest


class SubKeyError(InputError):
    """A complaint about a key below the table that found it."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Boiler(Table):
    name: str | None = None
    fuel: FuelAnalysis
    rated_output: Power | None = None
    rated_input: Power | None = None
    rated_steam_flow: MassFlow | None = None
    surface_loss: Annotated[float, measured(Dimension.FRACTION, zero=True, below="20 %")] | None = None
    outdoors: bool = False
    air_heater: bool | None = None
    condensing: bool = False
    minimum_load: Share = 0.1
    steady_load_range: Share = 0.1
    settle: Delay | None = None
    frozen_after: Duration = 900.0
    fuel_price: FuelPrice | None = None
    alarms: AlarmSettings = Field(default_factory=AlarmSettings)
    baseline: BaselineSettings = Field(default_factory=BaselineSettings)
    signals: dict[str, Signal]

    @field_validator("signals", mode="before")
    @classmethod
    def _known_signals(cls, signals: Any) -> Any:
        for name in signals if isinstance(signals, dict) else ():
            if name not in SIGNALS:
                raise InputError(f'has the unknown signal "{name}"; {suggest(name, SIGNALS)}')
        return signals

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.check()
        return self

    def check(self) -> None:
        has = self.meters.keys()
        if not has & {"o2", "co2"}:
            raise SubKeyError("signals", "needs o2 (or co2)")
        if "flue_temperature" not in has:
            raise SubKeyError("signals", "needs flue_temperature")
        if len(humidities := [name for name in HUMIDITY_SIGNALS if name in has]) > 1:
            raise SubKeyError("signals", f"has both {humidities[0]} and {humidities[1]}; keep one")
        if "o2" not in has and self.fuel.as_fired.carbon < 0.01:
            raise SubKeyError("signals", "needs o2, because this fuel gives no CO2")
        try:
            if self.fuel_price:
                self.fuel_price.per_joule(self.fuel)
        except InputError as error:
            raise SubKeyError("fuel_price", str(error)) from None
        if "fuel_flow" in has:
            self._check_fuel_flow("fuel_flow", self.fuel)

    def _check_fuel_flow(self, name: str, fuel: FuelAnalysis) -> None:
        dimension = self.meters[name].unit.dimension
        problem = None
        if dimension is Dimension.GAS_FLOW and fuel.gas is None:
            problem = "is a gas volume, but the fuel is not a gas; use a mass flow"
        elif dimension is Dimension.VOLUME_FLOW and fuel.gas is None and fuel.density is None:
            problem = 'is a volume, so the fuel needs a density, such as "850 kg/m³"'
        elif dimension is Dimension.VOLUME_FLOW and fuel.gas and {"fuel_pressure", "fuel_temperature"} - {*self.meters}:
            problem = "is an actual gas volume, so it needs fuel_pressure and fuel_temperature; or use Nm³/h or scfh"
        if problem:
            raise SubKeyError(f"signals.{name}", problem)

    @cached_property
    def meters(self) -> dict[str, Meter]:
        meters = {}
        for name, signal in self.signals.items():
            rated = self.rated_steam_flow if name == "steam_flow" else None
            try:
                # A transmitter at rest reads a little below zero.
                meters[name] = meter(name, signal, (-0.05 * rated, 1.5 * rated) if rated else None)
            except InputError as error:
                raise SubKeyError(f"signals.{name}", str(error)) from None
        return meters

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """The signals that are measured rather than constant."""
        return tuple(sorted(name for name, signal in self.signals.items() if signal.value is None))

    def with_signals(self, changes: Mapping[str, Signal | None]) -> "Boiler":
        """A copy with some signals replaced, or removed where the change is None."""
        signals = {name: signal for name, signal in {**self.signals, **changes}.items() if signal is not None}
        settings = {name: getattr(self, name) for name in type(self).model_fields}
        changed = Boiler.model_construct(None, **settings | {"signals": signals})
        changed.check()
        return changed

    @property
    def has_load(self) -> bool:
        rated = {"steam_flow": self.rated_steam_flow, "fuel_flow": self.rated_input, "load": True}
        return any(rating is not None and name in self.signals for name, rating in rated.items())

    @property
    def warnings(self) -> list[str]:
        ratings = {"steam_flow": "rated_steam_flow", "fuel_flow": "rated_input"}
        unrated = [] if self.has_load else [name for name in ratings if name in self.signals]
        return [f"{name} gives no load without {ratings[name]}, so full load is assumed" for name in unrated]


def check_id(boiler: str) -> None:
    # InfluxDB would store these characters changed, so the boiler would go by two names.
    if not 0 < len(boiler) <= 100 or boiler != boiler.strip() or re.search(r"[\\\x00-\x1f\x7f]", boiler):
        raise InputError(f"has the id {boiler!r}; use 1 to 100 characters, with no backslash or control character")
