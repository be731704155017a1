"""Shows how far a long job has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOG_EVERY = 5.0  # s


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal, and elsewhere a log line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Starting", total=1.0)
            yield lambda doing, done: bar.update(task, description=escape(doing), completed=min(done, 0.999))
        return
    logged = time.monotonic()

    def tell(doing: str, done: float) -> None:
        nonlocal logged
        if time.monotonic() - logged > LOG_EVERY:
            logged = time.monotonic()
            print(f"{doing}: {100 * min(done, 1.0):.0f} %", file=sys.stderr)

    yield tell
