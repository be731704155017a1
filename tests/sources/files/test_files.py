"""Each file here holds the same readings as the clean one, in a form that some plant saves."""

import os
from datetime import UTC, datetime, timedelta
from itertools import permutations
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from pytest import approx

from monitor.catalog import units
from monitor.catalog.units import Dimension
from monitor.config.conditioning import Wording
from monitor.config.load import parse
from monitor.config.plant import FileSettings
from monitor.errors import InputError
from monitor.sources.files import sheets, survey
from monitor.sources.files.gathering import ReadOptions, series_in
from monitor.sources.files.reader import ReadStats, Request
from tests.support.plants import boiler_table

BERLIN = ZoneInfo("Europe/Berlin")
MOMENTS = [datetime(2025, 1, 12, 21, tzinfo=BERLIN) + timedelta(minutes=90 * n) for n in range(12)]
ROWS = [(moment, 3 + n / 4, 1000.5 + n) for n, moment in enumerate(MOMENTS)]
WANTED = {"O2": units.unit("%", Dimension.FRACTION), "Flue": units.unit("degF", Dimension.TEMPERATURE)}
EXPECTED = {name: [(row[0].timestamp(), row[n]) for row in ROWS] for n, name in enumerate(WANTED, 1)}


def read(path, wanted=WANTED, zone="Europe/Berlin", stats=None, **files):
    """Each series as sorted pairs of time and value, with None for a fault."""
    plant, found = parse({"timezone": zone, "files": files, "boilers": {"b1": boiler_table()}}), {}
    requests = [Request(name, Wording(unit)) for name, unit in wanted.items()]
    options = ReadOptions(plant.files, plant.timezone)
    for request, *columns in series_in(options, path, requests, stats or ReadStats(), lambda *_: None):
        found.setdefault(request.name, {}).update(
            {t: None if fault else round(v, 9) for t, v, fault in zip(*columns, strict=True)}
        )
    return {name: sorted(series.items()) for name, series in found.items()}


def written(folder, text, encoding="utf-8", newline="\n"):
    path = folder / "export.csv"
    path.write_text(text, encoding, newline=newline)
    return path


def lines(header, row, rows=ROWS):
    return (
        "\n".join(
            [
                header,
                *(
                    row.format(t=t, o2=o2, flue=flue, utc=t.astimezone(UTC), epoch=int(t.timestamp()))
                    for t, o2, flue in rows
                ),
            ]
        )
        + "\n"
    )


def german(text):
    return text.replace(".", ",").replace("_", ".")


ISO = "{t:%Y-%m-%d %H:%M:%S}"
FORMS = {
    "tabs and upper case": lines("TIME\to2\tFLUE", ISO + "\t{o2}\t{flue}"),
    "spaces and quotes": lines('"Time", "O2", "Flue"', f'"{ISO}", "{{o2}}", "{{flue:,}}"'),
    "semicolons, decimal commas, thousands": german(lines("sep=;\nZeit;O2;Flue", "{t:%d_%m_%Y %H:%M};{o2};{flue:_};")),
    "date and time apart": lines("Date,Time,O2 [%],Flue (°F)", "{t:%m/%d/%y},{t:%I:%M:%S %p},{o2},{flue}"),
    "titles, units, blanks and totals": lines(
        "Boiler report\nPrinted,2025-02-01\n\nTime,O2,Flue\n,%,°F\n", ISO + ",{o2},{flue}"
    )
    + ",,\nTotal,99,9999\n\n",
    "units in cells": lines("Time,O2,Flue", ISO + ",{o2}%,{flue} °F"),
    "newest first, twice": lines("Time,O2,Flue", ISO + ",{o2},{flue}", [*reversed(ROWS), *ROWS[:3]]),
    "time last": lines("O2,Flue,t_stamp", "{o2},{flue},{epoch}000"),
    "a time column per tag": lines(
        "Air,,,Stack,\nDate,O2,,Date,Flue", "{t:%d-%b-%y %H:%M:%S},{o2},,{utc:%Y-%m-%dT%H:%MZ},{flue}"
    ),
    "tags above their columns": lines("O2,,Flue,\nTimestamp,Value,Timestamp,Value", f"{ISO},{{o2}},{ISO},{{flue}}"),
    "WinCC": german(
        lines(
            "VarName;TimeString;VarValue;Validity",
            (
                '"O2";"{t:%d/%m/%Y %H:%M:%S}";{o2};1\n"Flue";"{t:%d/%m/%Y '
                '%H:%M:%S}";{flue};1\n"$RT_OFF$";"{t:%d/%m/%Y %H:%M:%S}";0;2'
            ),
        )
    ),
    "AVEVA": lines(
        "DateTime,TagName,Value,Quality,QualityDetail",
        f"{ISO}.0000000,O2,{{o2}},0,192\n{ISO}.0000000,Flue,{{flue}},0,192",
    ),
    "Ignition": lines("path,value,quality,timestamp", "O2,{o2},192,{epoch}\nFlue,{flue},192,{epoch}"),
    "Proficy": lines("[Data]\nTagname,TimeStamp,Value,DataQuality", f"O2,{ISO},{{o2}},Good\nFlue,{ISO},{{flue}},Good"),
    "InfluxDB": lines(
        "#group,false,false,true,true,false,false,true,true\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n#default,_result,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement",
        "\n".join(
            f",,0,2025-01-01T00:00:00Z,2025-02-01T00:00:00Z,{{utc:%Y-%m-%dT%H:%M:%SZ}},{{{n.lower()}}},{n},b1"
            for n in WANTED
        ),
    ),
}
SPELLINGS = [
    *(
        "{t:%Y-%m-%dT%H:%M}",
        "{t:%Y/%m/%d %H:%M:%S.%f}",
        "{t:%Y%m%d%H%M%S}",
        "{utc:%Y%m%dT%H%M%SZ}",
        "{t:%Y-%m-%d %H:%M %Z}",
    ),
    *(
        "{t:%Y-%m-%dT%H:%M:%S}+01:00 Berlin",
        '"{utc:%a, %d %b %Y %H:%M:%S} GMT"',
        '"{t:%B %d, %Y %I:%M %p}"',
        "{t:%d Januar %Y %H.%M}",
    ),
    *(
        "{t:%m/%d/%Y %H:%M}",
        "{t:%d-%m-%Y %H:%M}",
        "{t:%Y年%m月%d日 %H:%M}",
        "{epoch}",
        "{epoch}.000",
        "{epoch}000000000",
    ),
]


@pytest.mark.parametrize("form", FORMS)
def test_a_layout(tmp_path, form):
    assert read(written(tmp_path, FORMS[form])) == EXPECTED


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_of_time(tmp_path, spelling):
    assert read(written(tmp_path, lines("Time,O2,Flue", spelling + ",{o2},{flue}"))) == EXPECTED


def test_excels_days(tmp_path):
    rows = [f"{45_669 + (21 + 1.5 * n) / 24:.8f},{o2},{flue}" for n, (_, o2, flue) in enumerate(ROWS)]
    assert read(written(tmp_path, "\n".join(["Date,O2,Flue", *rows]))) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "Tür"),
        ("utf-16", "Tür"),
        ("utf-16-le", "Tür"),
        ("cp1252", "Tür"),
        ("cp1251", "Дым"),
        ("gbk", "排烟温度"),
    ],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_an_encoding(tmp_path, encoding, name, newline):
    path = written(tmp_path, lines(f"Time,O2,{name}", ISO + ",{o2},{flue}"), encoding, newline)
    assert read(path, {name: None}) == {name: EXPECTED["Flue"]}


@pytest.mark.parametrize("name", ["export.csv", "profiles.csv"])
def test_a_first_look_refuses_a_file_with_no_rows_whatever_its_name(tmp_path, name):
    (tmp_path / name).write_text("Time,O2,Flue\n", "utf-8")
    with pytest.raises(InputError, match="has no rows of data"):
        survey.columns(tmp_path / name)


def test_a_workbook_with_a_sheet_of_notes_and_a_parquet_file(tmp_path, caplog):
    caplog.set_level("INFO", "monitor")
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "dd/mm/yy", "remove_timezone": True}) as book:
        book.add_worksheet().write("A1", "Exported by the night shift")
        sheet = book.add_worksheet()
        for n, row in enumerate([("Date", "Time", "O2", "Flue"), *((t.date(), t.time(), *rest) for t, *rest in ROWS)]):
            sheet.write_row(n + 2, 1, row)
    pl.DataFrame(ROWS, ["when", "O2", "Flue"], orient="row").write_parquet(tmp_path / "a.parquet")
    assert read(tmp_path / "a.xlsx") == read(tmp_path / "a.parquet") == EXPECTED
    assert "(Sheet1): has no rows of data; that sheet is skipped" in caplog.text


@pytest.mark.parametrize("day", ["2025-03-29", "2025-10-25"])
@pytest.mark.parametrize(("minutes", "order"), [(10, 1), (10, -1), (60, 1), (60, -1)])
def test_local_times_across_a_clock_change(tmp_path, monkeypatch, day, minutes, order):
    monkeypatch.setattr(sheets, "BLOCK_CHARACTERS", 100)
    monkeypatch.setattr(sheets, "LARGEST_BLOCK", 100)
    moments = [datetime.fromisoformat(f"{day}T20:00Z") + timedelta(minutes=minutes * n) for n in range(60)]
    rows = [(moment.astimezone(BERLIN), float(n), 0) for n, moment in enumerate(moments)]
    path = written(tmp_path, lines("Time,O2,Flue", ISO + ",{o2},{flue}", rows[::order]))
    assert read(path)["O2"] == [(moment.timestamp(), n) for n, moment in enumerate(moments)]


def test_states_qualities_flags_and_blanks_are_told_apart_and_counted(tmp_path):
    cells = [
        "3.5,Good",
        "I/O Timeout,Good",
        "[-11059] No Good Data For Calculation,",
        ",",
        "NA,",
        "4,Bad",
        "TRUE,192",
        "0.035 kg/kg,",
    ]
    path = written(
        tmp_path,
        "\n".join(
            ["Time,O2,O2 Quality", *(f"2025-01-01 00:0{n},{cell}" for n, cell in enumerate(cells)), "1970-01-01,3,"]
        ),
    )
    stats = ReadStats()
    assert [value for _, value in read(path, {"O2": WANTED["O2"]}, stats=stats)["O2"]] == [
        3.5,
        None,
        None,
        None,
        1,
        3.5,
    ]
    assert (
        stats.skipped['holding "I/O Timeout"'],
        stats.skipped["empty"],
        stats.skipped["of bad quality"],
        stats.skipped.total(),
    ) == (1, 2, 1, 6)


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        ("Time,O2\n01/02/2025 10:00,3\n01/02/2025 11:00,3", "files.date_order", {"date_order": "day-first"}),
        ('Time,O2\n2025-01-02,"1,234"\n2025-01-03,"2,345"', "files.decimal", {"decimal": ","}),
        ("Tag,Time,Value,Quality\nO2,2025-01-02,3,0\nO2,2025-01-03,3,1", "files.good_quality", {"good_quality": [0]}),
        (
            "Time,O2,Flue (°C)\n2025-01-02,3,180",
            '"Flue" is in °C, but the configuration says degF',
            {"check_units": False},
        ),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(tmp_path, text, message, cure):
    with pytest.raises(InputError, match=message):
        read(written(tmp_path, text))
    assert read(written(tmp_path, text), **cure)["O2"]


HEADING_ROWS = {
    "names": ["Timestamp", "O2", "Flue"],
    "descriptions": ["", "Boiler 2 Stack O2", "Boiler 2 Stack Temp"],
    "units": ["", "%", "DEG F"],
    "ranges": ["Span", 25, 800],
}
IN_CELSIUS = WANTED | {"Flue": units.unit("degC", Dimension.TEMPERATURE)}


def with_headings(folder, headings, kind="csv"):
    rows = [*headings, *([f"{t:%Y-%m-%d %H:%M}", *rest] for t, *rest in ROWS)]
    if kind == "csv":
        return written(folder, "\n".join(",".join(map(str, row)) for row in rows))
    with xlsxwriter.Workbook(folder / "export.xlsx") as book:
        sheet = book.add_worksheet()
        for n, row in enumerate(rows):
            sheet.write_row(n, 0, row)
    return folder / "export.xlsx"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_units_are_checked_in_any_order_of_the_heading_rows(tmp_path, kind):
    for headings in permutations(HEADING_ROWS.values()):
        path = with_headings(tmp_path, headings, kind)
        assert read(path) == EXPECTED
        with pytest.raises(InputError, match='"Flue" is in DEG F, but the configuration says degC'):
            read(path, IN_CELSIUS)


@pytest.mark.parametrize(
    "headings",
    [
        "Time,O2,Flue|,Boiler 2 O2 (%),Boiler 2 stack (°F)",
        "Description,Boiler 2 O2 [%],Boiler 2 stack [°F]|Time,O2,Flue",
        "Eng. units,,°F|Time,O2,Flue",
        "Time,O2,Flue|,Min,Min|UTC+1,%,Deg. F",
        "Time,O2,Flue|,1,1|,%,oF",
        "Time,O2,Flue|,10HNA10CQ001,10HNA10CT001|,%,°F",
        "Time,O2,Flue (°F)|,%,-",
        "Time,O2,Flue|,Boiler 2 O2,Stack temp DEG F",
    ],
)
def test_a_unit_is_found_wherever_it_stands(tmp_path, headings):
    with pytest.raises(InputError, match=r'"Flue" is in .*F, but the configuration says degC'):
        read(with_headings(tmp_path, [row.split(",") for row in headings.split("|")]), IN_CELSIUS)


@pytest.mark.parametrize(
    "headings",
    [
        "Time,O2,Flue|,O2 at 100 °C,Trips at 450 °F",
        "Units,°C,|Time,O2,Flue",
        ",Min,Min|Time,O2,Flue",
        "Type,F,F|Time,O2,Flue",
    ],
)
def test_what_only_looks_like_a_columns_unit_refuses_no_file(tmp_path, headings):
    assert read(with_headings(tmp_path, [row.split(",") for row in headings.split("|")]), IN_CELSIUS) == EXPECTED


@pytest.mark.parametrize("remark", ["Interval,min", "Temperatures in,°F", "Site,North (kW)", "Every,10,min"])
def test_a_remark_above_the_names_gives_no_column_its_unit(tmp_path, remark):
    assert read(with_headings(tmp_path, [remark.split(","), HEADING_ROWS["names"]])) == EXPECTED


def test_heading_rows_are_not_counted_as_skipped_cells(tmp_path):
    stats = ReadStats()
    read(written(tmp_path, "Time,O2\n,Boiler 2 O2\n,%\n2025-01-02,3\n2025-01-03,Bad"), stats=stats)
    assert +stats.skipped == {'holding "Bad"': 1}


def test_the_hours_heading_may_stand_in_another_row_than_the_tags(tmp_path):
    text = "Date,Hour,Oxygen,Stack\n,,O2,Flue\n2025-01-02,0,3,300\n2025-01-02,1,3,300"
    assert read(written(tmp_path, text), zone="UTC")["O2"] == [(1735776000, 3), (1735779600, 3)]


def test_the_heading_of_a_column_of_boilers_may_stand_in_another_row_than_the_tags(tmp_path):
    path = written(tmp_path, "Time,Boiler,Oxygen,Stack\n,,O2,Flue\n2025-01-02,A,3,300\n2025-01-02,B,4,310")
    requests = [Request(name, where=(("Boiler", "B"),)) for name in ("O2", "Flue")]
    found = series_in(ReadOptions(FileSettings(), BERLIN), path, requests, ReadStats(), lambda *_: None)
    assert [each.value.tolist() for each in found] == [[4], [310]]


def test_days_that_follow_each_other_settle_the_order(tmp_path):
    found = read(written(tmp_path, "Time,O2\n01/02/2025,3\n02/02/2025,3\n03/02/2025,3"), zone="UTC")
    assert np.diff([time for time, _ in found["O2"]]).tolist() == [86400, 86400]


def test_one_tag_of_two_owners_is_not_mixed(tmp_path):
    path = written(tmp_path, "Boiler,Tag,Time,Value\nB1,O2,2025-01-02,3\nB2,O2,2025-01-02,9")
    with pytest.raises(InputError, match=r"B2\.O2"):
        read(path)
    assert [value for _, value in read(path, {"B2.O2": None})["B2.O2"]] == [9]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Vazão de vapor (t/h)", "Temp. gases saída (ºC)", "Pressão (kgf/cm²)"]),
        ("cp1252", ["Presión de vapor", "Caudal de gas (m³/h)", "Año"]),
        ("cp1252", ["Rücklauf", "Außenluft", "Gas [Nm³/h]"]),
        ("cp1252", ["Température des fumées", "Débit vapeur", "Chaudière"]),
        ("cp850", ["Rücklauf [°C]", "Außenluft [°C]"]),
        ("mac_roman", ["Température des fumées (°C)"]),
        ("cp1250", ["Przepływ pary", "Ciśnienie pary", "Temperatura spalin za kotłem [°C]"]),
        ("cp1251", ["Температура уходящих газов, °C", "Расход пара", "Давление пара"]),
    ],
)
def test_a_code_page_is_known_by_its_words(tmp_path, encoding, names):
    stats = ReadStats()
    read(written(tmp_path, lines(";".join(["Time", *names]), ISO + ";1" * len(names)), encoding), {}, stats=stats)
    assert [*stats.names] == names


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"Time,O2\n", "no rows of data"),
        (bytes(range(256)) * 40, "binary"),
        (b"x" * (2 << 20), "line 1 is over 1 MB"),
        (b"a tag," * 30_000 + b"\n", "30,001 columns"),
        (b"PK\x03\x04 broken", "not a readable workbook"),
        (b"PAR1 broken", "damaged Parquet"),
        (b"O2,Flue\n3,180\n", "no column of times"),
    ],
    ids=range(8),
)
def test_what_is_no_table_is_refused(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "file")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no such pipes")
@pytest.mark.parametrize("use", [read, survey.columns])
def test_a_pipe_is_refused_by_its_name(tmp_path, use):
    os.mkfifo(tmp_path / "from-historian")
    with pytest.raises(InputError, match=r"from-historian: is a pipe .* save the data to a file"):
        use(tmp_path / "from-historian")


@pytest.mark.parametrize(
    ("file", "name", "first", "value"),
    [
        ("exports/wincc.csv", "IO_BODY_TEMPERATURE_RCEa", "2025-11-10T00:00:57", 0),
        ("exports/pi-datalink.csv", "EL_Solar_BusBarn_KWH_Dtot", "2011-05-14T00:00:00", 13.18321732),
        ("exports/wonderware.csv", "press", "2015-04-10T00:00:00", 1674.63037109375),
        ("exports/grafana.csv", "Busy User", "2024-03-05T15:38:15", 0.566),
        ("exports/okofen.csv", "AT [°C]", "2021-10-08T00:03:12", 15.7),
        ("zhejiang-cfb-30s.csv", "AIR_8301A.AV_0#", "2022-03-27T14:29:24", 1.815),
    ],
)
def test_a_real_export(records, file, name, first, value):
    stats = ReadStats()
    series = read(records / file, {name: None}, "UTC", stats)[name]
    assert series[0] == approx((datetime.fromisoformat(first + "Z").timestamp(), value), abs=1e-6)
    assert not stats.skipped["in a row with no readable time"]
