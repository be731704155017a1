"""The balance of a fuel alone, for asking what another O2 or flue temperature would do."""

from dataclasses import replace
from functools import cache

import numpy as np

from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect
from monitor.config.boiler import Boiler
from monitor.physics import ZERO_CELSIUS, Floats
from monitor.series.group import Design, FuelDesign

USUAL_AIR = 20.0  # °C
MOST_FLUE_PER_AIR, FLUE_PER_AIR_AND_KELVIN = 20.0, 0.15


@cache
def _bare_design() -> Design:
    signals = {
        "o2": {"unit": "%", "basis": "dry"},
        "flue_temperature": {"unit": "degC"},
        "air_temperature": {"unit": "degC"},
    }
    return Design.of(Boiler.model_validate({"fuel": "methane", "surface_loss": "0 %", "signals": signals}))


def plain_balance(fuel: FuelDesign, o2: Floats, flue: Floats, air: Floats) -> Indirect:
    """From dry O2 in %, and the flue and the air in °C. It lacks the losses that these do not change."""
    readings = {"o2": o2 / 100, "flue_temperature": flue + ZERO_CELSIUS, "air_temperature": air + ZERO_CELSIUS}
    return Indirect(Inputs(replace(_bare_design(), fuels={"fuel_flow": fuel}), readings))


def flue_per_air(flue: Floats, air: Floats) -> Floats:
    """K by which the flue warms when the logarithm of the air ratio rises by 1, as more gas carries heat further.

    It is a typical figure, and a boiler's own may be half as much more or less.

    >>> print(flue_per_air(180.0, 20.0), flue_per_air(60.0, 20.0))
    20.0 6.0
    """
    return np.clip(FLUE_PER_AIR_AND_KELVIN * (flue - air), 0.0, MOST_FLUE_PER_AIR)
