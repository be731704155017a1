"""The baselines of each boiler. The live monitor has a dated timeline of them, and history has its own."""

import json
import logging
from dataclasses import replace
from typing import NamedTuple

from monitor.baseline import describe, tune_ups
from monitor.baseline.curves import Baseline
from monitor.baseline.extension import extended
from monitor.baseline.learning import BaselineLearner
from monitor.config.boiler import Boiler
from monitor.config.plant import Plant
from monitor.errors import InputError
from monitor.store import checkpoints, summaries
from monitor.store.database import FOREVER
from monitor.store.results import Store

log = logging.getLogger(__name__)

HISTORY, FIRST, RELEARNT, ADOPTED = "history", "first", "relearnt", "adopted"
"""Origins. That of a configured baseline is its period."""


class BaselineEntry(NamedTuple):
    origin: str
    since: int | None  # None until the monitor takes it up
    period: str  # that the configuration named when it was added
    baseline: Baseline


class Era(NamedTuple):
    """A baseline, from the time that it holds."""

    since: int
    baseline: Baseline
    unlearnt: Baseline | None  # as it was before its learning, unless it cannot be learnt again
    stands_in: bool = False  # for the stored one, which must then stay as it is


def _period(boiler: Boiler) -> str:
    start, end = boiler.baseline.period
    return "" if start is None else f"configured {start} {end}"


def planned(boiler: Boiler, first: int) -> Baseline:
    """To be learnt from the configured period, or else from `first` on."""
    start, end = boiler.baseline.period
    return Baseline(first if start is None else start, end)


def entries(store: Store, boiler: str, *, live: bool) -> list[BaselineEntry]:
    """The one in force comes last."""
    sql = f"""SELECT origin, since, period, baseline, id FROM baselines WHERE boiler = ? AND (origin != '{HISTORY}') = ?
        ORDER BY {"id" if live else "revision, id"}"""
    rows = store.query(sql, boiler, live)
    return [BaselineEntry(row[0], row[1], row[2], Baseline.restore(json.loads(row[3]), row[4])) for row in rows]


def add(plant: Plant, store: Store, boiler: str, baseline: Baseline, origin: str, since: int | None = None) -> Baseline:
    sql = "INSERT INTO baselines (boiler, origin, baseline, since, period, revision) VALUES (?,?,?,?,?,?) RETURNING id"
    with store.transaction():
        row = boiler, origin, json.dumps(baseline.dump()), since, _period(plant.boilers[boiler])
        return replace(baseline, id=store.value(sql, *row, store.next_in("revision")))


def update(store: Store, baseline: Baseline) -> None:
    store.query("UPDATE baselines SET baseline = ? WHERE id = ?", json.dumps(baseline.dump()), baseline.id)


def revise(store: Store, baseline: Baseline) -> None:
    """Marks it as the last that was used. A running monitor then takes its boiler's state from the store again."""
    with store.transaction():
        store.query("UPDATE baselines SET revision = ? WHERE id = ?", store.next_in("revision"), baseline.id)


def revise_live(store: Store, boiler: str) -> None:
    """Has a running monitor take that boiler's state from the store again."""
    for entry in entries(store, boiler, live=True)[-1:]:
        revise(store, entry.baseline)


def live_boilers(store: Store, revised_after: int = -1) -> set[str]:
    sql = f"SELECT boiler FROM baselines WHERE origin != '{HISTORY}' AND revision > ?"
    return {boiler for (boiler,) in store.query(sql, revised_after)}


def activate(store: Store, boiler: str, time: int) -> None:
    """Dates those that the monitor has not yet taken up."""
    store.query("UPDATE baselines SET since = ? WHERE boiler = ? AND since IS NULL", time, boiler)


def in_force(plant: Plant, store: Store, boiler: str, now: int) -> Baseline:
    """The newest live one. One is added if there is none, or if the configuration has come to name another period."""
    live, period = entries(store, boiler, live=True), _period(plant.boilers[boiler])
    if live and period in ("", live[-1].period):
        return live[-1].baseline
    learnt = (each.baseline for each in reversed(live) if each.origin == period and each.baseline.curves)
    return add(plant, store, boiler, next(learnt, planned(plant.boilers[boiler], now)), period or FIRST)


def of_history(store: Store, boiler: str) -> Baseline | None:
    """The last that a replay has learnt."""
    found = [each.baseline for each in entries(store, boiler, live=False) if each.baseline.curves is not None]
    return found[-1] if found else None


def history_era(plant: Plant, store: Store, boiler: str, start: int, end: int) -> Era:
    """History has one baseline, from its own start or the configured period. `start` and `end` are of new readings."""
    known, period = entries(store, boiler, live=False), _period(plant.boilers[boiler])
    dropped = summaries.dropped_until(store, boiler, live=False)
    earlier = (each.since for each in known if each.since is not None and each.since < dropped)
    since = min([store.first(boiler, -FOREVER, start, live=False) or start, *earlier])
    wanted = planned(plant.boilers[boiler], since)
    for _, _, named, baseline in reversed(known):
        if baseline.start == wanted.start and named in ("", period) and wanted.end in (None, baseline.end):
            revise(store, baseline)
            break
    else:
        renewed = start <= wanted.start and end >= min(dropped, wanted.end or FOREVER)
        if wanted.start < dropped and not renewed and (learnt := of_history(store, boiler)):
            text = "%s: history keeps its baseline, because store.keep has dropped the results to learn a new one from"
            log.warning(text, boiler)
            return Era(since, learnt, None)
        baseline = add(plant, store, boiler, wanted, HISTORY, since)
    return Era(since, baseline, replace(wanted, id=baseline.id))


def live_eras(plant: Plant, store: Store, boiler: str, *, as_configured: bool = False) -> list[Era]:
    """With `as_configured`, today's period stands in for each baseline that the baseline command did not choose."""
    settings, eras = plant.boilers[boiler], list[Era]()
    known, period = entries(store, boiler, live=True), _period(settings)
    for origin, since, _, baseline in known:
        if since is None:
            continue
        era = Era(since, baseline, None if origin == ADOPTED else _unlearnt(settings, origin, baseline))
        if as_configured and period and origin not in (period, RELEARNT, ADOPTED):
            wanted = replace(planned(settings, since), id=baseline.id)
            if wanted.start >= summaries.dropped_until(store, boiler, live=True):
                era = Era(since, wanted, wanted, stands_in=True)
            elif learnt := [each.baseline for each in known if each.origin == period and each.baseline.curves]:
                era = Era(since, replace(learnt[-1], id=baseline.id), None, stands_in=True)
        eras = [*(each for each in eras if each.since < since), era]
    return eras


def _unlearnt(boiler: Boiler, origin: str, baseline: Baseline) -> Baseline:
    """One that was given no end has ended on reaching `learn_for`."""
    reached = origin == RELEARNT and 0 <= round(3600 * baseline.hours) - boiler.baseline.learn_for < 3600
    endless = reached or baseline.by_calendar or origin in (FIRST, f"configured {baseline.start} None")
    return Baseline(baseline.start, None if endless else baseline.end, id=baseline.id)


def learner_at(
    store: Store, boiler: str, learner: BaselineLearner, time: float, since: float = FOREVER, live: bool = True
) -> BaselineLearner:
    """Gives it the stored results up to `time`: all that are shown before `since`, and from then on its track's."""
    start, end = learner.baseline.start, learner.baseline.end
    until = min(end or FOREVER, time)
    for first, after, track in ((start, min(since, until), None), (max(since, start), until, live)):
        for results in store.read(boiler, first, after, live=track):
            learner.add(results)
            if learner.baseline.curves is not None:
                return learner
    if end is not None and end <= time:
        learner.finish(end)
    return learner


def progress(plant: Plant, store: Store, boiler: str, baseline: Baseline, now: float) -> BaselineLearner:
    since = next((e.since for e in entries(store, boiler, live=True) if e.baseline.id == baseline.id), None)
    learner = BaselineLearner(plant.boilers[boiler], baseline, plant.engine.window)
    return learner_at(store, boiler, learner, now, since or FOREVER)


def relearn(plant: Plant, store: Store, boiler: str, start: int, end: int | None, now: float) -> Baseline:
    """A baseline from `start` on. What the store already has of that time counts."""
    if (baseline := progress(plant, store, boiler, Baseline(start, end), now).baseline).curves == {}:
        shortfall = f"the store has too little steady firing of {boiler} in that period"
        raise InputError(f"{shortfall}; its baseline is unchanged")
    return baseline


def from_history(store: Store, boiler: str) -> Baseline:
    if (baseline := of_history(store, boiler)) is None or not baseline.curves:
        raise InputError(f"no replay has learnt a baseline for {boiler}; replay a week or more of its history first")
    return brought_up_to_date(store, boiler, baseline, live=False)


def brought_up_to_date(store: Store, boiler: str, baseline: Baseline, *, live: bool) -> Baseline:
    """The baseline with the curves of its last tune-up, and with the loads that it has learnt since it was fitted."""
    memory = learnt_since(store, boiler, baseline, live=live)
    return extended(tune_ups.after(baseline, memory.get(tune_ups.IN_FORCE, 0)), memory)


def learnt_since(store: Store, boiler: str, baseline: Baseline, *, live: bool) -> dict[str, float]:
    """The newest memory of that track, if it was made under this baseline."""
    _, memory = checkpoints.latest(store, boiler, live, FOREVER)
    return memory if memory.get("baseline_id") == baseline.id else {}


def warnings(plant: Plant, store: Store, boiler: str, start: float, end: float) -> list[str]:
    """About the baseline of the last results in that period."""
    baseline = of_history(store, boiler)
    if store.first(boiler, start, end, live=True) is not None:
        used = [each for each in entries(store, boiler, live=True) if each.since is not None and each.since < end]
        baseline = used[-1].baseline if used else None
    return list(describe.warnings(plant.boilers[boiler], baseline)) if baseline else []
