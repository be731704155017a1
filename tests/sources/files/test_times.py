"""Times that are spread over columns, spelt oddly, or not all there."""

from datetime import date, datetime, timedelta

import polars as pl
import pytest

from monitor.errors import InputError
from monitor.sources.files import sheets
from monitor.sources.files.reader import ReadStats
from tests.sources.files.test_files import BERLIN, read, written

MOMENTS = [datetime(2025, 1, 12, 20, tzinfo=BERLIN) + timedelta(hours=n) for n in range(30)]


def table(header, row, moments=MOMENTS):
    rows = (row.format(t=t, h=t.hour, he=t.hour + 1, part=t.hour / 24, n=MOMENTS.index(t)) for t in moments)
    return "\n".join([*filter(None, [header]), *rows]) + "\n"


def expected(moments=MOMENTS):
    return [(t.timestamp(), MOMENTS.index(t)) for t in moments]


@pytest.mark.parametrize(
    ("header", "row", "files"),
    [
        ("Date,Hour,O2", "{t:%Y-%m-%d},{h},{n}", {}),
        ("Date,Unit,O2,Hour Ending", "{t:%m/%d/%Y},1,{n},{he}", {}),
        ("Data;Hora;O2", "{t:%d/%m/%Y} 00:00:00;{he};{n}", {}),
        ("Date,Time,O2", "{t:%Y%m%d},{h}00,{n}", {}),
        ("Date,Time,O2", "{t:%Y-%m-%d},{part:.8f},{n}", {}),
        ("Date,Hour No.,O2,Min", "{t:%Y-%m-%d},{h},{n},120", {}),
        ("Date,Time,O2", "{t:%Y-%m-%d},{h}:00-{he}:00,{n}", {}),
        ("Time,O2", "{t:%Y-%m-%d %H:%M}-{he}:00,{n}", {}),
        ("Day,HM,O2", "{t:%d%m%Y},{h}00,{n}", {"time_column": ["Day", "HM"], "time_format": "%d%m%Y %H%M"}),
        ("Date,Site,Time,O2", "{t:%Y-%m-%d},North,{t:%H:%M},{n}", {}),
        ("Year,Month,Day,Hour,Minute,O2", "{t:%Y},{t.month},{t.day},{h},0,{n}", {}),
        ("site,day,hr,O2", "North,{t:%Y%m%d},{h},{n}", {}),
        ("Printed,Taken,O2", "2025-02-01 08:00,{t:%Y-%m-%d %H:%M},{n}", {"time_column": "taken"}),
        ("A,B,C,D,O2", "{t.day},{t.month},{t:%Y},{h},{n}", {"time_column": ["C", "B", "A", "D"]}),
        ("Site,When,O2", "North,{t:%d%m%Y_%H%M},{n}", {"time_format": "%d%m%Y_%H%M"}),
        ("Y,DOY,HM,O2", "{t:%Y,%j,%H%M},{n}", {"time_column": ["Y", "DOY", "HM"], "time_format": "%Y %j %H%M"}),
        ("Time,O2", "{t:%H:%M:%S},{n}", {"date": date(2025, 1, 12)}),
        ("Time,O2", "{t:%Hh},{n}", {"date": "2025-01-12", "time_format": "%Hh"}),
        ("", "{t:%Y-%m-%d %H:%M},OK,{n}", {"header": ["time", "state", "O2"]}),
        ("", "{t:%I:%M %p},{n}", {"header": ["time", "O2"], "date": date(2025, 1, 12)}),
        ("O2,Time", "{n},{t:%Y-%m-%d %H:%M}", {"header": ["time", "O2"], "date": date(2020, 1, 1)}),
    ],
)
def test_every_row_gets_its_own_time(tmp_path, monkeypatch, header, row, files):
    monkeypatch.setattr(sheets, "BLOCK_CHARACTERS", 100)
    monkeypatch.setattr(sheets, "CHARACTERS_PER_SERIES", 1)
    assert read(written(tmp_path, table(header, row)), **files)["O2"] == expected()


def test_a_workbook_and_parquet_have_an_hour_column_too(tmp_path):
    frame = pl.DataFrame({"Date": [t.date() for t in MOMENTS], "Hour": [t.hour for t in MOMENTS], "O2": range(30)})
    frame.write_excel(tmp_path / "a.xlsx")
    frame.write_parquet(tmp_path / "a.parquet")
    assert read(tmp_path / "a.xlsx")["O2"] == read(tmp_path / "a.parquet")["O2"] == expected()


def test_minutes_after_a_point_and_a_date_that_stands_once_for_its_day(tmp_path):
    path = written(tmp_path, "Date,Time,O2\n2025-01-12,20.00,0\n,20.15,1\n,20.30,2\n,20.45,3\n,,99\n")
    assert read(path)["O2"] == [(MOMENTS[0].timestamp() + 900 * n, n) for n in range(4)]


def test_hours_run_are_no_time_of_day_where_a_unit_explains_the_rows(tmp_path):
    rows = (f"2025-01-1{day},{unit},{14 + day * unit},{day}\n" for day in (3, 4) for unit in (1, 2))
    found = read(written(tmp_path, "Date,Unit,Hr,O2\n" + "".join(rows)))["O2"]
    assert found == [(MOMENTS[4].timestamp(), 3), (MOMENTS[28].timestamp(), 4)]


def test_names_that_are_given_keep_the_units_of_those_that_they_replace(tmp_path):
    path = written(tmp_path, "Zeit,Sauerstoff [%],Abgas [°C]\n2025-01-12 20:00,3,150\n")
    with pytest.raises(InputError, match='"Flue" is in °C'):
        read(path, header=["time", "O2", "Flue"])


def test_a_log_of_clock_times_may_have_its_newest_row_first(tmp_path):
    path = written(tmp_path, table("Time,O2", "{t:%H:%M},{n}", MOMENTS[::-1]))
    assert read(path, date=MOMENTS[-1].date())["O2"] == expected()


def test_the_hours_run_on_each_day_are_no_time_of_day(tmp_path):
    path = written(tmp_path, "Date,Hours,O2\n2025-01-13,17,4\n2025-01-14,24,28\n")
    assert read(path)["O2"] == expected([MOMENTS[4], MOMENTS[28]])


@pytest.mark.parametrize(
    ("text", "files", "expected"),
    [
        ("Time,O2\n08:00,3\n", {}, "has clock times only; set files.date"),
        ("2025-01-01 08:00,3\n", {}, "has no row of column names; add one, or give them as files.header"),
        ("08:00:00,3\n", {}, "has no row of column names"),
        ("2025-01-01 08:00,3,4\n", {"header": ["t", "O2"]}, "has 3 columns, but files.header has 2 names"),
        ("Site,Time,O2\nNorth,310125_08,3\n", {}, 'such as "310125_08"; .* files.time_column and files.time_format'),
        ("Time,O2\n310125,3\n", {"time_format": "%Y-%m-%d"}, 'fit files.time_format "%Y-%m-%d"; the first is "310125"'),
        ("Taken,O2\n2025-01-01,3\n", {"time_column": "Takn"}, 'files.time_column; did you mean "Taken"'),
        ("Time,O2\n310125,3\n", {"time_format": "ddMMyy"}, "files.time_format must be made of the codes"),
    ],
)
def test_what_is_left_open_names_its_key(tmp_path, text, files, expected):
    with pytest.raises(InputError, match=expected):
        read(written(tmp_path, text), **files)


def test_one_date_is_not_given_to_two_logs(tmp_path):
    with pytest.raises(InputError, match=r"replay them one at a time, each with its own files\.date"):
        read(written(tmp_path, "Time,O2\n08:00,3\n"), stats=ReadStats(undated="monday.csv"), date=date(2025, 1, 1))
