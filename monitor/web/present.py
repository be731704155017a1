"""The plant as it is now, for the page and for Prometheus."""

import math
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import field_of
from monitor.catalog.presentation import US_UNITS, Presentation
from monitor.config.zones import zone_name
from monitor.series.results import Row
from monitor.store import events, files
from monitor.store.results import Store
from monitor.web.models import Action, Alarm, BoilerState, PlantState, View

OVERVIEW = (
    *("status", "reason", "baseline", "unwatched", "efficiency_hhv_pct", "efficiency_hhv_uncertainty_pp", "load_pct"),
    *("excess_air_pct", "co_dry_ppm", "flue_temperature_c", "controllable_pp", "controllable_cost_per_h"),
    *("excess_air_expected_pct", "co_expected_ppm", "flue_temperature_expected_c"),
)
_TROUBLE = {"no_data": 0, "invalid": 1, "degraded": 2, "off": 4}  # the worst first; any other status is 3


def alarms(store: Store, listed: Sequence[events.StoredEvent], now: float) -> list[Alarm]:
    shelves, found = events.shelves(store, now), []
    for stored in listed:
        event, actions = stored.event, [Action(**each._asdict()) for each in events.actions(store, stored.id)]
        alarm = Alarm(
            **event.published(int),
            id=stored.id,
            live=stored.live,
            label=ALARMS[event.alarm].label,
            urgent=ALARMS[event.alarm].urgent,
            chart=ALARMS[event.alarm].chart,
            acknowledged=any(action.kind == "acknowledged" for action in actions),
            shelved_until=shelves.get((event.boiler, event.alarm)) if stored.live and not event.cleared else None,
            actions=actions,
        )
        found.append(alarm)
    return found


def _shown(presentation: Presentation, row: Row, *, is_whole: bool) -> dict[str, float]:
    wanted = (*OVERVIEW, "efficiency_lhv_pct")
    shares = presentation.on_basis(row if is_whole else {name: row.get(name) for name in wanted})
    return {name: float(value) for name, value in shares.items() if math.isfinite(value)}


def boiler_state(view: View, boiler_id: str, standing: list[Alarm], fields: Sequence[str] | None = None) -> BoilerState:
    boiler = view.plant().boilers[boiler_id]
    time, row = view.newest().get(boiler_id, (None, {}))
    return BoilerState(
        id=boiler_id,
        name=boiler.name or boiler_id,
        fuel=(boiler.fuel.library_name or f"{boiler.fuel.state} fuel").replace("-", " "),
        currency=boiler.fuel_price.currency if boiler.fuel_price else None,
        time=time,
        shown=_shown(view.plant().presentation, row, is_whole=fields is None),
        result=row if fields is None else {name: row[name] for name in fields if name in row},
        alarms=sorted(standing, key=lambda each: (each.shelved_until is not None, not each.urgent, each.acknowledged)),
    )


def _badness(state: BoilerState) -> tuple[object, ...]:
    active = [alarm for alarm in state.alarms if alarm.shelved_until is None]
    status, lost = state.result.get("status"), state.result.get("controllable_pp")
    trouble = _TROUBLE.get(str(status), 3)
    # In half points, so that the cards do not trade places with every wobble.
    lost_points = max(int(2 * lost), 0) if isinstance(lost, float) else 0
    urgent, unseen = any(each.urgent for each in active), not all(each.acknowledged for each in active)
    return not urgent, not unseen, not active, trouble, -lost_points


def plant_state(view: View, store: Store, read_only: bool) -> PlantState:
    now, plant = view.clock.now(), view.plant()
    standing: dict[str, list[Alarm]] = {}
    for alarm in alarms(store, events.standing(store), now):
        standing.setdefault(alarm.boiler, []).append(alarm)
    boilers = [boiler_state(view, each, standing.get(each, []), OVERVIEW) for each in plant.boilers]
    return PlantState(
        now=now,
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


class _Gauges(Collector):
    def __init__(self, view: View) -> None:
        self._view = view

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges: dict[str, GaugeMetricFamily] = {}

        def add(name: str, meaning: str, label: str, whose: str, value: float) -> None:
            if name not in gauges:
                gauges[name] = GaugeMetricFamily(name, meaning, labels=[label])
            gauges[name].add_metric([whose], value)

        current = self._view.current()
        for boiler, (time, row) in self._view.newest().items():
            add("boiler_result_time_seconds", "The time of the newest result", "boiler", boiler, time)
            for name, value in row.items() if current else ():
                if isinstance(value, float):
                    add(f"boiler_{name}", field_of(name).label, "boiler", boiler, value)
        for link in self._view.links():
            add("boiler_monitor_link_up", "1 while it works", "link", link.name, link.ok)
            add("boiler_monitor_backlog", "Items that wait in the store", "link", link.name, link.backlog)
            add("boiler_monitor_backlog_age_seconds", "Of the oldest of those", "link", link.name, link.backlog_age_s)
            add("boiler_monitor_refused", "Messages or points refused since the start", "link", link.name, link.refused)
        yield from gauges.values()
        path = self._view.plant().store.path
        yield GaugeMetricFamily("boiler_monitor_store_bytes", "The store's size, with its side files", files.size(path))
        with suppress(OSError):  # its folder may have gone
            free = shutil.disk_usage(path.resolve().parent).free
            yield GaugeMetricFamily("boiler_monitor_disk_free_bytes", "What is free on the store's disk", free)


def exposition(view: View) -> bytes:
    return generate_latest(_Gauges(view))
