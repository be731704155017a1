"""A corrected time zone or order of dates leaves the store as if the files had been read rightly at once."""

from datetime import datetime, timedelta

import pytest
from polars.testing import assert_frame_equal

from monitor.config.load import load
from tests.support.histories import stored_rows
from tests.support.plants import boiler_table, cli, measured, write_config

TABLE = boiler_table(measured("o2", "flue_temperature"))


def day_of_readings(folder, day, form="%Y-%m-%d %H:%M", o2=3):
    times = (datetime(2025, 3, day) + timedelta(minutes=10 * n) for n in range(144))  # noqa: DTZ001
    rows = (f"{time:{form}},{o2 + n % 7 / 50},{180 + n % 5 / 4}" for n, time in enumerate(times))
    (path := folder / f"{day}.csv").write_text("\n".join(["time,o2,flue_temperature", *rows]))
    return path


def replay(folder, *files, **settings):
    """Returns the summary, and the store's rows."""
    folder.mkdir(exist_ok=True)
    config = write_config(folder, TABLE, **settings)
    return cli("replay", config, *files).stdout, stored_rows(load(config))


@pytest.mark.parametrize(("zone", "stale"), [("America/Chicago", 36), ("Asia/Kolkata", 33)])
def test_a_corrected_zone_leaves_no_hour_twice(tmp_path, zone, stale):
    file = day_of_readings(tmp_path, 4)
    replay(tmp_path / "corrected", file)
    said, rows = replay(tmp_path / "corrected", file, timezone=zone)
    assert f"Removed: {stale} replayed results" in said
    assert rows.height == 144
    assert_frame_equal(rows, replay(tmp_path / "right", file, timezone=zone)[1], check_column_order=False)


@pytest.mark.parametrize("zone", ["America/Chicago", "Asia/Tokyo"])
def test_nightly_files_are_corrected_one_by_one(tmp_path, zone):
    files = [day_of_readings(tmp_path, day) for day in (4, 5, 6)]
    for settings in ({}, {"timezone": zone}):
        for file in files:
            _, rows = replay(tmp_path / "corrected", file, **settings)
    assert rows.height == 3 * 144
    assert_frame_equal(rows, replay(tmp_path / "right", *files, timezone=zone)[1], check_column_order=False)


def test_a_corrected_order_of_dates_leaves_nothing_in_the_wrong_month(tmp_path):
    file = day_of_readings(tmp_path, 4, "%d/%m/%Y %H:%M")
    replay(tmp_path, file, files={"date_order": "month-first"})
    _, rows = replay(tmp_path, file, files={"date_order": "day-first"})
    assert (rows.height, rows["time"][0]) == (144, datetime.fromisoformat("2025-03-04T00:00Z").timestamp())


def test_results_of_a_file_that_has_changed_stay_and_are_named(tmp_path):
    replay(tmp_path, day_of_readings(tmp_path, 4))
    said, rows = replay(tmp_path, day_of_readings(tmp_path, 4, o2=4), timezone="America/Chicago")
    assert "Left as they were: 36 replayed results between 2025-03-03 18:00 and 2025-03-04 00:00, where an" in said
    assert rows.height == 144 + 36


def test_times_that_carry_their_zone_are_not_touched(tmp_path):
    file = day_of_readings(tmp_path, 4, "%Y-%m-%dT%H:%MZ")
    _, before = replay(tmp_path, file)
    said, rows = replay(tmp_path, file, timezone="Asia/Tokyo")
    assert "time zone" not in said
    assert rows["time"].equals(before["time"])


def test_another_files_results_in_the_gaps_of_a_misdated_one_stay(tmp_path):
    """Read month first, 01/03 and 05/03 are 3 January and 3 May, and 10 March lies between them."""
    sound, day_first = day_of_readings(tmp_path, 10), "%d/%m/%Y %H:%M"
    files = [day_of_readings(tmp_path, day, day_first) for day in (1, 5)]
    _, march = replay(tmp_path, sound)
    replay(tmp_path, *files, files={"date_order": "month-first"})
    said, rows = replay(tmp_path, *files, files={"date_order": "day-first"})
    assert "Removed" not in said
    assert "Left as they were" in said
    assert rows.filter(rows["time"].is_in(march["time"].implode()))["o2_dry_pct"].count() == 144


def test_a_zone_is_corrected_also_after_a_second_replay_for_another_reason(tmp_path):
    file = day_of_readings(tmp_path, 4)
    for settings in ({}, {"engine": {"window": "10 min"}}, {"timezone": "Asia/Tokyo"}, {"timezone": "America/Chicago"}):
        _, rows = replay(tmp_path, file, **settings)
        assert rows.height == 144
