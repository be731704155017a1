"""A burner's tuning in plain sentences, as a table, and as JSON."""

import math
from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from monitor.analysis.degradation import Estimate
from monitor.analysis.savings import Saving
from monitor.analysis.tuning import STEP, Tuning
from monitor.analysis.waste import YEAR, Waste
from monitor.analysis.wording import TextTable, amount
from monitor.baseline.target import CURVE, GENERIC, KNEE, LOW_FIRE, practice_of
from monitor.catalog.causes import CAUSES, FALSE_AIR
from monitor.clock import day, span
from monitor.durations import DAY

TOO_CLOSE = 0.3  # points of O2 below the target
_KNEE_IS = "The CO knee is the O2 below which CO rises steeply."
_LOADS = {"high_fire": "High fire", "usual_load": "Usual load"}


def _date(saving: Saving, zone: tzinfo) -> str:
    return day(saving.job.date, zone)


def currency(tuning: Tuning) -> str:
    return tuning.boiler.fuel_price.currency if tuning.boiler.fuel_price else ""


def cost_per_year(tuning: Tuning, percent: float) -> float | None:
    if percent == 0:
        return 0.0
    return tuning.yearly.cost_of(percent) if tuning.yearly else None


def _rounded(value: float) -> str:
    return amount(float(f"{value:.3g}"))


def _on_basis(tuning: Tuning) -> float:
    """From points of the HHV to those of the heating value that is shown."""
    fuel = tuning.boiler.fuel.as_fired
    return float(fuel.hhv / fuel.lhv) if tuning.boiler.presentation.heating_value == "lhv" else 1.0


def _a_year(tuning: Tuning, percent: float, lead: str = "That is") -> str:
    """A sentence on what that share of the fuel comes to, after a space. Empty if the fuel is not known."""
    if tuning.yearly is None:
        return ""
    shown = tuning.boiler.presentation
    unit, mwh = shown.unit("MWh"), tuning.yearly.fuel_mwh * percent / 100 / _on_basis(tuning)
    fuel = f"{_rounded(unit.of(mwh))} {unit.name} ({shown.basis})"
    if (cost := cost_per_year(tuning, percent)) is None:
        return f" {lead} about {fuel} a year."
    money = currency(tuning)
    return f" {lead} about {fuel} and {_rounded(cost)} {money} a year, or {_rounded(cost * DAY / YEAR)} {money} a day."


def target_sentence(tuning: Tuning) -> str:
    if tuning.target.kind == CURVE:
        return "The target for O2 is the commissioning curve."
    if tuning.target.kind == KNEE:
        knees = ", ".join(f"{each.o2_pct:.1f} % O2 at {each.load_pct:.0f} % load" for each in tuning.knees)
        return f"The target for O2 is the CO knee plus a margin. {_KNEE_IS} The readings show it at {knees}."
    high, low = practice_of(tuning.boiler)
    return (
        f"The target for O2 is generic, and not this burner's own: {high:g} % at high fire and {low:g} % at "
        f"{LOW_FIRE:g} % load. There is no commissioning curve, and the readings do not show the O2 below which CO "
        "rises steeply."
    )


def _wasted(tuning: Tuning, waste: Waste, verb: str) -> str:
    target = "generic target" if tuning.target.kind == GENERIC else "target"
    levels = f"dry O2 averaged {waste.o2_pct:.1f} % against a {target} of {waste.target_o2_pct:.1f} %"
    if waste.fuel_pct < 0.05:
        return f"{levels}, so excess air {verb} no fuel worth counting."
    points, basis = waste.efficiency_pp * _on_basis(tuning), tuning.boiler.presentation.basis
    lost = f"{waste.fuel_pct:.1f} % of the fuel, or {points:.1f} points of efficiency ({basis})"
    a_year = _a_year(tuning, waste.fuel_pct, "Against the target, that is")
    return f"{levels}. The excess air {verb} {lost}.{a_year}"


def waste_sentence(tuning: Tuning, zone: tzinfo) -> str:
    if tuning.waste is None:
        return ""
    when = f"Since {day(tuning.changed.start, zone)}" if tuning.changed else "In steady firing"
    return f"{when}, {_wasted(tuning, tuning.waste, 'wastes')}"


def waste_sentences(tuning: Tuning, zone: tzinfo) -> Iterator[str]:
    yield target_sentence(tuning)
    if tuning.changed:
        yield f"The burner's air was last set, or last shifted, on {day(tuning.changed.start, zone)}."
    if tuning.changed and tuning.waste_before:
        yield f"Before {day(tuning.changed.start, zone)}, {_wasted(tuning, tuning.waste_before, 'wasted')}"
    since = " since then" if tuning.changed else ""
    needs = "It takes an hour of steady firing in which no alarm suspects the O2 reading."
    yield waste_sentence(tuning, zone) or f"The waste{since} is not known yet. {needs}"
    if tuning.target.kind == KNEE and tuning.waste and tuning.waste.o2_pct < tuning.waste.target_o2_pct - TOO_CLOSE:
        yield "The burner runs closer to its CO knee than the margin allows, so CO will rise at times."
    suspected = FALSE_AIR & {cause for each in tuning.standing for cause in each.causes}
    if named := " or ".join(cause.label for name, cause in CAUSES.items() if name in suspected):
        yield f"An alarm suspects {named}, so the O2 reading may not be the burner's."
    wasted = [each.fuel_pct for each in (tuning.waste, tuning.waste_before) if each]
    if tuning.yearly and tuning.yearly.days < 330 and max(wasted, default=0) >= 0.05:
        yield f"A year's figures are scaled up from {span(tuning.yearly.days * DAY)}, so they ignore the seasons."


def _shown(estimate: Estimate) -> str:
    interval = f"(95 % interval {estimate.low:z.2f} to {estimate.high:z.2f})"
    if estimate.low <= 0 <= estimate.high:
        return f"not shown {interval}"
    return f"{estimate.value:.2f} % of the fuel {interval}" + (", which is a loss" if estimate.high < 0 else "")


def saving_sentences(tuning: Tuning, zone: tzinfo) -> Iterator[str]:
    for each in tuning.savings:
        first, last = each.job.work
        notes = [note for work, note in tuning.notes.items() if first <= work.start <= last and note]
        what = f"the {each.job.kind} of {_date(each, zone)}" + "".join(f' ("{note}")' for note in notes)
        if each.job.kind == STEP:
            what = "that step"
            yield (
                f"O2 stepped down on {_date(each, zone)}. If that was a tune-up, record it with "
                '"boiler-monitor tune-up" or on the page. The new O2 and CO are then learnt as normal.'
            )
        if each.by_balance:
            worth = _a_year(tuning, each.by_balance.value) if each.by_balance.low > 0 else ""
            yield f"At the same load and weather, the saving from {what} is {_shown(each.by_balance)}.{worth}"
        else:
            yield f"The heat balance gives no figure for the saving from {what}, because {each.refusal}."
        if each.by_meter:
            yield f"By the fuel meter, that saving is {_shown(each.by_meter)}."


def sentences(tuning: Tuning, zone: tzinfo) -> list[str]:
    return [*waste_sentences(tuning, zone), *saving_sentences(tuning, zone)]


def combustion_table(tuning: Tuning, zone: tzinfo) -> TextTable | None:
    def text(value: float, digits: int) -> str:
        return amount(None) if math.isnan(value) else f"{value:.{digits}f}"

    rows = [
        [
            f"{_date(saving, zone)}, {_LOADS[name].lower()}",
            text(at.load_pct, 0),
            *(text(each, 1) for each in at.o2_pct),
            *(text(each, 0) for each in at.co_ppm),
        ]
        for saving in tuning.savings
        for name, at in saving.combustion.items()
    ]
    gases = [(f"{gas} {when}", unit) for gas, unit in (("O2", "%"), ("CO", "ppm")) for when in ("before", "after")]
    return TextTable([("Work", ""), ("Load", "%"), *gases], rows) if rows else None


def _saving_json(tuning: Tuning, saving: Saving, zone: tzinfo) -> dict[str, Any]:
    def number(value: float) -> float | None:
        return None if math.isnan(value) else value

    found = saving.by_balance
    return {
        "date": _date(saving, zone),
        "kind": saving.job.kind,
        **(found._asdict() if found else dict.fromkeys(Estimate._fields)),
        "shown": bool(found and found.low > 0),
        "refusal": saving.refusal,
        "cost_per_year": found and cost_per_year(tuning, found.value),
        "by_meter": saving.by_meter and saving.by_meter._asdict(),
        "combustion": {
            name: {
                "load_pct": number(at.load_pct),
                **dict(zip(("o2_before_pct", "o2_after_pct"), map(number, at.o2_pct), strict=True)),
                **dict(zip(("co_before_ppm", "co_after_ppm"), map(number, at.co_ppm), strict=True)),
            }
            for name, at in saving.combustion.items()
        },
    }


def as_json(tuning: Tuning | None, zone: tzinfo) -> dict[str, Any]:
    if tuning is None:
        return {"waste": None, "knee": [], "savings": []}
    waste, yearly = tuning.waste, tuning.yearly
    return {
        "waste": {
            **(waste._asdict() if waste else dict.fromkeys(Waste._fields)),
            "fuel_mwh_per_year": waste and yearly and yearly.fuel_mwh * waste.fuel_pct / 100,
            "cost_per_year": waste and cost_per_year(tuning, waste.fuel_pct),
            "target": tuning.target.kind,
        },
        "knee": [{"load_pct": each.load_pct, "o2_pct": each.o2_pct} for each in tuning.knees],
        "savings": [_saving_json(tuning, each, zone) for each in tuning.savings if each.job.kind != STEP],
    }
