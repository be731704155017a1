"""A first look at a file that has no configuration yet."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from monitor.config.plant import FileSettings
from monitor.errors import InputError
from monitor.sources.files.gathering import ReadOptions, series_in
from monitor.sources.files.headings import split_unit
from monitor.sources.files.layout import headings_of
from monitor.sources.files.reader import ReadStats, Request
from monitor.sources.files.sheets import sheets

_ANY_DATES = ReadOptions(FileSettings(date_order="day-first", date=date(2000, 1, 1)), ZoneInfo("UTC"))
"""Only names and typical values matter here, so any dates will do."""


def columns(path: Path) -> tuple[dict[str, str], str]:
    """Each column or tag with its unit, and what keeps the file from being read as it is, if anything does."""
    stats = ReadStats()
    try:
        list(series_in(_ANY_DATES, path, [Request("?")], stats, lambda *_: None))
    except InputError as error:
        found = stats.names or {each: split_unit(each)[1] for sheet in sheets(path) for each in headings_of(sheet)}
        names_a_files_key = "files." in str(error).removeprefix(str(path))
        if not (found and names_a_files_key):
            raise
        return found, str(error)
    return stats.names, ""


def medians(path: Path, names: Collection[str]) -> dict[str, float]:
    """Of the first readings of each that are not zero. A column that cannot be read yet has none."""
    found: dict[str, float] = {}
    with suppress(InputError):
        for series in series_in(_ANY_DATES, path, [*map(Request, names)], ReadStats(), lambda *_: None):
            if len(values := series.value[np.isfinite(series.value) & (series.value != 0) & (series.fault == 0)]):
                found.setdefault(series.request.name, float(np.median(values)))
            if len(found) == len(names):
                break
    return found
