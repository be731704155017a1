"""Reads a plain CSV file: ISO times in the first column, then a column per signal."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from monitor.engine.buckets import Faults
from monitor.errors import InputError
from monitor.physics import Array


class Column(NamedTuple):
    name: str
    time: Array
    value: Array
    fault: Faults


def column_names(path: Path) -> list[str]:
    try:
        return pl.scan_csv(path, infer_schema=False, glob=False).collect_schema().names()[1:]
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path}: cannot be read as CSV: {str(error).splitlines()[0]}") from None


def read(path: Path, wanted: Sequence[str], zone: ZoneInfo) -> Iterator[Column]:
    frame = pl.read_csv(path, infer_schema=False, glob=False)
    text = frame.to_series(0).str.strip_chars().str.replace(" ", "T").str.replace("Z$", "+00:00")
    aware = text.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%#z", strict=False, time_unit="us")
    naive = text.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f", strict=False, time_unit="us")
    local = naive.dt.replace_time_zone(zone.key, ambiguous="null", non_existent="null").dt.convert_time_zone("UTC")
    times = aware.fill_null(local)
    if times.has_nulls():
        row = times.is_null().arg_max() or 0
        raise InputError(
            f'{path}: line {row + 2} has the time "{frame.item(row, 0)}"; write it as 2025-01-31T08:00:00Z'
        )
    seconds = times.dt.epoch("us").to_numpy() / 1e6
    for name in wanted:
        filled = frame[name].is_not_null().to_numpy()
        values = frame[name].str.strip_chars().cast(pl.Float64, strict=False).to_numpy()[filled]
        yield Column(name, seconds[filled], values, np.zeros(len(values), np.uint8))
