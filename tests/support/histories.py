"""One simulated history, brought into a store in each of the ways that there are."""

from itertools import pairwise
from unittest.mock import patch

import numpy as np
import polars as pl

from monitor.config.load import parse
from monitor.readings.samples import Fault, Samples
from monitor.runs import replay
from monitor.runs.cluster import Workers
from monitor.runs.live.steps import Recorder
from monitor.runs.recompute import recompute as recompute_stored
from monitor.sources.files.loading import spooled
from monitor.sources.files.reader import ReadStats
from monitor.store import events, retention
from monitor.store.database import FOREVER
from monitor.store.maintenance import Upkeep
from monitor.store.results import Store
from tests.support.plants import START
from tests.support.simulated import DAY, PROFILE, simulated

STEP = 600
STEPS_A_DAY = DAY // STEP


def plant_in(folder, keep=None, **settings):
    table = PROFILE.settings() | {"baseline": {"learn_for": "1 d"}} | settings
    engine = {"step": f"{STEP} s", "window": f"{3 * STEP} s"}
    return parse({"boilers": {"b1": table}, "engine": engine, "store": {"keep": keep} if keep else {}}, folder)


def history(days, *faults, seed=0):
    return simulated(days, *faults, seed=seed, step=STEP)


def run_live(plant, readings, cuts, delays=None, restarts=()):
    """Closes the steps from each cut to the next. The samples of step n come `delays[name][n]` steps late."""
    steps = np.arange(len(readings.time))
    with Store(plant.store.path) as store:
        recorder = Recorder(plant, store, START + STEP * cuts[0])
        for first, after in pairwise(cuts):
            if first in restarts:
                recorder = Recorder(plant, store, START + STEP * first)
            rows = []
            for (_, name), channel in recorder.channels.items():
                arrival, bad = steps + (delays or {}).get(name, 0), readings.bad.get(name, steps < 0)
                for n in np.flatnonzero((first <= arrival) & (arrival < after)):
                    time = readings.time[n]
                    rows.append((channel, time, readings.values[name][n], bad[n] * Fault.BAD_QUALITY, time + STEP))
            recorder.close(Samples.of(rows), START + STEP * after)


def replay_parts(plant, readings, *parts, replace=False):
    """One command for each part, which is a slice or a list of the steps. Returns the last one's summary."""
    columns = {name: np.where(readings.bad.get(name, False), np.nan, each) for name, each in readings.values.items()}
    frame = pl.DataFrame({"time": pl.from_epoch(pl.Series(readings.time.astype(int))), **columns})
    path = plant.store.path.with_name("part.csv")
    path.parent.mkdir(exist_ok=True)
    for part in parts:
        frame[part].write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ")
        with spooled(plant, [path], ["b1"], ReadStats(), lambda *_: None) as spools:
            (summary,) = replay.replay(plant, spools, None, Workers(), lambda *_: None, replace=replace)
    return summary


def recompute(plant, first_step=None, until=FOREVER):
    """Returns how many results have changed."""
    span = -FOREVER if first_step is None else START + STEP * first_step, until
    with Store(plant.store.path) as store:
        (summary,) = recompute_stored(plant, store, ["b1"], span, Workers(), lambda *_: None)
    return summary.changed_rows


def drop_old_results(plant, day):
    """As a monitor would that has run until that day."""
    with Store(plant.store.path) as store, patch.object(retention, "MOST_A_DAY", FOREVER):
        retention.note_recorded(store, START, round(START + day * DAY))
        upkeep = Upkeep()
        while upkeep.work(plant, store, START + day * DAY):
            pass
    assert not upkeep.problem


def stored_rows(plant):
    with Store(plant.store.path) as store:
        return pl.DataFrame(
            [{"time": time} | row for part in store.read("b1") for _, time, row in part.rows()],
            infer_schema_length=None,
        )


def stored_alarms(plant):
    with Store(plant.store.path) as store:
        return sorted((each.event.raised, each.event.alarm, each.event.cleared) for each in events.events(store, "b1"))
