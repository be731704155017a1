"""Adjusts a fuel's analysis to a measured heating value, so that its air and flue gas follow that value."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Floats
from monitor.physics.fuel import (
    WATER_PER_HYDROGEN,
    Fuel,
    blend,
    channiwala_parikh,
    gas_fuel,
    latent_heat,
    with_ash,
    with_hhv,
    with_moisture,
)

Family = Literal["gas", "liquid", "coal", "biomass"]
Where = NDArray[np.bool_] | np.bool_ | bool

NEAR = 0.25  # a heating value within this share of the analysis's is always taken
_REACH = {"gas": (0.6, 1.4), "liquid": (1, 1), "coal": (0.5, 2), "biomass": (0.5, 2)}  # beyond that, if it is explained
_MOST_MOISTURE, _LEAST_COMBUSTIBLE = 0.75, 0.15
_OIL_HYDROGEN_RANGE, _RANK_RANGE = 0.015, 0.25  # a mass fraction, and a share of the carbon
_N2, _CO2, _H2, _HEAVY_GAS = (gas_fuel({name: 1.0}) for name in ("N2", "CO2", "H2", "C6H14"))
# What another explanation of the same heating value would change, per share of that value which was adjusted.
_OTHER_HYDROGEN = {"gas": 0.15, "liquid": 1.0, "coal": 0.6, "biomass": 0.3}  # of the hydrogen itself
_OTHER_MOISTURE = {"gas": 0.0, "liquid": 0.0, "coal": 0.7, "biomass": 0.1}


class Measured(NamedTuple):
    """A heating value as fired."""

    joules: Floats
    lower: bool = False
    per_kmol: bool = False  # else per kg

    def heat(self, fuel: Fuel) -> Floats:
        return fuel.lhv if self.lower else fuel.hhv

    def amount(self, fuel: Fuel) -> Floats:
        return fuel.kmol if self.per_kmol else 1.0

    def surplus(self, fuel: Fuel) -> Floats:
        """J by which a kg of this fuel has more heat than was measured."""
        return self.heat(fuel) - self.joules * self.amount(fuel)


class Known(NamedTuple):
    """Where these were measured along with the heating value, and so stay as they are."""

    moisture: Where = False
    ash: Where = False


class MatchedFuel(NamedTuple):
    fuel: Fuel
    change: Floats  # of the HHV, as a share of what the analysis gave
    unexplained: Floats  # the part of that change which inerts, heavier gases, ash and moisture cannot give
    is_plausible: Where
    hydrogen_error: Floats  # the mass fraction of hydrogen that does as much as another explanation would


_Extreme = Callable[[Fuel, Where, Measured, Known], Fuel]
"""Gives the furthest that one kind of change can take a fuel: leaner where the second argument says so, else richer."""


def _inerts(fuel: Fuel, leaner: Where, measured: Measured, known: Known) -> Fuel:
    has_more_co2 = fuel.co2 * _CO2.kmol > fuel.n2 * _N2.kmol
    pure = 1 / (1 - fuel.n2 - fuel.co2)
    own, n2, co2 = (
        np.where(leaner, lean, rich)
        for lean, rich in ((0.0, pure), (1.0 - has_more_co2, -fuel.n2 * pure), (1.0 * has_more_co2, -fuel.co2 * pure))
    )
    return blend([(own, fuel), (n2, _N2), (co2, _CO2)])


def _richer_gas(fuel: Fuel, leaner: Where, measured: Measured, known: Known) -> Fuel:
    """Each heavier alkane is the one before it and CH2, so any of them gives the same air and flue gas."""
    return _HEAVY_GAS if measured.per_kmol else _H2


def _ash(fuel: Fuel, leaner: Where, measured: Measured, known: Known) -> Fuel:
    most = np.maximum(1 - _LEAST_COMBUSTIBLE - fuel.moisture, fuel.ash)
    return with_ash(fuel, np.where(known.ash, fuel.ash, np.where(leaner, most, fuel.ash / 2)))


def _moisture(fuel: Fuel, leaner: Where, measured: Measured, known: Known) -> Fuel:
    most = np.maximum(np.minimum(_MOST_MOISTURE, 1 - _LEAST_COMBUSTIBLE - fuel.ash), fuel.moisture)
    moved = with_moisture(fuel, np.where(known.moisture, fuel.moisture, np.where(leaner, most, fuel.moisture / 3)))
    return with_ash(moved, np.where(known.ash, fuel.ash, moved.ash))


def _hydrogen(fuel: Fuel, leaner: Where, measured: Measured, known: Known) -> Fuel:
    more = np.where(leaner, -np.minimum(_OIL_HYDROGEN_RANGE, fuel.hydrogen), _OIL_HYDROGEN_RANGE)
    return _exchanged(fuel, hydrogen=more)


def _oxygen(fuel: Fuel, leaner: Where, measured: Measured, known: Known) -> Fuel:
    most = _RANK_RANGE * fuel.carbon
    return _exchanged(fuel, oxygen=np.where(leaner, most, -np.minimum(most, fuel.oxygen)))


def _exchanged(fuel: Fuel, hydrogen: Floats = 0.0, oxygen: Floats = 0.0) -> Fuel:
    """With this much more of each, in place of carbon."""
    heat = channiwala_parikh(-hydrogen - oxygen, hydrogen, oxygen, 0.0, 0.0, 0.0)
    return replace(
        fuel,
        carbon=fuel.carbon - hydrogen - oxygen,
        hydrogen=fuel.hydrogen + hydrogen,
        oxygen=fuel.oxygen + oxygen,
        hhv=fuel.hhv + heat,
        lhv=fuel.lhv + heat - latent_heat(hydrogen, 0.0),
    )


_USUAL_CHANGES: dict[Family, tuple[_Extreme, ...]] = {
    "gas": (_inerts, _richer_gas),
    "liquid": (_hydrogen, _moisture),
    "coal": (_ash, _moisture),
    "biomass": (_moisture, _ash),
}


@np.errstate(all="ignore")
def matched(fuel: Fuel, family: Family, measured: Measured, known: Known) -> MatchedFuel:
    """The fuel with that heating value in J/kg or J/kmol, or as it was where the value is NaN.

    Heating values blend linearly (Nhambiu, eq. 5.47), so each change is made as far as it is needed, in closed form.

    >>> biogas = matched(gas_fuel({"CH4": 60, "CO2": 40}), "gas", Measured(890.6e6 / 2, per_kmol=True), Known()).fuel
    >>> print(biogas.co2 / 44.009 / biogas.kmol)  # half the heating value of methane means half CO2
    0.500
    """

    def changed(fuel: Fuel, extreme: _Extreme) -> Fuel:
        if not np.any(np.abs(surplus := measured.surplus(fuel)) > 1e-3):
            return fuel
        end = extreme(fuel, np.greater(surplus, 0), measured, known)
        span = surplus - measured.surplus(end)
        share = np.where(np.abs(span) > 1e-3, np.clip(np.divide(surplus, span), 0, 1), 0.0)
        return blend([(1 - share, fuel), (share, end)])

    found = fuel
    for extreme in _USUAL_CHANGES[family]:
        found = changed(found, extreme)
    unexplained = -measured.surplus(found) / found.hhv
    found = found if family == "gas" else changed(found, _oxygen)
    found = with_hhv(found, found.hhv - np.nan_to_num(measured.surplus(found)))

    change = found.hhv / measured.amount(found) / (fuel.hhv / measured.amount(fuel)) - 1
    least, most = _REACH[family]
    is_explained = (np.abs(unexplained) < 1e-6) & (1 + change >= least) & (1 + change <= most)
    size, is_open = np.abs(change), np.logical_not(np.logical_or(known.moisture, known.ash))
    # In a coal, more ash and less water may also cancel in the heating value.
    water = np.hypot(_OTHER_MOISTURE[family] * size, fuel.moisture / 3 if family == "coal" else 0.0)
    error = _OTHER_HYDROGEN[family] * size * found.hydrogen + is_open * water / WATER_PER_HYDROGEN
    return MatchedFuel(found, change, unexplained, (size <= NEAR) | is_explained, error)
