"""A released version wrote the store and the exports in format1/. Later versions may add to them, and no more."""

import json
import lzma
import shutil
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from monitor.config.load import load
from monitor.readings.samples import Samples
from monitor.runs.live.steps import Recorder
from monitor.store import events
from monitor.store.results import Store
from tests.releases import story
from tests.support.plants import cli

RELEASE = Path(__file__).with_name("format1")


@pytest.fixture
def config(tmp_path):
    (tmp_path / "boiler-monitor.db").write_bytes(lzma.decompress((RELEASE / "store.db.xz").read_bytes()))
    return Path(shutil.copy(RELEASE / "monitor.toml", tmp_path))


@pytest.fixture
def smoothed_as_released(config):
    """That release's default half-life was nine windows. Stating it changes the id of the settings."""
    config.write_text(config.read_text() + '\n[kinds.gas.alarms]\nhalf_life = "270 min"\n')
    return config


def assert_holds(ours, released, place=""):
    if place.endswith(".findings"):
        assert ours[: len(released)] == released, place
    elif isinstance(released, dict):
        for key, each in released.items():
            assert_holds(ours[key], each, f"{place}.{key}")
    elif isinstance(released, list):
        for index, pair in enumerate(zip(ours, released, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert ours == (approx(released, rel=1e-6, abs=1e-6) if isinstance(released, float) else released), place


def assert_matches(config, name, amend=lambda rows, printed: rows, within=0.0):
    cli("export", config, "--out", config.with_name("all.parquet"))
    ours, released = pl.read_parquet(config.with_name("all.parquet")), pl.read_parquet(RELEASE / f"{name}.parquet")
    was_printed = json.loads((RELEASE / f"{name}.json").read_text())
    released = amend(released, was_printed)
    assert_frame_equal(ours.select(released.columns), released, rel_tol=within, abs_tol=within)
    assert_holds({command: json.loads(text) for command, text in story.printed(cli, config).items()}, was_printed)


def without_advice(alarms):
    """That release named one cause by a chain of conditions. An alarm that is judged again gets today's advice."""
    return [{key: each[key] for key in each.keys() - {"cause", "action", "cost_per_day"}} for each in alarms]


def test_a_released_store_opens_whole(config):
    assert_matches(config, "stored")
    with Store(config.with_name("boiler-monitor.db")) as store:
        high = next(each for each in events.standing(store, "adopted") if each.event.alarm == "co_high")
        assert [each.note for each in events.actions(store, high.id)] == ["Burner service called", "Until Monday"]
        assert events.shelves(store, story.at(story.STOPPED)) == {("adopted", "co_high"): story.at(101)}


def test_recomputing_a_released_store_changes_only_what_a_live_run_borrowed_from_history(smoothed_as_released):
    """The release filled the first live window of "adopted" from the replay before it, and learnt from that."""
    cli("recompute", config := smoothed_as_released)
    cli("export", config, "--out", config.with_name("all.parquet"))
    ours, released = pl.read_parquet(config.with_name("all.parquet")), pl.read_parquet(RELEASE / "stored.parquet")
    released = released.drop("settings")
    hour = (pl.col("time").dt.epoch("s") - story.START) / 3600
    own = (pl.col("boiler") != "adopted") | ~hour.is_between(story.LIVE_FROM, 54, "left")
    assert_frame_equal(ours.select(released.columns).filter(own), released.filter(own), rel_tol=1e-6, abs_tol=1e-6)
    alarms = json.loads((RELEASE / "stored.json").read_text())["alarms"]
    assert_holds(json.loads(cli("alarms", config, "--json").stdout), without_advice(alarms))


def with_todays_limit(rows, printed):
    """One boiler ends its learning after the upgrade. Its limit is 5.5 standard deviations, where it was 4.5."""
    printed["baseline"]["learning"]["limits"]["o2_limit_pp"] *= 5.5 / 4.5
    printed["alarms"] = without_advice(printed["alarms"])
    factor = pl.when(pl.col("boiler") == "learning").then(5.5 / 4.5).otherwise(1.0)
    return rows.drop("settings").with_columns(pl.col("o2_limit_pp") * factor)


def test_the_monitor_resumes_a_released_store_as_that_release_would(smoothed_as_released):
    plant = load(config := smoothed_as_released)
    with Store(plant.store.path) as store:
        recorder = Recorder(plant, store, story.at(story.STOPPED))
        for time in range(story.at(story.STOPPED), story.at(story.RESUMED_UNTIL), story.STEP):
            recorder.close(Samples.of(story.samples(recorder.channels, time)), time + story.STEP)
    assert_matches(config, "resumed", with_todays_limit, within=1e-6)
