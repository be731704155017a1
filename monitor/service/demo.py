"""A simulated boiler and a monitor in one process, joined by real OPC UA, on a fast clock."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from monitor.clock import Clock
from monitor.config.load import parse
from monitor.service.live import Monitor
from monitor.simulator import serve
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import Profile

SPEED = 60.0
SAMPLE_INTERVAL = 15.0  # simulated seconds


@asynccontextmanager
async def demo(folder: Path) -> AsyncIterator[Monitor]:
    profile = Profile()
    url = f"opc.tcp://127.0.0.1:{_free_port()}"
    settings = {
        "engine": {"grace": f"{SPEED} s"},
        "sources": {"simulator": {"url": url}},
        "boilers": {profile.id: profile.settings("simulator")},
    }
    async with serve.opcua_server(url, [profile.id]) as publish:
        clock = Clock(SPEED)
        boiler = SimulatedBoiler(profile, clock.now(), SAMPLE_INTERVAL)
        playing = asyncio.create_task(serve.play([boiler], [publish], clock, SAMPLE_INTERVAL))
        try:
            yield Monitor(parse(settings, folder), clock)
        finally:
            playing.cancel()


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
