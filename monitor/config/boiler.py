"""One boiler, whose keys make sense together."""

from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import PrivateAttr, model_validator

from monitor.catalog.presentation import Presentation
from monitor.catalog.signals import signal_of
from monitor.catalog.units import Dimension
from monitor.config import consistency, doubts
from monitor.config.boiler_keys import BoilerKeys
from monitor.config.prices import DatedPrice, Price
from monitor.config.signal import Signal


class Boiler(BoilerKeys):
    _presentation: Presentation = PrivateAttr(Presentation())

    @property
    def presentation(self) -> Presentation:
        """That of its plant, for the texts of its alarms."""
        return self._presentation

    def present_as(self, presentation: Presentation) -> None:
        self._presentation = presentation

    @model_validator(mode="after")
    def _complete(self) -> Self:
        consistency.check(self)
        return self

    def at(self, time: float) -> "Boiler":
        """With the fuel analysis and the prices that hold at this time as its only ones."""

        def price(first: Price | None, later: Sequence[DatedPrice]) -> Price | None:
            begun = [each for each in later if each.start.timestamp() <= time]
            return max(begun, key=lambda each: each.start).price if begun else first

        begun = [each for each in self.fuel_analyses if each.start.timestamp() <= time]
        others = {
            name: fuel.model_copy(update={"price": price(fuel.price, fuel.prices), "prices": ()})
            for name, fuel in self.other_fuels.items()
        }
        main = {"fuel": max(begun, key=lambda each: each.start, default=self.fuel), "fuel_analyses": ()}
        prices = {"fuel_price": price(self.fuel_price, self.fuel_prices), "fuel_prices": ()}
        return self.model_copy(update={**main, **prices, "other_fuels": others})

    def with_signals(self, changes: Mapping[str, Signal | None]) -> "Boiler":
        """A copy with some signals replaced, or removed where the change is None."""
        kept = {name: signal for name, signal in self.signals.items() if signal_of(name) not in changes}
        # A sum that lacks one of its meters would be a wrong number.
        broken = {
            signal_of(name) for name, signal in changes.items() if not signal and name in kept and kept[name].is_part
        }
        signals = {
            name: signal for name, signal in {**kept, **changes}.items() if signal and signal_of(name) not in broken
        }
        settings = {name: getattr(self, name) for name in type(self).model_fields}
        changed = Boiler.model_construct(None, **settings | {"signals": signals})
        consistency.check(changed)
        changed.present_as(self.presentation)
        return changed

    @property
    def has_load(self) -> bool:
        rated = {"steam_flow": self.rated_steam_flow, "fuel_flow": self.rated_input, "load": True}
        by_output = self.rated_output is not None and consistency.gives_output(self.meters)
        return by_output or any(rating is not None and name in self.meters for name, rating in rated.items())

    @property
    def warnings(self) -> list[str]:
        ratings = {"steam_flow": "rated_steam_flow", "fuel_flow": "rated_input"}
        unrated = [] if self.has_load else [name for name in ratings if name in self.meters]
        found = [f"{name} gives no load without {ratings[name]}, so full load is assumed" for name in unrated]
        found += [*doubts.contradicting_ratings(self), *doubts.shared_tags(self)]
        for name, signal in self.signals.items():
            if signal.span and not signal.raw and signal.accuracy is None:
                found.append(f"the span of {name} does nothing; to scale it, add the raw range, as in raw = [4, 20]")
            if signal.range and self.meters[name].unit.dimension is Dimension.FLAG and name != "heartbeat":
                found.append(f"with its range, {name} is true for any value from 0.5 up; bit or true_when is safer")
        if not self.currency and any(price for _, price in self.fuels.values()):
            found.append("there is no total cost until every fuel has a price, in one currency")
        if "logged_efficiency" in self.meters and not self.meters["logged_efficiency"].heating_value:
            cure = 'add heating_value = "hhv" or "lhv" to it'
            found.append(f"logged_efficiency is not compared with the monitor's efficiency; {cure}")
        feedwater = self.meters.get("feedwater_flow")
        if (
            feedwater
            and feedwater.unit.dimension is Dimension.VOLUME_FLOW
            and "feedwater_temperature" not in self.meters
        ):
            found.append("feedwater_flow is a volume, and with no feedwater_temperature it is taken to be at 90 °C")
        if lacking := consistency.output_lacks(self.meters):
            found.append(f"there is no measured heat output or direct efficiency without {lacking}")
        return found
