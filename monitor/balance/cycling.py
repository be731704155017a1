"""The direct efficiency of a cycling burner, which means something only over whole cycles."""

from typing import NamedTuple

import numpy as np

from monitor.balance.losses import Indirect
from monitor.physics import Array, Floats
from monitor.physics.losses import PURGE_EFFECTIVENESS
from monitor.series.memory import Memory
from monitor.series.results import Mask, first_known

CYCLES = 20  # over which the sums are smoothed
LEAST_TIME = 3600.0  # s


class Cycles(NamedTuple):
    """Means over the last whole cycles, which are NaN until there have been enough."""

    direct: Array  # % of the HHV
    burning: Array  # s in each cycle
    standing: Array
    step: int

    def standing_loss(self, balance: Indirect) -> tuple[Array, Array]:
        """The points of efficiency that a burn's own balance does not see, and their uncertainty.

        The casing goes on losing heat between the burns, and air that is drawn or blown through takes more. The
        uncertainty also allows for readings that show the length of a burn only to a step.
        """
        share = {name: 100 * balance.losses[name] / balance.fuel.hhv for name in ("surface", "dry_gas")}
        casing = share["surface"] * self.standing / self.burning
        settings = balance.inputs.settings
        seconds = settings.standing_draught * self.standing + PURGE_EFFECTIVENESS * settings.purge_seconds
        at_full_fire = seconds / first_known(balance.feed.load, 1.0)
        air = share["dry_gas"] * at_full_fire / self.burning
        sampling = self.direct * 0.8 * self.step / self.burning / np.sqrt(2 * CYCLES)
        return casing + air, np.sqrt((casing / 2) ** 2 + air**2 + sampling**2)


def whole_cycles(heat: Floats, fuel: Floats, burn_time: Array, cycling: Mask, step: int, memory: Memory) -> Cycles:
    """From each step's W of output and of fuel. A cycle runs from light-off to light-off, and must lack no step."""
    known = cycling & np.isfinite(heat + fuel)
    rates = {"heat": heat, "fuel": fuel, "burning": burn_time > 0, "standing": burn_time == 0}
    counts = {name: np.where(known, rate * np.float64(step), 0.0) for name, rate in rates.items()}
    counts["missing"] = (cycling & ~known).astype(np.float64)
    lighting, never = cycling & (burn_time == step), np.zeros(cycling.shape, bool)
    last = {}
    for name, count in counts.items():
        so_far = np.where(lighting, memory.elapsed(f"cycle_{name}", count, never) - count, np.nan)
        last[name] = so_far - memory.last_known(f"cycle_{name}_before", so_far)
    missing = last.pop("missing")
    whole = np.where(missing == 0, 1.0, np.nan)
    means = {name: memory.smoothed(f"cycle_{name}_mean", whole * each, 1 / CYCLES) for name, each in last.items()}
    weight = memory.smoothed("cycle_weight", whole, 1 / CYCLES)
    enough = CYCLES * (means["burning"] + means["standing"]) >= LEAST_TIME
    # Some cycles must have been seen, and the figure must not outlive a meter.
    current = cycling & enough & (weight > 0.5) & (memory.latest("cycle_incomplete", missing) == 0) & known
    direct = np.where(current, 100 * means["heat"] / means["fuel"], np.nan)
    return Cycles(direct, means["burning"] / weight, means["standing"] / weight, step)
