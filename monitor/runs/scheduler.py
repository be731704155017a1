"""Connects to the Dask scheduler that --cluster names, or starts one on this machine."""

import logging
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from monitor.config.connection import check_url
from monitor.errors import InputError, MonitorError, describe, reworded
from monitor.runs.cluster import Cluster, Workers

CONNECT_WITHIN = 10  # s
LOCAL_SETTINGS = {
    # Dask has glibc hand every freed array back to the system, and getting them again then takes most of the time.
    "distributed.nanny.pre-spawn-environ": {
        "MALLOC_TRIM_THRESHOLD_": 2**28,
        "MALLOC_MMAP_THRESHOLD_": 2**25,
        "OPENBLAS_NUM_THREADS": 1,
        "POLARS_MAX_THREADS": 1,
    },
    "distributed.worker.profile.enabled": False,
}


@contextmanager
def workers(address: str | None) -> Iterator[Workers]:
    if address is None:
        yield Workers()
        return
    if address != "local":
        with reworded("--cluster ", ', or be "local"'):
            check_url(address if "://" in address else f"tcp://{address}", ("tcp", "tls"))
    try:
        import distributed
    except ImportError:
        cure = 'install boiler-monitor with its extra, as in pip install ".[fleet]"'
        raise InputError(f"--cluster needs Dask; {cure}") from None
    # What goes wrong there is said once, here, with no traceback.
    theirs = [each for each in logging.root.manager.loggerDict if each.startswith(("distributed", "tornado"))]
    for name in ("asyncio", *theirs):
        logging.getLogger(name).handlers, logging.getLogger(name).propagate = [logging.NullHandler()], False
    with ExitStack() as stack:
        cluster = address
        if address == "local":
            # Processes that start now go on ignoring Ctrl-C, and leave it to this one to stop them.
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            try:
                cluster = stack.enter_context(_local())
            finally:
                signal.signal(signal.SIGINT, handler)
        try:
            # Fetching past the scheduler is twice as quick, but another network's workers may be out of reach.
            direct = True if address == "local" else None
            client = distributed.Client(cluster, timeout=CONNECT_WITHIN, set_as_default=False, direct_to_workers=direct)
        except (OSError, RuntimeError, ValueError) as error:
            raise MonitorError(f"cannot connect to the Dask scheduler at {address}: {describe(error)}") from None
        yield Cluster(stack.enter_context(client))


def _local() -> Any:
    import dask.config
    from dask.system import CPU_COUNT
    from distributed import LocalCluster

    # With another host, or with threads for workers, Dask probes an outside address to learn its own.
    with dask.config.set(LOCAL_SETTINGS):
        return LocalCluster(
            host="127.0.0.1",
            processes=True,
            n_workers=CPU_COUNT,
            threads_per_worker=1,
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
