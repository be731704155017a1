"""The plant's totals and what to do, for the plant view and the handover."""

from collections.abc import Sequence
from typing import NamedTuple

from fastapi import APIRouter

from monitor.analysis.accounts import Account, accounts, combined
from monitor.analysis.coverage import Coverage
from monitor.analysis.periods import By, CalendarPeriod, periods
from monitor.analysis.wording import estimated_fuel_sentence
from monitor.report.actions import Recommendation, rank
from monitor.store import events, logbook
from monitor.store.ledger import ledger
from monitor.web import present
from monitor.web.background import ReviewKey, review_key, to_do_of
from monitor.web.models import Alarm, Figures, Handover, PeriodTotals, Task, ToDo, Totals
from monitor.web.site import Site, TheSite, Time
from monitor.web.slow import SlowCache

PATIENCE = 0.5  # s that a request waits for figures
TOTALS_KEPT, TO_DO_KEPT = 5.0, 600.0  # s
HANDING_OVER = 2 * 3600  # s into a shift for which the handover shows the one before
MOST_TASKS, MOST_LISTED = 100, 200


class BoilerTotals(NamedTuple):
    """One boiler's part of some periods."""

    accounts: list[Account]
    figures: list[Figures]
    unwatched: list[str]  # in the first period


def _figures(boiler: str | None, account: Account, estimated_fuel: str = "") -> Figures:
    missing = account.missing()
    return Figures(
        boiler=boiler,
        currency=account.currency,
        totals={name: value and float(f"{value:.6g}") for name, value in account.figures.items()},
        missing_pct=max((missing[name] for name in ("fuel_mwh", "steam_t") if name in missing), default=100.0),
        estimated_fuel=estimated_fuel,
    )


def _boiler_totals(site: Site, boiler: str, parts: tuple[CalendarPeriod, ...]) -> BoilerTotals:
    """A period that is not over is counted up to the last result that is due."""
    plant = site.plant
    due = int((site.now() - plant.engine.wait) // plant.engine.step * plant.engine.step)
    so_far = [each._replace(end=max(min(each.end, due), each.start + 1)) for each in parts]
    with site.opened() as store:
        found = ledger(store, boiler, sorted({edge for each in so_far for edge in each[:2]}))
    if found is None:
        return BoilerTotals([], [], [])
    own, coverage = accounts(found, plant.boilers[boiler], so_far), Coverage()
    if (within := (found.rows.time >= so_far[0].start) & (found.rows.time < so_far[0].end)).any():
        coverage.add(found.rows.steps(within))
    figures = [_figures(boiler, each, estimated_fuel_sentence(each, plant.boilers[boiler])) for each in own]
    return BoilerTotals(own, figures, coverage.sentences())


def _period_at(site: Site, by: By, time: int) -> CalendarPeriod:
    (begun,) = periods(by, time, time + 1, site.plant.timezone, site.plant.shifts)
    return periods(by, begun.begins, begun.begins + 32 * 86400, site.plant.timezone, site.plant.shifts)[0]


def _of_alarm(alarm: Alarm) -> Recommendation:
    problem = f"{alarm.label}{' is shelved' if alarm.shelved_until else ''}. {alarm.now or alarm.message}"
    basis = f"{alarm.cost_basis}, now"
    return Recommendation(problem, alarm.action, "", alarm.cost_per_day_now, alarm.currency, basis, alarm.urgent)


def routes(site: Site) -> APIRouter:
    router = APIRouter()
    boiler_totals = SlowCache[tuple[str, tuple[CalendarPeriod, ...]], BoilerTotals](
        lambda key: _boiler_totals(site, *key), TOTALS_KEPT
    )
    findings = SlowCache[ReviewKey, list[Recommendation]](lambda key: to_do_of(site, key), TO_DO_KEPT)

    def counted(parts: Sequence[CalendarPeriod]) -> tuple[list[PeriodTotals], dict[str, BoilerTotals], int]:
        """Also how many boilers are not counted yet. The plant has a total only once all are."""
        boilers = [*site.plant.boilers]
        found = boiler_totals.get([(each, tuple(parts)) for each in boilers], PATIENCE)
        ready = {boiler: own for (boiler, _), own in found.items() if own}
        having, pending = [each for each in ready.values() if each.accounts], len(boilers) - len(ready)
        totals = [
            PeriodTotals(
                start=period.start,
                end=period.end,
                plant=_figures(None, combined(each.accounts[n] for each in having)) if having and not pending else None,
                boilers=[each.figures[n] for each in having],
            )
            for n, period in enumerate(parts)
        ]
        return totals, ready, pending

    @router.get("/api/totals")
    def totals(site: TheSite) -> Totals:
        """This shift's, today's and this month's totals, for the plant and each boiler."""
        kinds: tuple[By, ...] = ("shift", "day", "month")
        found, _, pending = counted([_period_at(site, by, site.now()) for by in kinds])
        return Totals(periods=dict(zip(kinds, found, strict=True)), pending=pending)

    @router.get("/api/to-do")
    def to_do(site: TheSite) -> ToDo:
        """What to do: the urgent first, and then in order of money."""
        with site.opened() as store:
            standing = present.by_boiler(present.alarms(site.view, store, events.standing(store)))
        found = findings.get([review_key(site, each, standing.get(each, [])) for each in site.plant.boilers], PATIENCE)
        tasks = [(each.boiler, _of_alarm(each)) for own in standing.values() for each in own]
        tasks += [(key.boiler, action) for key, own in found.items() for action in own or ()]
        tasks.sort(key=lambda each: rank(each[1]))
        return ToDo(
            tasks=[Task(boiler=boiler, **action.published()) for boiler, action in tasks[:MOST_TASKS]],
            more=len(tasks[MOST_TASKS:]),
            pending=len(site.plant.boilers) - sum(each is not None for each in found.values()),
        )

    @router.get("/api/handover")
    def handover(site: TheSite, at: Time = None) -> Handover:
        """The shift that holds the time `at`. By default it is this one, or in its first two hours the one before."""
        shift = _period_at(site, "shift", site.now() - HANDING_OVER if at is None else min(int(at), site.now()))
        (found,), ready, pending = counted([shift])
        with site.opened() as store:
            stood = events.newest_events(store, None, MOST_LISTED + 1, shift.start, shift.end)
            # What is written at the handover itself falls just after the shift.
            entries = logbook.entries(store, None, shift.start, _period_at(site, "shift", shift.end).end, MOST_LISTED)
            return Handover(
                totals=found,
                pending=pending,
                alarms=present.alarms(site.view, store, stood[:MOST_LISTED]),
                has_more_alarms=len(stood) > MOST_LISTED,
                shelves=present.shelves(store, site.now()),
                unwatched={boiler: own.unwatched for boiler, own in ready.items() if own.unwatched},
                logbook=[present.logbook_entry(*each) for each in entries.items()],
            )

    return router
