"""A live counter's results are made before its next reading, and corrected when that comes."""

import numpy as np
from pytest import approx

from monitor.config.load import parse
from monitor.readings.samples import Samples
from monitor.runs.live.steps import Recorder
from monitor.store.results import Store
from tests.support.plants import DRY_O2, START, boiler_table
from tests.support.running import topic


def plant_in(folder, **settings):
    table = boiler_table({"fuel_flow": topic("gas", "kg", counter=True)}, **settings)
    sources = {"gateway": {"url": "mqtt://h"}}
    return parse({"boilers": {"b1": table}, "sources": sources, "engine": {"window": "1 min"}}, folder)


def test_a_counter_that_is_read_every_third_minute_through_a_reload_and_a_restart(tmp_path):
    per_hour = [900, 900, 1200, 1140, 600, 630, 660, 700, 760, 800]
    totals = 81_000 + np.cumsum([0, *per_hour]) / 20
    with Store((plant := plant_in(tmp_path)).store.path) as store:
        recorder, newest = Recorder(plant, store, START), []
        for minute in range(31):
            now = START + 60 * minute
            if minute == 10:
                recorder = recorder.succeeded_by(plant_in(tmp_path, name="Renamed"))
            if minute == 19:
                recorder = Recorder(plant, store, now)
            arrived = [(0, now, totals[minute // 3], 0, now + 300)] if minute % 3 == 0 else []
            (results,) = recorder.close(Samples.of(arrived), now + 60)
            newest.append(results.numbers["fuel_flow_kg_h"].item())
        stored = [row["fuel_flow_kg_h"] for part in store.read("b1") for *_, row in part.rows()]
    assert newest[6:12] == approx([900] * 3 + [1200] * 3)
    assert stored[:18] == approx(np.repeat(per_hour[:6], 3).tolist())
    assert stored[19:21] == [None, None]
    assert stored[21:30] == approx(np.repeat(per_hour[7:], 3).tolist())


def test_a_correction_leaves_the_old_readings_of_a_signal_whose_settings_have_changed(tmp_path):
    def plant(o2_topic):
        signals = {"fuel_flow": topic("gas", "kg", counter=True), "o2": topic(o2_topic, **DRY_O2)}
        return parse({"boilers": {"b1": boiler_table(signals)}, "sources": {"gateway": {"url": "mqtt://h"}}}, tmp_path)

    with Store(plant("a").store.path) as store:
        recorder = Recorder(plant("a"), store, START)
        for minute in range(13):
            if minute == 10:
                recorder = recorder.succeeded_by(plant("b"))
            now, channels = START + 60 * minute, recorder.channels
            arrived = [(channels["b1", "o2"], now, 3, 0, now + 300)]
            arrived += [(channels["b1", "fuel_flow"], now, 500 + minute**2, 0, now + 300)] * (minute % 3 == 0)
            recorder.close(Samples.of(arrived), now + 60)
        assert [row["o2_dry_pct"] for part in store.read("b1") for *_, row in part.rows()][3:] == approx([3] * 10)
