"""History and alarms that have lost their boiler, because the configuration no longer has its id."""

import logging

from monitor.alarms.events import Clearing
from monitor.config.plant import Plant
from monitor.hints import first_few
from monitor.store import events
from monitor.store.results import Store

log = logging.getLogger(__name__)

BECAUSE = "its boiler is no longer in the configuration"


def _is_orphan(plant: Plant, boiler: str) -> bool:
    return boiler not in plant.boilers and plant.shard.has(boiler)


def boilers(plant: Plant, store: Store) -> list[str]:
    """Those with results, or with only the summaries that store.keep has left."""
    return [boiler for boiler in store.boilers(("results", "blocks", "summaries")) if _is_orphan(plant, boiler)]


def warn_of_history(plant: Plant, store: Store) -> None:
    if found := boilers(plant, store):
        names = first_few(found)
        cure = '"rename" gives it to a new id, and "forget" removes it'
        log.warning("the store has the history of %s, which the configuration does not have; %s", names, cure)


def clearings(plant: Plant, store: Store, now: int) -> list[Clearing]:
    """Nothing would ever clear these alarms."""
    standing = (each.event for each in events.standing(store) if _is_orphan(plant, each.event.boiler))
    return [Clearing(each.boiler, each.alarm, max(now, each.raised), BECAUSE) for each in standing]
