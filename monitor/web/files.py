"""Makes an export or a report in a process of its own, which can take neither the monitor's time nor its memory.

Run as a module, it takes a pickled `Order` on its standard input.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Literal, NamedTuple

from monitor.config.plant import Plant
from monitor.durations import HOUR
from monitor.errors import InputError, MonitorError
from monitor.store import summaries
from monitor.store.ledger import extent
from monitor.store.results import Store

MOST_ROWS = 50_000
LONGEST = 600.0  # s

Rows = Literal["result", "hour", "day"]


class Order(NamedTuple):
    plant: Plant
    boiler: str
    span: tuple[float, float]
    rows: Rows | None  # of an export; None for the report
    out: Path


def export_rows(store: Store, boiler: str, span: tuple[float, float]) -> Rows:
    """The finest that cover the whole period within MOST_ROWS."""
    is_whole = not summaries.dropped_hours(store, boiler, *span, 1) if store.first(boiler, 0, span[0]) is None else True
    if is_whole and store.count_results(boiler, *span, MOST_ROWS + 1) <= MOST_ROWS:
        return "result"
    start, end = extent(store, boiler, *span) or (0, 0)
    return "hour" if end - start <= (MOST_ROWS - 1) * HOUR else "day"


def made(plant: Plant, boiler: str, span: tuple[float, float], rows: Rows | None) -> bytes:
    # It looks for its modules where this process does, and not in whatever folder that was started in.
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "POLARS_MAX_THREADS": "1",
    }
    with tempfile.TemporaryDirectory() as folder:
        order = Order(plant, boiler, span, rows, Path(folder, "out.csv"))
        try:
            done = subprocess.run(
                [sys.executable, "-P", "-m", __name__],
                input=pickle.dumps(tuple(order)),
                capture_output=True,
                timeout=LONGEST,
                env=environment,
                creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise MonitorError(f"the file could not be made: {error}") from None
        if done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise MonitorError(f"the file could not be made: {last or 'its process was ended'}")
        return order.out.read_bytes()


def _make(order: Order) -> None:
    plant, boiler, span, rows, out = order
    with Store(plant.store.path, to_read=True) as store:
        if rows is None:
            from monitor.report import material, page

            section = page.section(material.gather(plant, store, boiler, *span))
            out.write_text(page.html(plant, [section]), encoding="utf-8")
            return
        from monitor.sinks import by_period, export

        if rows == "result":
            export.from_store(out, store, [boiler], *span)
        else:
            export.write(out, by_period.names(plant, store), by_period.parts(plant, store, boiler, span, rows))


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)
    try:
        _make(Order(*pickle.load(sys.stdin.buffer)))
    except (InputError, MonitorError) as failure:
        sys.exit(str(failure))
