"""What a report's reader should do, the urgent first, then wrong readings, and then in order of money."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from monitor.alarms.causes import MAY_TRIM, PASSED
from monitor.alarms.events import Event
from monitor.alarms.rules import RULES
from monitor.analysis.accounts import Account
from monitor.analysis.review import Review
from monitor.analysis.tuning import Tuning
from monitor.analysis.waste import YEAR
from monitor.analysis.wording import amount, percent_factor
from monitor.catalog.alarms import ALARMS
from monitor.catalog.presentation import Presentation
from monitor.catalog.signals import EMITTED, SIGNALS
from monitor.clock import local
from monitor.config.boiler import Boiler
from monitor.durations import DAY
from monitor.report import summary, tuning

LATELY, LONG_ALARM = 28 * DAY, DAY
LOST_METER = 5.0  # % of the time
WORTH_A_VISIT = 0.5  # % of the fuel
MANY_STARTS, COSTLY_CYCLING = 12, 0.01  # in a day, and of the fuel


class Recommendation(NamedTuple):
    problem: str
    what: str  # to do about it
    details: str = ""
    cost_per_day: float | None = None  # of leaving it
    currency: str = ""
    cost_basis: str = ""  # the words after that cost
    is_urgent: bool = False
    is_about_the_readings: bool = False  # on which all the others rest

    @property
    def money(self) -> str:
        return f"{amount(self.cost_per_day)} {self.currency} a day" if self.cost_per_day else ""

    def published(self) -> dict[str, Any]:
        fields = {name: value for name, value in self._asdict().items() if name != "is_about_the_readings"}
        return fields | {"why": f"{self.problem} {self.details}".strip()}


def rank(action: Recommendation) -> tuple[bool, bool, float]:
    return not action.is_urgent, not action.is_about_the_readings, -(action.cost_per_day or 0.0)


def _failed_signals(event: Event) -> tuple[str, ...]:
    """Each clause of a reason begins with the signal that it is about."""
    words = re.findall(r"[:;] (\w+)", event.message) if event.alarm in summary.BLINDING else []
    return tuple(sorted(SIGNALS.keys() & words))


def _of_alarms(events: Sequence[Event], review: Review, zone: tzinfo) -> Iterator[Recommendation]:
    """Those that stand at the end, and those that have cleared lately. Each instrument's failures count apart."""
    alike: dict[tuple[str, tuple[str, ...]], list[Event]] = {}
    for each in events:
        if each.alarm != "emission_limit":
            alike.setdefault((each.alarm, _failed_signals(each)), []).append(each)
    for own in alike.values():
        if (cleared := own[-1].cleared) is None or cleared >= review.totals.end:
            yield _of_standing(own[-1], review, zone)
        elif cleared >= review.totals.end - LATELY:
            yield from _of_cleared(own, cleared, zone)


def _of_cleared(own: Sequence[Event], cleared: int, zone: tzinfo) -> Iterator[Recommendation]:
    """An alarm that has come more than once, or that lasted long and then went by itself."""
    last, since = own[-1], local(own[-1].raised, zone)
    alarm, signals = ALARMS[last.alarm], _failed_signals(last)
    name = f"{alarm.label} ({', '.join(signals)})" if signals else alarm.label
    if len(own) > 1:
        problem = f"{name} was raised {len(own):,} times, last on {since}, and has cleared."
    elif cleared - last.raised >= LONG_ALARM and not last.ended_because and last.action != PASSED.action:
        problem = f"{name} was active from {since} to {local(cleared, zone)}, and has cleared."
    else:
        return
    action = next((each.action for each in reversed(own) if each.causes), last.action if signals else alarm.action)
    what = f"Find out whether the cause was put right. If it was not: {action}"
    yield Recommendation(problem, what, f"On {since} the alarm said: {last.message}")


def _of_standing(event: Event, review: Review, zone: tzinfo) -> Recommendation:
    """It is priced by the last day since it was raised, because a drift may have grown."""
    alarm, rows, cost, when = ALARMS[event.alarm], review.rows, event.cost_per_day, "when raised"
    rate = rows.number(RULES[event.alarm].cost)[0, rows.time >= max(event.raised, rows.end - DAY)]
    if cost and np.isfinite(rate).any():
        cost, when = round(max(24 * float(np.nanmean(rate)), 0.0), 2), "on the last day"
    of_then = "" if event.size is None else ", and the readings above are of that time"
    details = f"{alarm.label} has been active since {local(event.raised, zone)}{of_then}. Likely cause: {event.cause}"
    basis = f"{alarm.cost_basis}, {when}"
    return Recommendation(event.message, event.action, details, cost, event.currency, basis, alarm.urgent)


def _joined(of_alarms: Iterable[Recommendation]) -> list[Recommendation]:
    """One fault may raise several alarms, which then ask for the same thing."""
    found: dict[str, Recommendation] = {}
    for each in sorted(of_alarms, key=rank):
        if (first := found.setdefault(each.what, each)) is not each:
            problem, details = f"{first.problem} {each.problem}", f"{first.details} {each.details}"
            found[each.what] = first._replace(problem=problem, details=details)
    return [*found.values()]


def _of_readings(review: Review) -> Iterator[Recommendation]:
    if review.unsound and review.unsound.may_be_a_wrong_unit:
        problem = " ".join(summary.unsound_sentences(review))
        what = (
            "Check the units and the scaling of the signals in the configuration, and its fuel. "
            "Then check the instruments. "
            'After a correction, replay the files again, or run "boiler-monitor recompute" for live results.'
        )
        details = "Until then, the totals, loads and costs in this report may be wrong, and so may the advice below."
        yield Recommendation(problem, what, details, is_about_the_readings=True)


def _of_fouling(review: Review, has_alarm: bool) -> Iterator[Recommendation]:
    found, shown, price = review.degradation, review.boiler.presentation, review.boiler.fuel_price
    if found and found.fouls and not (has_alarm or review.has_just_been_cleaned):
        rise = shown.text(found.flue.fouling.value * found.flue.fouled_for[-1], "K")
        yield Recommendation(
            f"Fouling has raised the flue temperature by about {rise}.",
            "Plan a cleaning of the heating surfaces.",
            summary.cleaning_date(review),
            review.fouling_per_day,
            price.currency if price else "",
            "against cleaned surfaces" if found.cleanings else "against the first day of the data",
        )
    if advice := summary.surface_to_clean(review):
        yield Recommendation("A heating surface is fouled.", advice, "It is the fouled surface with the most to gain.")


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
    yield Recommendation(
        "The burner runs with more air than its target.",
        what,
        tuning.waste_sentence(found, zone),
        cost and cost * DAY / YEAR,
        tuning.currency(found),
        "against the target for O2",
    )


def _of_cycling(account: Account, days: float, shown: Presentation) -> Iterator[Recommendation]:
    starts, shares, cost = account.total("starts"), account.standing_shares, account.cycling_cost
    if starts and shares and starts >= MANY_STARTS * days and sum(shares.values()) >= COSTLY_CYCLING:
        minutes = 60 * (account.total("firing_hours") or 0.0) / starts
        lost = percent_factor(account, shown) * sum(shares.values())
        what = (
            "Ask a burner technician how to make the burns longer: a lower minimum fire, a wider band between start "
            "and stop, or a smaller boiler for this load. A flue damper stops the draught."
        )
        problem = (
            f"The burner starts {starts / days:,.0f} times a day, for {minutes:,.0f} minutes each, and "
            f"{lost:.1f} % of the fuel's heat ({shown.basis}) is lost between the burns."
        )
        yield Recommendation(problem, what, "", cost and cost / days, account.currency or "", "against steady firing")


def _of_emissions(account: Account) -> Iterator[Recommendation]:
    for gas, found in account.emissions().items():
        if over := round(found["hours_over"] or 0):
            problem = f"{EMITTED[gas]} was over its limit for {over:,} of {found['hours_judged']:,.0f} judged hours."
            yield Recommendation(problem, ALARMS["emission_limit"].action)


def _of_meters(account: Account, boiler: Boiler) -> Iterator[Recommendation]:
    """Those that had no reading while others had."""
    missing = account.missing()
    for signal, total, meter in (("fuel_flow", "fuel_mwh", "fuel"), ("steam_flow", "steam_t", "steam")):
        share = missing.get(total, 100.0)
        if signal in boiler.meters and share - missing.get("firing_hours", 100.0) >= LOST_METER:
            problem = f"The {meter} meter had no usable reading for {share:.0f} % of the time."
            what = f"Have the {meter} meter and its link checked."
            yield Recommendation(problem, what, "The totals leave that time out.")


def beyond_alarms(
    review: Review, account: Account | None, days: float, standing: Sequence[Event], zone: tzinfo
) -> list[Recommendation]:
    """The `account` is of so many days. The alarms that are `standing` have their own advice."""
    is_hot = any(each.alarm == "flue_temperature_drift" for each in standing)
    found = [*_of_readings(review), *_of_fouling(review, is_hot), *_of_tuning(review.tuning, zone)]
    if account:
        found += [*_of_cycling(account, days, review.boiler.presentation), *_of_emissions(account)]
        found += _of_meters(account, review.boiler)
    what = "Have a burner technician check the burner's curve at that load."
    return found + [Recommendation(problem, what) for problem in summary.band_findings(review)]


def actions(review: Review, account: Account | None, events: Sequence[Event], zone: tzinfo) -> list[Recommendation]:
    start, end = review.totals.start, review.totals.end
    of_alarms = _joined(_of_alarms(events, review, zone))
    standing = [each for each in events if (each.cleared or end) >= end]
    return sorted([*of_alarms, *beyond_alarms(review, account, (end - start) / DAY, standing, zone)], key=rank)
