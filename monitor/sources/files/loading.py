"""Reads every file to its end, so that a bad one is refused before anything is stored."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from monitor.catalog.signals import ANALYSERS, analyser_among, signal_of
from monitor.clock import local
from monitor.config.boiler import Boiler
from monitor.config.plant import Plant
from monitor.config.proposals import proposals
from monitor.config.where import joined
from monitor.errors import InputError
from monitor.hints import first_few, suggest
from monitor.series.group import alone
from monitor.sources.files.gathering import (
    ChannelsByRequest,
    Progress,
    ReadingWorkers,
    ReadOptions,
    read_all,
    readers_of,
)
from monitor.sources.files.overwritten import advice
from monitor.sources.files.reader import ReadStats, Request
from monitor.sources.files.spool import Spool

log = logging.getLogger(__name__)


def _in_files(boiler: Boiler) -> Boiler:
    return boiler.with_signals({name: None for name in boiler.channels if boiler.signals[name].column == ""})


def _columns(boiler: Boiler) -> dict[str, str]:
    return {name: boiler.signals[name].column or name for name in boiler.channels}


@contextmanager
def spooled(
    plant: Plant,
    paths: Sequence[Path],
    boiler_ids: Sequence[str],
    stats: ReadStats,
    progress: Progress,
    workers: ReadingWorkers | None = None,
) -> Iterator[list[Spool]]:
    boilers = {each: _in_files(plant.boilers[each]) for each in boiler_ids}
    with ExitStack() as stack:
        spools = {each: Spool(alone(each, boiler), int(plant.engine.step)) for each, boiler in boilers.items()}
        channels: ChannelsByRequest = {}
        for each, boiler in boilers.items():
            for channel, (name, column) in enumerate(_columns(boiler).items()):
                where = joined(boiler.where, boiler.signals[name].where)
                channels.setdefault(Request(column, boiler.meters[name].wording, where), []).append((each, channel))
        if not channels:
            raise InputError("every signal is a constant, so there is nothing to read from a file")
        done = read_all(ReadOptions(plant.files, plant.timezone), channels, paths, progress, workers, stack)
        for path, (indexes, its_stats) in zip(paths, done, strict=True):
            stats.add(its_stats)
            for each, index in indexes.items():
                spools[each].add(index)
            if not indexes and len(paths) > 1:
                log.warning("%s: has no reading of any signal", path)
        _skip_strays(plant, spools.values(), paths, stats)
        present = [each for each, boiler in boilers.items() if stats.found & {*_columns(boiler).values()}]
        present = [each for each in present if spools[each].channels_read or not _chooses(boilers[each], stats)]
        for each in present or boiler_ids[:1]:
            _check_where(each, boilers[each], spools[each], stats, paths)
            _check_complete(each, boilers[each], stats, paths)
            if spools[each].first > spools[each].last:
                why = "".join(f"; {count:,} cells are {reason}" for reason, count in stats.skipped.most_common(1))
                raise InputError(f"{paths[0]}: has no readings for {each}{why}")
        _count_overwritten(plant, {each: spools[each] for each in present}, channels, paths, stats)
        for field in sorted(stats.unchosen.keys() & stats.choices.keys()):
            log.warning(
                '%s: has no column "%s" for where = { ... }, so all its rows are used', stats.unchosen[field], field
            )
        if stats.undated:
            text = "%s: has clock times only. It is read as starting on %s (files.date) and covering %d day(s)"
            log.warning(text, stats.undated, plant.files.date, stats.undated_days)
        stats.warnings = stats.warnings or list(stats.mixing.warnings())
        if absent := sorted({*boiler_ids} - {*present}):
            log.info("the files have nothing for %s%s", ", ".join(absent[:10]), ", ..." if len(absent) > 10 else "")
        if shared := next((each.name for each in channels if each.name in ANALYSERS and len(channels[each]) > 1), None):
            log.warning('several boilers read the column "%s"; if the files hold only one, give --boiler', shared)
            stats.shared = shared
        yield [spools[each] for each in present]


def _skip_strays(plant: Plant, spools: Iterable[Spool], paths: Sequence[Path], stats: ReadStats) -> None:
    named = set()
    for file, stray in (each for spool in spools for each in spool.skip_strays()):
        when = " to ".join(dict.fromkeys(local(each, plant.timezone) for each in (stray.first, stray.last)))
        stats.skipped[f"dated {when}, far from the rest of {paths[file].name}"] += sum(
            each.rows for each in stray.pieces
        )
        if (file, when) not in named:
            named.add((file, when))
            text = "%s: %d row(s) dated %s are far from the rest, and are skipped; if they are right, replay them alone"
            log.warning(text, paths[file], stray.rows, when)


def _count_overwritten(
    plant: Plant, spools: dict[str, Spool], channels: ChannelsByRequest, paths: Sequence[Path], stats: ReadStats
) -> None:
    """The files are read again for the signal that lost the most, to say why."""
    lost = {
        (boiler, channel): each for boiler, spool in spools.items() for channel, each in spool.overwritten().items()
    }
    if not lost:
        return
    stats.skipped["overwritten by another reading at the same time"] += sum(each.readings for each in lost.values())
    boiler, channel = worst = max(lost, key=lambda key: lost[key].readings)
    request, moments = next(each for each in channels if worst in channels[each]), lost[worst].some_times
    options = ReadOptions(plant.files, plant.timezone)
    readers = ((reader, path.name) for path in paths for reader in readers_of(options, path, channels, ReadStats())[0])
    rows = [row for reader, file in readers for row in reader.rows_at(request, moments, file)]
    whose = first_few([boiler, *{each for each, _ in lost} - {boiler}], most=1)
    signal, since = spools[boiler].group.channels[channel], local(moments[0], plant.timezone)
    found = f"{whose}: {signal} has different readings at one time, first at {since}, and only the last counts."
    stats.warnings.append(f"{found} {advice(rows, boiler, plant.boilers[boiler].where)}")


def _chooses(boiler: Boiler, stats: ReadStats) -> bool:
    wheres = (boiler.where, *(signal.where for signal in boiler.signals.values()))
    return any(field in stats.choices for where in wheres for field, _ in where)


def _check_where(boiler_id: str, boiler: Boiler, spool: Spool, stats: ReadStats, paths: Sequence[Path]) -> None:
    """A live signal's where may be meant for its messages alone."""
    for channel, name in enumerate(boiler.channels):
        signal = boiler.signals[name]
        key = f"boilers.{boiler_id}" + (f".signals.{name}.where" if signal.where else ".where")
        for field, value in joined(boiler.where, signal.where):
            if field not in stats.choices and not signal.source:
                raise InputError(f'{paths[0]}: there is no column "{field}" for {key}; {suggest(field, stats.names)}')
            if field in stats.choices and value not in stats.choices[field] and channel not in spool.channels_read:
                cure = suggest(value, sorted(stats.choices[field]))
                raise InputError(f'{paths[0]}: no row has "{value}" in the column "{field}", for {key}; {cure}')


def _check_complete(boiler_id: str, boiler: Boiler, stats: ReadStats, paths: Sequence[Path]) -> None:
    for name, column in _columns(boiler).items():
        if column not in stats.found:
            is_required = name in (analyser_among(boiler.meters), "flue_temperature")
            optional = "" if is_required else ' (set column = "" to replay without it)'
            unused = [each for each in stats.names if each not in stats.found] or stats.names
            meanings = {each: {found.signal for found in proposals(each, stats.names[each])} for each in unused}
            cure = suggest(column, unused, [each for each in unused if signal_of(name) in meanings[each]])
            key = f"boilers.{boiler_id}.signals.{name}"
            raise InputError(f'{paths[0]}: there is no column "{column}" for {key}{optional}; {cure}')
