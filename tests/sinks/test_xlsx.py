import math
import re
import subprocess
import sys
from itertools import repeat
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import fastexcel
import polars as pl
import pytest

from monitor.errors import InputError
from monitor.sinks import xlsx


def one_heading(book):
    book.add_worksheet("Long").write_row(0, 0, ["heading"])


def written(folder, *frames, lay_out=one_heading):
    path = folder / "a.xlsx"
    assert xlsx.write(path, lay_out, frames, "") == sum(map(len, frames))
    return path


def part(path, name="xl/worksheets/sheet1.xml"):
    with ZipFile(path) as book:
        return ElementTree.fromstring(book.read(name))


def cells(path):
    """Those below the heading, by their address."""
    return {cell.get("r"): cell for row in part(path).findall(".//{*}row")[1:] for cell in row}


def test_rows_follow_the_headings_and_each_other_across_frames_and_slices(tmp_path):
    table = pl.select(number=pl.int_range(5000) / 7, text=pl.format("row {}", pl.int_range(5000)))
    path = written(tmp_path, table[:3], table[:0], table[3:])
    assert pl.read_excel(path).rows() == table.rows()
    assert [row.get("r") for row in part(path).iterfind(".//{*}row")] == [str(n) for n in range(1, 5002)]
    assert part(path).find("{*}dimension") is None  # that of the headings alone would hide the rows from some readers


def test_only_a_finite_number_gets_a_cell(tmp_path):
    numbers = [math.nan, 0.1 + 0.2, math.inf, -1e-300, -math.inf, 1e21, None]
    found = cells(written(tmp_path, pl.DataFrame({"a": numbers, "b": 1.0, "c": pl.Series([None] * 7, dtype=str)})))
    values = {address: float(cell.findtext("{*}v")) for address, cell in found.items()}
    assert values == {"A3": 0.1 + 0.2, "A5": -1e-300, "A7": 1e21} | {f"B{row}": 1 for row in range(2, 9)}


# The codes are those of ST_Xstring in ECMA-376, with Microsoft's notes in MS-OI29500, 2.1.1747.
@pytest.mark.parametrize(
    ("text", "stored"),
    [
        *((text, text) for text in ("=1+1", "007", "", " a ", "a\tb\nc", '<b>&amp;"]]>', "a&b", "_x41_", "°C 🔥")),
        ("a\x00\x1b\r\uffff", "a_x0000__x001B__x000D__xFFFF_"),
        ("_x0041_", "_x005F_x0041_"),
        ("_x0041_x0042_", "_x005F_x0041_x005F_x0042_"),
        ("_x0041\x01", "_x005F_x0041_x0001_"),
        pytest.param("a" * 40_000, "a" * 32_767, id="long"),
        pytest.param("<" * 40_000, "<" * 32_767, id="cut before it is escaped"),
        pytest.param("🔥" * 20_000, "🔥" * 16_383, id="long in UTF-16"),
    ],
)
def test_a_text_stays_text(tmp_path, text, stored):
    found = cells(written(tmp_path, pl.DataFrame({"a": [text, "plain"]})))
    ((element,),) = found["A2"]
    assert (found["A2"].get("t"), element.text or "") == ("inlineStr", stored)
    assert element.get("{http://www.w3.org/XML/1998/namespace}space") == "preserve"
    assert found["A3"].findtext(".//{*}t") == "plain"


def test_a_cell_has_the_format_of_its_column_and_other_sheets_are_kept(tmp_path):
    def lay_out(book):
        one_heading(book)
        book.worksheets()[0].set_column(1, 2, 13, book.add_format({"num_format": "0.000"}))
        book.add_worksheet("Short").write_column(0, 0, ["total", "=1+1"])

    path = written(tmp_path, pl.DataFrame(dict.fromkeys("abcd", 1.0)), lay_out=lay_out)
    styles = part(path, "xl/styles.xml")
    codes = {each.get("numFmtId"): each.get("formatCode") for each in styles.iterfind(".//{*}numFmt")}
    formats = [codes.get(style.get("numFmtId")) for style in styles.find("{*}cellXfs")]
    assert [formats[int(cell.get("s", 0))] for cell in cells(path).values()] == [None, "0.000", "0.000", None]
    assert pl.read_excel(path, sheet_name="Short").rows() == [("=1+1",)]


def test_the_last_row_of_a_sheet_is_used_and_one_more_is_refused(tmp_path):
    full = pl.select(a=pl.repeat(1.0, 1_048_575))
    assert fastexcel.read_excel(written(tmp_path, full)).load_sheet(0).height == 1_048_575
    with pytest.raises(InputError, match="holds 1,048,575 results at most; use less"):
        xlsx.write(tmp_path / "a.xlsx", one_heading, [full[:1], full], "use less")


def test_a_sheet_too_large_for_a_plain_zip_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_BYTES", 350_000)
    frames = repeat(pl.DataFrame({"a": ["a" * 10_000] * 10}), 5)
    with pytest.raises(InputError, match="2 GB of cells at most, here about 30 results; use less"):
        xlsx.write(tmp_path / "a.xlsx", one_heading, frames, "use less")


FILLS_THE_DISK = """
import resource, sys
from pathlib import Path
import numpy as np
from monitor.series.results import Results
from monitor.sinks import export

numbers = {"status_code": np.zeros((1, 9000)), "load_pct": np.random.default_rng(0).random((1, 9000))}
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
export.write(Path(sys.argv[1]), {"load_pct"}, [Results(("b1",), np.arange(9000), numbers, {})])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="a limit on the size of files stands for a full disk")
@pytest.mark.parametrize("room", [2000, 100_000], ids=["in the skeleton", "in the rows"])
def test_a_full_disk_is_reported_and_leaves_the_older_file(tmp_path, room):
    (path := tmp_path / "a.xlsx").write_text("older")
    command = [sys.executable, "-B", "-c", FILLS_THE_DISK, path, str(room)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert re.search(r"InputError: .*a.xlsx: cannot be written: .*File too large", done.stderr)
    assert "Exception ignored" not in done.stderr
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("a.xlsx", "older")]
