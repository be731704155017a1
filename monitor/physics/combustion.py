"""Air and flue gas per kg of fuel, from what the analysers read. Every amount is in kmol."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Literal, NamedTuple

from monitor.physics import Floats, gas
from monitor.physics.fuel import Fuel
from monitor.physics.gas import DRY_AIR
from monitor.physics.species import ATOMIC_MASS, MOLAR_MASS
from monitor.physics.water import VAPOUR_TO_AIR


class Charge(NamedTuple):
    """What enters the furnace apart from air: the O2 it takes to burn, and the gases it then gives."""

    oxygen_demand: Floats
    co2: Floats
    so2: Floats
    n2: Floats
    argon: Floats
    water: Floats


def charge(fuel: Fuel, unburnt_carbon: Floats = 0.0) -> Charge:
    """The kmol that a kg of fuel brings, less `unburnt_carbon` kg that stay in the ash (Justi, eq. 10 and 11)."""
    carbon = (fuel.carbon - unburnt_carbon) / ATOMIC_MASS["C"]
    sulfur = fuel.sulfur / ATOMIC_MASS["S"]
    hydrogen = fuel.hydrogen / MOLAR_MASS["H2"]
    return Charge(
        oxygen_demand=carbon + hydrogen / 2 + sulfur - fuel.oxygen / MOLAR_MASS["O2"],
        co2=carbon,
        so2=sulfur,
        n2=fuel.nitrogen / MOLAR_MASS["N2"],
        argon=fuel.argon / MOLAR_MASS["Ar"],
        water=hydrogen + (fuel.moisture + fuel.vapour) / MOLAR_MASS["H2O"],
    )


class Reading(NamedTuple):
    """An analyser's mole fraction, in the wet gas or the dry."""

    fraction: Floats
    wet: bool = False


@dataclass(frozen=True)
class FlueGas:
    air: Floats  # dry
    air_moisture: Floats
    theoretical_air: Floats
    dry: dict[str, Floats]
    water: Floats

    @cached_property
    def dry_total(self) -> Floats:
        return sum(self.dry.values())

    @property
    def wet(self) -> dict[str, Floats]:
        return {**self.dry, "H2O": self.water}

    @property
    def excess_air(self) -> Floats:
        return self.air / self.theoretical_air - 1

    @property
    def air_mass(self) -> Floats:
        return self.air * gas.AIR_MOLAR_MASS

    def dry_fraction(self, name: str) -> Floats:
        return self.dry[name] / self.dry_total


class _Line(NamedTuple):
    """An amount that is linear in the kmol of dry air."""

    base: Floats
    per_air: Floats

    def plus(self, other: "_Line") -> "_Line":
        return _Line(self.base + other.base, self.per_air + other.per_air)

    def times(self, factor: Floats) -> "_Line":
        return _Line(self.base * factor, self.per_air * factor)

    def at(self, air: Floats) -> Floats:
        return self.base + self.per_air * air


class _Change(NamedTuple):
    """kmol more than complete combustion would give, per kmol that stays unburnt."""

    o2: float
    co2: float
    water: float

    @property
    def dry(self) -> float:
        return 1 + self.o2 + self.co2


_UNBURNT = {"CO": _Change(0.5, -1, 0), "H2": _Change(0.5, 0, -1), "CH4": _Change(2, -1, -2)}
NO_TRACE = Reading(0.0)


def burn(
    fed: Charge,
    reading: Reading,
    of: Literal["O2", "CO2", "air"] = "O2",
    co: Reading = NO_TRACE,
    humidity: Floats = 0.0,
    h2: Reading | None = None,
    hydrocarbons: Reading | None = None,
) -> FlueGas:
    """The flue gas in kmol per kg of fuel, in which the analysers would read as they do (Justi, eq. 11.1 to 11.7).

    `humidity` is in kg per kg of dry air. Each amount is linear in the air, so the O2 or CO2 gives it in closed form.
    A reading of the "air" is the fraction of excess air itself.

    >>> from monitor.physics.fuel import gas_fuel
    >>> print(burn(charge(gas_fuel({"CH4": 1})), Reading(0.03)).excess_air)  # methane, at 3 % O2 in the dry gas
    0.1496
    """
    traces = {name: trace for name, trace in zip(_UNBURNT, (co, h2, hydrocarbons), strict=True) if trace}
    water = _Line(fed.water, humidity / VAPOUR_TO_AIR)
    complete = _Line(fed.co2 + fed.so2 + fed.n2 + fed.argon - fed.oxygen_demand, 1.0)

    def made(part: Callable[[_Change], float], wet: bool) -> Floats:
        """kmol more than complete combustion would give, per kmol of the wet gas or of the dry."""
        return sum(each.fraction * part(_UNBURNT[name]) for name, each in traces.items() if each.wet == wet)

    # What stays unburnt changes the amount of the gas that it is measured in: two equations, for dry gas and water.
    if traces.keys() == {"CO"} and not co.wet:  # the usual case, in which the water stays as it is
        dry, vapour = complete.times(1 / (1 - made(attrgetter("dry"), False))), water
    else:
        swell, in_wet = made(attrgetter("dry"), True), made(attrgetter("water"), True)
        dry_per_dry = 1 - swell - made(attrgetter("dry"), False)
        water_per_dry = in_wet + made(attrgetter("water"), False)
        carried = swell / (1 - in_wet)
        dry = complete.plus(water.times(carried)).times(1 / (dry_per_dry - carried * water_per_dry))
        vapour = water.plus(dry.times(water_per_dry)).times(1 / (1 - in_wet))

    def seen_by(analyser: Reading) -> _Line:
        return (dry.plus(vapour) if analyser.wet else dry).times(analyser.fraction)

    left = {"O2": _Line(-fed.oxygen_demand, DRY_AIR["O2"]), "CO2": _Line(fed.co2, DRY_AIR["CO2"])}
    if of == "air":
        air = (1 + reading.fraction) * fed.oxygen_demand / DRY_AIR["O2"]
    else:
        measured, read = left[of], seen_by(reading)
        for name, trace in traces.items():
            measured = measured.plus(seen_by(trace).times(_UNBURNT[name].o2 if of == "O2" else _UNBURNT[name].co2))
        air = (read.base - measured.base) / (measured.per_air - read.per_air)

    dry_gas, moisture = dry.at(air), vapour.at(air)
    unburnt = {name: t.fraction * (dry_gas + moisture if t.wet else dry_gas) for name, t in traces.items()}
    return FlueGas(
        air=air,
        air_moisture=water.per_air * air,
        theoretical_air=fed.oxygen_demand / DRY_AIR["O2"],
        dry={
            "O2": left["O2"].at(air) + sum(kmol * _UNBURNT[name].o2 for name, kmol in unburnt.items()),
            "CO2": left["CO2"].at(air) + sum(kmol * _UNBURNT[name].co2 for name, kmol in unburnt.items()),
            **unburnt,
            "SO2": fed.so2,
            "N2": _Line(fed.n2, DRY_AIR["N2"]).at(air),
            "Ar": _Line(fed.argon, DRY_AIR["Ar"]).at(air),
        },
        water=moisture,
    )


def air_to_reach(flue: FlueGas, o2: Reading) -> Floats:
    """kmol of dry air per kg of fuel that must leak in for a later analyser to read `o2` (Nhambiu, eq. 5.11)."""
    moisture = flue.air_moisture / flue.air
    kmol, per_air = (flue.dry_total + flue.water, 1 + moisture) if o2.wet else (flue.dry_total, 1.0)
    return (o2.fraction * kmol - flue.dry["O2"]) / (DRY_AIR["O2"] - o2.fraction * per_air)


def diluted(flue: FlueGas, air: Floats) -> FlueGas:
    """The gas with this many more kmol of dry air per kg of fuel, and that air's moisture (Nhambiu, eq. 5.12)."""
    moisture = air * flue.air_moisture / flue.air
    dry = flue.dry | {name: flue.dry[name] + share * air for name, share in DRY_AIR.items()}
    return FlueGas(flue.air + air, flue.air_moisture + moisture, flue.theoretical_air, dry, flue.water + moisture)


def dry_o2(fed: Charge, excess_air: Floats) -> Floats:
    """The O2 fraction of the dry gas after complete combustion with this fraction of excess air (Justi, eq. 11.6)."""
    air = (1 + excess_air) * fed.oxygen_demand / DRY_AIR["O2"]
    return excess_air * fed.oxygen_demand / (fed.co2 + fed.so2 + fed.n2 + fed.argon - fed.oxygen_demand + air)


def at_reference_o2(concentration: Floats, o2: Floats, reference: Floats) -> Floats:
    """A dry concentration in any unit, taken from one O2 fraction to another (Environment Agency).

    >>> print(at_reference_o2(100, 0.06, 0.03))  # 100 × (20.95 − 3) / (20.95 − 6)
    120.07
    """
    return concentration * (DRY_AIR["O2"] - reference) / (DRY_AIR["O2"] - o2)
