"""Every temperature and duty in the network, from its inlet streams and each surface's UA."""

from typing import NamedTuple

import numpy as np

from monitor.physics import Floats
from monitor.physics.exchangers import effectiveness, outlet_temperatures
from monitor.surfaces.network import Key, Network

MOST_ROUNDS = 40
SETTLED, GOOD_ENOUGH = 1e-6, 0.02  # K; a state on a seam of the steam table never quite settles


class NetworkState(NamedTuple):
    inlets: dict[Key, Floats]
    outlets: dict[Key, Floats]
    duties: dict[str, Floats]  # W


def linear_outlets(network: Network, ua: dict[str, Floats], near: NetworkState) -> dict[Key, Floats]:
    """The matrix solution, with the heat capacities and the mixing that hold at the state `near`."""
    keys, rates = list(network.channels), {}
    for key, channel in network.channels.items():
        inlet = near.inlets[key]
        outlet = np.where(np.abs(near.outlets[key] - inlet) < 1e-3, inlet + 1e-3, near.outlets[key])
        rates[key] = channel.flow * (channel.enthalpy(outlet) - channel.enthalpy(inlet)) / (outlet - inlet)
    shape = np.broadcast_shapes(*map(np.shape, (*rates.values(), *ua.values())))
    exchange, links = (np.zeros((*shape, len(keys), len(keys))) for _ in range(2))
    supply = np.zeros((*shape, len(keys)))
    for name, surface in network.surfaces.items():
        hot, cold = (name, "gas"), (name, "water")
        transfer = effectiveness(surface.flow, ua[name], rates[hot], rates[cold]) * np.minimum(rates[hot], rates[cold])
        for this, other in ((hot, cold), (cold, hot)):
            exchange[..., keys.index(this), keys.index(other)] = transfer / rates[this]
            exchange[..., keys.index(this), keys.index(this)] = 1 - transfer / rates[this]
    for row, (key, channel) in enumerate(network.channels.items()):
        # What mixing by mass leaves out, such as a spray, is a constant of this round.
        supply[..., row] = near.inlets[key]
        for source, flow in channel.sources.items():
            links[..., row, keys.index(source)] = flow / channel.flow
            supply[..., row] -= flow / channel.flow * near.outlets[source]
    solved = outlet_temperatures(exchange, links, supply)
    return {key: solved[..., row] for row, key in enumerate(keys)}


def predict(network: Network, ua: dict[str, Floats], gas_inlet: Floats) -> NetworkState:
    """NaN where it does not settle, or where water would boil or steam condense in a surface."""
    channels = network.channels

    def inlet(key: Key, enthalpies: dict[Key, Floats]) -> Floats:
        first = key == (network.order[0], "gas")
        return gas_inlet if first else channels[key].temperature(network.inlet_enthalpy(key, enthalpies))

    # The first guess has each surface warm its water a little, so that the spray after it finds steam to cool.
    inlets: dict[Key, Floats] = {}
    outlets: dict[Key, Floats] = {}
    for key, channel in channels.items():
        inlets[key] = inlet(key, {source: channels[source].enthalpy(outlets[source]) for source in channel.sources})
        warming = 80.0 if network.streams[key[0]] in ("drum", "reheat") else 1.0
        outlets[key] = inlets[key] + (-100.0 if key[1] == "gas" else warming)
    for _ in range(MOST_ROUNDS):
        solved = linear_outlets(network, ua, NetworkState(inlets, outlets, {}))
        moved = np.max(np.broadcast_arrays(*(np.abs(solved[key] - outlets[key]) for key in channels)), axis=0)
        # Half steps at first, because steam's heat capacity changes fast near saturation.
        share = np.where(moved > 20, 0.5, 1.0)
        outlets = {key: outlets[key] + (solved[key] - outlets[key]) * share for key in channels}
        enthalpies = {key: channel.enthalpy(outlets[key]) for key, channel in channels.items()}
        inlets = {key: inlet(key, enthalpies) for key in channels}
        if not np.any(moved > SETTLED):
            break
    waters = {name: (name, "water") for name in network.surfaces}
    rises = {name: enthalpies[key] - network.inlet_enthalpy(key, enthalpies) for name, key in waters.items()}
    boils = sum(np.abs(channels[key].temperature(enthalpies[key]) - outlets[key]) for key in waters.values())
    blank = np.where((moved <= GOOD_ENOUGH) & np.less(boils, GOOD_ENOUGH), 0.0, np.nan)
    duties: dict[str, Floats] = {name: channels[key].flow * rises[name] + blank for name, key in waters.items()}
    return NetworkState({k: v + blank for k, v in inlets.items()}, {k: v + blank for k, v in outlets.items()}, duties)
