"""The report's sections for many boilers."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from monitor.config.plant import Plant
from monitor.report import page
from monitor.runs.cluster import Workers
from monitor.store import summaries
from monitor.store.results import Store


def _sections(materials: Iterable[page.Material]) -> Iterator[dict[str, Any]]:
    return map(page.section, materials)


def sections_of(
    plant: Plant, store: Store, boilers: Sequence[str], period: tuple[float, float], workers: Workers
) -> list[dict[str, Any]]:
    for boiler in boilers:
        summaries.refresh(store, boiler)
    jobs = (([page.gather(plant, store, boiler, *period)],) for boiler in boilers)
    return [section for each in workers.spread(_sections, jobs) for section in each]
