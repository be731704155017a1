"""Different readings at one time are counted, and the summary says how to choose."""

import re
import tomllib

import polars as pl
import pytest
import xlsxwriter

from tests.support.plants import boiler_table, cli, measured, write_config

TIMES = [f"2025-01-01 00:{minute:02}" for minute in range(10)]


def replay(folder, *files, **settings):
    config = write_config(folder, boiler_table(measured("o2", "flue_temperature"), **settings))
    return cli("replay", config, *files, "--out", folder / "out.csv").stdout


def csv(folder, header, *rows, name="in.csv"):
    lines = [row.format(t=time, n=n, m=n + 20) for row in rows for n, time in enumerate(TIMES)]
    (folder / name).write_text("\n".join([header, *lines]))
    return folder / name


def o2_with_the_advised_where(folder, path, said):
    where = tomllib.loads(re.search(r"under \[boilers.b1\]: (where = .*)", said)[1])
    assert "Cells skipped: 0" in replay(folder, path, **where)
    return pl.read_csv(folder / "out.csv")["o2_dry_pct"].drop_nulls().round(6).unique().to_list()


@pytest.mark.parametrize(
    ("header", "rows", "told"),
    [
        ("time,row,site,unit,o2,flue_temperature", ["{t},{n},A,No.1,3,130", "{t},{m},A,No.2,8,220"], '"unit" tells'),
        ("time,load,Boiler no,o2,flue_temperature", ["{t},50.5,1.0,3,130", "{t},70.5,2.0,8,220"], "apart: 1, 2."),
        (
            "time,tag,value,line",
            ["{t},o2,3,east", "{t},flue_temperature,130,east", "{t},o2,8,west", "{t},flue_temperature,220,west"],
            "apart: east, west.",
        ),
    ],
)
def test_two_units_in_one_file(tmp_path, header, rows, told):
    said = replay(tmp_path, path := csv(tmp_path, header, *rows))
    assert "20 overwritten by another reading at the same time" in said
    assert told in said
    assert o2_with_the_advised_where(tmp_path, path, said) == [3]


def test_two_units_on_two_sheets(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "in.xlsx") as book:
        for name, o2 in (("Boiler 1", 3), ("Boiler 2", 8)):
            pl.DataFrame({"time": TIMES, "o2": o2, "flue_temperature": 150}).write_excel(book, name)
    said = replay(tmp_path, path)
    assert "Cells skipped: 10." in said
    assert o2_with_the_advised_where(tmp_path, path, said) == [3]


def test_files_that_overlap_are_named_only_where_they_differ(tmp_path):
    first = csv(tmp_path, "time,o2,flue_temperature", "{t},3,150")
    assert "WARNING" not in replay(tmp_path, first, csv(tmp_path, "time,o2,flue_temperature", "{t},3.0,150", name="b"))
    said = replay(tmp_path, first, csv(tmp_path, "time,o2,flue_temperature", "{t},4,150", name="b"))
    assert "in different files, of which the later counts: in.csv, b" in said


def test_rows_that_nothing_tells_apart(tmp_path):
    said = replay(tmp_path, csv(tmp_path, "time,o2,flue_temperature", "{t},3,150", "{t},4,150"))
    assert "first at 2025-01-01 00:00, and only the last counts. No column tells them apart." in said


def test_two_units_whose_times_differ_by_a_second_get_a_warning_too(tmp_path):
    path = csv(tmp_path, "time,Unit,o2,flue_temperature", "{t}:01,B1,3,130", "{t}:02,B2,8,220")
    assert (
        "has B1, B2, and all are read as one boiler. "
        'If they are different boilers, choose one with where = { Unit = "B1" }' in replay(tmp_path, path)
    )
    assert "WARNING" not in replay(tmp_path, path, where={"Unit": "B1"})


@pytest.mark.parametrize(("later", "is_warned"), [(":02", True), (":02+09:00", False)])
def test_sheets_are_of_several_boilers_only_if_they_share_their_period(tmp_path, later, is_warned):
    with xlsxwriter.Workbook(path := tmp_path / "in.xlsx") as book:
        for name, ending in (("A", ":01"), ("B", later)):
            pl.DataFrame({"time": [t + ending for t in TIMES], "o2": 3, "flue_temperature": 150}).write_excel(
                book, name
            )
    assert ('choose one with where = { sheet = "A" }' in replay(tmp_path, path)) == is_warned
