"""Opens a CSV, TSV, xlsx or Parquet file as sheets of cells, a block of rows at a time."""

import csv
import io
import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import IO, Any, AnyStr

import polars as pl

from monitor.errors import InputError, reworded
from monitor.sources.files import workbook_size
from monitor.sources.files.encodings import encoding_of

HEAD_ROWS = 300
HEAD_BYTES = 1 << 20
BLOCK_CHARACTERS, LARGEST_BLOCK = 4 << 20, 64 << 20
CHARACTERS_PER_SERIES = 24 << 10  # a fleet's file needs larger blocks, or each would give a series only a few readings
BLOCK_ROWS = 50_000
MAX_COLUMNS = 20_000
_SEPARATORS = ",;\t|"
_TOO_LONG = f"is over {HEAD_BYTES >> 20} MB long, which is too long for a row of a table"
_OTHER_FORMATS = "save it as CSV, xlsx or Parquet"
_DAMAGED_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError)
_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)

Blocks = Callable[[int, list[int]], Iterator[tuple[pl.DataFrame, float]]]


class NoDataError(InputError):
    """A sheet has no headings, times or rows that can be read. It may be a workbook's sheet of notes."""


@dataclass(frozen=True)
class Sheet:
    title: str
    head: list[list[str]]  # its first rows, all of one width
    blocks: Blocks
    """Takes the number of rows to skip and the columns wanted. Gives frames whose columns are named by their numbers,
    each with the share of the sheet that has then been read."""
    separator: str = ""
    name: str = ""  # in a workbook


def sheets(path: Path, expected: Collection[str] = ()) -> list[Sheet]:
    """The `expected` column names settle the code page of a file that does not declare one."""
    try:
        if path.is_fifo() or path.is_char_device() or path.is_socket():
            cure = "so save the data to a file first, and give that file's name"
            raise InputError(f"{path}: is a pipe or a device, not a file; it must be read more than once, {cure}")
        with path.open("rb") as file:
            start = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if start.startswith(b"PAR1"):
        return [_parquet(path)]
    if start.startswith(b"PK\x03\x04"):
        return _workbook(path)
    return [_text(path, start, expected)]


def _padded(rows: list[list[str]]) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    return [[cell.strip().strip("\ufeff") for cell in row] + [""] * (width - len(row)) for row in rows]


def _rows(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that cuts the most rows to one width. A comma comes last, since it may be the decimal mark."""
    if text[:4].lower() == "sep=" and text[4:5] in _SEPARATORS:
        return text[4]

    buffer = io.StringIO(text)

    def evenness(separator: str) -> float:
        buffer.seek(0)
        try:
            widths = Counter(len(row) for row in islice(_rows(buffer, separator), HEAD_ROWS) if len(row) > 1)
        except csv.Error:  # with the wrong separator, a wide row is one endless cell
            return 0.0
        return max(widths.values(), default=0) * (0.8 if separator == "," else 1.0)

    return max(_SEPARATORS, key=evenness)


def _text(path: Path, start: bytes, expected: Collection[str]) -> Sheet:
    encoding = encoding_of(start, expected)
    text = start.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    if not text.strip():
        raise InputError(f"{path}: is empty")
    if sum(c < " " and c not in "\t\n" for c in text[:2000]) > 2:
        raise InputError(f"{path}: is a binary file of another kind; {_OTHER_FORMATS}")
    if len(start) == HEAD_BYTES:
        if not (text := text[: text.rfind("\n") + 1]):
            raise InputError(f"{path}: line 1 {_TOO_LONG}")
        with path.open(encoding=encoding, errors="replace") as lines:
            for number in range(1, min(text.count("\n"), HEAD_ROWS) + 2):
                _whole_line(path, lines, number)
    try:
        separator = _separator(text)
        rows = list(islice(_rows(io.StringIO(text), separator), HEAD_ROWS))
    except csv.Error as error:
        raise InputError(f"{path}: is not a table: {error}") from None
    _check_width(path, width := max(map(len, rows), default=0))

    def blocks(skip: int, columns: list[int]) -> Iterator[tuple[pl.DataFrame, float]]:
        size = path.stat().st_size
        characters = max(min(len(expected) * CHARACTERS_PER_SERIES, LARGEST_BLOCK), BLOCK_CHARACTERS)
        # UTF-8 need not be decoded at all, unless its lines end in a bare carriage return.
        bare_returns = start.count(b"\r") - start.count(b"\r\n")
        as_it_is = encoding.startswith("utf-8") and bare_returns <= (len(start) == HEAD_BYTES)
        file: IO[Any] = path.open("rb") if as_it_is else path.open(encoding=encoding, errors="replace")
        with file:
            head = _rows(iter(lambda: _utf8(file.readline()).decode("utf-8-sig"), ""), separator)
            list(islice(head, skip))
            line = skip + 1
            while begun := file.read(characters):
                line += begun.count(b"\n" if as_it_is else "\n")
                block, line = _utf8(begun + _whole_line(path, file, line)), line + 1
                for _ in range(100):  # a quoted cell may hold line breaks
                    if b'"' not in block or not block.count(b'"') % 2:
                        break
                    block, line = block + _utf8(_whole_line(path, file, line)), line + 1
                yield _cut(path, block, separator, width, columns), os.lseek(file.fileno(), 0, os.SEEK_CUR) / size

    return Sheet(str(path), _padded(rows), blocks, separator)


def _whole_line(path: Path, file: IO[AnyStr], number: int) -> AnyStr:
    """The rest of that line. A logger that has crashed may leave zero bytes, which are no line."""
    line = file.readline(HEAD_BYTES)
    if len(line) == HEAD_BYTES and _utf8(line).count(0) < HEAD_BYTES / 2:
        raise InputError(f"{path}: line {number:,} {_TOO_LONG}")
    return line


def _check_width(path: Path, width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(f"{path}: has {width:,} columns, and {MAX_COLUMNS:,} is the most; export fewer")


def _utf8(text: str | bytes) -> bytes:
    """With plain line ends, and a mark in place of what is not UTF-8."""
    if isinstance(text, str):
        return text.encode()
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text if text.isascii() else text.decode(errors="replace").encode()


def _cut(path: Path, block: bytes, separator: str, width: int, columns: list[int]) -> pl.DataFrame:
    names = [str(column) for column in range(width)]
    if b'"' not in block or f'{separator} "'.encode() not in block:
        data = f"{separator.join(names)}\n".encode() + block
        with suppress(pl.exceptions.PolarsError):
            return pl.read_csv(
                data, separator=separator, infer_schema=False, columns=columns, truncate_ragged_lines=True
            )
    try:  # Python's reader is slower, but takes stray quotes and spaces as a spreadsheet would
        rows = [row + [""] * (width - len(row)) for row in _rows(io.StringIO(block.decode()), separator)]
    except csv.Error:
        raise InputError(f"{path}: has a quotation mark that is never closed") from None
    return pl.DataFrame({names[c]: pl.Series([row[c] or None for row in rows], dtype=pl.String) for c in columns})


def _table(title: str, cells: pl.LazyFrame, header: list[list[str]]) -> Sheet:
    """A file that polars cuts into cells by itself. `header` has the rows that the file keeps apart from its cells."""
    first_rows = cells.head(HEAD_ROWS).collect().cast(pl.String).rows()
    total = cells.select(pl.len()).collect().item()

    def blocks(skip: int, columns: list[int]) -> Iterator[tuple[pl.DataFrame, float]]:
        for first in range(skip - len(header), total, BLOCK_ROWS):
            try:
                frame = cells.select(map(str, columns)).slice(first, BLOCK_ROWS).collect()
            except _UNREADABLE:
                raise InputError(f"{title}: is damaged after row {first:,}") from None
            yield frame, min((first + BLOCK_ROWS) / total, 1.0)

    return Sheet(title, header + _padded([[cell or "" for cell in row] for row in first_rows]), blocks)


def _parquet(path: Path) -> Sheet:
    try:
        source = pl.scan_parquet(path, glob=False)
        kinds = source.collect_schema()
        _check_width(path, len(kinds))
        names = [name for name, kind in kinds.items() if not (kind.is_nested() or kind == pl.Binary)]
        # Numbers stay as they are. Times go through the same reading as text.
        cells = source.select(
            pl.selectors.by_name(name).as_expr().cast(pl.Float64 if kinds[name].is_float() else pl.String).alias(str(n))
            for n, name in enumerate(names)
        )
        return _table(str(path), cells, [names])
    except _UNREADABLE as error:
        raise InputError(f"{path}: is a damaged Parquet file: {str(error).splitlines()[0]}") from None


def _workbook(path: Path) -> list[Sheet]:
    import fastexcel

    try:
        with zipfile.ZipFile(path) as archive, reworded(f"{path}: "):
            workbook_size.check(archive)
        book = fastexcel.read_excel(path.read_bytes())
        frames = [book.load_sheet(name, header_row=None, dtypes="string").to_polars() for name in book.sheet_names]
    except (*_DAMAGED_ZIP, *_UNREADABLE, fastexcel.FastExcelError):
        raise InputError(f"{path}: is a zip file but not a readable workbook; {_OTHER_FORMATS}") from None
    found = []
    for name, frame in zip(book.sheet_names, frames, strict=True):
        frame.columns = [str(column) for column in range(frame.width)]
        if frame.height:
            found.append(replace(_table(f"{path} ({name})", frame.lazy(), []), name=name))
    if not found:
        raise InputError(f"{path}: is empty")
    return found
