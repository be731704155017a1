"""A simulated boiler's past, as a historian would export it."""

from pathlib import Path

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.simulator.model import SimulatedBoiler

ROWS_AT_ONCE = 100_000


def write_csv(path: Path, boiler: SimulatedBoiler, rows: int) -> None:
    try:
        with path.open("wb") as file:
            for done in range(0, rows, ROWS_AT_ONCE):
                time, values, bad = boiler.advance(min(ROWS_AT_ONCE, rows - done))
                columns = {name: np.where(bad.get(name, False), np.nan, series) for name, series in values.items()}
                moments = pl.Series((time * 1000).astype(np.int64)).cast(pl.Datetime("ms", "UTC"))
                frame = pl.DataFrame({"time": moments, **columns})
                frame.write_csv(file, include_header=done == 0, datetime_format="%Y-%m-%dT%H:%M:%S%:z")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
