"""Totals in words and tables, for the report and the commands."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from monitor.analysis.accounts import STANDING_LOSSES, TOTALS, Account
from monitor.catalog.presentation import Presentation
from monitor.catalog.signals import EMITTED
from monitor.config.boiler import Boiler
from monitor.config.consistency import gives_output
from monitor.config.limits import concentration_unit

NONE = "–"
OWN_CURRENCY = "own currency"
NOT_CERTIFIED = "This is not a certified emissions monitoring system. Do not report its figures to the authorities."
WORTH_SAYING = 0.05  # % of the time without a reading
CYCLING_FROM = 0.005  # of the fuel, lost between the burns


def amount(value: float | None) -> str:
    """With three or four digits that mean something."""
    if value is None:
        return NONE
    size = abs(value)
    return f"{value:z,.{0 if size >= 99.95 or size < 5e-4 else 1 if size >= 9.995 else 2 if size >= 0.9995 else 3}f}"


def _whole(value: float | None) -> str:
    return NONE if value is None else f"{value:z,.0f}"


def _tenths(value: float | None) -> str:
    return NONE if value is None else f"{value:.1f}"


class TotalsColumn(NamedTuple):
    key: str  # among an account's figures
    label: str
    short: str  # as the heading of a table
    unit: str
    scale: float = 1.0
    form: Callable[[float | None], str] = amount

    def value(self, account: Account) -> float | None:
        return None if (found := account.figures[self.key]) is None else found * self.scale

    def text(self, account: Account) -> str:
        return self.form(self.value(account))


def columns(shown: Presentation, currency: str | None) -> dict[str, TotalsColumn]:
    """By their names on the HHV."""

    def total(name: str, short: str = "", form: Callable[[float | None], str] = amount) -> TotalsColumn:
        key = shown.named(name)
        unit = shown.unit((currency or "") if name == "cost" else TOTALS[key].unit)
        return TotalsColumn(key, TOTALS[key].label, short or TOTALS[key].label, unit.name, unit.scale, form)

    def efficiency(name: str, label: str, short: str) -> TotalsColumn:
        return TotalsColumn(shown.named(name), f"Efficiency {label}", short, f"% {shown.basis}", form=_tenths)

    per_tonne, ratio = shown.unit("per t"), shown.unit("kg/kg").name
    return {
        **{name: total(name) for name in ("fuel_mwh", "fuel_t")},
        "cost": total("cost", "Cost"),
        **{name: total(name) for name in ("heat_mwh", "steam_t", "co2_t")},
        "steam_per_fuel": TotalsColumn("steam_per_fuel", "Steam-to-fuel ratio", "Steam to fuel", ratio),
        "cost_per_t_steam": TotalsColumn(
            "cost_per_t_steam", "Fuel cost of the steam", "Steam cost", f"{currency} {per_tonne.name}", per_tonne.scale
        ),
        "firing_hours": total("firing_hours", "Firing"),
        "starts": total("starts", form=_whole),
        "efficiency_hhv_pct": efficiency("efficiency_hhv_pct", "over the whole period", "Whole period"),
        "efficiency_firing_hhv_pct": efficiency("efficiency_firing_hhv_pct", "while firing", "While firing"),
        "efficiency_direct_hhv_pct": efficiency("efficiency_direct_hhv_pct", "by the meters", "By the meters"),
    }


class TotalsLine(NamedTuple):
    label: str
    text: str
    unit: str
    remark: str


def _remark(account: Account, key: str) -> str:
    is_indirect = key.startswith("efficiency_") and "direct" not in key
    share = account.missing().get("efficiency" if is_indirect else key, 0.0)
    return f"no reading for {share:.{1 if share < 10 else 0}f} % of the time" if share >= WORTH_SAYING else ""


def lines(account: Account, shown: Presentation) -> list[TotalsLine]:
    """The totals that there are."""
    known = (each for each in columns(shown, account.currency).values() if each.value(account) is not None)
    return [TotalsLine(each.label, each.text(account), each.unit, _remark(account, each.key)) for each in known]


class TextTable(NamedTuple):
    headings: list[tuple[str, str]]  # each with its unit
    rows: list[list[str]]


_IN_A_TABLE = (
    *("fuel_mwh", "cost", "heat_mwh", "steam_t", "co2_t", "cost_per_t_steam"),
    *("firing_hours", "starts", "efficiency_firing_hhv_pct", "efficiency_hhv_pct"),
)


def currency_of(currencies: Iterable[str | None]) -> str:
    """For a heading over several boilers."""
    known = {each for each in currencies if each}
    return known.pop() if len(known) == 1 else OWN_CURRENCY


def _cell(column: TotalsColumn, account: Account) -> str:
    needs_its_currency = column.unit.startswith(OWN_CURRENCY) and column.value(account) is not None
    return f"{column.text(account)} {account.currency}" if needs_its_currency else column.text(account)


def _largest_gap(account: Account, keys: Sequence[str]) -> float:
    """The share of the time with no reading, of the total that lacks most. The first counts even if there is none."""
    missing = account.missing()
    return max([missing.get(keys[0], 100.0), *(missing.get(key, 0.0) for key in keys)]) if keys else 100.0


def table(first: str, rows: Sequence[tuple[str, Account]], shown: Presentation) -> TextTable:
    """A row for each named account, and the columns that any of them has."""
    currency = currency_of(account.currency for _, account in rows)
    chosen = [columns(shown, currency)[name] for name in _IN_A_TABLE]
    chosen = [each for each in chosen if any(each.value(account) is not None for _, account in rows)]
    gaps = [_largest_gap(account, [each.key for each in chosen]) for _, account in rows]
    body = [[name, *(_cell(each, account) for each in chosen)] for name, account in rows]
    headings = [(first, ""), *((each.short, each.unit) for each in chosen)]
    if max(gaps, default=0.0) < WORTH_SAYING:
        return TextTable(headings, body)
    body = [[*row, _tenths(gap)] for row, gap in zip(body, gaps, strict=True)]
    return TextTable([*headings, ("No reading", "% of time")], body)


def fuel_table(account: Account, shown: Presentation, main: str) -> TextTable | None:
    """None unless a fuel other than the main one was burnt."""
    fuels = account.by_fuel()
    others = list(fuels.values())[1:]
    if not any(totals["fuel_mwh"] for totals in others):
        return None
    chosen = [columns(shown, account.currency)[name] for name in ("fuel_mwh", "fuel_t", "cost", "co2_t")]
    chosen = [each for each in chosen if each.value(account) is not None]
    rows = [
        [name if place else main, *(amount((totals[each.key] or 0.0) * each.scale) for each in chosen)]
        for place, (name, totals) in enumerate(fuels.items())
    ]
    return TextTable([("Fuel", ""), *((each.short, each.unit) for each in chosen)], rows)


def percent_factor(account: Account, shown: Presentation) -> float:
    """From a share of the HHV to % of the heating value that is shown."""
    return 100 * ((account.hhv_per_lhv or 1.0) if shown.heating_value == "lhv" else 1.0)


def cycling_sentence(account: Account, shown: Presentation) -> str:
    """Empty where next to nothing is lost between the burns."""
    shares = account.standing_shares
    if not shares or sum(shares.values()) < CYCLING_FROM or account.figures["efficiency_hhv_pct"] is None:
        return ""
    factor = percent_factor(account, shown)
    names = dict(zip(STANDING_LOSSES, ("purging", "draught", "the hot casing"), strict=True))
    parts = ", ".join(f"{names[name]} {factor * share:.1f}" for name, share in shares.items())
    cost = "" if account.cycling_cost is None else f" That cost {amount(account.cycling_cost)} {account.currency}."
    lost = f"{factor * sum(shares.values()):.1f} points of efficiency ({shown.basis})"
    return f"Between its burns the boiler lost {lost}: {parts}.{cost}"


def estimated_fuel_sentence(account: Account, boiler: Boiler) -> str:
    """What the fuel is worked out from. Empty if every fuel has a meter, or if there is no total of fuel."""
    return "" if account.total("fuel_mwh") is None else unmetered_fuel_sentence(boiler)


def unmetered_fuel_sentence(boiler: Boiler) -> str:
    """The same, for a boiler that is known to have totals of fuel."""
    if all(name in boiler.meters for name in boiler.fuels):
        return ""
    origin = "the firing rate and the rating"
    if gives_output(boiler.meters) or ("steam_flow" in boiler.meters and boiler.rated_steam_flow):
        origin = "the heat output and the last known efficiency"
    return f"Fuel with no meter is worked out from {origin}. So the totals that depend on it are estimates."


def caveats(account: Account) -> Iterator[str]:
    """What makes the totals less than they seem."""
    if not account.has_starts:
        yield (
            "The readings are too far apart to show every burn. So there is no count of starts and no efficiency of "
            "the whole period, and the firing time may be far off. If the readings are snapshots, the fuel may be far "
            "off too. If they are means that include the pauses, the efficiency while firing is too low."
        )
    if account.hours_in_another_currency >= 0.05:
        yield (
            f"{amount(account.hours_in_another_currency)} hours were priced in another currency, and have no cost "
            'here. Run "recompute" to price them again. That works only while the store has their results.'
        )
    if account.hours_from_means >= 0.05:
        yield (
            f"{amount(account.hours_from_means)} hours were stored without totals. Their totals are estimated from "
            'the rates, with no cost or starts. Run "recompute" to get them in full. That works only while the store '
            "has their results."
        )


def emission_table(account: Account, boiler: Boiler) -> TextTable | None:
    shown, limits, rows = boiler.presentation, boiler.limits.given if boiler.limits else {}, []
    mass, emissions = shown.unit("kg"), account.emissions()
    has_gaps = any((found["missing_pct"] or 0.0) >= WORTH_SAYING for found in emissions.values())
    for gas, found in emissions.items():
        unit = concentration_unit(gas, shown)
        mean = unit.of(account.mean(f"{gas}_reference_mg_nm3"))
        hours = (found["hours_over"], found["hours_judged"]) if gas in limits else (None, None)
        limited = [amount(unit.of(limits.get(gas))), *map(_whole, hours)] if limits else []
        gap = [_tenths(found["missing_pct"])] if has_gaps else []
        rows.append([EMITTED[gas], amount(mass.of(found["kg"])), *gap, amount(mean), *limited])
    level = f"{concentration_unit('co', shown).name} at {100 * boiler.reference_o2_or_usual:g} % O2"
    limit = [("Limit", level), ("Over the limit", "h"), ("Judged", "h")] if limits else []
    emitted = [("Emitted", mass.name), *([("No reading", "% of time")] if has_gaps else [])]
    return TextTable([("Gas", ""), *emitted, ("Mean while firing", level), *limit], rows) if rows else None
