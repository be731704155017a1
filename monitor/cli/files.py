"""The commands that work on history."""

from __future__ import annotations

import json
import logging
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor import outputs
from monitor.cli.logs import progress
from monitor.cli.options import (
    BoilerId,
    Cluster,
    Config,
    From,
    Json,
    To,
    chosen_in,
    period,
    plant_from,
    refuse_to_write_over,
    store_of,
)
from monitor.cli.sending import then_sending
from monitor.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from monitor.config.plant import Plant
    from monitor.runs.summary import RunSummary

log = logging.getLogger(__name__)


def replay(
    config: Config,
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="One or more historian exports: CSV, TSV, Excel (.xlsx) or Parquet.",
        ),
    ],
    boiler: BoilerId = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the results to this .csv, .parquet or .xlsx file, and not to the store."
        ),
    ] = None,
    cluster: Cluster = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace all that is stored for the files' period, live results too.")
    ] = False,
) -> None:
    """Compute results from historian files.

    The results go into the store, and from there to InfluxDB if it is configured. With --out, they go only into that
    file.
    """
    from monitor.cli.run_summary import print_read_stats
    from monitor.runs.replay import replay
    from monitor.runs.scheduler import workers
    from monitor.sinks import export
    from monitor.sources.files.loading import spooled
    from monitor.sources.files.reader import ReadStats

    plant, stats = plant_from(config, offline=out is not None), ReadStats()
    chosen = plant.chosen(boiler)
    if out and replace:
        raise InputError("--replace is for the store, which --out does not use; give one of them")
    if out:
        refuse_to_write_over(out, plant, files)
        export.check_target(out)
    elif plant.store.path.exists():
        store_of(plant).close()  # which finishes an upgrade
    with nullcontext() if out else then_sending(plant):
        with (
            workers(cluster) as pool,
            progress() as tell,
            spooled(plant, files, chosen, stats, tell, pool) as spools,
        ):
            if replace and stats.shared:
                raise InputError("--replace would put one file in the place of several boilers' results; give --boiler")
            run_summaries = replay(plant, spools, out, pool, tell, files=files, replace=replace)
        print_read_stats(stats)
        _conclude(plant, run_summaries)


def recompute(
    config: Config,
    boiler: BoilerId = None,
    start: From = None,
    end: To = None,
    cluster: Cluster = None,
    convert: Annotated[
        bool | None,
        typer.Option(
            help="Whether to convert stored live readings after a signal's unit or scale was changed. By default "
            "they are converted, unless they already fit the later readings.",
        ),
    ] = None,
) -> None:
    """Compute stored results again with today's settings.

    The command works from the readings in the store, and corrects InfluxDB too. Use it after you have corrected a
    fuel analysis, a price or a unit.
    """
    from monitor.runs import undoing
    from monitor.runs.recompute import recompute
    from monitor.runs.scheduler import workers

    plant = plant_from(config)
    times = period(plant, start, end)
    with then_sending(plant):
        with store_of(plant) as store, workers(cluster) as pool, progress() as tell:
            for each in (boilers := chosen_in(store, plant, boiler)):
                undoing.correct_units(plant, store, each, times, convert)
            run_summaries = recompute(plant, store, boilers, times, pool, tell)
        _conclude(plant, run_summaries)


def _conclude(plant: Plant, run_summaries: Sequence[RunSummary]) -> None:
    from monitor.cli.run_summary import print_fleet, print_summary

    for each in run_summaries:
        print_summary(each, plant.boilers[each.boiler], plant.timezone)
    if len(run_summaries) > 1:
        print_fleet(run_summaries)


def resend(config: Config) -> None:
    """Send the whole store to InfluxDB again.

    Use this when InfluxDB has lost or refused results, after you have mended the cause.
    """
    plant = plant_from(config)
    if plant.influxdb is None:
        raise InputError(f"{config}: has no [influxdb] table to send to")
    with then_sending(plant, again=True):
        pass


def report(
    config: Config,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The HTML file to write. The default is report.html, or no file with --json."
        ),
    ] = None,
    boiler: BoilerId = None,
    start: From = None,
    end: To = None,
    as_json: Json = False,
    cluster: Cluster = None,
) -> None:
    """Write the report for a period, as one HTML file.

    The report says what to do, and gives the totals, the efficiency, the degradation and the alarms. Without --from
    and --to, it covers all that is stored.
    """
    from monitor.report import material, page
    from monitor.runs.scheduler import workers
    from monitor.store import summaries

    plant = plant_from(config, offline=True)
    times, out = period(plant, start, end), out or (None if as_json else Path("report.html"))
    if out:
        refuse_to_write_over(out, plant)
    with store_of(plant, to_read=True) as store, workers(cluster) as pool:
        for each in (boilers := chosen_in(store, plant, boiler)):
            summaries.refresh(store, each)
        jobs = (([material.gather(plant, store, each, *times)],) for each in boilers)
        sections = [section for done in pool.spread(page.sections, jobs) for section in done]
    if as_json:
        print(json.dumps({section["id"]: section["json"] for section in sections}, indent=2))
    if out:
        with outputs.whole(out, page.is_a_report) as draft:
            draft.write_text(page.html(plant, sections), encoding="utf-8")
        log.info("wrote %s", out)
