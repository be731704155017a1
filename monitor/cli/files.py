"""The commands that read and write files of history."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import BoilerId, Config, From, To, period, plant_from
from monitor.errors import InputError, MonitorError, suggest

if TYPE_CHECKING:
    from monitor.config.plant import Plant
    from monitor.outputs.store import Store

log = logging.getLogger(__name__)


def replay(
    config: Config,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Historian exports.", show_default=False)],
    boiler: BoilerId = None,
    out: Annotated[Path | None, typer.Option(help="Write the results to this .csv or .parquet file alone.")] = None,
) -> None:
    """Compute results from historian files, into the store and InfluxDB."""
    from monitor import history
    from monitor.outputs import export
    from monitor.outputs.store import Store

    plant = plant_from(config, offline=out is not None)
    if out:
        export.check_target(out)
        if any(out.resolve() == file.resolve() for file in files):
            raise InputError(f"{out}: is also being replayed; give --out another name")
    with history.spooled(plant, files, plant.chosen(boiler)) as spools:
        if out:
            names = {name for spool in spools for name in history.field_names(plant, spool.group)}
            rows = export.write(out, names, (each.results for spool in spools for each in history.replay(plant, spool)))
            log.info("wrote %d results to %s", rows, out)
            return
        with Store(plant.store.path) as store:
            changed = sum(history.into_store(store, spool.group, history.replay(plant, spool)) for spool in spools)
            log.info("stored %d new or changed results in %s", changed, store.path)
            _send(plant, store)


def _send(plant: Plant, store: Store, *, again: bool = False) -> None:
    if plant.influxdb is None:
        return
    from monitor.outputs import influx

    with influx.connected(plant.influxdb, store) as writer:
        if again:
            writer.rewind()
        try:
            log.info("InfluxDB took %d points", sum(iter(writer.send_some, 0)) - writer.refused)
        except MonitorError as error:
            raise MonitorError(f"{error}; the results wait in the store for the next run or replay") from None
        if writer.refused:
            raise MonitorError(f'InfluxDB refused {writer.refused} points; mend the cause above, then run "resend"')


def resend(config: Config) -> None:
    """Send the whole store to InfluxDB again."""
    from monitor.outputs.store import Store

    plant = plant_from(config)
    if plant.influxdb is None:
        raise InputError(f"{config}: has no [influxdb] table to send to")
    with Store(plant.store.path, create=False) as store:
        _send(plant, store, again=True)


def export(
    config: Config,
    out: Annotated[Path, typer.Option(help="A .csv or .parquet file.", show_default=False)],
    boiler: BoilerId = None,
    start: From = None,
    end: To = None,
) -> None:
    """Write stored results to a file."""
    from monitor.outputs import export
    from monitor.outputs.store import Store

    plant = plant_from(config, offline=True)
    first, after = period(plant, start, end)
    export.check_target(out)
    with Store(plant.store.path, create=False) as store:
        boilers = store.boilers()  # also those that the configuration no longer has
        if boiler is not None and boiler not in (*boilers, *plant.boilers):
            raise InputError(f'--boiler: there is no boiler "{boiler}"; {suggest(boiler, {*boilers, *plant.boilers})}')
        parts = (part for each in ([boiler] if boiler else boilers) for part in store.read(each, first, after))
        log.info("wrote %d results to %s", export.write(out, store.field_names(), parts), out)
