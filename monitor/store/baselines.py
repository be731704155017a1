"""Each boiler's baselines. Those of the live monitor and those of history are kept apart."""

import json
from dataclasses import replace

from monitor.baseline.curves import Baseline
from monitor.baseline.learning import BaselineLearner
from monitor.config.plant import Plant
from monitor.errors import InputError
from monitor.pipeline import Pipeline
from monitor.store.database import FOREVER
from monitor.store.results import Store


def add_baseline(store: Store, boiler: str, baseline: Baseline, origin: str) -> Baseline:
    """`origin` is "history", or else says why the live monitor took it up. The newest live one is in force."""
    sql = "INSERT INTO baselines (boiler, origin, baseline) VALUES (?, ?, ?) RETURNING id"
    text = json.dumps(baseline.dump())
    with store.transaction():
        same = "SELECT id FROM baselines WHERE boiler = ? AND origin = 'history' AND origin = ? AND baseline = ?"
        found = store.query(same, boiler, origin, text) or store.query(sql, boiler, origin, text)
    return replace(baseline, id=found[0][0])


def update_baseline(store: Store, baseline: Baseline) -> None:
    store.query("UPDATE baselines SET baseline = ? WHERE id = ?", json.dumps(baseline.dump()), baseline.id)


def baselines(store: Store, boiler: str) -> list[tuple[str, Baseline]]:
    """Origin and baseline, the oldest first."""
    rows = store.query("SELECT origin, baseline, id FROM baselines WHERE boiler = ? ORDER BY id", boiler)
    return [(origin, Baseline.restore(json.loads(text), number)) for origin, text, number in rows]


def newest_baseline(store: Store, boiler: str, *, live: bool) -> Baseline | None:
    return next((each for origin, each in reversed(baselines(store, boiler)) if (origin != "history") == live), None)


def boilers_with_baselines(store: Store) -> set[str]:
    return {boiler for (boiler,) in store.query("SELECT DISTINCT boiler FROM baselines WHERE origin != 'history'")}


def last_baseline_id(store: Store) -> int:
    return int(store.query("SELECT coalesce(max(id), 0) FROM baselines")[0][0])


def in_force(plant: Plant, store: Store, boiler: str, now: int) -> Baseline:
    """The stored one, unless there is none yet or the configuration names a period that is new."""
    start, end = plant.boilers[boiler].baseline.period
    origin = f"configured {start} {end}"
    if start is not None and all(origin != each for each, _ in baselines(store, boiler)):
        return add_baseline(store, boiler, Baseline(start, end), origin)
    return newest_baseline(store, boiler, live=True) or add_baseline(store, boiler, Baseline(now), "first")


def activate(pipeline: Pipeline, store: Store, row: int, baseline: Baseline, now: int) -> None:
    """Puts a baseline in force. If it is still being learnt, that goes on from the stored results."""
    pipeline.adopt(row, baseline)
    if learner := pipeline.learners.get(row):
        _learn_from_store(learner, store, pipeline.group.ids[row], now)
        if learner.baseline.curves is not None:
            update_baseline(store, learner.baseline)
            pipeline.adopt(row, learner.baseline)


def _learn_from_store(learner: BaselineLearner, store: Store, boiler: str, now: float) -> None:
    end = learner.baseline.end
    for results in store.read(boiler, learner.baseline.start, min(end or FOREVER, now)):
        learner.add(results)
        if learner.baseline.curves is not None:
            return
    if end is not None and end <= now:
        learner.finish(end)


def progress(plant: Plant, store: Store, boiler: str, baseline: Baseline, now: float) -> BaselineLearner:
    learner = BaselineLearner(plant.boilers[boiler], baseline, plant.engine.window)
    _learn_from_store(learner, store, boiler, now)
    return learner


def relearn(plant: Plant, store: Store, boiler: str, start: int, end: int | None, now: float) -> Baseline:
    """A baseline from `start` on. What the store already has of that time counts."""
    baseline = progress(plant, store, boiler, Baseline(start, end), now).baseline
    if baseline.curves == {}:
        raise InputError(
            f"the store has too little steady firing of {boiler} in that period; its baseline is unchanged"
        )
    return baseline


def from_history(store: Store, boiler: str) -> Baseline:
    if (baseline := newest_baseline(store, boiler, live=False)) is None or not baseline.curves:
        raise InputError(f"no replay has learnt a baseline for {boiler}; replay a week or more of its history first")
    return replace(baseline, id=0)
