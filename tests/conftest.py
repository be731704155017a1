import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import servers

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, and for the processes that stand in for it
gc.set_threshold(50_000)  # as the command does; an OPC UA server starts much faster with it
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def broker(tmp_path):
    with servers.Mosquitto(tmp_path) as server:
        yield server


@pytest.fixture
def influxd(tmp_path):
    with servers.Influxd(tmp_path) as server:
        yield server


@pytest.fixture
def plc():
    with servers.OpcUaServer() as server:
        yield server


@pytest.fixture
def records():
    """Real plant records, which the project may not redistribute: see docs/background/published-works.md."""
    folder = os.environ.get("BOILER_MONITOR_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set BOILER_MONITOR_DATA to the folder of real plant records")
    return Path(folder)
