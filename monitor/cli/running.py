"""Runs a coroutine until it is asked to stop."""

import asyncio
import signal
from collections.abc import Awaitable, Callable


def until_stopped(work: Callable[[asyncio.Event], Awaitable[None]], seconds: float | None) -> None:
    """Sets the event on Ctrl-C, on SIGTERM, or after `seconds`."""

    async def main() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        # Not loop.add_signal_handler, which Windows lacks.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set))
        if seconds is not None:
            loop.call_later(seconds, stop.set)
        await work(stop)

    asyncio.run(main())
