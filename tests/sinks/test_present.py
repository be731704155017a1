"""What a running monitor sends ahead of its backlog."""

from contextlib import ExitStack

import pytest

from monitor.catalog.alarms import Verdict
from monitor.config.load import parse
from monitor.locks import beside, locked
from monitor.sinks.influx import feed
from monitor.store.results import Store
from tests.support.later_influxdb import later_influxdb
from tests.support.plants import START, boiler_table, measured
from tests.support.site import Site
from tests.support.stored import put

NOW = START + 30 * 86400


@pytest.fixture
def feeding(tmp_path):
    """Gives a function that returns a site and its writer."""
    with ExitStack() as stack:

        def feeding(url, table=None):
            influxdb = {"url": url, "bucket": "boilers", "org": "plant"}
            plant = parse({"boilers": {"b1": table or boiler_table(measured("co"))}, "influxdb": influxdb}, tmp_path)
            site = Site(plant, stack.enter_context(Store(plant.store.path)), NOW)
            return site, stack.enter_context(feed.connected(plant.influxdb, site.store, (site, plant.engine)))

        yield feeding


def test_the_alarm_and_the_newest_result_overtake_a_replay_and_an_outages_results(feeding):
    with later_influxdb("v2.9.1") as server:
        site, writer = feeding(server.url)
        put(site.store, [3] * 3000)
        site.run(600, co=650)
        writer.send_some()
        first, second, *_ = (each.body for each in server.requests if each.body)
        assert first.startswith("boiler_notice,") and ",alarm=co_high,boiler=b1," in first
        assert second.splitlines()[0].endswith(f"live=1 {site.time - 60}")
        while writer.backlog() > 1000:
            site.run(1, co=650)
            writer.send_some()
            assert server.times()[-1] == site.time - 60
        list(iter(writer.send_some, 0))
    assert server.times() == [*range(START, START + 60 * 3000, 60), *range(NOW, site.time, 60)]


def test_with_no_backlog_each_result_is_sent_once(feeding):
    with later_influxdb("3.10.1") as server:
        site, writer = feeding(server.url)
        for _ in range(8):
            site.run(1, co=9)
            list(iter(writer.send_some, 0))
    assert sum(each.body.count("boiler_performance") for each in server.requests) == writer.tally().sent == 8


def test_the_present_is_sent_while_a_command_has_the_backlog(feeding, influxd):
    site, writer = feeding(influxd.url)
    put(site.store, [3] * 50)
    site.run(2, co=9)
    with locked(beside(site.store.path, "backlog.lock")):
        list(iter(writer.send_some, 0))
    assert [each["live"] for each in influxd.query("SELECT live FROM boiler_performance")] == [1, 1]
    assert writer.backlog() == 52


def test_a_standing_alarm_is_back_with_the_next_result_after_its_database_is_made_again(feeding, influxd):
    site, writer = feeding(influxd.url)
    site.run(20, co=650)
    list(iter(writer.send_some, 0))
    influxd.query("DROP DATABASE boilers")
    influxd.query("CREATE DATABASE boilers")
    site.run(1, co=650)
    writer.send_some()
    assert [each["standing"] for each in influxd.query("SELECT * FROM boiler_notice")] == [1]
    assert [each["cleared_ms"] for each in influxd.query("SELECT * FROM boiler_alarm")] == [1000 * site.time]


@pytest.mark.parametrize(
    ("signals", "readings", "expected"),
    [
        (("co",), {"co": 9}, {"co_high": "OK", "co_drift": "LEARNING", "metering_fault": "NOT_WATCHED"}),
        (("co",), {"co": 650}, {"co_high": "ALARM", "o2_low": "OK", "flue_temperature_drift": "NOT_WATCHED"}),
        (("co",), {}, {"co_high": "CANNOT_JUDGE", "co_drift": "CANNOT_JUDGE", "sensor_lost": "OK"}),
        (("o2",), {}, {"o2_low": "CANNOT_JUDGE", "co_high": "NOT_WATCHED", "blind_spot": "CANNOT_JUDGE"}),
        (("firing", "co"), {"firing": 0, "co": 9}, {"co_high": "BOILER_OFF", "o2_low": "BOILER_OFF"}),
    ],
)
def test_an_alarm_is_ok_only_where_it_has_judged(feeding, influxd, signals, readings, expected):
    site, writer = feeding(
        influxd.url, boiler_table(measured(*signals), alarms={"disabled": ["flue_temperature_drift"]})
    )
    site.run(25, **readings)
    writer.send_some()
    (state,) = influxd.query("SELECT * FROM boiler_state")
    assert {alarm: Verdict(state[alarm]).name for alarm in expected} == expected
    assert state["end_ms"] == 1000 * site.time


def test_it_is_a_problem_while_influxdb_drops_an_alarms_notice(feeding):
    with later_influxdb("v2.9.1") as server:
        site, writer = feeding(server.url)
        server.conflicts = lambda line: line.startswith("boiler_notice")
        site.run(20, co=650)
        list(iter(writer.send_some, 0))
        assert ("alarms may reach nobody" in writer.problem, writer.backlog()) == (True, 0)
        server.conflicts = lambda _: False
        site.run(1, co=650)
        writer.send_some()
    assert (writer.problem, len(server.times("boiler_notice"))) == ("", 1)
