"""What a technician tunes a burner by, for each band of load."""

import numpy as np

from monitor.analysis import knee
from monitor.analysis.hours import steady_hours, with_false_air
from monitor.analysis.tuning import target_of
from monitor.baseline.curves import LOADS, Baseline, co_ppm, commissioned
from monitor.baseline.extension import at_load
from monitor.baseline.target import UNKNOWN_LOAD, stated_target
from monitor.config.boiler import Boiler
from monitor.physics import Array
from monitor.report.figures import thinned
from monitor.series.results import listed
from monitor.store import baselines
from monitor.store.database import FOREVER
from monitor.store.results import Store
from monitor.store.tuning import record
from monitor.web.models import Band, BaselineState, TuningView
from monitor.web.site import Site

MOST_POINTS, HIGHEST_POINTS = 400, 60  # in a band, by their CO


def _in_force(store: Store, boiler: str) -> Baseline | None:
    known = baselines.entries(store, boiler, live=True)
    return baselines.brought_up_to_date(store, boiler, known[-1].baseline, live=True) if known else None


def _expected(boiler: Boiler, baseline: Baseline | None, loads: Array) -> tuple[Array, Array]:
    curves = ((baseline and baseline.curves) or {}) | commissioned(boiler)
    tables = (
        np.array([curves[name].values if name in curves else [None] * len(LOADS)], float) for name in ("o2", "co")
    )
    o2, level = (at_load(table, loads[None] if boiler.has_load else np.full((1, 1), 100.0))[0] for table in tables)
    return o2, np.asarray(co_ppm(level, o2))


def _state(baseline: Baseline | None) -> BaselineState | None:
    if baseline is None:
        return None
    return BaselineState(state=baseline.state, start=baseline.start, end=baseline.end, tuned=baseline.tuned or None)


def bands_of(site: Site, store: Store, boiler_id: str) -> TuningView:
    boiler, baseline = site.plant.boilers[boiler_id], _in_force(store, boiler_id)
    target, knees, samples = stated_target(boiler), list[knee.Knee](), np.empty((3, 0))
    if whole := record(store, boiler_id, FOREVER, FOREVER):
        target, knees = target_of(boiler, whole, steady_hours(whole.rows, whole.events))
        samples = knee.sampled(whole.last_year.steps(~with_false_air(whole.last_year, whole.events))).reshape(3, -1)
    centres = np.arange(15, 110, knee.LOAD_BAND) if boiler.has_load else np.array([UNKNOWN_LOAD + knee.LOAD_BAND / 2])
    expected = [listed(each, 2) for each in _expected(boiler, baseline, centres)]
    bands = []
    for centre, o2, co in zip(centres.tolist(), *expected, strict=True):
        _, o2s, cos = samples[:, samples[0] // knee.LOAD_BAND == centre // knee.LOAD_BAND]
        shown = thinned(cos, MOST_POINTS, HIGHEST_POINTS)
        band = Band(
            low_pct=centre - knee.LOAD_BAND / 2 if boiler.has_load else None,
            high_pct=centre + knee.LOAD_BAND / 2 if boiler.has_load else None,
            baseline_o2_pct=o2,
            baseline_co_ppm=co,
            target_o2_pct=round(float(target.at(centre)), 2),
            knee_o2_pct=next(
                (each.o2_pct for each in knees if each.load_pct // knee.LOAD_BAND == centre // knee.LOAD_BAND), None
            ),
            o2_pct=listed(o2s[shown], 2),
            co_ppm=listed(cos[shown], 0),
        )
        bands.append(band)
    history = baselines.of_history(store, boiler_id)
    return TuningView(
        target=target.kind,
        bands=bands,
        co_limit_ppm=boiler.alarms.co_high_ppm(boiler.fuel.state),
        baseline=_state(baseline),
        replayed_baseline=_state(history) if history and history.curves else None,
    )
