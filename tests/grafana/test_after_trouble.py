"""Grafana and the webhook know what the store knows of alarms, also after a restore or a wrong clock."""

import time
from contextlib import contextmanager

import pytest

from monitor.config.load import parse
from monitor.grafana import provisioning
from monitor.sinks.influx import feed
from monitor.store import backups, events, outbox
from monitor.store.results import Store
from tests.support.grafana import firing
from tests.support.plants import boiler_table, measured
from tests.support.site import Site

SOUND, IN_ALARM = 12, 820  # ppm of CO


class Watched:
    def __init__(self, folder, influxd):
        outputs = {"influxdb": {"url": influxd.url, "bucket": "boilers"}, "webhook": {"url": "http://127.0.0.1:1"}}
        self.plant = parse({"boilers": {"b1": boiler_table(measured("co"))}, **outputs}, folder)
        (folder / "alerting").mkdir()
        name = "alerting/boiler-monitor.yaml"
        (folder / name).write_text(provisioning.files(self.plant, self.plant.influxdb)[name])
        self.folder, self.influxd, self.time = folder, influxd, int(time.time()) // 60 * 60 - 86400
        self.told = []  # to the webhook: an id, and whether it has cleared

    @contextmanager
    def store(self):
        with Store(self.plant.store.path) as store:
            yield store

    def run(self, minutes, co):
        """One start of the monitor. Returns whether Grafana's rule then fires."""
        with self.store() as store:
            site = Site(self.plant, store, self.time)
            site.run(minutes, co=co)
            with feed.connected(self.plant.influxdb, store, (site, self.plant.engine)) as writer:
                while writer.send_some():
                    pass
            while notice := outbox.next_notice(store):
                self.told.append((notice.stored.id, notice.cleared))
                outbox.drop_notice(store, notice.number)
        self.time = site.time
        return "CO high" in firing(self.influxd, self.folder, self.time)

    def back_up(self):
        backups.back_up(self.plant.store.path, self.folder / "backup.db")

    def restore(self):
        backups.restore(self.plant.store.path, self.folder / "backup.db", self.time)


@pytest.fixture
def watched(tmp_path, influxd):
    return Watched(tmp_path, influxd)


def test_an_alarm_that_had_cleared_since_the_backup_and_is_back_reaches_people_again(watched):
    assert watched.run(20, IN_ALARM)
    watched.back_up()
    assert not watched.run(60, SOUND)
    watched.restore()
    assert watched.run(20, IN_ALARM)
    assert watched.run(20, IN_ALARM)
    (first, _), *_, (last, has_cleared) = watched.told
    assert (last != first, has_cleared, len(watched.told)) == (True, False, 4)


@pytest.mark.parametrize("old_store_is_lost", [False, True])
def test_an_alarm_that_was_raised_since_the_backup_ends_and_its_id_is_not_used_again(watched, old_store_is_lost):
    watched.run(20, SOUND)
    watched.back_up()
    assert watched.run(20, IN_ALARM)
    if old_store_is_lost:
        watched.plant.store.path.write_bytes(b"damaged")
    watched.restore()
    assert not watched.run(20, SOUND)
    if not old_store_is_lost:
        assert watched.told == [(1, False), (1, True)]
        assert [each["standing"] for each in watched.influxd.query("SELECT * FROM boiler_alarm")] == [0]
    assert watched.run(20, IN_ALARM)
    assert watched.told[-1][0] != 1


def test_an_alarm_that_stood_in_the_backup_and_anew_in_the_old_store_is_ended_twice(watched):
    assert watched.run(20, IN_ALARM)
    watched.back_up()
    assert not watched.run(60, SOUND)
    assert watched.run(20, IN_ALARM)
    watched.restore()
    assert not watched.run(60, SOUND)
    assert sorted(watched.told[-2:]) == [(1, True), (2, True)]
    with watched.store() as store:
        assert events.standing(store) == []


def test_an_alarm_that_cleared_while_the_clock_was_ahead_ends_in_grafana(watched):
    assert watched.run(20, IN_ALARM)
    right, watched.time = watched.time, watched.time + 365 * 86400
    watched.run(60, SOUND)
    watched.time = right
    assert not watched.run(60, SOUND)
    with watched.store() as store:
        assert events.standing(store) == []
