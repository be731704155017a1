"""Checks that a boiler's signals and settings make sense together."""

import math
from collections.abc import Collection, Sequence

from monitor.catalog.signals import EITHER, GAS_SIGNALS, REHEATER, analyser_among, signal_of, spec_of
from monitor.catalog.units import Dimension
from monitor.config.base import SubKeyError
from monitor.config.boiler_keys import BoilerKeys
from monitor.config.fuel import FuelAnalysis
from monitor.config.prices import DatedPrice, Price
from monitor.config.surfaces import STREAM_NEEDS
from monitor.errors import InputError
from monitor.physics.losses import DIN_SURFACE_LOSS, din_surface_loss


def gives_output(has: Collection[str]) -> bool:
    """Whether these signals give the heat that the water or steam takes up."""
    steam = "steam_flow" in has and ("feedwater_temperature" in has or "feedwater_enthalpy" in has)
    steam = steam and ("steam_pressure" in has or ("steam_enthalpy" in has and "feedwater_enthalpy" in has))
    water = all(name in has for name in ("water_flow", "water_inlet_temperature", "water_outlet_temperature"))
    return (steam and not _reheater_lacks(has)) or water or "heat_output" in has


def _reheater_lacks(has: Collection[str]) -> list[str]:
    return [name for name in REHEATER if name not in has] if any(name.startswith("reheat_") for name in has) else []


def output_lacks(has: Collection[str]) -> str:
    """The signals that would complete a heat output which is only partly given."""
    if gives_output(has):
        return ""
    steam = [name for name in ("steam_flow", "steam_pressure", "feedwater_temperature") if name not in has]
    if "water_flow" in has:
        return " and ".join(name for name in ("water_inlet_temperature", "water_outlet_temperature") if name not in has)
    # A steam flow alone is there for the load, and a pressure or a feedwater temperature for the flue's baseline.
    begun = ("steam_flow" in has and (len(steam) < 2 or "fuel_flow" in has)) or _reheater_lacks(has)
    return " and ".join(steam + _reheater_lacks(has)) if begun else ""


def check(boiler: BoilerKeys) -> None:
    _signals(boiler)
    _fuels(boiler)
    _limits(boiler)
    _densities(boiler)
    _losses(boiler)
    _furnace_and_surfaces(boiler)


def _require(holds: object, key: str, message: str) -> None:
    if not holds:
        raise SubKeyError(key, message)


def _signals(boiler: BoilerKeys) -> None:
    has = boiler.meters
    _require(analyser_among(has) in has, "signals", "needs o2 (or co2, excess_air or lambda)")
    _require("flue_temperature" in has, "signals", "needs flue_temperature")
    gives_co2 = boiler.fuel.as_fired.carbon >= 0.01
    _require(analyser_among(has) != "co2" or gives_co2, "signals", "needs o2, because this fuel gives no CO2")
    _require(
        "heartbeat" not in has or "heartbeat" in boiler.channels,
        "signals.heartbeat",
        "must be one signal that changes, not a constant or a list",
    )
    for alternatives in EITHER:
        given = [name for name in alternatives if name in has]
        _require(len(given) < 2, "signals", f"has both {' and '.join(given)}; keep one")
    for channel, meter in has.items():
        needs = spec_of(channel).needs
        _require(has.keys() >= {*needs}, f"signals.{signal_of(channel)}", f"also needs {', '.join(needs)}")
        first = has[signal_of(channel)]
        alike = len({(each.wet, each.gauge, each.on_the_lhv, each.unit.dimension) for each in (meter, first)}) == 1
        _require(alike, f"signals.{channel}", "differs from the first probe in its basis or its kind of unit")


def _prices(key: str, fuel: FuelAnalysis, first: Price | None, later: Sequence[DatedPrice]) -> None:
    _require(first or not later, f"{key}s", f"also needs {key.rpartition('.')[2]}, for the time before its first date")
    _require(len({each.start for each in later}) == len(later), f"{key}s", "has two prices from one date")
    if first is None:
        return
    for price in (first, *(each.price for each in later)):
        own_key = key if price is first else f"{key}s"
        _require(price.currency == first.currency, own_key, f"has both {first.currency} and {price.currency}; use one")
        try:
            price.tariff(fuel)
        except InputError as error:
            raise SubKeyError(own_key, str(error)) from None


def _fuels(boiler: BoilerKeys) -> None:
    has, main = boiler.meters, boiler.fuel
    for flow, (fuel, price) in boiler.fuels.items():
        price_key = "fuel_price" if fuel is main else f"other_fuels.{flow.removeprefix('fuel_flow_')}.price"
        _prices(price_key, fuel, price, boiler.later_prices[flow])
        selected = all(f"firing_{name}" in has for name in boiler.other_fuels)
        cure = "or else add a signal firing_NAME for each of other_fuels"
        _require(flow in has or selected, "signals", f"needs {flow}, to tell how much of each fuel is burnt; {cure}")
        if flow not in has or fuel.kilograms_per(dimension := has[flow].unit.dimension):
            continue
        key = f"signals.{flow}"
        _require(dimension is Dimension.VOLUME_FLOW, key, "is a gas volume, but the fuel is not a gas; use a mass flow")
        _require(fuel.state == "gas", key, 'is a volume, so the fuel needs a density, such as "850 kg/m³"')
        if not (fuel is main and "fuel_pressure" in has and "fuel_temperature" in has):
            needs = "fuel_pressure and fuel_temperature of the main fuel"
            normal = "Nm³" if has[flow].counts else "Nm³/h"
            raise SubKeyError(
                key, f"is an actual gas volume, so it needs {needs}; if the meter corrects it, use {normal}"
            )
    for name in has.keys() & {"fuel_hhv", "fuel_lhv"}:
        suits = main.kilograms_per(has[name].unit.dimension)
        _require(suits, f"signals.{name}", "has a unit that does not suit the fuel")
    for name in has.keys() & GAS_SIGNALS.keys():
        _require(main.state == "gas", f"signals.{name}", "applies only to a gas fuel")
    if main.state == "gas":
        _require("fuel_moisture" not in has, "signals.fuel_moisture", "does not apply to a gas; use gas_h2o")
        _require("fuel_ash" not in has, "signals.fuel_ash", "does not apply to a gas")
    for later in boiler.fuel_analyses:
        _require(later.state == main.state, "fuel_analyses", f"has a {later.state} fuel, but fuel is {main.state}")
    analysed = has.keys() & GAS_SIGNALS.keys()
    _require(
        not (boiler.fuel_analyses and analysed),
        "fuel_analyses",
        "cannot be used with signals such as gas_ch4; keep one",
    )
    if boiler.limestone:
        feeds = ("limestone_flow" in has) + (boiler.limestone.calcium_to_sulfur is not None)
        _require(feeds == 1, "limestone", "needs either calcium_to_sulfur or the signal limestone_flow")
    for name in has.keys() & {"limestone_flow", "sulfur_capture"}:
        _require(boiler.limestone, f"signals.{name}", "needs a limestone table")


def _limits(boiler: BoilerKeys) -> None:
    for name in boiler.limits.given if boiler.limits else ():
        _require(name in boiler.meters, f"limits.{name}", f"needs the signal {name}")


def _densities(boiler: BoilerKeys) -> None:
    has = boiler.meters
    for name, signal in boiler.signals.items():
        fluid, orifice, key = spec_of(name).fluid, signal.orifice, f"signals.{name}"
        fluid = None if signal_of(name) == "fuel_flow" and boiler.fuel.state != "gas" else fluid
        if fluid and fluid.phase == "steam" and has[name].unit.dimension is Dimension.VOLUME_FLOW:
            _require(fluid.pressure in has, key, f"is a volume, so it needs {fluid.pressure}, live or as a constant")
            by_reading = not ((accuracy := has[name].accuracy) and accuracy.absolute)
            _require(by_reading, key, 'is a volume of steam, so give its accuracy as in "1 % of reading"')
        if orifice is None:
            continue
        if fluid is None:
            cure = "remove pressure and temperature from its orifice"
            _require(not (orifice.pressure or orifice.temperature), key, f"cannot be corrected for density; {cure}")
            continue
        if fluid.pressure:
            _require(
                orifice.pressure, f"{key}.orifice", 'needs the pressure that it was designed for, such as "10 barg"'
            )
        if fluid.phase == "gas":
            _require(
                orifice.temperature,
                f"{key}.orifice",
                'needs the temperature that it was designed for, such as "15 degC"',
            )
        for needed in filter(None, (fluid.pressure, orifice.temperature and fluid.temperature)):
            _require(needed in has, key, f"is corrected for density, so it needs {needed}, live or as a constant")


def _losses(boiler: BoilerKeys) -> None:
    has = boiler.meters
    for name, meter in has.items():
        if spec_of(name).needs_fuel_flow and meter.unit.dimension is not Dimension.FRACTION:
            cure = "add fuel_flow, the steam's flow and state, or rated_output"
            _require(
                _knows_fuel_flow(boiler), f"signals.{name}", f"cannot be used unless the fuel flow is known; {cure}"
            )
    for name in has.keys() & {"carbon_in_bottom_ash", "carbon_in_fly_ash", "bottom_ash_temperature"}:
        _require(boiler.bottom_ash_share is not None, f"signals.{name}", "needs bottom_ash_share")
    paired = ("surface_temperature" in has) == (boiler.surface_area is not None)
    _require(paired, "surface_area", "and the signal surface_temperature need each other; give both or neither")
    if boiler.surface_loss == "annaratone":
        _require(boiler.rated_output or boiler.rated_input, "surface_loss", 'is "annaratone", which needs rated_output')
    if boiler.surface_loss == "din":
        complaint = f'is "din", whose table has no figure for {boiler.firing} firing; give the loss in %'
        _require(boiler.firing in DIN_SURFACE_LOSS, "surface_loss", complaint)
        flows = list(DIN_SURFACE_LOSS[boiler.firing])
        if math.isnan(din_surface_loss(boiler.rated_steam_flow or 0.0, boiler.firing)):
            needs = f"a rated_steam_flow of {flows[0]} to {flows[-1]} t/h for {boiler.firing} firing"
            raise SubKeyError("surface_loss", f'is "din", which needs {needs}')


def _knows_fuel_flow(boiler: BoilerKeys) -> bool:
    rated = bool(boiler.rated_input or boiler.rated_output)
    return rated or "fuel_flow" in boiler.meters or gives_output(boiler.meters)


def _furnace_and_surfaces(boiler: BoilerKeys) -> None:
    has = boiler.meters
    for key in (key for key in ("furnace", "surfaces") if getattr(boiler, key)):
        cure = "add fuel_flow or rated_output"
        _require(_knows_fuel_flow(boiler), key, f"cannot be worked out without the fuel burnt; {cure}")
    if boiler.furnace and not boiler.furnace.wall_temperature:
        known = has.keys() & {"steam_pressure", "drum_pressure", "water_outlet_temperature"}
        _require(known, "furnace", "needs wall_temperature, or a steam pressure to take it from")
    for name, surface in boiler.surfaces.items():
        needed = STREAM_NEEDS.get(surface.water_from or "", ())
        complaint = f"takes the {surface.water_from} stream, which needs {', '.join(needed)}"
        _require(has.keys() >= {*needed}, f"surfaces.{name}", complaint)
