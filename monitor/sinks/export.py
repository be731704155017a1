"""Results as a file, written a part at a time."""

import signal
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from queue import Full, Queue
from threading import current_thread, main_thread
from typing import Any

import numpy as np
import polars as pl
from polars.io.plugins import register_io_source

from monitor import outputs
from monitor.catalog.fields import TEXT_FIELDS, Section, field_of, in_order, in_section
from monitor.errors import InputError, describe
from monitor.series.results import Results, Texts
from monitor.series.running import runs_of
from monitor.sinks.by_period import MISSING, TOTAL
from monitor.store.results import Store

ROW_GROUP = 32_768
ROWS_PER_SLICE = 2048  # behind a slow disk polars queues dozens of frames, whatever their size
SHEET = "Results"
ISO = "%Y-%m-%dT%H:%M:%SZ"


def check_target(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the name must end in {' or '.join(_WRITERS)}")
    outputs.check_place(path)


def _is_an_export(path: Path) -> bool:
    """Also one of another period or configuration. One to which someone has added a sheet or a column is theirs."""
    if (start := outputs.head(path, 1_000_000)).startswith(b"PAR1"):
        columns = list(pl.read_parquet_schema(path))
    elif start.startswith(b"PK"):
        from monitor.sinks import xlsx_outline

        outline = xlsx_outline.read(path)
        columns = outline.columns if outline.sheets == [SHEET] else []
    else:
        columns = start.decode(errors="replace").splitlines()[0].split(",")
    fields = (name for name in columns[2:] if not name.startswith((TOTAL, MISSING)))
    return columns[:3] == ["time", "boiler", "status"] and all(map(field_of, fields))  # which raises for another


def write(path: Path, names: set[str], parts: Iterable[Results]) -> int:
    """Writes the fields `names` and returns the number of rows. A failure leaves an older file as it was."""
    check_target(path)
    kinds = {name: pl.String() if name in TEXT_FIELDS else pl.Float64() for name in in_order(names | {"status"})}
    schema = pl.Schema({"time": pl.Datetime("ms", "UTC"), "boiler": pl.String()} | kinds)
    rows = 0

    def frames() -> Iterator[pl.DataFrame]:
        nonlocal rows
        yield pl.DataFrame(schema=schema)
        for part in parts:
            frame = _frame(part, schema)
            rows += frame.height
            yield frame

    try:
        with outputs.whole(path, _is_an_export) as draft:
            _WRITERS[path.suffix.lower()](draft, frames())
    except pl.exceptions.ComputeError as error:  # which is how polars says that the disk is full
        raise InputError(f"{path}: cannot be written: {describe(error)}") from None
    return rows


def from_store(path: Path, store: Store, boilers: Iterable[str], start: float, end: float) -> int:
    return write(path, store.field_names(), (part for boiler in boilers for part in store.read(boiler, start, end)))


def _text(texts: Texts) -> pl.Series:
    """A run at a time, because most rows repeat the one before."""
    repeated, lengths = runs_of(texts)
    runs = np.repeat(np.arange(len(repeated), dtype=np.uint32), lengths)
    return pl.Series(repeated.tolist(), dtype=pl.String).gather(runs)


def _frame(results: Results, schema: pl.Schema) -> pl.DataFrame:
    boilers, count = len(results.boilers), len(results.time)
    texts = results.all_texts()
    columns = [
        pl.Series("time", np.tile(results.time * 1000, boilers)).cast(schema["time"]),
        pl.Series("boiler", results.boilers).gather(np.repeat(np.arange(boilers, dtype=np.uint32), count)),
    ]
    for name, kind in list(schema.items())[2:]:
        if name in results.numbers:
            columns.append(pl.Series(name, results.numbers[name].ravel(), kind, nan_to_null=True))
        elif name in texts:
            columns.append(_text(texts[name].ravel()).alias(name))
        else:
            columns.append(pl.Series(name, dtype=kind).clear(boilers * count))
    return pl.DataFrame(columns)


def _csv(path: Path, frames: Iterator[pl.DataFrame]) -> None:
    # A spreadsheet would run a name such as =1+1 as a formula.
    as_text = pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1").replace("", None)
    whole = pl.selectors.by_name("status_code", "duration_s", *in_section(Section.ALARM), require_all=False)
    with path.open("wb") as file:
        for index, frame in enumerate(frames):
            frame = frame.with_columns(as_text, whole.cast(pl.Int64))
            frame.write_csv(file, include_header=index == 0, datetime_format=ISO)


def _parquet(path: Path, frames: Iterator[pl.DataFrame]) -> None:
    """polars encodes each frame while the next is being made. That stays on this thread, where Ctrl-C arrives."""
    waiting: Queue[pl.DataFrame | None] = Queue(1)

    def source(*_: object) -> Iterator[pl.DataFrame]:
        while (frame := waiting.get()) is not None:
            yield from frame.iter_slices(ROWS_PER_SLICE)

    table = register_io_source(source, schema=next(frames).schema)

    def hand_over(frame: pl.DataFrame | None) -> None:
        while not written.done():
            with suppress(Full):
                waiting.put(frame, timeout=0.1)
                return

    if current_thread() is main_thread() and (handler := signal.getsignal(signal.SIGINT)) is not None:
        signal.signal(signal.SIGINT, handler)  # in place of polars's handler, which makes it panic
    # Given a path, polars truncates the file twice, and closing it then waits for the disk.
    with path.open("wb") as file, ThreadPoolExecutor(1) as thread:
        # Computed numbers hardly compress: zstd saves an eighth, and takes three times as long.
        written = thread.submit(table.sink_parquet, file, compression="snappy", row_group_size=ROW_GROUP)
        try:
            for frame in takewhile(lambda _: not written.done(), frames):
                hand_over(frame)
        finally:
            hand_over(None)
            with suppress(Full):  # after a failure, polars may still be waiting for a frame
                waiting.put_nowait(None)
        written.result()


def _xlsx(path: Path, frames: Iterator[pl.DataFrame]) -> None:
    from monitor.sinks import xlsx

    headings = next(frames).columns

    def lay_out(book: Any) -> None:
        sheet = book.add_worksheet(SHEET)
        sheet.freeze_panes(1, 2)
        sheet.set_column(0, 0, 21)
        sheet.write_row(0, 0, headings)

    with_iso_times = (frame.with_columns(pl.col("time").dt.strftime(ISO)) for frame in frames)
    xlsx.write(path, lay_out, with_iso_times, "use a shorter period, or .csv or .parquet")


_WRITERS = {".csv": _csv, ".parquet": _parquet, ".xlsx": _xlsx}
