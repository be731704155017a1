"""The commands that keep running."""

from __future__ import annotations

import logging
import signal
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import Config, Seconds, ShardOf, plant_from
from monitor.clock import Clock
from monitor.errors import InputError, reworded
from monitor.hints import suggest

if TYPE_CHECKING:
    import asyncio

    from monitor.runs.live.monitor import Monitor

log = logging.getLogger(__name__)


def _until_stopped(work: Callable[[asyncio.Event], Awaitable[None]], seconds: float | None) -> None:
    """Sets the event on Ctrl-C, on SIGTERM, or after `seconds`."""
    import asyncio

    async def main() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        # Not loop.add_signal_handler, which Windows lacks.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set))
        if seconds is not None:
            loop.call_later(seconds, stop.set)
        await work(stop)

    asyncio.run(main())


async def _watch(monitor: Monitor, title: str, stop: asyncio.Event) -> None:
    from monitor.cli.display import display

    if web := monitor.plant.web:
        title += f"  {web.url}"
    with display(monitor, title) as show:
        await monitor.run(stop, show)
    log.info("stopped")


def run(config: Config, seconds: Seconds = None, shard: ShardOf = None) -> None:
    """Monitor the plant until you stop it.

    The monitor reads the live signals, stores one result for each boiler and step, and raises alarms. On a terminal
    it shows a live table. Otherwise it prints one line for each result. Ctrl-C or SIGTERM stops it.

    The monitor says when its first number is due. With the default settings, that is 2.5 to 3.5 minutes after the
    start.
    """

    async def work(stop: asyncio.Event) -> None:
        from monitor.runs.live.monitor import Monitor

        plant = plant_from(config, shard=shard)
        with reworded(f"{config}: "):
            monitor = Monitor(plant, Clock(), config=config)
        await _watch(monitor, f"boiler-monitor, shard {plant.shard}" if plant.shard.of > 1 else "boiler-monitor", stop)

    _until_stopped(work, seconds)


def demo(
    seconds: Seconds = None,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=65535, help="The port of the web page. The default is 8080, if that is free."
        ),
    ] = None,
) -> None:
    """Watch five simulated boilers, with nothing to set up.

    The demo runs five simulated boilers with up to seven months of history, a monitor, and the monitor's web page.
    One simulated minute passes each second. Ctrl-C stops the demo, and its data are then deleted.
    """
    import tempfile

    async def work(stop: asyncio.Event) -> None:
        from monitor.runs.demo import demo

        log.info("simulated data, a minute each second; Ctrl-C stops it")
        with tempfile.TemporaryDirectory(prefix="boiler-monitor-demo-", ignore_cleanup_errors=True) as folder:
            async with demo(Path(folder), port) as monitor:
                await _watch(monitor, "boiler-monitor demo (simulated)", stop)

    _until_stopped(work, seconds)


def simulate(
    opcua: Annotated[
        str, typer.Option(metavar="URL", help="Serve OPC UA at this address.")
    ] = "opc.tcp://127.0.0.1:4840",
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="Also publish the signals to this MQTT broker.")
    ] = None,
    modbus: Annotated[str | None, typer.Option(metavar="URL", help="Also serve Modbus TCP at this address.")] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND[=SIZE][@START[+LENGTH]]",
            help="Add a fault, such as excess-air=1.5@10min. You may repeat the option.",
        ),
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="N", min=0.001, help="How many simulated seconds pass in one real second.")
    ] = 1.0,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="The seed of the random noise. Another seed gives other noise.")
    ] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a history with one row a minute to this CSV file, and serve nothing."),
    ] = None,
    days: Annotated[
        float,
        typer.Option(
            metavar="N",
            min=0.01,
            max=36600,
            help="With --out: how many days to write. They end at the last midnight in UTC.",
        ),
    ] = 30,
    seconds: Seconds = None,
    plant: Annotated[str, typer.Option(metavar="KIND", help="The kind of plant, such as on-off or grate.")] = "trim",
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also write a configuration that reads the simulated plant, to this new file."
        ),
    ] = None,
) -> None:
    """Run a simulated boiler, or write its history to a file.

    The simulator serves its signals by OPC UA, where the configuration from "init" reads them. It runs no monitor.
    With --out, it writes a CSV file for "replay" and serves nothing.
    """
    import asyncio
    from contextlib import AsyncExitStack

    from monitor.config.connection import check_url
    from monitor.durations import DAY
    from monitor.simulator import faults
    from monitor.simulator.model import SimulatedBoiler
    from monitor.simulator.profile import PLANTS, write_config

    clock, ordered = Clock(), [faults.parse(text) for text in fault or ()]
    if (profile := PLANTS.get(plant)) is None:
        raise InputError(f"--plant {plant} is not a known kind; {suggest(plant, PLANTS)}")
    if out and (out.suffix.lower() == ".toml" or (config and config.resolve() == out.resolve())):
        raise InputError(f"{out}: is the configuration; give --out another name")
    if config:
        write_config(config, profile, modbus or opcua)
    if out:
        from monitor.simulator.history import write_csv

        rows = round(days * DAY / 60)
        write_csv(out, SimulatedBoiler(profile, clock.now() // DAY * DAY - 60 * rows, 60, seed, ordered), rows)
        return
    for flag, url, scheme in (("--opcua", opcua, "opc.tcp"), ("--mqtt", mqtt, "mqtt"), ("--modbus", modbus, "modbus")):
        with reworded(f"{flag} "):
            if url:
                check_url(url, (scheme,))

    async def work(stop: asyncio.Event) -> None:
        from monitor.simulator import serve

        boiler = SimulatedBoiler(profile, clock.now(), speed, seed, ordered)
        async with AsyncExitStack() as stack:
            outlets = [await stack.enter_async_context(serve.opcua_server(opcua, [boiler.profile]))]
            if mqtt:
                outlets.append(await stack.enter_async_context(serve.mqtt_publisher(mqtt)))
            if modbus:
                outlets.append(await stack.enter_async_context(serve.modbus_server(modbus, profile)))
            log.info("serving a simulated boiler on %s", " and ".join(filter(None, (opcua, mqtt, modbus))))
            stack.callback(asyncio.create_task(serve.play([boiler], outlets, clock, 1.0)).cancel)
            await stop.wait()

    _until_stopped(work, seconds)
