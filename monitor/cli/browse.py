"""The browse command."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import plant_from
from monitor.errors import InputError, MonitorError, describe, suggest


def browse(
    url: Annotated[str, typer.Argument(metavar="URL", help="A server or broker; with --config, a source's name.")],
    search: Annotated[str, typer.Option(metavar="TEXT", help="Only names that hold this.")] = "",
    config: Annotated[Path | None, typer.Option(help="Take the login, security and format from this file.")] = None,
    topic: Annotated[str, typer.Option(metavar="FILTER", help="MQTT: the topics to listen to.")] = "#",
    seconds: Annotated[float, typer.Option(min=0.1, help="MQTT: how long to listen.")] = 10,
) -> None:
    """List a server's tags or a broker's topics with their values, as lines to paste."""
    import asyncio

    from monitor.config.connection import Source
    from monitor.config.load import checked
    from monitor.sources.mqtt.browse import topics
    from monitor.sources.opcua.browse import nodes

    if config:
        plant = plant_from(config)
        if not (name := next((key for key, each in plant.sources.items() if url in (key, each.url)), "")):
            raise InputError(f"{config} has no such source; {suggest(url, plant.sources)}")
        settings, keys = plant.sources[name], plant.store.keys
    else:
        settings, keys = checked(Source, {"url": url}), Path()
        name = "dcs" if settings.protocol == "opcua" else "gateway"

    async def show() -> int:
        if settings.protocol == "mqtt":
            lines = topics(name, settings, topic, seconds, search)
            print(*lines, sep="\n", end="\n" * bool(lines))
            return len(lines)
        count = 0
        async for line in nodes(name, settings, keys, search):
            print(line)
            count += 1
        return count

    try:
        count = asyncio.run(show())
    except Exception as error:
        raise MonitorError(f"{settings.url}: {describe(error)}") from None
    if not count:
        raise MonitorError(f"{settings.url}: found nothing" + (f' that holds "{search}"' if search else ""))
