"""The plant as it is now, for Prometheus."""

import shutil
from collections.abc import Iterator
from contextlib import suppress

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from monitor.catalog.fields import field_of
from monitor.store import files
from monitor.web.models import View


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
            add("boiler_monitor_backlog_age_seconds", "The oldest item's age", "link", link.name, link.backlog_age_s)
            add("boiler_monitor_refused", "Messages or points refused since the start", "link", link.name, link.refused)
        yield from gauges.values()
        path = self._view.plant().store.path
        yield GaugeMetricFamily("boiler_monitor_store_bytes", "The store's size, with its side files", files.size(path))
        with suppress(OSError):  # its folder may have gone
            free = shutil.disk_usage(path.resolve().parent).free
            yield GaugeMetricFamily("boiler_monitor_disk_free_bytes", "What is free on the store's disk", free)


def exposition(view: View) -> bytes:
    return generate_latest(_Gauges(view))
