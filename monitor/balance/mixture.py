"""Which of several fuels is being fired, also when the meter of an idle one is silent."""

import numpy as np

from monitor.balance.fuel import AT_REST, USUAL_EFFICIENCY, Feed
from monitor.balance.inputs import Inputs
from monitor.catalog.fields import MAIN_FUEL
from monitor.catalog.signals import selector_of
from monitor.physics import Floats
from monitor.readings.firing import DEMANDS
from monitor.series.memory import Memory
from monitor.series.results import Mask, Texts, first_known

# The metered heat must be this many times the output: if the silent meter last read zero, and if it did not.
ACCOUNTS_IF_IDLE, ACCOUNTS = 0.8, 1.1
PARTS = 4  # a mixture is known by its shares in quarters


def idle_meters(inputs: Inputs, shape: tuple[int, ...], memory: Memory) -> dict[str, tuple[Mask, Mask]]:
    """By signal, where a meter that gives no value counts as zero, and where it was at rest when it last gave one."""
    feed = Feed(inputs)
    heats = {name: np.broadcast_to(heat, shape) for name, heat in feed.heats.items()}
    metered = sum(first_known(heat, 0.0) for heat in heats.values())
    demand = first_known(*(feed.loads[name] for name in DEMANDS if name in feed.loads))
    rated = np.nan if feed.rated_input is None else feed.rated_input
    output, firing = demand * rated * USUAL_EFFICIENCY, metered > AT_REST * first_known(rated, 0.0)
    found = {}
    for name, heat in heats.items():
        was_at_rest = ~(memory.latest(f"heat_{name}", heat) > AT_REST * metered)
        accounted = np.where(
            was_at_rest, np.logical_not(metered < ACCOUNTS_IF_IDLE * output), metered >= ACCOUNTS * output
        )
        selected = inputs.measured(selector_of(name)) > 0
        if name in inputs or selector_of(name) in inputs:
            found[name] = np.isnan(heat) & firing & accounted & np.logical_not(selected), was_at_rest
    return found


def fuel_fired(shares: dict[str, Floats], known: Mask) -> Texts:
    """Such as "main", "oil" or "75 % main, 25 % oil", the greatest share first."""
    names = [name.removeprefix("fuel_flow_") if name != "fuel_flow" else MAIN_FUEL for name in shares]
    parts = np.stack([np.where(known, np.nan_to_num(np.round(PARTS * share)), 0) for share in shares.values()], axis=-1)
    _, firsts, index = np.unique(parts @ (PARTS + 1.0) ** np.arange(len(names)), return_index=True, return_inverse=True)
    texts = []
    for mixture in parts.reshape(-1, len(names))[firsts].tolist():
        fired = sorted((each for each in zip(mixture, names, strict=True) if each[0]), key=lambda each: -each[0])
        listed = ", ".join(f"{100 * part / PARTS:.0f} % {name}" for part, name in fired)
        texts.append(fired[0][1] if len(fired) == 1 else listed)
    found: Texts = np.array(texts, object)[index.reshape(known.shape)]
    return found
