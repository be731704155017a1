"""The heating surfaces as streams: what flows through each, where from, and how its heat and temperature relate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.balance.losses import Indirect
from monitor.config.surfaces import STACK, Surface, feeders, order
from monitor.physics import Floats, flue, gas, steam, water
from monitor.series.results import first_known

DEFAULT_WATER_PRESSURE = 2.5e6  # Pa, in a surface that heats hot water and has no `pressure` of its own
Key = tuple[str, str]
"""A surface, and "gas" or "water"."""


@dataclass(frozen=True)
class Channel:
    """One side of one surface."""

    flow: Floats  # kg/s
    sources: dict[Key, Floats]  # kg/s from the outlets of other channels
    supplied: Floats  # W that come from outside the network: a stream's inlet, or a spray
    enthalpy: Callable[[Floats], Floats]  # J/kg at a temperature
    temperature: Callable[[Floats], Floats]  # the reverse, or NaN where it would be boiling


def _water_side(pressure: Floats, liquid: bool) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    boiling = steam.boiling_point(pressure)

    def enthalpy(temperature: Floats) -> Floats:
        return (steam.liquid_enthalpy if liquid else steam.vapour_enthalpy)(pressure, temperature)

    def temperature(target: Floats) -> Floats:
        # Newton's method. Its first step is a chord from saturation, whose own heat capacity is far from typical.
        away, start = -0.01 if liquid else 0.01, enthalpy(boiling)
        t = boiling + (target - start) * 5000 * away / (enthalpy(boiling + 5000 * away) - start)
        for _ in range(15):
            t = boiling + np.sign(away) * np.maximum((t - boiling) * np.sign(away), 0)
            here = enthalpy(t)
            change = (target - here) * away / (enthalpy(t + away) - here)
            t = t + change
            if not np.any(np.abs(change) > 1e-7):
                break
        wet = (pressure < water.CRITICAL_PRESSURE) & ((t - boiling) * np.sign(away) < -1e-3)
        return np.where(wet, np.nan, t)

    return enthalpy, temperature


class Network:
    def __init__(self, balance: Indirect, surfaces: dict[str, Surface]) -> None:
        self._balance, self.inputs, self.surfaces = balance, balance.inputs, surfaces
        self.order = order(surfaces, "gas_to")
        mixture = balance.firing.gas.wet
        kilograms = gas.mass(mixture)
        self.gas_flow = balance.fuel_flow * kilograms
        self.channels: dict[Key, Channel] = {}
        for name in self.order:
            sources = self._sources(name, "gas")
            self.channels[name, "gas"] = Channel(
                sum(sources.values()) if sources else self.gas_flow,
                sources,
                0.0,
                lambda temperature: gas.sensible_heat(mixture, temperature) / kilograms,
                lambda enthalpy: flue.temperature_at(mixture, enthalpy * kilograms),
            )
        self.to_stack = self._sources(STACK, "gas")
        self.streams: dict[str, str] = {}
        for name in order(surfaces, "water_to"):
            upstream = iter(feeders(surfaces, "water_to", name))
            self.streams[name] = surfaces[name].water_from or self.streams[next(upstream)]
        for name in self.streams:
            self.channels[name, "water"] = self._water_channel(name)

    def _sources(self, target: str, side: str) -> dict[Key, Floats]:
        shares = feeders(self.surfaces, f"{side}_to", target)
        return {(name, side): share * self.channels[name, side].flow for name, share in shares.items()}

    def reading(self, name: str, side: str, end: str) -> Floats:
        return self.inputs.measured(f"{name}_{side}_{end}_temperature")

    def _spray(self, name: str) -> Floats:
        return self.inputs.readings.get(f"{name}_spray_flow", 0.0)

    def _water_channel(self, name: str) -> Channel:
        inputs, surface, stream = self.inputs, self.surfaces[name], self.streams[name]
        drum = inputs.drum_pressure
        feed = first_known(inputs.absolute_pressure("feedwater_pressure"), drum)
        reheat = inputs.absolute_pressure("reheat_inlet_pressure")
        usual = {"feedwater": feed, "drum": drum, "reheat": reheat, "water": DEFAULT_WATER_PRESSURE}
        pressure = usual[stream] if surface.pressure is None else surface.pressure
        enthalpy, temperature = _water_side(pressure, liquid=stream in ("feedwater", "water"))
        sources, flow = self._sources(name, "water"), self._spray(name)
        supplied: Floats = 0.0
        if f"{name}_spray_flow" in inputs:
            spray_temperature = first_known(*map(inputs.measured, ("spray_temperature", "feedwater_temperature")))
            supplied = flow * steam.liquid_enthalpy(feed, spray_temperature)
        if surface.water_from:
            whole, inlet = self._stream(stream, drum)
            given = self.reading(name, "water", "inlet") if f"{name}_spray_flow" not in inputs else np.nan
            flow = flow + whole * surface.water_share
            supplied = supplied + whole * surface.water_share * enthalpy(first_known(given, inlet))
        return Channel(flow + sum(sources.values()), sources, supplied, enthalpy, temperature)

    def _stream(self, stream: str, drum: Floats) -> tuple[Floats, Floats]:
        """Its flow and temperature where it enters."""
        inputs = self.inputs
        if stream == "reheat":
            return inputs.measured("reheat_flow"), inputs.measured("reheat_inlet_temperature")
        if stream == "water":
            inlet = inputs.measured("water_inlet_temperature")
            return inputs.water_flow("water_flow", inlet), inlet
        superheaters = (name for name, its in self.streams.items() if its == "drum")
        sprays = [self._spray(name) for name in superheaters if f"{name}_spray_flow" in inputs]
        boiled = inputs.measured("steam_flow") - (sum(sprays) if sprays else inputs.readings.get("spray_flow", 0.0))
        if stream == "drum":
            return boiled, water.saturation_temperature(drum)
        return boiled + self._balance.output.blowdown_flow, inputs.measured("feedwater_temperature")

    def inlet_enthalpy(self, key: Key, outlets: dict[Key, Floats]) -> Floats:
        """From the enthalpies at the other channels' outlets."""
        channel = self.channels[key]
        carried = sum(flow * outlets[source] for source, flow in channel.sources.items())
        return (channel.supplied + carried) / channel.flow
