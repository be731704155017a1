"""A site with a boiler in each state, whose live monitor has fed a real influxd."""

import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from monitor.config.load import load
from monitor.series.group import alone
from monitor.sinks.influx import feed
from monitor.store import daily, events, summaries
from monitor.store.results import Store
from tests.support.grafana import ALARMING, LEARNING, MISSING, REPLAYED, SILENT, SOUND
from tests.support.plants import cli, write_config
from tests.support.servers import Influxd
from tests.support.simulated import DAY, PROFILE, outcome_of, simulated

FAULTS = ("excess-air=-2.3@3d", "co=40@3d", "flue-temperature=25@3d", "fuel-meter=12@3d")


def _record(store, boiler, plant, end):
    """Four days up to `end`."""
    faults = {ALARMING: FAULTS, REPLAYED: (*FAULTS, "bad-quality@95h")}.get(boiler, ())
    group = alone(boiler, plant.boilers[boiler])
    # Moved to the present, not simulated there: the load would depend on the hour at which the test runs.
    buckets = replace(simulated(4, *faults, step=300).buckets(group), start=end - 4 * DAY)
    outcome = outcome_of(group, buckets)
    store.write(outcome.results, outcome.segment, live=boiler != REPLAYED)
    if boiler == REPLAYED:
        events.record_history(store, buckets.start, outcome.results, outcome.events, grown=True)
    else:
        for change in outcome.events:
            events.record_live(store, change)
    summaries.refresh(store, boiler)
    daily.update(plant, store, boiler)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with Influxd(folder) as server:
        table = PROFILE.settings() | {"baseline": {"learn_for": "2 d"}}
        signals = {"eco_water_outlet_temperature": "125 degC", "unaccounted_loss": "0.7 %", "h2": "300 ppm"}
        table |= {"surfaces": {"eco": {}}, "signals": table["signals"] | signals}
        boilers = dict.fromkeys((SILENT, SOUND, MISSING), table) | {LEARNING: table | {"baseline": {}}}
        boilers |= dict.fromkeys((ALARMING, REPLAYED), table | {"alarms": {"o2_low": "4.5 %"}})
        influxdb = {"url": server.url, "bucket": "boilers", "token": "${SECRET}"}
        grafana = {"email": ["shift@plant.example"], "webhook": True}
        config = write_config(folder, boilers=boilers, influxdb=influxdb, grafana=grafana, engine={"step": "5 min"})
        cli("grafana", config, "--out", folder / "out", env={"SECRET": "hunter2"})
        plant, now = load(config, offline=True), int(time.time()) // 300 * 300
        influxdb = plant.influxdb.model_copy(update={"token": None})
        with Store(plant.store.path) as store:
            # The silent boiler's clock was once ahead.
            for end, reporting in (
                (now - 7200, [SILENT]),
                (now + 5 * DAY, [SILENT]),
                (now, [SOUND, LEARNING, ALARMING, REPLAYED]),
            ):
                for boiler in reporting:
                    _record(store, boiler, plant, end)
                with feed.connected(
                    influxdb, store, (SimpleNamespace(now=lambda end=end: end), plant.engine)
                ) as writer:
                    list(iter(writer.send_some, 0))
            standing = {each.event.alarm: each.event for each in events.standing(store, ALARMING)}
        yield SimpleNamespace(server=server, folder=folder / "out", now=now, standing=standing)
