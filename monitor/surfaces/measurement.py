"""The network as its thermometers show it. What they leave out is worked out by energy balance, back from the stack."""

import numpy as np

from monitor.config.surfaces import WATER_ENDS
from monitor.physics import Floats
from monitor.series.results import first_known
from monitor.surfaces.network import Key, Network
from monitor.surfaces.prediction import NetworkState

_STREAM_OUTLETS = {"drum": "steam_temperature", "reheat": "reheat_outlet_temperature"}


def stack_temperature(network: Network) -> Floats:
    """Of the gas that leaves the last surface."""
    inputs = network.inputs
    signs = ("furnace_air_temperature", "air_heater_inlet_temperature")
    heated = inputs.settings.air_heater or any(name in inputs for name in signs)
    return inputs.measured("air_heater_inlet_temperature" if heated else "flue_temperature")


def _outlet(network: Network, name: str, side: str) -> Floats:
    stream = network.streams[name]
    on_stream = (each for each, its in network.streams.items() if its == stream)
    lasts = [each for each in on_stream if {*(network.surfaces[each].water_to or ())} & {*WATER_ENDS}]
    is_last = side == "water" and lasts == [name]
    delivered = network.inputs.measured(_STREAM_OUTLETS.get(stream, "")) if is_last else np.nan
    return first_known(network.reading(name, side, "outlet"), delivered)


def measure(network: Network) -> NetworkState:
    channels = network.channels
    into = {key: channel.enthalpy(network.reading(*key, "inlet")) for key, channel in channels.items()}
    out = {key: channel.enthalpy(_outlet(network, *key)) for key, channel in channels.items()}
    first = (network.order[0], "gas")
    stack = channels[first].enthalpy(stack_temperature(network))
    duties: dict[str, Floats] = dict.fromkeys(network.surfaces, np.nan)

    def learn(table: dict[Key, Floats], key: Key, value: Floats) -> None:
        table[key] = first_known(table[key], value)

    def upstream(sources: dict[Key, Floats], heat: Floats) -> None:
        """Of streams that mix to a known heat flow, any one follows from the others."""
        for source, flow in sources.items():
            learn(out, source, (heat - sum(f * out[other] for other, f in sources.items() if other != source)) / flow)

    # Each round carries what is known one surface further. The water's readings go first: gas is hard to measure.
    for _ in range(len(network.surfaces) + 2):
        for key, channel in reversed(channels.items()):
            if key != first:
                learn(into, key, network.inlet_enthalpy(key, out))
            upstream(channel.sources, channel.flow * into[key] - channel.supplied)
        upstream(network.to_stack, network.gas_flow * stack)
        for (name, side), channel in reversed(channels.items()):
            key, rate = (name, side), channel.flow * (1 if side == "water" else -1)
            duties[name] = first_known(duties[name], rate * (out[key] - into[key]))
            learn(out, key, into[key] + duties[name] / rate)
            learn(into, key, out[key] - duties[name] / rate)
        learn(into, first, stack + sum(duties.values()) / network.gas_flow)
    inlets, outlets = ({key: channels[key].temperature(each) for key, each in table.items()} for table in (into, out))
    return NetworkState(inlets, outlets, duties)
