"""The means of single steps, from which the boiler's state is judged."""

from typing import NamedTuple

import numpy as np

from monitor.config.boiler import Boiler
from monitor.physics import Floats
from monitor.series.results import Readings


class Steps(NamedTuple):
    settings: Boiler
    readings: Readings
    loads: dict[str, Floats]  # the share of full load by each signal that gives one, the preferred first
    fuel_flow: Floats
    fuel_shares: dict[str, Floats]  # of the heat, where there are several fuels
    air_temperature: Floats

    @property
    def analyser(self) -> str:
        return "o2" if "o2" in self.readings else "co2"

    def measured(self, name: str) -> Floats:
        return self.readings.get(name, np.nan)
