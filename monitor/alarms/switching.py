"""Applies the rules: sets the alarm fields and `unwatched`, and makes the events."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from monitor.alarms import blame
from monitor.alarms.diagnosing import Diagnoses, Place, diagnoses, places
from monitor.alarms.events import AlarmChange, Clearing, Diagnosis, Event, Revision
from monitor.alarms.evidence import Inquiry
from monitor.alarms.latch import DISABLED, LACKS, MISFIT, Switch, Watch
from monitor.alarms.rules import RULES, daily_deviation, with_unburnt_cost
from monitor.alarms.unwatched import unwatched
from monitor.catalog.alarms import ALARMS
from monitor.catalog.signals import SIGNALS
from monitor.config.boiler import Boiler
from monitor.series.group import Group
from monitor.series.results import Mask, Row
from monitor.series.running import hold, with_first

_CONTROLLABLE = {"excess_air_drift": "excess_air", "flue_temperature_drift": "flue_temperature"}


def switched(group: Group, watch: Watch) -> Iterator[AlarmChange]:
    """Adds the alarm fields and `unwatched` to the results, and yields each change."""
    results, switches, before = watch.results, {}, {}
    for alarm in ALARMS:
        on, off, *_ = switches[alarm] = _switch(group, watch, alarm)
        carried = watch.memory.get(f"alarm_{alarm}", 0.0)
        standing = results.numbers[f"alarm_{alarm}"] = hold(on.astype(np.float64), on | off, carried)
        watch.memory.keep(f"alarm_{alarm}", standing)
        before[alarm] = with_first(carried, standing)[:, :-1] == 1
    results.texts["unwatched"] = unwatched({alarm: each.unwatched for alarm, each in switches.items()}, ~watch.off)
    blamed = {}
    for alarm, switch in switches.items():
        if before[alarm].any() or results.numbers[f"alarm_{alarm}"].any():
            blamed[alarm] = found = _diagnoses(watch, alarm, switch, before[alarm])
            yield from _changes(group, watch, alarm, switch, before[alarm], found.new)
        else:
            watch.memory.forget(f"cause_{alarm}_")
    for alarm in blamed.keys() & _CONTROLLABLE.keys():
        blame.remove_controllable_loss(results, _CONTROLLABLE[alarm], blamed[alarm].blames_an_instrument)
    if blamed:
        blame.degrade(results, np.any([each.blames_the_probe for each in blamed.values()], axis=0))


def _switch(group: Group, watch: Watch, alarm: str) -> Switch:
    """The alarm's rule, overruled where the configuration does not let it judge."""
    on, off, ends, reasons, shown = RULES[alarm].switch(watch)
    always, has = np.ones_like(on), group.design.meters.keys() | watch.results.numbers.keys()
    if lacking := [name for name in ALARMS[alarm].needs if name not in has]:
        watch.memory.forget(RULES[alarm].remembers)  # what a faulty instrument has left must not count against the next
        ends = {f"the configuration no longer gives {lacking[0]}": always, **ends}
        # A boiler with no meters has no metering to watch.
        reasons = {f"{LACKS} {lacking[0]} signal": always} if lacking[0] in SIGNALS else {}
    if alarm in watch.settings.alarms.disabled:
        ends, reasons = {**ends, DISABLED: always}, {DISABLED: always}
    for where in ends.values():
        on, off = on & ~where, off | where
    misfits = {why: where for why, where in ends.items() if why.startswith(MISFIT) and not lacking}
    return Switch(on, off, ends, {**misfits, **reasons}, shown)


def _row(watch: Watch, switch: Switch, at: Place) -> Row:
    price = watch.evaluation.balance.feed.price
    row = watch.results.row(*at) | {name: each.item(at) for name, each in {**watch.as_read, **switch.shown}.items()}
    per_kwh = 3.6e6 * np.broadcast_to(np.nan if price is None else price, watch.off.shape).item(at)
    return with_unburnt_cost(row, row.get("heat_input_kw", math.nan) * per_kwh)


def _diagnoses(watch: Watch, alarm: str, switch: Switch, was_standing: Mask) -> Diagnoses:
    rule, row_at = RULES[alarm], partial(_row, watch, switch)
    if isinstance(rule.advise, Inquiry):
        return diagnoses(alarm, rule.advise, rule.cost, watch, was_standing, row_at)
    raised = places((watch.results.numbers[f"alarm_{alarm}"] == 1) & ~was_standing)
    new = {at: rule.advise(row_at(at), watch.boilers[at[0]]) for at in raised}
    nowhere = np.zeros_like(was_standing)
    return Diagnoses(new, nowhere, nowhere)


def _changes(
    group: Group, watch: Watch, alarm: str, switch: Switch, was_standing: Mask, new: Mapping[Place, Diagnosis]
) -> Iterator[AlarmChange]:
    standing = watch.results.numbers[f"alarm_{alarm}"] == 1
    for at in sorted({*new, *places(standing != was_standing)}):
        boiler, time = group.ids[at[0]], int(watch.results.time[at[1]])
        because = next((why for why, where in switch.ends.items() if where[at]), "")
        if not was_standing[at]:
            yield _event(boiler, group.boilers[boiler], alarm, time, _row(watch, switch, at), new[at])
        elif at in new and not because:
            yield Revision(boiler, alarm, time, new[at])
        if not standing[at]:
            yield Clearing(boiler, alarm, time, because)


def _event(boiler_id: str, boiler: Boiler, alarm: str, time: int, row: Row, diagnosis: Diagnosis) -> Event:
    message, size, unit = RULES[alarm].describe(row, boiler)
    if not math.isnan(row["load_pct"] + size) and daily_deviation(row) is None and not row.get("swing", 0) > 0:
        message += f", at {row['load_pct']:.0f} % load"
    fields = diagnosis._replace(action=diagnosis.action or ALARMS[alarm].action)._asdict()
    return Event(
        boiler_id, alarm, time, f"{message}.", size=None if math.isnan(size) else round(size, 2), unit=unit, **fields
    )
