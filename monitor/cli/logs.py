"""What goes to stderr: log lines, and how far a long job has come."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_FOR = 600.0  # s
ALLOWANCE = 20  # lines of one kind in that time


class Throttle(logging.Filter):
    """Keeps a fault that repeats from filling the log, and says how many lines that cost."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: dict[tuple[str, int], tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        kind = record.pathname, record.lineno
        since, count = self._seen.get(kind, (record.created, 0))
        if abs(record.created - since) > QUIET_FOR:
            if count > ALLOWANCE:
                record.msg = f"{record.msg} ({count - ALLOWANCE} more like this were not logged)"
            since, count = record.created, 0
        self._seen[kind] = since, count + 1
        return count < ALLOWANCE


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        try:
            # Looked up each time, because the live table swaps stderr to keep lines above itself.
            print(self.format(record), file=sys.stderr, flush=True)
        except (OSError, ValueError):
            self.handleError(record)


def start() -> None:
    handler = _Stderr()
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler.setFormatter(formatter)
    handler.addFilter(Throttle())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("monitor").setLevel(logging.INFO)
    # The adapters report what these would, in fewer words and with no traceback.
    for library in ("asyncua", "urllib3", "paho", "pymodbus"):
        logging.getLogger(library).setLevel(logging.CRITICAL)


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
