"""What a report's reader should do, the urgent first and then in order of money."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from monitor.alarms.causes import MAY_TRIM
from monitor.alarms.events import Event
from monitor.alarms.rules import RULES
from monitor.analysis.accounts import Account
from monitor.analysis.review import Review
from monitor.analysis.tuning import Tuning
from monitor.analysis.waste import YEAR
from monitor.analysis.wording import amount, percent_factor
from monitor.catalog.alarms import ALARMS
from monitor.catalog.presentation import Presentation
from monitor.catalog.signals import EMITTED
from monitor.clock import local
from monitor.config.boiler import Boiler
from monitor.durations import DAY
from monitor.report import summary, tuning

LOST_METER = 5.0  # % of the time
WORTH_A_VISIT = 0.5  # % of the fuel
MANY_STARTS, COSTLY_CYCLING = 12, 0.01  # in a day, and of the fuel


class Recommendation(NamedTuple):
    what: str
    why: str
    cost_per_day: float | None = None  # of leaving it
    currency: str = ""
    is_urgent: bool = False

    @property
    def money(self) -> str:
        return f"{amount(self.cost_per_day)} {self.currency} a day" if self.cost_per_day else ""


def rank(action: Recommendation) -> tuple[bool, float]:
    return not action.is_urgent, -(action.cost_per_day or 0.0)


def _of_alarms(events: Sequence[Event], end: float, zone: tzinfo) -> Iterator[Recommendation]:
    """Those that stand at the end, and those that have cleared but keep coming back."""
    for name, alarm in ALARMS.items():
        if not (own := [each for each in events if each.alarm == name]) or name == "emission_limit":
            continue
        last, since = own[-1], local(own[-1].raised, zone)
        if last.cleared is None or last.cleared >= end:
            why = f"{alarm.label} has been active since {since}. {last.message} Likely cause: {last.cause}"
            yield Recommendation(last.action, why, last.cost_per_day, last.currency, alarm.urgent)
        elif len(own) > 1:
            why = f"{alarm.label} was raised {len(own):,} times, last on {since}, and has cleared. {last.message}"
            yield Recommendation(next((each.action for each in reversed(own) if each.causes), alarm.action), why)


def _priced_anew(event: Event, review: Review) -> Event:
    """By the last day since it was raised, because a drift may have grown."""
    rows = review.rows
    rate = rows.number(RULES[event.alarm].cost)[0, rows.time >= max(event.raised, rows.end - DAY)]
    if not (event.cost_per_day and np.isfinite(rate).any()):
        return event
    return replace(event, cost_per_day=round(max(24 * float(np.nanmean(rate)), 0.0), 2))


def _joined(of_alarms: Iterable[Recommendation]) -> list[Recommendation]:
    """One fault may raise several alarms, which then ask for the same thing."""
    found: dict[str, Recommendation] = {}
    for each in sorted(of_alarms, key=rank):
        first = found.get(each.what)
        found[each.what] = first._replace(why=f"{first.why} {each.why}") if first else each
    return [*found.values()]


def _of_fouling(review: Review, has_alarm: bool) -> Iterator[Recommendation]:
    found, shown, price = review.degradation, review.boiler.presentation, review.boiler.fuel_price
    if found and found.fouls and not (has_alarm or review.has_just_been_cleaned):
        rise = shown.text(found.flue.fouling.value * found.flue.fouled_for[-1], "K")
        why = f"Fouling has raised the flue temperature by about {rise}. {summary.cleaning_date(review)}".rstrip()
        currency = price.currency if price else ""
        yield Recommendation("Plan a cleaning of the heating surfaces.", why, review.fouling_per_day, currency)
    if advice := summary.surface_to_clean(review):
        yield Recommendation(advice, "It is the fouled surface with the most to gain.")


def _of_tuning(found: Tuning | None, zone: tzinfo) -> Iterator[Recommendation]:
    """While an alarm on the air stands, its own advice comes first, and may be the opposite."""
    if not (found and found.waste and found.waste.fuel_pct >= WORTH_A_VISIT):
        return
    if any(each.alarm == "excess_air_drift" and not each.may_be_tune_up for each in found.standing):
        return
    what = f"{found.guard} Have a burner technician measure O2 and CO over the firing range."
    if found.guard == MAY_TRIM:
        what = f"Have a burner technician tune the burner towards its target. {found.guard}"
    cost = tuning.cost_per_year(found, found.waste.fuel_pct)
    yield Recommendation(what, tuning.waste_sentence(found, zone), cost and cost * DAY / YEAR, tuning.currency(found))


def _of_cycling(account: Account, days: float, shown: Presentation) -> Iterator[Recommendation]:
    starts, shares, cost = account.total("starts"), account.standing_shares, account.cycling_cost
    if starts and shares and starts >= MANY_STARTS * days and sum(shares.values()) >= COSTLY_CYCLING:
        minutes = 60 * (account.total("firing_hours") or 0.0) / starts
        lost = percent_factor(account, shown) * sum(shares.values())
        what = (
            "Ask a burner technician how to make the burns longer: a lower minimum fire, a wider band between start "
            "and stop, or a smaller boiler for this load. A flue damper stops the draught."
        )
        why = (
            f"The burner starts {starts / days:,.0f} times a day, for {minutes:,.0f} minutes each, and "
            f"{lost:.1f} % of the fuel's heat ({shown.basis}) is lost between the burns."
        )
        yield Recommendation(what, why, cost and cost / days, account.currency or "")


def _of_emissions(account: Account) -> Iterator[Recommendation]:
    for gas, found in account.emissions().items():
        if over := round(found["hours_over"] or 0):
            why = f"{EMITTED[gas]} was over its limit for {over:,} of {found['hours_judged']:,.0f} judged hours."
            yield Recommendation(ALARMS["emission_limit"].action, why)


def _of_meters(account: Account, boiler: Boiler) -> Iterator[Recommendation]:
    """Those that had no reading while others had."""
    missing = account.missing()
    for signal, total, meter in (("fuel_flow", "fuel_mwh", "fuel"), ("steam_flow", "steam_t", "steam")):
        share = missing.get(total, 100.0)
        if signal in boiler.meters and share - missing.get("firing_hours", 100.0) >= LOST_METER:
            why = f"The meter had no usable reading for {share:.0f} % of the time. The totals leave that time out."
            yield Recommendation(f"Have the {meter} meter and its link checked.", why)


def beyond_alarms(
    review: Review, account: Account | None, days: float, standing: Sequence[Event], zone: tzinfo
) -> list[Recommendation]:
    """The `account` is of so many days. The alarms that are `standing` have their own advice."""
    is_hot = any(each.alarm == "flue_temperature_drift" for each in standing)
    found = [*_of_fouling(review, is_hot), *_of_tuning(review.tuning, zone)]
    if account:
        found += [*_of_cycling(account, days, review.boiler.presentation), *_of_emissions(account)]
        found += _of_meters(account, review.boiler)
    return found + [
        Recommendation("Have that part of the burner's curve checked.", why) for why in summary.band_findings(review)
    ]


def actions(review: Review, account: Account | None, events: Sequence[Event], zone: tzinfo) -> list[Recommendation]:
    start, end = review.totals.start, review.totals.end
    of_alarms = _joined(_of_alarms([_priced_anew(each, review) for each in events], end, zone))
    standing = [each for each in events if (each.cleared or end) >= end]
    return sorted([*of_alarms, *beyond_alarms(review, account, (end - start) / DAY, standing, zone)], key=rank)
