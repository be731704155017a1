"""Sends an alarm that is marked as a test to each place that a real one goes to. The store does not keep it."""

from collections.abc import Iterator
from dataclasses import replace

from monitor.alarms.events import Event
from monitor.catalog.alarms import TEST_ALARM
from monitor.catalog.fields import STATE_MEASUREMENT
from monitor.config.plant import InfluxSettings, Plant, WebhookSettings
from monitor.errors import MonitorError
from monitor.runs.check import Finding
from monitor.runs.recipients import NO_RECIPIENTS
from monitor.sinks import webhook
from monitor.sinks.influx.lines import notice_line
from monitor.sinks.influx.server import InfluxServer, boiler_condition

LASTS = 300  # s, in which Grafana looks five times


def send(plant: Plant, boiler: str, now: int) -> Iterator[Finding]:
    message, action = (
        "THIS IS A TEST, and no fault has been found.",
        "Nothing. Tell whoever sent it that it has arrived.",
    )
    event = Event(boiler, TEST_ALARM, now, message, 'Someone has run "boiler-monitor test-alarm".', action)
    if plant.webhook:
        yield _to_the_webhook(plant.webhook, event)
    if plant.influxdb:
        try:
            yield from _to_grafana(plant, plant.influxdb, event)
        except MonitorError as error:
            yield Finding("influxdb", False, str(error))


def _to_the_webhook(settings: WebhookSettings, event: Event) -> Finding:
    """Its id is negative, so that it is no real event's."""
    try:
        with webhook.pool() as http:
            for cleared in (False, True):
                body = webhook.body_of(-event.raised, replace(event, cleared=event.raised), cleared=cleared)
                webhook.post(settings, http, body)
    except MonitorError as error:
        return Finding("webhook", False, str(error))
    return Finding("webhook", True, "has taken the test alarm, and then its end")


def _to_grafana(plant: Plant, settings: InfluxSettings, event: Event) -> Iterator[Finding]:
    """Its end is dated ahead, so that Grafana finds it when that time comes."""
    with InfluxServer(settings) as server:
        for time, standing in ((event.raised + LASTS, False), (event.raised, True)):
            if (dropped := server.write_valid(notice_line(event, time, standing=standing))).points:
                raise MonitorError(f"InfluxDB drops the test alarm: {dropped.why}")
        yield Finding("influxdb", True, "has taken the test alarm")
        since, until = (int(event.raised - ago) * 10**9 for ago in (plant.engine.recent, 0))
        is_watched = server.finds(
            STATE_MEASUREMENT, f"{boiler_condition(event.boiler)} AND time > {since} AND time <= {until}"
        )
    if is_watched is None:
        yield Finding("monitor", True, "not tried: this login may not read InfluxDB; see that Grafana shows results")
    elif is_watched:
        yield Finding("monitor", True, f"its results of {event.boiler} are reaching InfluxDB")
    else:
        cure = "so a real alarm would not arrive; is the monitor running, and does its log name InfluxDB?"
        yield Finding("monitor", False, f"InfluxDB has no present result of {event.boiler}, {cure}")
    told = f"should tell {', '.join(plant.grafana.recipients)} within 3 minutes; see that it does"
    yield Finding("grafana", bool(plant.grafana.recipients), told if plant.grafana.recipients else NO_RECIPIENTS)
