from datetime import UTC, datetime

import numpy as np
import pytest

from monitor.config.load import parse
from monitor.errors import InputError
from monitor.readings.routine import scheduled
from tests.support.plants import boiler_table, minutes


def spans(*texts, zone="UTC"):
    return (
        parse({"timezone": zone, "boilers": {"b1": boiler_table(calibration_times=texts)}})
        .boilers["b1"]
        .calibration_times
    )


def test_stated_calibration_times_are_calibrating():
    rows = minutes({"o2": [3] * 10 + [8] * 5 + [3] * 5}, calibration_times=["00:10-00:15"])
    assert [n for n, row in enumerate(rows) if "calibrating" in row["reason"]] == [10, 11, 12, 13, 14]
    assert rows[15]["o2_dry_pct"] == pytest.approx(3)


@pytest.mark.parametrize(("month", "utc"), [(1, ["22:50", "23:00"]), (7, ["21:50", "22:00"])])
def test_calibration_times_follow_the_plants_clock_also_across_midnight(month, utc):
    time = int(datetime(2025, month, 9, tzinfo=UTC).timestamp()) + 600 * np.arange(144)
    found = time[scheduled(spans("23:55-00:05", zone="Europe/Berlin"), time, 600)]
    assert [f"{datetime.fromtimestamp(each, UTC):%H:%M}" for each in found] == utc


@pytest.mark.parametrize("text", ["3 am", "03:00", "03:00-03:00", "03:20-03:00", "25:00-25:10"])
def test_a_calibration_time_that_makes_no_sense_is_refused(text):
    with pytest.raises(InputError, match="calibration_times"):
        spans(text)


@pytest.mark.parametrize("flag", ["soot_blowing", "grate_cleaning"])
def test_flagged_minutes_and_five_more_keep_their_number_and_are_not_steady(flag):
    rows = minutes({flag: [0] * 5 + [1] * 3 + [0] * 8})
    assert [n for n, row in enumerate(rows) if row["status"] == "transient"] == list(range(5, 13))
    assert rows[6]["efficiency_hhv_pct"] == rows[4]["efficiency_hhv_pct"]


def test_a_flag_that_sticks_is_ignored_after_four_hours():
    row = minutes({"soot_blowing": [1] * 250})[-1]
    assert (row["status"], row["steady"]) == ("degraded", 1)
