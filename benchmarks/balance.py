"""The heat balance on a million rows, against a loop of the same balance with Cantera's enthalpies.

Run as: python -m benchmarks.balance
"""

import time

import cantera
import numpy as np

import monitor
from benchmarks.measuring import show
from monitor.balance.inputs import Inputs
from monitor.balance.losses import Indirect
from monitor.readings.buckets import STEPS_AT_ONCE
from tests.support.plants import boiler_table, group_of, measured

ROWS, HUMIDITY, SURFACE_LOSS = 1_000_000, 0.007, 0.8
LATENT, WATER_PER_AIR = 2_441_700 * 18.015, HUMIDITY * 28.9657 / 18.015  # per kmol
TERMS = ("dry_gas", "hydrogen", "air_moisture", "co")


def with_cantera(rows):
    """Methane in humid air, per kmol. Looking up single species is several times quicker than setting a Solution."""
    species = {each.name: each for each in cantera.Species.list_from_file("nasa_gas.yaml")}
    enthalpies = [species[name].thermo.h for name in ("O2", "N2", "Ar", "CO2", "CO", "H2O", "CH4")]
    h_o2, h_n2, h_ar, h_co2, h_co, h_h2o, _ = enthalpies
    o2_0, n2_0, ar_0, co2_0, co_0, h2o_0, ch4_0 = (each(298.15) for each in enthalpies)
    latent, water_per_air = LATENT, WATER_PER_AIR
    percent = 100 / (ch4_0 + 2 * o2_0 - co2_0 - 2 * h2o_0 + 2 * latent)
    co_heat = co_0 + o2_0 / 2 - co2_0
    air_0 = 0.2095 * o2_0 + 0.7808 * n2_0 + 0.0093 * ar_0 + 0.0004 * co2_0 + water_per_air * h2o_0
    found = []
    for o2, co, flue, inlet in rows:
        share = (o2 - co / 2) / (1 - co / 2)
        air = (2 - share) / (0.2095 - share)
        dry = (air - 1) / (1 - co / 2)
        unburnt, vapour = co * dry, h_h2o(flue) - h2o_0
        dry_gas = percent * (
            o2 * dry * (h_o2(flue) - o2_0)
            + air * (0.7808 * (h_n2(flue) - n2_0) + 0.0093 * (h_ar(flue) - ar_0))
            + (1 + 0.0004 * air - unburnt) * (h_co2(flue) - co2_0)
            + unburnt * (h_co(flue) - co_0)
        )
        entering = 0.2095 * h_o2(inlet) + 0.7808 * h_n2(inlet) + 0.0093 * h_ar(inlet) + 0.0004 * h_co2(inlet)
        credit = percent * air * (entering + water_per_air * h_h2o(inlet) - air_0)
        hydrogen, moisture = percent * 2 * (latent + vapour), percent * air * water_per_air * vapour
        lost = percent * unburnt * co_heat
        efficiency = 100 - dry_gas - hydrogen - moisture - lost - SURFACE_LOSS + credit
        found.append((efficiency, dry_gas, hydrogen, moisture, lost))
    return found


def with_a_solution(rows):
    """The efficiency alone, in the way that Cantera is usually used: by setting a mixture's state."""
    species = {each.name: each for each in cantera.Species.list_from_file("nasa_gas.yaml")}
    names = ("O2", "N2", "Ar", "CO2", "CO", "H2O", "CH4")
    gas = cantera.Solution(thermo="ideal-gas", species=[species[name] for name in names])
    o2_0, _, _, co2_0, _, h2o_0, ch4_0 = (species[name].thermo.h(298.15) for name in names)
    percent, water = 100 / (ch4_0 + 2 * o2_0 - co2_0 - 2 * h2o_0 + 2 * LATENT), WATER_PER_AIR
    humid_air, found = np.array([0.2095, 0.7808, 0.0093, 0.0004, 0, water, 0]), []
    for o2, co, flue, inlet in rows:
        share = (o2 - co / 2) / (1 - co / 2)
        air = (2 - share) / (0.2095 - share)
        dry = (air - 1) / (1 - co / 2)
        gas.TPX = inlet, 101325, humid_air
        entering = ch4_0 + air * (1 + water) * gas.enthalpy_mole
        gas.TPX = (
            flue,
            101325,
            (o2 * dry, 0.7808 * air, 0.0093 * air, 1 + 0.0004 * air - co * dry, co * dry, 2 + water * air, 0),
        )
        found.append(percent * (entering - (dry + 2 + water * air) * gas.enthalpy_mole) - SURFACE_LOSS)
    return found


def with_the_engine(design, columns, found):
    constants = {name: meter.constant for name, meter in design.meters.items() if meter.constant is not None}
    for first in range(0, ROWS, STEPS_AT_ONCE):
        piece = slice(first, first + STEPS_AT_ONCE)
        balance = Indirect(Inputs(design, constants | {name: values[piece] for name, values in columns.items()}))
        found[0, piece] = balance.efficiency
        for row, name in enumerate(TERMS, 1):
            np.multiply(balance.losses[name], 100 / balance.fuel.hhv, out=found[row, piece])
    return found


def timed(function, *arguments, **more):
    start = time.perf_counter()
    return function(*arguments, **more), time.perf_counter() - start


def main():
    random = np.random.default_rng(0)
    ranges = {"o2": (0.01, 0.08), "co": (0, 5e-4), "flue_temperature": (390, 520), "air_temperature": (270, 310)}
    columns = {name: random.uniform(*ends, ROWS) for name, ends in ranges.items()}
    design = group_of(boiler_table(measured(*columns), surface_loss=f"{SURFACE_LOSS} %")).design
    rows, seconds = list(zip(*(each.tolist() for each in columns.values()), strict=True)), []
    for _ in range(5):
        theirs, loop = timed(with_cantera, rows)
        efficiencies, mixtures = timed(with_a_solution, rows)
        ours, arrays = timed(with_the_engine, design, columns, np.empty((1 + len(TERMS), ROWS)))
        seconds.append((loop, mixtures, arrays))
    loop, mixtures, arrays = np.median(seconds, axis=0)
    assert np.abs(ours.T - theirs).max() < 0.001
    assert np.abs(ours[0] - efficiencies).max() < 0.001
    show("The leanest loop against our losses and efficiency", loop, arrays, "s", "50 at least")
    show("A loop over a Solution against them", mixtures, arrays, "s")

    signals = {name: (values, "K") for name, values in columns.items() if name.endswith("temperature")}
    signals |= {"o2": (100 * columns["o2"], "%", "dry"), "co": (1e6 * columns["co"], "ppm")}
    same = ["efficiency_hhv_pct", *(f"loss_{name}_pct" for name in TERMS)]
    for what, fields in (("all its fields", None), (f"only the loop's {len(same)} fields", same)):
        seconds = [timed(monitor.heat_balance, "methane", fields=fields, **signals)[1] for _ in range(5)]
        show(f"The leanest loop against heat_balance(), with {what}", loop, np.median(seconds), "s")


if __name__ == "__main__":
    main()
