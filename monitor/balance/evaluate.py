"""Buckets in, results out."""

from collections.abc import Set
from dataclasses import dataclass
from functools import partial

import numpy as np

from monitor.balance import slopes, uncertainty
from monitor.balance.cycling import Cycles, whole_cycles
from monitor.balance.fields import is_wanted, numbers
from monitor.balance.flows import is_smeared
from monitor.balance.fuel import Feed
from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect
from monitor.balance.mixture import fuel_fired
from monitor.balance.output import Output
from monitor.balance.signals import CheckedSignals
from monitor.balance.uncertainty import Uncertainty
from monitor.catalog.fields import GAP, Status
from monitor.catalog.signals import ROUTINE_SIGNALS, selector_of, spec_of
from monitor.physics import ZERO_CELSIUS, Array
from monitor.readings import probes
from monitor.readings.buckets import Buckets
from monitor.readings.diagnostics import Diagnostics
from monitor.readings.routine import routine
from monitor.readings.samples import FAULT_TEXT
from monitor.readings.stops import stops
from monitor.readings.window import Window
from monitor.series.group import Group
from monitor.series.memory import Memory
from monitor.series.results import Mask, Readings, Results, Times, first_known, where_known

STORING_HEAT = 4 * 3600.0  # s


@dataclass(frozen=True)
class Evaluation:
    results: Results
    balance: Indirect
    calibrating: Mask
    routine: Mask  # soot blowing or grate cleaning
    cycling: Mask
    settling: Mask  # the first part of a burn, while it cycles
    gap: Mask  # a file has no rows
    co_is_still: Mask
    burn_time: Array  # s since light-off
    each_step: Inputs  # the means of single steps, whatever the boiler was doing

    @property
    def inputs(self) -> Inputs:
        """The window means that the results were computed from."""
        return self.balance.inputs

    @property
    def is_storing_heat(self) -> Mask:
        """Until a burner is known to be cycling, its first hours may be going into the heat that the boiler stores."""
        return (self.burn_time < STORING_HEAT) & ~self.cycling


class Engine:
    """Evaluates one group. Each call continues where the last ended, and how a history is cut up does not matter."""

    def __init__(self, group: Group, step: int, window: float, *, timeless: bool = False) -> None:
        """If it is `timeless`, no step follows another in time."""
        self.group, self.step, self._timeless = group, step, timeless
        self.width = max(int(window // step), 1)
        self.memory = Memory(len(group.boilers))
        self.recent = self.nothing(0, self.width - 1)

    def nothing(self, start: int, count: int) -> Buckets:
        return Buckets.empty(start, self.step, (len(self.group.channels), len(self.group.boilers), count))

    # Steps that will get no number are computed along with the rest, and may divide by zero.
    @np.errstate(all="ignore")
    def advance(self, buckets: Buckets, *, from_files: bool = False, wanted: Set[str] | None = None) -> Evaluation:
        """With `wanted`, the results may lack the other numbers."""
        if self.recent.end != buckets.start:
            self.recent = self.nothing(0, self.width - 1)
        span, shape, step, memory = buckets.after(self.recent), buckets.mean.shape[1:], self.step, self.memory
        self.recent = span.last(self.width - 1)
        signals = CheckedSignals(self.group, span, memory.over(0, buckets.count), timeless=self._timeless)
        operation, diagnostics = signals.operation, Diagnostics(shape)
        window = Window(self.width, operation.usable, operation.burns.settling)
        calibrating, cycling, settling, silent = (
            window.newest(each) > 0
            for each in (operation.calibrating, operation.burns.cycling, operation.burns.settling, signals.silent)
        )
        gap, burn_time = silent & from_files, window.newest(operation.burns.seconds)
        readings = self._means(signals, window, gap, diagnostics)
        if cycling.any():
            self._hold_the_analyser(readings, operation.analyser, cycling, settling, diagnostics)
            readings["cycling"] = cycling.astype(np.float64)
        operation.report_idle(window, step, memory, diagnostics)
        operation.report_unsteady(window, step, memory, diagnostics)
        flags = {name: window.newest(signals.inputs.measured(name)) for name in ROUTINE_SIGNALS if name in readings}
        upset = routine(flags, shape, self.width * step, step, memory, diagnostics)

        balance = Indirect(Inputs(self.group.design.at(buckets.time), readings, diagnostics))
        cycles = self._cycles(signals, window) if cycling.any() and balance.has_direct else None
        found = numbers(balance, cycles, partial(self._uncertainty, buckets.time), wanted)
        found["burn_time_s"] = np.where(cycling, burn_time, np.nan)
        if shares := balance.feed.heat_shares:
            unknown = np.isnan(shares["fuel_flow"]) & (window.newest(operation.usable) > 0) & ~gap
            diagnostics.add(Status.NO_DATA, unknown, self._fuel_is_unknown())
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
        texts = diagnostics.texts(code) | ({"fuel_fired": fuel_fired(shares, code < Status.OFF)} if shares else {})
        steps = signals.constants | {name: window.newest(each.mean) for name, each in signals.series.items()}
        fields |= _as_read(steps, (code > Status.OFF) & ~calibrating)
        if is_wanted(wanted, "stop_code"):
            off, lockout = code == Status.OFF, steps.get("lockout", np.nan)
            fields["stop_code"] = stops(off, window.newest(operation.load), cycling, lockout, step, memory)
        results = Results(self.group.ids, buckets.time, fields, texts)
        co_is_still = window.newest(signals.co_is_still) > 0
        states = calibrating, upset, cycling, settling, gap, co_is_still
        return Evaluation(results, balance, *states, burn_time, Inputs(balance.inputs.design, steps))

    def _uncertainty(self, time: Times, balance: Indirect) -> Uncertainty:
        if self._timeless:
            return uncertainty.exact(balance)
        return slopes.carried(balance, self.group.design, time, self.step, self.memory)

    def _fuel_is_unknown(self) -> str:
        design = self.group.design
        names = [name for name in design.meters if name in design.fuels or name.startswith("firing_")]
        return (
            f"the fuel being fired is not known from {' and '.join(sorted(name for name in names if '#' not in name))}"
        )

    def _means(self, signals: CheckedSignals, window: Window, gap: Mask, diagnostics: Diagnostics) -> Readings:
        series, readings = signals.series, dict(signals.constants)
        for name, where, fault in signals.operation.impossible_temperatures(series, self.memory.over(0, gap.shape[1])):
            if name in series:
                series[name].reject(where, fault)
            else:
                diagnostics.add(Status.INVALID, window.newest(where) > 0, f"{name} {FAULT_TEXT[fault]}")
        diagnostics.add(Status.NO_DATA, gap, GAP)
        reason = "calibrating is neither 0 nor 1; say what it means with true_when"
        diagnostics.add(Status.INVALID, window.newest(signals.may_be_calibrating) > 0, reason)
        required = {signals.operation.analyser, "flue_temperature"}
        for name, each in series.items():
            readings[name] = window.mean(each)
        # The meter of a fuel that the selector shows as idle is not missed.
        flows = Feed(Inputs(self.group.design, readings)).flows if signals.idle else {}
        for name, each in series.items():
            lacking = np.isnan(flows.get(name, readings[name])) & np.isnan(readings[name]) & ~gap
            if not spec_of(name).is_only_shown:
                window.explain(name, each, lacking, name in required, diagnostics)
        for name, (idle, was_at_rest) in signals.idle.items():
            # A meter may be switched off with its pump, but a selector has no such excuse.
            signal, expected = (name, was_at_rest) if name in series else (selector_of(name), np.zeros_like(idle))
            diagnostics.assume(signal, window.newest(idle) > 0)
            reason = f"{signal} has failed, and the other fuel accounts for the output"
            diagnostics.add(Status.DEGRADED, window.newest(idle & ~expected) > 0, reason)
        self._report_stand_in(window.newest(signals.steam_from_feedwater) > 0, diagnostics)
        for name in self.group.design.fuels:
            if name in series and "firing" in series and self.group.design.meters[name].counts:
                flow, flame = (window.newest(series[each].mean) for each in (name, "firing"))
                reason = (
                    f"{name} is too low while firing, because its counter is too coarse to follow the burner's stops"
                )
                diagnostics.add(Status.DEGRADED, is_smeared(name, flow, flame, self.step, self.memory), reason)
        for name, its_probes in signals.probes.items():
            if self.group.design.meters[name].is_part:
                continue
            offsets = probes.Offsets(name, its_probes, readings)
            if not all(probe in signals.constants for probe in its_probes):
                offsets.learn(gap.shape, self.step, self.memory)
            offsets.report_dissent(self.group.design.meters[name], diagnostics)
            readings[name] = offsets.corrected()
        return readings

    def _report_stand_in(self, where: Mask, diagnostics: Diagnostics) -> None:
        meters = self.group.design.meters
        diagnostics.assume("steam_flow", where)
        diagnostics.assume("blowdown_flow", where & ("blowdown_flow" not in meters))
        if where.any() and not meters["steam_flow"].is_derived:
            diagnostics.add(Status.DEGRADED, where, "steam_flow has failed, and feedwater_flow stands in for it")

    def _hold_the_analyser(
        self, readings: Readings, name: str, cycling: Mask, settling: Mask, diagnostics: Diagnostics
    ) -> None:
        """Just after light-off the probe still shows some purge air, so the last burn's reading stands in."""
        settled = self.memory.latest(f"settled_{name}", np.where(cycling & ~settling, readings[name], np.nan))
        held = where_known(readings[name], np.where(settling, settled, np.nan))
        diagnostics.assume(name, ~np.isnan(held))
        readings[name] = first_known(held, readings[name])

    def _cycles(self, signals: CheckedSignals, window: Window) -> Cycles:
        burns, inputs = signals.operation.burns, signals.inputs
        heat, fuel = window.newest(Output(inputs).taken_up), window.newest(sum(Feed(inputs).heats.values()))
        return whole_cycles(
            heat, fuel, window.newest(burns.seconds), window.newest(burns.cycling) > 0, self.step, self.memory
        )


def _as_read(steps: Readings, without_balance: Mask) -> dict[str, Array]:
    """So that one failed instrument does not hide the others."""
    read = {
        "o2_read_pct": 100 * steps.get("o2", np.nan),
        "co_read_ppm": 1e6 * steps.get("co", np.nan),
        "flue_temperature_read_c": steps.get("flue_temperature", np.nan) - ZERO_CELSIUS,
    }
    return {name: np.where(without_balance, each, np.nan) for name, each in read.items()}


def snapshot(group: Group) -> Evaluation:
    """One balance from constant signals."""
    engine = Engine(group, 1, 1, timeless=True)
    return engine.advance(engine.nothing(0, 1))
