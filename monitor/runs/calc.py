"""A balance with what an engineer wants beside it: what it is unsure of, what it is sensitive to, and what is usual."""

from typing import Any, NamedTuple

import numpy as np

from monitor.balance import uncertainty
from monitor.balance.evaluate import snapshot
from monitor.balance.losses import Indirect, Terms
from monitor.baseline.cleanliness import fits, with_stated_surfaces
from monitor.catalog.signals import AIR_RATIOS, ANALYSERS, known_signals, signal_of
from monitor.catalog.vocabulary import signals_meant
from monitor.config.boiler import Boiler
from monitor.config.fuel_keys import PARTS
from monitor.config.load import checked
from monitor.config.signal import Signal
from monitor.errors import InputError
from monitor.hints import suggest
from monitor.physics import Floats
from monitor.physics.combustion import charge, dry_o2
from monitor.series.group import alone
from monitor.series.results import Row


class Usual(NamedTuple):
    low: float
    high: float
    source: str = "Nhambiu"


EXCESS_AIR = {
    "burner": Usual(8, 10),
    "pressurised-burner": Usual(5, 7),
    "pulverised": Usual(15, 25),
    "bubbling-bed": Usual(30, 50),
    "circulating-bed": Usual(20, 20),
    "grate": Usual(30, 30, "Faria's bagasse grate"),
}
"""% at full load."""

_KEPT_KEYS = ("unit", "basis", "gauge", "heating_value", "accuracy", "span", "tolerance")
COAL_REFERENCE, BIOMASS_REFERENCE = 83.0, 81.0
REFERENCE_SOURCE = "Odeh et al., as Justi quotes them"


def _number(value: Floats) -> float:
    return float(np.ravel(value)[0])


def _ranked(effects: Terms) -> dict[str, float]:
    sizes = {name: _number(effect) for name, effect in effects.items()}
    return {name: size for name, size in sorted(sizes.items(), key=lambda item: -item[1]) if size >= 5e-4}


def with_values(boiler: Boiler, changes: dict[str, Any]) -> Boiler:
    """`changes` gives signals a number in their own unit, or a text such as "200 degC"."""
    # Any other analyser's reading belongs to the old air.
    signals: dict[str, Signal | None] = dict.fromkeys(ANALYSERS if changes.keys() & {"o2", *AIR_RATIOS} else ())
    for name, change in changes.items():
        if signal_of(name) not in (known := known_signals(boiler.other_fuels, boiler.surfaces)):
            raise InputError(f'signals has no "{name}"; {suggest(name, known, signals_meant(name))}')
        old = next((each for channel, each in boiler.signals.items() if name in (channel, signal_of(channel))), None)
        new = checked(Signal, change if isinstance(change, str) else {"value": change}, f"signals.{name}")
        kept = {key: getattr(old, key) for key in _KEPT_KEYS if old}
        if old and (old.counter or old.orifice):  # the number is the flow that it shows
            kept |= {"unit": boiler.meters[name].unit.name, "orifice": boiler.meters[name].orifice}
        if new.unit and new.unit != kept.get("unit"):
            kept = {"basis": kept.get("basis"), "gauge": kept.get("gauge"), "unit": new.unit}
        if old and name in boiler.signals:  # and not the whole of which it is a part
            kept |= {"is_part": old.is_part, "subtract": old.subtract}
        signals[name] = new.model_copy(update=kept)
    return boiler.with_signals(signals)


def constant(boiler: Boiler, values: dict[str, Any]) -> Boiler:
    """Signals that are measured, and were given no value, are left out."""
    boiler = with_values(boiler, values)
    try:
        return boiler.with_signals(dict.fromkeys(boiler.channels))
    except InputError:
        lacking = ", ".join(boiler.channels)
        cure = "give values with --set, or use a stored period with --from and --to"
        raise InputError(f"signals have no constant value for {lacking}; {cure}") from None


@np.errstate(all="ignore")
def sheet(boiler_id: str, boiler: Boiler) -> Row:
    """The result fields of a boiler whose signals are all constant, and those that only `calc` has."""
    evaluation = snapshot(alone(boiler_id, boiler.model_copy(update={"details": True})))
    ((_, _, row),) = with_stated_surfaces(evaluation, boiler).rows()
    del row["duration_s"], row["steady"]
    if row["efficiency_hhv_pct"] is None:
        return row
    balance, inputs = evaluation.balance, evaluation.inputs
    leakage = {"air_heater_leakage": row["air_heater_leakage_pct"] / 100} if "air_heater_leakage_pct" in row else {}

    def gain(name: str, amount: float) -> float:
        return _number(Indirect(inputs.with_dry(leakage).shifted(name, amount)).efficiency - balance.efficiency)

    def at_dry_o2(o2: Floats) -> float:
        return _number(Indirect(inputs.with_dry({"o2": o2, **leakage})).efficiency)

    indirect, direct = uncertainty.contributions(balance)
    usual, fuel = EXCESS_AIR[boiler.firing], boiler.fuel
    if "o2" in inputs:
        more_o2 = gain("o2", 0.01)
    else:
        more_o2 = at_dry_o2(row["o2_dry_pct"] / 100 + 0.01) - row["efficiency_hhv_pct"]
    reference = BIOMASS_REFERENCE if fuel.is_biomass else COAL_REFERENCE
    if boiler.surfaces:
        row["ua_fits"] = fits(boiler, {})
    return row | {
        "fuel_as_fired_pct": {part: 100 * _number(getattr(balance.fuel, part)) for part in PARTS},
        "uncertainty_contributors_pp": _ranked(indirect),
        "direct_uncertainty_contributors_pp": _ranked(direct) if row.get("efficiency_direct_hhv_pct") else {},
        "sensitivity_o2_pp": more_o2,
        "sensitivity_flue_temperature_pp": gain("flue_temperature", 10.0),
        "sensitivity_fuel_moisture_pp": None if fuel.state == "gas" else gain("moisture", 0.01),
        "recommended_excess_air_low_pct": usual.low,
        "recommended_excess_air_high_pct": usual.high,
        "efficiency_at_recommended_air_hhv_pct": at_dry_o2(dry_o2(charge(balance.fuel), usual.high / 100)),
        "reference_efficiency_pct": reference if fuel.state == "solid" else None,
    }
