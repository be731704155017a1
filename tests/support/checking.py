"""What `check` and `browse` find, without the cost of starting the command."""

import asyncio
from pathlib import Path
from pkgutil import resolve_name

from monitor.config.load import checked, parse
from monitor.config.protocols import Source
from monitor.runs.check import diagnose
from tests.support.plants import boiler_table


def findings(folder, boilers, patience=30, **sources):
    """By subject, with "FAIL " before what has failed."""
    return findings_for(folder, patience, boilers=boilers, sources=sources)


def findings_for(folder, patience=30, **tables):
    plant = parse({"boilers": {"b1": boiler_table()}} | tables, folder)
    return {each.subject: ("" if each.ok else "FAIL ") + each.detail for each in asyncio.run(diagnose(plant, patience))}


def browsed(source, search="", **options):
    settings = checked(Source, source)

    async def collect():
        return [each async for each in resolve_name(settings.protocol.browse)(settings, search, keys=Path(), **options)]

    return asyncio.run(collect())
