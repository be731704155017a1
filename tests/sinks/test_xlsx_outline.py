from zipfile import ZipFile

import polars as pl
import pytest
import xlsxwriter

from monitor.sinks import xlsx, xlsx_outline


def lay_out(book):
    book.add_worksheet("Long").write_row(0, 0, ["time", "boiler"])
    book.add_worksheet("Short")


def test_the_rows_of_an_untouched_export_are_not_read(tmp_path):
    # Reading the rows would find a third column.
    xlsx.write(path := tmp_path / "a.xlsx", lay_out, [pl.DataFrame(dict.fromkeys("abc", 1.0))], "")
    assert xlsx_outline.read(path) == (["Long", "Short"], ["time", "boiler"])


@pytest.mark.parametrize("states_its_size", [True, False], ids=["with inline texts", "with shared texts"])
def test_a_note_beside_the_columns_of_a_file_saved_elsewhere_counts_as_a_column(tmp_path, states_its_size):
    with xlsxwriter.Workbook(tmp_path / "saved.xlsx", {"constant_memory": states_its_size}) as book:
        lay_out(book)
        book.worksheets()[0].write(5, 2, "my note")
    with ZipFile(tmp_path / "saved.xlsx") as saved, ZipFile(path := tmp_path / "a.xlsx", "w") as copy:
        for name in saved.namelist():
            content = saved.read(name)
            copy.writestr(name, content if states_its_size else content.replace(b'<dimension ref="A1:C6"/>', b""))
    assert len(xlsx_outline.read(path).columns) == 3
