"""A burner that stops when its boiler has stored enough heat, and starts again when that is used up."""

from typing import NamedTuple

import numpy as np

from monitor.physics import Array

STORED_HEAT = 150.0  # s of full output, between the pressures at which it starts and stops
PRE_PURGE, POST_PURGE = 60.0, 20.0  # s
# As shares of full output: the casing and the draught while it stands, and the fan's air while it purges.
STANDING_LOSS, PURGE_LOSS = 0.011, 0.065


class Burns(NamedTuple):
    rate: Array  # the share of full fire that it has, or would have if it were burning
    since_light_off: Array  # s; negative while it is off
    since_stop: Array  # s; infinite while it burns
    purging: Array


class CyclingBurner:
    def __init__(self, least_fire: float) -> None:
        self._least_fire = least_fire
        self._burning, self._stored, self._since_switch = True, 0.0, 3600.0

    def follow(self, demand: Array, interval: float) -> Burns:
        """Its state at the start of each interval. The demand is a share of full output, and above zero."""
        rows = []
        for drawn in demand.tolist():
            rate = max(drawn, self._least_fire)
            if self._burning:
                rows.append((rate, self._since_switch, np.inf, False))
            else:
                to_light_off = max(self._stored / (drawn + STANDING_LOSS), 1e-3)
                purging = to_light_off < PRE_PURGE or self._since_switch < POST_PURGE
                rows.append((rate, -to_light_off, self._since_switch, purging))
            self._run(rate, drawn, interval)
        return Burns(*np.array(rows, np.float64).reshape(-1, 4).T)

    def _run(self, rate: float, drawn: float, seconds: float) -> None:
        while True:
            gain = rate - drawn if self._burning else -drawn - STANDING_LOSS
            room = STORED_HEAT - self._stored if self._burning else -self._stored
            if gain == 0 or (to_switch := room / gain) > seconds:
                self._stored += gain * seconds
                self._since_switch += seconds
                return
            self._stored = STORED_HEAT - PURGE_LOSS * (PRE_PURGE + POST_PURGE) if self._burning else 0.0
            self._burning, self._since_switch, seconds = not self._burning, 0.0, seconds - to_switch
