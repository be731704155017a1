"""A first look at a file that has no configuration yet."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from monitor.config.plant import FileSettings
from monitor.errors import InputError
from monitor.sources.files.gathering import ReadOptions, readers_of, series_in
from monitor.sources.files.headings import Label, split_unit
from monitor.sources.files.layout import headings_of
from monitor.sources.files.reader import ReadStats, Request, TagSeries
from monitor.sources.files.sheets import sheets

_OWN_DATES = ReadOptions(FileSettings(date=date(2000, 1, 1)), ZoneInfo("UTC"))
_ANY_DATES = ReadOptions(FileSettings(date_order="day-first", date=date(2000, 1, 1)), ZoneInfo("UTC"))
"""Only names and typical values matter here, so any order will do for dates that can be read in both."""


def columns(path: Path) -> tuple[list[Label], str]:
    """Each column or tag, and what keeps the file from being read as it is, if anything does."""
    stats, described, problem = ReadStats(), dict[str, str](), ""
    try:
        for reader in readers_of(_ANY_DATES, path, [Request("?")], stats)[0]:
            described |= reader.descriptions()
            list(reader.read(lambda _: None))
    except InputError as error:
        found = stats.names or {each: split_unit(each)[1] for sheet in sheets(path) for each in headings_of(sheet)}
        names_a_files_key = "files." in str(error).removeprefix(str(path))
        if not (found and names_a_files_key):
            raise
        stats.names, problem = found, str(error)
    return [Label(name, unit, described.get(name, "")) for name, unit in stats.names.items()], problem


def _series(path: Path, names: Collection[str]) -> Iterator[TagSeries]:
    requests = [Request(name, is_optional=True) for name in names]
    for options in (_OWN_DATES, _ANY_DATES):
        with suppress(InputError):
            yield from series_in(options, path, requests, ReadStats(), lambda *_: None)
            return


def medians(path: Path, names: Collection[str], *, thorough: bool = True) -> dict[str, float]:
    """Of the first readings of each that are not zero. A column that cannot be read yet has none.

    Unless it is `thorough`, it does not read on for a column that begins with nothing but zeros or texts.
    """
    found: dict[str, float] = {}
    seen: set[str] = set()
    for series in _series(path, names):
        seen.add(series.request.name)
        if len(values := series.value[np.isfinite(series.value) & (series.value != 0) & (series.fault == 0)]):
            found.setdefault(series.request.name, float(np.median(values)))
        if len(found if thorough else seen) == len(names):
            break
    return found
