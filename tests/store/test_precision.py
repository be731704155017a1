import numpy as np

from monitor.baseline.curves import observed
from monitor.catalog.fields import FIELDS, TEXT
from monitor.series.results import Results
from monitor.store.precision import as_stored
from tests.support.plants import boiler_table, group_of


def test_a_learner_sees_in_the_store_what_it_saw_in_the_pipeline_and_later_steps_have_seven_digits():
    units = {"co2": "%", "o2": "%", **dict.fromkeys(("steam_flow", "feedwater_flow", "fuel_flow", "air_flow"), "t/h")}
    signals = {name: {"unit": unit} for name, unit in units.items()}
    for analyser in ("o2", "co2"):
        signals[analyser]["basis"] = "dry"
    (boiler,) = group_of(boiler_table(signals, rated_steam_flow="20 t/h")).boilers.values()
    names = [name for name, field in FIELDS.items() if field.unit != TEXT and name.islower()]
    numbers = dict(zip(names, np.random.default_rng(0).uniform(1, 9, (len(names), 1, 2)), strict=True))
    numbers |= {"steady": np.ones((1, 2)), "burn_time_s": np.full((1, 2), np.nan)}
    numbers["baseline_learnt_pct"] = np.array([[50.0, np.nan]])
    stored = as_stored(results := Results(("b1",), np.array([0, 60]), numbers, {"reason": np.full((1, 2), "", object)}))
    expected, found = observed(results, boiler), observed(stored, boiler)
    assert sum(name.startswith("check_") for name in expected) == 4
    assert {name: each[0, 0] for name, each in found.items()} == {name: each[0, 0] for name, each in expected.items()}
    assert stored.numbers["o2_dry_pct"][0, 1] == float(f"{numbers['o2_dry_pct'][0, 1]:.7g}")
    assert stored.numbers["credits_pct"][0, 0] == float(f"{numbers['credits_pct'][0, 0]:.7g}")
