"""Real plant records, as they are and with faults planted in them."""

import json
from datetime import UTC, datetime

import polars as pl
import pytest

from monitor.config.load import parse
from monitor.runs.cluster import Workers
from monitor.runs.replay import replay
from monitor.sources.files.loading import spooled
from monitor.sources.files.reader import ReadStats
from tests.support.plants import cli, write_config
from tests.support.real import CFB, ESCALANTE, UBC, cfb_boiler, escalante_boiler, ubc_boiler

PLANTS = {  # the configuration, the file, its time, and when a fault is planted
    "ubc": (ubc_boiler(water=True), UBC, "%Y-%m-%d %H:%M:%S+00:00", datetime(2021, 1, 20, tzinfo=UTC)),
    "escalante": (escalante_boiler(), ESCALANTE, "%m/%d/%Y %H:%M", datetime(2020, 3, 4, tzinfo=UTC)),
    "cfb": (cfb_boiler(), CFB, "%Y-%m-%d %H:%M:%S", datetime(2022, 3, 30, 12, tzinfo=UTC)),
}


def replayed(folder, table, file):
    plant, out = parse({"boilers": {"b1": table}}, folder), folder / "out.parquet"
    with spooled(plant, [file], ["b1"], ReadStats(), lambda *_: None) as spools:
        replay(plant, spools, out, Workers(), lambda *_: None)
    return pl.read_parquet(out)


def raised(rows, alarm=""):
    return rows.filter(pl.any_horizontal(pl.col(f"^alarm_{alarm}.*$").diff() == 1))


def test_a_year_of_a_gas_boiler_gives_a_short_list(tmp_path, records):
    rows = replayed(tmp_path, ubc_boiler(water=True), records / UBC)
    assert {*raised(rows, "co_drift")["time"].dt.month()} == {3, 11}
    assert raised(rows, "sensor_lost")["time"].dt.strftime("%m-%d").to_list() == ["07-13", "11-30"]
    assert not raised(rows, "excess_air_drift")["load_pct"].is_between(22, 29).any()
    assert raised(rows, "flue_temperature_drift").is_empty()  # although its water is hotter in March
    assert len(raised(rows)) <= 10
    assert not rows.filter(pl.col("time").dt.month() < 7)["reason"].str.contains("frozen").any()


@pytest.mark.parametrize("water", [True, False])
def test_the_gas_boilers_autumn_alarms_do_not_blame_a_leak_on_a_flue_that_was_already_cool(tmp_path, records, water):
    cli("replay", config := write_config(tmp_path, ubc_boiler(water)), records / UBC)
    autumn = json.loads(cli("alarms", config, "--json", "--from", "2021-09-30").stdout)
    assert {each["causes"][0] for each in autumn if each["alarm"].endswith("_drift")} == {"air"}


@pytest.mark.parametrize(("plant", "most"), [("escalante", 5), ("cfb", 2)])
def test_a_coal_boiler_raises_few_alarms_and_is_seldom_degraded(tmp_path, records, plant, most):
    table, file, *_ = PLANTS[plant]
    rows = replayed(tmp_path, table, records / file)
    assert len(raised(rows)) <= most
    assert (rows["status"] == "degraded").sum() < 0.05 * (rows["status"] == "ok").sum()


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize(
    ("signal", "step", "alarm", "hours"),
    [
        ("o2", 1, "excess_air_drift", 72),
        ("flue_temperature", 15, "flue_temperature_drift", 72),
        ("o2", None, "sensor_lost", 24),
        ("flue_temperature", None, "sensor_lost", 24),
    ],
)
def test_a_planted_fault_is_found(tmp_path, records, plant, signal, step, alarm, hours):
    table, file, form, onset = PLANTS[plant]
    rows = pl.read_csv(records / file, infer_schema_length=None)
    time = pl.col(rows.columns[0]).str.to_datetime(form, time_zone="UTC")
    probes = table["signals"][signal]
    for probe in probes if isinstance(probes, list) else [probes]:
        column = pl.col(probe["column"])
        held = column.filter(time < onset).sort_by(time.filter(time < onset)).last()
        faulty = held if step is None else column + step * (1.8 if probe["unit"] == "degF" else 1)
        rows = rows.with_columns(pl.when(time >= onset).then(faulty).otherwise(column).alias(probe["column"]))
    rows.write_csv(tmp_path / "planted.csv")
    times = raised(replayed(tmp_path, table, tmp_path / "planted.csv"), alarm)["time"]
    delay = min(each for each in times if each >= onset) - onset
    assert delay.total_seconds() <= hours * 3600
