"""Modbus TCP, against a server that shares no code with the client. Its registers are in tests/peers/modbus.js."""

import re
import time
import tomllib

import pytest
from pytest import approx

from monitor.config.load import parse
from monitor.errors import InputError
from tests.support.checking import browsed, findings
from tests.support.peers import ModbusGateway
from tests.support.plants import DRY_O2, boiler_table, cli
from tests.support.running import running
from tests.support.servers import HOST, free_port

ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")


@pytest.fixture
def gateway(tmp_path):
    with ModbusGateway(tmp_path) as server:
        yield server


def register(address, number_type=None, unit="degC", **more):
    return {"source": "plc", "register": "holding", "address": address, "type": number_type, "unit": unit, **more}


def checked(folder, gateway, signals, patience=30, **source):
    found = findings(
        folder, {"b1": boiler_table(signals, rated_steam_flow="10 t/h")}, patience, plc={"url": gateway.url, **source}
    )
    return {subject.removeprefix("b1."): detail for subject, detail in found.items()}


@pytest.mark.parametrize("order", ORDERS)
def test_each_type_in_each_byte_order_comes_in_one_request(tmp_path, gateway, order):
    first, keys = 100 + 12 * ORDERS.index(order), {"byte_order": order, "register": "input"}
    signals = {
        "flue_temperature": register(first, "float32", **keys),
        "air_temperature": register(first + 2, "int32", scale=1e-5, **keys),
        "furnace_air_temperature": register(first + 4, "float64", **keys),
        "fuel_flow": register(first + 8, "uint64", "kg", counter=True, **keys),
    }
    found = checked(tmp_path, gateway, signals, patience=8, poll_interval="0.2 s")
    assert "or may rise in bursts: fuel_flow" in found["b1 balance"]
    assert found["flue_temperature"].startswith("171.3 degC (came as float32 171.3")
    assert found["air_temperature"] == "-12.3457 degC (came as int32 -1234567)"
    assert found["furnace_air_temperature"] == "171.3 degC (came as float64 171.3)"
    assert found["fuel_flow"].endswith("kg (came as uint64 5000000012345)")
    assert set(gateway.requests) == {f"input {first} 12"}


def test_check_names_the_byte_order_that_fits(tmp_path, gateway):
    found = checked(tmp_path, gateway, {"co": register(124, "float32", "ppm")}, poll_interval="0.2 s")["co"]
    assert found.startswith("6.956")  # one value that stands still may be a filter that has decayed
    assert 'byte_order = "BADC" gives 171.3' in found
    moving = checked(tmp_path, gateway, {"co": register(302, "float32", "ppm")}, poll_interval="0.2 s")["co"]
    assert moving.startswith("FAIL")
    assert 'byte_order = "CDAB" gives 24' in moving


@pytest.mark.parametrize(("scale", "is_right"), [(1, True), (10, False)])
def test_check_gives_a_counters_flow_and_holds_it_against_the_rating(tmp_path, scale, is_right):
    """The register rises by 0.1 a second, and 360 kg/h of methane make about 7 t/h of steam."""
    counter = {"fuel_flow": register(300, "float32", "kg", counter=True, scale=scale)}
    with ModbusGateway(tmp_path, origin=time.time()) as gateway:
        found = checked(tmp_path, gateway, counter, poll_interval="0.3 s")
    flow = re.search(r"rising by about ([\d,]+) kg/h", found["fuel_flow"])[1]
    assert float(flow.replace(",", "")) == approx(360 * scale, rel=0.2)
    assert found["b1 balance"].startswith("FAIL") != is_right


def test_a_few_seconds_of_a_feed_pump_are_shown_and_not_taken_for_the_steam(tmp_path):
    counter = {"feedwater_flow": register(300, "float32", "kg", counter=True, scale=100)}
    with ModbusGateway(tmp_path, origin=time.time()) as gateway:
        found = checked(tmp_path, gateway, counter, poll_interval="0.2 s")
    assert "rising by about" in found["feedwater_flow"]
    assert re.fullmatch("status ok.*may rise in bursts: feedwater_flow", found["b1 balance"])


def test_counts_words_and_bits(tmp_path, gateway):
    signals = {
        "o2": register(0, "int16", **DRY_O2, raw=[0, 27648], span=[0, 10]),
        "air_temperature": register(2, "int16", scale=0.1),
        "fuel_temperature": register(7, "uint16", byte_order="BADC"),
        "firing": register(3, unit="", bit=3),
        "calibrating": register(9, unit="", register="discrete"),
        "soot_blowing": register(9, unit="", register="coil"),
        "grate_cleaning": register(10, unit="", register="coil"),
    }
    found = checked(tmp_path, gateway, signals)
    assert [float(found[name].split()[0]) for name in signals] == approx([3, -6, 77, 1, 0, 1, 0], abs=1e-3)


def test_an_exception_or_a_silent_device_fails_only_its_own_signals(tmp_path, gateway):
    signals = {
        "flue_temperature": register(1, "int16", scale=0.1),
        "air_temperature": register(4, "int16"),
        "fuel_temperature": register(6, "int16"),
        "room_temperature": register(6, "int16", device_id=2),
        "furnace_air_temperature": register(6, "int16", device_id=3),
    }
    found = checked(tmp_path, gateway, signals, timeout="2 s")
    assert [found[name][:5] for name in ("sources.plc", "flue_temperature", "fuel_temperature")] == [
        "conne",
        "181.5",
        "77 de",
    ]
    assert found["air_temperature"].startswith("FAIL cannot read holding 4 of device 1: it has no such address")
    assert found["room_temperature"] == "FAIL cannot read holding 6 of device 2: it does not answer"
    assert (
        "no device answers to this device_id, or it is off behind its gateway, exception 11"
        in found["furnace_air_temperature"]
    )
    assert "written" not in gateway.requests


def test_an_address_that_gets_no_answer_leaves_its_neighbours(tmp_path, gateway):
    names = ("air_temperature", "fuel_temperature", "room_temperature")
    signals = {name: register(address, "int16") for name, address in zip(names, (203, 205, 207), strict=True)}
    found = checked(tmp_path, gateway, signals, timeout="2 s", poll_interval="0.2 s")
    assert [found[name][:7] for name in names] == ["21 degC", "FAIL ca", "22 degC"]


def test_a_wrong_device_or_port_is_named(tmp_path, gateway):
    signals = {"flue_temperature": register(1, "int16")}
    assert "is device_id 2 right?" in checked(tmp_path, gateway, signals, device_id=2, timeout="1 s")["sources.plc"]
    gateway.stop()
    assert "no connection (is the device on" in checked(tmp_path, gateway, signals)["sources.plc"]


def test_a_manuals_number_is_turned_into_the_keys_to_write(tmp_path, gateway):
    keys = 'register = "input", address = 0'
    assert keys in checked(tmp_path, gateway, {"air_temperature": register(30001, "int16")})["air_temperature"]
    assert keys in cli("browse", gateway.url, "--address", 30001, status=1).stderr
    with pytest.raises(InputError, match=keys):
        checked(tmp_path, gateway, {"air_temperature": register(300001, "int16")})


def test_counts_that_are_scaled_wrongly_or_not_at_all_are_named(tmp_path, gateway):
    in_milliamps = {"flue_temperature": register(1, "int16", raw=[4, 20], span=[0, 400])}
    assert "check raw (4 to 20), and the register" in checked(tmp_path, gateway, in_milliamps)["flue_temperature"]
    found = checked(tmp_path, gateway, {"o2": register(0, "int16", **DRY_O2)})
    assert "if it is counts, give scale, or raw and span" in found["b1 balance"]


@pytest.mark.parametrize(("search", "types"), [("170", ["float32"]), ("171", ["float32", "int16"]), ("719", [])])
def test_browse_finds_a_number_that_has_moved_a_little_and_not_digits_inside_another(gateway, search, types):
    """171.3 is 0x432B4CCD, and 0x432B is 17195."""
    lines = browsed({"url": gateway.url}, search, register="holding", address=112, count=2)
    assert [keys["type"] for keys, _ in lines] == types


def test_browse_finds_a_displayed_value_that_is_held_in_tenths(gateway):
    lines = browsed({"url": gateway.url}, "181.5", register="holding", address=0, count=4)
    assert [(keys["address"], keys["type"]) for keys, _ in lines] == [(1, "int16")]


def test_browse_says_which_device_it_has_asked_in_vain(gateway):
    assert "it asked device 3, and --device-id" in cli("browse", gateway.url, "--device-id", 3, status=1).stderr


def test_browse_shows_each_reading_of_the_registers_that_there_are(gateway):
    (line,) = cli("browse", gateway.url, "--address", 110, "--count", 4, "--search", "171.3").stdout.splitlines()
    expected = {
        "source": "plc",
        "register": "holding",
        "address": 112,
        "type": "float32",
        "byte_order": "CDAB",
        "unit": "",
    }
    assert (tomllib.loads(line.removeprefix("# "))["SIGNAL"], "CDAB 171.3," in line) == (expected, True)
    lines = browsed({"url": gateway.url}, "int16", register="input", address=0, count=9)
    assert [(keys["address"], remark.split(",")[0]) for keys, remark in lines if keys["type"] == "int16"] == [
        (0, "ABCD 8294"), (1, "ABCD 1815"), (2, "ABCD -60"), (3, "ABCD 8"), (6, "ABCD 77"), (7, "ABCD 19712"),
    ]  # fmt: skip


def test_the_simulator_serves_the_configuration_that_it_writes(tmp_path):
    config, url = tmp_path / "monitor.toml", f"modbus://{HOST}:{free_port()}"
    served = ("--opcua", f"opc.tcp://{HOST}:{free_port()}", "--modbus", url, "--config", config)
    with running(tmp_path / "simulator", *served, command="simulate", positional=False) as simulator:
        simulator.until_logged("serving a simulated boiler")
        config.write_text('engine = { step = "1 s", window = "2 s" }\n' + config.read_text())
        with running(config) as monitor:
            assert 75 < monitor.until(lambda row: row["efficiency_hhv_pct"])["efficiency_hhv_pct"] < 90


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        (register(None, "int16"), "needs an address, counted from 0"),
        (register(1, "int16", register=None), "needs a register, because plc is modbus://h"),
        (register(1), 'needs a type, such as "int16"'),
        (register(1, "int16", register="coil"), "has type, but a coil is a single bit"),
        (register(65535, "float32"), "beyond the last address"),
        (register(1, "int16", path="a"), "has path, which applies only to OPC UA and MQTT"),
        (register(1, "int16", byte_order="BIG"), "byte_order must be 'ABCD'"),
    ],
)
def test_an_address_that_cannot_be_read_is_refused(signal, message):
    with pytest.raises(InputError, match=f"signals.air_temperature.*{message}"):
        parse({"boilers": {"b1": boiler_table({"air_temperature": signal})}, "sources": {"plc": {"url": "modbus://h"}}})
