"""The table of faults, and what each would do to the instruments, as the balance works it out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.balance.plain import flue_per_air, plain_balance
from monitor.baseline.checks import AIR, CO2, FUEL, WATER
from monitor.baseline.weather import air_ratio, o2_at
from monitor.catalog.alarms import RESTORE_THE_AIR
from monitor.physics import Array, gas
from monitor.series.group import FuelDesign

RESIDUALS = ("o2", "swing", "co", "flue_temperature", FUEL, CO2, AIR, WATER)
"""What is compared. O2 and its swing are in % of the air ratio, CO as its level, the flue in K, and the checks in %."""

TRIED = 5.0  # the size at which a fault is put through the balance
MOST_UNDER_TRIM = 25.0  # % of the air, beyond which no trim has authority
MODEL_ERROR = 0.1  # of each part of a signature
# As shares of what they do: the flue's slope on the air, how well leaked air has mixed in, and a curve's slope on load.
FLUE_SLOPE_ERROR, MIXING_ERROR, LOAD_SLOPE_ERROR, PLAY_ERROR = 0.6, 0.3, 0.6, 0.5


class ModelledFault(NamedTuple):
    """Of size 1. Air is in % of the air ratio, and so is the probe's error. A meter's error is in %."""

    air: float = 0.0
    leak: float = 0.0
    probe: float = 0.0
    play: float = 0.0
    flue: float = 0.0  # K
    co: float = 0.0
    steam_meter: float = 0.0
    fuel_meter: float = 0.0
    air_meter: float = 0.0
    feedwater_meter: float = 0.0
    co2_analyser: float = 0.0


class Situation(NamedTuple):
    """What is known of the boiler, beside how its readings have changed."""

    fuel: FuelDesign
    o2: float  # dry %, as read
    flue: float  # °C
    air: float  # °C
    direction: float  # the mean of the load's direction, from -1 to 1
    load_meter: str  # the meter that gives the load, if any
    fuel_is_metered: bool
    slopes: tuple[float, float]  # of O2 and flue on the baseline, for 1 % more load
    may_have_trim: bool
    may_leak: bool
    knows_its_water: bool
    is_starved: bool  # CO is up, or O2 is near its lower limit
    has_low_co: bool
    has_neared_its_target: bool


class Signature(NamedTuple):
    """The texts may hold {size}, {points} of O2, {true_o2}, a word on {co}, and a {guard} against cutting air."""

    cause: str
    fault: ModelledFault
    says: str
    action: str
    when: Callable[[Situation], bool] = lambda _: True
    least: float = 0.0  # size
    most: float = np.inf
    rarity: float = 0.0  # added to its misfit, to order the causes that fit alike
    may_rise: tuple[str, ...] = ()  # the residuals that may go with it by any amount
    may_fall: tuple[str, ...] = ()
    may_be_tune_up: bool = False


RECORD_IT = 'record it with "boiler-monitor tune-up", which adopts the new curve'
_ASKS = f"If this was a tune-up, {RECORD_IT}. If not, have a burner technician find out what has moved, and watch CO."
_RELEARN = 'If it has been recalibrated and now reads correctly, run "boiler-monitor baseline --relearn".'
_FIND_THE_LEAK = "Do not cut air. Look for leaks at doors, seals and the probe's flange."


def _less_air(says: str, action: str, when: Callable[[Situation], bool]) -> Signature:
    """As after a tune-up, which may also have mended the flame and cleaned the tubes."""
    return Signature(
        "air",
        ModelledFault(air=-1),
        says,
        action,
        when,
        least=2.0,
        may_rise=("co",),
        may_fall=("co", "flue_temperature"),
        may_be_tune_up=action == _ASKS,
    )


def _meter(cause: str, name: str, rarity: float, more: str = "", if_high: str = "") -> list[Signature]:
    action = f"Have the {name} checked. The fault wastes no fuel. {_RELEARN}"
    return [
        Signature(
            cause,
            ModelledFault(**{cause: sign}),
            f"The {name} reads {side} by about {{size:.0f}} %{more}{if_high if sign > 0 else ''}.",
            action,
            rarity=rarity,
        )
        for sign, side in ((1.0, "high"), (-1.0, "low"))
    ]


SIGNATURES = (
    Signature(
        "air",
        ModelledFault(air=1),
        "The air-fuel ratio has shifted towards too much air.",
        "{guard} Have a burner technician check the linkage, the O2 trim and the fuel pressure.",
        may_fall=("co",),
    ),
    Signature(
        "air",
        ModelledFault(air=-1),
        "Too little air.",
        f"{RESTORE_THE_AIR} Check the fan, dampers and fuel pressure.",
        lambda it: it.is_starved,
        least=2.0,
        may_rise=("co",),
    ),
    _less_air(
        "The air-fuel ratio has shifted towards too little air.",
        "Unless the burner has been tuned, restore the air before CO rises, and check the linkage, the O2 trim and "
        f"the fuel pressure. If it has been tuned, {RECORD_IT}.",
        lambda it: not (it.is_starved or it.has_neared_its_target or it.has_low_co),
    ),
    _less_air(
        "The air-fuel ratio has shifted towards too little air for the usual target, {co}. Was this a tune-up?",
        _ASKS,
        lambda it: not (it.is_starved or it.has_neared_its_target) and it.has_low_co,
    ),
    _less_air(
        "O2 has stepped down towards its target, {co}. Was this a tune-up?",
        _ASKS,
        lambda it: not it.is_starved and it.has_neared_its_target,
    ),
    Signature(
        "probe",
        ModelledFault(probe=1),
        "The O2 probe reads high by about {points:.1f} points.",
        "Do not cut air. Calibrate the O2 probe. The fault wastes no fuel.",
        rarity=3.0,
    ),
    Signature(
        "probe",
        ModelledFault(probe=-1),
        "The O2 probe reads low by about {points:.1f} points.",
        f"Calibrate the O2 probe. {_RELEARN}",
        rarity=3.0,
    ),
    Signature(
        "probe",
        ModelledFault(probe=1, air=-1),
        "The O2 probe reads high by about {points:.1f} points, and the burner is short of air, because the O2 trim "
        "follows the probe. True O2 is about {true_o2:.1f} %, and less at high fire.",
        "Do not cut air. Have the O2 trim switched off or biased towards more air now, as the site's procedure "
        "allows. Then calibrate the probe.",
        lambda it: it.may_have_trim,
        least=3.0,
        most=MOST_UNDER_TRIM,
        rarity=2.0,
        may_rise=("co",),
    ),
    Signature(
        "probe",
        ModelledFault(probe=-1, air=1),
        "The O2 probe reads low by about {points:.1f} points, and the O2 trim has added that much air.",
        "Calibrate the O2 probe. The trim will then put the air right by itself.",
        lambda it: it.may_have_trim,
        most=MOST_UNDER_TRIM,
        rarity=2.0,
        may_fall=("co",),
    ),
    Signature(
        "leak",
        ModelledFault(leak=1),
        "Air leaking in before the probe.",
        _FIND_THE_LEAK,
        lambda it: it.may_leak,
        rarity=4.0,
    ),
    Signature(
        "leak",
        ModelledFault(leak=1, air=-1),
        "Air leaks in before the probe, and the burner is short of air, because the O2 trim follows the probe.",
        _FIND_THE_LEAK,
        lambda it: it.may_leak and it.may_have_trim,
        least=3.0,
        most=MOST_UNDER_TRIM,
        rarity=4.0,
        may_rise=("co",),
    ),
    Signature(
        "linkage",
        ModelledFault(play=1),
        "Play in the linkage: the air lags behind the fuel when the load changes.",
        "Do not cut air. Have the linkage's joints and the damper's drive checked for play.",
        least=1.0,
        rarity=4.0,
    ),
    Signature(
        "burner",
        ModelledFault(co=1),
        "A burner or mixing fault; if it shows only at this load, a bad point on the burner's curve.",
        "Do not cut air. Inspect the burner and its flame.",
    ),
    Signature(
        "fouling",
        ModelledFault(flue=1),
        "Fouling, or gas bypassing a heating surface.",
        "Blow soot or plan a cleaning. Check baffles, the economiser bypass and water treatment.",
        lambda it: it.knows_its_water,
    ),
    Signature(
        "fouling",
        ModelledFault(flue=1),
        "Fouling or hotter water. The monitor cannot tell which, because no signal gives the water's temperature.",
        "Check first whether the water temperature or steam pressure was raised, and give the monitor that signal. "
        "If not, blow soot or plan a cleaning.",
        lambda it: not it.knows_its_water,
    ),
    *_meter("steam_meter", "steam or water meter", 0.0),
    *_meter("fuel_meter", "fuel meter", 0.5, ", or the fuel's quality has changed"),
    *_meter("air_meter", "air-flow meter", 0.0),
    *_meter("feedwater_meter", "feedwater meter", 1.0, if_high=", or more water is blown down or leaks away"),
    *_meter("co2_analyser", "CO2 analyser", 3.0),
)


class Effects(NamedTuple):
    """A row for each fault of size 1, and a column for each of the RESIDUALS."""

    expected: Array
    error: Array  # a standard deviation


def effects(faults: list[ModelledFault], situation: Situation) -> Effects:
    """Puts each fault into a sound boiler, and computes the residuals from what its instruments would then read."""
    fuel, air = situation.fuel, situation.air
    it = ModelledFault(*TRIED * np.array([ModelledFault(), *faults]).T)  # the first is the sound boiler
    more_air = it.air - situation.direction * it.play

    def o2_with(percent: Array | float) -> Array:
        return o2_at(air_ratio(max(situation.o2, 2.0)) * np.exp(percent / 100))

    warming = flue_per_air(situation.flue, air) * more_air / 100
    hot = situation.flue + warming + it.flue
    burner = plain_balance(fuel, o2_with(more_air), hot, air)
    duct = plain_balance(fuel, o2_with(more_air + it.leak), hot, air).firing.gas
    cooling = (hot - air) * (1 - gas.mass(burner.firing.gas.wet) / gas.mass(duct.wet))
    read = plain_balance(fuel, o2_with(more_air + it.leak + it.probe), hot - cooling, air)

    def above(true: Array | float, implied: Array | float) -> Array:
        return np.asarray(100 * np.log(true / implied))

    load = getattr(it, situation.load_meter) if situation.load_meter else 0 * more_air
    o2_by_load, flue_by_load = (slope * load for slope in situation.slopes)
    efficiency = above(burner.efficiency, read.efficiency)
    fuel_error = it.fuel_meter if situation.fuel_is_metered else it.steam_meter + efficiency
    found = {
        "o2": more_air + it.leak + it.probe - o2_by_load,
        "swing": it.play,
        "co": it.co,
        "flue_temperature": hot - cooling - flue_by_load,
        FUEL: efficiency + it.steam_meter - it.fuel_meter,
        CO2: above(duct.dry_fraction("CO2"), read.firing.gas.dry_fraction("CO2")) + it.co2_analyser,
        AIR: above(burner.firing.gas.air, read.firing.gas.air) + it.air_meter - fuel_error,
        WATER: it.feedwater_meter - it.steam_meter,
    }
    errors = {
        "o2": np.hypot(LOAD_SLOPE_ERROR * o2_by_load, PLAY_ERROR * it.play),
        "flue_temperature": np.hypot(
            np.hypot(FLUE_SLOPE_ERROR * warming, MIXING_ERROR * cooling), LOAD_SLOPE_ERROR * flue_by_load
        ),
    }
    values = np.column_stack([found[name] for name in RESIDUALS])
    expected = (values - values[0])[1:] / TRIED
    unsure = np.column_stack([errors.get(name, 0 * more_air) for name in RESIDUALS])[1:] / TRIED
    return Effects(expected, np.hypot(unsure, MODEL_ERROR * expected))
