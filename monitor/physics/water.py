"""The saturation line of water and the moisture of air.

The line is region 4 of IAPWS-IF97, which is explicit both ways and so runs on whole arrays.
"""

import numpy as np

from monitor.physics import ZERO_CELSIUS, Floats
from monitor.physics.gas import AIR_MOLAR_MASS
from monitor.physics.species import MOLAR_MASS

VAPOUR_TO_AIR = MOLAR_MASS["H2O"] / AIR_MOLAR_MASS
CRITICAL_TEMPERATURE = 647.096
CRITICAL_PRESSURE = 22.064e6

_N1, _N2, _N3, _N4, _N5 = 1167.0521452767, -724213.16703206, -17.073846940092, 12020.82470247, -3232555.0322333
_N6, _N7, _N8, _N9, _N10 = 14.91510861353, -4823.2657361591, 405113.40542057, -0.23855557567849, 650.17534844798


def saturation_pressure(temperature: Floats) -> Floats:
    """Pa at this K (IAPWS-IF97, eq. 30). Over liquid water also below 0 °C, and level above the critical point.

    >>> print(saturation_pressure(300))
    3536.589
    """
    t = np.minimum(temperature, CRITICAL_TEMPERATURE)
    theta = t + _N9 / (t - _N10)
    a = (theta + _N1) * theta + _N2
    b = (_N3 * theta + _N4) * theta + _N5
    c = (_N6 * theta + _N7) * theta + _N8
    pressure: Floats = 1e6 * np.square(np.square(2 * c / (np.sqrt(b * b - 4 * a * c) - b)))
    return pressure


def saturation_temperature(pressure: Floats) -> Floats:
    """K at this Pa (IAPWS-IF97, eq. 31), or NaN where water does not boil: above the critical pressure, or at none.

    >>> print(saturation_temperature(1e6))
    453.0356
    """
    beta = np.sqrt(np.sqrt(np.where((pressure > 0) & (pressure <= CRITICAL_PRESSURE), pressure / 1e6, np.nan)))
    e = (beta + _N3) * beta + _N6
    f = (_N1 * beta + _N4) * beta + _N7
    g = (_N2 * beta + _N5) * beta + _N8
    d = 2 * g / (-f - np.sqrt(f * f - 4 * e * g))
    temperature: Floats = (_N10 + d - np.sqrt((_N10 + d) ** 2 - 4 * (_N9 + _N10 * d))) / 2
    return temperature


def humidity_ratio(vapour_pressure: Floats, pressure: Floats) -> Floats:
    """kg of water per kg of dry air, from the vapour's pressure and the total in Pa (Justi, eq. 14.1).

    >>> print(humidity_ratio(2000, 102_000))  # 0.622 × 2 / 100
    0.01244
    """
    return VAPOUR_TO_AIR * vapour_pressure / (pressure - vapour_pressure)


def humidity_from_wet_bulb(dry_bulb: Floats, wet_bulb: Floats, pressure: Floats) -> Floats:
    """kg of water per kg of dry air, from both bulbs in K and the pressure in Pa (ASHRAE, chapter 1)."""
    dry, wet = dry_bulb - ZERO_CELSIUS, wet_bulb - ZERO_CELSIUS
    saturated = humidity_ratio(saturation_pressure(wet_bulb), pressure)
    return ((2501 - 2.326 * wet) * saturated - 1.006 * (dry - wet)) / (2501 + 1.86 * dry - 4.186 * wet)


def liquid_density(temperature: Floats) -> Floats:
    """kg/m³ of water at this K and its boiling pressure (IAPWS, Supplementary Release on Saturation Properties)."""
    root = np.cbrt(1 - temperature / CRITICAL_TEMPERATURE)
    factors = (1.99274064, 1.09965342, -0.510839303, -1.75493479, -45.5170352, -6.7469445e5)
    density: Floats = 322.0 * (1 + sum(b * root**n for b, n in zip(factors, (1, 2, 5, 16, 43, 110), strict=True)))
    return density
