"""Each signal's steps, with the readings taken out that the other signals show to be wrong."""

import numpy as np

from monitor.balance import flows
from monitor.balance.fuel import Feed
from monitor.balance.inputs import Inputs
from monitor.balance.mixture import idle_meters
from monitor.catalog.signals import ANALYSERS, SIGNALS, WITNESSES, Pace, selector_of, signal_of, spec_of
from monitor.physics import Floats
from monitor.readings import firing, frozen, probes
from monitor.readings.buckets import Buckets
from monitor.readings.operating_state import Operation, reads_air
from monitor.readings.routine import scheduled
from monitor.readings.samples import Fault
from monitor.readings.steps import Steps
from monitor.readings.window import Series
from monitor.series.group import Group
from monitor.series.memory import Memory
from monitor.series.results import Mask, Readings

ROUGH_RATING_MARGIN = 2.0  # for a rated input that is worked out from the other ratings
BURST_MARGIN = 100.0  # in its place, for a grab or a coarse counter, which puts many steps' fuel into one
_METERS = {"the heat output": ("heat_output", "water_flow", "steam_flow")}  # the first that a boiler has is to blame


def _with_the_heartbeat(group: Group) -> dict[str, Mask]:
    """By channel, the boilers in which it comes from the same source as their heartbeat."""
    signals = [boiler.signals for boiler in group.boilers.values()]
    return {
        name: np.array([[each[name].source == each["heartbeat"].source] for each in signals]) for name in group.channels
    }


class CheckedSignals:
    """Takes buckets that begin a window before the first result, and a memory that is as far behind."""

    def __init__(self, group: Group, span: Buckets, memory: Memory, *, timeless: bool = False) -> None:
        self._design, self._memory, self._step = group.design.at(span.time), memory, span.step
        meters, settings, self._shape = group.design.meters, group.design.settings, span.mean.shape[1:]
        self.constants: Readings = {
            name: np.float64(meter.constant) for name, meter in meters.items() if meter.constant is not None
        }  # which, unlike Python's floats, may be divided by when they are zero
        self.probes = probes.probes_of(meters)
        rows, mean = enumerate(group.channels), np.where(span.cover > 0, span.mean, np.nan)
        self._channels = {name: Series(mean[row], span.cover[row], span.fault[row]) for row, name in rows}
        self.idle: dict[str, tuple[Mask, Mask]] = {}
        """By fuel meter, where it counts as zero for want of a value, and where it was last seen at rest."""
        moved = self._changes()
        self.silent = self._all_silent(moved)
        if "heartbeat" in self._channels:
            beats, same_path = self._channels["heartbeat"].mean, _with_the_heartbeat(group)
            cut_off = frozen.without_heartbeat(beats, moved, same_path, settings.frozen_after, span.step, memory)
            self._reject({"heartbeat": cut_off.pop("heartbeat")}, Fault.FROZEN)
            self._reject(cut_off, Fault.NO_HEARTBEAT)
        self._combine()
        if len(self._design.fuels) > 1:
            self.idle = idle_meters(self._inputs(), self._shape, memory)
        steps = self._steps()

        air = reads_air(steps, self.series, self._shape)
        self.may_be_calibrating = np.zeros(self._shape, bool)
        if "calibrating" in self.series:  # such as step 2 of a calibration, which must not let test gas through
            self.may_be_calibrating = self.series["calibrating"].fault == Fault.OUT_OF_RANGE
        calibrating = self.may_be_calibrating | (steps.measured("calibrating") > 0)
        calibrating = calibrating | scheduled(settings.calibration_times, span.time, span.step)
        gases = [where for name, where in moved.items() if signal_of(name) == steps.analyser]
        vote = firing.Vote(steps, air, np.any([np.zeros(self._shape, bool), *gases], axis=0), span.step, memory)
        shows_flame = (steps.measured("firing") >= 0.5) | (steps.fuel_flow > 0)
        stopped = vote.off | (air & ~calibrating & np.logical_not(shows_flame))
        flame = np.where(vote.outvoted.get("firing", False), 1.0, steps.measured("firing"))
        burns = firing.burns(stopped, flame, settings.settle, span.step, memory)

        stuck, self.co_is_still = dict[str, Mask](), np.zeros(self._shape, bool)
        if not timeless:  # nothing freezes unless one step follows another
            fires = ~(vote.off | air | calibrating)
            flat = frozen.FlatSignals(self._channels, moved, steps, fires, burns, span.step, memory)
            stuck, self.co_is_still = flat.frozen(), flat.co_is_still()
        failed = vote.failed(burns.cycling)
        if any(where.any() for where in (*stuck.values(), *failed.values(), burns.cycling)):
            self._reject(stuck, Fault.FROZEN)
            self._combine()
            self._reject_outvoted(failed)
            steps = self._steps(burns.cycling)
        self.operation = Operation(steps, vote, burns, air, calibrating)

    def _all_silent(self, moved: dict[str, Mask]) -> Mask:
        """Where nothing has come. A slow signal, such as a laboratory's, may hold on through that, but not change."""
        silent = {name: (each.cover == 0) & (each.fault == Fault.SILENT) for name, each in self._channels.items()}
        everything = np.all([np.full(self._shape, bool(silent)), *silent.values()], axis=0)
        if not any(signal_of(name) in WITNESSES for name in silent):
            return np.asarray(everything)
        quick = (*WITNESSES, *ANALYSERS, "flue_temperature")
        the_quick = np.all([where for name, where in silent.items() if signal_of(name) in quick], axis=0)
        changes = np.any([np.zeros(self._shape, bool), *moved.values()], axis=0).astype(np.float64)
        return np.asarray(everything | (the_quick & (self._memory.elapsed("silent_changes", changes, ~the_quick) == 0)))

    def _changes(self) -> dict[str, Mask]:
        everything = "heartbeat" in self._channels
        names = (name for name in self._channels if everything or spec_of(name).pace is not Pace.UNKNOWN)
        return {name: frozen.changes(name, self._channels[name], self._memory) for name in names}

    def _reject(self, where: dict[str, Mask], fault: Fault) -> None:
        for name, steps in where.items():
            self._channels[name].reject(steps & (self._channels[name].cover > 0), fault)

    def _combine(self) -> None:
        """Makes the `series`, in which each signal is whole."""
        self.series = {name: Series(each.mean, each.cover, each.fault) for name, each in self._channels.items()}
        self._join_instruments()
        meters = self._design.meters
        if uncorrected := [
            name for name in meters if name not in self.probes and flows.needs_density(name, meters[name])
        ]:
            inputs = self._inputs()
            for name in uncorrected:
                self.series[name] = self._corrected(name, flows.correction(name, inputs))
            self._join_instruments()
        self.steam_from_feedwater = np.zeros(self._shape, bool)
        if "feedwater_flow" in meters and "steam_flow" not in self.constants:
            self._stand_in_for_steam()

    def _stand_in_for_steam(self) -> None:
        fed = self._series_of("feedwater_flow")
        derived = Series(np.broadcast_to(flows.steam_from_feedwater(self._inputs()), self._shape), fed.cover, fed.fault)
        derived.reject(np.isnan(derived.mean) & (fed.cover > 0), Fault.NO_DENSITY)
        if self._design.meters["steam_flow"].is_derived:
            self.series["steam_flow"], self.steam_from_feedwater = derived, derived.cover > 0
        else:
            self.steam_from_feedwater = (self.series["steam_flow"].cover == 0) & (derived.cover > 0)
            self.series["steam_flow"].fill(self.steam_from_feedwater, derived.mean)

    def _series_of(self, name: str) -> Series:
        return self.series.get(name) or Series.constant(self.constants[name], self._shape)

    def _join_instruments(self) -> None:
        for name, channels in self.probes.items():
            each = [self._series_of(channel) for channel in channels]
            meters = [self._design.meters[channel] for channel in channels]
            self.series[name] = probes.total(each, meters) if meters[0].is_part else probes.median(each)

    def _corrected(self, name: str, factor: Floats) -> Series:
        read = self._series_of(name)
        series = Series(read.mean * factor, read.cover, read.fault)
        series.reject(np.isnan(factor) & (read.cover > 0), Fault.NO_DENSITY)
        if signal_of(name) == "steam_flow" and (rated := self._design.settings.rated_steam_flow) is not None:
            series.reject(series.mean > SIGNALS["load"].high * rated, Fault.OUT_OF_RANGE)
        return series

    def _reject_outvoted(self, failed: dict[str, Mask]) -> None:
        for witness, where in failed.items():
            names = [name for name in _METERS.get(witness, (witness,)) if name in self.series][:1]
            for name in self._design.fuels.keys() & self.series.keys() if witness == "fuel_flow" else names:
                self.series[name].reject(where, Fault.READS_NOTHING)

    def _inputs(self) -> Inputs:
        return Inputs(self._design, self.constants | {name: each.mean for name, each in self.series.items()})

    def _margin_on_the_fuel(self, inputs: Inputs) -> float:
        if inputs.settings.rated_input is not None:
            return 1.0
        meters, fuels = self._design.meters, self._design.fuels
        is_counted = any(meter.counts for name, meter in meters.items() if signal_of(name) in fuels)
        return (
            BURST_MARGIN if is_counted or any(each.state == "solid" for each in fuels.values()) else ROUGH_RATING_MARGIN
        )

    def _steps(self, cycling: Mask | None = None) -> Steps:
        for name, (idle, _) in self.idle.items():
            if (signal := name if name in self.series else selector_of(name)) in self.series:
                self.series[signal].fill(idle, 0.0)
        self.inputs = inputs = self._inputs()
        # A fuel flow has a plausible range only as a load, which may take its pressure and temperature.
        if "fuel_flow" in self.series and (rated := (feed := Feed(inputs)).rated_input) is not None:
            load, plausible = sum(feed.heats.values()) / rated, SIGNALS["load"]
            margin = self._margin_on_the_fuel(inputs)
            self.series["fuel_flow"].reject(
                np.less(load, margin * plausible.low) | np.greater(load, margin * plausible.high), Fault.OUT_OF_RANGE
            )
            inputs.readings["fuel_flow"] = self.series["fuel_flow"].mean
        if cycling is not None:
            inputs.readings["cycling"] = cycling.astype(np.float64)
        feed = Feed(inputs)
        return Steps(inputs.settings, inputs.readings, feed.loads, feed.flow, feed.heat_shares, inputs.air_temperature)
