"""The furnace and the surfaces as result fields."""

import logging
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from monitor.balance.losses import Indirect, Terms
from monitor.config.surfaces import Surface
from monitor.physics import ZERO_CELSIUS, Array, Floats
from monitor.physics.exchangers import CleanLine, conductance, fit_line
from monitor.readings.diagnostics import joined
from monitor.series.results import Mask, Results, Texts, first_known, where_known
from monitor.surfaces import furnace, measurement, prediction
from monitor.surfaces.network import Key, Network

log = logging.getLogger(__name__)

FOULED_BELOW = 92.0  # %


def stated_line(surface: Surface) -> CleanLine | None:
    if surface.design_cases:
        return fit_line(*np.array([(case.gas_flow, case.ua) for case in surface.design_cases]).T)
    return None if surface.ua is None else CleanLine(surface.ua, surface.ua_per_gas_flow)


class SurfaceResults:
    """In two stages, because a clean UA may be learnt from what the first has measured."""

    def __init__(self, results: Results, balance: Indirect) -> None:
        self._balance, self._efficiency = balance, results.numbers["efficiency_hhv_pct"]
        self.numbers: Terms = {}
        self.problems: list[tuple[Mask, str]] = []
        self.clean_first: Texts = np.full(self._efficiency.shape, "", object)
        self._failed = False
        if balance.inputs.settings.surfaces:
            self._guarded(self._measure)

    def _guarded(self, stage: Callable[[], None]) -> None:
        try:
            if not self._failed:
                with np.errstate(all="ignore"):
                    stage()
        except Exception:
            log.exception("the furnace and surfaces could not be worked out; the efficiency is not affected")
            self._failed = True
            self.problem(True, "the calculation failed")

    def added_to(self, results: Results) -> Results:
        settings = self._balance.inputs.settings
        if not (settings.furnace or settings.surfaces):
            return results
        numbers = {name: where_known(self._efficiency, values) for name, values in self.numbers.items()}
        reason = joined(self.problems, "; ", self._efficiency.shape)
        texts = {"surfaces_reason": reason, "clean_first": self.clean_first}
        return Results(results.boilers, results.time, results.numbers | numbers, results.texts | texts)

    def judge(self, lines: Mapping[str, tuple[Floats, Floats]], smooth: Callable[[str, Array], Array]) -> None:
        """`lines` gives each surface's clean UA, and its slope against gas flow."""
        self._smooth = smooth
        self._guarded(lambda: self._judge(lines))

    def _measure(self) -> None:
        self._measured = measurement.measure(self._network)
        self._actual = self._conductances(self._measured)

    def problem(self, where: Mask | np.bool_ | bool, text: str) -> None:
        self.problems.append((np.isfinite(self._efficiency) & where, text))

    @cached_property
    def _network(self) -> Network:
        return Network(self._balance, self._balance.inputs.settings.surfaces)

    def _judge(self, lines: Mapping[str, tuple[Floats, Floats]]) -> None:
        inputs = self._balance.inputs
        exit_temperature = inputs.measured("furnace_exit_temperature")
        if box := inputs.settings.furnace:
            exit_temperature, walls = furnace.exit_state(self._balance, box)
            self.numbers["furnace_exit_temperature_c"] = exit_temperature - ZERO_CELSIUS
            self.problem(np.isnan(exit_temperature), "the furnace lacks its fuel flow, air or wall temperature")
            if "furnace_exit_temperature" in inputs:
                self._add_cleanliness("furnace", walls)
                reason = "furnace_exit_temperature is missing, or not between the walls' and the flame's"
                self.problem(np.isnan(walls), reason)
        if not inputs.settings.surfaces:
            return
        network = self._network
        measured, actual = self._measured, self._actual
        clean: Terms = {}
        for name in network.order:
            ua, slope = lines.get(name, (np.nan, np.nan))
            clean[name] = np.where(ua + slope * network.gas_flow > 0, ua + slope * network.gas_flow, np.nan)
            self._add_cleanliness(name, actual[name] / clean[name])
        self._advise(measured, actual)

        first = network.order[0]
        inlet = first_known(network.reading(first, "gas", "inlet"), exit_temperature, measured.inlets[first, "gas"])
        state = prediction.predict(network, clean, where_known(self._efficiency, inlet))
        ready = ~np.isnan(inlet + sum(clean.values()))
        reason = "the network has no solution: a stream is missing, or would boil or condense"
        self.problem(ready & np.isnan(state.duties[first]), reason)
        for name in network.order:
            self.numbers[f"model_{name}_duty_kw"] = state.duties[name] / 1000
            for side in ("gas", "water"):
                self.numbers[f"model_{name}_{side}_inlet_c"] = state.inlets[name, side] - ZERO_CELSIUS
                self.numbers[f"model_{name}_{side}_outlet_c"] = state.outlets[name, side] - ZERO_CELSIUS

    def _add_cleanliness(self, name: str, share: Floats) -> None:
        self.numbers[f"cleanliness_{name}_pct"] = 100 * self._smooth(name, where_known(self._efficiency, share))

    def _conductances(self, state: prediction.NetworkState) -> Terms:
        found = {}
        self.numbers["surfaces_gas_flow_kg_s"] = self._network.gas_flow
        for name, surface in self._network.surfaces.items():
            hot, cold = ((state.inlets[name, side], state.outlets[name, side]) for side in ("gas", "water"))
            found[name] = conductance(surface.flow, state.duties[name], hot, cold)
            self.numbers[f"ua_{name}_kw_k"] = found[name] / 1000
            crossed = np.isnan(found[name]) & ~np.isnan(sum(hot) + sum(cold))
            reason = f"the temperatures of {name} are crossed: its gas must cool, and stay above its water"
            self.problem(crossed, reason)
        return found

    def _advise(self, measured: prediction.NetworkState, actual: Terms) -> None:
        """Each surface is made clean in turn, the others left as they are. Those after it take back some gain."""
        network, inputs = self._network, self._balance.inputs

        def leaving(outlets: dict[Key, Floats]) -> Floats:
            return sum(flow * outlets[key] for key, flow in network.to_stack.items()) / network.gas_flow

        now = leaving(prediction.linear_outlets(network, actual, measured))
        # An air heater passes on only its own share of a change.
        passed_on = (inputs.measured("flue_temperature") - inputs.air_temperature) / (now - inputs.air_temperature)
        per_kelvin = self._balance.efficiency - Indirect(inputs.shifted("flue_temperature", 1.0)).efficiency
        best = np.full(self._efficiency.shape, -np.inf)
        for name in network.order:
            cleanliness = self.numbers[f"cleanliness_{name}_pct"]
            if_clean = actual | {name: 100 * actual[name] / cleanliness}
            cleaned = leaving(prediction.linear_outlets(network, if_clean, measured))
            gain = self.numbers[f"cleaning_gain_{name}_pp"] = (now - cleaned) * passed_on * per_kelvin
            # Where the gain cannot be told, the dirtiest comes first.
            merit = np.where(cleanliness < FOULED_BELOW, first_known(gain, -cleanliness), -np.inf)
            self.clean_first[merit > best] = name
            best = np.maximum(best, merit)
