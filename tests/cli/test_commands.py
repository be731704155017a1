import json
import os
import select
import subprocess

import pytest
from pytest import approx

from tests.support.plants import COMMAND, DRY_O2, METHANE_EFFICIENCY, boiler_table, cli, write_config
from tests.support.running import node, opcua_boiler, running, topic
from tests.support.servers import ROOT, eventually, free_port, listening


def test_calc_prints_json_by_boiler_or_a_table(tmp_path):
    config = write_config(tmp_path)
    assert json.loads(cli("calc", config, "--json").stdout)["b1"]["efficiency_hhv_pct"] == approx(
        METHANE_EFFICIENCY, abs=0.01
    )
    assert "83.42" in cli("calc", config).stdout


def test_bad_input_exits_with_2_and_one_line(tmp_path):
    done = cli("calc", write_config(tmp_path, boiler_table(fule="x")), status=2)
    assert done.stderr == f'{tmp_path / "monitor.toml"}: boilers.b1 has the unknown key "fule"; did you mean "fuel"?\n'
    assert (
        "air_temperature"
        in cli("calc", write_config(tmp_path, boiler_table({"air_temperature": "300 degC"})), status=2).stderr
    )
    assert "have no constant value for air_temperature" in cli("calc", ROOT / "config/monitor.toml", status=2).stderr
    assert "cannot run live" in cli("run", write_config(tmp_path, boiler_table({"o2": DRY_O2})), status=2).stderr


def test_init_writes_the_sample_and_never_overwrites(tmp_path):
    cli("init", cwd=tmp_path)
    assert (tmp_path / "monitor.toml").read_text("utf-8") == (ROOT / "config/monitor.toml").read_text("utf-8")
    assert "exists already" in cli("init", cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize(
    ("name", "low", "high"),  # of the efficiency on the HHV that makers quote for such boilers
    [("gas-package", 82, 86), ("condensing", 91, 97), ("us-units", 82, 86), ("bagasse", 68, 69)],
)
def test_an_example_is_written_and_gives_a_balance(tmp_path, name, low, high):
    cli("init", "mine.toml", "--example", name, cwd=tmp_path)
    done = cli("calc", "mine.toml", "--json", cwd=tmp_path)
    (row,) = json.loads(done.stdout).values()
    assert (row["status"], done.stderr) == ("ok", "")
    assert low < row["efficiency_hhv_pct"] < high
    assert abs(row["efficiency_gap_pp"]) < 0.5
    assert "mine.db will be created" in cli("check", "mine.toml", cwd=tmp_path).stdout


def test_an_unknown_example_lists_the_others(tmp_path):
    assert "choose from bagasse, coal, condensing" in cli("init", "--example", "x", cwd=tmp_path, status=2).stderr


def test_the_sample_configuration_reads_the_simulator_over_both_protocols(tmp_path, broker):
    port = free_port()
    sample = (ROOT / "config/monitor.toml").read_text("utf-8").replace("4840", str(port))
    extra = 'load = { source = "gateway", topic = "plant/b1/load", unit = "%" }\nrelative_humidity ='
    config = tmp_path / "monitor.toml"
    config.write_text(
        sample.replace("relative_humidity =", extra) + f'[sources.gateway]\nurl = "{broker.url}"', "utf-8"
    )
    simulator = subprocess.Popen([*COMMAND, "simulate", "--opcua", f"opc.tcp://127.0.0.1:{port}", "--mqtt", broker.url])
    try:
        eventually(lambda: listening(port))
        found, url = cli("check", config).stdout, f"opc.tcp://127.0.0.1:{port}"
        pasted = f'[sources.dcs]\nurl = "{url}"\n[boilers.b1]\nfuel = "natural-gas"\n[boilers.b1.signals]\n'
        config.write_text(pasted + cli("browse", url).stdout, "utf-8")
        as_browsed = cli("check", config).stdout
    finally:
        simulator.terminate()
    assert simulator.wait(30) == 0
    assert all(name in found for name in ("b1.o2", "b1.load", "t/h", "will be created"))
    assert all(f"b1.{name}" in as_browsed for name in ("o2", "flue_temperature", "co", "firing"))
    assert all("status ok" in each.splitlines()[-1] for each in (found, as_browsed))


def test_check_names_each_thing_that_is_wrong(tmp_path, plc, broker, influxd):
    signals = {"co": node("nope", "ppm"), "load": topic("b1/load"), "flue_temperature": node("flue", "K")}
    sources = {
        "dcs": {"url": plc.url},
        "gateway": {"url": broker.url},
        "away": {"url": f"mqtt://127.0.0.1:{free_port()}"},
    }
    table = opcua_boiler(signals | {"firing": {"source": "away", "topic": "flame"}})
    config = write_config(tmp_path, table, sources=sources, influxdb={"url": influxd.url, "bucket": "typo"})
    lines = {line.split()[1]: line for line in cli("check", config, "--wait", 4, status=1).stdout.splitlines()}
    assert " ".join(lines["b1.o2"].split()).startswith("ok b1.o2 3 % (came as Double 3.0, time")
    expected = {
        "b1.co": "BadNodeIdUnknown",
        "b1.load": "nothing arrived on b1/load",
        "b1.flue_temperature": "180 K is implausible",
        "sources.away": "connection refused",
        "influxdb": 'create the bucket or database "typo"',
    }
    for subject, text in expected.items():
        assert lines[subject].startswith("FAIL")
        assert text in lines[subject]


def test_check_tries_influxdb_without_storing_anything(tmp_path, influxd):
    config = write_config(tmp_path, influxdb={"url": influxd.url, "bucket": "boilers"})
    assert 'may write to "boilers"' in cli("check", config).stdout
    assert influxd.query("SHOW MEASUREMENTS") == []
    influxd.stop()
    assert f"cannot reach InfluxDB at {influxd.url}: connection refused" in cli("check", config, status=1).stdout


def test_run_ends_by_itself_after_the_given_seconds(tmp_path):
    with running(write_config(tmp_path, engine={"step": "1 s"}), "--seconds", "0.1") as monitor:
        assert monitor.process.wait(60) == 0


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_the_demo_shows_a_live_table_on_a_terminal(tmp_path):
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "LINES": "30"}
    process = subprocess.Popen([*COMMAND, "demo"], stdout=theirs, stderr=theirs, cwd=tmp_path, env=environment)
    screen = bytearray()

    def shows_a_result():
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 65536))
        return b" ok " in screen

    try:
        eventually(shows_a_result)
    finally:
        process.terminate()
    eventually(lambda: shows_a_result() and process.poll() is not None)
    os.close(ours)
    os.close(theirs)
    assert process.returncode == 0
    assert all(text in screen for text in (b"simulated", b"% HHV", b"simulator: connected"))
    assert list(tmp_path.iterdir()) == []


def test_the_simulator_writes_no_history_in_place_of_a_configuration(tmp_path):
    assert "is the configuration" in cli("simulate", "--out", write_config(tmp_path), status=2).stderr
