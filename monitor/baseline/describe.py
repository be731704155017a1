"""A baseline as people read it."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from monitor.baseline import daily
from monitor.baseline.checks import CHECKS
from monitor.baseline.curves import (
    CO_REFERENCE_O2,
    LOADS,
    QUANTITIES,
    Baseline,
    Curve,
    co_ppm,
    commissioned,
    least_limits,
)
from monitor.baseline.extension import remembered
from monitor.baseline.misfits import misfits
from monitor.config.boiler import Boiler
from monitor.physics.combustion import Reading, burn, charge
from monitor.series.results import listed

WIDE = 2.0  # times its setting


def tabulated(boiler: Boiler, curves: dict[str, Curve], every: int = 2) -> dict[str, Any]:
    """Curves in the units of the result fields, at every so many of the LOADS."""
    none = [None] * len(LOADS)
    o2, co, flue = (np.array(curves[name].values if name in curves else none, float) for name in QUANTITIES)
    columns = {
        "load_pct": LOADS,
        "excess_air_pct": 100 * burn(charge(boiler.fuel.as_fired), Reading(o2 / 100)).excess_air,
        "o2_dry_pct": o2,
        "co_dry_ppm": co_ppm(co, np.where(np.isnan(o2), 100 * CO_REFERENCE_O2, o2)),
        "flue_temperature_c": flue,
    }
    rows = np.column_stack(list(columns.values()))[::every]
    floors = least_limits(boiler.alarms, boiler.fuel.state, boiler.fuel.is_biomass)
    limits = {name: max(curve.limit, float(floors[name])) for name, curve in curves.items()}
    names = {"o2": "o2_limit_pp", "co": "co_limit_ratio", "flue_temperature": "flue_temperature_limit_k"}
    names |= {name: f"{name}_limit_pct" for name in CHECKS}
    slopes = curves["flue_temperature"].slopes if "flue_temperature" in curves else {}
    return {
        "curve": [dict(zip(columns, listed(row), strict=True)) for row in rows if not np.isnan(row[1:]).all()],
        "limits": {names[name]: float(np.exp(limit)) if name == "co" else limit for name, limit in limits.items()},
        "flue_temperature_slopes": {name: asdict(slope) for name, slope in slopes.items()},
    }


def learnt_later(boiler: Boiler, memory: Mapping[str, float]) -> dict[str, Any]:
    """By mode, the loads that have been added to a baseline."""
    by_mode: dict[str, dict[str, Curve]] = {}
    for name in QUANTITIES:
        for mode, values in remembered(memory, name).items():
            by_mode.setdefault(mode, {})[name] = Curve(listed(values))
    fuels = {mode: boiler.model_copy(update={"fuel": boiler.other_fuels.get(mode, boiler.fuel)}) for mode in by_mode}
    return {mode: tabulated(fuels[mode], curves, every=1)["curve"] for mode, curves in sorted(by_mode.items())}


def warnings(boiler: Boiler, baseline: Baseline) -> Iterator[str]:
    """What makes this baseline see less than its settings promise."""
    changed = misfits(boiler, baseline)
    of_curves = dict.fromkeys(key for name, key in changed.items() if name not in CHECKS)
    for key in dict.fromkeys(changed.values()):
        what = "The baseline no longer fits" if key in of_curves else "A cross-check can no longer be made"
        yield f"{what}, as {key} has changed since it was learnt."
    names = {
        "o2": ("O2", "{:.1f} points"),
        "co": ("CO", "a factor of {:.1f}"),
        "flue_temperature": ("flue temperature", "{:.0f} K"),
    }
    floors = least_limits(boiler.alarms, boiler.fuel.state, boiler.fuel.is_biomass)
    for name, (label, form) in names.items():
        curve, least = (baseline.curves or {}).get(name), floors[name]
        if curve and curve.limit > WIDE * least and name not in commissioned(boiler):
            sizes = np.array([curve.limit, least, np.clip(curve.daily_limit or 0.0, least, daily.WIDEST * least)])
            limit, setting, lasting = (form.format(each) for each in (np.exp(sizes) if name == "co" else sizes))
            slowly = (
                "" if curve.daily_limit is None else f" A lasting change of {lasting} is still found from daily means."
            )
            finding = f"The learnt limit for {label} is {limit}, far above the least limit of {setting}"
            yield f"{finding}, because the readings scatter so much. A smaller change raises no quick alarm.{slowly}"
