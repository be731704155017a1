"""A baseline as people read it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from monitor.baseline.curves import CO_REFERENCE_O2, LOADS, QUANTITIES, Curve, co_ppm, least_limits
from monitor.config.boiler import Boiler
from monitor.physics.combustion import Reading, burn, charge
from monitor.series.results import listed


def tabulated(boiler: Boiler, curves: dict[str, Curve]) -> dict[str, Any]:
    """Curves in the units of the result fields, at every fifth point of load."""
    none = [None] * len(LOADS)
    o2, co, flue = (np.array(curves[name].values if name in curves else none, float) for name in QUANTITIES)
    columns = {
        "load_pct": LOADS,
        "excess_air_pct": 100 * burn(charge(boiler.fuel.as_fired), Reading(o2 / 100)).excess_air,
        "o2_dry_pct": o2,
        "co_dry_ppm": co_ppm(co, np.where(np.isnan(o2), 100 * CO_REFERENCE_O2, o2)),
        "flue_temperature_c": flue,
    }
    rows = np.column_stack(list(columns.values()))[::2]
    limits = {name: max(curve.limit, float(least_limits(boiler.alarms)[name])) for name, curve in curves.items()}
    names = {"o2": "o2_limit_pp", "co": "co_limit_ratio", "flue_temperature": "flue_temperature_limit_k"}
    slopes = curves["flue_temperature"].slopes if "flue_temperature" in curves else {}
    return {
        "curve": [dict(zip(columns, listed(row), strict=True)) for row in rows if not np.isnan(row[1:]).all()],
        "limits": {names[name]: float(np.exp(limit)) if name == "co" else limit for name, limit in limits.items()},
        "flue_temperature_slopes": {name: asdict(slope) for name, slope in slopes.items()},
    }
