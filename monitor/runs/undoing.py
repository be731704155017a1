"""Takes a mistake back, and then brings what is derived from the results up to date.

Each step can be done again, so a command that is cut short is simply repeated.
"""

import logging

from monitor.clock import local
from monitor.config.plant import Plant
from monitor.durations import DAY
from monitor.runs.driver import compute
from monitor.runs.recompute import history_from
from monitor.store import forgetting, scales, summaries, tidying
from monitor.store.relearning import relearn_what_was_forgotten
from monitor.store.results import Store

log = logging.getLogger(__name__)


def forget(plant: Plant, store: Store, boiler: str, start: int, end: int, now: int) -> list[str]:
    """Returns what has become of the live baseline, if anything."""
    forgetting.forget(plant, store, boiler, start, end, now)
    if boiler in plant.boilers and store.first(boiler, end, live=False) is not None:
        compute(plant, store, [history_from(plant, store, boiler, end)])
    tidying.tidy(plant, store, boiler)
    return list(relearn_what_was_forgotten(plant, store, boiler, now)) if boiler in plant.boilers else []


def correct_units(plant: Plant, store: Store, boiler: str, span: tuple[float, float], convert: bool | None) -> None:
    """Converts the live readings that were read with another unit or scale. With `convert` as None, it decides."""
    settings, chosen = plant.boilers[boiler], []
    for found in scales.miscaled(store, boiler, settings, *span):
        period = f"{local(found.first, plant.timezone)} to {local(found.last, plant.timezone)}"
        what = f"{boiler}.{found.channel}: {found.steps:,} live readings from {period} had another unit or scale"
        if convert is None and found.fits_as_it_is:
            why = "they fit the later ones, so the tag itself seems to have changed"
            log.warning("%s. They stay as they are, because %s; --convert converts them all the same", what, why)
            continue
        chosen.append(found.channel)
        if convert is False:
            log.warning("%s, and are kept unchanged as correct", what)
        else:
            log.warning("%s, and are converted to today's", what)
            if summaries.dropped_until(store, boiler, live=True) >= max(span[0], found.first - DAY):
                cure = 'If the baseline was learnt from them, learn it again with "baseline --from T --to T"'
                log.warning("%s: the summaries of what store.keep has dropped cannot be corrected. %s", boiler, cure)
    if chosen:
        scales.settle(store, boiler, settings, chosen, span, convert=convert is not False)
