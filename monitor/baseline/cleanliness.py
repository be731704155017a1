"""Each surface's clean UA, as stated or as learnt with the baseline, and its smoothed cleanliness."""

from collections.abc import Sequence

import numpy as np

from monitor.balance.evaluate import Evaluation
from monitor.baseline.curves import Baseline
from monitor.config.boiler import Boiler
from monitor.physics import Array, Floats
from monitor.physics.exchangers import CleanLine
from monitor.series.memory import Memory
from monitor.series.results import Results, where_known
from monitor.surfaces.fields import SurfaceResults, stated_line


def clean_lines(boiler: Boiler, baseline: Baseline) -> dict[str, CleanLine]:
    lines = {name: stated_line(surface) or baseline.surfaces.get(name) for name, surface in boiler.surfaces.items()}
    return {name: line for name, line in lines.items() if line}


def with_surfaces(
    results: Results,
    surfaces: SurfaceResults,
    boilers: Sequence[Boiler],
    baselines: Sequence[Baseline],
    weight: Floats,
    memory: Memory,
) -> Results:
    lines: dict[str, tuple[Floats, Floats]] = {}
    for name, surface in boilers[0].surfaces.items():
        each = [
            clean_lines(*pair).get(name, CleanLine(np.nan, np.nan))[:2] for pair in zip(boilers, baselines, strict=True)
        ]
        ua, slope = np.array(each).T[..., None]
        learnt_by = np.array([[baseline.end or 0] for baseline in baselines]) * (stated_line(surface) is None)
        lines[name] = np.where(results.time >= learnt_by, ua, np.nan), slope

    def smooth(name: str, values: Array) -> Array:
        """Over steady firing, and from the first value rather than from zero."""
        judged = np.where(results.numbers["steady"] == 1, values, np.nan)
        total = memory.smoothed(f"drift_cleanliness_{name}", judged, weight)
        share = memory.smoothed(f"drift_cleanliness_{name}_weight", where_known(judged, 1.0), weight)
        return where_known(values, total / share)

    surfaces.judge(lines, smooth)
    return surfaces.added_to(results)


def with_stated_surfaces(evaluation: Evaluation, boiler: Boiler) -> Results:
    """With stated UAs only, and no smoothing."""
    surfaces = SurfaceResults(evaluation.results, evaluation.balance)
    lines = {name: line[:2] for name, line in clean_lines(boiler, Baseline(0)).items()}
    surfaces.judge(lines, lambda _, values: values)
    return surfaces.added_to(evaluation.results)


def fits(boiler: Boiler, learnt: dict[str, CleanLine]) -> dict[str, dict[str, float | bool]]:
    """The lines that were fitted, to design cases or to a clean period."""
    lines = clean_lines(boiler, Baseline(0, surfaces=learnt))
    return {
        name: {
            "ua_kw_k": line.ua / 1000,
            "ua_per_gas_flow": line.per_gas_flow / 1000,
            "standard_deviation_kw_k": line.deviation / 1000,
            "r_squared": line.r_squared,
            "poor": line.poor,
        }
        for name, line in lines.items()
        if boiler.surfaces[name].ua is None
    }


def fit_sentence(name: str, fit: dict[str, float | bool]) -> str:
    slope = fit["ua_per_gas_flow"]
    line = f"{fit['ua_kw_k']:.4g} kW/K"
    if slope:
        line += f", {'plus' if slope > 0 else 'minus'} {abs(slope):.4g} kW/K for each kg/s of flue gas"
    quality = f"standard deviation {fit['standard_deviation_kw_k']:.3g} kW/K, r² {fit['r_squared']:.3f}"
    warning = " WARNING: the points scatter too much for this line to show fouling." if fit["poor"] else ""
    return f"The fitted clean UA of {name} is {line} ({quality}).{warning}"
