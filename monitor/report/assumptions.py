"""What a report's figures rest on."""

from collections.abc import Iterator
from typing import Any

from monitor.analysis.accounts import Account
from monitor.analysis.wording import estimated_fuel_sentence
from monitor.catalog.units import Dimension
from monitor.config.boiler import Boiler


def _prices(written: dict[str, Any]) -> Iterator[str]:
    fuels = {"fuel": (written.get("fuel_price"), written.get("fuel_prices", ()))}
    for name, table in written.get("other_fuels", {}).items():
        fuels[name] = (table.get("price"), table.get("prices", ())) if isinstance(table, dict) else (None, ())
    for name, (first, later) in fuels.items():
        if first:
            changes = "".join(f", and {each['price']} from {each['from']}" for each in later)
            yield f"The {name} costs {first}{changes}."


def assumptions(boiler: Boiler, written: dict[str, Any], account: Account | None, assumed: str) -> Iterator[str]:
    """`written` is the boiler's table, and `assumed` that field of its last result with an efficiency."""
    shown, fuel = boiler.presentation, boiler.fuel
    name = fuel.library_name.replace("-", " ") if fuel.library_name else f"a {fuel.state} of the plant's own analysis"
    hhv, lhv = (shown.text(float(each) / 1000, "kJ/kg") for each in (fuel.as_fired.hhv, fuel.as_fired.lhv))
    follows = boiler.fuel_analyses or boiler.meters.keys() & {"fuel_hhv", "fuel_lhv", "fuel_moisture", "fuel_ash"}
    yield (
        f"The fuel is {name}, with a higher heating value (HHV) of {hhv} and a lower one (LHV) of {lhv}"
        f"{', until an analysis says otherwise' if follows else ''}. Efficiencies are by the heat-loss method."
    )
    yield from _prices(written)
    if (price := boiler.fuel_price) and price.per is Dimension.ENERGY:
        yield f"The fuel's price is on the {'LHV' if price.on_the_lhv else 'HHV'}."
    if account and account.total("fuel_mwh") is not None:
        origin = estimated_fuel_sentence(account, boiler) or "The fuel is as metered."
        yield f"{origin} The total of CO2 counts all the carbon in the fuel, also any that comes from biomass."
        purge = f"Each start purges for {boiler.purge_seconds:g} s. " if boiler.purge_seconds else ""
        yield (
            f"{purge}While the boiler stands hot, "
            f"{100 * boiler.standing_draught:g} % of the air at full fire is drawn through it."
        )
    if assumed:
        yield f"These had no measurement, and took a usual value: {assumed.replace('_', ' ')}."
    yield "These are today's settings. Each stored result keeps the settings that it was computed with."
