"""Shows or relearns what is normal, and lists the alarms."""

from __future__ import annotations

import json
import sys
import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli.options import BoilerId, Config, From, Json, To, chosen_in, period, plant_from, store_of
from monitor.clock import iso, local
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.baseline.curves import Baseline
    from monitor.config.plant import Plant
    from monitor.store.results import Store


def baseline(
    config: Config,
    boiler: BoilerId = None,
    relearn: Annotated[
        bool, typer.Option("--relearn", help="Learn a new baseline from now on, as after an overhaul.")
    ] = False,
    start: From = None,
    end: To = None,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Use the baseline that the last replay learnt for live data too.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Show what is normal for each boiler, or learn it again.

    A baseline is a boiler's normal O2, CO and flue temperature at each load. The drift alarms compare the readings
    with it. The command shows its curves and limits, or how far the learning has come.

    Three options replace the baseline: --relearn, --adopt, and --from. With --from and an optional --to, the new
    baseline is learnt from the stored results of that period.
    """
    from monitor.store import baselines

    plant, now = plant_from(config, offline=True), time.time()
    first, after = period(plant, start, end)
    if (end and not start) or (adopt and (relearn or start)):
        raise InputError("give either --adopt, --relearn, or --from with an optional --to")
    with store_of(plant, create=True, to_read=not (adopt or relearn or start)) as store:
        boilers = chosen_in(store, plant, boiler)
        if adopt or relearn or start:
            begin, stop = int(first if start else now), int(after) if end else None
            if adopt:
                new = {each: baselines.from_history(store, each) for each in boilers}
            else:
                new = {each: baselines.relearn(plant, store, each, begin, stop, now) for each in boilers}
            with store.transaction():
                for each, replacement in new.items():
                    baselines.add(plant, store, each, replacement, baselines.ADOPTED if adopt else baselines.RELEARNT)
        found = {each: _described(plant, store, each, now) for each in boilers}
    if as_json:
        print(json.dumps(found, indent=2))
        return
    for each, described in found.items():
        _print(each, described)
        if described["history"] and not adopt:
            _print_history(each, described)


def _described(plant: Plant, store: Store, boiler: str, now: float) -> dict[str, Any]:
    from monitor.baseline.curves import Baseline
    from monitor.store import baselines

    history = baselines.of_history(store, boiler)
    begun = plant.boilers[boiler].baseline.start or baselines.entries(store, boiler, live=True)
    in_force = baselines.in_force(plant, store, boiler, int(now)) if begun else Baseline(int(now))
    hours = in_force.hours
    if in_force.curves is None:
        learner = baselines.progress(plant, store, boiler, in_force, now)
        in_force, hours = learner.baseline, learner.hours
    live_memory = baselines.learnt_since(store, boiler, in_force, live=True)
    history_memory = baselines.learnt_since(store, boiler, history, live=False) if history else {}
    return _summary(plant, boiler, in_force, live_memory) | {
        "steady_hours": round(hours, 1),
        "history": _summary(plant, boiler, history, history_memory) if history else None,
    }


def _summary(plant: Plant, boiler: str, baseline: Baseline, memory: dict[str, float]) -> dict[str, Any]:
    from monitor.baseline import tune_ups
    from monitor.baseline.cleanliness import fits
    from monitor.baseline.curves import commissioned
    from monitor.baseline.describe import learnt_later, tabulated, warnings

    settings, baseline = plant.boilers[boiler], tune_ups.after(baseline, memory.get(tune_ups.IN_FORCE, 0))
    return {
        "state": baseline.state,
        "from": iso(baseline.start),
        "to": baseline.end and iso(baseline.end),
        "steady_hours": round(baseline.hours, 1),
        "steady_hours_wanted": round(settings.baseline.learn_for / 3600, 1),
        "tuned": iso(baseline.tuned) if baseline.tuned else None,
        "ua_fits": fits(settings, baseline.surfaces),
        "commissioned": sorted(commissioned(settings)),
        **tabulated(settings, (baseline.curves or {}) | commissioned(settings)),
        "learnt_later": learnt_later(settings, memory),
        "warnings": list(warnings(settings, baseline)),
    }


def _print_curve(points: list[dict[str, float | None]]) -> None:
    columns = {
        "load_pct": "Load %",
        "excess_air_pct": "Excess air %",
        "o2_dry_pct": "Dry O2 %",
        "co_dry_ppm": "CO ppm",
        "flue_temperature_c": "Flue °C",
    }
    print("".join(f"{heading:>14}" for heading in columns.values()))
    for point in points:
        print("".join(f"{'–' if point[name] is None else format(point[name], '.1f'):>14}" for name in columns))


def _print(title: str, found: dict[str, Any]) -> None:
    from monitor.baseline.cleanliness import fit_sentence

    hours = f"{found['steady_hours']:g} h of steady firing"
    if found["state"] == "learning":
        goal = f"until {found['to']}" if found["to"] else f"of {found['steady_hours_wanted']:g} h"
        print(f"{title}: still learning, since {found['from']}: {hours} so far, {goal}")
    else:
        print(f"{title}: {found['state']}, from {hours} between {found['from']} and {found['to']}")
    if found["tuned"]:
        print(f"  O2 and CO are those since the tune-up of {found['tuned']}")
    if found["commissioned"]:
        print(f"  From the commissioning curve: {', '.join(found['commissioned'])}")
    if found["curve"]:
        _print_curve(found["curve"])
        print("  Limits: " + ", ".join(f"{name} {value:.2f}" for name, value in found["limits"].items()))
    for mode, curve in found["learnt_later"].items():
        print(f"  Learnt later ({mode}):")
        _print_curve(curve)
    for name, slope in found["flue_temperature_slopes"].items():
        change = f"change by {slope['per_kelvin']:.2f} K for each K of the {name}"
        print(f"  The flue temperatures are for {name} at {slope['at']:.0f} °C, and {change}")
    for name, fit in found["ua_fits"].items():
        print(f"  {fit_sentence(name, fit)}")
    for warning in found["warnings"]:
        print(f"  WARNING: {warning}")


def _print_history(boiler: str, found: dict[str, Any]) -> None:
    history = found["history"]
    if all(found[key] == history[key] for key in ("from", "to", "curve", "limits", "learnt_later")):
        print("  The last replay learnt this same baseline")
    else:
        hint = " (--adopt puts it in force)" if history["state"] == "ready" else ""
        _print(f"{boiler}, as learnt by the last replay{hint}", history)


def alarms(config: Config, boiler: BoilerId = None, start: From = None, end: To = None, as_json: Json = False) -> None:
    """List the stored alarms.

    Each alarm comes with its likely cause, what to do, and the operators' notes.
    """
    from monitor.store import events, orphans

    plant = plant_from(config, offline=True)
    first, after = period(plant, start, end)
    with store_of(plant, to_read=True) as store:
        is_orphan = boiler is not None and boiler in orphans.boilers(plant, store)
        boilers = [str(boiler)] if is_orphan else chosen_in(store, plant, boiler)
        found = [stored for each in boilers for stored in events.events(store, each, first, after)]
        done = {each.id: events.actions(store, each.id) for each in found}
    found.sort(key=lambda stored: stored.event.raised)
    if as_json:
        notes = {number: [each.published(iso) for each in actions] for number, actions in done.items()}
        listed = [each.event.published(iso) | {"live": each.live, "actions": notes[each.id]} for each in found]
        print(json.dumps(listed, indent=2))
        return
    if not found:
        print("There are no alarms.", file=sys.stderr)
    for stored in found:
        event = stored.event
        open_ended = "standing" if stored.live else "to the history's end"
        until = f"to {local(event.cleared, plant.timezone)}" if event.cleared else open_ended
        print(f"{local(event.raised, plant.timezone)} {until}  {event.boiler}  {event.alarm}\n  {event.sentence}")
        for action in done[stored.id]:
            print(f"  {action.sentence(plant.timezone)}")
