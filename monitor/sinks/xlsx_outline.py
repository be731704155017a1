"""Reads the sheets' names and the headings of an xlsx file, to tell whether an export may replace it."""

import io
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import fastexcel

from monitor.sinks.xlsx import FIRST_SHEET

_ROOM_FOR_HEADINGS = 1_000_000  # bytes


class Outline(NamedTuple):
    sheets: list[str]
    columns: list[str]  # of the first sheet


def read(path: Path) -> Outline:
    book = fastexcel.read_excel(_cut_to_headings(path) or path.read_bytes())
    return Outline(book.sheet_names, book.load_sheet(0, n_rows=0).to_polars().columns)


def _cut_to_headings(path: Path) -> bytes | None:
    """A copy whose first sheet ends after one row, because fastexcel takes all rows of a sheet into memory.

    None for a file that a spreadsheet program has saved, since a column without a heading may have been added to it.
    Such a program states a sheet's size or moves its texts to a shared table, and `xlsx.write` does neither.
    """
    with ZipFile(path) as book:
        with book.open(FIRST_SHEET) as sheet:
            start, row_end, _ = sheet.read(_ROOM_FOR_HEADINGS).partition(b"</row>")
        if not row_end or b"<dimension" in start or b'"inlineStr"' not in start:
            return None
        with ZipFile(packed := io.BytesIO(), "w") as copy:
            for name in book.namelist():
                content = start + b"</row></sheetData></worksheet>" if name == FIRST_SHEET else book.read(name)
                copy.writestr(name, content)
    return packed.getvalue()
