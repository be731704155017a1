"""The commands that get an alarm to a person."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

import typer

from monitor import outputs
from monitor.cli.options import Config, plant_from
from monitor.cli.setup import print_findings
from monitor.errors import InputError, reworded

if TYPE_CHECKING:
    from monitor.config.grafana import GrafanaSettings
    from monitor.config.plant import InfluxSettings, Plant


def grafana(
    config: Config,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", help="The folder to write to, usually Grafana's provisioning folder."),
    ],
    email: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESSES",
            help="Also send alerts to these email addresses, separated by commas. It is better to set email under "
            "[grafana] in the configuration.",
        ),
    ] = None,
    webhook: Annotated[
        bool,
        typer.Option(
            "--webhook",
            help="Also send alerts to the address in Grafana's environment variable ALERT_WEBHOOK_URL. It is "
            "better to set webhook under [grafana] in the configuration.",
        ),
    ] = False,
) -> None:
    """Write the files that set Grafana up for this plant.

    These provisioning files hold the data source, the dashboards, the alert rules and the recipients of alerts. The
    configuration needs an [influxdb] table, because Grafana reads from InfluxDB.
    """
    from monitor.config.grafana import GrafanaSettings, addresses_in
    from monitor.grafana import contacts, provisioning

    plant = plant_from(config, offline=True)
    if (influxdb := plant.influxdb) is None:
        raise InputError(f"{config}: needs an [influxdb] table, which is where Grafana reads from")
    if "/" in influxdb.bucket:
        raise InputError(
            f"{config}: influxdb.bucket names a retention policy, but the dashboards read the default one; "
            "make that policy the default in InfluxDB, and give only the database in influxdb.bucket"
        )
    with reworded("--email "):
        flags = GrafanaSettings(email=addresses_in(email or ()), webhook=webhook)
    settings, place = contacts.with_recipients(plant.grafana, flags, out), provisioning.place_of(plant.grafana, out)
    with reworded(f"{config}: "):
        files = provisioning.files(plant.model_copy(update={"grafana": settings}), influxdb, place)
    for name, text in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        with outputs.whole(out / name, provisioning.is_generated) as draft:
            draft.write_text(text, encoding="utf-8", newline="\n")
    next_step = (
        "Restart"
        if out.resolve() == Path(place)
        else f"Unless {out} is mounted as {place}, merge it into that. Then restart"
    )
    print(f"Wrote {len(files)} files. {next_step} Grafana.", file=sys.stderr)
    for remark in (*_on_recipients(plant, settings), *_on_the_data_source(influxdb, settings)):
        print(remark, file=sys.stderr)


def _on_recipients(plant: Plant, written: GrafanaSettings) -> Iterator[str]:
    from monitor.runs.recipients import NO_RECIPIENTS

    if not written.recipients:
        yield f"{NO_RECIPIENTS}."
        return
    yield f'Grafana will tell {", ".join(written.recipients)}. Prove it with "boiler-monitor test-alarm".'
    if unlisted := [each for each in written.recipients if each not in plant.grafana.recipients]:
        yield (
            f"Not in the configuration, and so kept in this folder only: {', '.join(unlisted)}. "
            "Set email and webhook under [grafana]; email = [] and webhook = false remove them."
        )
    if written.email:
        yield "Grafana sends no email until it has an SMTP server: set GF_SMTP_ENABLED=true and GF_SMTP_HOST for it."
    if written.webhook:
        yield (
            "Set ALERT_WEBHOOK_URL in Grafana's environment. "
            "Grafana does not start without it, except in the Compose stack."
        )


def _on_the_data_source(influxdb: InfluxSettings, settings: GrafanaSettings) -> Iterator[str]:
    if influxdb.username or influxdb.token:
        yield f"Grafana needs INFLUX_READ_{'PASSWORD' if influxdb.username else 'TOKEN'} in its environment."
    if not settings.influxdb_url and urlsplit(influxdb.url).hostname in ("localhost", "127.0.0.1", "::1"):
        yield f"Grafana reads {influxdb.url}. On another host or in a container, it needs grafana.influxdb_url."


def test_alarm(
    config: Config,
    boiler: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Send the alarm in this boiler's name. The default is the first boiler."),
    ] = None,
) -> None:
    """Send a test alarm, to prove that alarms reach people.

    The alarm is marked as a test. It goes to the webhook, and through InfluxDB to Grafana.
    """
    from monitor.runs import trial_alarm
    from monitor.runs.recipients import who_is_told

    plant = plant_from(config)
    if not (plant.webhook or plant.influxdb):
        raise InputError(f"{config}: has neither [webhook] nor [influxdb]: {who_is_told(plant)}")
    if not (chosen := plant.chosen(boiler)):
        raise InputError(f"{config}: has no boiler")
    print_findings(list(trial_alarm.send(plant, chosen[0], int(time.time()))))
