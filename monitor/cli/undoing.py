"""The commands that take a mistake back."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import Config, From, To, Yes, confirm, period, plant_from, store_of
from monitor.cli.sending import then_sending
from monitor.clock import local
from monitor.config.zones import zone_name
from monitor.errors import InputError, MonitorError, reworded
from monitor.hints import suggest

if TYPE_CHECKING:
    from monitor.config.plant import Plant
    from monitor.store.forgetting import Contents
    from monitor.store.results import Store


def forget(
    config: Config,
    boiler: Annotated[str, typer.Option(metavar="ID", help="The boiler whose history is removed.")],
    start: From = None,
    end: To = None,
    yes: Yes = False,
) -> None:
    """Remove a period of one boiler's history.

    The period's results, summaries and alarms are removed from the store and from InfluxDB. Without --from and --to,
    the boiler's whole history is removed. The command shows what it will remove, and asks before it goes on.
    """
    from monitor.runs import undoing
    from monitor.store import forgetting, logbook, reshard
    from monitor.store.database import FOREVER

    plant = plant_from(config)
    if any(each is not None and not each.strip() for each in (start, end)):
        raise InputError("--from or --to is empty; give a time, or leave it out to go to that end of the history")
    first, after = (int(min(max(each, -FOREVER), FOREVER)) for each in period(plant, start, end))
    with then_sending(plant), store_of(plant) as store:
        if boiler not in (known := {*plant.boilers, *reshard.boilers_in(store)}):
            raise InputError(f'--boiler: there is no boiler "{boiler}"; {suggest(boiler, sorted(known))}')
        found = forgetting.contents(store, boiler, first, after)
        since, until = (
            local(moment, plant.timezone) if given else otherwise
            for moment, given, otherwise in ((first, start, "its beginning"), (after, end, "its end"))
        )
        print(f"Of {boiler}, from {since} to {until} ({zone_name(plant.timezone)}), this removes:")
        print(*(f"  {line}" for line in _to_be_removed(plant, found)), sep="\n")
        if not found.is_empty and boiler in plant.boilers and store.first(boiler, after, live=False) is not None:
            print("The replayed history after it is computed again, which may change its baseline and its alarms.")
        if not found.is_empty and any(each.boiler == boiler for each in logbook.entries(store, boiler).values()):
            print("If no other history of this boiler is left, its entries in the logbook are removed too.")
        if plant.influxdb or not found.is_empty:
            confirm('Only "restore" with a backup brings it back. Remove it?', yes)
        notes = undoing.forget(plant, store, boiler, first, after, int(time.time()))
        if not found.is_empty:
            print("It is removed from the store.")
        for note in notes:
            print(f"{note}.")


def _to_be_removed(plant: Plant, found: Contents) -> Iterator[str]:
    if found.is_empty:
        yield "nothing from the store, which has nothing in that period"
    if found.first is not None and found.last is not None:
        span = f"{local(found.first, plant.timezone)} to {local(found.last, plant.timezone)}"
        yield f"{found.live:,} live and {found.replayed:,} replayed results with their readings, from {span}"
    if found.hours:
        yield f"{found.hours:,} hourly summaries, each of an hour that begins in the period, and their daily values"
    if found.alarms:
        yield f"{found.alarms:,} alarm(s), with their notes"
    if found.baselines:
        yield f"some of what {found.baselines:,} baseline(s) have learnt; they learn again from what stays"
    if plant.influxdb:
        yield f'whatever InfluxDB has of that period in "{plant.influxdb.bucket}"'


def rename(
    config: Config,
    old: Annotated[str, typer.Argument(metavar="OLD", help="The id under which the store has the history.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The boiler's new id.")],
) -> None:
    """Give a boiler's history to its new id.

    Use this when you change a boiler's id in the configuration. The results, baselines and alarms of the old id go to
    the new one.
    """
    from monitor.config.plant import check_id
    from monitor.store import renaming, reshard, shards, tidying

    plant = plant_from(config)
    with reworded("NEW "):
        check_id(new)
    with then_sending(plant), store_of(plant) as store:
        known = reshard.boilers_in(store)
        if old not in known:
            done = f"; it has {new}, so it may be renamed already" if new in known else f"; {suggest(old, known)}"
            raise InputError(f'the store has nothing of a boiler "{old}"{done}')
        _check_ids(plant, store, old, new)
        renaming.rename(plant, store, old, new, int(time.time()))
        tidying.tidy(plant, store, new)
        print(f"The history, baselines and alarms of {old} are now those of {new}.")
        if new not in plant.boilers:
            print(f"Give the boiler that id in {config} before the monitor starts.")
        if plant.influxdb:
            print(f"Results that are in InfluxDB but no longer in the store keep the id {old} in InfluxDB.")
            print('If you use Grafana, run "grafana" again, or its alert rules will still look for the old id.')
        if not shards.is_served(store, new):
            print(f'{new} belongs to another shard; stop all shards, and run "reshard" with the same number of shards.')


def _check_ids(plant: Plant, store: Store, old: str, new: str) -> None:
    from monitor.store import backups

    if old == new:
        raise InputError("OLD and NEW are the same")
    if old in plant.boilers and new in plant.boilers:
        raise InputError(f"the configuration has both {old} and {new}; if they are one boiler, remove {old} from it")
    if old not in plant.boilers and new not in plant.boilers:
        raise InputError(f'the configuration has no boiler "{new}"; {suggest(new, plant.boilers)}')
    if old in plant.boilers:
        try:
            with backups.unused(store.path):
                pass
        except MonitorError:
            raise MonitorError(f"a monitor is recording {old}; change the id in the configuration first") from None
