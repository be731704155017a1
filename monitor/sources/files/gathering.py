"""Reads the wanted series of each file into a scratch file, here or on workers."""

import logging
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, Protocol
from uuid import uuid4
from zoneinfo import ZoneInfo

from monitor.config.plant import FileSettings
from monitor.sources.files.reader import ReadStats, Request, SheetReader, TagSeries
from monitor.sources.files.scratch import Index, Scratch
from monitor.sources.files.sheets import NoDataError, sheets

log = logging.getLogger(__name__)

Progress = Callable[[str, float], None]
"""Takes what is being done, and the share of it that is done."""
ChannelsByRequest = dict[Request, list[tuple[str, int]]]
"""The boilers and channels that each request feeds."""


class ReadingWorkers(Protocol):
    """What reading needs of `runs.cluster.Workers`, which this package may not import."""

    def see(self, folder: Path, paths: Sequence[Path]) -> bool: ...

    def spread(
        self, task: Callable[..., Iterator[Any]], jobs: Iterable[tuple[Any, ...]]
    ) -> Iterator[Iterable[Any]]: ...


class ReadOptions(NamedTuple):
    settings: FileSettings
    zone: ZoneInfo


def series_in(
    options: ReadOptions, path: Path, wanted: Collection[Request], stats: ReadStats, progress: Progress
) -> Iterator[TagSeries]:
    readers, problems = readers_of(options, path, wanted, stats)
    for problem in problems:
        log.info("%s; that sheet is skipped", problem)
    for reader in readers:
        yield from reader.read(lambda done: progress(f"Reading {path.name}", done))


def _read(
    options: ReadOptions, channels: ChannelsByRequest, number: int, path: Path, scratch: Scratch, progress: Progress
) -> tuple[dict[str, Index], ReadStats]:
    """Writes one file's samples to the scratch file. Returns each boiler's index of them, and what was read."""
    indexes, stats = dict[str, Index](), ReadStats()
    for series in series_in(options, path, channels, stats, progress):
        for boiler, channel in channels[series.request] if len(series.time) else ():
            indexes.setdefault(boiler, Index(number, scratch)).add(channel, series.time, series.value, series.fault)
    return indexes, stats


def _read_on_a_worker(
    options: ReadOptions, channels: ChannelsByRequest, folder: Path, files: Iterable[tuple[int, Path]]
) -> Iterator[tuple[dict[str, Index], ReadStats]]:
    for number, path in files:
        (scratch := folder / uuid4().hex).touch()
        yield _read(options, channels, number, path, scratch, lambda *_: None)


def read_all(
    options: ReadOptions,
    channels: ChannelsByRequest,
    paths: Sequence[Path],
    progress: Progress,
    workers: ReadingWorkers | None,
    stack: ExitStack,
) -> Iterator[tuple[dict[str, Index], ReadStats]]:
    """By the workers, if they see the files and this machine's temporary folder."""
    with ExitStack() as trial:
        folder = Path(trial.enter_context(tempfile.TemporaryDirectory(prefix="boiler-monitor-")))
        if workers and workers.see(folder, paths):
            stack.push(trial.pop_all())
            jobs = ((options, channels, folder, [each]) for each in enumerate(paths))
            for number, done in enumerate(workers.spread(_read_on_a_worker, jobs)):
                progress("Reading the files", number / len(paths))
                yield from done
            return
    scratch = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    yield from (_read(options, channels, number, path, scratch, progress) for number, path in enumerate(paths))


def readers_of(
    options: ReadOptions, path: Path, wanted: Collection[Request], stats: ReadStats
) -> tuple[list[SheetReader], list[NoDataError]]:
    """One for each sheet that has data, and what the other sheets lack."""
    readers, problems = [], []
    for sheet in sheets(path, {each.name for each in wanted}):
        try:
            readers.append(SheetReader(sheet, wanted, options.settings, options.zone, stats))
        except NoDataError as error:
            problems.append(error)
    if not readers:
        raise problems[0]
    return readers, problems
