"""The keys of one boiler: its fuel, ratings and signals."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from monitor.catalog import units
from monitor.catalog.signals import known_signals, signal_of
from monitor.catalog.units import Dimension
from monitor.catalog.vocabulary import signals_meant
from monitor.config.alarms import AlarmSettings, BaselineSettings
from monitor.config.base import Area, DailyTime, Duration, MassFlow, Moment, Portion, SubKeyError, Table, measured
from monitor.config.fuel import FuelAnalysis
from monitor.config.limits import Limits
from monitor.config.meter import Meter, meter, steam_from
from monitor.config.prices import DatedPrice, FuelPrice, Price
from monitor.config.protocols import ADDRESS_KEYS
from monitor.config.signal import Signal
from monitor.config.surfaces import Furnace, Surface, completed
from monitor.config.where import Where
from monitor.errors import InputError
from monitor.hints import suggest

Delay = Annotated[float, measured(Dimension.TIME, zero=True, below="3700 d")]
Power = Annotated[float, measured(Dimension.POWER)]
Share = Annotated[float, measured(Dimension.FRACTION, zero=True, below="100 %")]
FiringSystem = Literal["burner", "pressurised-burner", "pulverised", "grate", "bubbling-bed", "circulating-bed"]

USUAL_PURGE = 80.0  # s
NOT_IN_DESIGN = object()
"""Marks a key that does not reach the computation, or reaches it in another form. Boilers are grouped without it."""


def _surface_loss(text: object) -> float | str:
    if text in ("annaratone", "din"):
        return str(text)
    if not 0 <= (share := units.quantity(text, Dimension.FRACTION).si) < 0.2:
        raise InputError(f'must be from 0 to 20 %, or "annaratone" or "din", not {text}')
    return share


def _parts(name: str, table: dict[str, Any]) -> list[dict[str, Any]]:
    """The keys beside `sum` hold for each of its meters."""
    parts, shared = table["sum"], {key: value for key, value in table.items() if key != "sum"}
    if not (isinstance(parts, list) and parts and all(isinstance(each, dict) for each in parts)):
        raise SubKeyError(f"{name}.sum", "must be a list of meters, as in sum = [{ ... }, { ... }]")
    if any("sum" in each for each in parts):
        raise SubKeyError(f"{name}.sum", "holds another sum; put all the meters in one list")
    meters = [shared | each | {"sum": True} for each in parts]
    for keys in (("source", "where", *ADDRESS_KEYS), ("column", "where")):
        places = [repr([each.get(key) for key in keys]) for each in meters if each.get(keys[0])]
        if len({*places}) < len(places):
            raise SubKeyError(f"{name}.sum", "has one meter twice; give each its own address or column")
    return meters


class OtherFuel(FuelAnalysis):
    price: FuelPrice | None = None
    prices: tuple[DatedPrice, ...] = ()


class DatedFuel(FuelAnalysis):
    start: Moment = Field(alias="from")


class Limestone(Table):
    caco3: Portion = 1.0
    mgco3: Portion = 0.0
    calcium_to_sulfur: Annotated[float, Field(gt=0, lt=20)] | None = None

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if not self.caco3 or self.caco3 + self.mgco3 > 1.0001:
            raise InputError("needs caco3 above 0, and caco3 and mgco3 within 100 %")
        return self


class FuelUncertainty(Table):
    """The uncertainty of what is not a signal."""

    defaults: bool = True
    hhv: Share | None = None
    hydrogen: Share | None = None
    moisture: Share | None = None
    surface_loss: Portion | None = None


class BoilerKeys(Table):
    name: Annotated[str | None, NOT_IN_DESIGN] = None
    fuel: Annotated[FuelAnalysis, NOT_IN_DESIGN]
    rated_output: Power | None = None
    rated_input: Power | None = None
    rated_load: Annotated[Power | None, NOT_IN_DESIGN] = None
    rated_steam_flow: MassFlow | None = None
    fuel_analyses: Annotated[tuple[DatedFuel, ...], NOT_IN_DESIGN] = ()
    other_fuels: Annotated[dict[str, OtherFuel], NOT_IN_DESIGN] = Field(default_factory=dict)
    limestone: Limestone | None = None
    firing_system: FiringSystem | None = None
    surface_loss: Annotated[float | str, PlainValidator(_surface_loss)] | None = None
    surface_area: Area | None = None
    surface_emissivity: Annotated[float, Field(gt=0, le=1)] = 0.9
    bottom_ash_share: Portion | None = None
    drive_efficiency: Portion = 0.9
    so3_conversion: Annotated[float, measured(Dimension.FRACTION, below="100 %")] = 0.03
    reference_o2: Annotated[float, measured(Dimension.FRACTION, zero=True, below="18 %")] | None = None
    furnace: Furnace | None = None
    surfaces: dict[str, Surface] = Field(default_factory=dict)
    uncertainty: FuelUncertainty = Field(default_factory=FuelUncertainty)
    details: bool = False
    outdoors: bool = False
    air_heater: bool | None = None
    condensing: bool = False
    purge_time: Annotated[float, measured(Dimension.TIME, zero=True, below="1 h")] | None = None
    standing_draught: Share = 0.02
    minimum_load: Share = 0.1
    steady_load_range: Share = 0.1
    settle: Delay | None = None
    frozen_after: Duration = 900.0
    calibration_times: tuple[DailyTime, ...] = ()
    fuel_price: Annotated[FuelPrice | None, NOT_IN_DESIGN] = None
    fuel_prices: Annotated[tuple[DatedPrice, ...], NOT_IN_DESIGN] = ()
    cleaning_cost: Annotated[Annotated[float, Field(gt=0)] | None, NOT_IN_DESIGN] = None
    cleanings: Annotated[tuple[Moment, ...], NOT_IN_DESIGN] = ()
    tune_ups: Annotated[tuple[Moment, ...], NOT_IN_DESIGN] = ()
    limits: Limits | None = None
    alarms: AlarmSettings = Field(default_factory=AlarmSettings)
    baseline: Annotated[BaselineSettings, NOT_IN_DESIGN] = Field(default_factory=BaselineSettings)
    where: Annotated[Where, NOT_IN_DESIGN] = ()
    signals: Annotated[dict[str, Signal], NOT_IN_DESIGN]

    @field_validator("fuel_analyses", mode="before")
    @classmethod
    def _completed(cls, entries: Any, info: ValidationInfo) -> Any:
        fuel = info.data.get("fuel")
        if fuel is None or not isinstance(entries, list):
            return entries
        return [fuel.completed(entry) if isinstance(entry, dict) else entry for entry in entries]

    @field_validator("surfaces")
    @classmethod
    def _routed(cls, surfaces: dict[str, Surface]) -> dict[str, Surface]:
        return completed(surfaces)

    @field_validator("signals", mode="before")
    @classmethod
    def _known_signals(cls, signals: Any, info: ValidationInfo) -> Any:
        """A list of probes becomes the channels "o2#1", "o2#2" and so on. So do the meters of a sum."""
        if not isinstance(signals, dict):
            return signals
        known = known_signals(info.data.get("other_fuels", ()), info.data.get("surfaces", ()))
        channels: dict[str, Any] = {}
        for name, signal in signals.items():
            if name not in known:
                raise InputError(f'has the unknown signal "{name}"; {suggest(name, known, signals_meant(name))}')
            if isinstance(signal, dict) and "sum" in signal:
                channels |= {f"{name}#{n}": each for n, each in enumerate(_parts(name, signal), 1)}
            elif isinstance(signal, list):
                channels |= {f"{name}#{n}": each for n, each in enumerate(signal, 1)}
            else:
                channels[name] = signal
        return channels

    @property
    def fuels(self) -> dict[str, tuple[FuelAnalysis, Price | None]]:
        """Each fuel and its price, by the signal for its flow."""
        others = {f"fuel_flow_{name}": (fuel, fuel.price) for name, fuel in self.other_fuels.items()}
        return {"fuel_flow": (self.fuel, self.fuel_price), **others}

    @property
    def later_prices(self) -> dict[str, tuple[DatedPrice, ...]]:
        """By the signal for each fuel's flow."""
        return {"fuel_flow": self.fuel_prices} | {f"fuel_flow_{n}": each.prices for n, each in self.other_fuels.items()}

    @property
    def currency(self) -> str | None:
        """If every fuel has a price, and all are in one currency."""
        currencies = {price and price.currency for _, price in self.fuels.values()}
        return currencies.pop() if len(currencies) == 1 else None

    @property
    def reference_o2_or_usual(self) -> float:
        if self.reference_o2 is not None:
            return self.reference_o2
        return 0.06 if self.fuel.state == "solid" else 0.03

    def settle_seconds(self, window: float) -> float:
        """After a light-off or a calibration, unless the burner cycles. By default it is two windows."""
        return 2 * window if self.settle is None else self.settle

    @property
    def purge_seconds(self) -> float:
        """For each start. A solid fuel's fire is not purged."""
        if self.purge_time is not None:
            return self.purge_time
        return 0.0 if self.fuel.state == "solid" else USUAL_PURGE

    @property
    def firing(self) -> FiringSystem:
        """As stated, or else as is usual for the fuel."""
        if self.firing_system or self.fuel.state != "solid":
            return self.firing_system or "burner"
        return "grate" if self.fuel.is_biomass else "pulverised"

    @cached_property
    def meters(self) -> dict[str, Meter]:
        """By channel, and for a signal with several probes also by its own name."""
        meters, ratings = {}, {"steam_flow": self.rated_steam_flow, "load": self.rated_load}
        for name, signal in self.signals.items():
            try:
                meters[name] = meter(name, signal, ratings.get(signal_of(name)))
            except InputError as error:
                raise SubKeyError(f"signals.{name}", str(error)) from None
        meters = {signal_of(name): each._replace(constant=None) for name, each in reversed(meters.items())} | meters
        if "feedwater_flow" in meters and "steam_flow" not in meters:
            meters["steam_flow"] = steam_from(meters["feedwater_flow"])
        return meters

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """The signals that are measured rather than constant."""
        return tuple(sorted(name for name, signal in self.signals.items() if signal.value is None))
