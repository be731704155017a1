"""The commands that get a plant started."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import Config, ShardOf, plant_from
from monitor.errors import InputError


def init(
    path: Annotated[Path, typer.Argument(help='Where to write it, or "-" for stdout.')] = Path("monitor.toml"),
    file: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Draft it from this export's columns.")
    ] = None,
) -> None:
    """Write a commented starting configuration."""
    from importlib.resources import files

    text, next_step = files("monitor.config").joinpath("sample.toml").read_text(encoding="utf-8"), f"check {path}"
    if file:
        from monitor.history.draft import draft

        text, next_step = draft(file), f"replay {path} {file}"
    if str(path) == "-":
        print(text, end="")
        return
    try:
        with path.open("x", encoding="utf-8") as written:
            written.write(text)
    except FileExistsError:
        raise InputError(f"{path}: exists already, and is left as it is; name another file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    print(f'Wrote {path}. Edit it, then try it with "boiler-monitor {next_step}".', file=sys.stderr)


def check(
    config: Config,
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait for a first value of each signal.")] = 10,
    shard: ShardOf = None,
) -> None:
    """Validate a configuration, read each signal once, and try InfluxDB."""
    import asyncio
    import logging

    from monitor.diagnosis import diagnose

    plant = plant_from(config, shard=shard)
    logging.getLogger("monitor").setLevel(logging.ERROR)  # the table says it all
    findings = asyncio.run(diagnose(plant, wait))
    width = max(len(finding.subject) for finding in findings)
    for finding in findings:
        print(f"{'ok' if finding.ok else 'FAIL':4}  {finding.subject:{width}}  {finding.detail}")
    if failed := [finding.subject for finding in findings if not finding.ok]:
        print(f"{len(failed):,} of {len(findings):,} failed, first {failed[0]}", file=sys.stderr)
        raise typer.Exit(1)


def grafana(
    config: Config,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Grafana's provisioning folder.", show_default=False)],
    email: Annotated[str | None, typer.Option(metavar="ADDRESSES", help="Send alerts to these addresses.")] = None,
    webhook: Annotated[bool, typer.Option("--webhook", help="Send alerts to Grafana's $ALERT_WEBHOOK_URL.")] = False,
) -> None:
    """Write Grafana's data source, dashboards and alert rules for this plant."""
    from monitor.grafana import provisioning

    plant = plant_from(config, offline=True)
    if plant.influxdb is None:
        raise InputError(f"{config}: needs an [influxdb] table, which is where Grafana reads from")
    if "/" in plant.influxdb.bucket:
        raise InputError(
            f"{config}: influxdb.bucket names a retention policy, but the dashboards read the default one; make it that"
        )
    files = provisioning.files(plant, plant.influxdb, email, webhook)
    (out / provisioning.CONTACTS).unlink(missing_ok=True)
    for name, text in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text(text, encoding="utf-8")
    print(
        f"Wrote {len(files)} files. Merge {out} into /etc/grafana/provisioning, and restart Grafana.", file=sys.stderr
    )
