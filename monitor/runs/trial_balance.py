"""One balance from one reading of each signal, and what in it cannot be true."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from monitor.balance.evaluate import Evaluation
from monitor.balance.fuel import USUAL_EFFICIENCY, USUAL_STEAM_HEAT, Feed
from monitor.balance.inputs import Inputs
from monitor.balance.output import Output
from monitor.balance.timeless import evaluated, samples_of
from monitor.catalog.signals import signal_of, spec_of
from monitor.catalog.units import AMOUNTS, Dimension
from monitor.config.boiler import Boiler
from monitor.errors import InputError
from monitor.physics import Floats
from monitor.readings.firing import BURNING_CO2, BURNING_O2, DEAD
from monitor.readings.steps import rough_o2
from monitor.series.group import alone
from monitor.series.results import Row

OVERLOAD = 1.5
FUEL_AGAINST_OUTPUT = 1.7  # a swing of the load stays within it, and pounds taken for kilograms do not
LEAST_DUTY = 0.028  # a burner that cycles fires for more of its time, and scf taken for Nm³ gives less
LEAST_O2 = 0.0022  # a fraction that is taken for a percentage stays below it
AS_GOOD = 10.0  # points by which the direct and indirect efficiency differ more than in the best unit
WARM_FLUE = 333.0  # K
WARMEST_AIR = 55.0  # °C in a boiler house
CLEARLY_LOADED = 20.0  # %
USUAL_UNITS = {
    Dimension.MASS_FLOW: ("t/h", "kg/h", "kg/s", "klb/h", "lb/h"),
    Dimension.GAS_FLOW: ("Nm³/h", "kNm³/h", "scfh", "kscfh", "scfm"),
    Dimension.VOLUME_FLOW: ("m³/h", "L/h", "L/s", "L/min", "gpm", "gph"),
    Dimension.POWER: ("MW", "kW", "W", "MMBtu/h", "GJ/h"),
    Dimension.TEMPERATURE: ("degC", "degF", "K"),
    Dimension.PRESSURE: ("bar", "kPa", "MPa", "psi", "mbar", "Pa"),
    Dimension.FRACTION: ("%", "fraction"),
}
_OUTPUTS = ("steam_flow", "feedwater_flow", "water_flow", "heat_output")
_BEHIND_A_LOAD = {"the heat output": _OUTPUTS, "steam_flow": _OUTPUTS[:2]}

Readings = Mapping[str, float]
"""By channel, conditioned and in the signal's own unit."""


class Contradiction(NamedTuple):
    sentence: str
    suspects: tuple[str, ...]  # signals
    is_sure: bool = True  # or else a sound boiler may show it too


class Trial(NamedTuple):
    row: Row
    contradictions: list[Contradiction]

    @property
    def has_failed(self) -> bool:
        return any(each.is_sure for each in self.contradictions)

    @property
    def summary(self) -> str:
        row = self.row
        parts = [f"status {row['status']}" + (f" ({row['reason']})" if row["reason"] else "")]
        parts.append("load unknown" if row["load_pct"] is None else f"load {row['load_pct']:.3g} %")
        if row["efficiency_hhv_pct"] is None:
            return ", ".join([*parts, "no efficiency"])
        bases = f"{row['efficiency_hhv_pct']:.1f} % on the HHV and {row['efficiency_lhv_pct']:.1f} % on the LHV"
        if (direct := row.get("efficiency_direct_hhv_pct")) is not None:
            bases += f"; by the meters {direct:.0f} % on the HHV"
        return ", ".join([*parts, f"efficiency {bases}"])


def _evaluation(boiler: Boiler, readings: Readings, **settings: object) -> tuple[Evaluation, Row]:
    group = alone("boiler", boiler.model_copy(update={"settle": 0.0, "calibration_times": (), **settings}))
    values = np.reshape([readings[name] for name in group.channels], (-1, 1))
    evaluation = evaluated(group, samples_of(values), 1)
    ((_, _, row),) = evaluation.results.rows()
    return evaluation, row


def _number(value: Floats) -> float:
    return float(np.ravel(value)[0])


def _in_si(boiler: Boiler, readings: Readings) -> dict[str, float]:
    """By signal, constants included."""
    si = {signal_of(name): meter.constant for name, meter in boiler.meters.items() if meter.constant is not None}
    return si | {signal_of(name): _number(boiler.meters[name].unit.to_si(value)) for name, value in readings.items()}


def _gas_shows_a_flame(boiler: Boiler, readings: Readings) -> bool:
    si = _in_si(boiler, readings)
    burns = _number(rough_o2(dict(si))) < BURNING_O2 or si.get("co2", 0.0) > BURNING_CO2
    return burns and si["flue_temperature"] > WARM_FLUE


def _sign_of_fire(boiler: Boiler, readings: Readings) -> str:
    if (flame := _in_si(boiler, readings).get("firing")) is not None:
        return "the flame is on" if flame >= 0.5 else ""
    return "the flue gas shows a flame" if _gas_shows_a_flame(boiler, readings) else ""


def _loads(inputs: Inputs) -> dict[str, Floats]:
    """By every flow against any rating, also where the monitor takes its load from another."""
    feed, output = Feed(inputs), Output(inputs)
    if (rated := feed.rated_input) is None:
        return feed.loads
    rough = {"fuel_flow": sum(feed.heats.values()) / rated} if feed.heats else {}
    if "steam_flow" in inputs:
        rough["steam_flow"] = inputs.measured("steam_flow") * USUAL_STEAM_HEAT / (USUAL_EFFICIENCY * rated)
    elif output.exists:
        rough["the heat output"] = output.taken_up / (USUAL_EFFICIENCY * rated)
    return rough | feed.loads


def _at_zero(loads: dict[str, Floats], fire: str, *, is_sure: bool) -> Iterator[Contradiction]:
    """Of a boiler that counts as off. Unless the `fire` is sure, an analyser may just hold its last value."""
    if is_sure or any(100 * _number(load) > CLEARLY_LOADED for load in loads.values()):
        zero = [name for name, load in loads.items() if _number(load) <= 0]
        cure = "check its address, or check again later if the boiler is starting"
        if "load" in zero:
            cure += ". If the firing rate reads 0 at low fire, leave load out, or scale it to the true share"
        yield Contradiction(f"{fire}, but {' and '.join(zero) or 'a flow'} reads 0; {cure}", ())


def _flame_denied(boiler: Boiler, readings: Readings, evaluation: Evaluation) -> Iterator[Contradiction]:
    """Every load must show a fire, because the steam flows on after a burner has stopped."""
    if readings.get("firing") == 0 and _gas_shows_a_flame(boiler, readings):
        loads = [100 * _number(each) for each in _loads(evaluation.each_step).values()]
        if loads and all(each > CLEARLY_LOADED for each in loads):
            cure = "check its address and its bit, or check again if the burner has just stopped"
            yield Contradiction(f"firing is 0, but the load and the flue gas show a flame; {cure}", ())


def _contradictions(boiler: Boiler, readings: Readings, row: Row) -> Iterator[Contradiction]:
    if readings.get("calibrating", 0.0) > 0:
        return
    if row["status"] in ("degraded", "invalid", "no_data"):
        yield Contradiction("", tuple(re.findall(r"\w+", row["reason"])))
    if row["o2_dry_pct"] is not None and row["o2_dry_pct"] < 100 * LEAST_O2 and "o2" in boiler.meters:
        yield Contradiction(f"an O2 of {row['o2_dry_pct']:.2g} % is less than any burner runs with", ("o2",))
    if (row.get("air_temperature_c") or 0.0) > WARMEST_AIR:
        doubt = "if that is not the air before any air heater, or not its unit, the efficiency is too high"
        yield Contradiction(f"the air is at {row['air_temperature_c']:.0f} °C; {doubt}", (), is_sure=False)
    if not (fire := _sign_of_fire(boiler, readings)):
        return
    # Any load counts here, so that a flow which is far too small is not just taken for a boiler at rest.
    evaluation, lit = _evaluation(boiler, readings, minimum_load=0.0)
    if lit["status"] == "off" and "reads air" not in lit["reason"]:
        yield from _at_zero(_loads(evaluation.each_step), fire, is_sure=bool(readings.get("firing")))
    for name, load in _loads(evaluation.inputs).items():
        if (share := _number(load)) < DEAD or share > OVERLOAD:
            found = f"{name} is {100 * share:,.{2 if share < 1 else 0}f} % of full load, if the rating is right"
            yield Contradiction(f"{fire}, but {found}" if share < DEAD else found, _BEHIND_A_LOAD.get(name, (name,)))
    if (gap := lit.get("efficiency_gap_pp")) and lit["efficiency_hhv_pct"]:
        ratio = 1 + gap / lit["efficiency_hhv_pct"]
        found, suspects = f"the heat output is {ratio:.3g} times what the fuel gives", ("fuel_flow", *_OUTPUTS)
        if not LEAST_DUTY < ratio < FUEL_AGAINST_OUTPUT:
            yield Contradiction(found, suspects)
        elif ratio < 1 / FUEL_AGAINST_OUTPUT:
            doubt = "which is right if the burner cycles; if it does not, check the units of these flows"
            yield Contradiction(f"{found}, {doubt}", (), is_sure=False)


@np.errstate(all="ignore")
def trial(boiler: Boiler, readings: Readings) -> Trial:
    """The boiler has a reading for each of its channels."""
    evaluation, row = _evaluation(boiler, readings)
    return Trial(row, [*_contradictions(boiler, readings, row), *_flame_denied(boiler, readings, evaluation)])


def likely_units(boiler: Boiler, readings: Readings, found: Trial) -> Iterator[str]:
    """For each suspect signal, the other units in which nothing is contradicted, the best first."""
    suspects = {name for each in found.contradictions for name in each.suspects}
    for name in (name for name in boiler.signals if signal_of(name) in suspects):
        signal, meter, fitting = boiler.signals[name], boiler.meters[name], []
        if "int" in (signal.type or "") and meter.conditioning.scale == 1 and not meter.conditioning.offset:
            yield f"{name} is read as a whole number with no scaling; if it is counts, give scale, or raw and span"
            if meter.unit.dimension not in AMOUNTS:  # only a flow is likely to be a whole number in some unit
                continue
        elif signal.counter:
            yield f"compare the rise of {name} with the plant's display, and check its scale and any byte_order"
        dimensions = spec_of(name).dimensions if signal_of(name) == "fuel_flow" else (meter.unit.dimension,)
        usual = [unit for dimension in dimensions for unit in USUAL_UNITS.get(dimension, ())]
        for unit in ["ppm", *usual] if Dimension.MASS_CONCENTRATION in spec_of(name).dimensions else usual:
            gauge = meter.gauge if meter.unit.dimension is Dimension.PRESSURE else None
            with suppress(InputError):
                other = boiler.with_signals({name: signal.model_copy(update={"unit": unit, "gauge": gauge})})
                if not (tried := trial(other, readings)).has_failed and tried.row["status"] != "off":
                    load = tried.row["load_pct"]
                    changes_load = load is not None and not math.isclose(load, found.row["load_pct"] or 0.0)
                    gap = abs(tried.row.get("efficiency_gap_pp") or 0.0)
                    fitting.append((gap, f"{unit} (load {load:.0f} %)" if changes_load else unit))
        if fitting:
            best = min(gap for gap, _ in fitting)
            closest = [text for gap, text in sorted(fitting, key=lambda each: each[0]) if gap <= best + AS_GOOD]
            yield f"{name} would fit in {' or '.join(closest)}, not {signal.unit}"
