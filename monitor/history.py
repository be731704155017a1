"""Replays files through the same engine as live data."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from monitor.config.plant import Plant
from monitor.engine.buckets import Buckets
from monitor.engine.evaluate import Engine
from monitor.engine.group import Group, alone
from monitor.engine.results import Results
from monitor.errors import InputError, suggest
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


def replay(plant: Plant, spool: Spool) -> Iterator[tuple[Buckets, Results]]:
    engine = Engine(spool.group, spool.step, plant.engine.window)
    for buckets in spool.buckets():
        yield buckets, engine.advance(buckets).results


def field_names(group: Group) -> set[str]:
    engine = Engine(group, 1, 1)
    results = engine.advance(engine.nothing(0, 1)).results
    return {*results.numbers, *results.texts}
