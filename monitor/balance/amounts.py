"""What each step has burnt, made, cost and lost, whatever its status. Totals are the sums of these."""

from functools import cached_property

import numpy as np

from monitor.balance.evaluate import Evaluation
from monitor.balance.fuel import Feed
from monitor.balance.losses import Terms
from monitor.balance.output import Output
from monitor.balance.starts import flame_of
from monitor.catalog.fields import Status, of_other_fuels
from monitor.physics import Array, Floats, water
from monitor.physics.losses import AIR_HEAT_CAPACITY, PURGE_EFFECTIVENESS
from monitor.physics.species import ATOMIC_MASS, MOLAR_MASS
from monitor.readings.firing import COASTING, CYCLING_SETTLE, DEAD
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known, where_known

KWH = 3.6e6  # J
HELD_FOR = 1800.0  # s of firing for which a balance stands in for the next, which outlasts a calibration
HOT_FOR = 12 * 3600.0  # s after the flame, in which the boiler loses heat that its next burn must make up
UNSEEN_FOR = 300.0  # s of flame that a meter does not show, which is longer than any purge
SETTLED_BURN = 3600.0  # s, after which the steam shows how hard the burner fires
USUAL_AIR_PER_JOULE = 0.38e-6  # kg per J of the HHV, at 20 % excess air
CO2_PER_CARBON = MOLAR_MASS["CO2"] / ATOMIC_MASS["C"]


class Amounts:
    """Rates are means over the step in SI, and NaN where they have no reading."""

    def __init__(self, evaluation: Evaluation, step: int, memory: Memory) -> None:
        self.evaluation, self._step, self._memory = evaluation, step, memory
        self._inputs, self._numbers = evaluation.each_step, evaluation.results.numbers
        self._settings, self._shape = self._inputs.settings, evaluation.gap.shape
        self._feed, self._output = Feed(self._inputs), Output(self._inputs)
        self.flame = flame_of(evaluation, self._feed, step, memory)
        self.has_result = self._numbers["status_code"] < Status.OFF
        self.settled: Mask = self.has_result & ~evaluation.settling & (evaluation.burn_time > CYCLING_SETTLE)
        self._standing = self.flame.share == 0
        self._since_flame = memory.elapsed("since_flame_s", step, self.flame.share > 0)
        self._is_cold = self._standing & (self._since_flame > HOT_FOR)

    def held(self, name: str, values: Floats, counts: Mask) -> Array:
        """The values where they count, and for a while after that the last that did."""
        fresh = np.where(counts, values, np.nan)
        fired = self._step * np.nan_to_num(self.flame.share, nan=1.0)
        age = self._memory.elapsed(f"held_{name}_s", fired, ~np.isnan(fresh))
        return np.where(age <= HELD_FOR, self._memory.latest(f"held_{name}", fresh), np.nan)

    def _last(self, name: str, values: Floats, counts: Mask) -> Array:
        return self._memory.latest(f"last_{name}", np.where(counts, values, np.nan))

    @cached_property
    def _left_by_the_flue(self) -> Floats:
        """The share of the HHV, before the casing takes its part."""
        share = (self._numbers["efficiency_hhv_pct"] + self._numbers["loss_surface_pct"]) / 100
        return first_known(self.held("efficiency", share, self.settled), share)

    @cached_property
    def _full_input(self) -> Floats:
        """W at full fire: by the rating, else by the last burn and its load."""
        if (rated := self._feed.rated_input) is not None:
            if self._settings.rated_input is not None or self._settings.rated_output is None:
                return rated
            efficiency = self._left_by_the_flue - self.evaluation.balance.surface_loss_at_full_load
            return first_known(self._settings.rated_output / efficiency, rated)
        burnt = 1000 * self.evaluation.results.number("heat_input_kw")
        return self._last("input", 100 * burnt / first_known(self._numbers["load_pct"], 100.0), self.settled)

    @cached_property
    def _casing(self) -> Floats:
        """W while it is hot. The balance's own figure goes by the steam, which is right only in a long burn."""
        share, burnt = self._numbers["loss_surface_pct"] / 100, 1000 * self.evaluation.results.number("heat_input_kw")
        in_a_long_burn = self.settled & (self.evaluation.burn_time > SETTLED_BURN) & ~self.evaluation.cycling
        balance = self.evaluation.balance
        rated = balance.surface_loss_at_full_load * self._full_input
        by_the_balance = np.where(in_a_long_burn, share * burnt, np.nan)
        return first_known(self._last("casing", balance.casing, self.has_result), by_the_balance, rated, 0.0)

    @cached_property
    def _above_the_air(self) -> Floats:
        """K by which the boiler is hotter. With no signal for its water, the last flue temperature stands in."""
        inputs = self._inputs
        boiling = water.saturation_temperature(inputs.drum_pressure) if "steam_pressure" in inputs else np.nan
        hot_water = first_known(*map(inputs.measured, ("water_outlet_temperature", "water_inlet_temperature")))
        flue = self._last("flue", self.evaluation.inputs.measured("flue_temperature"), self.has_result)
        return np.maximum(first_known(boiling, hot_water, flue) - inputs.air_temperature, 0.0)

    @cached_property
    def standing_losses(self) -> Terms:
        """W that no balance of the firing sees."""
        settings, fired_at = self._settings, self._last("above_air", self._above_the_air, self.flame.share > 0)
        air_per_joule = self._numbers["air_fuel_ratio"] / (1000 * self._numbers["hhv_kj_kg"])
        air = first_known(self._last("air", air_per_joule, self.settled), USUAL_AIR_PER_JOULE) * self._full_input
        through = first_known(air * AIR_HEAT_CAPACITY * self._above_the_air, 0.0)
        # Before its first flame, nothing says that it was ever hot.
        hot = (1 - self.flame.share) * (~self._is_cold & ~np.isnan(fired_at))
        cooled_to = first_known(self._above_the_air / np.where(fired_at > 0, fired_at, np.nan), 1.0)
        return {
            "purge": self.flame.starts * settings.purge_seconds / self._step * PURGE_EFFECTIVENESS * through,
            "draught": hot * settings.standing_draught * through,
            "casing": hot * self._casing * cooled_to,
        }

    def _has_failed(self, meter: str, reads: Mask | np.bool_) -> Mask:
        """Where it has missed the last firing, so that it says nothing of the standing time either."""
        fired = self._step * np.nan_to_num(self.flame.share)
        return self._memory.elapsed(f"unseen_{meter}_s", fired, np.broadcast_to(reads, self._shape)) >= UNSEEN_FOR

    def _unless_at_rest(self, meter: str, flow: Floats, rated: Floats | None) -> Array:
        """A boiler that has stopped makes nothing, whatever the zero error of its meter or the state of its link."""
        is_real = np.greater_equal(flow, DEAD * (np.inf if rated is None else rated))
        has_stopped = self._standing & ~self.evaluation.cycling & ~self._has_failed(meter, np.isfinite(flow))
        return np.where((self._is_cold & ~is_real) | (has_stopped & np.isnan(flow)), 0.0, flow)

    @cached_property
    def _measured_heat(self) -> Floats | None:
        settings, steam = self._settings, self._inputs.measured("steam_flow")
        rated = settings.rated_output if settings.rated_output is not None else self._feed.rated_input
        if self._output.exists:
            return self._unless_at_rest("heat", self._output.taken_up, rated)
        if self._feed.flows or "steam_flow" not in self._inputs or settings.rated_steam_flow is None:
            return None
        if settings.rated_output is None and settings.rated_input is None:
            return None
        full = settings.rated_output if settings.rated_output is not None else self._full_input * self._left_by_the_flue
        return self._unless_at_rest("heat", steam / settings.rated_steam_flow * full, rated)

    def _metered(self) -> Terms:
        """W of each fuel that has a meter."""
        heats, found = self._feed.heats, Terms()
        has_stopped = self._standing & (~self.evaluation.cycling | np.isfinite(first_known(*heats.values())))
        dead = 0.0 if self._feed.rated_input is None else DEAD * self._feed.rated_input
        has_all_meters = all(name in self._inputs for name in self._inputs.design.fuels)
        shows_nothing = np.less_equal(sum(heats.values()), dead) & has_all_meters
        for name, heat in heats.items():
            is_counted = name in self._inputs and self._inputs.design.meters[name].counts
            has_failed = self._has_failed(name, np.isfinite(heat) & (bool(is_counted) | ~shows_nothing))
            is_nothing = (has_stopped & np.isnan(heat)) | (self._standing & np.less(heat, dead) & (not is_counted))
            found[name] = np.where(has_failed & ~self._is_cold, np.nan, np.where(is_nothing, 0.0, heat))
        return found

    def _estimated(self) -> Floats | None:
        """W of fuel: from all the heat that the boiler has made and lost, else from its firing rate."""
        settings, share = self._settings, self.flame.share
        if (heat := self._measured_heat) is not None:
            lost = sum(first_known(each, 0.0) for each in self.standing_losses.values()) + self._casing * share
            # An efficiency moves by a point or two, so an old one gives a far better total than leaving the time out.
            left = self._memory.latest("last_efficiency", self._left_by_the_flue + np.zeros(self._shape))
            return np.where(self._standing & (self._since_flame > COASTING), 0.0, (heat + lost) / left)
        if "load" not in self._inputs or (settings.rated_input is None and settings.rated_output is None):
            return None
        rate = self._inputs.measured("load")
        # While it purges, the firing rate is that of the fan, so a partly lit step takes the rate of a whole one.
        rate = first_known(self.held("rate", rate, share == 1), rate)
        return np.where(self._standing, 0.0, rate * share * self._full_input)

    @cached_property
    def fuels(self) -> Terms:
        """W of each fuel on the HHV, by the signal for its flow. Empty if nothing shows how much is burnt."""
        names, metered = self._inputs.design.fuels, self._metered()
        if all(name in self._inputs for name in names) or (total := self._estimated()) is None:
            return metered
        shares = self._feed.heat_shares or {"fuel_flow": 1.0}
        found = {}
        for name in names:
            share = self._last(f"share_{name}", shares[name], np.isfinite(shares[name]) & np.ones(self._shape, bool))
            found[name] = np.where(total == 0, 0.0, total * share)
        return {name: metered[name] if name in self._inputs else found[name] for name in names}

    def _of_a_fuel(self, name: str) -> Terms:
        fuel, tariff = self._feed.as_fired(name), self._inputs.design.fuels[name].tariff
        joules = self.fuels[name] * self._step
        kilograms, numbers = joules / fuel.hhv, self.evaluation.results
        # Unburnt carbon gives no CO2, and limestone gives more.
        carbon = numbers.number("fuel_flow_kg_h") * self.evaluation.balance.fuel.carbon * CO2_PER_CARBON
        released = first_known(np.where(carbon > 0, numbers.number("co2_emitted_kg_h") / carbon, np.nan), 1.0)
        found = {"fuel_kwh": joules / KWH, "fuel_lhv_kwh": kilograms * fuel.lhv / KWH, "fuel_kg": kilograms}
        found["co2_kg"] = kilograms * fuel.carbon * CO2_PER_CARBON * released
        return found | ({} if tariff is None else {"cost": kilograms * tariff.of(fuel)})

    def _of_the_fuels(self) -> Terms:
        each = {name: self._of_a_fuel(name) for name in self.fuels}
        shared = [key for key in each["fuel_flow"] if all(key in amounts for amounts in each.values())]
        found = {f"step_{key}": sum(amounts[key] for amounts in each.values()) for key in shared}
        for prefix, name in zip(of_other_fuels(list(each)[1:]), list(each)[1:], strict=True):
            found |= {f"{prefix}{key}": where_known(found["step_fuel_kwh"], each[name][key]) for key in shared}
        return found

    def fields(self) -> dict[str, Array]:
        found: Terms = {"step_firing_s": self._step * self.flame.share, "step_starts": self.flame.starts}
        per_watt, heat = self._step / KWH, self._measured_heat
        if "steam_flow" in self._inputs:
            steam = self._unless_at_rest("steam", self._inputs.measured("steam_flow"), self._settings.rated_steam_flow)
            found["step_steam_kg"] = steam * self._step
        if self.fuels:
            fuel = sum(self.fuels.values())
            fired = np.where(fuel == 0, 0.0, fuel * self._left_by_the_flue) - self._casing * self.flame.share
            lost = {name: where_known(fuel, watts) for name, watts in self.standing_losses.items()}
            found |= self._of_the_fuels() | {f"step_{name}_kwh": watts * per_watt for name, watts in lost.items()}
            found["step_fired_heat_kwh"] = fired * per_watt
            if (code := self._inputs.design.currency_code) is not None:
                found["currency_code"] = code
            heat = fired - sum(first_known(each, 0.0) for each in lost.values()) if heat is None else heat
        if heat is not None:
            found["step_heat_kwh"] = heat * per_watt
        return {name: values + np.zeros(self._shape) for name, values in found.items()}
