"""Says what tells apart the rows that have different readings at one time, and how to choose among them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from monitor.config.where import Conditions, comparable, joined, spelt
from monitor.sources.files import times
from monitor.sources.files.time_columns import names_a_time

SHEET = "sheet"
"""What a `where` calls the name of a workbook's sheet."""
MOST_NAMED = 8


class SheetRow(NamedTuple):
    time: float
    reading: str
    file: str
    labels: dict[str, str]  # by heading, the cells that are neither its time nor a reading


def advice(rows: Sequence[SheetRow], boiler_id: str, where: Conditions) -> str:
    """`rows` are all those of one signal at some of the times that have several."""
    headings = dict.fromkeys(heading for row in rows for heading in row.labels)
    labelled = {heading: [row.labels.get(heading, "") for row in rows] for heading in headings}
    telling = {heading: cells for heading, cells in labelled.items() if _are_labels(cells) and _tell_apart(rows, cells)}
    if telling:
        heading = min(telling, key=lambda each: (len({*telling[each]}), all(map(str.isdigit, telling[each]))))
        values = [*filter(None, dict.fromkeys(map(comparable, telling[heading])))]
        listed = ", ".join(values[:MOST_NAMED]) + (", ..." if len(values) > MOST_NAMED else "")
        told = f'The column "{heading}" tells them apart' if heading != SHEET else "They are on different sheets"
        if names_a_time(heading) or all(map(times.is_clock, values)):
            return f"{told}: {listed}. If it is part of the time, name all the parts in files.time_column."
        choice = spelt(joined(where, ((heading, values[0]),)))
        return f"{told}: {listed}. To choose one, add this under [boilers.{boiler_id}]: {choice}"
    if rows and _tell_apart(rows, files := [row.file for row in rows]):
        return (
            f"They are in different files, of which the later counts: {', '.join([*dict.fromkeys(files)][:MOST_NAMED])}"
        )
    return (
        "No column tells them apart. If the clocks were put back then, set timezone; "
        "if the times lack their minutes or seconds, export them in full."
    )


def _are_labels(cells: list[str]) -> bool:
    """Measurements that are not used tell rows apart too, but choose nothing."""
    return not any(re.fullmatch(r"[-+]?\d*[.,]\d+", cell) for cell in cells)


def _tell_apart(rows: Sequence[SheetRow], labels: list[str]) -> bool:
    """Whether one time and label always have one reading, and the labels come back at other times."""
    readings: dict[tuple[float, str], str] = {}
    for row, label in zip(rows, labels, strict=True):
        if readings.setdefault((row.time, label), row.reading) != row.reading:
            return False
    moments = len({row.time for row in rows})
    return 1 < len({*labels}) <= (len(readings) / 2 if moments > 3 else len(readings))
