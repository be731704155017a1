"""Heat exchangers, singly and as a linear network. Capacity rates and UA are in W/K."""

from typing import NamedTuple

import numpy as np

from monitor.physics import Array, Floats


def effectiveness(flow: str, ua: Floats, hot_rate: Floats, cold_rate: Floats) -> Floats:
    """The fraction of the greatest possible duty, from W/K. Cross flow has its lesser stream mixed (Marques, eq. 17).

    >>> print(effectiveness("counter", 1000, 1000, 2000))  # (1 − e^−0.5) / (1 − 0.5 e^−0.5)
    0.5647
    """
    least = np.minimum(hot_rate, cold_rate)
    ntu, ratio = ua / least, np.clip(least / np.maximum(hot_rate, cold_rate), 1e-12, 1 - 1e-9)
    if flow == "counter":
        decay = np.expm1(-ntu * (1 - ratio))
        share: Floats = -decay / (1 - ratio - ratio * decay)
    elif flow == "parallel":
        share = -np.expm1(-ntu * (1 + ratio)) / (1 + ratio)
    else:
        share = -np.expm1(np.expm1(-ratio * ntu) / ratio)
    return share


@np.errstate(all="ignore")
def conductance(flow: str, duty: Floats, hot: tuple[Floats, Floats], cold: tuple[Floats, Floats]) -> Floats:
    """UA in W/K, from the duty in W and each stream's inlet and outlet in K, or NaN if crossed (Marques, eq. 22).

    >>> print(conductance("counter", 1e6, hot=(600, 450), cold=(350, 400)))  # 1e6 × ln(200 / 100) / (200 − 100)
    6931.5
    """
    cooling, warming = hot[0] - hot[1], cold[1] - cold[0]
    if flow == "cross":  # the same, with the correction for cross flow
        most, ratio = np.maximum(cooling, warming), np.minimum(cooling, warming) / np.maximum(cooling, warming)
        ua = -duty / most * np.log1p(ratio * np.log1p(-most / (hot[0] - cold[0]))) / ratio
    else:
        a, b = (hot[0] - cold[1], hot[1] - cold[0]) if flow == "counter" else (hot[0] - cold[0], hot[1] - cold[1])
        ua = duty / np.where(np.abs(a - b) < 1e-6, a, (a - b) / np.log(np.where((a > 0) & (b > 0), a / b, np.nan)))
    return np.where((cooling > 0) & (warming > 0) & (hot[0] > cold[0]) & (ua > 0) & np.isfinite(ua), ua, np.nan)


def outlet_temperatures(exchange: Array, links: Array, supply: Array) -> Array:
    """Solves outlets = `exchange` × inlets and inlets = `links` × outlets + `supply`, in K (Marques, eq. 16 and 20).

    The last axes run over the channels, two to an exchanger. A network with any NaN in it gives NaN.
    """
    system, known = np.eye(supply.shape[-1]) - exchange @ links, exchange @ supply[..., None]
    sound = np.isfinite(system.sum(axis=(-2, -1)) + known.sum(axis=(-2, -1)))
    outlets = np.full(supply.shape, np.nan)
    outlets[sound] = np.linalg.solve(system[sound], known[sound])[..., 0]
    return outlets


class CleanLine(NamedTuple):
    """Clean UA against the flue-gas flow in kg/s."""

    ua: float
    per_gas_flow: float
    deviation: float = 0.0
    r_squared: float = 1.0
    mean: float = 1.0

    @property
    def poor(self) -> bool:
        """Its scatter would hide fouling worth knowing of. A low r² alone may only mean that UA hardly varies."""
        return self.deviation > 0.05 * self.mean


def fit_line(gas_flow: Array, ua: Array) -> CleanLine:
    """UA in W/K against kg/s of gas, by least squares (Marques, eq. 23 to 25). At one gas flow it is level."""
    spread = gas_flow - gas_flow.mean()
    slope = float(spread @ ua / (spread @ spread)) if np.std(gas_flow) > 0.02 * gas_flow.mean() else 0.0
    left, total = (float(each @ each) for each in (ua - ua.mean() - slope * spread, ua - ua.mean()))
    deviation, r_squared = float(np.sqrt(left / max(len(ua) - 2, 1))), 1 - left / total if total else 1.0
    return CleanLine(float(ua.mean() - slope * gas_flow.mean()), slope, deviation, r_squared, float(ua.mean()))
