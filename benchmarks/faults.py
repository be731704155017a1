"""A seeded run of 100 faults. It fails if a row is missing, or differs in InfluxDB.

Run as: python -m benchmarks.faults
"""

import logging
import tempfile
from pathlib import Path

from tests.support.faults import fault_run

if __name__ == "__main__":
    logging.disable()  # the servers in this process complain of each fault
    with tempfile.TemporaryDirectory() as folder:
        print(fault_run(Path(folder), 100, seed=0))
