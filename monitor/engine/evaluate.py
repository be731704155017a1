"""Buckets in, results out."""

from dataclasses import dataclass

import numpy as np

from monitor.config.signals import SIGNALS
from monitor.engine.balance import heat_balance
from monitor.engine.buckets import FAULT_TEXT, Buckets, Fault
from monitor.engine.fields import Status
from monitor.engine.findings import Findings
from monitor.engine.group import Group
from monitor.engine.inputs import Inputs, Readings
from monitor.engine.results import Mask, Results
from monitor.engine.scan import Memory
from monitor.engine.state import Operation
from monitor.engine.window import Series, Window
from monitor.physics import Array


@dataclass(frozen=True)
class Evaluation:
    results: Results
    inputs: Inputs  # the window means that the results were computed from
    calibrating: Mask


class Engine:
    """Evaluates one group. Each call continues where the last ended, and how a history is cut up does not matter."""

    def __init__(self, group: Group, step: int, window: float) -> None:
        self.group, self.step = group, step
        self.width = max(int(window // step), 1)
        self.memory = Memory(len(group.boilers))
        self.recent = self.nothing(0, self.width - 1)

    def nothing(self, start: int, count: int) -> Buckets:
        return Buckets.empty(start, self.step, (len(self.group.channels), len(self.group.boilers), count))

    def advance(self, buckets: Buckets) -> Evaluation:
        span = buckets.after(self.recent)
        self.recent = span.last(self.width - 1)
        findings = Findings(buckets.mean.shape[1:])
        # Steps that will get no number are computed along with the rest, and may divide by zero.
        with np.errstate(all="ignore"):
            inputs, newest_load, calibrating = self._window(span, findings)
            numbers = heat_balance(inputs)
        code = findings.status()
        blank = np.where(code >= Status.OFF, np.nan, 0.0)
        fields = {name: values + blank for name, values in numbers.items()} | {
            "status_code": code,
            "steady": ~findings.where(Status.TRANSIENT) + blank,
            "duration_s": np.full(code.shape, float(self.step)),
            "load_pct": 100 * np.where(code == Status.OFF, newest_load, inputs.load),
        }
        return Evaluation(Results(self.group.ids, buckets.time, fields, findings.texts(code)), inputs, calibrating)

    def _window(self, span: Buckets, findings: Findings) -> tuple[Inputs, Array, Mask]:
        design = self.group.design
        series = {
            name: Series(span.mean[row], span.cover[row], span.fault[row])
            for row, name in enumerate(self.group.channels)
        }
        constants: Readings = {name: m.constant for name, m in design.meters.items() if m.constant is not None}
        steps = Inputs(design, constants | {name: each.mean for name, each in series.items()})
        # A fuel flow has a plausible range only as a load, which may take its pressure and temperature.
        load, plausible = steps.loads.get("fuel_flow", np.nan), SIGNALS["load"]
        if "fuel_flow" in series and np.any(beyond := np.less(load, plausible.low) | np.greater(load, plausible.high)):
            series["fuel_flow"].reject(beyond, Fault.OUT_OF_RANGE)
            steps = Inputs(design, steps.readings | {"fuel_flow": series["fuel_flow"].mean})
        operation = Operation(steps, series, span.mean.shape[1:])
        window = Window(self.width, operation.usable)

        for fault, where in operation.cold_flue().items():
            if "flue_temperature" in series:
                series["flue_temperature"].reject(where, fault)
            else:
                findings.add(Status.INVALID, window.newest(where) > 0, f"flue_temperature {FAULT_TEXT[fault]}")
        readings = dict(constants)
        for name, each in series.items():
            readings[name] = mean = window.mean(each)
            window.explain(name, each, mean, name in (operation.analyser, "flue_temperature"), findings)
        for report in (operation.report_idle, operation.report_unsteady, operation.report_frozen):
            report(window, self.step, self.memory, findings)
        return Inputs(design, readings, findings), window.newest(steps.load), window.newest(operation.calibrating) > 0


def snapshot(group: Group) -> Evaluation:
    """One balance from constant signals."""
    engine = Engine(group, 1, 1)
    return engine.advance(engine.nothing(0, 1))
