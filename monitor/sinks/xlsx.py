"""Writes an xlsx file whose first sheet is long.

xlsxwriter makes the skeleton: the styles, the headings and any other sheet. It is slow for millions of cells, so polars
makes the XML of the long sheet's rows, and that is streamed into a copy of the skeleton.
"""

import io
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
import xlsxwriter

from monitor.errors import InputError

MOST_ROWS = 1_048_576
MOST_BYTES = 2**31 - 1  # of a sheet's XML. Beyond it zipfile needs ZIP64, and Excel may ask to repair such a file
LONGEST_TEXT = 32_767  # in UTF-16 code units
ROWS_AT_ONCE = 1024
FIRST_SHEET = "xl/worksheets/sheet1.xml"

_ROW_NUMBER = "row number"
_AS_TEXT = dict.fromkeys(("strings_to_formulas", "strings_to_urls", "strings_to_numbers"), False)
_CONTROL = r"[\x00-\x08\x0b-\x1f\ufffe\uffff]"
# Excel reads _xHHHH_ as one character, so an underscore that would begin such a code is written as a code too.
_NEEDS_A_CODE = re.compile(rf"{_CONTROL}|_(?=x[0-9A-Fa-f]{{4}}(_|{_CONTROL}))")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def write(path: Path, lay_out: Callable[[Any], None], frames: Iterable[pl.DataFrame], cure: str) -> int:
    """Writes the frames below the headings of the first sheet, and returns the number of their rows.

    `lay_out` adds the sheets to an xlsxwriter workbook, with at least one row of headings in the first. A frame has
    texts and floats, and each cell takes the format of its column. `cure` ends the message for too many rows.
    """
    with _skeleton(lay_out, path.parent) as skeleton, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name in skeleton.namelist():
            with skeleton.open(name) as source, book.open(name, "w") as target:
                if name == FIRST_SHEET:
                    rows = _fill_sheet(target, source.read(), frames, cure)
                else:
                    shutil.copyfileobj(source, target)
    return rows


def _skeleton(lay_out: Callable[[Any], None], scratch_folder: Path) -> ZipFile:
    packed = io.BytesIO()
    try:
        with xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch_folder, **_AS_TEXT}) as book:
            lay_out(book)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from None
    return ZipFile(packed)


def _fill_sheet(target: IO[bytes], skeleton: bytes, frames: Iterable[pl.DataFrame], cure: str) -> int:
    """Writes the sheet `skeleton` with the frames below its rows, and returns the number of rows added."""
    sheet = ElementTree.fromstring(skeleton)
    styles, heading_rows, added = _column_styles(sheet), len(sheet.findall("{*}sheetData/{*}row")), 0
    # A sheet need not state its size, which is not known until the last row.
    start, end_tag, end = re.sub(rb"<dimension [^>]*/>", b"", skeleton).partition(b"</sheetData>")

    def rows() -> Iterator[bytes]:
        nonlocal added
        size = len(skeleton)
        for frame in frames:
            if heading_rows + added + frame.height > MOST_ROWS:
                raise InputError(f"a workbook holds {MOST_ROWS - heading_rows:,} results at most; {cure}")
            for xml in _rows_xml(frame, heading_rows + added + 1, styles):
                size += len(xml)
                if size > MOST_BYTES:
                    raise InputError(f"a workbook holds 2 GB of cells at most, here about {added:,} results; {cure}")
                yield xml
            added += frame.height

    _write_in_background(target, chain([start], rows(), [end_tag, end]))
    return added


def _write_in_background(target: IO[bytes], pieces: Iterable[bytes]) -> None:
    """Each piece is compressed while the next is being made. That stays on this thread, where Ctrl-C arrives."""
    with ThreadPoolExecutor(1) as thread:
        writing: Future[int] = thread.submit(target.write, b"")
        for piece in pieces:
            writing.result()
            writing = thread.submit(target.write, piece)
        writing.result()


def _column_styles(sheet: ElementTree.Element) -> dict[int, str]:
    """The number of the style of each column that has one, by the column's index from 0."""
    return {
        index: columns.attrib["style"]
        for columns in sheet.iterfind("{*}cols/{*}col[@style]")
        for index in range(int(columns.attrib["min"]) - 1, int(columns.attrib["max"]))
    }


def _rows_xml(frame: pl.DataFrame, first_row: int, styles: dict[int, str]) -> Iterator[bytes]:
    """The <row> elements, some at a time, numbered from `first_row`."""
    cells = (_cell(index, kind, styles.get(index)) for index, kind in enumerate(frame.dtypes))
    row = pl.concat_str(pl.lit('<row r="'), _ROW_NUMBER, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True)
    texts = (_escaped(column) for column in frame.select(pl.col(pl.String)))
    numbers = pl.int_range(first_row, first_row + frame.height).cast(pl.String).alias(_ROW_NUMBER)
    for some in frame.with_columns(*texts, numbers).iter_slices(ROWS_AT_ONCE):
        yield b"".join(some.select(row.cast(pl.Binary)).to_series().to_list())


def _cell(index: int, kind: pl.DataType, style: str | None) -> pl.Expr:
    """The <c> elements of a column. A null, a NaN or an infinity gets none."""
    value = pl.nth(index)
    if kind == pl.String:
        opening, closing = ' t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
    else:
        opening, closing = "><v>", "</v></c>"
        value = pl.when(value.is_finite()).then(value)
    # Excel can do without a cell's address, but Access and some libraries cannot.
    before_number = f'<c r="{xlsxwriter.utility.xl_col_to_name(index)}'
    after_number = f'" s="{style}"{opening}' if style else f'"{opening}'
    return pl.concat_str(pl.lit(before_number), _ROW_NUMBER, pl.lit(after_number), value, pl.lit(closing))


def _escaped(texts: pl.Series) -> pl.Series:
    """As XML, and cut to the length that a cell holds. Only the few texts that may change go through Python."""
    may_change = texts.str.contains(f"[&<>]|_x|{_CONTROL}") | (texts.str.len_bytes() > LONGEST_TEXT)
    changes = {text: _escape(text) for text in texts.filter(may_change).unique()}
    return texts.replace(changes) if changes else texts


def _escape(text: str) -> str:
    cut = text.encode("utf-16-le")[: 2 * LONGEST_TEXT].decode("utf-16-le", errors="ignore")
    return _NEEDS_A_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", cut).translate(_ENTITIES)
