"""How well a burner is tuned over a period: its target, its waste, and what work on it has saved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.alarms.causes import air_guard, is_low_co
from monitor.alarms.events import Event
from monitor.alarms.latch import CO_IS_STILL
from monitor.analysis.coverage import Coverage
from monitor.analysis.hours import Hours, during, steady_hours, with_false_air
from monitor.analysis.knee import Knee, knees, target_from
from monitor.analysis.record import LongRecord
from monitor.analysis.savings import LEAST_DAYS, SIDE, Saving, Servicing, saving
from monitor.analysis.totals import follows_the_weather
from monitor.analysis.waste import YEAR, FuelUse, Waste, Yearly, waste_of
from monitor.baseline.target import Target, stated_target
from monitor.baseline.tune_ups import Work, tune_ups_of
from monitor.config.boiler import Boiler
from monitor.durations import DAY, HOUR

TUNE_UP, CLEANING, STEP = "tune-up", "cleaning", "step of O2"
WASTEFUL = 1.0  # % of the fuel
LATELY = 24  # steady hours, whose CO says whether air may be cut
SAME_WORK = (LEAST_DAYS + 1) * DAY
_SHORT_OF_AIR = ("co_drift", "co_high", "o2_low")


@dataclass(frozen=True)
class Tuning:
    boiler: Boiler
    target: Target
    knees: list[Knee]
    waste: Waste | None  # since the last change
    changed: Work | None  # that change, if it was in the period: a tune-up, or the start or end of an alarm
    waste_before: Waste | None
    yearly: Yearly | None
    standing: list[Event]
    guard: str  # against cutting air
    savings: list[Saving]
    notes: Mapping[Work, str]
    until: int

    @property
    def is_wasteful(self) -> bool:
        return self.waste is not None and self.waste.fuel_pct >= WASTEFUL


def target_of(boiler: Boiler, record: LongRecord, hours: Hours) -> tuple[Target, list[Knee]]:
    """By the last year of the record."""
    rows, year = record.rows, record.last_year
    found = knees(year, (year.time >= rows.end - YEAR) & ~with_false_air(year, record.events))
    lately = hours.between(rows.end - YEAR, rows.end)
    return target_from(found, stated_target(boiler), lately, follows_the_weather(rows) or False), found


def _standing(record: LongRecord) -> list[Event]:
    rows = record.rows
    last = rows.steps(slice(-1, None))
    found = [each for each in record.events if (each.cleared or rows.end) >= rows.end and during(last, [each]).item()]
    return [*dict.fromkeys([*found, *record.standing])]


def _guard(boiler: Boiler, record: LongRecord, hours: Hours, standing: Sequence[Event]) -> str:
    co, alarms = hours.co[-LATELY:], {each.alarm for each in standing}
    alarms |= {*_SHORT_OF_AIR} & {each.alarm for each in record.events if (each.cleared or 0) > record.rows.end - DAY}
    is_measured = "co" in boiler.meters and boiler.meters["co"].constant is None and len(co) > 0
    last = Coverage()
    last.add(record.last_year.steps(record.last_year.time >= (hours.time[-1] if len(co) else 0)))
    is_live = bool(is_measured and np.isfinite(co[-1]) and not last.share_because(CO_IS_STILL, "co has no value"))
    is_up = bool(alarms & {*_SHORT_OF_AIR}) or (is_live and not is_low_co(float(np.nanmax(co)), boiler))
    suspected = [cause for each in standing for cause in each.causes]
    return air_guard(is_up, is_live, suspected, "instruments_disagree" in alarms)


def _jobs(boiler: Boiler, record: LongRecord, standing: Sequence[Event], cleanings: Sequence[int]) -> list[Servicing]:
    """In order."""
    cleaned = [*map(Work.at, boiler.cleanings)] or [Work(day - DAY, day + DAY) for day in cleanings]
    done = [(work, TUNE_UP) for work in tune_ups_of(boiler, record.tune_ups)] + [(work, CLEANING) for work in cleaned]
    done += [(Work(each.raised, each.raised), STEP) for each in standing if each.may_be_tune_up]
    groups: list[list[tuple[Work, str]]] = []
    for work, kind in sorted(done):
        if not groups or work.start - groups[-1][0][0].end > SAME_WORK:
            groups.append([])
        groups[-1].append((work, kind))
    jobs = []
    for group in groups:
        first = next((work for work, kind in group if kind != STEP), group[0][0])
        kinds = " and ".join(sorted({kind for _, kind in group} - {STEP}, reverse=True)) or STEP
        jobs.append(Servicing(kinds, sum(first) // 2, Work(group[0][0].start, max(work.end for work, _ in group))))
    return jobs


def _changes(boiler: Boiler, record: LongRecord, standing: Sequence[Event]) -> list[Work]:
    """The tune-ups, a shift of the air that stands, and the ends of those that lasted and were put right."""
    found = tune_ups_of(boiler, record.tune_ups)
    for each in record.events:
        if each.alarm == "excess_air_drift" and each.causes[:1] == ("air",):
            if each in standing:
                found.append(Work(each.raised, each.raised))
            elif each.cleared and not each.ended_because and each.cleared - each.raised >= DAY:
                found.append(Work(each.cleared, each.cleared))
    return sorted(found)


def tuning(boiler: Boiler, record: LongRecord, start: float, cleanings: Sequence[int] = ()) -> Tuning:
    """From `start` to the record's end. `cleanings` are those that the flue has shown, in case none are given."""
    hours, end, standing = steady_hours(record.rows, record.events), max(record.rows.end, record.now), _standing(record)
    target, found = target_of(boiler, record, hours)
    since = max(start - HOUR + 1, end - YEAR)
    changes = [each for each in _changes(boiler, record, standing) if since < each.end and each.start < end]
    changed = changes[-1] if changes else None
    before = changed and hours.between(max([since, *(each.end for each in changes[:-1])]), changed.start - HOUR)
    jobs = _jobs(boiler, record, standing, cleanings)
    return Tuning(
        boiler=boiler,
        target=target,
        knees=found,
        waste=waste_of(boiler, hours.between(changed.end if changed else since, np.inf), target),
        changed=changed,
        waste_before=before and waste_of(boiler, before, target),
        yearly=FuelUse(boiler, record.rows).yearly(end),
        standing=standing,
        guard=_guard(boiler, record, hours, standing),
        savings=[
            saving(job, hours, [each.work for each in jobs], end)
            for job in jobs
            if max(start - SIDE, record.rows.time[0]) < job.work.end and job.work.start < end
        ],
        notes=record.tune_ups,
        until=end,
    )
