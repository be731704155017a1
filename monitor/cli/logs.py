"""Log lines on stderr."""

import logging
import sys
import time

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
    for library in ("asyncua", "urllib3", "paho"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
