"""A fuel that is like another, but for its moisture, its ash, some of its elements or its heating value."""

import math
from contextlib import suppress
from dataclasses import asdict, replace
from typing import NamedTuple

from monitor.catalog.units import Dimension
from monitor.config import fuel_own
from monitor.config.fuel_keys import DRY_PARTS, ELEMENTS, PARTS, PARTS_ON_BASIS, Analysis, Basis, FuelKeys
from monitor.errors import InputError
from monitor.physics import LATENT_HEAT
from monitor.physics.fuel import CORRELATIONS, Fuel, latent_heat, with_ash, with_hhv, with_moisture
from monitor.physics.matching import NEAR, Known, MatchedFuel, Measured, matched

SAME = 0.001  # a heating value within this share of the analysis's own is that value, rounded
TOO_RICH = 0.02  # the share of a heating value that even a very dry and clean lot would not have


class _Reading(NamedTuple):
    analysis: Analysis
    change: float  # these two as in `MatchedFuel`
    unexplained: float


def amended(keys: FuelKeys, origin: Analysis) -> Analysis:
    """Values are as fired. Those for a library fuel are read as dry if only that makes sense."""
    origin = replace(origin, density=keys.density or origin.density, warning="")
    if origin.gas:
        fuel_own.refuse_keys_by_mass(keys)
    elif keys.kind and (keys.kind == "liquid") != (origin.family == "liquid"):
        origin = replace(origin, family="liquid" if keys.kind == "liquid" else "coal")
    if origin.gas or keys.given("basis") or not isinstance(keys.like, str):
        return _read_as(keys.basis, keys, origin).analysis
    dry = None
    with suppress(InputError):
        dry = _read_as("dry", keys, origin)
    try:
        as_fired = _read_as("as-fired", keys, origin)
        if dry is None or as_fired.unexplained <= TOO_RICH or abs(dry.change) >= as_fired.change / 2:
            return as_fired.analysis
    except InputError:
        if dry is None or dry.change < -NEAR:
            raise
    given = " and ".join(keys.given(*DRY_PARTS, "hhv", "lhv"))
    warning = (
        f"the fuel's {given} cannot be as fired for {keys.like}, so the dry basis is taken, which gives an HHV of "
        f'{dry.analysis.as_fired.hhv / 1e3:,.0f} kJ/kg as fired; confirm that with basis = "dry"'
    )
    return replace(dry.analysis, warning=warning)


def _read_as(basis: Basis, keys: FuelKeys, origin: Analysis) -> _Reading:
    fuel = origin.as_fired if origin.gas else _with_parts(basis, keys, origin.as_fired)
    molar_mass = 1 / float(fuel.kmol) if origin.gas else None
    left_out = {part: float(getattr(fuel, part)) for part in PARTS if part not in PARTS_ON_BASIS[basis]}

    def stated(molar_mass: float | None) -> list[float | None]:
        values = enumerate(fuel_own.stated_per_kg(keys, origin.density, molar_mass))
        return [None if value is None else fuel_own.heat_as_fired(value, left_out, lower=n == 1) for n, value in values]

    change, unexplained, guesswork = 0.0, 0.0, origin.guesswork
    if (quantity := keys.hhv or keys.lhv) and not keys.given("carbon"):
        higher, lower = stated(molar_mass)
        per_kmol = quantity.dimension is Dimension.ENERGY_PER_GAS
        measured = Measured(quantity.si if per_kmol else higher or lower or 0.0, higher is None, per_kmol)
        known = Known(*(part in left_out or bool(keys.given(part)) for part in Known._fields))
        match = matched(fuel, origin.family, measured, known)
        if higher and lower and origin.family in ("coal", "biomass") and not known.moisture:
            match = _with_the_water_between(higher, lower, fuel, origin, known) or match
        change, unexplained = float(match.change), float(match.unexplained)
        if not match.is_plausible:
            raise fuel_own.far_from_its_analysis((1 + change) * float(fuel.hhv), float(fuel.hhv))
        fuel, molar_mass = match.fuel, molar_mass and 1 / float(match.fuel.kmol)
        if abs(change) > SAME:
            guesswork = guesswork._replace(adjusted=math.hypot(guesswork.adjusted, match.hydrogen_error))
    higher, lower = stated(molar_mass)
    hhv, lhv = fuel_own.heating_values(higher, lower, float(fuel.hhv), float(fuel.hhv - fuel.lhv))
    fuel = Fuel(**{name: float(value) for name, value in asdict(replace(fuel, hhv=hhv, lhv=lhv)).items()})
    return _Reading(replace(origin, as_fired=fuel, guesswork=guesswork), change, unexplained)


def _with_the_water_between(hhv: float, lhv: float, fuel: Fuel, origin: Analysis, known: Known) -> MatchedFuel | None:
    """The difference of the two heating values is the latent heat of the water, and so gives the moisture."""
    moisture, match = float(fuel.moisture), None
    for _ in range(4):
        if not 0 <= moisture < 0.7 - fuel.ash:
            return None
        wet = with_moisture(fuel, moisture)
        wet = with_ash(wet, fuel.ash) if known.ash else wet
        match = matched(wet, origin.family, Measured(hhv), known._replace(moisture=True))
        moisture += float(match.fuel.lhv - lhv) / LATENT_HEAT
    return match and match._replace(change=hhv / fuel.hhv - 1)


def _with_parts(basis: Basis, keys: FuelKeys, fuel: Fuel) -> Fuel:
    """What is not given keeps its proportions, and makes up the rest."""
    if keys.given("volatile_matter", "fixed_carbon"):
        raise InputError("has both like and a proximate analysis; remove like, or volatile_matter and fixed_carbon")
    moisture = keys.moisture / 100 if keys.given("moisture") else float(fuel.moisture)
    ash = keys.ash / 100 * (1 - moisture if basis == "dry" else 1.0)
    if moisture + ash >= 1:
        raise InputError("is all ash and moisture")
    fuel = with_moisture(fuel, moisture) if keys.given("moisture") else fuel
    fuel = with_ash(fuel, ash) if keys.given("ash") else fuel
    if not keys.given(*ELEMENTS, "correlation"):
        return fuel

    on_basis = PARTS_ON_BASIS[basis]
    parts = {part: float(getattr(fuel, part)) for part in PARTS}
    parts |= {part: getattr(keys, part) / 100 for part in keys.given(*ELEMENTS) if part not in on_basis}
    factor = 1 - sum(share for part, share in parts.items() if part not in on_basis)
    parts |= {part: getattr(keys, part) / 100 * factor for part in keys.given(*ELEMENTS) if part in on_basis}
    free = [part for part in ELEMENTS if keys.given("carbon") or not keys.given(part)]
    if keys.given("carbon"):
        fuel_own.check_sum(100 * sum(parts[part] for part in on_basis) / factor, f"{', '.join(on_basis)} ({basis})")
    room, usual = 1 - sum(parts[part] for part in PARTS if part not in free), sum(parts[part] for part in free)
    if room <= 0 or usual <= 0:
        raise InputError(f"does not add up: {', '.join(keys.given(*PARTS))} leave nothing for the carbon")
    changed = replace(fuel, **{part: parts[part] * (room / usual if part in free else 1.0) for part in ELEMENTS})

    before, after = (CORRELATIONS[keys.correlation](*(getattr(f, part) for part in DRY_PARTS)) for f in (fuel, changed))
    changed = replace(changed, lhv=fuel.lhv - latent_heat(changed.hydrogen - fuel.hydrogen, 0.0))
    return with_hhv(changed, after if keys.given("correlation") else fuel.hhv + after - before)
