"""The commands that read and write files of history."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import BoilerId, Config, From, To, period, plant_from
from monitor.errors import InputError, MonitorError, suggest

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
    from monitor.outputs.store import Rank, Store

    plant = plant_from(config, offline=out is not None)
    if out:
        export.check_target(out)
        if any(out.resolve() == file.resolve() for file in files):
            raise InputError(f"{out}: is also being replayed; give --out another name")
    with history.spooled(plant, files, plant.chosen(boiler)) as spools:
        if out:
            names = {name for spool in spools for name in history.field_names(spool.group)}
            rows = export.write(
                out, names, (results for spool in spools for _, results in history.replay(plant, spool))
            )
            log.info("wrote %d results to %s", rows, out)
            return
        with Store(plant.store.path) as store:
            changed = sum(
                store.write(results, buckets, spool.group.channels, Rank.REPLAYED)
                for spool in spools
                for buckets, results in history.replay(plant, spool)
            )
            log.info("stored %d new or changed results in %s", changed, store.path)
            if plant.influxdb:
                from monitor.outputs import influx

                with influx.connected(plant.influxdb, store) as writer:
                    try:
                        log.info("sent %d results to InfluxDB", sum(iter(writer.send_some, 0)))
                    except MonitorError as error:
                        raise MonitorError(
                            f"{error}; the results wait in the store for the next run or replay"
                        ) from None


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
