"""A review in plain sentences, and as JSON."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from typing import Any

import numpy as np

from monitor.alarms.events import Event
from monitor.alarms.latch import CO_IS_STILL, NO_RESULT
from monitor.analysis.accounts import Account
from monitor.analysis.degradation import DAYS_PER_MONTH, DAYS_PER_YEAR, LEAST_DAYS, Estimate
from monitor.analysis.review import Review
from monitor.baseline import weather
from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import FIELDS
from monitor.clock import day, iso, local
from monitor.report import heat, tuning
from monitor.surfaces.fields import FOULED_BELOW

HEALTHY, UNKNOWN, BLIND, ALARMED = "healthy", "too little data", "not fully watched", "alarm standing"
WASTEFUL = "above its O2 target"
SHORT, ABOUT_A_DAY = 7 * 86400, 26 * 3600  # s
WORTH_TELLING_APART = 0.1  # points between the efficiency while firing and that of the period
MOST_BLIND = 0.2  # of the firing time
BLINDING = ("sensor_lost", "blind_spot")


def _with_interval(estimate: Estimate, unit: str) -> str:
    return f"{estimate.value:z.2f} {unit} (95 % interval {estimate.low:z.2f} to {estimate.high:z.2f})"


def verdict(review: Review) -> str:
    if (found := review.degradation) is None:
        return UNKNOWN
    signs = {"fouling": found.fouls, "permanent loss": found.wears}
    if degraded := " and ".join(name for name, shown in signs.items() if shown):
        return degraded
    standing = {name for name in ALARMS if review.rows.number(f"alarm_{name}")[0, -1] > 0}
    blind_share = review.totals.coverage.share_because(NO_RESULT, "has no value", "has changed", CO_IS_STILL)
    if blind_share > MOST_BLIND or review.unsound or standing.intersection(BLINDING):
        return BLIND
    if standing:
        return ALARMED
    return WASTEFUL if review.tuning and review.tuning.is_wasteful else HEALTHY


def is_short(review: Review) -> bool:
    """Such as a shift or a day, of which nobody expects a word on degradation."""
    return review.totals.end - review.totals.start < SHORT


def judged_pct(review: Review) -> dict[str, float]:
    lacking = [name for name, alarm in ALARMS.items() if {*alarm.needs} & FIELDS.keys() - review.totals.fields]
    return review.totals.coverage.judged_pct([name for name in ALARMS if name not in (*BLINDING, *lacking)])


def judged_sentences(review: Review) -> Iterator[str]:
    if judged := judged_pct(review):
        shares = ", ".join(f"{ALARMS[name].label} {math.floor(share + 1e-6)} %" for name, share in judged.items())
        yield f"The share of the firing time that each alarm judged: {shares}."
    if review.totals.follows_the_weather:
        yield weather.FINDING


def unsound_sentences(review: Review) -> Iterator[str]:
    """What is wrong with the readings for most of the firing time."""
    if (found := review.unsound) is None:
        return
    if found.by_meters_pct is not None:
        shown = review.boiler.presentation
        efficiency = f"{found.by_meters_pct * shown.factor(review.totals.means):,.0f} % ({shown.basis})"
        yield f"The meters cannot be right: the fuel and the heat output give an efficiency of {efficiency}."
    if found.degraded_pct is not None:
        reason = f" The commonest reason: {found.reason}." if found.reason else ""
        share = f"{found.degraded_pct:.0f} % of the firing time"
        yield f'A reading was missing or wrong, which gives the status "degraded", for {share}.{reason}'


def watch_sentences(review: Review, zone: tzinfo) -> Iterator[str]:
    """What was not watched."""
    if review.outages:
        longest = review.longest_outages(3)
        spells = ", and ".join(f"from {local(each.start, zone)} to {local(each.end, zone)}" for each in longest)
        yield (
            f"Missing or invalid readings left {review.hours_without_result:,.1f} hours without a result. "
            f"To the nearest hour, the longest {'outages were' if len(longest) > 1 else 'outage was'} {spells}."
        )
    coverage = review.totals.coverage
    yield from (f"Not watched: {sentence}." for sentence in coverage.sentences())
    if coverage.gap_hours:
        yield f"The replayed files have no readings for {coverage.gap_hours:,.1f} hours."


def _cost(review: Review, name: str) -> str:
    if (cost := review.costs.get(name)) is None:
        return ""
    price, shown = review.boiler.fuel_price, review.boiler.presentation
    fuel = shown.text(cost.fuel_mwh / shown.factor(review.totals.means), "MWh")
    money = f", or {cost.money:,.0f} {price.currency}" if price and cost.money is not None else ""
    return f" So far that has cost about {fuel} of fuel ({shown.basis}){money}."


def cleanliness(review: Review) -> dict[str, dict[str, float | None]]:
    """By surface, over the last day that has it."""
    found = {}
    for name in ("furnace", *review.boiler.surfaces):
        values = review.rows.number(f"cleanliness_{name}_pct")[0]
        if len(known := np.flatnonzero(~np.isnan(values))):
            last = known[review.rows.time[known] > review.rows.time[known[-1]] - 86400]
            gain = float(review.rows.number(f"cleaning_gain_{name}_pp")[0, last].mean())
            found[name] = {"cleanliness_pct": float(values[last].mean()), "gain_pp": None if math.isnan(gain) else gain}
    return found


def surface_to_clean(review: Review) -> str:
    found, shown = cleanliness(review), review.boiler.presentation
    fouled = (name for name, each in found.items() if (each["cleanliness_pct"] or 0) < FOULED_BELOW)
    if (first := max(fouled, key=lambda name: found[name]["gain_pp"] or 0.0, default=None)) is None:
        return ""
    gain = (found[first]["gain_pp"] or 0.0) * shown.factor(review.totals.means)
    return f"Blow or clean {first} first" + (f": that would gain {gain:.2f} points ({shown.basis})." if gain else ".")


def surface_sentences(review: Review) -> Iterator[str]:
    if levels := [f"{name} {each['cleanliness_pct']:.0f} %" for name, each in cleanliness(review).items()]:
        yield f"Cleanliness at the end: {', '.join(levels)}."


def cleaning_date(review: Review) -> str:
    if review.next_cleaning is None or review.daily is None:
        return ""
    date, late = day(review.next_cleaning), review.next_cleaning <= review.daily.day[-1]
    return "The best date for the next cleaning " + (f"was {date}, so it is due." if late else f"is {date}.")


def degradation_sentences(review: Review) -> Iterator[str]:
    found, days = review.degradation, len(review.daily.day) if review.daily else 0
    if found is None or review.daily is None:
        shortfall = f"{days} days of steady firing, where {LEAST_DAYS} are needed"
        yield f"There is too little data to judge degradation: {shortfall}."
        return
    shown = review.boiler.presentation
    degrees = shown.unit("K")
    fouling = _with_interval(found.flue.fouling.times(DAYS_PER_MONTH * degrees.scale), f"{degrees.name} a month")
    if found.fouls:
        yield f"The boiler is fouling: the normalised flue temperature rises by {fouling}.{_cost(review, 'fouling')}"
    else:
        state = "Its heating surfaces look healthy" if verdict(review) == HEALTHY else "It shows no fouling"
        yield f"{state}: the trend of the normalised flue temperature is {fouling}."
    if len(review.drifted) == 1:
        yield f"The {review.drifted[0]} seems to have drifted against the others, so this trend does not use it."
    elif review.drifted:
        yield (
            f"The {' and the '.join(review.drifted)} have drifted apart, and a wrong load would look like fouling. "
            "So this trend counts only what shows with either meter. Have both meters checked."
        )
    if found.cleanings:
        how = "were recorded" if review.boiler.cleanings else "show as sudden falls of the flue temperature"
        yield f"Cleanings {how} on {', '.join(map(day, found.cleanings))}."
    if found.flue.permanent:
        rate = _with_interval(found.flue.permanent.times(DAYS_PER_YEAR * degrees.scale), f"{degrees.name} a year")
        if found.wears and found.efficiency.permanent:
            points = found.efficiency.permanent.value * DAYS_PER_YEAR * shown.factor(review.totals.means)
            worth = f"{points:+.2f} points of efficiency ({shown.basis}) a year"
            rise = f"the flue temperature after cleaning rises by {rate}, which is {worth}"
            yield f"Some of the loss is permanent: {rise}.{_cost(review, 'permanent')}"
        else:
            yield f"No permanent loss shows: the flue temperature after cleaning changes by {rate}."
    elif found.fouls:
        yield "It takes two cleanings to tell how much of the loss is permanent."
    if review.has_just_been_cleaned:
        yield "The boiler has just been cleaned, which these figures do not show yet."
    elif review.next_cleaning is not None:
        yield cleaning_date(review)
    elif found.fouls:
        boiler = review.boiler
        needs = {"fuel_price": boiler.fuel_price, "cleaning_cost": boiler.cleaning_cost}
        missing = [name for name, given in (needs | {"a fuel flow or rating": review.costs}).items() if not given]
        yield f"To get the best date for the next cleaning, add {' and '.join(missing)} to the configuration."
    if "steady:water_temperature_c" not in review.rows.numbers and (found.fouls or found.cleanings):
        yield "No signal gives the water's temperature, so a change in it would look like fouling or a cleaning."


_LOGGED = {
    "logged_efficiency_hhv_pct": "on the HHV",
    "logged_efficiency_lhv_pct": "on the LHV",
    "logged_efficiency_pct": "on a heating value that the configuration does not give",
}


def efficiency_sentences(review: Review, account: Account | None) -> Iterator[str]:
    means, shown = review.totals.means, review.boiler.presentation
    if "efficiency_hhv_pct" not in means:
        yield "There is no efficiency for this period: the boiler was off, or its readings could not be used."
        return

    def on_both(values: Mapping[str, Any], name: str) -> str:
        ours, other = (values[name.format(basis.lower())] for basis in (shown.basis, shown.other_basis))
        return f"{ours:.1f} % on the {shown.basis} ({other:.1f} % on the {shown.other_basis})"

    (worst, share), *_ = heat.losses_in(heat.shares(means, account, shown)).items()
    largest = f"The largest loss was {worst.lower()}, at {share:.1f} %."
    figures = account.figures if account else {}
    whole, firing = figures.get("efficiency_lhv_pct"), figures.get("efficiency_firing_lhv_pct")
    if whole and firing and firing - whole >= WORTH_TELLING_APART:
        overall, fired = on_both(figures, "efficiency_{}_pct"), figures[shown.named("efficiency_firing_hhv_pct")]
        yield f"Efficiency was {overall} over the whole period, and {fired:.1f} % while firing. {largest}"
    else:
        has_unseen_pauses = account is not None and not account.has_starts
        when = " while firing" if has_unseen_pauses else ""
        yield f"Efficiency was {on_both(means, 'efficiency_{}_pct')}{when}. {largest}"
    for name, basis in _LOGGED.items():
        if name in means:
            yield f"The plant's own figure was {means[name]:.1f} %, {basis}."


def band_findings(review: Review) -> Iterator[str]:
    for band in review.bands:
        where = f"between {band.low_pct:g} and {band.high_pct:g} % load"
        if band.quantity == "co":
            yield f"CO is out of line {where}: up to {band.found:.0f} ppm, against a usual {band.usual:.0f}."
        else:
            yield f"Excess air is out of line {where}: O2 is {band.found:+.1f} points off the boiler's own curve."


def alarm_sentence(events: Sequence[Event]) -> str:
    counts = Counter(ALARMS[event.alarm].label for event in events)
    listed = ", ".join(f"{name} {count}" for name, count in counts.most_common())
    return f"Alarms: {listed}." if counts else "There were no alarms."


def sentences(review: Review, account: Account | None, events: Sequence[Event], zone: tzinfo) -> Iterator[str]:
    yield from unsound_sentences(review)
    yield from efficiency_sentences(review, account)
    if review.totals.end - review.totals.start >= ABOUT_A_DAY:
        yield from degradation_sentences(review)
    yield from surface_sentences(review)
    yield from filter(None, [surface_to_clean(review)])
    yield from band_findings(review)
    yield alarm_sentence(events)
    yield from watch_sentences(review, zone)
    yield from judged_sentences(review)


def as_json(
    review: Review | None, account: Account | None, events: Sequence[Event], zone: tzinfo, warnings: Sequence[str]
) -> dict[str, Any]:
    """Rates are of the normalised flue temperature and efficiency. One that cannot be told is null."""
    found = review and review.degradation

    def rate(estimate: Estimate | None, days: float) -> dict[str, float] | None:
        return estimate and estimate.times(days)._asdict()

    rates = {
        "fouling_k_per_month": found and rate(found.flue.fouling, DAYS_PER_MONTH),
        "permanent_k_per_year": found and rate(found.flue.permanent, DAYS_PER_YEAR),
        "fouling_efficiency_pp_per_month": found and rate(found.efficiency.fouling, DAYS_PER_MONTH),
        "permanent_efficiency_pp_per_year": found and rate(found.efficiency.permanent, DAYS_PER_YEAR),
        "cleanings": [day(each) for each in found.cleanings] if found else [],
    }
    rates |= tuning.as_json(review.tuning if review else None, zone)
    if review is None:
        return {"verdict": UNKNOWN, "findings": ["The store has no results for this period."], **rates}
    of_tuning = tuning.sentences(review.tuning, zone) if review.tuning else []
    return {
        "verdict": verdict(review),
        "findings": [*sentences(review, account, events, zone), *warnings, *of_tuning],
        "from": iso(review.totals.start),
        "to": iso(review.totals.end),
        **rates,
        "next_cleaning": review.next_cleaning and day(review.next_cleaning),
        "costs": {name: cost._asdict() for name, cost in review.costs.items()},
        "cleanliness": cleanliness(review),
        "means": review.totals.means,
        "hours": review.totals.hours,
        "judged_pct": judged_pct(review),
        "gap_hours": review.totals.coverage.gap_hours,
        "load_bands": [band._asdict() for band in review.bands],
        "outages": [each._asdict() | {"start": iso(each.start), "end": iso(each.end)} for each in review.outages],
        "alarms": dict(Counter(event.alarm for event in events)),
    }
