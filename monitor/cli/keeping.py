"""The commands that keep the store safe."""

import logging
import time
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import Config, Yes, confirm, plant_from, refuse_to_write_over
from monitor.errors import InputError, MonitorError

log = logging.getLogger(__name__)


def backup(
    config: Config,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write. It must not exist yet.")],
    salvage: Annotated[bool, typer.Option("--salvage", help="Save what can still be read of a damaged store.")] = False,
) -> None:
    """Copy the store, and verify the copy.

    The monitor may keep running meanwhile.
    """
    from monitor.store import backups, files

    plant = plant_from(config, offline=True)
    for taken in (Path(f"{out}{ending}") for ending in ("", *files.JOURNALS)):
        if taken.exists():
            raise InputError(f"{taken}: exists already, and is left as it is; name another file")
    refuse_to_write_over(out, plant)
    if not plant.store.path.exists():
        raise InputError(f"{plant.store.path}: there is no store yet; run the monitor or replay a file first")
    if salvage:
        _salvage(plant.store.path, out)
    else:
        backups.back_up(plant.store.path, out)
    log.info("wrote %s, and verified it: %s", out, backups.describe_contents(out))


def _salvage(path: Path, out: Path) -> None:
    from monitor.store import backups, salvage

    found: dict[str, salvage.Salvaged] = {}
    try:
        with backups.opened(path, lenient=True) as source:
            source.execute("BEGIN")  # so that all tables are of one moment
            backups.write(out, lambda draft: salvage.salvage(source, draft, found), like=path)
            is_damaged = bool(backups.damage(source, quick=True)) or any(each.holes for each in found.values())
    except backups.DamageError as error:
        raise MonitorError(
            f'{error}; not even its list of tables can be read, so use "restore" with a backup'
        ) from None
    for table, (rows, holes) in found.items():
        if holes or table == "results":
            print(f"{table}: {rows:,} rows saved" + (f"; some are lost, in {holes:,} place(s)" if holes else ""))
    print("Rows at the damage may be lost or garbled." if is_damaged else "No row is lost.")
    if is_damaged and not found["results"].rows:
        raise MonitorError(f'{out}: no result could be saved; use "restore" with a backup')
    print(f'To put the copy in the store\'s place, stop the monitor and run "restore" with {out}.')


def restore(
    config: Config,
    backup: Annotated[Path, typer.Argument(metavar="BACKUP", help='A file that "backup" has written.')],
    yes: Yes = False,
) -> None:
    """Put a backup in the store's place.

    Stop the monitor first. The command shows what the backup and the store hold, and asks before it goes on. It keeps
    the old store under another name.
    """
    from monitor.store import backups

    plant = plant_from(config, offline=True)
    path, offered = plant.store.path, backups.describe_contents(backup)
    if path.exists() and path.samefile(backup):
        raise InputError(f"{backup}: is the store itself; name a backup")
    with backups.unused(path):
        print(f"The backup {backup} has {offered}.")
        try:
            print(f"The store {path} has {backups.describe_contents(path)}." if path.exists() else "There is no store.")
        except (InputError, MonitorError) as error:
            print(error)
        confirm("Put the backup in the store's place?", yes)
        aside = backups.restore(path, backup, int(time.time()))
    print("The backup is now the store." + (f" The old store is kept as {aside}." if aside else ""))
    if plant.influxdb:
        print("InfluxDB keeps what it has, and gets the whole store again once the monitor runs.")
