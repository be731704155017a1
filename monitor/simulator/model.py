"""The simulated boiler's readings, in the units of its profile."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect
from monitor.config.boiler import Boiler
from monitor.durations import DAY, HOUR, MINUTE
from monitor.physics import ZERO_CELSIUS, Array, Floats
from monitor.readings.buckets import Bucketer, Buckets
from monitor.readings.samples import Fault, Samples
from monitor.series.group import Design, Group
from monitor.series.results import Mask
from monitor.series.smoothing import recurrence
from monitor.simulator.burner import CyclingBurner
from monitor.simulator.faults import OrderedFault, Schedule
from monitor.simulator.instruments import Instruments, bad_quality
from monitor.simulator.profile import Profile

WEEK, MONTH, YEAR = 7 * DAY, 365.25 / 12 * DAY, 365.25 * DAY
SHUTDOWN_AT, SHUTDOWN_LENGTH, PURGE_LENGTH = 5.5 * DAY, 6 * HOUR, 3 * MINUTE  # in each week from the start
STEAM_HEAT = 2340.0e3  # J/kg, from water at 105 °C to dry saturated steam at 10 barg
O2_OF_AIR = 20.9  # %
TUNED_AT = 14.0  # °C of the air
FIRST_OIL, OIL_EVERY, OIL_FOR, CHANGEOVER = 18 * DAY, 30 * DAY, 4 * DAY, 10 * MINUTE
FIRST_WET_WEEK, WET_EVERY = 24 * DAY, 6 * WEEK
CLEANING_AT, CLEANING_LENGTH = 3 * HOUR, 15 * MINUTE  # in each shift
BLOWING_AT, BLOWING_EVERY, BLOWING_LENGTH = 7 * HOUR, 12 * HOUR, 20 * MINUTE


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


class Fire(NamedTuple):
    rate: Array  # the share of full fire, while it burns
    steam: Array  # the share of the rating that is drawn
    since_light_off: Array  # s; while the burner is off, minus the time to its next light-off
    since_stop: Floats  # s
    purging: Mask

    @property
    def on(self) -> Mask:
        return self.since_light_off >= 0


def _thinned(o2: Array, air: Array) -> Array:
    """Wet O2 behind a fan that moves the same volume as on the day of its tuning."""
    ratio = (O2_OF_AIR + 0.1 * o2) / (O2_OF_AIR - o2) * (ZERO_CELSIUS + TUNED_AT) / (ZERO_CELSIUS + air)
    return O2_OF_AIR * (ratio - 1) / (ratio + 0.1)


def _lagging(values: dict[str, Array], fire: Fire) -> dict[str, Array]:
    """The probe and the thermowell follow a short burn with some delay."""
    o2, flue, since = values["o2"], values["flue_temperature"], np.abs(fire.since_light_off)
    air_left = np.where(fire.on, np.exp(-since / 12), 1 - np.exp(-fire.since_stop / 12))
    resting = 140 + (flue - 140) * np.exp(-fire.since_stop / (2 * MINUTE))
    return {"o2": o2 + (O2_OF_AIR - o2) * air_left, "flue_temperature": np.where(fire.on, flue, resting)}


class SimulatedBoiler:
    """Gives one reading every `interval` seconds from `start`. The same seed gives the same history."""

    def __init__(
        self, profile: Profile, start: float, interval: float, seed: int = 0, faults: Sequence[OrderedFault] = ()
    ) -> None:
        self.profile, self.start, self.interval, self._faults = profile, start, interval, faults
        self._elapsed = 0.0
        self._age: Array = np.empty(0)  # s since the start, of the readings that are being made
        self._seed = seed
        self._designs = {
            fuel: Design.of(
                Boiler.model_validate(Profile(fuel=fuel, rated_steam_flow=profile.rated_steam_flow).settings())
            )
            for fuel in ([profile.fuel, "light-oil"] if profile.oil else [profile.fuel])
        }
        self._burner = None if profile.least_fire is None else CyclingBurner(profile.least_fire)
        self._noises: dict[str, tuple[np.random.Generator, float]] = {}
        self._instruments = Instruments(profile.span_gas, start)

    def advance(self, count: int) -> SimulatedReadings:
        age = self._elapsed + np.arange(count) * self.interval
        self._elapsed += count * self.interval
        self._age, time, profile = age, self.start + age, self.profile
        faults = Schedule(self._faults, age)
        demand, air = self._demand_and_weather(time)
        fire = self._cycling_fire(self._burner, demand) if self._burner else self._modulating_fire(demand)
        oil = self._share_of_oil()

        wetter = self._extra_moisture()
        values = self._combustion(fire, air, oil, wetter, faults) | {"steam_flow": fire.rate * profile.rated_steam_flow}
        meter_error = 1 + faults.size("fuel-meter") / 100 + self._noise("fuel meter", 0.002, 5 * MINUTE)
        flows = {"fuel_flow": self._fuel_flow(profile.fuel, values) * (1 - oil) * (1 + 0.03 * wetter) * meter_error}
        if profile.oil:
            flows["fuel_flow_oil"] = self._fuel_flow("light-oil", values) * oil * meter_error
        values |= flows | {
            "steam_flow": fire.steam * profile.rated_steam_flow,
            "steam_pressure": 10 + self._noise("pressure", 0.05, 10 * MINUTE),
            "feedwater_temperature": 105 + self._noise("feedwater", 0.4, HOUR),
            "load": 100 * fire.rate,
            "firing": fire.on.astype(np.float64),
        }
        at_rest: dict[str, Floats] = {
            "co": 0.0,
            "load": np.where(fire.purging, 100.0, 0.0),
            **dict.fromkeys(flows, 0.0),
        }
        if self._burner:
            values |= _lagging(values, fire)
        else:
            at_rest |= {"o2": O2_OF_AIR, "flue_temperature": 95.0}
        for name, value in at_rest.items():
            values[name] = np.where(fire.on, values[name], value)
        flags = {"firing_oil": oil >= 0.5, "grate_cleaning": self._cleaning(), "soot_blowing": self._blowing()}
        values |= {name: flag.astype(np.float64) for name, flag in flags.items() if name in profile.units}
        return SimulatedReadings(time, self._instruments.read(values, faults), bad_quality(values, faults))

    def _demand_and_weather(self, time: Array) -> tuple[Array, Array]:
        """The steam wanted, as a share of the rating, and the air in °C."""
        season = np.cos(2 * np.pi * (time / YEAR - 0.04))  # 1 in the middle of January
        daytime = -np.cos(2 * np.pi * (time / DAY - 0.125))
        weather, chance = self._noise("weather", 2.0, 2 * DAY), self._noise("load", 0.04, 2 * HOUR)
        if self.profile.heating:
            demand = np.clip(0.52 + 0.3 * season - 0.06 * daytime - 0.02 * weather + chance, 0.15, 1.0)
        else:
            demand = np.clip(0.62 + 0.24 * daytime + 0.05 * season + chance, 0.25, 1.0)
        return self.profile.demand * demand, 14 - 8 * season + 4 * daytime + weather

    def _modulating_fire(self, demand: Array) -> Fire:
        since = self._since_light_off()
        rate = demand * np.clip(0.3 + since / (30 * MINUTE), 0.3, 1.0) * np.where(self._cleaning(), 0.94, 1.0)
        return Fire(rate, np.where(since >= 0, rate, 0.0), since, np.inf, (since < 0) & (since >= -PURGE_LENGTH))

    def _cycling_fire(self, burner: CyclingBurner, demand: Array) -> Fire:
        burns, since = burner.follow(demand, self.interval), self._since_light_off()
        shut_down = since < 0
        return Fire(
            burns.rate,
            np.where(shut_down, 0.0, demand),
            np.where(shut_down, since, np.minimum(since, burns.since_light_off)),
            np.where(shut_down, np.inf, burns.since_stop),
            (burns.purging > 0) & ~shut_down,
        )

    def _combustion(self, fire: Fire, air: Array, oil: Array, wetter: Array, faults: Schedule) -> dict[str, Array]:
        """What settled instruments would read while it burns."""
        profile, load, since = self.profile, fire.rate, np.abs(fire.since_light_off)
        low_fire = ((1 - load) / 0.75) ** 2
        curve = profile.o2_at_full_load + (profile.o2_at_quarter_load - profile.o2_at_full_load) * low_fire
        if profile.heating:
            curve += 0.2 * np.sin(18 * load)
        cleaning, blowing = self._cleaning(), self._blowing()
        drift = faults.size("excess-air") + faults.growth("excess-air-ramp") / DAY
        drift += self._noise("o2", profile.o2_noise, 20 * MINUTE) + self._noise("wander", profile.o2_wander, DAY)
        drift += 1.2 * oil + 0.06 * wetter + 3.0 * cleaning + 0.8 * blowing
        if not profile.trim:
            drift += _thinned(curve + drift, air) - (curve + drift)
        o2 = np.maximum(curve + drift, 0.15)

        co = profile.co * np.exp(self._noise("co", profile.co_scatter, 20 * MINUTE))
        co *= np.where(faults.active("co"), faults.size("co"), 1.0)
        co *= (1 + 0.4 * oil) * np.exp(0.12 * wetter) * np.where(cleaning, 6.0, 1.0) * np.where(blowing, 4.0, 1.0)
        co += 2000 * np.exp(-np.maximum(o2 - profile.poor_mixing, 0.0) / 0.22) + 800 * np.exp(
            -since / (15.0 if self._burner else 3 * MINUTE)
        )

        flue = profile.flue_at_full_load - 50 * (1 - load) + 2.0 * drift + 0.2 * (air - 20) + 8 * oil + 0.8 * wetter
        flue += faults.size("flue-temperature") + faults.growth("fouling") / MONTH + self._noise("flue", 0.6, HOUR)
        if profile.soot_blowing:
            flue += 5 * ((self._age - BLOWING_AT) % BLOWING_EVERY / BLOWING_EVERY - 0.5)
        flue -= 30 * np.exp(-since / (2 * MINUTE if self._burner else 8 * MINUTE))
        return {"o2": o2, "co": co, "flue_temperature": flue, "air_temperature": air}

    def _share_of_oil(self) -> Array:
        """Of the heat."""
        in_spell = (self._age - FIRST_OIL) % OIL_EVERY
        share: Array = np.clip(np.minimum(in_spell, OIL_FOR - in_spell) / CHANGEOVER, 0, 1)
        return share * self.profile.oil

    def _extra_moisture(self) -> Array:
        """Points of water in the fuel beyond its analysis, which no signal gives."""
        if not self.profile.grate:
            return np.zeros(len(self._age))
        return self._noise("moisture", 2.5, 12 * HOUR) + 5 * ((self._age - FIRST_WET_WEEK) % WET_EVERY < WEEK)

    def _cleaning(self) -> Mask:
        return ((self._age - CLEANING_AT) % (8 * HOUR) < CLEANING_LENGTH) & self.profile.grate

    def _blowing(self) -> Mask:
        return ((self._age - BLOWING_AT) % BLOWING_EVERY < BLOWING_LENGTH) & self.profile.soot_blowing

    def _since_light_off(self) -> Array:
        """Seconds; while the burner is off, minus the time to its next light-off."""
        age = self._age
        in_week = (age - SHUTDOWN_AT) % WEEK
        since = in_week - SHUTDOWN_LENGTH
        for fault in self._faults:
            if fault.kind == "trip":
                since = np.where(age >= fault.start, np.minimum(since, age - fault.start - fault.duration), since)
        return since

    def _fuel_flow(self, fuel: str, values: dict[str, Array]) -> Array:
        design = self._designs[fuel]
        balance = Indirect(Inputs(design, {name: design.meters[name].unit.to_si(v) for name, v in values.items()}))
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
