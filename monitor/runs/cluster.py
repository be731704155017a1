"""Where each boiler's task runs: in this process, or on a Dask cluster.

A task gets all that it needs as arguments and only yields what it finds, so the scheduler may run it again anywhere.
Its results are used in the order of the jobs, so the output does not depend on who was quickest.
"""

import logging
import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from operator import length_hint
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

from monitor.errors import MonitorError, describe
from monitor.version import __version__

log = logging.getLogger(__name__)

Piece = TypeVar("Piece")
WorkerTask = Callable[..., Iterator[Piece]]

LOOK_EVERY = 5  # s


class Workers:
    def see(self, folder: Path, paths: Sequence[Path]) -> bool:
        """Whether there are other processes, which all find these files and can write to that folder."""
        return False

    def spread(self, task: WorkerTask[Piece], jobs: Iterable[tuple[Any, ...]]) -> Iterator[Iterable[Piece]]:
        """A job is the task's arguments. The last of them is a series, and the task yields pieces as it goes through.

        A series that is an iterator is gone through here, and a worker gets its items. Any other is sent as it is.
        """
        return (task(*job) for job in jobs)


class _Log(logging.Handler):
    """Keeps what this thread logs, for the command to say."""

    def __init__(self) -> None:
        super().__init__()
        self._thread, self.lines = threading.get_ident(), list[tuple[int, str]]()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.lines.append((record.levelno, record.getMessage()))


Done = tuple[list[Any], list[tuple[int, str]]]
"""Pieces, and the lines that were logged."""


def _whole(version: str, task: WorkerTask[Piece], *arguments: Any) -> Done:
    if version != __version__:
        raise MonitorError(f"a worker has boiler-monitor {__version__}; install {version} on it")
    ours, logged = logging.getLogger("monitor"), _Log()
    ours.setLevel(logging.INFO)
    ours.addHandler(logged)
    try:
        return list(task(*arguments)), logged.lines
    except OSError as error:
        raise MonitorError(f"a worker cannot use {error.filename or 'its files'}: {describe(error)}") from None
    finally:
        ours.removeHandler(logged)


def _part(whole: Done, number: int, of: int) -> Done:
    pieces, lines = whole
    return pieces[len(pieces) * number // of : len(pieces) * (number + 1) // of], [] if number else lines


def _as_seen(folder: Path, paths: Sequence[Path]) -> list[tuple[int, int]] | None:
    """The size and the date of each file, or None if one is out of reach or the folder cannot be written."""
    if not (os.access(folder, os.W_OK) and all(os.access(path, os.R_OK) and path.is_file() for path in paths)):
        return None
    return [(path.stat().st_size, path.stat().st_mtime_ns) for path in paths]


class Cluster(Workers):
    def __init__(self, client: Any) -> None:
        self._client = client

    def see(self, folder: Path, paths: Sequence[Path]) -> bool:
        with _explained():
            theirs = list(self._client.run(_as_seen, folder, paths).values())
        ours = _as_seen(folder, paths)
        return bool(theirs and ours) and all(each == ours for each in theirs)

    def spread(self, task: WorkerTask[Piece], jobs: Iterable[tuple[Any, ...]]) -> Iterator[Iterable[Piece]]:
        queue = _Queue(self._client, (_work(task, *job) for job in jobs))
        while parts := queue.next_job():
            yield self._fetched(queue, parts)

    @staticmethod
    def _fetched(queue: "_Queue", parts: deque[Any]) -> Iterator[Any]:
        while parts:
            pieces, lines = queue.result(parts[0])
            parts.popleft()
            for level, line in lines:
                log.log(level, "%s", line)
            yield from pieces


def _work(task: WorkerTask[Piece], *job: Any) -> tuple[Callable[[], Done], int]:
    """What a worker calls, and in how many parts its pieces are fetched. A boiler-year is 100 MB or more."""
    *settings, series = job
    items = list(series) if isinstance(series, Iterator) else series
    return partial(_whole, __version__, task, *settings, items), length_hint(items) or 1


class _Queue:
    """Hands a job out only when a worker is free, because a worker that is busy cannot cut its last job into parts.

    Few finished jobs wait to be fetched, which bounds the memory of the workers.
    """

    def __init__(self, client: Any, work: Iterator[tuple[Callable[[], Done], int]]) -> None:
        self._client, self._work, self._coming = client, work, next(work, None)
        self._out: deque[deque[Any]] = deque()  # the futures of each job's parts that are still to be fetched
        self._threads = 0

    def next_job(self) -> deque[Any] | None:
        """The parts of the oldest one, once those of the one before have been taken."""
        if self._out:
            self._out.popleft()
        self._count_threads()
        self._hand_out()
        return self._out[0] if self._out else None

    def result(self, part: Any) -> Done:
        looked = time.monotonic()
        self._hand_out()
        while not part.done():
            time.sleep(0.02)
            if time.monotonic() - looked > LOOK_EVERY:
                looked = time.monotonic()
                if not self._count_threads():
                    log.warning("the cluster has no worker; waiting for one")
            self._hand_out()
        with _explained():
            done: Done = part.result()
        return done

    def _count_threads(self) -> int:
        with _explained():
            self._threads = sum(self._client.nthreads().values())
        return self._threads

    def _hand_out(self) -> None:
        most = max(self._threads, 1)
        while self._coming and len(self._out) < 2 * most:
            if sum(not all(part.done() for part in parts) for parts in self._out) >= most:
                return
            self._out.append(self._submit(*self._coming))
            self._coming = next(self._work, None)

    def _submit(self, work: Callable[[], Done], parts: int) -> deque[Any]:
        """The data is part of the task, since scattered data would be lost with the worker that held it."""
        key, submit = uuid4().hex, self._client.submit
        with _explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            whole = submit(work, key=f"boiler-{key}")
            return deque(submit(_part, whole, n, parts, key=(f"part-{key}", n)) for n in range(parts))


@contextmanager
def _explained() -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        raise MonitorError("several workers died while computing the same boiler; give them more memory") from None
    except ImportError as error:
        raise MonitorError(f"a worker lacks {error.name}; install boiler-monitor[fleet] on each") from None
    except (CancelledError, OSError):
        raise MonitorError("the connection to the scheduler was lost; it is safe to run the command again") from None
