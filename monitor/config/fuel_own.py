"""A fuel from the user's own analysis: a gas by volume, or an ultimate or a proximate analysis by mass."""

from dataclasses import replace

from monitor.catalog.units import Dimension, Quantity
from monitor.config.fuel_keys import (
    DRY_PARTS,
    ELEMENTS,
    PARTS,
    PARTS_ON_BASIS,
    SULFUR_HEAT,
    Analysis,
    FuelKeys,
    Guesswork,
)
from monitor.errors import InputError
from monitor.hints import suggest
from monitor.physics.fuel import (
    CORRELATIONS,
    DRY_HEAT_CAPACITY,
    WATER_HEAT_CAPACITY,
    Fuel,
    channiwala_parikh,
    dulong,
    gas_fuel,
    latent_heat,
    seyler_hydrogen,
)
from monitor.physics.matching import NEAR, Family
from monitor.physics.species import SPECIES

BY_MASS = (*PARTS, "volatile_matter", "fixed_carbon", "basis", "kind", "density", "correlation")
SUM_TOLERANCE = 2.0  # points
BIOMASS_OXYGEN = 0.55  # kg per kg of carbon: wood and bagasse have 0.8, and lignite 0.3
# Of the dry and ash-free matter of a proximate analysis:
PLAUSIBLE_HHV = (15e6, 39e6)  # J/kg, from straw to petroleum coke
BIOMASS_BELOW, COAL_NITROGEN, BIOMASS_NITROGEN = 23e6, 0.015, 0.003
HYDROGEN_ERROR = 0.008


def own_analysis(keys: FuelKeys) -> Analysis:
    if keys.gas is not None:
        return _by_volume(keys, keys.gas)
    if keys.given("volatile_matter", "fixed_carbon") and not keys.given("carbon"):
        return _proximate(keys)
    if not keys.given(*ELEMENTS):
        cure = 'add volatile_matter from the certificate, or a library fuel, as in like = "bituminous-coal"'
        raise InputError(f"needs an analysis: give gas, or carbon and the other elements; or else {cure}")
    on_basis = PARTS_ON_BASIS[keys.basis]
    total = sum(getattr(keys, part) for part in on_basis)
    check_sum(total, f"{', '.join(on_basis)} ({keys.basis})")
    return _by_mass(keys, {part: getattr(keys, part) / total for part in on_basis})


def check_sum(total: float, what: str) -> None:
    if abs(total - 100) > SUM_TOLERANCE + 1e-9:
        raise InputError(f"does not add up: {what} sum to {total:.4g} %, and must be within 2 of 100")


def refuse_keys_by_mass(keys: FuelKeys) -> None:
    if mixed := keys.given(*BY_MASS):
        raise InputError(f"has both gas (by volume) and {mixed[0]} (by mass); keep one analysis")


def _by_volume(keys: FuelKeys, composition: dict[str, float]) -> Analysis:
    refuse_keys_by_mass(keys)
    for name in composition:
        if name not in SPECIES:
            raise InputError(f'has the unknown gas "{name}"; {suggest(name, SPECIES)}')
    check_sum(sum(composition.values()), "its gases")
    fuel = gas_fuel(composition)
    stated = stated_per_kg(keys, molar_mass=1 / float(fuel.kmol))
    hhv, lhv = heating_values(*stated, float(fuel.hhv), float(fuel.hhv - fuel.lhv))
    return Analysis(replace(fuel, hhv=hhv, lhv=lhv), "gas", composition)


def _by_mass(keys: FuelKeys, on_basis: dict[str, float]) -> Analysis:
    """`on_basis` has the fractions of the parts that the basis counts. The others are given as fired."""
    left_out = {part: getattr(keys, part) / 100 for part in PARTS if part not in on_basis}
    factor = 1 - sum(left_out.values())
    if factor <= 0:
        raise InputError(f"is all {' and '.join(left_out)}")
    given = dict.fromkeys(PARTS, 0.0) | on_basis
    estimate = float(CORRELATIONS[keys.correlation](*(given[part] for part in DRY_PARTS)))
    latent = float(latent_heat(given["hydrogen"], given["moisture"]))
    hhv, lhv = heating_values(*stated_per_kg(keys, keys.density), estimate, latent)
    fired = {part: share * factor for part, share in on_basis.items()} | left_out
    state = keys.kind or ("liquid" if keys.density or (keys.ash < 0.5 and keys.hydrogen > 9) else "solid")
    dry_heat_capacity = DRY_HEAT_CAPACITY[state]
    fuel = Fuel(
        **fired,
        hhv=heat_as_fired(hhv, left_out),
        lhv=heat_as_fired(lhv, left_out, lower=True),
        heat_capacity=dry_heat_capacity + fired["moisture"] * (WATER_HEAT_CAPACITY - dry_heat_capacity),
    )
    solid: Family = "biomass" if fuel.oxygen > BIOMASS_OXYGEN * fuel.carbon else "coal"
    return Analysis(fuel, "liquid" if state == "liquid" else solid, density=keys.density)


def heat_as_fired(heat: float, left_out: dict[str, float], *, lower: bool = False) -> float:
    """Of a heating value on a basis that leaves out these mass fractions of the fuel as fired."""
    drying = float(latent_heat(0.0, left_out.get("moisture", 0.0))) if lower else 0.0
    return heat * (1 - sum(left_out.values())) + SULFUR_HEAT * left_out.get("sulfur", 0.0) - drying


def _proximate(keys: FuelKeys) -> Analysis:
    """Hydrogen follows from the heating value and the volatile matter, and then carbon and oxygen from that value."""
    higher, lower = stated_per_kg(keys, keys.density)
    if (heat := lower if higher is None else higher) is None:
        raise InputError("is a proximate analysis, so it needs its hhv or lhv")
    if keys.basis == "organic" or keys.given("oxygen"):
        raise InputError('is a proximate analysis, which takes neither oxygen nor basis = "organic"')
    inert = {part: getattr(keys, part) for part in PARTS_ON_BASIS[keys.basis] if part not in ELEMENTS}
    stated = {part: getattr(keys, part) for part in keys.given("volatile_matter", "fixed_carbon")}
    if len(stated) > 1:
        check_sum(sum((inert | stated).values()), f"{', '.join(inert | stated)} ({keys.basis})")
    combustible = 1 - sum(inert.values()) / 100
    if combustible <= 0 or 100 * combustible < max(stated.values()) - SUM_TOLERANCE:
        raise InputError(f"does not add up: {', '.join(inert | stated)} ({keys.basis}) sum to over 100 %")
    volatile = stated.get("volatile_matter", 100 * combustible - (keys.fixed_carbon or 0.0)) / 100 / combustible

    hhv, hydrogen = heat / combustible, keys.hydrogen / 100 / combustible
    for _ in range(4):  # an LHV gives the HHV only with the hydrogen
        hydrogen = hydrogen if keys.given("hydrogen") else float(seyler_hydrogen(hhv, volatile))
        if higher is None:
            hhv = (heat + float(latent_heat(hydrogen * combustible, inert.get("moisture", 0.0) / 100))) / combustible
    if not PLAUSIBLE_HHV[0] <= hhv <= PLAUSIBLE_HHV[1] or hydrogen <= 0:
        clash = f"makes its HHV {hhv / 1e3:,.0f} kJ/kg when dry and free of ash, which no such fuel has"
        raise InputError(f"has a heating value that {clash}; check the unit and the basis")
    is_biomass = hhv < BIOMASS_BELOW
    usual_nitrogen, correlation = (BIOMASS_NITROGEN, channiwala_parikh) if is_biomass else (COAL_NITROGEN, dulong)
    nitrogen = keys.nitrogen / 100 / combustible if keys.given("nitrogen") else usual_nitrogen
    sulfur = keys.sulfur / 100 / combustible
    rest = 1 - hydrogen - nitrogen - sulfur
    without_oxygen = float(correlation(rest, hydrogen, 0.0, nitrogen, sulfur, 0.0))
    oxygen = max((without_oxygen - hhv) / float(correlation(1.0, 0.0, -1.0, 0.0, 0.0, 0.0)), 0.0)
    elements = dict(zip(ELEMENTS, (rest - oxygen, hydrogen, oxygen, nitrogen, sulfur), strict=True))

    on_basis = {part: share * combustible for part, share in elements.items()}
    analysis = _by_mass(keys, on_basis | {part: share / 100 for part, share in inert.items()})
    error = HYDROGEN_ERROR * float(1 - analysis.as_fired.moisture - analysis.as_fired.ash)
    return replace(analysis, guesswork=Guesswork(estimated=error))


def stated_per_kg(
    keys: FuelKeys, density: float | None = None, molar_mass: float | None = None
) -> tuple[float | None, float | None]:
    """The HHV and the LHV in J/kg, where they are given."""

    def per_kg(key: str, stated: Quantity | None) -> float | None:
        if stated is None:
            return None
        if (kilograms := kilograms_per(stated.dimension, density, molar_mass)) is None:
            needed = "a gas analysis" if stated.dimension is Dimension.ENERGY_PER_GAS else "a density"
            raise InputError(f"gives its {key} per volume, which needs {needed}")
        return stated.si / kilograms

    return per_kg("hhv", keys.hhv), per_kg("lhv", keys.lhv)


def kilograms_per(dimension: Dimension, density: float | None, molar_mass: float | None) -> float | None:
    """Per SI unit of the amount that a flow, a heating value or a price is counted in, if the fuel has such."""
    if dimension in (Dimension.GAS_AMOUNT, Dimension.GAS_FLOW, Dimension.ENERGY_PER_GAS):
        return molar_mass
    if dimension in (Dimension.VOLUME, Dimension.VOLUME_FLOW, Dimension.ENERGY_PER_VOLUME):
        return density
    return 1.0


def heating_values(higher: float | None, lower: float | None, estimate: float, latent: float) -> tuple[float, float]:
    """The HHV and the LHV: as stated, from each other, or as the analysis implies."""
    hhv = higher if higher is not None else estimate if lower is None else lower + latent
    lhv = hhv - latent if lower is None else lower
    if (higher, lower) != (None, None) and abs(hhv - estimate) > NEAR * estimate:
        raise far_from_its_analysis(hhv, estimate)
    if lhv > hhv or abs(hhv - latent - lhv) > 0.03 * abs(hhv):
        clash = f"{lhv / 1e3:,.0f} kJ/kg, but its hhv and water give {(hhv - latent) / 1e3:,.0f}"
        raise InputError(f"has an lhv of {clash}; check them, or give only one")
    return hhv, lhv


def far_from_its_analysis(hhv: float, estimate: float) -> InputError:
    clash = f"makes its HHV {hhv / 1e3:,.0f} kJ/kg, but its analysis implies about {estimate / 1e3:,.0f}"
    return InputError(f"has a heating value that {clash}; check the unit and the basis")
