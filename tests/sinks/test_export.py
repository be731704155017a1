import os
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np
import polars as pl
import pytest

from monitor.errors import InputError
from monitor.series.results import Results
from monitor.sinks import export
from monitor.store.results import Store
from tests.support.stored import put


@pytest.mark.parametrize(("ending", "read"), [("csv", pl.read_csv), ("parquet", pl.read_parquet)])
def test_no_number_is_a_null(tmp_path, ending, read):
    numbers = {"status_code": np.zeros((1, 3)), "load_pct": np.array([[1.5, np.nan, 0]])}
    export.write(path := tmp_path / f"out.{ending}", {"load_pct"}, [Results(("b1",), np.arange(3), numbers, {})])
    assert read(path)["load_pct"].to_list() == [1.5, None, 0]


@pytest.mark.parametrize("ending", ["parquet", "xlsx"])
@pytest.mark.parametrize("failure", [InputError("a bad cell"), KeyboardInterrupt()])
def test_a_failure_in_the_middle_of_an_export_is_passed_on_and_leaves_the_older_file(tmp_path, failure, ending):
    def parts():
        with Store(tmp_path / "s.db") as store:
            yield from [put(store, [3, 4])[1]] * 5
        raise failure

    (path := tmp_path / f"out.{ending}").write_text("older")
    with pytest.raises(type(failure)):
        export.write(path, {"efficiency_hhv_pct"}, parts())
    assert (path.read_text(), list(tmp_path.glob(".unfinished*"))) == ("older", [])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="a pipe stands for the disk")
def test_a_stalled_disk_holds_up_a_parquet_file_instead_of_filling_the_memory(tmp_path):
    frame, made = pl.DataFrame({"x": np.random.default_rng(0).random(export.ROW_GROUP)}), []
    most = 10 + 4 * pl.thread_pool_size()
    frames = (made.append(n) or frame for n in range(4 * most))
    os.mkfifo(pipe := tmp_path / "pipe")

    def stall_then_read():
        with pipe.open("rb") as file:
            time.sleep(1)
            return len(made), file.read()

    with ThreadPoolExecutor(1) as thread:
        reading = thread.submit(stall_then_read)
        export._parquet(pipe, chain([frame.clear()], frames))
    while_stalled, written = reading.result()
    assert while_stalled <= most
    assert pl.read_parquet(written).height == 4 * most * export.ROW_GROUP
