"""A row does not depend on when or how its readings came. The expected rows are those of one uninterrupted run."""

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from monitor.store import checkpoints
from tests.support.histories import (
    STEPS_A_DAY,
    history,
    plant_in,
    recompute,
    replay_parts,
    run_live,
    stored_alarms,
    stored_rows,
)

DAYS = 4
STEPS = DAYS * STEPS_A_DAY
UPSETS = ("co=40", "flue-temperature=25", "trip", "frozen", "bad-quality", "nan", "co-lost", "fuel-meter=20")


class Trial:
    """A random history with a drift and some upsets, and the times at which to cut it up."""

    def __init__(self, folder, seed):
        self.folder, self.random = folder, (random := np.random.default_rng(seed))
        upsets = [f"{kind}@{random.integers(4, 90)}h+{random.integers(1, 9)}h" for kind in random.choice(UPSETS, 4)]
        self.readings = history(DAYS, f"excess-air=1.5@{random.integers(44, 60)}h+20h", *upsets, seed=seed)
        self.cuts = [0, *sorted(random.choice(np.arange(1, STEPS), 24, replace=False).tolist()), STEPS]

    def timely(self):
        run_live(plant := plant_in(self.folder / "timely"), self.readings, [0, STEPS])
        return plant

    def late(self):
        steps = np.arange(STEPS)
        delays = {name: np.zeros(STEPS, int) for name in self.readings.values}
        for name in self.random.choice([*delays], 12):
            first, length = self.random.integers(STEPS - 1), self.random.integers(1, 20)
            delays[name][first : first + length] = self.random.integers(1, 100)
        delays = {name: np.minimum(each, STEPS - 1 - steps) for name, each in delays.items()}
        run_live(plant := plant_in(self.folder / "late"), self.readings, self.cuts, delays)
        return plant

    def restarted(self):
        run_live(plant := plant_in(self.folder / "restarted"), self.readings, self.cuts, restarts=self.cuts[1::2])
        return plant

    def recomputed(self):
        """With a wrong setting, and then with the right one again."""
        run_live(plant := plant_in(self.folder / "recomputed"), self.readings, self.cuts)
        first = self.cuts[self.random.integers(4, 22)]
        assert recompute(plant_in(self.folder / "recomputed", fuel="methane"), first) > 0
        recompute(plant, first)
        return plant

    def whole(self):
        replay_parts(plant := plant_in(self.folder / "whole"), self.readings, slice(None))
        return plant

    def in_parts(self):
        cuts = [*self.cuts[:-1:4], STEPS]
        replay_parts(plant := plant_in(self.folder / "parts"), self.readings, *map(slice, cuts, cuts[1:]))
        return plant

    def in_parts_that_overlap(self):
        parts = [slice(max(first - 7, 0), first + STEPS_A_DAY) for first in range(0, STEPS, STEPS_A_DAY)]
        replay_parts(plant := plant_in(self.folder / "overlap"), self.readings, *parts)
        return plant

    def in_parts_out_of_order(self):
        days = [slice(first, first + STEPS_A_DAY) for first in self.random.permutation(DAYS) * STEPS_A_DAY]
        replay_parts(plant := plant_in(self.folder / "shuffled"), self.readings, *days)
        return plant


def assert_same_rows(plant, expected):
    assert_frame_equal(stored_rows(plant), stored_rows(expected), rel_tol=1e-6, abs_tol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_timely_late_restarted_and_recomputed_runs_store_the_same_rows(tmp_path, seed):
    trial = Trial(tmp_path, seed)
    timely = trial.timely()
    assert "excess_air_drift" in {alarm for _, alarm, _ in stored_alarms(timely)}
    assert_same_rows(trial.late(), timely)
    for plant in (trial.restarted(), trial.recomputed()):
        assert_same_rows(plant, timely)
        assert stored_alarms(plant) == stored_alarms(timely)
    assert recompute(timely) == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_whole_replay_and_one_in_parts_store_the_same_rows_and_alarms(tmp_path, seed):
    trial = Trial(tmp_path, seed)
    whole = trial.whole()
    assert "excess_air_drift" in {alarm for _, alarm, _ in stored_alarms(whole)}
    for plant in (trial.in_parts(), trial.in_parts_that_overlap(), trial.in_parts_out_of_order()):
        assert_same_rows(plant, whole)
        assert stored_alarms(plant) == stored_alarms(whole)
        assert recompute(plant) == 0


@pytest.mark.parametrize(
    ("way", "expected"), [("late", "timely"), ("restarted", "timely"), ("recomputed", "timely"), ("in_parts", "whole")]
)
def test_the_rows_differ_if_the_checkpoints_are_ignored(tmp_path, monkeypatch, way, expected):
    trial, latest = Trial(tmp_path, 0), checkpoints.latest
    monkeypatch.setattr(checkpoints, "latest", lambda *which: (latest(*which)[0], {}))
    ours, theirs = getattr(trial, way)(), getattr(trial, expected)()
    with pytest.raises(AssertionError, match="value mismatch"):
        assert_same_rows(ours, theirs)
