"""Arguments that several commands share."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor import outputs
from monitor.cli.logs import progress
from monitor.clock import parse_time
from monitor.errors import InputError, MonitorError
from monitor.hints import first_few

if TYPE_CHECKING:
    from monitor.config.plant import Plant
    from monitor.store.results import Store

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="The configuration file, such as monitor.toml.")]
BoilerId = Annotated[str | None, typer.Option("--boiler", metavar="ID", help="Only the boiler with this id.")]
From = Annotated[
    str | None,
    typer.Option(
        "--from", metavar="TIME", help="The period's start in plant time, such as 2025-01-31 or 2025-01-31T08:00."
    ),
]
To = Annotated[
    str | None, typer.Option("--to", metavar="TIME", help="The period's end. This date or time itself is not included.")
]
Seconds = Annotated[float | None, typer.Option(metavar="N", min=0, help="Stop after this many seconds.")]
ShardOf = Annotated[
    str | None,
    typer.Option(
        "--shard", metavar="I/N", help="If N monitors share the boilers, take only those of monitor I. I counts from 0."
    ),
]
Cluster = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Compute in parallel: give \"local\" for this machine's cores, or a Dask scheduler's address.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Yes = Annotated[bool, typer.Option("--yes", help="Go ahead without asking.")]


def confirm(question: str, yes: bool) -> None:
    if yes:
        return
    sys.stdout.flush()
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if (sys.stdin.readline() if sys.stdin else "").strip().lower() not in ("y", "yes"):
        raise MonitorError("Nothing is changed. Answer y, or give --yes, to go ahead.")


def plant_from(path: Path, *, offline: bool = False, shard: str | None = None) -> Plant:
    from monitor.config.doubts import guessed_meanings, prices_without_basis
    from monitor.config.load import load
    from monitor.config.shard import WHOLE, Shard
    from monitor.config.zones import summer_time_warning

    plant = load(path, offline=offline, shard=WHOLE if shard is None else Shard.parse(shard))
    if warning := summer_time_warning(plant.timezone):
        logging.getLogger("monitor").warning("%s: %s", path, warning)
    concerned: dict[str, list[str]] = {}
    for boiler_id, boiler in plant.boilers.items():
        written = plant.written[boiler_id]
        of_prices = prices_without_basis(written) if plant.heating_value == "lhv" else ()
        for warning in (*boiler.warnings, *guessed_meanings(boiler, written), *of_prices):
            concerned.setdefault(warning, []).append(boiler_id)
    for warning, boilers in concerned.items():
        logging.getLogger("monitor").warning("%s: boilers.%s: %s", path, first_few(boilers, most=1), warning)
    return plant


def store_of(plant: Plant, *, create: bool = False, to_read: bool = False) -> Store:
    from monitor.store.results import Store
    from monitor.store.tidying import finish_upgrade

    store = Store(plant.store.path, create=create, to_read=to_read)
    with progress() as tell:
        finish_upgrade(plant, store, time.time(), tell)
    return store


def chosen_in(store: Store, plant: Plant, boiler: str | None) -> list[str]:
    """The boiler that --boiler names, or all that this store is for."""
    from monitor.store import orphans
    from monitor.store.shards import is_home

    if boiler not in plant.boilers:
        orphans.warn_of_history(plant, store)
    chosen = [each for each in plant.chosen(boiler) if is_home(store, each)]
    if boiler is not None and not chosen:
        raise InputError(f'--boiler: "{boiler}" belongs to another shard than {store.path}; use that shard\'s store')
    return chosen


def time_in(plant: Plant, flag: str, text: str) -> float:
    try:
        return parse_time(text, plant.timezone)
    except (ValueError, OverflowError):
        raise InputError(f'{flag} "{text}" is not a time; write it as 2025-01-31 or 2025-01-31T08:00') from None


def period(plant: Plant, start: str | None, end: str | None) -> tuple[float, float]:
    first = time_in(plant, "--from", start) if start else float("-inf")
    after = time_in(plant, "--to", end) if end else float("inf")
    if first >= after:
        raise InputError("--from must come before --to")
    return first, after


def refuse_to_write_over(out: Path, plant: Plant, inputs: Sequence[Path] = ()) -> None:
    """Before any work is done for it."""
    from monitor.store import files

    outputs.check_place(out)
    if files.belongs_to(plant.store.path, out) or out.resolve().parent == plant.store.keys.resolve():
        raise InputError(f"{out}: is the store or one of its side files; give --out another name")
    for what, paths in (("the configuration", [plant.path] if plant.path else []), ("also being replayed", inputs)):
        if out.exists() and any(path.exists() and path.samefile(out) for path in paths):
            raise InputError(f"{out}: is {what}; give --out another name")
