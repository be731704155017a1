"""Replays files through the same engine as live data."""

import logging
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from monitor.analysis.advice import paired
from monitor.analysis.baseline import Baseline
from monitor.analysis.pipeline import Outcome, Pipeline
from monitor.config.plant import Plant
from monitor.engine.group import Group, alone
from monitor.errors import InputError, suggest
from monitor.outputs import journal
from monitor.outputs.store import Rank, Store
from monitor.sources.files import reader
from monitor.sources.files.spool import Spool

log = logging.getLogger(__name__)


@contextmanager
def spooled(plant: Plant, paths: Sequence[Path], boiler_ids: Sequence[str]) -> Iterator[list[Spool]]:
    """Reads every file to its end, so that a bad one is refused before anything is stored."""
    with tempfile.TemporaryFile() as scratch:
        spools = [Spool(alone(each, plant.boilers[each]), scratch, int(plant.engine.step)) for each in boiler_ids]
        uses: dict[str, list[tuple[Spool, int]]] = {}
        present = {path: reader.column_names(path) for path in paths}
        known = [name for names in present.values() for name in names]
        for spool in spools:
            ((boiler_id, boiler),) = spool.group.boilers.items()
            for channel, name in enumerate(boiler.channels):
                column = boiler.signals[name].column or name
                if column not in known:
                    raise InputError(
                        f'{paths[0]}: there is no column "{column}" for boilers.{boiler_id}.signals.{name}; '
                        f"{suggest(column, known)}"
                    )
                uses.setdefault(column, []).append((spool, channel))
        for index, path in enumerate(paths):
            for found in reader.read(path, [name for name in uses if name in present[path]], plant.timezone):
                for spool, channel in uses[found.name]:
                    spool.add(index, channel, found.time, found.value, found.fault)
        if any(spool.first > spool.last for spool in spools):
            raise InputError(f"{paths[0]}: there are no readings to replay")
        yield spools


def _pipeline(plant: Plant, group: Group, step: int, first: int) -> Pipeline:
    """History learns a baseline of its own, from its start or from the configured period."""
    start, end = plant.baseline_period(group.ids[0])
    return Pipeline(group, step, plant.engine.window, [Baseline(first if start is None else start, end)])


def replay(plant: Plant, spool: Spool) -> Iterator[Outcome]:
    pipeline = None
    for buckets in spool.buckets():
        pipeline = pipeline or _pipeline(plant, spool.group, buckets.step, buckets.start)
        yield pipeline.advance(buckets)


def into_store(store: Store, group: Group, outcomes: Iterable[Outcome]) -> int:
    """Returns how many results were new or changed. Nothing here touches the live baseline or alarms."""
    (boiler,), changed, changes, edges = group.ids, 0, [], []
    for outcome in outcomes:
        changed += store.write(outcome.results, outcome.buckets, group.channels, Rank.REPLAYED)
        changes += outcome.events
        edges += [outcome.buckets.start, outcome.buckets.end]
        for baseline in outcome.learnt.values():
            journal.add_baseline(store, boiler, baseline, "history")
    journal.record_history(store, boiler, edges[0], edges[-1], paired(changes))
    return changed


def field_names(plant: Plant, group: Group) -> set[str]:
    pipeline = _pipeline(plant, group, 1, 0)
    results = pipeline.advance(pipeline.engine.nothing(0, 1)).results
    return {*results.numbers, *results.texts}
