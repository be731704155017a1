"""The plant as it is now, for the page."""

import math
from collections.abc import Sequence

from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import Stop
from monitor.catalog.presentation import US_UNITS, Presentation
from monitor.config.zones import zone_name
from monitor.series.results import Row
from monitor.store import events, logbook
from monitor.store.results import Store
from monitor.web import now
from monitor.web.models import Action, Alarm, BoilerState, LogbookEntry, PlantState, Shelf, View

OVERVIEW = (
    *("status", "reason", "baseline", "unwatched", "efficiency_hhv_pct", "efficiency_hhv_uncertainty_pp", "load_pct"),
    *("excess_air_pct", "co_dry_ppm", "flue_temperature_c", "controllable_pp", "controllable_cost_per_h"),
    *("excess_air_expected_pct", "co_expected_ppm", "flue_temperature_expected_c"),
    *("o2_dry_pct", "o2_expected_pct", "o2_read_pct", "co_read_ppm", "flue_temperature_read_c", "stop_code"),
)
UNSEEN_IF_READ_ONLY = 86400  # s
_TROUBLE = {"no_data": 0, "invalid": 1, "degraded": 2, "off": 4}  # the worst first; any other status is 3


def alarms(view: View, store: Store, listed: Sequence[events.StoredEvent]) -> list[Alarm]:
    on_the_shelf, boilers, found = events.shelves(store, view.clock.now()), view.plant().boilers, []
    newest = view.newest() if view.current() else {}
    for stored in listed:
        event, actions = stored.event, [Action(**each._asdict()) for each in events.actions(store, stored.id)]
        stands = stored.live and not event.cleared
        row = newest.get(event.boiler, (0, {}))[1] if stands and event.boiler in boilers else {}
        alarm = Alarm(
            **event.published(int),
            id=stored.id,
            live=stored.live,
            label=ALARMS[event.alarm].label,
            urgent=ALARMS[event.alarm].urgent,
            chart=ALARMS[event.alarm].chart,
            now=now.sentence(event, row, boilers[event.boiler]) if row else "",
            cost_per_day_now=now.cost_per_day(event, row),
            cost_basis=ALARMS[event.alarm].cost_basis,
            acknowledged=any(action.kind == events.ACKNOWLEDGED for action in actions),
            times_unseen=events.times_unseen(store, stored.id),
            shelved_until=on_the_shelf.get((event.boiler, event.alarm)) if stands else None,
            actions=actions,
        )
        found.append(alarm)
    return found


def listed_alarms(view: View, store: Store, read_only: bool, boiler: str | None = None) -> list[Alarm]:
    """Those that stand, and those that have cleared unseen. Where nobody can acknowledge, those stay for a day."""
    since = view.clock.now() - UNSEEN_IF_READ_ONLY if read_only else 0
    return alarms(view, store, [*events.standing(store, boiler), *events.cleared_unseen(store, since, boiler)])


def by_boiler(listed: Sequence[Alarm]) -> dict[str, list[Alarm]]:
    found: dict[str, list[Alarm]] = {}
    for alarm in listed:
        found.setdefault(alarm.boiler, []).append(alarm)
    return found


def shelves(store: Store, time: int) -> list[Shelf]:
    """Also of alarms that do not stand, since the shelf would hold back their return."""
    return [
        Shelf(boiler=boiler, alarm=alarm, label=ALARMS[alarm].label, id=number, action=Action(**action._asdict()))
        for (boiler, alarm), (number, action) in events.shelvings(store, time).items()
    ]


def logbook_entry(number: int, entry: logbook.Entry) -> LogbookEntry:
    boiler = entry.boiler or None
    return LogbookEntry(id=number, boiler=boiler, kind=entry.kind, time=entry.start, note=entry.note, who=entry.who)


def _shown(presentation: Presentation, row: Row, *, is_whole: bool) -> dict[str, float]:
    wanted = (*OVERVIEW, "efficiency_lhv_pct")
    shares = presentation.on_basis(row if is_whole else {name: row.get(name) for name in wanted})
    return {name: float(value) for name, value in shares.items() if math.isfinite(value)}


def boiler_state(view: View, boiler_id: str, listed: list[Alarm], fields: Sequence[str] | None = None) -> BoilerState:
    boiler = view.plant().boilers[boiler_id]
    time, row = view.newest().get(boiler_id, (None, {}))
    standing = [each for each in listed if not each.cleared]
    return BoilerState(
        id=boiler_id,
        name=boiler.name or boiler_id,
        fuel=(boiler.fuel.library_name or f"{boiler.fuel.state} fuel").replace("-", " "),
        currency=boiler.fuel_price.currency if boiler.fuel_price else None,
        time=time,
        shown=_shown(view.plant().presentation, row, is_whole=fields is None),
        result=row if fields is None else {name: row[name] for name in fields if name in row},
        alarms=sorted(standing, key=lambda each: (each.shelved_until is not None, not each.urgent, each.acknowledged)),
        cleared_alarms=sorted((each for each in listed if each.cleared), key=lambda each: not each.urgent),
    )


def _badness(state: BoilerState) -> tuple[object, ...]:
    active = [alarm for alarm in state.alarms if alarm.shelved_until is None]
    status, lost = state.result.get("status"), state.result.get("controllable_pp")
    trouble = _TROUBLE.get(str(status), 3)
    # In half points, so that the cards do not trade places with every wobble.
    lost_points = max(int(2 * lost), 0) if isinstance(lost, float) else 0
    unseen = [each for each in (*active, *state.cleared_alarms) if not each.acknowledged]
    is_urgent, was_urgent = any(each.urgent for each in active), any(each.urgent for each in unseen)
    has_tripped = state.result.get("stop_code") in (Stop.SUDDEN, Stop.LOCKOUT)
    return not is_urgent, not was_urgent, not has_tripped, not unseen, not active, trouble, -lost_points


def plant_state(view: View, store: Store, read_only: bool, user: str | None) -> PlantState:
    plant, listed = view.plant(), by_boiler(listed_alarms(view, store, read_only))
    boilers = [boiler_state(view, each, listed.get(each, []), OVERVIEW) for each in plant.boilers]
    return PlantState(
        now=view.clock.now(),
        user=user,
        shift_s=86400 / len(plant.shifts),
        timezone=plant.timezone.key,
        timezone_name=zone_name(plant.timezone),
        heating_value=plant.heating_value,
        units=plant.units,
        us_units=US_UNITS,
        simulated=view.simulated,
        read_only=read_only,
        shard=str(plant.shard) if plant.shard.of > 1 else None,
        current=view.current(),
        boilers=sorted(boilers, key=_badness),
        links=view.links(),
    )
