"""Files go through the same conditioning as live sources, and `where` chooses their rows."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from monitor.clock import iso
from monitor.config.load import parse
from monitor.errors import InputError
from monitor.runs.cluster import Workers
from monitor.runs.replay import replay
from monitor.sources.files import spool
from monitor.sources.files.loading import spooled
from monitor.sources.files.reader import ReadStats
from monitor.store.results import Store
from tests.support.plants import DRY_O2, START, boiler_table, cli, measured, write_config

MEASURED = measured("o2", "flue_temperature")


def replayed(folder, boilers, *files):
    """Each file is its header and its rows, whose first cell is a minute. Returns each boiler's stored rows."""
    plant = parse({"boilers": boilers, "engine": {"window": "1 min"}}, folder)
    for header, *rows in files:
        lines = (";".join([iso(START + 60 * minute), *map(str, cells)]) for minute, *cells in rows)
        (path := folder / "part.csv").write_text("\n".join([f"time;{header}", *lines]), encoding="utf-8")
        with spooled(plant, [path], list(boilers), ReadStats(), lambda *_: None) as spools:
            replay(plant, spools, None, Workers(), lambda *_: None)
    with Store(plant.store.path) as store:
        return {boiler: [row for part in store.read(boiler) for *_, row in part.rows()] for boiler in boilers}


def test_counts_tenths_and_states_in_words(tmp_path):
    signals = {
        "o2": DRY_O2 | {"raw": [0, 27648], "span": [0, 10]},
        "flue_temperature": {"unit": "degC", "scale": 0.1, "pattern": r"T=(\d+)"},
        "firing": {"column": "state", "true_when": ["Run", "Cal"]},
        "calibrating": {"column": "state", "true_when": ["Cal"]},
    }
    rows = [
        (0, 6912, "T=1650", "Run"),
        (1, 32767, "T=1650", "Run"),
        (2, 6912, "T=1650", "Cal"),
        (3, 6912, "T=900", "Idle"),
    ]
    found = replayed(tmp_path, {"b1": boiler_table(signals)}, ["o2 (counts);flue_temperature;state", *rows])["b1"]
    assert (found[0]["o2_dry_pct"], found[0]["flue_temperature_c"]) == approx((2.5, 165))
    assert [row["reason"].split(":")[0] for row in found[1:]] == [
        "o2 sends a failure code",
        "calibrating",
        "burner off",
    ]


@pytest.mark.parametrize("cuts", [(), (500,), (1, 900)])
def test_a_totaliser_gives_the_fuel_of_each_row_however_the_history_is_cut(tmp_path, monkeypatch, cuts):
    monkeypatch.setattr(spool, "SAMPLES_AT_ONCE", 100)
    burnt = np.round(np.random.default_rng(0).uniform(20, 22, 1500), 3)  # kg in each minute
    rows = [(n, f"{total % 10_000:.3f}") for n, total in enumerate(np.cumsum([9000, *burnt]))]
    table = boiler_table({"fuel_flow": {"unit": "kg", "counter": True, "rollover": 10_000}})
    files = (["fuel_flow", *rows[first:after]] for first, after in zip((0, *cuts), (*cuts, None), strict=True))
    *found, last = replayed(tmp_path, {"b1": table}, *files)["b1"]
    assert [row["fuel_flow_kg_h"] for row in found] == approx(60 * burnt, rel=1e-5)
    assert last["fuel_flow_kg_h"] is None


WIDE = ["Unit;o2;flue_temperature", *((n, *row) for n in range(3) for row in (("No.1", 3, 170), ("No.2", 6, 210)))]
LONG = ["unit;tag;value"] + [(n, unit, *each) for n, unit, *row in WIDE[1:] for each in zip(MEASURED, row, strict=True)]


@pytest.mark.parametrize("file", [WIDE, LONG], ids=["wide", "long"])
def test_where_gives_each_boiler_its_own_rows(tmp_path, file):
    boilers = {f"b{n}": boiler_table(MEASURED, where={"unit": f"No.{n}"}) for n in (1, 2, 3)}
    found = replayed(tmp_path, boilers, file)
    assert [[row["o2_dry_pct"] for row in rows] for rows in found.values()] == [approx([3] * 3), approx([6] * 3), []]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"unti": "No.1"}, 'no column "unti" for boilers.b1.where; did you mean "Unit"'),
        ({"unit": "No. 1"}, 'no row has "No. 1" in the column "unit", for boilers.b1.where; did you mean "No.1"'),
        ("No.1", "boilers.b1.where must be a table"),
    ],
)
def test_a_where_that_chooses_nothing_is_refused(tmp_path, where, message):
    with pytest.raises(InputError, match=message):
        replayed(tmp_path, {"b1": boiler_table(MEASURED, where=where)}, WIDE)


@pytest.mark.parametrize("keys", [{"offset": -2}, {"scale": 0.1}])
def test_an_offset_or_a_scale_does_not_hide_a_wrong_unit(tmp_path, keys):
    boilers = {"b1": boiler_table({"flue_temperature": {"unit": "degC", **keys}})}
    with pytest.raises(InputError, match="is in degF, but the configuration says degC"):
        replayed(tmp_path, boilers, ["flue_temperature (degF)", (0, 356), (1, 356)])
    rows = replayed(tmp_path, boilers, ["flue_temperature", (0, "3560 °F"), (1, "3560 °F")])["b1"]
    assert [row["flue_temperature_c"] for row in rows] == [None, None]


def test_a_file_that_lacks_the_column_of_a_where_is_named(tmp_path, caplog):
    plant = parse({"boilers": {"b1": boiler_table(MEASURED, where={"unit": 1})}}, tmp_path)
    for name, column in (("a.csv", "unit"), ("b.csv", "Unit No")):
        (tmp_path / name).write_text(f"time,{column},o2,flue_temperature\n{iso(START)},1,3,180\n")
    with spooled(plant, [tmp_path / "a.csv", tmp_path / "b.csv"], ["b1"], ReadStats(), lambda *_: None):
        assert 'b.csv: has no column "unit" for where' in caplog.text


@pytest.mark.parametrize(("every", "is_too_low"), [(1, False), (15, True)])
def test_a_counter_that_is_too_coarse_for_a_cycling_burner_is_owned_up_to(tmp_path, every, is_too_low):
    flame = [int(n % 30 < 10) for n in range(121)]
    totals = np.cumsum([900, *(lit * (2 + n % 7 / 100) for n, lit in enumerate(flame))])
    rows = [(n, lit, f"{totals[n]:.2f}" if n % every == 0 else "") for n, lit in enumerate(flame)]
    table = boiler_table({"fuel_flow": {"unit": "kg", "counter": True}, "firing": {}})
    row = replayed(tmp_path, {"b1": table}, ["firing;fuel_flow", *rows])["b1"][66]
    assert (row["fuel_flow_kg_h"] < 100, "too coarse" in row["reason"]) == (is_too_low, is_too_low)


@pytest.mark.parametrize(
    ("counter", "times_too_high", "status"),
    [(False, 1, "ok"), (False, 10, "degraded"), (True, 1, "ok"), (True, 65536, "degraded")],
)
def test_fuel_that_no_boiler_of_this_steam_rating_could_burn_is_not_counted(tmp_path, counter, times_too_high, status):
    """7 t/h of steam take about 360 kg/h of methane."""
    keys = {"unit": "kg", "counter": True} if counter else {"unit": "kg/h"}
    config = write_config(tmp_path, boiler_table({"fuel_flow": keys}, rated_steam_flow="10 t/h"))
    rows = (f"{iso(START + 60 * n)},{times_too_high * (1000 + 6 * n if counter else 360)}" for n in range(12))
    (tmp_path / "a.csv").write_text("\n".join(["time,fuel_flow", *rows]))
    cli("replay", config, tmp_path / "a.csv", "--out", tmp_path / "out.csv")
    row = pl.read_csv(tmp_path / "out.csv", infer_schema_length=None).row(8, named=True)
    assert (row["status"], row["step_fuel_kwh"] is None) == (status, status == "degraded")


def test_solid_fuel_that_is_fed_in_batches_is_all_counted(tmp_path):
    """The feeder runs for one minute in ten, at eight times the boiler's full rate."""
    table = boiler_table({"fuel_flow": {"unit": "t/h"}}, rated_steam_flow="10 t/h") | {"fuel": "wood-chips"}
    rows = (f"{iso(START + 60 * n)},{(18 + n / 1000) * (n % 10 == 5)}" for n in range(60))
    (tmp_path / "a.csv").write_text("\n".join(["time,fuel_flow", *rows]))
    cli("replay", write_config(tmp_path, table), tmp_path / "a.csv", "--out", tmp_path / "out.csv")
    assert pl.read_csv(tmp_path / "out.csv", infer_schema_length=None)["step_fuel_kg"].sum() == approx(1803, abs=1)
