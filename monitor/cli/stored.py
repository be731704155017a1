"""The commands that take things out of the store."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import (
    BoilerId,
    Config,
    From,
    To,
    chosen_in,
    period,
    plant_from,
    refuse_to_write_over,
    store_of,
)
from monitor.cli.totals import Every
from monitor.errors import InputError
from monitor.hints import suggest

log = logging.getLogger(__name__)


def export(
    config: Config,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .csv, .parquet or .xlsx file to write.")],
    boiler: BoilerId = None,
    start: From = None,
    end: To = None,
    by: Every = None,
    for_people: Annotated[
        bool,
        typer.Option(
            "--for-people", help="Write an .xlsx workbook for reading, with local times, units and a sheet of totals."
        ),
    ] = False,
) -> None:
    """Write stored results to a CSV, Parquet or Excel file.

    The file has one row for each result, unless you give --by. In a CSV file, a text that a spreadsheet would take
    for a formula gets a leading apostrophe.
    """
    from monitor.sinks import by_period, export
    from monitor.store.ledger import statement

    plant = plant_from(config, offline=True)
    first, after = period(plant, start, end)
    refuse_to_write_over(out, plant)
    export.check_target(out)
    if for_people and out.suffix.lower() != ".xlsx":
        raise InputError(f"{out}: with --for-people, the name must end in .xlsx")
    with store_of(plant, to_read=True) as store:
        boilers = store.boilers()  # also those that the configuration no longer has
        if boiler is not None and boiler not in (*boilers, *plant.boilers):
            raise InputError(f'--boiler: there is no boiler "{boiler}"; {suggest(boiler, {*boilers, *plant.boilers})}')
        if boiler in plant.boilers:
            chosen_in(store, plant, boiler)
        chosen, span = [boiler] if boiler else boilers, (first, after)
        if by is None:
            names, parts = store.field_names(), (part for each in chosen for part in store.read(each, *span))
        else:
            names = by_period.names(plant, store)
            parts = (part for each in chosen for part in by_period.parts(plant, store, each, span, by))
        if for_people:
            from monitor.sinks import workbook

            entries = statement(plant, store, chosen, span, "month")
            count = workbook.write(out, plant, names, parts, [(e.whose, e.period.name, e.account) for e in entries])
        else:
            count = export.write(out, names, parts)
    if by is None:
        log.info("wrote %d results to %s", count, out)
    else:
        log.info("wrote %d rows to %s, one for each boiler and %s", count, out, by)


def settings(
    config: Config,
    which: Annotated[
        str | None,
        typer.Argument(
            metavar="ID", help='The id in a result\'s field "settings". Without it, all settings are printed.'
        ),
    ] = None,
) -> None:
    """Print the settings that stored results were made with.

    Each stored result has an id in its field "settings". The command prints the settings behind that id, as JSON.
    """
    from monitor.store import settings

    with store_of(plant_from(config, offline=True), to_read=True) as store:
        known = settings.registered(store)
    if which is not None and which not in known:
        raise InputError(f'the store has no settings "{which}"; {suggest(which, known)}')
    print(json.dumps(known[which] if which else known, indent=2))


def reshard(
    stores: Annotated[
        list[Path],
        typer.Argument(
            metavar="STORE...",
            help="The store files of shard 0, shard 1 and so on. After them, name any stores that are to be emptied.",
        ),
    ],
    shards: Annotated[int, typer.Option(min=1, metavar="N", help="The new number of shards.")],
    incomplete: Annotated[
        bool, typer.Option("--incomplete", help="Go on although the store of an old shard is missing.")
    ] = False,
) -> None:
    """Move boilers between stores when the shards change.

    A shard is one of several monitors that share a fleet. If each shard has its own store, stop them all and run this
    command before you change their number. It moves each boiler's results, baselines and alarms to the store of its
    new shard.
    """
    from monitor.store.shards import reshard

    for path, sent, held in reshard(stores, shards, incomplete=incomplete):
        print(f"{path}: has {held:,} boiler(s), and has handed over {sent:,}")
