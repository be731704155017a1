from datetime import datetime

import numpy as np
import polars as pl

from monitor.config.load import load
from monitor.series.results import Results
from monitor.sinks import workbook
from tests.support.plants import write_config


def test_local_times_follow_daylight_saving_and_utc_does_not(tmp_path):
    plant = load(write_config(tmp_path, timezone="Europe/Berlin"))
    local_by_utc = {  # in the EU the clocks change at 01:00 UTC on the last Sundays of March and October
        "2025-03-30 00:59": "2025-03-30 01:59",
        "2025-03-30 01:00": "2025-03-30 03:00",
        "2025-10-26 00:59": "2025-10-26 02:59",
        "2025-10-26 01:00": "2025-10-26 02:00",
    }
    times = np.array(list(local_by_utc), "datetime64[s]").astype(np.int64)
    part = Results(("b1",), times, {"status_code": np.zeros((1, 4)), "load_pct": np.full((1, 4), 50.0)}, {})
    path = tmp_path / "a.xlsx"
    assert workbook.write(path, plant, {"o2_dry_pct", "load_pct"}, [part], []) == 4
    rows = pl.read_excel(path, read_options={"header_row": 1}, drop_empty_cols=False).rows()
    assert rows == [
        (datetime.fromisoformat(local), "b1", "ok", 50, None, datetime.fromisoformat(utc))
        for utc, local in local_by_utc.items()
    ]
