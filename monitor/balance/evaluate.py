"""Buckets in, results out."""

from dataclasses import dataclass

import numpy as np

from monitor.balance.fields import numbers
from monitor.balance.fuel import Feed
from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect
from monitor.catalog.fields import Status
from monitor.catalog.signals import SIGNALS
from monitor.readings import probes
from monitor.readings.buckets import FAULT_TEXT, Buckets, Fault
from monitor.readings.diagnostics import Diagnostics
from monitor.readings.operating_state import Operation, Steps
from monitor.readings.window import Series, Window
from monitor.series.group import Group
from monitor.series.results import Mask, Readings, Results
from monitor.series.running import Memory


@dataclass(frozen=True)
class Evaluation:
    results: Results
    balance: Indirect
    calibrating: Mask

    @property
    def inputs(self) -> Inputs:
        """The window means that the results were computed from."""
        return self.balance.inputs


class Engine:
    """Evaluates one group. Each call continues where the last ended, and how a history is cut up does not matter."""

    def __init__(self, group: Group, step: int, window: float) -> None:
        self.group, self.step = group, step
        self.width = max(int(window // step), 1)
        self.memory = Memory(len(group.boilers))
        self.recent = self.nothing(0, self.width - 1)
        meters = group.design.meters
        self._constants: Readings = {name: m.constant for name, m in meters.items() if m.constant is not None}
        self._probes = probes.probes_of(meters)

    def nothing(self, start: int, count: int) -> Buckets:
        return Buckets.empty(start, self.step, (len(self.group.channels), len(self.group.boilers), count))

    # Steps that will get no number are computed along with the rest, and may divide by zero.
    @np.errstate(all="ignore")
    def advance(self, buckets: Buckets) -> Evaluation:
        if self.recent.end != buckets.start:
            self.recent = self.nothing(0, self.width - 1)
        span = buckets.after(self.recent)
        self.recent = span.last(self.width - 1)
        diagnostics, series = Diagnostics(buckets.mean.shape[1:]), self._series(span)
        operation = Operation(self._steps(series, span), series, span.mean.shape[1:])
        window = Window(self.width, operation.usable)
        readings = self._means(series, operation, window, diagnostics)
        for report in (operation.report_idle, operation.report_unsteady, operation.report_frozen):
            report(window, self.step, self.memory, diagnostics)

        balance = Indirect(Inputs(self.group.design.at(buckets.time), readings, diagnostics))
        found = numbers(balance)
        # Nothing should get this far without a reason, but a result with no number must never be called sound.
        unexplained = np.isnan(balance.useful) & (diagnostics.status() < Status.OFF)
        diagnostics.add(Status.INVALID, unexplained, "the readings give no balance")
        code = diagnostics.status()
        blank = np.where(code >= Status.OFF, np.nan, 0.0)
        fields = {name: values + blank for name, values in found.items()} | {
            "status_code": code,
            "steady": ~diagnostics.where(Status.TRANSIENT) + blank,
            "duration_s": np.full(code.shape, float(self.step)),
            "load_pct": 100 * np.where(code == Status.OFF, window.newest(operation.load), balance.feed.load),
        }
        results = Results(self.group.ids, buckets.time, fields, diagnostics.texts(code))
        return Evaluation(results, balance, window.newest(operation.calibrating) > 0)

    def _series(self, span: Buckets) -> dict[str, Series]:
        channels, shape = enumerate(self.group.channels), span.mean.shape[1:]
        series = {name: Series(span.mean[row], span.cover[row], span.fault[row]) for row, name in channels}
        for name, its_probes in self._probes.items():
            each = [series.get(probe) or Series.constant(self._constants[probe], shape) for probe in its_probes]
            series[name] = probes.median(each)
        return series

    def _steps(self, series: dict[str, Series], span: Buckets) -> Steps:
        means = {name: each.mean for name, each in series.items()}
        steps = Inputs(self.group.design.at(span.time), self._constants | means)
        # A fuel flow has a plausible range only as a load, which may take its pressure and temperature.
        load, plausible = Feed(steps).loads.get("fuel_flow", np.nan), SIGNALS["load"]
        if "fuel_flow" in series and np.any(beyond := np.less(load, plausible.low) | np.greater(load, plausible.high)):
            series["fuel_flow"].reject(beyond, Fault.OUT_OF_RANGE)
            steps.readings["fuel_flow"] = series["fuel_flow"].mean
        feed = Feed(steps)
        return Steps(steps.settings, steps.readings, feed.loads, feed.flow, steps.air_temperature)

    def _means(
        self, series: dict[str, Series], operation: Operation, window: Window, diagnostics: Diagnostics
    ) -> Readings:
        design = self.group.design
        for fault, where in operation.cold_flue().items():
            if "flue_temperature" in series:
                series["flue_temperature"].reject(where, fault)
            else:
                diagnostics.add(Status.INVALID, window.newest(where) > 0, f"flue_temperature {FAULT_TEXT[fault]}")
        # Where fuels are mixed, nothing is known of the mixture without each flow.
        required = {operation.analyser, "flue_temperature", *(design.fuels if len(design.fuels) > 1 else ())}
        readings = dict(self._constants)
        for name, each in series.items():
            readings[name] = mean = window.mean(each)
            window.explain(name, each, mean, name in required, diagnostics)
        for name, its_probes in self._probes.items():
            probes.report_dissent(name, its_probes, design.meters[name], readings, diagnostics)
        return readings


def snapshot(group: Group) -> Evaluation:
    """One balance from constant signals."""
    engine = Engine(group, 1, 1)
    return engine.advance(engine.nothing(0, 1))
