"""Which baseline a boiler has: chosen, resumed and replaced through the store."""

from dataclasses import replace

from monitor.baseline.curves import Baseline
from monitor.baseline.learning import Lesson
from monitor.config.plant import Plant
from monitor.errors import InputError
from monitor.outputs import journal
from monitor.outputs.database import FOREVER
from monitor.outputs.store import Store
from monitor.pipeline import Pipeline


def in_force(plant: Plant, store: Store, boiler: str, now: int) -> Baseline:
    """The stored one, unless there is none yet or the configuration names a period that is new."""
    start, end = plant.boilers[boiler].baseline.period
    origin = f"configured {start} {end}"
    if start is not None and all(origin != each for each, _ in journal.baselines(store, boiler)):
        return journal.add_baseline(store, boiler, Baseline(start, end), origin)
    return journal.newest_baseline(store, boiler, live=True) or journal.add_baseline(
        store, boiler, Baseline(now), "first"
    )


def take_up(pipeline: Pipeline, store: Store, row: int, baseline: Baseline, now: int) -> None:
    """Puts a baseline in force. If it is still being learnt, that goes on from the stored results."""
    pipeline.adopt(row, baseline)
    if lesson := pipeline.lessons.get(row):
        _study(lesson, store, pipeline.group.ids[row], now)
        if lesson.baseline.curves is not None:
            journal.update_baseline(store, lesson.baseline)
            pipeline.adopt(row, lesson.baseline)


def _study(lesson: Lesson, store: Store, boiler: str, now: float) -> None:
    end = lesson.baseline.end
    for results in store.read(boiler, lesson.baseline.start, min(end or FOREVER, now)):
        lesson.study(results)
        if lesson.baseline.curves is not None:
            return
    if end is not None and end <= now:
        lesson.finish(end)


def progress(plant: Plant, store: Store, boiler: str, baseline: Baseline, now: float) -> Lesson:
    lesson = Lesson(plant.boilers[boiler], baseline, plant.engine.window)
    _study(lesson, store, boiler, now)
    return lesson


def relearn(plant: Plant, store: Store, boiler: str, start: int, end: int | None, now: float) -> Baseline:
    """A baseline from `start` on. What the store already has of that time counts."""
    baseline = progress(plant, store, boiler, Baseline(start, end), now).baseline
    if baseline.curves == {}:
        raise InputError(
            f"the store has too little steady firing of {boiler} in that period; its baseline is unchanged"
        )
    return baseline


def from_history(store: Store, boiler: str) -> Baseline:
    if (baseline := journal.newest_baseline(store, boiler, live=False)) is None or not baseline.curves:
        raise InputError(f"no replay has learnt a baseline for {boiler}; replay a week or more of its history first")
    return replace(baseline, id=0)
