"""The simulated boiler's readings, in the units of `profile.UNITS`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect
from monitor.config.boiler import Boiler
from monitor.physics import Array
from monitor.readings.buckets import Bucketer, Buckets, Fault, Samples
from monitor.series.group import Design, Group
from monitor.series.results import Mask
from monitor.series.running import recurrence
from monitor.simulator.faults import OrderedFault, Schedule
from monitor.simulator.instruments import Instruments
from monitor.simulator.profile import Profile

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
WEEK, MONTH, YEAR = 7 * DAY, 365.25 / 12 * DAY, 365.25 * DAY
SHUTDOWN_AT, SHUTDOWN_LENGTH, PURGE_LENGTH = 5.5 * DAY, 6 * HOUR, 3 * MINUTE  # in each week from the start
STEAM_HEAT = 2340.0e3  # J/kg, from water at 105 °C to dry saturated steam at 10 barg
AIR = 20.9


class SimulatedReadings(NamedTuple):
    time: Array
    values: dict[str, Array]
    bad: dict[str, Mask]  # where a signal has bad quality

    def buckets(self, group: Group) -> Buckets:
        """For one boiler, with each reading as a step of its own."""
        step, count = int(self.time[1] - self.time[0]), len(self.time)
        bucketer = Bucketer(group.flat_meters(), int(self.time[0]), step)
        for channel, name in enumerate(group.channels):
            fault = np.where(self.bad.get(name, np.zeros(count)), Fault.BAD_QUALITY, Fault.NONE).astype(np.uint8)
            bucketer.add(Samples(np.full(count, channel), self.time, self.values[name], fault, self.time + step))
        return bucketer.close(count).grouped(len(group.channels), 1)


class SimulatedBoiler:
    """Gives one reading every `interval` seconds from `start`. The same seed gives the same history."""

    def __init__(
        self, profile: Profile, start: float, interval: float, seed: int = 0, faults: Sequence[OrderedFault] = ()
    ) -> None:
        self.profile, self.start, self.interval, self._faults = profile, start, interval, faults
        self._elapsed = 0.0
        self._seed = seed
        self._design = Design.of(Boiler.model_validate(profile.settings()))
        self._noises: dict[str, tuple[np.random.Generator, float]] = {}
        self._instruments = Instruments()

    def advance(self, count: int) -> SimulatedReadings:
        age = self._elapsed + np.arange(count) * self.interval
        self._elapsed += count * self.interval
        self._age, time, profile = age, self.start + age, self.profile
        faults = Schedule(self._faults, age)

        season = np.cos(2 * np.pi * (time / YEAR - 0.04))  # 1 in the middle of January
        daytime = -np.cos(2 * np.pi * (time / DAY - 0.125))
        since_light_off = self._since_light_off()
        firing = since_light_off >= 0
        demand = 0.62 + 0.24 * daytime + 0.05 * season + self._noise("load", 0.04, 2 * HOUR)
        load = np.clip(demand, 0.25, 1.0) * np.clip(0.3 + since_light_off / (30 * MINUTE), 0.3, 1.0)
        air = 14 - 8 * season + 4 * daytime + self._noise("weather", 2.0, 2 * DAY)

        low_fire = ((1 - load) / 0.75) ** 2
        curve = profile.o2_at_full_load + (profile.o2_at_quarter_load - profile.o2_at_full_load) * low_fire
        drift = faults.size("excess-air") + faults.growth("excess-air-ramp") / DAY
        drift += self._noise("o2", profile.o2_noise, 20 * MINUTE) + self._noise("wander", profile.o2_wander, DAY)
        o2 = np.maximum(curve + drift, 0.15)
        co = profile.co * np.exp(self._noise("co", profile.co_scatter, 20 * MINUTE))
        co *= np.where(faults.active("co"), faults.size("co"), 1.0)
        co += 2000 * np.exp(-o2 / 0.22) + 800 * np.exp(-np.abs(since_light_off) / (3 * MINUTE))
        flue = profile.flue_at_full_load - 50 * (1 - load) + 2.0 * drift + 0.2 * (air - 20)
        flue += faults.size("flue-temperature") + faults.growth("fouling") / MONTH + self._noise("flue", 0.6, HOUR)
        flue -= 30 * np.exp(-np.abs(since_light_off) / (8 * MINUTE))

        meter_error = 1 + faults.size("fuel-meter") / 100
        steam = load * profile.rated_steam_flow
        values = {"o2": o2, "co": co, "flue_temperature": flue, "air_temperature": air, "steam_flow": steam}
        values |= {
            "fuel_flow": self._fuel_flow(values) * (meter_error + self._noise("fuel meter", 0.002, 5 * MINUTE)),
            "steam_pressure": 10 + self._noise("pressure", 0.05, 10 * MINUTE),
            "feedwater_temperature": 105 + self._noise("feedwater", 0.4, HOUR),
            "load": 100 * load,
            "firing": firing.astype(np.float64),
        }
        purging = (since_light_off < 0) & (since_light_off >= -PURGE_LENGTH)
        at_rest = {"o2": AIR, "co": 0.0, "flue_temperature": 95.0, "steam_flow": 0.0, "fuel_flow": 0.0}
        for name, value in (at_rest | {"load": 100.0 * purging}).items():
            values[name] = np.where(firing, values[name], value)
        return SimulatedReadings(time, self._instruments.read(values, faults), self._instruments.bad(faults))

    def _since_light_off(self) -> Array:
        """Seconds; while the burner is off, minus the time to its next light-off."""
        age = self._age
        in_week = (age - SHUTDOWN_AT) % WEEK
        since = in_week - SHUTDOWN_LENGTH
        for fault in self._faults:
            if fault.kind == "trip":
                since = np.where(age >= fault.start, np.minimum(since, age - fault.start - fault.duration), since)
        return since

    def _fuel_flow(self, values: dict[str, Array]) -> Array:
        meters = self._design.meters
        balance = Indirect(Inputs(self._design, {name: meters[name].unit.to_si(v) for name, v in values.items()}))
        return 1000 * values["steam_flow"] * STEAM_HEAT / balance.useful

    def _noise(self, name: str, size: float, correlation_time: float) -> Array:
        """First-order autoregressive noise, each name with a random stream of its own."""
        if name not in self._noises:
            random = np.random.default_rng([self._seed, *name.encode()])
            self._noises[name] = random, float(random.standard_normal())
        random, last = self._noises[name]
        keep = np.exp(-self.interval / correlation_time)
        series = recurrence(np.array(keep), np.sqrt(1 - keep**2) * random.standard_normal(len(self._age)), last)
        self._noises[name] = random, float(series[-1])
        return size * series
