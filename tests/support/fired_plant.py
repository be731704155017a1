"""A methane boiler with faults to order, which shares no code and no formula with the monitor.

Its faults are mechanisms: slack in a lever, a hole in a duct, soot on a tube. What they do to the readings follows from
its own gas balance and heat exchanger, and each seed has another exchanger, other meter errors and another load.
"""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from scipy.signal import lfilter

from monitor.simulator.model import SimulatedReadings
from tests.support.plants import START

DAY = 86400
HHV, LHV = 890.6e3, 802.6e3  # kJ per kmol
AIR = 2 / 0.2095  # kmol per kmol of methane, with no excess
AIR_HEAT, GAS_HEAT = 29.6, 334.0  # kJ/K: a kmol of air, and the gas of a kmol of methane with no excess air
RATED, STEAM_HEAT, WATER = 10_000.0, 2340.0, 105.0  # kW, kJ/kg, °C
PRICE = 40.0  # EUR/MWh
UNITS = {
    "o2": "%",
    "co": "ppm",
    "flue_temperature": "degC",
    "air_temperature": "degC",
    "steam_flow": "t/h",
    "fuel_flow": "kg/h",
    "co2": "%",
    "air_flow": "kg/h",
    "feedwater_flow": "t/h",
}
ALL, FEW = tuple(UNITS), tuple(UNITS)[:6]

FAULTS = {  # each with its usual size, and the cause that it is
    "more air": (1.5, "air"),  # points of O2
    "less air": (1.5, "air"),
    "probe high": (1.5, "probe"),
    "probe low": (1.5, "probe"),
    "probe high under trim": (1.5, "probe"),
    "leak": (0.05, "leak"),  # of the air at full fire
    "slack": (0.015, "linkage"),  # of the lever's travel, to each side
    "burner": (5.0, "burner"),  # times the CO
    "soot": (0.065, "fouling"),  # of the exchanger's UA
    "steam meter": (0.05, "steam_meter"),
    "fuel meter": (0.05, "fuel_meter"),
    "air meter": (0.05, "air_meter"),
    "CO2 analyser": (0.05, "co2_analyser"),
    "feedwater meter": (0.05, "feedwater_meter"),
}


def good_o2(load):
    return 3 + 2.5 * ((1 - load) / 0.7) ** 2


def knee_o2(load):
    """Where CO is 100 ppm above its floor."""
    return 1.2 + 1.5 * (1 - load)


def _air_for(o2):
    """kmol per kmol of methane. The dry gas is one kmol less than the air."""
    return (2 - o2 / 100) / (0.2095 - o2 / 100)


def _o2_of(air):
    return 100 * (0.2095 * air - 2) / (air - 1)


def table(signals=ALL, **settings):
    keys = {name: {"unit": UNITS[name]} for name in signals}
    keys["o2"]["basis"] = "dry"
    keys |= {"steam_pressure": "10 barg", "feedwater_temperature": f"{WATER} degC"}
    ratings = {"rated_output": f"{RATED} kW", "rated_steam_flow": f"{3.6 * RATED / STEAM_HEAT:.3f} t/h"}
    fixed = {"fuel": "methane", "fuel_price": f"{PRICE} EUR/MWh", "surface_loss": "0.6 %"}
    return fixed | ratings | settings | {"signals": keys}


@dataclass
class Plant:
    days: float
    seed: int = 0
    step: int = 300
    faults: dict = field(default_factory=dict)  # by name: its size, and the days on which it begins and ends
    extra_o2: float = 0.0  # points above good practice
    o2_swing: float = 0.0  # points by which the burner's setting wanders over hours, as a standard deviation
    shift: tuple = (np.inf, 0.0, 0.0)  # from that day on, the load and the air's °C move by so much

    def __post_init__(self):
        self.day = np.arange(round(self.days * DAY / self.step)) * self.step / DAY
        own = np.random.default_rng([self.seed, 0])
        self.exponent, self.usual_load, phase = own.uniform(0.8, 0.92), own.uniform(0.55, 0.7), own.uniform(0, 0.2)
        daytime, later = -np.cos(2 * np.pi * (self.day - phase)), self.day >= self.shift[0]
        orders = np.repeat(own.normal(0, 0.06, len(self.day)), max(3 * 3600 // self.step, 1))[: len(self.day)]
        load = self.usual_load + 0.17 * daytime + orders + self.noise("load", 0.04, 6) + later * self.shift[1]
        self.load = np.clip(load, 0.28, 1.0)
        seasons = -8 * np.cos(2 * np.pi * self.day / 365)
        self.air = 18 + seasons + 4 * daytime + self.noise("weather", 2.5, 60) + later * self.shift[2]

    def noise(self, name, size, hours):
        random, keep = np.random.default_rng([self.seed, *name.encode()]), np.exp(-self.step / 3600 / hours)
        shocks = np.sqrt(1 - keep**2) * random.standard_normal(len(self.day))
        return size * lfilter([1], [1, -keep], shocks, zi=[keep * random.standard_normal()])[0]

    def fault(self, name):
        size, start, end = (*self.faults.get(name, (0.0, 0.0)), np.inf)[:3]
        return size * ((self.day >= start) & (self.day < end))

    def _lever(self):
        """Where the damper stands, when the firing rate pushes it through some slack."""
        slack, place, places = self.fault("slack"), self.load[0], []
        for wanted, room in zip(self.load.tolist(), slack.tolist(), strict=True) if slack.any() else ():
            places.append(place := min(max(place, wanted - room), wanted + room))
        return np.array(places) if places else self.load

    def truth(self, extra_o2=None):
        """The gases, the flue in °C and the fuel in kW. `extra_o2` stands in for the setting and all faults of air."""
        setting = self.extra_o2 + self.fault("more air") - self.fault("less air") - self.fault("probe high under trim")
        o2 = good_o2(self.load) + (setting if extra_o2 is None else extra_o2)
        o2 += self.noise("o2", 0.12, 1 / 3) + self.noise("o2 wander", 0.06, 24) + self.noise("swing", self.o2_swing, 3)
        burnt = _air_for(np.maximum(o2, 0.3)) * self._lever() / self.load
        leaked = self.fault("leak") * _air_for(3.0) * self.load**-0.7  # the draught grows a little with the load
        gas = GAS_HEAT + (burnt - AIR) * AIR_HEAT
        flow = self.load * gas / (GAS_HEAT + (_air_for(3.0) - AIR) * AIR_HEAT)
        units = 2.8 * (1 - self.fault("soot")) * flow ** (self.exponent - 1)
        flue = WATER + (1100 * self.load**0.25 - WATER) * np.exp(-units)
        efficiency = (LHV - gas * (flue - self.air)) / HHV - 0.006 / self.load
        mixed = (gas * flue + leaked * AIR_HEAT * self.air) / (gas + leaked * AIR_HEAT)
        return burnt, leaked, mixed, RATED * self.load / efficiency

    def _meter(self, name, wander):
        bias = np.random.default_rng([self.seed, 1, *name.encode()]).uniform(-0.008, 0.008)
        return 1 + bias + self.fault(name) + self.noise(name, wander, 48) + self.noise(f"{name} noise", 0.004, 0.05)

    def readings(self):
        burnt, leaked, flue, fuel = self.truth()
        kmol, steam = 3600 * fuel / HHV, 3.6 * RATED * self.load / STEAM_HEAT
        error = self.fault("probe high") - self.fault("probe low") + self.fault("probe high under trim")
        co = 20 * np.exp(self.noise("co", 0.2, 1 / 3)) * np.maximum(self.fault("burner"), 1)
        co += np.minimum(100 * np.exp((knee_o2(self.load) - _o2_of(burnt)) / 0.25), 5000)
        values = {
            "o2": _o2_of(burnt + leaked) + error + self.noise("probe", 0.05, 0.1),
            "co": co * (burnt - 1) / (burnt + leaked - 1),
            "co2": 100 * (1 + 0.0004 * (burnt + leaked)) / (burnt + leaked - 1) * self._meter("CO2 analyser", 0.003),
            "flue_temperature": flue + self.noise("thermocouple", 0.4, 48) + self.noise("flue", 0.3, 0.5),
            "air_temperature": self.air,
            "steam_flow": steam * self._meter("steam meter", 0.004),
            "feedwater_flow": 1.02 * steam * self._meter("feedwater meter", 0.003),
            "fuel_flow": 16.043 * kmol * self._meter("fuel meter", 0.003),
            "air_flow": 28.96 * burnt * kmol * self._meter("air meter", 0.005),
        }
        return SimulatedReadings(START + np.round(self.day * DAY), {k: v.round(3) for k, v in values.items()}, {})

    def write(self, path):
        time, values, _ = self.readings()
        moments = pl.Series((time * 1000).astype(np.int64)).cast(pl.Datetime("ms", "UTC"))
        pl.DataFrame({"time": moments, **values}).write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S%:z")
        return path
