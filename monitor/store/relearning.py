"""Gives a live baseline what is left of its learning period, once some of that has been forgotten.

It learns from its own period if it can. Later results may be of a fouled boiler, and would hide the fault.
"""

from collections.abc import Iterator
from dataclasses import replace

from monitor.baseline.curves import Baseline
from monitor.baseline.learning import BaselineLearner
from monitor.config.plant import Plant
from monitor.store import baselines, summaries
from monitor.store.baselines import ADOPTED, FIRST, RELEARNT, BaselineEntry
from monitor.store.database import FOREVER
from monitor.store.results import Store


def is_mostly_gone(baseline: Baseline, seconds_forgotten: int) -> bool:
    return 2 * seconds_forgotten >= (baseline.end or baseline.start) - baseline.start


def relearn_what_was_forgotten(plant: Plant, store: Store, boiler: str, now: int) -> Iterator[str]:
    """Says what has become of the baseline that is in force."""
    marked = dict(store.query("SELECT id, forgotten FROM baselines WHERE boiler = ? AND forgotten", boiler))
    known = baselines.entries(store, boiler, live=True) if marked else []
    for entry in (each for each in known if each.baseline.id in marked):
        baseline, origin, said = _relearnt(plant, store, boiler, entry, marked[entry.baseline.id], now)
        with store.transaction():
            baselines.update(store, baseline)
            store.query("UPDATE baselines SET forgotten = 0, origin = ? WHERE id = ?", origin, baseline.id)
            if entry is known[-1] and baseline.curves is None:
                # Under a new id, whatever the pipeline remembers of the old one counts for nothing.
                new = store.value("SELECT max(id) + 1 FROM baselines")
                store.query("UPDATE baselines SET id = ? WHERE id = ?", new, baseline.id)
            baselines.revise_live(store, boiler)
        if entry is known[-1]:
            yield f"The live baseline {said}"


def _relearnt(
    plant: Plant, store: Store, boiler: str, entry: BaselineEntry, seconds: int, now: int
) -> tuple[Baseline, str, str]:
    """The baseline, its origin, and what has happened to it in words."""
    old, origin = entry.baseline, entry.origin
    is_configured = origin.startswith("configured")
    if summaries.dropped_until(store, boiler, live=False) > old.start:
        if not is_mostly_gone(old, seconds):
            return (
                old,
                origin,
                "stays as it is, because store.keep has dropped the results that it would learn from again",
            )
    elif (
        origin == ADOPTED
        and (learnt := baselines.of_history(store, boiler))
        and learnt.curves
        and learnt.start == old.start
    ):
        return replace(baselines.from_history(store, boiler), id=old.id), origin, "has been adopted again from history"
    else:
        learner = BaselineLearner(plant.boilers[boiler], Baseline(old.start, old.end, id=old.id), plant.engine.window)
        new = baselines.learner_at(store, boiler, learner, FOREVER).baseline
        if new.curves and (is_configured or 2 * new.hours >= old.hours):
            # A recompute learns a baseline again from the live results, unless it is adopted.
            has_replayed = store.first(boiler, max(entry.since or 0, old.start), old.end or 0, live=False) is not None
            origin = ADOPTED if has_replayed else RELEARNT if origin == FIRST else origin
            return new, origin, f"has been learnt again, from the {new.hours:.0f} steady hours that its period has now"
    harm = "Its drift alarms end, and there are none until it has learnt"
    if is_configured:
        cure = "Name another period under baseline in the configuration"
        return (
            Baseline(old.start, plant.boilers[boiler].baseline.period[1], id=old.id),
            origin,
            f"has lost its period. {harm}. {cure}",
        )
    cure = 'If the boiler was not sound then, choose a period with "baseline --from T --to T"'
    start = min(entry.since or now if origin == ADOPTED else old.start, now)
    return (
        Baseline(start, id=old.id),
        FIRST,
        f"has lost most of its period, and learns from what follows. {harm}. {cure}",
    )
