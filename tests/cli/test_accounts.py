"""Totals, the report and the exports, as a plant manager gets them."""

import json
import re
import zipfile
from datetime import datetime

import pandas as pd
import polars as pl
import pytest
from pytest import approx

import monitor
from monitor.config.load import parse
from monitor.series.group import alone
from tests.support import boiler_house
from tests.support.plants import (
    METHANE_EFFICIENCY,
    METHANE_HHV_PER_LHV,
    boiler_table,
    buckets_of,
    cli,
    measured,
    write_config,
)
from tests.support.simulated import outcome_of


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    """Three days of a boiler that cycles and one that does not, and the truth of each."""
    folder = tmp_path_factory.mktemp("house")
    truths = {"cycling": boiler_house.run(72, 0.18), "steady": boiler_house.run(72, 0.6, least_fire=0.3)}
    config = settings(folder)
    for name, truth in truths.items():
        cli("replay", config, truth.write(folder / f"{name}.csv", 20), "--boiler", name)
    return folder, truths


def settings(folder, name="monitor.toml", **top):
    boilers = dict.fromkeys(("cycling", "steady"), boiler_house.table())
    return write_config(folder, name=name, boilers=boilers, timezone="Asia/Kolkata", **top)


def text_of(path):
    return " ".join(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]+>", " ", path.read_text("utf-8")).split())


def test_totals_by_shift_for_each_boiler_and_the_plant(house):
    folder, truths = house
    rows = json.loads(cli("totals", settings(folder), "--by", "shift", "--json").stdout)
    *shifts, whole = (row for row in rows if row["boiler"] is None)
    assert [row["period"] for row in shifts[:3]] == ["2024-12-31 22:00", "2025-01-01 06:00", "2025-01-01 14:00"]
    assert (shifts[1]["from"], shifts[1]["to"]) == ("2025-01-01T00:30:00Z", "2025-01-01T08:30:00Z")
    assert sum(row["cost"] for row in shifts) == approx(whole["cost"])
    assert whole["cost"] == approx(40 * sum(truth.fuel_mwh for truth in truths.values()), rel=0.005)
    assert "Plant in all" in cli("totals", settings(folder)).stdout


@pytest.mark.parametrize(
    ("without", "origins"),
    [
        ((), []),
        (("fuel_flow",), ["the heat output and the last known efficiency"]),
        (("fuel_flow", "steam_flow"), ["the firing rate and the rating"]),
        (("fuel_flow", "steam_flow", "load"), []),  # which leaves no total of fuel
    ],
)
def test_the_summary_the_report_and_the_workbook_say_when_the_fuel_is_an_estimate(tmp_path, without, origins):
    table = boiler_house.table({"load": {"unit": "%"}} | dict.fromkeys(without))
    config = write_config(tmp_path, boilers={"b1": table})
    summary = cli("replay", config, boiler_house.run(2, 0.6, least_fire=0.3).write(tmp_path / "a.csv", 60)).stdout
    cli("report", config, "--out", tmp_path / "r.html")
    cli("export", config, "--out", tmp_path / "r.xlsx", "--by", "day", "--for-people")
    first_month = str(pl.read_excel(tmp_path / "r.xlsx", sheet_id=2).row(1))
    for text in (summary, text_of(tmp_path / "r.html"), cli("totals", config).stdout, first_month):
        assert re.findall(r"Fuel with no meter is worked out from (.*?)\.", text) == origins


def test_the_report_opens_with_what_to_do_and_ends_with_its_assumptions(house, tmp_path):
    folder, truths = house
    found = json.loads(cli("report", settings(folder), "--json", "--out", tmp_path / "r.html").stdout)["cycling"]
    assert found["totals"]["starts"] == truths["cycling"].starts
    assert found["totals"]["efficiency_hhv_pct"] == approx(truths["cycling"].efficiency, abs=1.2)
    assert found["means"]["efficiency_direct_hhv_pct"] == approx(truths["cycling"].efficiency, abs=0.5)
    # Burning steadily, the same heat would take the fuel at full fire's efficiency.
    saved = 40 * truths["cycling"].fuel_mwh * (1 - truths["cycling"].efficiency / (METHANE_EFFICIENCY - 0.8))
    assert found["actions"][0]["cost_per_day"] == approx(saved / 3, rel=0.05)
    text = text_of(tmp_path / "r.html")
    order = [
        "What to do",
        "cycling: The burner starts",
        "Ask a burner",
        "Plant",
        "What was not watched",
        "Efficiency over time",
        "By day",
    ]
    places = [text.index(each) for each in (*order, "Where the heat went", "Assumptions", "fuel costs 40 EUR/MWh")]
    assert places == sorted(places)
    assert "took a usual value: ambient pressure" in text


@pytest.mark.parametrize("top", [{}, {"heating_value": "lhv", "units": "us"}])
def test_a_shifts_report_is_short_and_its_losses_add_up(house, tmp_path, top):
    period = ("--boiler", "cycling", "--from", "2025-01-02T06:00", "--to", "2025-01-02T14:00")
    cli("report", settings(house[0], "other.toml", **top), *period, "--out", tmp_path / "r.html")
    text = text_of(tmp_path / "r.html")
    assert not re.search("42 |[Dd]egradation|By shift", text)
    shares = re.findall(r"(-?[\d.]+) %", text.partition("over the whole period. Useful heat")[2].partition("Alarms")[0])
    assert sum(map(float, shares)) == approx(100, abs=0.03)
    assert float(shares[0]) == approx(76.9 * (METHANE_HHV_PER_LHV if top else 1), abs=1.5)
    assert ("MMBtu" in text, "MWh" in text.partition("Assumptions")[0]) == (bool(top), not top)


def test_an_export_by_day_has_means_and_totals_and_the_usual_one_keeps_its_layout(house, tmp_path):
    folder, truths = house
    for _ in range(2):
        done = cli("export", settings(folder), "--boiler", "steady", "--by", "day", "--out", tmp_path / "days.csv")
    assert f"wrote 4 rows to {tmp_path / 'days.csv'}, one for each boiler and day" in done.stderr
    days = pl.read_csv(tmp_path / "days.csv")
    assert days["time"].to_list()[:2] == ["2025-01-01T00:00:00Z", "2025-01-01T18:30:00Z"]
    assert days["total_steam_t"].sum() == approx(truths["steady"].steam_t, rel=1e-3)
    assert days["o2_dry_pct"].to_list() == approx([3] * 4, abs=0.01)
    assert [path.name for path in tmp_path.iterdir()] == ["days.csv"]
    cli("export", settings(folder), "--out", tmp_path / "all.xlsx", "--to", "2025-01-01T06:00")
    usual = pl.read_excel(tmp_path / "all.xlsx")
    assert (usual.columns[:4], usual["time"][0]) == (
        ["time", "boiler", "status", "status_code"],
        "2025-01-01T00:00:00Z",
    )


def test_a_workbook_for_people(house, tmp_path):
    folder, truths = house
    config, out = settings(folder, "other.toml", heating_value="lhv", units="us"), tmp_path / "book.xlsx"
    cli("export", config, "--for-people", "--boiler", "steady", "--to", "2025-01-01T07:00", "--out", out)
    head = pl.read_excel(out, has_header=False, read_options={"n_rows": 2}, drop_empty_cols=False)
    assert head.row(0)[:6] == ("Time", "Boiler", "Status", "Efficiency (LHV)", "Uncertainty (LHV)", "Load")
    row = pl.read_excel(out, read_options={"skip_rows": 30}, drop_empty_cols=False).row(0, named=True)
    units = dict(zip(*head.rows(), strict=True))
    assert (row["Time"], units["Flue temperature"]) == (datetime(2025, 1, 1, 5, 59), "°F")  # noqa: DTZ001
    assert row["Flue temperature"] == approx(356, abs=1)
    lost = sum(value for name, value in row.items() if name.startswith("Loss: "))
    assert row["Efficiency (LHV)"] + lost - row["Credits"] == approx(100)

    cli("export", config, "--for-people", "--by", "day", "--out", out)
    totals = pl.read_excel(out, sheet_name="Totals", read_options={"skip_rows": 1}).row(-1, named=True)
    assert (totals["Boiler"], totals["Period"]) == ("Plant", "in all")
    assert totals["Steam"] == approx(2.20462 * sum(truth.steam_t for truth in truths.values()), rel=0.002)
    assert b"<f>" not in zipfile.ZipFile(out).read("xl/worksheets/sheet2.xml")
    assert [path.name for path in tmp_path.iterdir()] == ["book.xlsx"]
    assert "must end in .xlsx" in cli("export", config, "--for-people", "--out", tmp_path / "a.csv", status=2).stderr


def test_each_days_totals_go_to_influxdb(tmp_path, influxd):
    truth, influxdb = boiler_house.run(30, 0.6, least_fire=0.3), {"url": influxd.url, "bucket": "boilers"}
    for zone, days in (("UTC", 2), ("UTC-10", 2)):
        config = write_config(tmp_path, boiler_house.table(), influxdb=influxdb, timezone=zone)
        cli("replay", config, truth.write(tmp_path / "a.csv", 60))
        found = influxd.query("SELECT fuel_mwh FROM boiler_daily")
        assert (len(found), sum(each["fuel_mwh"] for each in found)) == approx((days, truth.fuel_mwh), rel=0.002)


def test_calc_on_the_lhv_and_in_us_units(tmp_path):
    printed = cli("calc", write_config(tmp_path, heating_value="LHV", units="us")).stdout
    balance = printed.partition("Balance, referred to 77 °F")[2].partition("\n\n")[0]
    heading, *terms, output = (line.split() for line in balance.strip().splitlines())
    assert heading == ["%", "of", "LHV", "Btu/lb"]
    assert terms[0][-2] == "100.00"
    assert float(terms[0][-1].replace(",", "")) == approx(50_028 / 2.326, rel=1e-4)  # methane's LHV
    assert sum(float(term[-2]) for term in terms) == approx(float(output[-2]), abs=0.03)
    assert float(output[-2]) == approx(METHANE_EFFICIENCY * METHANE_HHV_PER_LHV, abs=0.02)
    assert re.search(r"Flue temperature +356.0 °F", printed)


def test_an_alarm_speaks_in_the_plants_units_and_keeps_its_size_in_si():
    curve = [{"load": "50 %", "flue_temperature": "180 degC"}, {"load": "100 %", "flue_temperature": "180 degC"}]
    table = boiler_table(measured("flue_temperature"), baseline={"curve": curve}, frozen_after="9 d")
    group = alone("b1", parse({"boilers": {"b1": table}, "units": "us"}).boilers["b1"])
    (event,) = outcome_of(group, buckets_of(group, {"flue_temperature": [200] * 600})).events
    assert event.message.startswith("The flue is hot: 392 °F against 356 expected")
    assert (event.size, event.unit) == (20, "K")


def test_pandas_series_are_matched_by_their_index():
    o2, flue = pd.Series([3.0, 8.0], index=[10, 20]), pd.Series([220, 150], index=[20, 10], dtype="Int64")
    found = monitor.heat_balance("methane", o2=(o2, "%", "dry"), flue_temperature=(flue, "degC"))
    assert (found["flue_temperature_c"].tolist(), list(found["index"])) == (approx([150, 220]), [10, 20])
    assert "index" not in monitor.heat_balance("methane", o2=(o2, "%", "dry"), flue_temperature=([150, 220], "degC"))
    with pytest.raises(ValueError, match="co has no index"):
        monitor.heat_balance("methane", o2=(o2, "%", "dry"), flue_temperature=(flue, "degC"), co=([1, 2], "ppm"))
    with pytest.raises(ValueError, match="has a label twice"):
        monitor.heat_balance("methane", o2=(o2, "%", "dry"), flue_temperature=(flue.set_axis([10, 10]), "degC"))
