"""Takes periods through the pipeline and into the store, leg by leg."""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from monitor.config.plant import Plant
from monitor.pipeline import Outcome, outcomes
from monitor.readings.buckets import Buckets, Segment
from monitor.runs.cluster import Workers
from monitor.runs.finishing import Finished, Job, finished
from monitor.runs.period import Period
from monitor.series.group import Group, alone, groups
from monitor.store import checkpoints, events, retention, scales, settings, summaries
from monitor.store.checkpoints import Checkpoint
from monitor.store.results import Store
from monitor.store.scales import Scale


class Stamps(NamedTuple):
    """What is stored with each boiler's rows, by boiler."""

    settings: dict[str, str]
    scales: dict[str, dict[str, Scale]]

    @classmethod
    def of(cls, plant: Plant, store: Store, boilers: Collection[str]) -> "Stamps":
        return cls(settings.register(store, plant, boilers), {each: scales.of(plant.boilers[each]) for each in boilers})


def compute(
    plant: Plant,
    store: Store,
    periods: Sequence[Period],
    written: Callable[[Finished], object] = lambda _: None,
    workers: Workers | None = None,
    ended: Callable[[Period], object] = lambda _: None,
) -> None:
    """Computes and stores long periods, each of another boiler.

    It tells of each piece that is `written`, and of each period that has `ended`, while the workers go on with others.
    """
    stamps = Stamps.of(plant, store, [period.boiler for period in periods])

    def job_of(period: Period) -> tuple[Job, object]:
        boiler, readings = period.boiler, period.with_the_record(period.begin_leg())
        job = Job(
            alone(boiler, plant.boilers[boiler]),
            plant.engine.window,
            period.state,
            period.live,
            stamps.settings[boiler],
            stamps.scales[boiler] if period.live else None,
            period.is_writing,
            period.summed,
            period.totals,
        )
        return job, readings

    for period in (each for each in periods if not each.legs):
        ended(period)
    while due := [period for period in periods if period.legs]:
        for period, pieces in zip(due, (workers or Workers()).spread(finished, map(job_of, due)), strict=True):
            for piece, period.state in pieces:
                if piece:
                    period.changed += _commit(store, piece, period.live)
                    period.totals = piece.totals
                    written(piece)
            period.end_leg()
            if not period.legs:
                ended(period)


def _commit(store: Store, piece: Finished, live: bool) -> int:
    """Returns how many results are new or changed."""
    with store.transaction():
        checkpoints.drop(store, piece.boiler, live, *piece.span)
        changed = sum(store.write_block(piece.boiler, block) for block in piece.blocks)
        summaries.offer(store, piece.boiler, piece.hours, piece.span, live)
        _note(store, piece.span, piece.was_running, piece.checkpoints, live)
        if not live:
            events.record_history(store, piece.span[0], piece.last, piece.events, grown=changed > 0)
    return changed


def _note(store: Store, span: tuple[int, int], was_running: bool, marks: list[Checkpoint], live: bool) -> None:
    if was_running:
        retention.note_recorded(store, *span)
    checkpoints.add(store, marks, live)


def save(store: Store, outcome: Outcome, stamps: Stamps, *, overwrite: bool = True) -> None:
    """Writes the monitor's results, readings and checkpoints."""
    segment, results = outcome.segment, settings.stamped(outcome.results, stamps.settings)
    span = segment.buckets.start, segment.buckets.end
    for boiler in results.boilers if overwrite else ():
        checkpoints.drop(store, boiler, True, *span)
    store.write(results, segment, live=True, overwrite=overwrite, scales=stamps.scales)
    with store.transaction():
        _note(store, span, segment.was_running, checkpoints.made_of(outcome.checkpoints), live=True)


def compute_live(
    plant: Plant, store: Store, periods: Sequence[Period], written: Callable[[Outcome], object] = lambda _: None
) -> None:
    """As `compute`, for the monitor's periods. They are short and many, so like ones are computed together."""
    stamps = Stamps.of(plant, store, [period.boiler for period in periods])
    while due := [period for period in periods if period.legs]:
        for group, batch, parts in list(_batches(plant, due)):
            for outcome, states in outcomes(group, plant.engine.window, [each.state for each in batch], False, parts):
                if batch[0].is_writing:
                    save(store, outcome, stamps)
                    written(outcome)
                for period, state in zip(batch, states, strict=True):
                    period.state = state
            for period in batch:
                period.end_leg()


def _batches(plant: Plant, periods: Sequence[Period]) -> Iterator[tuple[Group, list[Period], list[Segment]]]:
    """The periods whose boilers and whose readings are alike."""
    alike: dict[Hashable, dict[str, tuple[Period, list[Segment]]]] = {}
    for period in periods:
        segments = list(period.begin_leg())
        shapes = [(*names.items(), running, each.start, each.step, each.count) for names, each, running in segments]
        alike.setdefault((period.is_writing, *shapes), {})[period.boiler] = period, segments
    for members in alike.values():
        for group in groups({boiler: plant.boilers[boiler] for boiler in members}):
            batch, readings = zip(*(members[boiler] for boiler in group.ids), strict=True)
            yield group, list(batch), [_together(each) for each in zip(*readings, strict=True)]


def _together(segments: Sequence[Segment]) -> Segment:
    return segments[0]._replace(buckets=Buckets.stacked([each.buckets.take(np.s_[:, 0]) for each in segments], axis=1))
