import polars as pl
import pytest
from pytest import approx

from monitor.clock import iso
from tests.support.plants import METHANE_EFFICIENCY, START, boiler_table, cli, measured, write_config
from tests.support.real import UBC, ubc_boiler, ubc_records

TABLE = boiler_table(measured("o2", "flue_temperature"))


def history(folder, times, header="time,o2,flue_temperature"):
    path = folder / "history.csv"
    path.write_text("\n".join([header, *(f"{iso(START + time)},3,180" for time in times)]))
    return path


def replayed(folder, file, table=TABLE):
    cli("replay", write_config(folder, table), file, "--out", folder / "out.csv")
    assert not (folder / "boiler-monitor.db").exists()
    return pl.read_csv(folder / "out.csv", infer_schema_length=None)


def test_a_gap_is_bridged_for_a_few_intervals_and_then_has_rows_without_numbers(tmp_path):
    out = replayed(tmp_path, history(tmp_path, [*range(0, 600, 60), *range(1200, 1500, 60)]))
    assert out["time"].to_list() == [iso(START + 60 * n) for n in range(25)]
    assert out["status_code"].to_list() == [5] * 2 + [0] * 10 + [5] * 10 + [0] * 3
    assert out["efficiency_hhv_pct"].drop_nulls().to_list() == approx([METHANE_EFFICIENCY] * 13, abs=0.01)


def test_an_hourly_row_gives_one_result_at_its_own_time(tmp_path):
    out = replayed(tmp_path, history(tmp_path, [1800 + 3600 * n for n in (0, 1, 2, 4)]))
    assert out["time"].to_list() == [iso(START + 1800 + 3600 * n) for n in range(5)]
    assert out["status"].to_list() == ["ok", "ok", "ok", "no_data", "ok"]
    assert set(out["duration_s"]) == {3600}


def test_replay_fills_the_store_and_influxdb_and_export_reads_it_back(tmp_path, influxd):
    config = write_config(tmp_path, TABLE, timezone="Europe/Berlin", influxdb={"url": influxd.url, "bucket": "boilers"})
    file = history(tmp_path, range(0, 7200, 10))
    influxd.stop()
    assert "wait in the store" in cli("replay", config, file, status=1).stderr
    influxd.start()
    cli("replay", config, file)
    assert len(influxd.query("SELECT * FROM boiler_performance")) == 120
    cli("export", config, "--out", tmp_path / "out.parquet", "--from", "2025-01-01T01:30", "--to", "2025-01-01T01:00Z")
    out = pl.read_parquet(tmp_path / "out.parquet")
    assert out["time"].dt.epoch("s").to_list() == list(range(START + 1800, START + 3600, 60))


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (
            "time,o2,flue_temp",
            'no column "flue_temperature" for boilers.b1.signals.flue_temperature; did you mean "flue_temp"?',
        )
    ],
)
def test_a_missing_column_gets_one_sentence_and_no_store(tmp_path, header, expected):
    done = cli("replay", write_config(tmp_path, TABLE), history(tmp_path, [0, 60], header), status=2)
    assert expected in done.stderr
    assert done.stderr.count("\n") == 1
    assert not (tmp_path / "boiler-monitor.db").exists()


def test_a_real_boilers_year(tmp_path, records):
    out = replayed(tmp_path, records / UBC, ubc_boiler())
    hours = ubc_records(records).join(out, on="time")
    ours = pl.col("efficiency_hhv_pct")
    sound = hours.filter("sound")
    assert sound.height == 3677
    assert sound.select(ours.is_not_null().mean()).item() > 0.95
    assert abs(sound.select((ours - pl.col("logged")).median()).item()) < 0.2
    for unsound, least in (("off", 2522), ("dead", 1007), ("frozen", 130)):
        assert hours.filter(unsound).height >= least
        assert hours.filter(unsound).select(ours.count()).item() == 0


def test_points_that_influxdb_refuses_are_reported_and_can_be_sent_again(tmp_path, influxd):
    config = write_config(tmp_path, TABLE, influxdb={"url": influxd.url, "bucket": "boilers"})
    influxd.query("ALTER RETENTION POLICY autogen ON boilers DURATION 30d")
    refused = cli("replay", config, history(tmp_path, range(0, 300, 60)), status=1).stderr
    assert "refused 6 points" in refused  # five results, and their day's totals
    influxd.query("ALTER RETENTION POLICY autogen ON boilers DURATION INF")
    cli("resend", config)
    assert len(influxd.query("SELECT * FROM boiler_performance")) == 5


def test_a_fleets_replay_ends_with_the_boilers_that_need_a_look(tmp_path):
    kind = boiler_table(measured("o2", "flue_temperature"), ids=["b{01..13}"])
    kind["signals"] |= {"o2": kind["signals"]["o2"] | {"column": "{boiler}"}, "co": "900 ppm"}
    config = write_config(tmp_path, boilers={"b02": {"signals": {"co": "10 ppm"}}}, kinds={"gas": kind})
    header = ",".join(["time", "flue_temperature", *(f"b{n:02}" for n in range(1, 14))])
    rows = (f"{iso(START + 60 * minute)},180,20.9{',3' * 12}" for minute in range(120))
    (tmp_path / "h.csv").write_text("\n".join([header, *rows]))
    assert cli("replay", config, tmp_path / "h.csv").stdout.splitlines()[-3:] == [
        "13 boilers",
        f"  With alarms: {', '.join(f'b{n:02} (1)' for n in range(3, 13))} and 1 more",
        "  With no efficiency: b01",
    ]


@pytest.mark.parametrize(("unit", "advice"), [("klb/h", ""), ("t/h", "steam_flow would fit in klb/h (load 50 %)")])
def test_a_history_that_is_mostly_degraded_is_explained_with_the_unit_that_fits(tmp_path, unit, advice):
    """44 klb/h are 20 t/h, which is half of the rating. 44 t/h would need 2.2 times the fuel."""
    signals = {"steam_flow": {"unit": unit}, "fuel_flow": {"unit": "kg/h"}}
    signals |= {"steam_pressure": "10 barg", "feedwater_temperature": "103 degC"}
    rows = (f"{iso(START + 60 * n)},{44 + n % 3 / 100},{1015 + n % 2}" for n in range(30))
    (tmp_path / "a.csv").write_text("\n".join(["time,steam_flow,fuel_flow", *rows]))
    config = write_config(tmp_path, boiler_table(signals, rated_steam_flow="40 t/h"))
    said = cli("replay", config, tmp_path / "a.csv").stdout
    assert ("100 % of the firing time is degraded or invalid" in said) == bool(advice)
    assert advice in said
