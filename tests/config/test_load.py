import tomllib
from datetime import datetime, timedelta
from zoneinfo import available_timezones

import pytest
from pytest import approx

from monitor.config.load import load
from monitor.config.zones import zone_name
from monitor.errors import InputError
from tests.support.cases import by_mass
from tests.support.plants import DRY_O2, alike, balance, boiler_table, write_config
from tests.support.servers import ROOT

SOURCES = {"dcs": {"url": "opc.tcp://127.0.0.1:4840"}, "gateway": {"url": "mqtt://127.0.0.1"}}


def complaint(path):
    with pytest.raises(InputError) as caught:
        load(path)
    text = str(caught.value)
    assert text.startswith(f"{path}: ")
    assert "\n" not in text
    return text


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (
            boiler_table(rated_ouput="2 MW"),
            'boilers.b1 has the unknown key "rated_ouput"; did you mean "rated_output"?',
        ),
        (boiler_table({"flue_temp": "1 K"}), 'unknown signal "flue_temp"; did you mean "flue_temperature"?'),
        (boiler_table({"flue_temperature": "180 bar"}), 'flue_temperature has the unit "bar", which measures pressure'),
        (boiler_table({"flue_temperature": {"value": 180}}), "flue_temperature needs a unit"),
        (boiler_table({"flue_temperature": "180 K"}), "is 180 K, outside its plausible"),
        (boiler_table({"flue_temperature": None}), "boilers.b1.signals needs flue_temperature"),
        (boiler_table({"o2": "3 %"}), 'boilers.b1.signals.o2 needs basis = "wet"'),
        (boiler_table({"o2": 3}), "signals.o2 needs a table"),
        (boiler_table({"o2": DRY_O2 | {"value": 21}}), "outside its plausible 0 to 18 %"),
        (boiler_table({"o2": DRY_O2 | {"basis": "moist"}}), "o2.basis must be 'wet' or 'dry'"),
        (boiler_table({"steam_pressure": "10 bar"}), "needs gauge = true or false"),
        (boiler_table({"steam_pressure": {"value": 9, "unit": "barg", "gauge": False}}), "contradicts"),
        (boiler_table({"fuel_flow": "9 m³/h"}), "needs fuel_pressure and fuel_temperature"),
        (boiler_table({"fuel_flow": "9 L/h"}, fuel="lignite"), "needs a density"),
        (boiler_table({"relative_humidity": "50 %"}), "keep one"),
        (boiler_table({"co": {"source": "dsc", "node": "i=1", "unit": "ppm"}}), 'did you mean "dcs"?'),
        (boiler_table({"co": {"source": "dcs", "topic": "a", "unit": "ppm"}}), "co needs a node"),
        (boiler_table({"co": {"source": "dcs", "node": "B1.CO", "unit": "ppm"}}), 'write it as "ns=2;s=Name"'),
        (boiler_table({"co": {"source": "gateway", "topic": "a/#/b", "unit": "ppm"}}), "fill a level"),
        (boiler_table(fuel="natural gas"), 'did you mean "natural-gas"?'),
        (boiler_table(fuel="diesel"), 'did you mean "light-oil"?'),
        (boiler_table(fuel="gás natural"), 'did you mean "natural-gas"?'),
        (boiler_table(fuel={"like": "Erdgas"}), 'did you mean "natural-gas"?'),
        (boiler_table({"fuel_flow": {"unit": "litres", "counter": True}}), 'did you mean "L"?'),
        (boiler_table({"fuel_flow": "9 normal cubic metres per hour"}), 'did you mean "Nm³/h"?'),
        (
            boiler_table({"co": {"unit": "ppm", "type": "REAL"}}),
            'co.type names the unknown type "REAL"; did you mean "float32"?',
        ),
        (boiler_table({"co": {"unit": "ppm", "type": "WORD"}}), 'did you mean "uint16"?'),
        (boiler_table({"co": {"unit": "ppm", "type": "UINT"}}), 'did you mean "uint16"?'),
        (boiler_table({"co": {"unit": "ppm", "type": "Float32"}}), 'did you mean "float32"?'),
        (boiler_table({"co": {"unit": "ppm", "type": "BCD"}}), "choose from int16, uint16"),
        (boiler_table(fuel=None), "boilers.b1 needs the key fuel"),
        (boiler_table(fuel=by_mass(60, 4, 9, 1, 1, 10, 5)), "sum to 90 %"),
        (boiler_table(fuel={"gas": {"CH4": 80, "N2": 10}}), "boilers.b1.fuel does not add up"),
        (boiler_table(fuel={"gas": {"ch4": 100}}), 'did you mean "CH4"?'),
        (boiler_table(fuel={"gas": {"N2": 100}}), "would not burn"),
        (boiler_table(fuel=by_mass(84, 12, 2, 1, 1, 0, 0, hhv=10_000)), "check the unit and the basis"),
        (boiler_table({"auxiliary_power": "9 kW"}), "cannot be used unless the fuel flow is known"),
        (boiler_table({"reheat_flow": "9 t/h"}), "reheat_flow also needs reheat_inlet_pressure"),
        (boiler_table({"o2": [DRY_O2, DRY_O2 | {"basis": "wet"}]}), "o2#2 differs from the first probe"),
        (boiler_table({"co": {"unit": "ppm", "accuracy": "1 % of span"}}), "needs span"),
        (boiler_table({"fuel_flow": "1 t/h"}, other_fuels={"oil": "light-oil"}), "needs fuel_flow_oil"),
        (boiler_table(surface_loss="din", rated_steam_flow="2 t/h"), "10 to 800 t/h for burner firing"),
        (boiler_table(rated_output=20), "needs a number and its unit"),
        (boiler_table(rated_output="-2 MW"), "must be above zero"),
    ],
)
def test_a_mistake_in_a_boiler_gets_one_sentence(tmp_path, table, expected):
    assert expected in complaint(write_config(tmp_path, table, sources=SOURCES))


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"timezone": "Europe/Lisboa"}, 'did you mean "Europe/Lisbon"?'),
        ({"timezone": "UTC-3:10"}, 'or an offset such as "UTC-3" if the plant has no summer time'),
        ({"timezone": "CST"}, 'did you mean "America/Chicago" or "America/Mexico_City" or "Asia/Shanghai"?'),
        ({"timezone": "edt"}, 'did you mean "America/New_York"?'),
        ({"timezone": "Central Standard Time"}, 'did you mean "America/Chicago"?'),
        ({"timezone": "E. South America Standard Time"}, 'did you mean "America/Sao_Paulo"?'),
        ({"timezone": "Tokyo Standard Time"}, 'did you mean "Asia/Tokyo"?'),
        ({"timezone": "(UTC-08:00) Pacific Time (US & Canada)"}, 'did you mean "America/Los_Angeles"?'),
        ({"timezone": "(UTC+01:00) Amsterdam, Berlin, Bern, Rome, Stockholm, Vienna"}, "Europe/Berlin, Europe/Rome"),
        ({"engine": {"step": "1 min", "window": "90 s"}}, "engine.window must be a whole number of steps"),
        ({"engine": {"step": "0.5 s"}}, "engine.step must be whole seconds"),
        ({"influx": {}}, 'did you mean "influxdb"?'),
        ({"sources": {"dcs": {"url": "127.0.0.1:4840"}}}, "must look like opc.tcp://host:port"),
        ({"influxdb": {"url": "http://127.0.0.1", "bucket": "b", "token": "${NO_SUCH}"}}, "variable NO_SUCH"),
        ({"boilers": {}}, "has no boilers"),
    ],
)
def test_a_mistake_elsewhere_gets_one_sentence(tmp_path, tables, expected):
    assert expected in complaint(write_config(tmp_path, **tables))


@pytest.mark.parametrize(
    ("written", "hours", "shown"),
    [("UTC-3", -3, "UTC-3"), ("GMT+08:00", 8, "UTC+8"), ("-0300", -3, "UTC-3"), ("UTC+5:30", 5.5, "Asia/Kolkata")],
)
def test_a_zone_may_be_an_offset(tmp_path, written, hours, shown):
    zone = load(write_config(tmp_path, timezone=written)).timezone
    assert (datetime(2025, 7, 1, tzinfo=zone).utcoffset(), zone_name(zone)) == (timedelta(hours=hours), shown)


def test_every_zone_that_a_hint_names_exists():
    assert tomllib.loads((ROOT / "monitor/catalog/zones.toml").read_text("utf-8")).keys() <= available_timezones()


def test_a_secret_is_never_repeated(tmp_path):
    assert "hunter2" not in complaint(write_config(tmp_path, sources={"a": {"url": "mqtt://me:hunter2@127.0.0.1"}}))
    influxdb = {"url": "http://127.0.0.1", "bucket": "b", "token": "hunter2"}
    assert "hunter2" not in repr(load(write_config(tmp_path, influxdb=influxdb)))


def test_the_environment_is_text_and_paths_start_at_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("SITE", 'a" = 1')
    assert load(write_config(tmp_path, store={"path": "${SITE}.db"})).store.path == tmp_path / 'a" = 1.db'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    path = tmp_path / "monitor.toml"
    path.write_text((ROOT / "config/monitor.toml").read_text("utf-8"), encoding, newline="\r\n")
    assert load(path).boilers["b1"].rated_output == 20e6


def test_an_unreadable_file_is_named(tmp_path):
    assert "init" in complaint(tmp_path / "none.toml")
    (tmp_path / "bad.toml").write_text("[boilers\n")
    assert "line 1" in complaint(tmp_path / "bad.toml")


# One coal, converted by hand: 10 % moisture, 10 % ash and 2 % sulfur as fired, with an HHV of 27,000 kJ/kg.
@pytest.mark.parametrize(
    ("basis", "analysis", "heat"),
    [
        ("as-fired", (66, 4, 7, 1, 2, 10, 10), {"lhv": "25883 kJ/kg"}),
        ("dry", (73.333, 4.444, 7.778, 1.111, 2.222, 10, 11.111), {"hhv": "30000 kJ/kg"}),
        ("dry", (73.333, 4.444, 7.778, 1.111, 2.222, 10, 11.111), {"lhv": "29030 kJ/kg"}),
        ("dry-ash-free", (82.5, 5, 8.75, 1.25, 2.5, 10, 10), {"hhv": "33750 kJ/kg"}),
        ("organic", (84.615, 5.128, 8.974, 1.282, 2, 10, 10), {"hhv": "34378 kJ/kg"}),
    ],
)
def test_every_basis_describes_the_same_coal(basis, analysis, heat):
    expected = balance(fuel=by_mass(66, 4, 7, 1, 2, 10, 10, hhv=27_000))
    assert balance(fuel=by_mass(*analysis) | heat | {"basis": basis}) == alike(expected, 2e-4)


def test_a_library_fuel_takes_another_moisture():
    assert balance(fuel={"like": "bagasse", "moisture": 0})["hhv_kj_kg"] == approx(18_832)
    assert balance(fuel={"like": "heavy-oil", "moisture": 5.15})["hhv_kj_kg"] == approx(42_803 * 94.85 / 99.85)


def test_the_first_number_is_due_when_a_step_ends_with_over_half_a_window_of_readings(tmp_path):
    timing = load(write_config(tmp_path)).engine
    assert [timing.first_number(start) for start in (0, 29, 31)] == [185, 185, 245]
